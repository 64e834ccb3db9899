"""An aftershock study's summary and tables."""

from collections.abc import Iterator

from jaxrisk.report import motions
from jaxrisk.report.page import Item, Results, Sheet, amount, percent, sheet, sheet_of_rows


def summary(results: Results) -> Iterator[Item]:
    states, first, last = results["states"], results["days"][0], results["days"][-1]
    count, start = amount(results["expected_aftershocks"], ""), results["start"]
    yield "Aftershocks", f"{count} expected from day {first:g} to day {last:g}"
    shares = (f"{name} {percent(x)}" for name, x in zip(states, start, strict=True) if x)
    yield "At the start", ", ".join(shares)
    ends = (f"{name} {percent(x[-1])}" for name, x in results["probabilities"].items())
    yield "At the end", ", ".join(ends)
    if results["expected_added_loss"] is not None:
        yield (
            "Expected added loss",
            f"{percent(results['expected_added_loss'])} of replacement cost",
        )
    if level := results["acceptable_weekly_risk"]:

        def day(found: float | None) -> str:
            return f"not by day {last:g}" if found is None else f"day {found:g}"

        yield f"A week's risk of {states[-1]} is below {percent(level)}"
        yield "  if it still stands", day(results["first_acceptable_day"])
        for name, found in results["first_acceptable_day_by_state"].items():
            yield f"  if it is in {name}", day(found)
    if main := results["mainshock"]:
        sa = f"median Sa {main['sa_gal']:.0f} gal at {results['period_s']:.3g} s"
        yield "Mainshock", f"{sa}, dispersion {main['dispersion']:.2f}"
    yield next(sheets(results))


def _matrix(name: str, title: str, states: list[str], rows: list[list[float]]) -> Sheet:
    named = [[state, *row] for state, row in zip(states, rows, strict=True)]
    return Sheet(name, title, ["from", *states], [*named])


def sheets(results: Results) -> Iterator[Sheet]:
    states, days = results["states"], results["days"]
    titles = {"exact": "by the exponential", "daily": "by the daily product"}
    for method in sorted(titles, key=lambda name: name != results["method"]):
        if rows := results["transition_matrix_by_method"][method]:
            title = f"From each state to each, over all the days, {titles[method]}"
            yield _matrix(f"transitions-{method}", title, states, rows)
    yield _matrix("per-aftershock", "The same for one aftershock", states, results["per_event"])
    if results["fragility"]:
        title = "State-dependent fragility: the Sa that reaches a state or a worse one"
        yield sheet_of_rows("fragility", title, results["fragility"])
        curve = {key: x for key, x in results["aftershock_hazard"].items() if x}
        yield sheet("aftershock-hazard", "The chance that Sa is exceeded", curve)
    yield from motions.sheets(results["matching"]) if results["matching"] else ()
    columns = [days, [None, *results["aftershocks"]], *results["probabilities"].values()]
    more = [key for key in ("added_loss", "weekly_risk") if results[key]]
    rows = list(zip(*columns, *(results[key] for key in more), strict=True))
    yield Sheet("days", "At the end of each day", ["day", "aftershocks", *states, *more], [*rows])
