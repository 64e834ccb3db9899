"""A building's stages, from its motions to the two things that risk is made from.

A stage gives None where the model has no such part.
"""

from typing import NamedTuple

from jaxrisk.hazard.curve import HazardCurve
from jaxrisk.hazard.events import Events
from jaxrisk.kinds.building.direct.analyses import Analyses, DirectPlan, run_effort
from jaxrisk.kinds.building.histories import (
    Histories,
    HistoryPlan,
    follows_drift_alone,
    run_histories,
)
from jaxrisk.kinds.building.shaking import SurfaceShaking, surface_shaking_of
from jaxrisk.loss.model import LossModel
from jaxrisk.model.building import BuildingModel
from jaxrisk.model.building_parts import Soil
from jaxrisk.model.effort import Effort
from jaxrisk.model.motions import MotionSet
from jaxrisk.motion.intensity import IntensityMeasure
from jaxrisk.numerics.chunks import Progress
from jaxrisk.numerics.fields import Reals
from jaxrisk.numerics.power_law import PowerLaw
from jaxrisk.schema.table import checked
from jaxrisk.structure.by_level import DemandByLevel
from jaxrisk.structure.demand import DemandModel
from jaxrisk.study.any_count import amplified
from jaxrisk.study.chain import Chain, Memory, Stage
from jaxrisk.study.drawn_motions import Drawn, drawn_motions
from jaxrisk.study.hazard import HAZARD
from jaxrisk.study.motions import Unscaled, unscaled_motions, without_levels


class Fitted(NamedTuple):
    """All that risk needs of the soil's analyses and of the time histories."""

    law: PowerLaw | None = None
    demand: DemandModel | None = None
    by_level: DemandByLevel | None = None


def _soil(model: BuildingModel) -> Soil | None:
    return model.site if isinstance(model.site, Soil) else None


def _reads_motions(model: BuildingModel) -> tuple[MotionSet | None, int]:
    is_fixed = model.motions and not model.motions.is_drawn
    return without_levels(checked(model.motions)) if is_fixed else None, model.seed


def _motions(motions: MotionSet | None, seed: int) -> Unscaled | None:
    return unscaled_motions(motions, seed) if motions else None


def _reads_shaking(
    model: BuildingModel,
) -> tuple[Reals | None, IntensityMeasure | None, Soil | None, int | None]:
    if model.is_direct or not model.motions:
        return None, None, None, None
    return model.motions.levels, model.hazard.scaling, _soil(model), model.compute.devices


def _shaking(
    levels: Reals | None,
    measure: IntensityMeasure | None,
    soil: Soil | None,
    devices: int | None,
    unscaled: Unscaled | None,
) -> SurfaceShaking | None:
    if levels is None:
        return None
    return surface_shaking_of(checked(unscaled).motions, levels, checked(measure), soil, devices)


def history_plan(model: BuildingModel) -> HistoryPlan | None:
    if model.is_direct or not model.building:
        return None
    settings = (
        model.scatter,
        model.seed,
        model.compute,
        checked(model.motions).labels,
        model.hazard.intensity_measure,
        follows_drift_alone(model),
    )
    return HistoryPlan(model.building, model.strength, *settings)


def _histories(
    plan: HistoryPlan | None, shaking: SurfaceShaking, progress: Progress | None
) -> Histories | None:
    return run_histories(plan, shaking, progress) if plan else None


def _reads_drawn(model: BuildingModel) -> tuple[MotionSet | None, int, int | None]:
    is_drawn = model.motions and model.motions.is_drawn
    motions = without_levels(checked(model.motions)) if is_drawn else None
    return motions, model.seed, model.compute.devices


def _drawn(
    motions: MotionSet | None,
    seed: int,
    devices: int | None,
    effort: Effort,
    memory: Memory | None,
) -> Drawn | None:
    return drawn_motions(motions, seed, effort.motions, devices, memory) if motions else None


def _direct_plan(model: BuildingModel) -> tuple[DirectPlan | None]:
    if not (model.is_direct and model.building and model.motions):
        return (None,)
    parts = model.building, model.strength, _soil(model), without_levels(model.motions)
    uses_residual = bool(model.total_loss and model.total_loss.residual_drift is not None)
    settings = model.seed, model.compute, uses_residual, follows_drift_alone(model)
    return (DirectPlan(*parts, model.hazard.scaling, *settings),)


def _analyses(
    plan: DirectPlan | None,
    effort: Effort,
    fixed: Unscaled | None,
    drawn: Drawn | None,
    progress: Progress | None,
    memory: Memory | None,
) -> Analyses | None:
    if not plan:
        return None
    unscaled, controls = drawn or (checked(fixed), None)
    return run_effort(plan, effort, unscaled.motions, controls, progress, memory)


def _fitted(
    shaking: SurfaceShaking | None, histories: Histories | None, analyses: Analyses | None
) -> Fitted:
    if analyses:
        return Fitted(by_level=analyses.demand)
    return Fitted(shaking.law if shaking else None, histories.demand if histories else None)


MOTIONS = Stage("motions", _motions, _reads_motions)
SHAKING = Stage("shaking", _shaking, _reads_shaking, after=(MOTIONS,))
HISTORIES = Stage(
    "histories", _histories, lambda x: (history_plan(x),), after=(SHAKING,), shows_progress=True
)
# A traced model is built anew, with no effort, and is handed this stage's output.
EFFORT: Stage[Effort | None] = Stage("effort", lambda effort: effort, lambda x: (x.effort,))
DRAWN = Stage("drawn", _drawn, _reads_drawn, after=(EFFORT,), remembers=True)
ANALYSES = Stage(
    "analyses",
    _analyses,
    _direct_plan,
    (EFFORT, MOTIONS, DRAWN),
    shows_progress=True,
    remembers=True,
)
FITTED = Stage("fitted", _fitted, after=(SHAKING, HISTORIES, ANALYSES))


def amplification(chain: Chain[BuildingModel]) -> PowerLaw | None:
    """That which is given, or fitted to the soil's runs."""
    site = chain.model.site
    return site if isinstance(site, PowerLaw) else chain[FITTED].law


def at_surface(chain: Chain[BuildingModel], bedrock: Events | HazardCurve) -> Events | HazardCurve:
    law = amplification(chain)
    return amplified(bedrock, law) if law else bedrock


def hazard_at_levels(model: BuildingModel, bedrock: Events | HazardCurve) -> Events | HazardCurve:
    """In terms of the intensity to which motions are scaled: under soil, that of the bedrock."""
    return amplified(bedrock, model.site) if isinstance(model.site, PowerLaw) else bedrock


def loss_model(chain: Chain[BuildingModel]) -> LossModel:
    return chain.model.loss_model(chain[FITTED].demand)


def risk_inputs(chain: Chain[BuildingModel]) -> tuple[Events | HazardCurve, LossModel]:
    return at_surface(chain, chain[HAZARD].bedrock), loss_model(chain)
