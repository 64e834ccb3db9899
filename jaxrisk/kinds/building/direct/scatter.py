"""How much of a result's variance comes from the motions, and how much from the strengths.

Every result is taken as linear in the histories' weights. Histories under one motion rise and fall
together, so the motions are what is left out in turn.
"""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float, Int

from jaxrisk.structure.by_level import DemandByLevel
from jaxrisk.structure.campaign import GROUPS


class Variance(NamedTuple):
    """`changes` are those of the result without each group, and `freedom` its degrees."""

    size: float
    freedom: float
    changes: Float[np.ndarray, " group"]


class Scatter(NamedTuple):
    """`whole` holds both parts, and needs several motions. `samples` needs several in a cell."""

    whole: Variance | None
    samples: Variance | None
    samples_by_level: Float[np.ndarray, " level"]


def scatter_of(demand: DemandByLevel, effects: Float[np.ndarray, " history"]) -> Scatter:
    """`effects` are the result's slopes by the histories' weights."""
    (level, motion), weight = demand.places, np.asarray(demand.peaks.weight)
    levels = len(demand.levels)
    effects = effects - np.bincount(level, weight * effects)[level]
    whole = None
    if motion.max() > 0:
        shares = np.bincount(motion, weight) / levels
        controls = None if demand.controls is None else np.asarray(demand.controls)
        whole = _of_motions(np.bincount(motion, weight * effects), shares, controls)
    cell = motion * levels + level
    count = np.bincount(cell)[cell]
    if count.max() < 2:
        return Scatter(whole, None, np.zeros(levels))
    own = weight * (effects - np.bincount(cell, effects)[cell] / count)
    squares = own**2 * count / np.maximum(count - 1, 1)
    sums = np.bincount(places_in_cells(cell) % GROUPS, own)
    changes = -sums * len(sums) / (len(sums) - 1)
    samples = Variance(squares.sum(), _freedom(squares, len(own) - len(np.unique(cell))), changes)
    return Scatter(whole, samples, np.bincount(level, squares))


def places_in_cells(cell: Int[np.ndarray, " history"]) -> Int[np.ndarray, " history"]:
    """How many histories of the same cell come before each."""
    order, places = np.argsort(cell, kind="stable"), np.empty_like(cell)
    places[order] = np.arange(len(cell)) - np.searchsorted(cell[order], cell[order])
    return places


def _of_motions(
    parts: Float[np.ndarray, " motion"],
    shares: Float[np.ndarray, " motion"],
    controls: Float[np.ndarray, "motion control"] | None,
) -> Variance:
    """The jackknife of a regression on the controls, in closed form."""
    count, root = len(parts), np.sqrt(shares)
    known = np.ones((count, 1)) if controls is None else np.c_[np.ones(count), controls]
    basis = np.linalg.qr(root[:, None] * known)[0]
    left = parts / root - basis @ (basis.T @ (parts / root))
    changes = -root * left / np.maximum(1 - (basis**2).sum(axis=1), 0.1)
    squares = (changes - changes.mean()) ** 2 * (count - 1) / count
    return Variance(squares.sum(), _freedom(squares, count - known.shape[1]), changes)


def _freedom(squares: Float[np.ndarray, " group"], most: int) -> float:
    """A variance that rests on a few large terms is as rough as that of a small normal sample."""
    spread = (squares**2).sum()
    return float(np.clip(3 * squares.sum() ** 2 / spread if spread else most, 1, max(most, 1)))
