"""What only the direct route gives, as plain data."""

import jax
import numpy as np
from jaxtyping import Float

from jaxrisk.kinds.building.demand_results import by_kind
from jaxrisk.kinds.building.direct.estimates import METHODS, Estimates
from jaxrisk.kinds.building.direct.line import fitted_levels
from jaxrisk.kinds.building.direct.scatter import places_in_cells
from jaxrisk.kinds.building.direct.settling import MOST_HISTORIES, MOST_MOTIONS, allowed_error
from jaxrisk.kinds.building.stages import Fitted
from jaxrisk.loss.by_level import margin_correlations
from jaxrisk.loss.moments import CORRELATIONS, MOMENTS
from jaxrisk.model.risk_settings import DEFINITIONS
from jaxrisk.numerics.precision import as_float, stage
from jaxrisk.numerics.probit_curve import between_levels
from jaxrisk.results import Section, rows
from jaxrisk.risk.assessment import assess_risk
from jaxrisk.risk.direct import LEAST_CHANCE
from jaxrisk.risk.measure_names import ANNUAL_LOSS
from jaxrisk.structure.by_level import DemandByLevel
from jaxrisk.structure.demand_kinds import UNIT_ENDINGS, places_of
from jaxrisk.study.any_count import amplified, risk_on_host

_QUANTILES = {"low": 0.16, "median": 0.5, "high": 0.84}
_PARTS, _FEWEST_MOTIONS = (1 / 8, 1 / 4, 1 / 2), 8
_between_levels = stage(between_levels)


def standard_errors(estimates: Estimates) -> Section:
    """Under the keys of the results themselves."""
    own = {name: error.standard_error for name, error in estimates.errors.items()}
    headline = estimates.model.measure_name("pml")
    by_method: Section = {name: {} for name in MOMENTS}
    for method, errors in zip(METHODS, estimates.errors_by(METHODS), strict=True):
        by_method[MOMENTS[method[0]]][CORRELATIONS[method[1]]] = errors[headline].standard_error
    return {
        "pml": own[headline],
        **{name: own[name] for name in (ANNUAL_LOSS, "sel", "sul")},
        "pml_by_definition": {name: own.get(f"{name}_pml") for name in DEFINITIONS},
        "pml_by_method": by_method,
    }


def direct_results(estimates: Estimates, extras: bool) -> Section:
    model, demand = estimates.model, estimates.demand
    error, annual = estimates.errors[model.measure_name("pml")], estimates.errors[ANNUAL_LOSS]
    return {
        "levels_at": "surface" if demand.surface is None else "bedrock",
        "histories": len(demand.peaks.level),
        "motions": int(np.max(demand.peaks.motion)) + 1,
        "tolerance": model.risk.tolerance,
        "relative_error": error.standard_error / error.value if error.value > 1e-9 else None,
        "converged": bool(error.standard_error <= allowed_error(model, error.value)),
        "ceiling": {"motions": MOST_MOTIONS, "histories": MOST_HISTORIES},
        "annual_loss_sampling_error": annual.section(),
        "levels": _levels(estimates),
        "convergence": _convergence(estimates) if extras and model.effort else None,
    }


def surface_by_level(demand: DemandByLevel) -> Float[np.ndarray, " level"]:
    """The geometric mean of the surface PGV."""
    if demand.surface is None:
        return np.asarray(demand.levels)
    level, motion = demand.places
    logs = np.log(demand.surface)[motion, level]
    return np.exp(np.bincount(level, demand.peaks.weight * logs))


def _levels(estimates: Estimates) -> list[Section]:
    demand, means = estimates.demand, jax.device_get(estimates.means)
    level, peaks = demand.places[0], jax.device_get(demand.peaks)
    table = rows(
        pgv_cm_s=demand.levels,
        surface_pgv_cm_s=surface_by_level(demand),
        histories=np.bincount(level),
        collapse_probability=np.bincount(level, peaks.weight * peaks.fell),
        total_loss_probability=means.lost,
        mean_loss=estimates.losses_by(METHODS[0]).element_mean.sum(axis=(1, 2)),
    )
    places = places_of(demand.kinds, demand.storeys)
    for index, row in enumerate(table):
        stood = (level == index) & (peaks.fell < 1)
        row |= {f"{x}_{kind}{UNIT_ENDINGS[kind]}": None for kind in places for x in _QUANTILES}
        if stood.any():
            logs = np.quantile(
                peaks.log_demand[stood],
                list(_QUANTILES.values()),
                axis=0,
                weights=peaks.weight[stood],
                method="inverted_cdf",
            )
            for part, peaks_there in zip(_QUANTILES, np.exp(logs), strict=True):
                row |= {f"{part}_{key}": x for key, x in by_kind(peaks_there, places).items()}
    return table


