"""The hazard on engineering bedrock, as plain data."""

from collections.abc import Iterator

import jax
import numpy as np
from jaxtyping import Array, Float

from jaxrisk.hazard.branches import WeightedEquations, each_equation
from jaxrisk.hazard.curve import HazardCurve, level_of
from jaxrisk.hazard.equations.si_midorikawa import SiMidorikawa
from jaxrisk.hazard.events import Events, exceedance_rate, rate_from_probability
from jaxrisk.hazard.measures import INTENSITY_KEYS
from jaxrisk.hazard.ruptures import TYPES, Ruptures
from jaxrisk.messages import about, message
from jaxrisk.model.hazard import Hazard
from jaxrisk.numerics.precision import as_float, stage
from jaxrisk.results import Section, rows
from jaxrisk.schema.common import StudyFile
from jaxrisk.schema.inputs import Inputs
from jaxrisk.schema.table import checked
from jaxrisk.study.any_count import padded
from jaxrisk.study.hazard import SiteHazard, branch_of, under_each_equation
from jaxrisk.study.hazard_assumptions import ground_results, national_results
from jaxrisk.study.hazard_sources import breakdown, is_worth_listing, rates_exceeding, source_rows
from jaxrisk.study.hazard_window import in_window
from jaxrisk.study.occurrence import has_renewal, probability

USUAL_RETURN_PERIOD = 475.0
_PGV_LEVELS, _GAL_LEVELS = np.geomspace(0.01, 1000, 201), np.geomspace(0.1, 10_000, 201)
_RETURN_PERIODS = 100.0, 475.0, 1000.0, 2500.0
_NAMES_SHOWN, _WORTH_A_WARNING = 5, 0.1


def hazard_results(
    hazard: Hazard,
    at_site: SiteHazard,
    file: Inputs[StudyFile] | None,
    period: float = USUAL_RETURN_PERIOD,
) -> tuple[Section, list[str]]:
    """With its warnings. A file may say at which levels and return periods it is given."""
    table, measure = file.tables.hazard if file else None, hazard.intensity_measure
    key, window = INTENSITY_KEYS[measure], hazard.window_years
    asked_periods = table.return_periods_years if table else None
    periods = np.array([period, *(asked_periods or _RETURN_PERIODS)])
    levels = _PGV_LEVELS if measure == "pgv" else _GAL_LEVELS
    if hazard.curve:
        levels = np.asarray(hazard.curve.levels)
    elif table and table.levels:
        levels = np.array(table.levels)
    asked = as_float(periods), as_float(levels)
    targets, at_periods, rates = jax.device_get(_curve(padded(at_site.bedrock), *asked))
    periods, first = np.unique(periods, return_index=True)

    def under(name: str, events: Events) -> Section:
        _, own, rates = jax.device_get(_curve(padded(events), *asked))
        curves = {"return_periods": rows(years=periods, **{key: own[first]}), "annual_rate": rates}
        return {"name": name, **equation_weights(hazard, name), key: own[0], **curves}

    results: Section = {
        **measure_results(hazard),
        "window_years": window,
        "return_period_years": period,
        "site": {"longitude": hazard.longitude, "latitude": hazard.latitude},
        "return_periods": rows(years=periods, **{key: at_periods[first]}),
        "curve": {key: levels, "annual_rate": rates, "probability": probability(rates, window)},
        "by_equation": [under(*each) for each in under_each_equation(hazard, at_site).items()],
        "jshis": national_results(hazard),
        "ground": ground_results(file),
    }
    if hazard.curve:
        warnings = _beyond_curve(hazard.curve, periods, targets[first], period)
        return results | {"sources": [], "breakdown": None}, list(warnings)
    unmerged = at_site.unmerged or at_site
    exceeding = rates_exceeding(unmerged, at_periods[0])
    sources = source_rows(hazard, at_site, key, exceeding, levels)
    if has_renewal(hazard):
        results["curve"]["probability"], by_owner = in_window(hazard, at_site, levels)
        for index, chance in by_owner.items():
            sources[index]["probability"] = chance
    if hazard.national:
        sources = sorted(filter(is_worth_listing, sources), key=lambda source: -source["share"])
    results |= {"sources": sources, "breakdown": breakdown(hazard, unmerged, exceeding)}
    return results, list(_outside_range(hazard, unmerged, exceeding / (exceeding.sum() or 1)))


