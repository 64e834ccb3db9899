"""The summary and tables of `update`."""

from collections.abc import Iterator

from jaxrisk.report.page import (
    Item,
    Results,
    Sheet,
    measure_title,
    sampler_line,
    sheet,
    sheet_of_rows,
    with_interval,
)


def summary(results: Results) -> Iterator[Item]:
    yield f"{measure_title(results['of'])}, as a median and a 90% interval"
    yield "  before", with_interval(results["prior"])
    yield "  after", f"{with_interval(results['posterior'])}, by {results['buildings']:,} buildings"
    yield from (_values(results), "", sampler_line(results["diagnostics"]))
    if emulator := results["emulator"]:
        yield (
            f"A polynomial through {emulator['runs']} runs stands in for the soil and histories, "
            f"to {emulator['error']:.1%}."
        )


def _values(results: Results) -> Sheet:
    rows = [
        {"path": path, "when": when, "median": found["value"]}
        | dict(zip(("low", "high"), found["interval_90"], strict=True))
        for path, each in results["inputs"].items()
        for when, found in each.items()
    ]
    return sheet_of_rows("values", "Medians and 90% intervals", rows)


def sheets(results: Results) -> Iterator[Sheet]:
    yield _values(results)
    columns = results["inputs"] | {results["of"]: results}
    draws = {name: each["posterior"]["draws"] for name, each in columns.items()}
    yield sheet("draws", "Draws from the posterior", draws)
