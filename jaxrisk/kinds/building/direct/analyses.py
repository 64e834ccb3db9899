"""The time histories of an effort. A chunk is one round of one block of motions."""

from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int, PRNGKeyArray

from jaxrisk.kinds.building.histories import drawn_samples, no_finite_result
from jaxrisk.kinds.building.shaking import run_soil
from jaxrisk.kinds.building.soil_limits import unreliable
from jaxrisk.model.building_parts import Soil, Strength
from jaxrisk.model.effort import Effort
from jaxrisk.model.motions import MotionSet
from jaxrisk.motion.intensity import IntensityMeasure, intensities, scaled_to
from jaxrisk.motion.motions import Motions
from jaxrisk.numerics.batching import even_size
from jaxrisk.numerics.chunks import Arrays, Progress
from jaxrisk.numerics.fields import Reals, as_real
from jaxrisk.numerics.keys import random_key
from jaxrisk.numerics.precision import as_float, is_inside_program, stage
from jaxrisk.structure.building import ShearBuilding
from jaxrisk.structure.by_level import DemandByLevel, Peaks, history_weights
from jaxrisk.structure.collapse_slope import with_collapse_slope
from jaxrisk.structure.compute import Compute
from jaxrisk.structure.demand_kinds import kinds_of_histories
from jaxrisk.structure.integrator import collapsed
from jaxrisk.structure.lanes import Ground, LanePeaks, Lanes, run_lanes
from jaxrisk.structure.samples import Samples
from jaxrisk.study.chain import Memory
from jaxrisk.study.drawn_motions import BLOCK
from jaxrisk.study.fingerprint import fingerprint
from jaxrisk.study.remembered import remembered_chunks


class DirectPlan(NamedTuple):
    """All that the histories read of a model. Only a rule of total loss needs `residual_slopes`."""

    building: ShearBuilding
    strength: Strength | None
    soil: Soil | None
    motions: MotionSet
    measure: IntensityMeasure
    seed: int
    compute: Compute
    residual_slopes: bool
    drift_alone: bool


class Analyses(NamedTuple):
    """`unreliable` is 1 where the soil's analysis does not hold."""

    demand: DemandByLevel
    time_step_s: Float[Reals, " motion"]
    unreliable: Float[Reals, "motion level"]


class _Chunk(NamedTuple):
    motions: Int[np.ndarray, "*chunk motion"]
    round: Int[np.ndarray, "*chunk"]
    lane_levels: Int[np.ndarray, "*chunk lane"]


class _Base(NamedTuple):
    """The shaking at the building's base, under a block of motions."""

    ground: Ground
    intensity: Float[Array, "motion level"]
    unreliable: Float[Array, "motion level"]


def run_effort(
    plan: DirectPlan,
    effort: Effort,
    unscaled: Motions,
    controls: Float[Reals, "motion control"] | None,
    progress: Progress | None,
    memory: Memory | None,
) -> Analyses:
    traced = is_inside_program(plan)
    size = even_size(effort.motions, BLOCK) if traced else _shared_size(effort.motions)
    levels, chunks = as_real(effort.levels), _chunks_of(effort, size)
    unscaled = jax.tree.map(jnp.asarray if traced else np.asarray, unscaled)

    def base_under(numbers: np.ndarray) -> _Base:
        block = jax.tree.map(lambda x: x[numbers], unscaled)
        return _base_of(block, as_float(levels), plan)

    def run(chunk: _Chunk) -> Arrays:
        if traced or not memory:
            base = base_under(chunk.motions)
        else:
            key = fingerprint(
                (plan.motions, plan.measure, plan.seed, plan.soil, levels, chunk.motions)
            )
            base = memory.of_this_process.recall(key, plan.soil, lambda: base_under(chunk.motions))
        key_of_strengths = random_key(plan.seed, "strengths")
        lanes = _lanes(plan.building, plan.strength, key_of_strengths, chunk, levels, base.ground)
        slopes = plan.residual_slopes and traced
        ground = base.ground if traced else _with_short_fillers(base.ground, chunk.motions)
        peaks = run_lanes(plan.building, ground, lanes, plan.compute, slopes, plan.drift_alone)
        return [*_demands(plan.building, peaks), peaks.time_step_s, *base[1:]]

    each = effort.histories / len(chunks.round)
    done = remembered_chunks(run, ("histories", plan, levels), chunks, memory, progress, each)
    analyses = _gathered(plan, effort, done, controls)
    if not traced:
        _require_finite(analyses.demand, plan)
    elif plan.building.collapse_drift:
        peaks = with_collapse_slope(plan.building, jnp.log(levels), analyses.demand.peaks)
        analyses = analyses._replace(demand=replace(analyses.demand, peaks=peaks))
    return analyses


