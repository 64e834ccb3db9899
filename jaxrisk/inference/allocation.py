"""Spreading a fixed total within bounds, by projected gradient descent."""

from typing import NamedTuple

import jax.numpy as jnp
import optax
from jaxtyping import Array, Float

from jaxrisk.numerics.elementary import safe_divide
from jaxrisk.numerics.precision import stage

Shares = Float[Array, " part"]
_FIRST_STEP, _LAST_STEP = 0.3, 0.005


class Search(NamedTuple):
    shares: Shares
    optimiser: optax.OptState


@stage
def nearest_shares(wanted: Shares, low: Shares, high: Shares) -> Shares:
    """The nearest point within the bounds that sums to 1: all entries shift by the same amount."""
    shifts = jnp.sort(jnp.concatenate([low - wanted, high - wanted]))
    totals = jnp.clip(wanted[None] + shifts[:, None], low[None], high[None]).sum(axis=1)
    return jnp.clip(wanted + jnp.interp(1.0, totals, shifts), low, high)


def _optimiser(steps: int) -> optax.GradientTransformation:
    return optax.sgd(optax.exponential_decay(_FIRST_STEP, steps, _LAST_STEP / _FIRST_STEP))


@stage
def init(shares: Shares, steps: int) -> Search:
    return Search(shares, _optimiser(steps).init(shares))


@stage
def step(search: Search, slope: Shares, low: Shares, high: Shares, steps: int) -> Search:
    """Steps of a set length, along the part of the slope that the total and the bounds allow.

    A slope through time histories is too rough for its size to set the step.
    """
    allowed = search.shares - nearest_shares(search.shares - 1e-3 * _unit(slope), low, high)
    direction = jnp.where(jnp.linalg.norm(allowed) > 1e-12, _unit(allowed), 0)
    move, state = _optimiser(steps).update(direction, search.optimiser)
    return Search(nearest_shares(optax.apply_updates(search.shares, move), low, high), state)


def _unit(vector: Shares) -> Shares:
    return safe_divide(vector, jnp.linalg.norm(vector))
