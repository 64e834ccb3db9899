"""The results that each kind of study can vary. No JAX, so that the schema can check a name.

Each table leads from a name to its full form, and has the headline first.
"""

from collections.abc import Mapping

from jaxrisk.errors import BadValue, suggestion

Measures = Mapping[str, str]
ANNUAL_LOSS = "expected_annual_loss"
DOWNTIME, BUSINESS_LOSS = "expected_annual_downtime_days", "expected_annual_business_loss"
FACILITY_MEASURES = {name: name for name in (ANNUAL_LOSS, DOWNTIME)}


def building_measures(has_events: bool, definition: str | None, *of_time: str) -> Measures:
    definitions = ["ground_motion", "risk_curve"]
    if has_events:
        definitions.insert(0, "event")
    others = ANNUAL_LOSS, *(f"{name}_pml" for name in definitions), *of_time
    return {"pml": f"{definition or definitions[0]}_pml"} | {name: name for name in others}


def measures_of_time(has_repair_time: bool, has_daily_cost: bool) -> tuple[str, ...]:
    if not has_repair_time:
        return ()
    return (DOWNTIME, BUSINESS_LOSS) if has_daily_cost else (DOWNTIME,)


def aftershock_measures(has_repair_ratios: bool) -> Measures:
    names = ["collapse_probability", "expected_aftershocks"]
    if has_repair_ratios:
        names.append("expected_added_loss")
    return {name: name for name in names}


def portfolio_measures(definition: str | None) -> Measures:
    names = "event_pml", "risk_curve_pml", "tail_value_at_risk", ANNUAL_LOSS
    ground_up = {"pml": f"{definition or 'event'}_pml"} | {name: name for name in names}
    return ground_up | {f"insured_{key}": f"insured_{name}" for key, name in ground_up.items()}


def full_name(measures: Measures, of: str | None) -> str:
    """By default, that of the headline."""
    if of not in (None, *measures):
        raise BadValue(f"this study has no result {of!r}. {suggestion(str(of), measures)}")
    return measures[of or next(iter(measures))]
