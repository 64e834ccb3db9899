"""The hazard's summary and tables."""

from collections.abc import Iterator

from jaxrisk.report.page import Item, Results, Sheet, sheet, sheet_of_rows

_SHOWN = 12


def intensity_key(results: Results) -> str:
    return next(iter(results["curve"]))


def summary(results: Results) -> Iterator[Item]:
    yield next(sheets(results))
    if sources := sorted(results["sources"], key=lambda source: -source["share"]):
        keys = "name", "probability", "magnitude", "distance_km", intensity_key(results), "share"
        rows = [{key: source[key] for key in keys if key in source} for source in sources[:_SHOWN]]
        yield sheet_of_rows("", _sources_title(results), rows)
        if len(sources) > _SHOWN:
            yield f"... and {len(sources) - _SHOWN} more"


def _sources_title(results: Results) -> str:
    window, period = results["window_years"], results["return_period_years"]
    return f"Probability in {window:g} years, and share of the hazard at {period:g} years"


def sheets(results: Results) -> Iterator[Sheet]:
    yield sheet_of_rows(
        "return-periods", "Bedrock intensity by return period", results["return_periods"]
    )
    if results["sources"]:
        yield sheet_of_rows("sources", _sources_title(results), results["sources"])
    curve = dict(results["curve"])
    curve[f"probability_in_{results['window_years']:g}_years"] = curve.pop("probability")
    yield sheet("hazard-curve", "The hazard curve on bedrock", curve)