def _shared_size(motions: int) -> int:
    """Of a block. There are few, so that one more record seldom needs a new program."""
    return next((size for size in (BLOCK // 4, BLOCK // 2) if size >= motions), BLOCK)


def _with_short_fillers(ground: Ground, motions: Int[np.ndarray, " motion"]) -> Ground:
    """The repeats that fill up a block are thrown away, so they may end at once."""
    is_repeat = np.diff(motions, prepend=-1) == 0
    return ground._replace(samples=jax.device_put(np.where(is_repeat, 1, ground.samples)))


def _chunks_of(effort: Effort, size: int) -> _Chunk:
    """Block by block. The last block is filled up with the last motion."""
    blocks, rounds = -(-effort.motions // size), len(effort.rounds)
    motions = np.minimum(np.arange(blocks * size), effort.motions - 1).reshape(blocks, size)
    in_round = np.tile(np.arange(rounds), blocks)
    return _Chunk(motions.repeat(rounds, axis=0), in_round, effort.lane_levels[in_round])


def _base_of(block: Motions, levels: Float[Array, " level"], plan: DirectPlan) -> _Base:
    if not (soil := plan.soil):
        return _bare_base(block, levels, plan.measure)
    response = run_soil(soil, scaled_to(block, levels, plan.measure), plan.compute.devices).response
    return _soil_base(response.surface, plan.measure, unreliable(soil, response), len(levels))


@stage
def _bare_base(block: Motions, levels: Float[Array, " level"], measure: IntensityMeasure) -> _Base:
    unit = block.acceleration_gal / intensities(block, measure)[:, None]
    each = jnp.tile(levels, (len(unit), 1))
    return _Base(Ground(unit[:, None], block.dt_s, block.samples), each, 0 * each)


@stage
def _soil_base(
    surface: Motions, measure: IntensityMeasure, doubted: Bool[Array, " analysis"], levels: int
) -> _Base:
    arrays = *vars(surface).values(), intensities(surface, measure), 1.0 * doubted
    record, dt_s, samples, *others = (x.reshape(-1, levels, *x.shape[1:]) for x in arrays)
    return _Base(Ground(record, dt_s[:, 0], samples[:, 0]), *others)


@stage
def _lanes(
    building: ShearBuilding,
    strength: Strength | None,
    key: PRNGKeyArray,
    chunk: _Chunk,
    levels: Float[Array, " level"],
    ground: Ground,
) -> Lanes:
    """Strengths follow from the motion's number and the round, so that they stay as more come."""
    shape = len(chunk.motions), len(chunk.lane_levels)

    def samples_under(number: Int[Array, ""]) -> Samples:
        own = jax.random.fold_in(jax.random.fold_in(key, number), chunk.round)
        return drawn_samples(own, shape[1], building, strength)

    version = jnp.broadcast_to(chunk.lane_levels, shape)
    is_scaled = ground.acceleration_gal.shape[1] > 1
    scale = jnp.ones(shape) if is_scaled else levels[version]
    return Lanes(
        jnp.arange(shape[0]), version, scale, jax.vmap(samples_under)(jnp.asarray(chunk.motions))
    )


@stage
def _demands(building: ShearBuilding, peaks: LanePeaks) -> tuple[Array, Array, Array]:
    log_demand = jnp.log(
        jnp.concatenate([peaks.drift, peaks.acceleration_gal, peaks.base], axis=-1)
    )
    return log_demand, 1.0 * collapsed(building, peaks.drift).any(axis=-1), peaks.residual_drift


def _gathered(
    plan: DirectPlan,
    effort: Effort,
    by_chunk: list[Reals],
    controls: Float[Reals, "motion control"] | None,
) -> Analyses:
    def by_motion(values: Reals) -> Float[Reals, "motion round ..."]:
        blocks = values.reshape(-1, len(effort.rounds), *values.shape[1:]).swapaxes(1, 2)
        return blocks.reshape(-1, *blocks.shape[2:])[: effort.motions]

    *of_lanes, time_step, surface, doubted = map(by_motion, by_chunk)
    level = np.tile(effort.lane_levels.ravel(), effort.motions)
    motion = np.arange(effort.motions).repeat(effort.lane_levels.size)
    places = as_real(level), as_real(motion), history_weights(level, motion, controls)
    peaks = Peaks(*places, *(x.reshape(len(level), *x.shape[3:]) for x in of_lanes))
    of_records = bool(plan.motions.records or plan.motions.record_phases)
    levels, through_soil = as_real(effort.levels), surface[:, 0] if plan.soil else None
    kinds = kinds_of_histories(bool(plan.building.isolation))
    demand = DemandByLevel(levels, peaks, kinds, of_records, through_soil, controls)
    return Analyses(demand, time_step.min(axis=1), doubted[:, 0])


def _require_finite(demand: DemandByLevel, plan: DirectPlan) -> None:
    if not (finite := np.isfinite(demand.peaks.log_demand).all(axis=1)).all():
        level, motion = (each[finite.argmin()] for each in demand.places)
        name = plan.motions.with_phases(motion + 1).labels[motion]
        raise no_finite_result(name, float(demand.levels[level]), plan.measure.name)
