"""A potential's minimum, and coordinates in which its posterior is nearly a standard normal."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import optax
from jax import lax
from jaxtyping import Array, Bool, Float

from jaxrisk.numerics.batching import map_in_batches

Vector = Float[Array, " size"]
Matrix = Float[Array, "size size"]
_MOST_STEPS, _LONGEST_STEP, _FLAT = 100, 2.0, 1e-8


class Mode(NamedTuple):
    """The covariance of the Laplace approximation is root @ root.T."""

    point: Vector
    root: Matrix
    converged: Bool[Array, ""]


def _derivatives(function: Callable[[Vector], Array], point: Vector, batch: int) -> Any:
    (value, gradient), along = jax.linearize(jax.value_and_grad(function), point)
    return value, gradient, map_in_batches(lambda x: along(x)[1], jnp.eye(len(point)), batch)


def find_mode(potential: Callable[[Vector], Array], start: Vector, batch: int) -> Mode:
    """Newton's direction with Optax's line search. `batch` rows of the Hessian are made at once."""
    search = optax.scale_by_backtracking_linesearch(30, decrease_factor=0.5)

    def step(state: tuple[Mode, Any]) -> tuple[Mode, Any]:
        point = state[0].point
        value, gradient, hessian = _derivatives(potential, point, batch)
        curvatures, axes = jnp.linalg.eigh(hessian)
        root = axes / jnp.sqrt(jnp.maximum(abs(curvatures), _FLAT))[None]
        in_deviations = gradient @ root
        move = -root @ in_deviations
        move /= jnp.maximum(1, abs(move).max() / _LONGEST_STEP)
        move, _ = search.update(
            move, search.init(point), point, value=value, grad=gradient, value_fn=potential
        )
        near = in_deviations @ in_deviations < 1e-8 + 1e-13 * abs(value)
        return Mode(optax.apply_updates(point, move), root, near), state[1] + 1

    first = Mode(start, jnp.eye(len(start)), jnp.array(False)), 0
    return lax.while_loop(lambda x: ~x[0].converged & (x[1] < _MOST_STEPS), step, first)[0]


class Whitening(NamedTuple):
    """The Laplace approximation at any scales of the random effects.

    Along `axes` its precision stays nearly diagonal as the scales change. So the sampler meets
    no funnel, whether the data say much or little about each effect.
    """

    point: Vector
    axes: Matrix
    log_scales: Float[Array, " scale"]
    stiffness: Float[Array, "scale size"]  # each scale's part of the precision
    pull: Float[Array, "scale size"]  # and of the potential's gradient

    def restore(self, white: Vector, log_scales: Float[Array, " scale"]) -> tuple[Vector, Array]:
        """The point, and the logarithm of the Jacobian."""
        change = jnp.expm1(2 * (self.log_scales - log_scales))
        precision = 1 + change @ self.stiffness
        along = white / jnp.sqrt(precision) - change @ self.pull / precision
        return self.point + self.axes @ along, -0.5 * jnp.log(precision).sum()


def whitening(
    potential: Callable[[Vector, Array], Array],
    mode: Mode,
    log_scales: Float[Array, " scale"],
    batch: int,
) -> Whitening:
    """`mode` is that of `potential(point, log_scales)`, where each scale is a normal's."""
    if not len(log_scales):
        none = jnp.zeros((0, len(mode.point)))
        return Whitening(mode.point, mode.root, log_scales, none, none)

    def of_scale(direction: Array) -> Any:
        def squares(point: Vector) -> Array:
            return -0.5 * jax.jvp(lambda x: potential(point, x), (log_scales,), (direction,))[1]

        return _derivatives(squares, mode.point, batch)[1:]

    gradients, hessians = jax.vmap(of_scale)(jnp.eye(len(log_scales)))
    # Unlike weights keep the axes of different scales apart.
    mixed = jnp.einsum("s,sij->ij", 1.0 + jnp.arange(len(log_scales)), hessians)
    axes = mode.root @ jnp.linalg.eigh(mode.root.T @ mixed @ mode.root)[1]
    stiffness = jnp.maximum((hessians @ axes * axes[None]).sum(axis=1), 0)
    stiffness /= jnp.maximum(1, stiffness.sum(axis=0) * (1 + 1e-9))[None]
    return Whitening(mode.point, axes, log_scales, stiffness, gradients @ axes)
