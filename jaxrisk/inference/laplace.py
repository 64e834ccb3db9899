"""A potential's minimum, and coordinates in which its posterior is nearly a standard normal."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import optax
from jax import lax
from jax.scipy.linalg import solve_triangular
from jaxtyping import Array, Bool, Float

from jaxrisk.numerics.batching import map_in_batches

Tree = TypeVar("Tree")
Vector = Float[Array, " size"]
Matrix = Float[Array, "size size"]
_MOST_STEPS, _LONGEST_STEP, _FLAT = 100, 2.0, 1e-8
_MOST_TO_FACTORISE = 400


class PosteriorMode(NamedTuple):
    """The covariance of the Laplace approximation is root @ root.T."""

    point: Vector
    root: Matrix
    converged: Bool[Array, ""]


def _derivatives(
    function: Callable[[Vector], Array], point: Vector, batch: int
) -> tuple[Array, Vector, Matrix]:
    """The value, the gradient and the Hessian."""
    (value, gradient), along = jax.linearize(jax.value_and_grad(function), point)
    return value, gradient, map_in_batches(lambda x: along(x)[1], jnp.eye(len(point)), batch)


def covariance_root(hessian: Matrix) -> Matrix:
    """Of its inverse. Curvature of the wrong sign is turned over, so that steps go downhill."""
    curvatures, axes = jnp.linalg.eigh(hessian)
    return axes / jnp.sqrt(jnp.maximum(abs(curvatures), _FLAT))[None]


def shortened(move: Vector, point: Vector) -> Vector:
    return move / jnp.maximum(1, (abs(move) / (_LONGEST_STEP + abs(point) / 2)).max())


def searched(
    potential: Callable[[Tree], Array], point: Tree, value: Array, gradient: Tree, move: Tree
) -> Tree:
    """The point after as much of a move as Optax's line search takes."""
    search = optax.scale_by_backtracking_linesearch(30, decrease_factor=0.5)
    move, _ = search.update(
        move, search.init(point), point, value=value, grad=gradient, value_fn=potential
    )
    return optax.apply_updates(point, move)


def find_mode(potential: Callable[[Vector], Array], start: Vector, batch: int) -> PosteriorMode:
    """By Newton's method. `batch` rows of the Hessian are made at once."""

    def step(state: tuple[PosteriorMode, Array]) -> tuple[PosteriorMode, Array]:
        point = state[0].point
        value, gradient, hessian = _derivatives(potential, point, batch)
        root = covariance_root(hessian)
        in_deviations = gradient @ root
        move = shortened(-root @ in_deviations, point)
        near = in_deviations @ in_deviations < 1e-8 + 1e-13 * abs(value)
        point = searched(potential, point, value, gradient, move)
        return PosteriorMode(point, root, near), state[1] + 1

    first = PosteriorMode(start, jnp.eye(len(start)), jnp.array(False)), jnp.array(0)
    return lax.while_loop(lambda x: ~x[0].converged & (x[1] < _MOST_STEPS), step, first)[0]


class Whitening(NamedTuple):
    """The Laplace approximation at any scales of the random effects.

    It follows the scales as they change, so the sampler meets no funnel, whether the data say
    much or little about each effect.
    """

    point: Vector
    axes: Matrix
    log_scales: Float[Array, " scale"]
    # Each scale's part of the precision along the axes, or only its diagonal, and of the gradient.
    stiffness: Float[Array, "scale size size"] | Float[Array, "scale size"]
    pull: Float[Array, "scale size"]

    def restore(self, white: Vector, log_scales: Float[Array, " scale"]) -> tuple[Vector, Array]:
        """The point, and the logarithm of the Jacobian."""
        change = jnp.expm1(2 * (self.log_scales - log_scales))
        added, pull = jnp.tensordot(change, self.stiffness, 1), change @ self.pull
        if added.ndim == 1:
            diagonal = jnp.sqrt(1 + added)
            along = (white - pull / diagonal) / diagonal
        else:
            root = jnp.linalg.cholesky(jnp.eye(len(added)) + added)
            centred = white - solve_triangular(root, pull, lower=True)
            along, diagonal = solve_triangular(root.T, centred), jnp.diag(root)
        return self.point + self.axes @ along, -jnp.log(diagonal).sum()


def whitening(
    potential: Callable[[Vector, Array], Array],
    mode: PosteriorMode,
    log_scales: Float[Array, " scale"],
    batch: int,
) -> Whitening:
    """`mode` is that of `potential(point, log_scales)`, where each scale is a normal's."""
    if not len(log_scales):
        none = jnp.zeros((0, len(mode.point)))
        return Whitening(mode.point, mode.root, log_scales, none, none)

    def of_scale(direction: Array) -> tuple[Vector, Matrix]:
        def squares(point: Vector) -> Array:
            return -0.5 * jax.jvp(lambda x: potential(point, x), (log_scales,), (direction,))[1]

        return _derivatives(squares, mode.point, batch)[1:]

    gradients, hessians = jax.vmap(of_scale)(jnp.eye(len(log_scales)))
    stiffness = mode.root.T[None] @ hessians @ mode.root[None]
    # These axes make one scale's part exactly diagonal, and those of several roughly so.
    total, turn = jnp.linalg.eigh(stiffness.sum(axis=0))
    stiffness = turn.T[None] @ stiffness @ turn[None] / jnp.maximum(1, total[-1] + 1e-9)
    if len(log_scales) == 1 or len(turn) > _MOST_TO_FACTORISE:
        stiffness = jnp.diagonal(stiffness, axis1=1, axis2=2)
    return Whitening(
        mode.point, mode.root @ turn, log_scales, stiffness, gradients @ mode.root @ turn
    )
