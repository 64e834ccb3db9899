"""Any number of histories in bounded memory: each chunk is reduced to moments as it ends."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float

from jaxrisk.motion.motions import Motions
from jaxrisk.numerics.batching import even_size, in_groups, ungrouped
from jaxrisk.numerics.chunks import Arrays, Progress, Work, run_chunks
from jaxrisk.numerics.precision import float64, is_traced, stage
from jaxrisk.structure.building import ShearBuilding
from jaxrisk.structure.compute import Compute, histories_that_fit
from jaxrisk.structure.demand import Moments, moments_of, pool
from jaxrisk.structure.response import integrate, plan
from jaxrisk.structure.samples import Samples
from jaxrisk.structure.stepping import Frequencies, Schedule

# Histories in a chunk, for each device. The wide one is for a device that does not tell its memory.
_CPU_CHUNK, _WIDE_CHUNK = 1024, 65536
GROUPS, _MOST_CELLS = 16, 30_000_000
_moments = stage(moments_of)


class _Divided(NamedTuple):
    """The motions in rows and the samples in columns. A chunk is one row with one column."""

    rows: tuple[Float[Array, "row motion time"], Schedule]
    # Samples, their frequencies, and 1 for a sample or 0 for padding.
    columns: tuple[Samples, Frequencies, Array]


@float64
def run_campaign(
    building: ShearBuilding,
    motions: Motions,
    drawn: Samples,
    compute: Compute,
    progress: Progress | None = None,
    chunk: int | None = None,
    drift_alone: bool = False,
) -> tuple[Moments, Schedule]:
    """Moments by [motion, group of samples]. One non-finite history makes them NaN.

    The step may be longer if the loss follows `drift_alone`.
    """
    chunk = chunk or _chunk_size(building, motions, drawn, compute) * compute.device_count
    count, (samples, storeys) = len(motions.dt_s), drawn.strength.shape
    groups = _group_count(count, samples, storeys)
    width = -(-even_size(samples, chunk) // groups) * groups
    depth = even_size(count, max(chunk // width, 1))
    columns, chunks = -(-samples // width), -(-samples // width) * -(-count // depth)
    schedule, work = _divide(building, motions, drawn, compute, np.array(drift_alone), depth, width)

    if is_traced(work):
        run = jax.checkpoint(lambda index: _run_chunk(building, work, index, compute, groups))
        parts = lax.map(run, jnp.arange(chunks))
    else:

        def one(index: int) -> tuple[Arrays, Arrays]:
            return [], jax.tree.leaves(
                _run_chunk(building, work, jax.device_put(index), compute, groups)
            )

        whole = Work((building, work, compute, groups), chunks, one)
        done = run_chunks(whole, progress, count * samples)[1]
        parts = Moments(*jax.tree.map(lambda *leaves: np.stack(leaves), *done))
    return _merge(parts, columns, count), schedule


def _chunk_size(building: ShearBuilding, motions: Motions, drawn: Samples, compute: Compute) -> int:
    if not compute.is_wide:
        return _CPU_CHUNK
    samples, storeys = drawn.strength.shape
    # A motion's record, and the covariances of its groups, are shared among its samples.
    of_motion = motions.acceleration_gal.shape[1] + min(samples, GROUPS) * (2 * storeys) ** 2
    traced = is_traced((building, motions, drawn))
    return histories_that_fit(storeys, of_motion // samples, traced) or _WIDE_CHUNK


def _group_count(motions: int, samples: int, storeys: int) -> int:
    """Sample i is in group i mod this, on any device. Fewer where their moments would be large."""
    cells = motions * -(-samples // _CPU_CHUNK) * (2 * storeys) ** 2
    return min(samples, GROUPS, max(_MOST_CELLS // cells, 2))


@stage
def _divide(
    building: ShearBuilding,
    motions: Motions,
    samples: Samples,
    compute: Compute,
    drift_alone: Bool[Array | np.ndarray, ""],
    depth: int,
    width: int,
) -> tuple[Schedule, _Divided]:
    frequencies, schedule = plan(building, motions, samples, compute, drift_alone)
    rows = in_groups((motions.acceleration_gal, schedule), depth)
    counted = in_groups(jnp.ones(len(samples.strength)), width, fill=0.0)
    return schedule, _Divided(rows, (*in_groups((samples, frequencies), width), counted))


def _run_chunk(
    building: ShearBuilding, work: _Divided, index: Array, compute: Compute, groups: int
) -> Moments:
    records, schedule, samples, frequencies, counted = _chunk(work, index, groups)
    response = integrate(building, records, schedule, samples, frequencies, compute, False)
    return _moments(response, counted)


@stage
def _chunk(
    work: _Divided, index: Array, groups: int
) -> tuple[Array, Schedule, Samples, Frequencies, Array]:
    rows, columns = work
    row, column = jnp.divmod(index, len(columns[2]))
    records, schedule = jax.tree.map(lambda x: x[row], rows)
    samples, frequencies, counted = jax.tree.map(lambda x: x[column], columns)
    return records, schedule, samples, frequencies, counted.reshape(-1, groups)


@stage
def _merge(parts: Moments, columns: int, count: int) -> Moments:
    by_row = jax.tree.map(lambda x: x.reshape(-1, columns, *x.shape[1:]), parts)
    return ungrouped(pool(by_row, axis=1), count)
