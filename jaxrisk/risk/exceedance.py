"""Exceedance curves from simulated earthquakes, with their sampling errors."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float, Int

from jaxrisk.hazard.events import probability_from_rate
from jaxrisk.numerics.precision import stage

GROUPS = 16
# The year's sum is found on a grid. Damping keeps what lies beyond its end from wrapping round.
_GRID, _DAMPING = 2**16, 10.0
_ENOUGH_SAMPLES = 1024
Scenarios = Float[Array, "scenario sample"]
Points = Float[Array, " point"]


class Tails(NamedTuple):
    """The losses with each annual probability of being reached. The first replicate has all the
    earthquakes, and each other one lacks a group of them.

    `event` ranks the scenarios by their quantile. `risk` is the year's largest loss, and
    `aggregate` its sum. A tail is the mean of the years at or beyond the loss.
    """

    annual_loss: Float[Array, "*replicate"]
    event: Float[Array, "*replicate point"]
    risk: Float[Array, "*replicate point"]
    risk_tail: Float[Array, "*replicate point"]
    aggregate: Float[Array, "*replicate point"]
    aggregate_tail: Float[Array, "*replicate point"]


def _at(falling: Array, reached: Array, probabilities: Points) -> tuple[Points, Points]:
    """From losses that fall, and the chance that each is reached: the loss and its tail's mean."""
    falling, reached = jnp.append(falling, 0), jnp.append(reached, 1)
    before = jnp.append(0, reached[:-1])
    index = jnp.searchsorted(reached, probabilities * (1 - 1e-12))
    beyond = jnp.append(0, jnp.cumsum(falling * (reached - before)))[index]
    return falling[index], (
        beyond + falling[index] * (probabilities - before[index])
    ) / probabilities


def _occurrence(
    losses: Array, rates: Array, order: Array, probabilities: Points
) -> tuple[Points, Points]:
    return _at(losses[order], probability_from_rate(jnp.cumsum(rates[order])), probabilities)


def _aggregate(
    losses: Array, rates: Array, step: Array, probabilities: Points
) -> tuple[Points, Points]:
    """The compound Poisson sum, by its Fourier transform. Each loss keeps its mean on the grid."""
    cell, part = jnp.divmod(losses / step, 1)
    cell, damping = cell.astype(int), jnp.exp(-_DAMPING * jnp.arange(_GRID) / _GRID)
    binned = (
        jnp.zeros(_GRID)
        .at[jnp.append(cell, cell + 1)]
        .add(jnp.append(rates * (1 - part), rates * part))
    )
    binned = binned.at[0].set(0)
    chances = jnp.fft.irfft(jnp.exp(jnp.fft.rfft(binned * damping) - binned.sum())) / damping
    reached = lax.cummax(jnp.clip(1 - jnp.append(0, jnp.cumsum(chances[:-1]))[::-1], 0, 1))
    return _at(step * jnp.arange(_GRID)[::-1], reached, probabilities)


def scenario_quantiles(
    rising: Scenarios, kept: Array, confidence: Array
) -> Float[Array, " scenario"]:
    """Of the kept samples. The k-th of n stands at k / (n + 1), which it reaches on average."""
    rank = jnp.cumsum(kept, axis=1)
    place = jnp.clip(confidence * (rank[:, -1:] + 1), 1, jnp.maximum(rank[:, -1:], 1))
    return (rising * kept * jnp.maximum(1 - abs(rank - place), 0)).sum(axis=1)


def _event_curve(
    rising: Scenarios, parts: Array, rates: Array, probabilities: Points, confidence: Array
) -> Points:
    """`parts` keep all samples, and each half of them.

    Noise lifts some quantiles to the top of the ranking, which raises the curve by a term in
    1 / samples. The halves have twice that term, and so remove it.
    """

    def curve(kept: Array) -> Points:
        quantiles = scenario_quantiles(rising, kept, confidence)
        return _occurrence(quantiles, rates, jnp.argsort(-quantiles), probabilities)[0]

    if rising.shape[1] >= _ENOUGH_SAMPLES:
        return curve(parts[0])
    whole, one, other = jax.vmap(curve)(parts)
    found = jnp.clip(2 * whole - (one + other) / 2, 0, rising.max())
    return jnp.where(probabilities[None] >= probabilities[:, None], found[None], 0).max(axis=1)


@stage
def tails_of(
    losses: Scenarios,
    rates: Scenarios,
    groups: Int[Array, "scenario sample"],
    probabilities: Points,
    confidence: Float[Array, ""],
) -> Tails:
    flat, within = losses.ravel(), jnp.argsort(losses, axis=1)
    order, rising = jnp.argsort(-flat), jnp.take_along_axis(losses, within, axis=1)
    first = within < losses.shape[1] // 2
    halves = jnp.stack([first | ~first, first, ~first])
    step = (4 * flat.max() + 10 * flat @ rates.ravel() + 1e-100) / _GRID

    def without(group: Array) -> Tails:
        kept = groups != group
        own = rates * kept * jnp.where(group < 0, 1, GROUPS / (GROUPS - 1))
        parts = jnp.take_along_axis(kept, within, axis=1)[None] & halves
        event = _event_curve(rising, parts, own.sum(axis=1), probabilities, confidence)
        largest = _occurrence(flat, own.ravel(), order, probabilities)
        # Only the grid can put the sum below the largest.
        summed = map(jnp.maximum, largest, _aggregate(flat, own.ravel(), step, probabilities))
        return Tails(flat @ own.ravel(), event, *largest, *summed)

    return lax.map(without, jnp.arange(-1, GROUPS))


@stage
def tail_weights(losses: Scenarios, rates: Scenarios, probability: Float[Array, ""]) -> Scenarios:
    """Each earthquake's weight in the tail of the year's largest loss."""
    order = jnp.argsort(-losses.ravel())
    return jax.grad(
        lambda x: _occurrence(x.ravel(), rates.ravel(), order, probability[None])[1][0]
    )(losses)


@stage
def quantiles_of(losses: Scenarios, confidence: Float[Array, ""]) -> Float[Array, " scenario"]:
    return scenario_quantiles(jnp.sort(losses, axis=1), jnp.ones(losses.shape, bool), confidence)
