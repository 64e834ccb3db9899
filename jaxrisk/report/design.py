"""The summary and tables of `design`."""

from collections.abc import Iterator

from jaxrisk.report.page import (
    Item,
    Results,
    Sheet,
    measure_title,
    numbered,
    plus_minus,
    sheet,
    sheet_of_rows,
)


def summary(results: Results) -> Iterator[Item]:
    yield f"{measure_title(results['of'])} on fresh samples, by how the strength is spread"
    for name, plan in results["plans"].items():
        gain = results["gain_over"].get(name)
        more = f"; optimised is less by {plus_minus(**gain)}" if gain else ""
        yield f"  {name}", plus_minus(plan["value"], plan["standard_error"]) + more
    yield _strengths(results)


def sheets(results: Results) -> Iterator[Sheet]:
    plans = [{"plan": name, **plan} for name, plan in results["plans"].items()]
    yield sheet_of_rows("plans", f"{measure_title(results['of'])} on fresh samples", plans)
    yield _strengths(results)


def _strengths(results: Results) -> Sheet:
    present, plans = results["yield_shear_kN"], results["plans"]
    added = {f"{name}_kN": plan["added_kN"] for name, plan in plans.items() if name != "none"}
    columns = {"storey": numbered(len(present)), "yield_shear_kN": present, **added}
    return sheet("strength", "Yield shear, and what each plan adds", columns)
