"""Many correlated normals, each given only its nearest earlier neighbours (Vecchia 1988).

The points run from coarse to fine, which keeps the approximation close (Guinness 2018). The first
few keep their whole covariance.
"""

from itertools import pairwise
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.scipy.linalg import solve_triangular
from jaxtyping import Array, Float, Int

DENSE_POINTS, _GROWTH = 128, 1.5


class SparseNormal(NamedTuple):
    """With a mean of 0. A later point is `weights` × its `neighbours`, and a scatter of its own."""

    root: Float[Array, "first first"]
    inverse_root: Float[Array, "first first"]
    neighbours: Int[Array, "later neighbour"]
    weights: Float[Array, "later neighbour"]
    deviation: Float[Array, " later"]

    def scores(self, values: Float[Array, " point"]) -> Float[Array, " point"]:
        """The independent standard normals behind some values."""
        first = len(self.root)
        own = values[first:] - (self.weights * values[self.neighbours]).sum(axis=1)
        return jnp.concatenate([self.inverse_root @ values[:first], own / self.deviation])

    def values(self, scores: Float[Array, " point"]) -> Float[Array, " point"]:
        """The inverse of `scores`, for one that was made `in_levels`."""
        first = len(self.root)
        values = self.root @ scores[:first]
        for start, end in pairwise(_level_ends(len(scores))):
            level = slice(start - first, end - first)
            expected = (self.weights[level] * values[self.neighbours[level]]).sum(axis=1)
            values = jnp.concatenate([values, expected + self.deviation[level] * scores[start:end]])
        return values


def _level_ends(points: int) -> list[int]:
    ends = [min(DENSE_POINTS, points)]
    while ends[-1] < points:
        ends.append(min(int(_GROWTH * ends[-1]), points))
    return ends


def squared_distances(
    one: Float[Array, "row 2"], other: Float[Array, "column 2"]
) -> Float[Array, "row column"]:
    east, north = (one[:, None, axis] - other[None, :, axis] for axis in (0, 1))
    return east**2 + north**2


def coarse_to_fine(position: Float[Array, "point 2"]) -> Int[Array, " point"]:
    """An order in which each point is the farthest from all those before it."""

    def take(nearest: Array, _: None) -> tuple[Array, Array]:
        index = nearest.argmax()
        nearest = jnp.minimum(nearest, squared_distances(position[index][None], position)[0])
        return nearest.at[index].set(-1), index

    return lax.scan(take, jnp.full(len(position), jnp.inf), length=len(position))[1]


def sparse_normal(
    covariance: Float[Array, "point point"],
    position: Float[Array, "point 2"],
    neighbours: int,
    in_levels: bool = False,
) -> SparseNormal:
    """`in_levels` takes neighbours from earlier levels only, so that a level is drawn at once."""
    ends = np.array(_level_ends(len(position)))
    first, later = ends[0], np.arange(ends[0], len(position))
    before = ends[np.searchsorted(ends, later, side="right") - 1] if in_levels else later
    is_earlier = jnp.arange(len(position))[None] < jnp.asarray(before)[:, None]
    distance = jnp.where(is_earlier, squared_distances(position[first:], position), jnp.inf)
    # Only in 32 bits does XLA find the nearest without a whole sort.
    nearest = lax.top_k(-distance.astype(jnp.float32), min(neighbours, first))[1]

    among = covariance[nearest[:, :, None], nearest[:, None, :]]
    with_own = covariance[later[:, None], nearest]
    # One at a time: see linear_algebra.py.
    weights = lax.map(lambda pair: jnp.linalg.solve(*pair), (among, with_own))
    deviation = jnp.sqrt(jnp.diag(covariance)[first:] - (weights * with_own).sum(axis=1))
    root = jnp.linalg.cholesky(covariance[:first, :first])
    inverse_root = solve_triangular(root, jnp.eye(first), lower=True)
    return SparseNormal(root, inverse_root, nearest, weights, deviation)
