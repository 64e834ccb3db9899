"""Tiles of time histories in which every lane has a strength and a level of shaking of its own."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int

from jaxrisk.motion.motions import Motions
from jaxrisk.numerics.devices import over_devices
from jaxrisk.numerics.precision import is_traced
from jaxrisk.structure.building import ShearBuilding
from jaxrisk.structure.compute import Compute, motions_at_once
from jaxrisk.structure.response import Tile, plan, tile_peaks
from jaxrisk.structure.samples import Samples


class Ground(NamedTuple):
    """A motion's versions share its step and length: one for each level, or one to be scaled."""

    acceleration_gal: Float[Array, "motion version time"]
    dt_s: Float[Array, " motion"]
    samples: Int[Array, " motion"]


class Lanes(NamedTuple):
    motion: Int[Array, "*tile"]
    version: Int[Array, "*tile lane"]
    scale: Float[Array, "*tile lane"]
    samples: Samples


class LanePeaks(NamedTuple):
    """NaN for a history that failed. `base` is as in `TilePeaks`."""

    drift: Float[Array, "*tile lane storey"]
    acceleration_gal: Float[Array, "*tile lane storey"]
    base: Float[Array, "*tile lane base"]
    residual_drift: Float[Array, "*tile lane"]
    time_step_s: Float[Array, "*tile"]


def run_lanes(
    building: ShearBuilding,
    ground: Ground,
    lanes: Lanes,
    compute: Compute,
    residual_slopes: bool,
    drift_alone: bool = False,
) -> LanePeaks:
    """A tile chooses its own time step, so its results do not depend on any other.

    The step may be longer if the loss follows `drift_alone`.
    """
    records = len(lanes.motion), *ground.acceleration_gal.shape[1:]
    traced = is_traced((building, ground, lanes))
    size = motions_at_once(compute, records, lanes.samples.strength.shape, traced)
    shared = building, ground, compute, residual_slopes, np.array(drift_alone)
    return _run_lanes(shared, lanes, size=size, devices=compute.devices)


@over_devices
def _run_lanes(
    shared: tuple[ShearBuilding, Ground, Compute, bool, Bool[Array, ""]], lanes: Lanes
) -> LanePeaks:
    building, ground, compute, residual_slopes, drift_alone = shared
    versions, dt_s, samples = jax.tree.map(lambda x: x[lanes.motion], ground)
    timing = Motions(jnp.zeros((1, 1)), dt_s[None], samples[None])
    frequencies, schedule = plan(building, timing, lanes.samples, compute, drift_alone)
    schedule = jax.tree.map(lambda x: x[0], schedule)
    record, version = (versions[0], None) if len(versions) == 1 else (versions, lanes.version)
    tile = Tile(building, record, schedule, lanes.samples, frequencies, lanes.scale, version)
    storeys, base = tile_peaks(
        tile, compute.precision, 4 if compute.is_wide else 2, residual_slopes
    )
    drift, acceleration, residual = jnp.unstack(storeys, axis=-1)
    return LanePeaks(drift, acceleration, base, residual.max(axis=1), schedule.time_step_s)