def measure_results(hazard: Hazard) -> Section:
    """`periods_s` are those of average Sa."""
    period, periods = hazard.intensity_period_s, None
    if hazard.intensity_measure == "average_sa" and (hazard.periods_s or period is not None):
        periods = np.round(checked(hazard.scaling.periods_s), 6)
    return {"measure": hazard.intensity_measure, "period_s": period, "periods_s": periods}


@stage
def _curve(
    hazard: Events | HazardCurve, periods: Float[Array, " period"], levels: Float[Array, " level"]
) -> tuple[Float[Array, " period"], Float[Array, " period"], Float[Array, " level"]]:
    targets = rate_from_probability(1 / periods)
    rates = exceedance_rate(hazard, levels) if isinstance(hazard, Events) else hazard.annual_rate
    return targets, level_of(hazard, targets), rates


def equation_weights(hazard: Hazard, name: str) -> Section:
    """Of one of several equations, by the type of source."""
    equations = hazard.equation
    assert isinstance(equations, WeightedEquations)
    weights = equations.weights[equations.names.index(name)]
    return {f"{kind}_weight": weight for kind, weight in zip(TYPES, weights, strict=True)}


def curve_starts_in_damage(level: float, unit: str) -> str:
    return message(
        "curve-starts-in-damage",
        "The hazard curve starts at {level:.3g} {unit}, where there is damage already. Weaker "
        "shaking is left out, so the annual loss is too low.",
        level=level,
        unit=unit,
    )


def _beyond_curve(
    curve: HazardCurve, periods: np.ndarray, rates: np.ndarray, own_period: float
) -> Iterator[str]:
    first, last = np.asarray(curve.annual_rate)[[0, -1]]
    for years in periods[rates > first * (1 + 1e-9)]:
        yield message(
            "curve-starts-late",
            "The hazard curve starts beyond {years:g} years, so the intensity there counts as 0.",
            years=years,
        )
    for years in periods[rates < last * (1 - 1e-9)]:
        ends = message(
            "curve-ends-early",
            "The hazard curve ends before {years:g} years, so its last level is used.",
            years=years,
        )
        too_low = message("pml-too-low", "{reason} The PML is too low.", reason=ends)
        yield too_low if years == own_period else ends


def _outside_range(hazard: Hazard, at_site: SiteHazard, share: np.ndarray) -> Iterator[str]:
    """`share` is each event's, of the hazard at the return period."""
    if not (seen := at_site.ruptures):
        return
    owner, equations = checked(at_site.owner), hazard.equation_in_force
    kind, used = hazard.owner_types[owner], np.zeros(len(owner), int)
    if isinstance(equations, WeightedEquations):
        own = branch_of(hazard, at_site), kind
        used = np.where(equations.branch_weights[own] > 0, equations.by_branch[own], -1)
    ruptures = Ruptures(seen.magnitude, seen.distance_km, seen.depth_km, kind)
    for index, equation in enumerate(each_equation(equations)):
        if hazard.national and isinstance(equation, SiMidorikawa):
            continue  # NIED uses it on all of them
        for field, (low, high) in getattr(equation, "ranges", {}).items():
            values = np.asarray(getattr(ruptures, field))
            is_outside = (used == index) & ((values < low) | (values > high))
            if hazard.national:
                # Some of the nation's sources lie beyond any equation's range.
                by_owner = np.bincount(owner, share * is_outside)
                owners, part = np.argsort(-by_owner)[: np.sum(by_owner > 0.01)], by_owner.sum()
                if part < _WORTH_A_WARNING:
                    continue
            else:
                owners = np.unique(owner[is_outside])
                part = share[np.isin(owner, owners)].sum()
            if len(owners):
                text = _range_warning(hazard.owner_names, owners, field, low, high, part)
                names = equations.names if isinstance(equations, WeightedEquations) else ()
                yield about(names[index], text) if names else text


def _range_warning(
    names: list[str], owners: np.ndarray, field: str, low: float, high: float, share: float
) -> str:
    shown = [names[index] for index in owners[:_NAMES_SHOWN]]
    return message(
        "equation-outside-range",
        "The ground-motion equation is used outside its range of {field}, {low:g} to "
        "{high:g}, for: {names} ({share:.0%} of the hazard at the return period).",
        field=field,
        low=low,
        high=high,
        names=", ".join([*shown, "..."] if len(owners) > _NAMES_SHOWN else shown),
        share=share,
    )
