"""A portfolio's summary and tables."""

from collections.abc import Iterator

from jaxrisk.report.page import (
    Item,
    Results,
    Sheet,
    amount,
    percent,
    plus_minus,
    sheet,
    sheet_of_rows,
)

_SHOWN = 8
_CORRELATIONS = {
    "between_events": "part of the motion's variance that is common to an earthquake",
    "range_km": "range of the rest, in km",
    "loss": "between buildings' losses, given the motion",
}
# In Oasis's Open Results Data: sampled losses, with their full uncertainty.
_SAMPLED = _FULL_UNCERTAINTY = 2


def views(results: Results) -> dict[str, Results]:
    return {"ground-up": results} | ({"insured": results["insured"]} if results["insured"] else {})


def correlation_lines(results: Results) -> Iterator[Item]:
    yield "Correlations", ""
    for key, meaning in _CORRELATIONS.items():
        found = results["correlations"][key]
        yield f"  {key}", f"{found['value']:.3g}: {meaning} ({found['source']})"


def summary(results: Results) -> Iterator[Item]:
    unit, counts = results["money"]["currency"] or "", results["simulation"]
    value = amount(results["money"]["replacement_cost"], unit)
    yield "Assets", f"{len(results['assets']):,}, worth {value}"
    years, definition = results["return_period_years"], results["pml_definition"]
    confidence = f"{percent(results['confidence'])} confidence, " * (definition == "event")
    yield "Basis", f"{years:g} years, {confidence}{definition} definition"
    drawn = f"{counts['scenarios']:,} scenarios × {counts['samples']:,} samples"
    yield "Earthquakes", f"{drawn}; ± is one standard error"
    yield from correlation_lines(results)
    for name, view in views(results).items():
        yield from (
            "",
            f"{name.capitalize()} loss, as a part of the whole value",
            *_view_lines(view, unit),
        )
    largest = sorted(results["assets"], key=lambda x: -x["tail_contribution"])[:_SHOWN]
    keys = "name", "class", "value", "annual_loss", "tail_contribution"
    yield sheet_of_rows(
        "", "The largest parts of the tail", [{k: x[k] for k in keys} for x in largest]
    )


def _view_lines(view: Results, unit: str) -> Iterator[Item]:
    errors = view["standard_errors"] | {"pml": view["pml_sampling_error"]["standard_error"]}

    def shown(key: str) -> str:
        money = f" = {amount(view['money'][key], unit)}" if key in view["money"] else ""
        return plus_minus(view[key], errors[key]) + money

    def side_by_side(key: str) -> str:
        return ", ".join(f"{name} {percent(x)}" for name, x in view[key].items())

    yield "PML", shown("pml")
    yield "  by correlation", side_by_side("pml_by_correlation")
    yield "  by definition", side_by_side("pml_by_definition")
    yield "Tail value at risk", shown("tail_value_at_risk")
    yield "A year's sum", shown("aggregate_loss")
    yield "Expected annual loss", shown("expected_annual_loss")
    own = f"the assets' own risk_curve PMLs, which sum to {percent(view['sum_of_own_pmls'])}"
    yield "Diversification", f"{shown('diversification_gain')} off {own}"


def sheets(results: Results) -> Iterator[Sheet]:
    for (name, view), code in zip(views(results).items(), ("gul", "il"), strict=False):
        own = view["curves"]["correlated"]
        years = {"years": [round(1 / x, 6) for x in own["risk"]["annual_probability"]]}
        columns = {
            label: own[curve][key]
            for curve in own
            for label, key in ((curve, "loss"), (f"{curve}_error", "loss_standard_error"))
        }
        yield sheet(f"{name}-curves", f"{name.capitalize()} loss by return period", years | columns)
        yield sheet_of_rows(
            f"{name}-sources", f"{name.capitalize()} annual loss by source", view["events"]
        )
        yield _event_table(view, code)
        yield _exceedance_table(view, code)
    yield sheet_of_rows("assets", "Assets, in money", results["assets"])
    found = results["event_losses"]
    columns = {key: found[key] for key in ("name", "magnitude", "annual_rate") if found[key]}
    yield sheet(
        "scenarios", "The scenarios", {"EventId": range(1, len(found["name"]) + 1)} | columns
    )


def _event_table(view: Results, code: str) -> Sheet:
    found = view["event_losses"]
    count = len(found["name"])
    columns = {
        "EventId": range(1, count + 1),
        "SummaryId": [1] * count,
        "SampleType": [_SAMPLED] * count,
        "EventRate": found["annual_rate"],
        "ChanceOfLoss": found["chance_of_loss"],
        "MeanLoss": found["mean"],
        "SDLoss": found["sd"],
        "MaxLoss": [found["most_possible"]] * count,
        "FootprintExposure": [view["money"]["replacement_cost"]] * count,
        "MeanImpactedExposure": found["mean_impacted_value"],
        "MaxImpactedExposure": found["most_impacted_value"],
    }
    return sheet(f"{code}_S1_melt", f"Event losses ({code})", columns)


def _exceedance_table(view: Results, code: str) -> Sheet:
    own, value = view["curves"]["correlated"], view["money"]["replacement_cost"]
    types = [
        (own[curve], key)
        for curve in ("risk", "aggregate")
        for key in ("loss", "tail_value_at_risk")
    ]
    rows = [
        (1, _FULL_UNCERTAINTY, number, 1 / chance, value * loss)
        for number, (curve, key) in enumerate(types, 1)
        for chance, loss in zip(curve["annual_probability"][::-1], curve[key][::-1], strict=True)
    ]
    columns = ["SummaryId", "EPCalc", "EPType", "ReturnPeriod", "Loss"]
    return Sheet(f"{code}_S1_ept", f"Exceedance ({code})", columns, [*rows])
