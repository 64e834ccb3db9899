"""Coordinates in which a field of shaking, given the damage, is nearly a standard normal.

They come from a normal approximation of the posterior. They only speed the sampler up: a poor
approximation would slow it, and leave its target as it is.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jax.scipy.linalg import solve_triangular
from jaxtyping import Array, Float

from jaxrisk.inference.laplace import PosteriorMode, covariance_root, searched, shortened
from jaxrisk.inference.shaking_field import ShakingField, given_stations
from jaxrisk.numerics.batching import map_in_batches
from jaxrisk.numerics.sparse_normal import SparseNormal, sparse_normal

Point = Float[Array, " size"]
Shaking = Float[Array, " node"]
# Of the curves' parameters and the nodes' shaking, without the field's own prior.
Potential = Callable[[Point, Shaking], Array]
# From one point to another, in terms that the likeliest shaking follows linearly.
Move = Callable[[Point, Point], Point]
_PRIOR_NEIGHBOURS, _FRAME_NEIGHBOURS = 24, 8
_MOST_STEPS, _NEAR = 40, 0.05


class FieldFrame(NamedTuple):
    """The shaking is `centre` + `slopes` × the move from the parameters' mode + scatter."""

    prior_mean: Shaking
    prior_deviation: Shaking
    prior: SparseNormal
    centre: Shaking
    slopes: Float[Array, "node size"]
    scatter: SparseNormal

    def shaking(self, move: Point, white: Shaking) -> Shaking:
        return self.centre + self.slopes @ move + self.scatter.values(white)

    def potential(self, shaking: Shaking) -> Float[Array, ""]:
        """That of the field's prior."""
        scores = self.prior.scores(shaking - self.prior_mean)
        return scores @ scores / 2


class _Approximation(NamedTuple):
    """Given the parameters, the shaking's covariance is factor.T @ factor."""

    mode: PosteriorMode
    centre: Shaking
    slopes: Float[Array, "node size"]
    factor: Float[Array, "node node"]
    steps: Array


def _inverse_root(matrix: Float[Array, "node node"]) -> Float[Array, "node node"]:
    root = lax.linalg.cholesky(matrix, symmetrize_input=False)
    return solve_triangular(root, jnp.eye(len(root)), lower=True)


def field_frame(
    potential: Potential, move_between: Move, start: Point, field: ShakingField, batch: int
) -> tuple[PosteriorMode, FieldFrame]:
    """With the normal approximation of the parameters alone. The nodes run from coarse to fine."""
    mean, covariance = given_stations(field)
    factor = _inverse_root(covariance)
    precision = factor.T @ factor
    mode = PosteriorMode(start, jnp.eye(len(start)), jnp.array(False))
    slopes = jnp.zeros((len(mean), len(start)))
    fitted = lax.while_loop(
        lambda state: ~state.mode.converged & (state.steps < _MOST_STEPS),
        lambda state: _improved(state, potential, move_between, mean, precision, batch),
        _Approximation(mode, mean, slopes, jnp.zeros_like(factor), jnp.array(0)),
    )
    position = jnp.asarray(field.nodes.position_km)
    prior = sparse_normal(covariance, position, _PRIOR_NEIGHBOURS)
    scatter = sparse_normal(fitted.factor.T @ fitted.factor, position, _FRAME_NEIGHBOURS, True)
    before = mean, jnp.sqrt(jnp.diag(covariance)), prior
    return fitted.mode, FieldFrame(*before, fitted.centre, fitted.slopes, scatter)


def _averaged(potential: Potential, factor: Float[Array, "node node"]) -> Potential:
    """Over each node's scatter. At the joint mode the curves would be far too steep."""
    offsets = jnp.outer(jnp.array([-1.0, 1.0]), jnp.linalg.norm(factor, axis=0))
    return lambda point, shaking: jax.vmap(lambda x: potential(point, shaking + x))(offsets).mean()


def _improved(
    state: _Approximation,
    potential: Potential,
    move_between: Move,
    mean: Shaking,
    precision: Float[Array, "node node"],
    batch: int,
) -> _Approximation:
    """One step of Newton's method on the parameters and the shaking together."""
    point, centre = state.mode.point, state.centre
    by_node = jax.grad(_averaged(potential, state.factor), 1)
    # A building feels one node, so this Hessian is diagonal.
    curvature = jax.jvp(lambda x: by_node(point, x), (centre,), (jnp.ones_like(centre),))[1]
    factor = _inverse_root(precision + jnp.diag(jnp.maximum(curvature, 0)))

    def whole(both: tuple[Point, Shaking]) -> Array:
        residual = both[1] - mean
        return _averaged(potential, factor)(*both) + residual @ precision @ residual / 2

    (value, gradient), along = jax.linearize(
        lambda x: jax.value_and_grad(whole)((x, centre)), point
    )
    own, cross = map_in_batches(lambda x: along(x)[1], jnp.eye(len(point)), batch)
    slopes = -(cross @ factor.T @ factor).T
    pull = gradient[1] @ slopes
    bending = jax.hessian(lambda x: pull @ move_between(point, x))(point)
    root, reduced = covariance_root(own + cross @ slopes + bending), gradient[0] + pull
    moves = shortened(-root @ (reduced @ root), point), -factor @ gradient[1] @ factor
    is_near = -(reduced @ moves[0] + gradient[1] @ moves[1]) < _NEAR

    def followed(both: tuple[Point, Shaking]) -> tuple[Point, Shaking]:
        return both[0], both[1] + slopes @ move_between(state.mode.point, both[0])

    start, slope = (point, centre), (reduced, gradient[1])
    point, centre = followed(searched(lambda x: whole(followed(x)), start, value, slope, moves))
    mode = PosteriorMode(point, root, is_near)
    return _Approximation(mode, centre, slopes, factor, state.steps + 1)
