"""The levels of shaking at which histories are run.

They lie on one lattice for all studies, so that a small change in the hazard leaves them alone.
"""

from dataclasses import replace
from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxrisk.hazard.curve import HazardCurve, level_of
from jaxrisk.hazard.events import Events
from jaxrisk.hazard.measures import key_under, usual_ratio_to_pgv
from jaxrisk.kinds.building.direct.estimates import Estimates
from jaxrisk.model.building import BuildingModel
from jaxrisk.model.effort import Effort
from jaxrisk.model.risk_settings import DEFINITIONS
from jaxrisk.numerics.precision import stage
from jaxrisk.risk.mixture import SOLVED_EVENTS, design_shaking
from jaxrisk.schema.table import checked
from jaxrisk.study.any_count import padded
from jaxrisk.study.hazard import intensity_of

Levels = tuple[float, ...]
_WEAKEST, _MOST_LEVELS = 2.0**-6, 48
_STRONGEST_CM_S, _STRONGEST_GAL = 1024.0, 32_768.0
# Of PGV. They span what a building may meet anywhere.
_ANY_SITE_CM_S = 2 ** np.array([2, 3, 4, 4.5, 5, 5.5, 6, 6.5, 7, 7.5, 8])
# The part of the annual loss that may come from below the levels, and from above them.
_MOST_BEYOND = 0.01


def usual_shaking(model: BuildingModel, hazard: Events | HazardCurve) -> tuple[float, float]:
    """The intensity of the return period, and one so rare that nothing beyond it can move a PML."""
    design, rare = np.asarray(_rare_levels(padded(hazard), *model.risk.level)).tolist()
    if isinstance(hazard, Events) and len(hazard.median) <= SOLVED_EVENTS:
        # Each listed event has its own loss in the results.
        strong = np.asarray(hazard.median) * np.exp(1.5 * np.asarray(hazard.dispersion))
        rare = max(rare, strong.max())
    design = float(np.clip(design or rare or 1, 20 * _WEAKEST, _strongest(model) / 2))
    return design, min(max(rare, 1.5 * design), _strongest(model))


def _strongest(model: BuildingModel) -> float:
    return _STRONGEST_CM_S if model.hazard.intensity_measure == "pgv" else _STRONGEST_GAL


def levels_of_any_site(model: BuildingModel) -> Float[np.ndarray, " level"]:
    return _ANY_SITE_CM_S * usual_ratio_to_pgv(*intensity_of(model.hazard)[:2])


def for_any_site(model: BuildingModel) -> BuildingModel:
    """Its like may be shaken far more or less than its own study's site."""
    if not (model.is_direct and model.motions) or model.effort:
        return model
    given = np.zeros(0) if model.motions.levels is None else model.motions.levels
    levels: dict[str, Any] = {
        key_under(model.hazard.intensity_measure, "levels_cm_s"): np.union1d(
            given, levels_of_any_site(model)
        )
    }
    return replace(model, motions=replace(model.motions, **levels), route="direct")


@stage
def _rare_levels(
    hazard: Events | HazardCurve,
    return_period_years: Float[Array, ""],
    confidence: Float[Array, ""],
) -> Float[Array, "2"]:
    events, target, _ = design_shaking(hazard, return_period_years)
    target = jnp.minimum(target, events.annual_rate.sum() / 2)
    return level_of(events, jnp.stack([target, 0.01 * (1 - confidence) * target]))


def starting_levels(model: BuildingModel, design: float, rare: float) -> Levels:
    """Half an octave apart, and a whole one where shaking is weak. Given levels are kept."""
    steps = np.arange(2 * np.floor(np.log2(design / 12)), np.ceil(2 * np.log2(rare)) + 1)
    levels = 2 ** (steps / 2)
    levels = levels[(steps % 2 == 0) | (levels > design / 6)]
    if (listed := checked(model.motions).levels) is None:
        return tuple(levels.tolist())
    given = np.unique(listed)
    given = given[np.diff(np.log(given), prepend=-np.inf) > 0.01]
    is_apart = np.abs(np.log(levels[:, None] / given[None])).min(axis=1) > 0.12
    return tuple(np.union1d(given, levels[is_apart]).tolist())


def widened(levels: Levels, estimates: Estimates) -> Levels:
    """With more at either end, if a result rests on shaking beyond it."""
    risk, lowest, highest = estimates.risk, levels[0], levels[-1]
    annual = np.asarray(risk.pgv_rate * risk.mean)
    most = _MOST_BEYOND * annual.sum() + 1e-12
    typical = [getattr(risk, f"{name}_pml_pgv_cm_s") for name in DEFINITIONS]
    matters = [getattr(risk, f"{name}_pml") for name in DEFINITIONS]
    of_pmls = [float(pgv) for pgv, pml in zip(typical, matters, strict=True) if (pml or 0) > 1e-6]
    needs_lower = (
        annual[risk.pgv_cm_s < lowest].sum() > most or min(of_pmls, default=np.inf) < lowest
    )
    # Where the loss is already whole, stronger shaking cannot change it.
    unknown = annual * (1 - np.interp(highest, risk.pgv_cm_s, risk.mean))
    needs_higher = (
        unknown[risk.pgv_cm_s > highest].sum() > most or max(of_pmls, default=0) > highest
    )
    lower = (lowest / 4, lowest / 2) if needs_lower and lowest > _WEAKEST else ()
    needs_higher &= highest < _strongest(estimates.model)
    higher = (highest * 2**0.5, highest * 2) if needs_higher else ()
    return (*lower, *levels, *higher)


def refined(levels: Levels) -> Levels:
    """With half the spacing, unless they would be too many."""
    between = np.sqrt(np.multiply(levels[:-1], levels[1:]))
    finer = tuple(np.union1d(levels, between).tolist())
    return finer if len(finer) <= _MOST_LEVELS else levels


def covering(effort: Effort, wanted: Float[np.ndarray, " level"], has_samples: bool) -> Effort:
    """With the wanted levels that lie beyond its own. The histories at its own stay as they are."""
    lower = tuple(wanted[wanted < effort.levels[0] / 1.2].tolist())
    higher = tuple(wanted[wanted > 1.2 * effort.levels[-1]].tolist())
    levels, added = (*lower, *effort.levels, *higher), len(lower) + len(higher)
    if not (added and has_samples):
        return Effort(levels, effort.motions, ((1,) * len(levels),)) if added else effort
    lanes = np.diff(np.linspace(0, sum(effort.rounds[0]), added + 1).round()).astype(int).tolist()
    own = [(*[0] * len(lower), *each, *[0] * len(higher)) for each in effort.rounds]
    new = (*lanes[: len(lower)], *[0] * len(effort.levels), *lanes[len(lower) :])
    return Effort(levels, effort.motions, (*own, new))
