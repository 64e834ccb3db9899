"""Loss over events: mixtures of the beta distributions on one PGV grid (eqs. 25 and 26)."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import lax
from jax.scipy.special import logit
from jaxtyping import Array, Float, Int, PyTree

from jaxrisk.hazard.curve import HazardCurve, level_of
from jaxrisk.hazard.events import (
    EVENTS_AT_ONCE,
    Events,
    grid_weights,
    rate_from_probability,
)
from jaxrisk.loss.cuts import HALF_JUMP, Cuts
from jaxrisk.loss.distribution import TABLE_LOG_ODDS, BetaLoss, TabulatedLoss
from jaxrisk.loss.model import Elements
from jaxrisk.numerics.batching import even_size, in_groups, ungrouped
from jaxrisk.numerics.beta import LOG_ODDS_LIMIT, fraction_from_log_odds
from jaxrisk.numerics.elementary import safe_divide
from jaxrisk.numerics.fusion import stored
from jaxrisk.numerics.roots import increasing_root

GRID_POINTS = 320
# Of more events than this, the one that governs is picked by the table's quantiles.
SOLVED_EVENTS = 48


def design_shaking(
    hazard: Events | HazardCurve,
    return_period_years: Float[Array, ""] | float,
    cuts: Cuts | None = None,
) -> tuple[Events, Float[Array, ""], Float[Array, ""]]:
    """The hazard as events, the return period's rate, and the PGV exceeded at that rate."""
    target = rate_from_probability(1 / jnp.asarray(return_period_years, float))
    # A curve's slices start at the jump, or one of them would straddle it.
    weakest = jnp.exp(cuts.log_jump - 2 * HALF_JUMP) if cuts else None
    events = hazard.as_events(weakest) if isinstance(hazard, HazardCurve) else hazard
    return events, target, level_of(hazard, target[None])[0]


def shaken_range(events: Events) -> tuple[Float[Array, ""], Float[Array, ""]]:
    """The least and the most ln PGV that the events reach."""
    log_median, reach = jnp.log(events.median), 6 * events.dispersion
    return (log_median - reach).min(), (log_median + reach).max()


def pgv_grid(events: Events, elements: Elements) -> Float[Array, " point"]:
    """Even in ln PGV, over the range that the events reach and in which the loss still changes."""
    shaken = shaken_range(events)
    law, margin = elements.demand, 8 * elements.dispersion.max(axis=1)
    limits = jnp.stack([elements.log_limits[:, 0] - margin, elements.log_limits[:, -1] + margin])
    changing = (limits - jnp.log(law.a)[None]) / jnp.where(law.b == 0, 1e-9, law.b)[None]
    if curve := elements.collapse:
        ends = curve.log_median + jnp.array([-8, 8]) * curve.dispersion
        changing = jnp.append(changing, jnp.where(curve.is_reached, ends, changing.min()))
    low, high = jnp.clip(jnp.stack([changing.min(), changing.max()]), *shaken)
    if elements.shaped:  # nothing is known of their tails
        low, high = shaken
    if elements.cuts:
        return lax.stop_gradient(_cut_grid(low - 0.05, high + 0.05, elements.cuts))
    return lax.stop_gradient(jnp.linspace(low - 0.05, high + 0.05, GRID_POINTS))


def _cut_grid(low: Float[Array, ""], high: Float[Array, ""], cuts: Cuts) -> Float[Array, " point"]:
    """It ends where the curves stop changing. Its first cell is a sliver that holds their jump."""
    least, most = cuts.log_range
    low = jnp.maximum(low, jnp.maximum(least, cuts.log_jump + HALF_JUMP))
    high = jnp.maximum(jnp.minimum(high, most), low + 0.1)
    return jnp.append(low - 2 * HALF_JUMP, jnp.linspace(low, high, GRID_POINTS - 1))


def weights_of(
    events: Events, median: Array, dispersion: Array, grid: Float[Array, " point"]
) -> Float[Array, "event point"]:
    return jax.vmap(grid_weights, (0, 0, None, None))(median, dispersion, events.truncation, grid)


