"""A standing building's repair cost, as a chance of none and a mixture of lognormals.

One beta distribution cannot show that correlated storeys fail together, which is what loss ratios
say about their correlation.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from jaxrisk.inference.margins import NEVER, combination_chances, integration_points, log_rectangle
from jaxrisk.loss.model import Elements
from jaxrisk.numerics.correlation import correlation_root
from jaxrisk.numerics.elementary import normal_cdf, normal_pdf, safe_divide

_MOST_COMBINATIONS = 625
_SCORES = np.linspace(-5, 5, 56)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
# The scores resolve no closer dependence, and no narrower part.
_MOST_LOADING, _LEAST_DEVIATION = 0.99, 0.05
_TINY = 1e-30


class Mixture(NamedTuple):
    """The `chances` sum to 1 less `undamaged`. `log_variance` is that of a part's ln cost."""

    undamaged: Float[Array, " row"]
    chances: Float[Array, "part row"]
    log_mean: Float[Array, "part #row"]
    log_variance: Float[Array, "part #row"]


def has_few_combinations(elements: Elements) -> bool:
    size, states = elements.costs.shape
    return size == 1 or (states + 1) ** size <= _MOST_COMBINATIONS


def repair_mixture(
    elements: Elements, thresholds: Float[Array, "row element state"], points: int
) -> Mixture:
    rows, size, _ = thresholds.shape
    root = correlation_root(elements.margin_correlation)
    if has_few_combinations(elements):
        # So few elements need fewer points.
        uniform = integration_points(size, rows, points // 4 if size > 1 else 1)
        return _of_combinations(elements, thresholds, root, uniform)
    first, uniform = thresholds[..., 0].T, integration_points(size, rows, 4 * points)
    undamaged = jnp.exp(log_rectangle(first, jnp.full_like(first, NEVER), root, uniform))
    return _of_common_factor(elements, thresholds, undamaged)


def _of_combinations(
    elements: Elements,
    thresholds: Float[Array, "row element state"],
    root: Float[Array, "element element"],
    uniform: Float[Array, "element row point"],
) -> Mixture:
    """Exactly: one part for each combination of damage states."""
    _, size, states = thresholds.shape
    ends = (0, 0), (NEVER, -NEVER), (0, 0)
    bounds = jnp.pad(thresholds.transpose(1, 2, 0), ((0, 0), (1, 1), (0, 0)), constant_values=ends)
    chances = combination_chances(bounds, root, uniform)
    each = np.indices((states + 1,) * size).reshape(size, -1)
    cost, variance = (
        jnp.take_along_axis(jnp.pad(x, ((0, 0), (1, 0))), each, axis=1).sum(axis=0)[1:, None]
        for x in (elements.costs, _cost_variance(elements))
    )
    log_variance = jnp.log1p(safe_divide(variance, cost**2))
    return Mixture(chances[0], chances[1:], jnp.log(jnp.maximum(cost, _TINY)), log_variance)


def _cost_variance(elements: Elements) -> Float[Array, "element state"]:
    given = elements.cost_variance
    return jnp.zeros_like(elements.costs) if given is None else given


def _of_common_factor(
    elements: Elements,
    thresholds: Float[Array, "row element state"],
    undamaged: Float[Array, " row"],
) -> Mixture:
    """One part for each value of what the margins share, and each worst state of any element."""
    correlation, steps = elements.margin_correlation, jnp.diff(elements.costs, prepend=0.0)
    loading = _loadings(correlation, elements.costs[:, -1])
    own = jnp.sqrt(1 - loading**2)
    shared = jnp.outer(loading, jnp.asarray(_SCORES))[None, :, :, None]
    scores = (thresholds.T[:, :, None] - shared) / own[None, :, None, None]
    chance, first, second = _by_worst_state(normal_cdf(-scores), elements)

    # The correlation that one factor leaves over adds to the variance, here to first order.
    left = (correlation - jnp.outer(loading, loading)) / jnp.outer(own, own) - jnp.eye(len(own))
    slopes = (normal_pdf(scores) * steps.T[..., None, None]).sum(axis=0)
    added = (jnp.tensordot(left, slopes, 1) * slopes).sum(axis=0)
    second *= 1 + (added / second.sum(axis=0))[None]
    # It moves the chance of no damage too, which is known exactly.
    chance *= (jnp.maximum(1 - undamaged, _TINY) / (_WEIGHTS @ chance.sum(axis=0)))[None, None]

    log_variance = jnp.log(jnp.maximum(second * chance / first**2, 1)) + _LEAST_DEVIATION**2
    parts = _WEIGHTS[None, :, None] * chance, jnp.log(first / chance), log_variance
    return Mixture(undamaged, *(x.reshape(-1, len(undamaged)) for x in parts))


def _by_worst_state(
    at_most: Float[Array, "state element score row"], elements: Elements
) -> tuple[Array, Array, Array]:
    """For independent elements, the cost's moments 0, 1 and 2 over the outcomes that have each
    worst state, [state, score, row]. `at_most` is the chance of not reaching each state."""
    at_most = jnp.maximum(jnp.concatenate([at_most, jnp.ones_like(at_most[:1])]), _TINY)
    within, cost = jnp.diff(at_most, axis=0), elements.costs.T[..., None, None]
    up_to, squares = jnp.tri(len(within)), cost**2 + _cost_variance(elements).T[..., None, None]
    mean, square = (jnp.tensordot(up_to, within * x, 1) / at_most[1:] for x in (cost, squares))
    none_worse = jnp.exp(jnp.log(at_most).sum(axis=1))
    total = mean.sum(axis=1)
    first = none_worse[1:] * total
    second = none_worse[1:] * (total**2 + (square - mean**2).sum(axis=1))
    moments = (
        jnp.diff(none_worse, axis=0),
        *(jnp.diff(x, axis=0, prepend=0.0) for x in (first, second)),
    )
    # These are differences, so the least of them are rounding errors.
    is_lost = moments[0] < 1e-9 * none_worse[1:] + _TINY
    chance, first, second = (jnp.where(is_lost, _TINY, jnp.maximum(x, _TINY)) for x in moments)
    return chance, first, second


def _loadings(
    correlation: Float[Array, "element element"], costs: Float[Array, " element"]
) -> Float[Array, " element"]:
    """By the centroid method, weighted by cost. They are exact if one factor explains it all."""
    weights, between = costs / (costs.sum() + _TINY), correlation - jnp.eye(len(costs))

    def improved(loading: Array, _: None) -> tuple[Array, None]:
        sums = jnp.maximum(between @ weights + loading**2 * weights, 0)
        return jnp.minimum(sums / jnp.sqrt(weights @ sums + 1e-12), _MOST_LOADING), None

    return lax.scan(improved, jnp.ones(len(costs)), length=6)[0]
