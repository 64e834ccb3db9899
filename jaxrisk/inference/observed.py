"""Damage states and loss ratios under a loss model: their likelihoods, and draws of them."""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int, PRNGKeyArray

from jaxrisk.inference.margins import NEVER, integration_points, log_rectangle
from jaxrisk.inference.repair_mixture import Mixture, has_few_combinations, repair_mixture
from jaxrisk.loss.model import Elements, LossModel, elements_of
from jaxrisk.numerics.correlation import correlation_root
from jaxrisk.numerics.elementary import normal_cdf, normal_pdf
from jaxrisk.numerics.precision import stage

# A loss this near to 0 or 1 counts only as being so, as records round it.
_END = 1e-3
_RAREST = 1e-150
Factor = Float[Array, " #row"]


def last_states(model: LossModel) -> Int[np.ndarray, " element"]:
    storeys = model.demand.storeys
    return np.repeat([len(each.limits) for each in model.components], storeys)


@stage
def log_chance_of_states(
    model: LossModel,
    pgv_cm_s: Float[Array, " row"],
    limit_factor: Factor,
    seen: tuple[int, ...],
    states: Int[Array, "row seen"],
    points: int,
) -> Float[Array, " row"]:
    """`seen` lists the elements. A state of -1 was not observed.

    A state is reached when the element's standard normal margin lies below its threshold.
    """
    elements, chosen = elements_of(model), np.array(seen)
    thresholds = elements.thresholds(jnp.log(pgv_cm_s), jnp.log(limit_factor))[:, chosen]
    around = jnp.clip(jnp.stack([states, states - 1], -1), 0, thresholds.shape[-1] - 1)
    low, high = jnp.take_along_axis(thresholds, around, axis=-1).T
    low = jnp.where((states.T < 0) | (last_states(model)[chosen, None] <= states.T), -NEVER, low)
    root = correlation_root(elements.margin_correlation[chosen][:, chosen])
    uniform = integration_points(len(seen), len(states), points if len(seen) > 1 else 1)
    return log_rectangle(low, jnp.where(states.T <= 0, NEVER, high), root, uniform)


@stage
def draw_states(
    key: PRNGKeyArray | Array, model: LossModel, pgv_cm_s: Float[Array, " row"], factor: Factor
) -> Int[Array, "row element"]:
    elements = elements_of(model)
    thresholds = elements.thresholds(jnp.log(pgv_cm_s), jnp.log(factor))
    scores = jax.random.normal(key, thresholds.shape[:2])
    margins = scores @ correlation_root(elements.margin_correlation).T
    return jnp.minimum((margins[..., None] < thresholds).sum(axis=-1), last_states(model)[None])


@stage
def draw_losses(
    key: PRNGKeyArray | Array,
    model: LossModel,
    pgv_cm_s: Float[Array, " row"],
    limit_factor: Factor,
    dispersion: Float[Array, " row"],
) -> Float[Array, " row"]:
    of_states, of_cost, of_collapse = jax.random.split(key, 3)
    elements, states = elements_of(model), draw_states(of_states, model, pgv_cm_s, limit_factor)
    scores = jax.random.normal(jax.random.fold_in(of_cost, 1), states.shape)
    by_state = jnp.pad(jax.vmap(elements.drawn_costs)(scores), ((0, 0), (0, 0), (1, 0)))
    costs = jnp.take_along_axis(by_state, states[..., None], axis=-1)
    scatter = dispersion * jax.random.normal(of_cost, pgv_cm_s.shape) - dispersion**2 / 2
    fell = jax.random.uniform(of_collapse, pgv_cm_s.shape) < _collapse_chance(elements, pgv_cm_s)
    return jnp.where(fell, 1, jnp.minimum(costs.sum(axis=(1, 2)) * jnp.exp(scatter), 1))


@stage
def log_density_of_losses(
    model: LossModel,
    pgv_cm_s: Float[Array, " row"],
    limit_factor: Factor,
    dispersion: Float[Array, " row"],
    loss: Float[Array, " row"],
    points: int,
) -> Float[Array, " row"]:
    """At either end it is a chance, and between them a density."""
    elements = elements_of(model)
    mixture = _mixture(elements, jnp.log(pgv_cm_s), jnp.log(limit_factor), points)
    within, variance = jnp.clip(loss, _END, 1 - _END), mixture.log_variance + dispersion[None] ** 2
    deviation = jnp.sqrt(variance)
    scores = (jnp.log(within)[None] - mixture.log_mean + variance / 2) / deviation
    is_none, is_total = loss <= _END, loss >= 1 - _END
    beyond = normal_cdf(jnp.where(is_total[None], -scores, scores))
    each = jnp.where(
        (is_none | is_total)[None], beyond, normal_pdf(scores) / deviation / within[None]
    )
    stands = (mixture.chances * each).sum(axis=0) + is_none * mixture.undamaged
    falls = _collapse_chance(elements, pgv_cm_s)
    return jnp.log((1 - falls) * stands + falls * is_total + _RAREST)


def _collapse_chance(elements: Elements, pgv_cm_s: Float[Array, " row"]) -> Float[Array, " row"]:
    if not elements.collapse:
        return jnp.zeros_like(pgv_cm_s)
    return elements.collapse.cdf(jnp.log(pgv_cm_s))


def _mixture(
    elements: Elements, log_pgv: Float[Array, " row"], log_factor: Factor, points: int
) -> Mixture:
    """For many buildings, it is interpolated between some intensities."""
    levels = max(points // 4 if has_few_combinations(elements) else points // 2, 4)
    is_smooth = len(log_factor) == 1 and not elements.cuts
    if not (is_smooth and len(elements.costs) > 1 and len(log_pgv) > levels):
        return repair_mixture(elements, elements.thresholds(log_pgv, log_factor), points)
    least, most = jax.lax.stop_gradient((log_pgv.min(), log_pgv.max() + 1e-6))
    grid = jnp.linspace(least, most, levels)
    known = repair_mixture(elements, elements.thresholds(grid, log_factor), points)
    weights = _cubic_weights((log_pgv - least) / (most - least) * (levels - 1), levels)
    # The logarithm of a normal's chance is nearly a parabola.
    undamaged, chances = (jnp.exp(jnp.log(x + _RAREST) @ weights) for x in known[:2])
    log_mean, log_variance = (x if x.shape[1] == 1 else x @ weights for x in known[2:])
    return Mixture(undamaged, chances, log_mean, jnp.maximum(log_variance, 0))


def _cubic_weights(place: Float[Array, " row"], levels: int) -> Float[Array, "level row"]:
    """Lagrange's, through the four nearest whole numbers."""
    first = jnp.clip(place.astype(int) - 1, 0, levels - 4)
    x, offset = place - first, jnp.arange(levels)[:, None] - first[None]
    own = jnp.stack(
        [
            (1 - x) * (x - 2) * (x - 3) / 6,
            x * (x - 2) * (x - 3) / 2,
            x * (1 - x) * (x - 3) / 2,
            x * (x - 1) * (x - 2) / 6,
        ]
    )
    is_near = (offset >= 0) & (offset < 4)
    return jnp.where(is_near, jnp.take_along_axis(own, jnp.clip(offset, 0, 3), axis=0), 0)
