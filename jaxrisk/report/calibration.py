"""The summary and tables of `calibrate`."""

from collections.abc import Iterator
from typing import Any

from jaxrisk.report.page import Item, Results, Sheet, sampler_line, sheet_of_rows

_METHODS = {"mle": "maximum likelihood; 90% confidence", "nuts": "NUTS; 90% credible"}


def intensity_label(results: Results) -> str:
    column, unit = results["intensity"]["column"], results["options"].get("unit")
    return f"{column} ({unit})" if unit else column


def with_curves(results: Results) -> dict[str, Results]:
    return {name: found for name, found in results["classes"].items() if not found["problem"]}


def summary(results: Results) -> Iterator[Item]:
    left_out = sum(each["buildings"] for each in results["left_out"])
    method, scale = _METHODS[results["method"]], results["intensity"]["scale"]
    yield f"{results['buildings']:,} buildings, and {left_out:,} left out. By {method} intervals."
    yield f"Medians of {intensity_label(results)}, fitted on a {scale} scale."
    for name, found in results["classes"].items():
        yield from ("", (f"Class {name}", f"{found['buildings']:,} buildings"))
        if found["problem"]:
            yield "  no curve", found["problem"]
        for row in _rows(results, name) if not found["problem"] else ():
            yield f"  {row['parameter']}", _shown(row["value"], row["low"], row["high"])
    yield ""
    for name, found in results["scales"].items():
        label = name.replace("_", " ").capitalize()
        yield label, _shown(found["value"], *found["interval_90"])
    if results["diagnostics"]:
        yield sampler_line(results["diagnostics"])
    yield f"{results['outside_predictions']:.0%} of the observed shares miss their 90% predictions."
    if len(results["cross_validation"] or ()) > 1:
        yield _scores(results)


def _shown(value: Any, low: Any, high: Any) -> str:
    if value is None:
        return "not settled"
    low, high = ("unbounded" if x is None else f"{x:.3g}" for x in (low, high))
    return f"{value:.3g} ({low} to {high})"


def _rows(results: Results, name: str) -> Iterator[Results]:
    found, suffixes = results["classes"][name], ("", "_standard_error", "_interval_90")
    medians = zip(*(found[f"medians{x}"] for x in suffixes), strict=True)
    rows = [[found[f"dispersion{x}"] for x in suffixes], *medians]
    labels = ["dispersion", *(f"median, grade {grade}" for grade in results["grades"][1:])]
    for label, (value, error, ends) in zip(labels, rows, strict=True):
        estimate = {"value": value, "standard_error": error}
        ends = dict(zip(("low", "high"), ends or (None, None), strict=True))
        yield {"class": name, "parameter": label} | estimate | ends


def _scores(results: Results) -> Sheet:
    title = "Leave-one-out cross-validation: the higher elpd predicts better"
    return sheet_of_rows("cross-validation", title, results["cross_validation"])


def sheets(results: Results) -> Iterator[Sheet]:
    fitted, grades = with_curves(results), results["grades"]
    medians = [f"median_{state}" for state in range(1, len(grades))]
    rows = [[name, found["dispersion"], *found["medians"]] for name, found in fitted.items()]
    title = f"Curves, in {intensity_label(results)}"
    yield Sheet("curves", title, ["class", "dispersion", *medians], [*rows])
    intervals = [row for name in fitted for row in _rows(results, name)]
    yield sheet_of_rows("intervals", "Estimates, with 90% intervals", intervals)
    counts = [[name, *found["buildings_by_grade"]] for name, found in results["classes"].items()]
    yield Sheet("buildings", "Buildings by grade", ["class", *grades], [*counts])
    if results["left_out"]:
        yield sheet_of_rows("left-out", "Left out", results["left_out"])
    if results["districts"]:
        effects = [[x["name"], x["value"], *x["interval_90"]] for x in results["districts"]]
        title = "District effects, in probit units: above 0 is more damage"
        yield Sheet("districts", title, ["district", "effect", "low", "high"], [*effects])
    if results["cross_validation"]:
        yield _scores(results)
    keys = "observed", "expected", "low", "high"
    checks = [
        [name, grade, *row]
        for name, found in fitted.items()
        for grade, *shares in zip(grades[1:], *(found["checks"][k] for k in keys), strict=True)
        if shares[1]
        for row in zip(
            *(found["checks"][k] for k in ("intensity", "buildings")), *shares, strict=True
        )
    ]
    columns = ["class", "grade_or_worse", "intensity", "buildings", *keys]
    yield Sheet("checks", "Observed shares beside their 90% predictions", columns, [*checks])