def _convergence(estimates: Estimates) -> list[Section]:
    """The PML from the first of the motions; or where they are a fixed set, of the strengths."""
    model, demand = estimates.model, estimates.demand
    level, motion = demand.places
    cell, motions = motion * len(demand.levels) + level, motion.max() + 1
    if model.motions and model.motions.is_drawn:
        counts = [part * motions for part in _PARTS if part * motions >= _FEWEST_MOTIONS]
        masks = [motion < count for count in counts]
    else:
        place, count = places_in_cells(cell), np.bincount(cell)[cell]
        masks = [place < np.maximum(part * count, 2) for part in _PARTS]
    distinct = {mask.sum(): mask for mask in masks if not mask.all()}
    parts = [Estimates(model, estimates.hazard, demand.part(x)) for x in distinct.values()]
    errors = [each.errors[model.measure_name("pml")] for each in (*parts, estimates)]
    return rows(
        histories=[len(each.demand.peaks.level) for each in (*parts, estimates)],
        motions=[int(np.max(each.demand.peaks.motion)) + 1 for each in (*parts, estimates)],
        pml=[error.value for error in errors],
        standard_error=[error.standard_error for error in errors],
        interval_90=[error.interval_90 for error in errors],
    )


def paper_route(estimates: Estimates, line: Fitted) -> Section:
    model, risk = estimates.model, estimates.model.risk
    surface = amplified(estimates.hazard, line.law) if line.law else estimates.hazard
    loss = model.loss_model(line.demand)
    fitted = risk_on_host(assess_risk, surface, loss, *risk.level, risk.moments, risk.correlation)
    return {
        "pml": getattr(fitted, model.measure_name("pml")),
        "pml_by_definition": {name: getattr(fitted, f"{name}_pml") for name in DEFINITIONS},
        ANNUAL_LOSS: fitted.expected_annual_loss,
        "levels_cm_s": np.asarray(estimates.demand.levels)[fitted_levels(estimates)],
        "amplification": vars(line.law) if line.law else None,
    }


def fragility_at(
    estimates: Estimates, pgv_cm_s: Float[np.ndarray, " point"]
) -> Float[np.ndarray, "point component storey state"]:
    """Of the buildings that stand, as on the paper's route; or 1 where none does."""
    means, log_levels = jax.device_get(estimates.means), np.log(estimates.demand.levels)
    standing = means.standing[:, None, None]
    reached = np.where(standing > 0, means.reached / np.maximum(standing, 1e-300), 1.0)
    known, fractions, points = map(as_float, (log_levels, reached, np.log(pgv_cm_s)))
    chances = np.asarray(_between_levels(known, fractions, points, LEAST_CHANCE))
    shape = len(pgv_cm_s), len(estimates.model.components), estimates.demand.storeys, -1
    return np.minimum.accumulate(chances, axis=-1).reshape(shape)


def pml_pgv(estimates: Estimates) -> float:
    """The shaking that the PML rests on, within the levels."""
    pgv = getattr(estimates.risk, f"{estimates.model.measure_name('pml')}_pgv_cm_s")
    return float(np.clip(pgv, *np.asarray(estimates.demand.levels)[[0, -1]]))


def margins_near_pml(estimates: Estimates) -> Float[np.ndarray, "element element"]:
    """Their correlation, at the nearest level where most buildings stand."""
    apart = np.abs(np.log(np.asarray(estimates.demand.levels) / pml_pgv(estimates)))
    nearest = (apart + 100 * (np.asarray(estimates.means.standing) < 0.5)).argmin()
    return np.asarray(margin_correlations(estimates.model.loss_model(), estimates.means))[nearest]


def unreliable_soil(estimates: Estimates, unreliable: Float[np.ndarray, "motion level"]) -> Section:
    """The part of the soil's analyses that are beyond its method, where the results rest."""
    log_levels, risk = np.log(estimates.demand.levels), estimates.risk
    share, annual = unreliable.mean(axis=0), np.asarray(risk.pgv_rate * risk.mean)
    of_annual = annual @ np.interp(np.log(risk.pgv_cm_s), log_levels, share) / (annual.sum() or 1)
    at_pml = np.interp(np.log(pml_pgv(estimates)), log_levels, share)
    return {"at_pml": float(at_pml), "of_annual_loss": float(of_annual)}
