"""A facility's summary and tables."""

from collections.abc import Iterator

from jaxrisk.report import alternatives, hazard
from jaxrisk.report.page import Item, Results, Sheet, amount, percent, sheet, sheet_of_rows

_SHOWN = 12


def intensity_label(results: Results) -> str:
    if not (found := results["intensity"]):
        return "Intensity"
    name = f"Sa at {found['period_s']:g} s" if found["period_s"] else found["measure"].upper()
    return f"{name} ({found['unit']})"


def summary(results: Results) -> Iterator[Item]:
    if results["expected_annual_loss"] is not None:
        yield from _annual_summary(results)
    elif results["hazard"]:
        rates = [[x["name"], x["annual_rate"]] for x in results["factors"]]
        yield Sheet("", "", ["factor", "annual rate"], [*rates])
        yield "Without [[modes]] there is no loss."
    else:
        table = _curve_sheet("", results["curves"], "factors")
        step = -(-len(table.rows) // (2 * _SHOWN))
        yield table._replace(rows=table.rows[::step])
        yield "Without a [hazard] there are curves, but no annual risk."
    yield from alternatives.summary(results, results["currency"] or "")


def _annual_summary(results: Results) -> Iterator[Item]:
    unit = results["currency"] or ""
    yield "Expected annual loss", amount(results["expected_annual_loss"], unit)
    yield "  repair", amount(results["expected_annual_repair"], unit)
    yield "  lost business", amount(results["expected_annual_business_loss"], unit)
    if saved := results["calibration"]:
        low, high = (amount(x, "") for x in saved["expected_annual_loss"]["interval_90"])
        yield "  calibration", f"90% interval {low} to {high}"
    yield "Expected downtime", f"{amount(results['expected_annual_downtime_days'], 'days')} a year"
    yield "Intensities are", intensity_label(results)
    modes = sorted(results["modes"], key=lambda x: -x["annual_loss"])
    rows = [
        [x["name"], x["loss"], x["annual_rate"], x["annual_loss"], percent(x["share"])]
        for x in modes
    ]
    yield from _largest(["mode", "loss", "annual rate", "annual loss", "share"], rows)
    factors = sorted(results["factors"], key=lambda x: -(x["importance"] or 0))
    rows = [
        [x["name"], x["annual_rate"], "" if x["importance"] is None else percent(x["importance"])]
        for x in factors
    ]
    yield from _largest(["factor", "annual rate", "loss avoided without it"], rows)


def _largest(columns: list[str], rows: list[list[object]]) -> Iterator[Item]:
    yield Sheet("", "", columns, [*rows[:_SHOWN]])
    if len(rows) > _SHOWN:
        yield f"... and {len(rows) - _SHOWN} more"


def sheets(results: Results) -> Iterator[Sheet]:
    yield from alternatives.sheets(results)
    curves = results["curves"]
    if results["modes"]:
        yield sheet_of_rows("modes", "Damage modes", results["modes"])
    if results["hazard"]:
        yield sheet_of_rows("factors", "Factors, and their importance", results["factors"])
    yield _curve_sheet("The probability of each factor", curves, "factors")
    if results["modes"]:
        yield _curve_sheet("The probability of each mode", curves, "modes")
        means = {key: curves[key] for key in ("loss", "repair", "business_loss", "downtime_days")}
        yield sheet("loss-function", "Mean loss", {"intensity": curves["intensities"], **means})
    if density := results["risk_density"]:
        columns = {"intensity": "intensities", "width": "widths", "density": "total"}
        yield sheet("risk-density", "Risk density", {x: density[y] for x, y in columns.items()})
        title = "How often each loss is reached or exceeded"
        yield sheet("loss-exceedance", title, results["loss_exceedance"])
    yield from hazard.sheets(results["hazard"]) if results["hazard"] else ()


def _curve_sheet(title: str, curves: Results, key: str) -> Sheet:
    rows = list(zip(curves["intensities"], *curves[key].values(), strict=True))
    return Sheet(f"{key[:-1]}-curves", title, ["intensity", *curves[key]], [*rows])