def solved_quantiles(
    loss: BetaLoss | TabulatedLoss,
    table: Float[Array, "loss point"],
    weights: Float[Array, "mixture point"],
    confidence: Float[Array, ""],
) -> tuple[Float[Array, " mixture"], Float[Array, " point"]]:
    """The quantile of each mixture, and of each point's own loss.

    All in one search, since every use of the beta function adds a second to compilation.
    """
    count = len(weights)

    def shortfall(log_odds: Array) -> Array:
        shared = jnp.broadcast_to(log_odds[:count, None], weights.shape)
        grid = jnp.concatenate([shared, log_odds[None, count:]])
        exceeded = 1 - stored(loss.cdf_at(grid))
        return 1 - confidence - jnp.append((weights * exceeded[:-1]).sum(axis=1), exceeded[-1])

    of_mixtures = 1 - weights @ (1 - table.T) < confidence
    row = jnp.append(of_mixtures.sum(axis=1), (table < confidence).sum(axis=0))
    guess = jnp.asarray(TABLE_LOG_ODDS).at[row].get(mode="clip")
    roots = fraction_from_log_odds(
        increasing_root(shortfall, guess, -LOG_ODDS_LIMIT, LOG_ODDS_LIMIT)
    )
    return roots[:count], roots[count:]


def event_losses(
    events: Events,
    grid: Float[Array, " point"],
    mean: Float[Array, " point"],
    table: Float[Array, "loss point"],
    confidence: Float[Array, ""],
) -> tuple[Float[Array, " event"], Float[Array, " event"], Float[Array, " point"]]:
    """Each event's mean and its quantile by the table, and the annual rate at each grid point."""

    def summarise(weights: Array) -> tuple[Array, Array]:
        log_odds = _interpolated_log_odds(weights @ table.T, confidence)
        return weights @ mean, fraction_from_log_odds(log_odds)

    rates, (means, quantiles) = _over_events(events, grid, summarise)
    return means, quantiles, rates


def grid_rates(events: Events, grid: Float[Array, " point"]) -> Float[Array, " point"]:
    """The annual rate of the shaking that each point stands for."""
    return _over_events(events, grid, lambda weights: None)[0]


def _over_events(
    events: Events, grid: Float[Array, " point"], summarise: Callable[[Array], PyTree]
) -> tuple[Float[Array, " point"], PyTree]:
    count = len(events.median)
    size = even_size(count, EVENTS_AT_ONCE)

    @jax.checkpoint
    def add(rates: Array, group: tuple[Array, ...]) -> tuple[Array, PyTree]:
        median, dispersion, rate = group
        weights = weights_of(events, median, dispersion, grid)
        return rates + rate @ weights, summarise(weights)

    groups = (
        *in_groups((events.median, events.dispersion), size),
        in_groups(events.annual_rate, size, fill=0.0),
    )
    rates, by_event = lax.scan(add, jnp.zeros_like(grid), groups)
    return rates, ungrouped(by_event, count)


def event_curve(
    severity: Float[Array, " event"], rates: Float[Array, " event"], target: Float[Array, ""]
) -> tuple[Float[Array, " event"], Int[Array, ""]]:
    """Eq. 27: add up the rates from the worst event down. Also gives the event at which they
    reach the target, or -1."""
    order = jnp.argsort(-lax.stop_gradient(severity))
    summed = jnp.cumsum(rates[order])
    reached = summed >= target * (1 - 1e-12)
    governing = jnp.where(reached[-1], order[jnp.argmax(reached)], -1)
    return jnp.zeros_like(rates).at[order].set(summed, unique_indices=True), governing


def _interpolated_log_odds(
    cdf: Float[Array, "event loss"], confidence: Float[Array, ""]
) -> Float[Array, " event"]:
    """Linear between the log-odds of loss and of probability, where the curve is straightest."""
    above = jnp.clip((cdf < confidence).sum(axis=1), 1, cdf.shape[1] - 1)
    around = jnp.stack([above - 1, above], axis=1)
    low, high = logit(jnp.clip(jnp.take_along_axis(cdf, around, axis=1), 1e-12, 1 - 1e-12)).T
    part = jnp.clip(safe_divide(logit(confidence) - low, high - low), 0, 1)
    part = jnp.where(cdf[:, -1] < confidence, 1, jnp.where(cdf[:, 0] >= confidence, 0, part))
    left, right = jnp.asarray(TABLE_LOG_ODDS)[around].T
    return left + part * (right - left)
