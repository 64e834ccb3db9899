"""Roots of increasing functions, many at once, with implicit gradients."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float

_TOLERANCE = 1e-11
_MAX_STEPS = 200


class _Search(NamedTuple):
    low: Array
    high: Array
    guess: Array
    last_move: Array
    steps: Array


def increasing_root(
    function: Callable[[Array], Array], guess: Float[Array, "*shape"], low: float, high: float
) -> Float[Array, "*shape"]:
    """Where an elementwise, non-decreasing function crosses zero; a bound if it never does.

    Newton's method inside a shrinking bracket. Distribution functions here have flats and
    near-jumps, on which a plain Newton solver diverges and plain bisection is five times slower.
    """

    def solve(function: Callable[[Array], Array], guess: Array) -> Array:
        ones = jnp.ones_like(guess)
        start = _Search(low * ones, high * ones, guess, (high - low) * ones, jnp.array(0))
        return lax.while_loop(_unfinished, lambda s: _narrow(function, s), start).guess

    def solve_linear(slope_times: Callable[[Array], Array], change: Array) -> Array:
        slope = slope_times(jnp.ones_like(change))
        flat = slope < 1e-100
        return change * jnp.where(flat, 0, 1 / jnp.where(flat, 1, slope))

    start = lax.stop_gradient(jnp.clip(guess, low, high))
    return lax.custom_root(function, start, solve, solve_linear)


def _unfinished(search: _Search) -> Array:
    return jnp.any(search.last_move > _TOLERANCE) & (search.steps < _MAX_STEPS)


def _narrow(function: Callable[[Array], Array], search: _Search) -> _Search:
    x = search.guess
    value, slope = jax.jvp(function, (x,), (jnp.ones_like(x),))
    low, high = jnp.where(value < 0, x, search.low), jnp.where(value < 0, search.high, x)
    newton = x - value / slope
    trusted = (newton >= low) & (newton <= high) & (jnp.abs(newton - x) <= search.last_move / 2)
    better = jnp.where(trusted, newton, (low + high) / 2)
    better = jnp.where(search.last_move > _TOLERANCE, better, x)
    better = jnp.where(jnp.isnan(value), jnp.nan, better)
    return _Search(low, high, better, jnp.abs(better - x), search.steps + 1)
