"""A building's time histories, and the demand that is fitted to them."""

from typing import NamedTuple

import numpy as np
from jaxtyping import PRNGKeyArray

from jaxrisk.errors import InputError
from jaxrisk.formats.intensities import in_own_unit
from jaxrisk.hazard.measures import key_under
from jaxrisk.kinds.building.shaking import SurfaceShaking
from jaxrisk.model.building import BuildingModel
from jaxrisk.model.building_parts import Strength
from jaxrisk.numerics.chunks import Progress
from jaxrisk.numerics.keys import random_key
from jaxrisk.numerics.precision import as_float, is_traced
from jaxrisk.schema.table import checked
from jaxrisk.structure.building import ShearBuilding
from jaxrisk.structure.campaign import run_campaign
from jaxrisk.structure.demand import DemandModel, Moments, Scatter, fit_moments, pool
from jaxrisk.structure.demand_kinds import kinds_of_histories
from jaxrisk.structure.response import Compute
from jaxrisk.structure.samples import Samples, sample_strengths, with_period_scatter
from jaxrisk.structure.stepping import Schedule, takes_longer_step


class HistoryPlan(NamedTuple):
    """All that the histories read of a model. `labels` name its motions in messages."""

    building: ShearBuilding
    strength: Strength | None
    scatter: Scatter
    seed: int
    compute: Compute
    labels: list[str]
    measure: str
    drift_alone: bool


class Histories(NamedTuple):
    """`moments` are by motion, and `groups` by [motion, group of samples]."""

    moments: Moments
    groups: Moments
    schedule: Schedule
    demand: DemandModel


def run_histories(
    plan: HistoryPlan, shaking: SurfaceShaking, progress: Progress | None
) -> Histories:
    building, samples = plan.building, samples_of(plan)
    groups, schedule = run_campaign(
        building, shaking.motions, samples, plan.compute, progress, drift_alone=plan.drift_alone
    )
    moments = pool(groups, axis=1)
    if not is_traced(moments):
        _require_finite(np.asarray(moments.log_mean), plan, shaking)
        _require_standing(np.asarray(shaking.level)[np.asarray(moments.count) > 0], plan.measure)
    kinds = kinds_of_histories(bool(building.isolation))
    demand = fit_moments(moments, shaking.surface, plan.scatter, kinds)
    return Histories(moments, groups, schedule, demand)


def follows_drift_alone(model: BuildingModel) -> bool:
    """A loss that follows acceleration needs the shorter time step."""
    return {each.demand for each in model.components.values()} == {"drift"}


def may_take_longer_step(model: BuildingModel) -> bool:
    is_free = model.compute.time_step_s is None and follows_drift_alone(model)
    return bool(is_free and model.building and takes_longer_step(model.building))


def samples_of(plan: HistoryPlan) -> Samples:
    count = checked(plan.strength.samples) if plan.strength else 1
    return drawn_samples(random_key(plan.seed, "strengths"), count, plan.building, plan.strength)


def drawn_samples(
    key: PRNGKeyArray, count: int, building: ShearBuilding, strength: Strength | None
) -> Samples:
    ones = np.ones(len(building.height_m))
    if not strength:
        return Samples(as_float(np.tile(ones, (count, 1))))
    strengths = sample_strengths(key, count, strength.cov * ones, strength.correlation)
    if strength.period_cov is None:
        return Samples(strengths)
    return with_period_scatter(key, building, strengths, strength.period_cov)


def _require_finite(log_means: np.ndarray, plan: HistoryPlan, shaking: SurfaceShaking) -> None:
    finite = np.asarray(np.isfinite(log_means).all(axis=1))
    if not finite.all():
        index = int(finite.argmin())
        name = plan.labels[index * len(plan.labels) // len(finite)]
        raise no_finite_result(name, float(shaking.surface[index]), plan.measure)


def no_finite_result(motion: str, level: float, measure: str) -> InputError:
    return InputError(
        f"building: a time history under {motion} at {level:.3g} {in_own_unit(measure, None).unit} "
        "gave no finite result, or needs too many steps. Check the units of weights, strengths and "
        "drifts, and of any dampers or wall."
    )


def _require_standing(levels: np.ndarray, measure: str) -> None:
    if not levels.size or levels.max() < 1.05 * levels.min():
        raise InputError(
            f"motions.{key_under(measure, 'levels_cm_s')}: the building stands at fewer than two "
            "levels, so no demand can be fitted. Add weaker levels, or check its strength."
        )
