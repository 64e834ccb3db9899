"""A building's loss at each level of shaking, as means over that level's time histories."""

import functools
import operator
from collections.abc import Iterator
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, PyTree

from jaxrisk.loss.distribution import TABLE_LOSSES
from jaxrisk.loss.model import LossModel, log_covariances
from jaxrisk.loss.moments import CORRELATIONS, MOMENTS, element_moments, scatter_of_costs
from jaxrisk.loss.of_history import HistoryLoss, capacities_of, history_loss
from jaxrisk.loss.smoothed import Repairs, exceeded
from jaxrisk.loss.total_loss import TotalLossRule
from jaxrisk.numerics.correlation import normalised
from jaxrisk.numerics.elementary import all_finite, safe_divide, safe_sqrt
from jaxrisk.numerics.fusion import smaller
from jaxrisk.numerics.precision import is_inside_program, is_traced, stage
from jaxrisk.structure.by_level import DemandByLevel, Peaks

# Histories × elements in a block, so that its arrays stay in a core's cache.
_BLOCK_CELLS = 5120
# A cost that scatters is taken to stay within so many deviations of its mean.
_COST_DEVIATIONS = 5
_OWN_METHOD = "exact", "correlated"


class LevelMeans(NamedTuple):
    """All that risk needs of the histories. Each field is linear in their weights.

    `damaged` and `repaired` count only buildings that are not lost. The last three count only
    those that are `standing`.
    """

    exceeded: Float[Array, "level loss"]
    lost: Float[Array, " level"]
    damaged: Float[Array, " level"]
    repaired: Float[Array, "level element state"]
    standing: Float[Array, " level"]
    reached: Float[Array, "level element state"]
    log_demand: Float[Array, "level demand"]
    log_products: Float[Array, "level demand demand"]


class LevelLosses(NamedTuple):
    """`exceeded` may have leading axes, for several methods."""

    log_levels: Float[Array, " level"]
    exceeded: Float[Array, "*method level loss"]
    element_mean: Float[Array, "level component storey"]


class _OfHistories(NamedTuple):
    """`validity` is 1, or NaN if any input is."""

    loss: HistoryLoss
    exceeded: Float[Array, "history loss"]
    validity: Float[Array, ""]


def level_means(model: LossModel, rule: TotalLossRule, demand: DemandByLevel) -> LevelMeans:
    def of_block(peaks: Peaks) -> LevelMeans:
        return _block_means(_history_losses(model, rule, peaks), peaks, len(demand.levels))

    blocks = _in_blocks(demand.peaks, len(model.source))
    if not is_inside_program(model, rule, demand):
        return functools.reduce(_added, (jax.device_get(of_block(x)) for x in _each_of(blocks)))
    first = jax.eval_shape(of_block, jax.tree.map(lambda x: x[0], blocks))
    add = jax.checkpoint(lambda total, block: (_added(total, of_block(block)), None))
    return lax.scan(add, jax.tree.map(jnp.zeros_like, first), blocks)[0]


def history_effects(
    model: LossModel, rule: TotalLossRule, demand: DemandByLevel, slopes: list[LevelMeans]
) -> np.ndarray:
    """The slopes of some results by each history's weight, [method, history, result].

    `slopes` are each method's by the means, with a first axis for the results. Nothing may be
    traced.
    """

    def of_block(peaks: Peaks) -> np.ndarray:
        losses = _history_losses(model, rule, peaks)
        return np.stack([_block_effects(losses, peaks, each) for each in slopes])

    blocks = _each_of(_in_blocks(demand.peaks, len(model.source)))
    return np.concatenate(list(map(of_block, blocks)), axis=1)[:, : len(demand.peaks.weight)]


def _in_blocks(peaks: Peaks, elements: int) -> Peaks:
    """Blocks have one size, so that more histories compile nothing. Padding has no weight."""
    count, size = len(peaks.weight), min(max(_BLOCK_CELLS // elements // 16, 1), 32) * 16
    chosen = np.arange(-(-count // size) * size).reshape(-1, size)
    known = peaks if is_traced(peaks) else jax.device_get(peaks)
    blocks = jax.tree.map(lambda x: x[np.minimum(chosen, count - 1)], known)
    return blocks._replace(weight=blocks.weight * (chosen < count))


def _each_of(blocks: Peaks) -> Iterator[Peaks]:
    for index in range(len(blocks.weight)):
        yield jax.tree.map(operator.itemgetter(index), blocks)


def _added(first: PyTree, second: PyTree) -> PyTree:
    return jax.tree.map(operator.add, first, second)


@stage
def _history_losses(model: LossModel, rule: TotalLossRule, peaks: Peaks) -> _OfHistories:
    loss = history_loss(model, rule, peaks)
    beyond = exceeded(loss.lost, loss.repairs, _dearest(model), jnp.asarray(TABLE_LOSSES))
    # Clamps and comparisons could otherwise turn a NaN input into an ordinary number.
    validity = jnp.where(all_finite((model, rule, peaks)), 1, jnp.nan)
    return _OfHistories(loss, beyond, validity.astype(float))


@stage
def _block_means(each: _OfHistories, peaks: Peaks, levels: int) -> LevelMeans:
    lost, reached, repaired, repairs = each.loss
    is_at_level = jnp.arange(levels)[:, None] == peaks.level[None]
    every = jnp.where(is_at_level, peaks.weight[None], 0) * each.validity
    kept, standing = every * (1 - lost)[None], every * (1 - peaks.fell)[None]
    return LevelMeans(
        every @ each.exceeded,
        every @ lost,
        kept @ repairs.damaged,
        jnp.tensordot(kept, repaired, 1),
        standing.sum(axis=1),
        jnp.tensordot(standing, reached, 1),
        standing @ peaks.log_demand,
        jnp.einsum("lh,hi,hj->lij", standing, peaks.log_demand, peaks.log_demand),
    )


@stage
def _block_effects(
    each: _OfHistories, peaks: Peaks, slopes: LevelMeans
) -> Float[Array, "history result"]:
    def means(weight: Float[Array, " history"]) -> LevelMeans:
        return _block_means(each, peaks._replace(weight=weight), slopes.lost.shape[1])

    return jax.vmap(jax.vjp(means, peaks.weight)[1])(slopes)[0].T


def _dearest(model: LossModel) -> Float[Array, ""]:
    """The most that repairs can cost."""
    total = jnp.zeros(())
    for each in model.components:
        factor = 1 if each.repair_cov is None else 1 + _COST_DEVIATIONS * each.repair_cov
        total += (each.repair_ratios * factor).max() * each.values.sum()
    return smaller(1 + 1e-6, total)


def level_losses(
    model: LossModel,
    means: LevelMeans,
    levels: Float[Array, " level"],
    moments: str,
    correlation: str,
) -> LevelLosses:
    """Only "exact" and "correlated" is the histories' own. The others follow from moments."""
    if (moments, correlation) == _OWN_METHOD:
        return LevelLosses(jnp.log(levels), means.exceeded, _element_means(model, means))
    every = losses_by_method(model, means, levels)
    place = MOMENTS.index(moments), CORRELATIONS.index(correlation)
    return every._replace(exceeded=every.exceeded[place])


@stage
def losses_by_method(
    model: LossModel, means: LevelMeans, levels: Float[Array, " level"]
) -> LevelLosses:
    """With two leading axes, for MOMENTS and CORRELATIONS."""
    elements, kept = capacities_of(model), jnp.maximum(1 - means.lost, 1e-12)
    costs, repaired = elements.costs, means.repaired / kept[:, None, None]
    of_costs = scatter_of_costs(elements, repaired)
    mean, published, exact = element_moments(repaired, 1 - repaired[..., 0], costs)
    costly = jnp.where(costs[None] > 0, repaired, 0).max(axis=-1)
    damaged = {
        "independent": 1 - (1 - costly).prod(axis=1),
        "correlated": means.damaged / kept,
        "perfect": costly.max(axis=1),
    }
    correlations = margin_correlations(model, means)

    def repairs_by(moments: str, correlation: str) -> Repairs:
        deviation = safe_sqrt(exact if moments == "exact" else published)
        variance = {
            "independent": (deviation**2).sum(axis=1),
            "correlated": jnp.einsum("li,lij,lj->l", deviation, correlations, deviation),
            "perfect": deviation.sum(axis=1) ** 2,
        }
        return Repairs(damaged[correlation], mean.sum(axis=1), variance[correlation] + of_costs)

    each = [repairs_by(x, y) for x in MOMENTS for y in CORRELATIONS]
    repairs = jax.tree.map(lambda *parts: jnp.concatenate(parts), *each)
    lost, losses = jnp.tile(means.lost, len(each)), jnp.asarray(TABLE_LOSSES)
    beyond = exceeded(lost, repairs, _dearest(model), losses)
    beyond = beyond.reshape(len(MOMENTS), len(CORRELATIONS), *means.exceeded.shape)
    own = MOMENTS.index(_OWN_METHOD[0]), CORRELATIONS.index(_OWN_METHOD[1])
    beyond = beyond.at[own].set(means.exceeded)
    return LevelLosses(jnp.log(levels), beyond, _element_means(model, means))


def _element_means(model: LossModel, means: LevelMeans) -> Float[Array, "level component storey"]:
    """A total loss is shared between the elements by their value."""
    elements = capacities_of(model)
    repairs = (means.repaired * jnp.diff(elements.costs, prepend=0.0)[None]).sum(axis=-1)
    shares = safe_divide(elements.values, elements.values.sum(), 1 / len(elements.values))
    whole = repairs + jnp.outer(means.lost, shares)
    return whole.reshape(len(whole), len(model.components), -1)


def demand_covariances(means: LevelMeans) -> Float[Array, "level demand demand"]:
    """Of the logarithms, among the buildings that stand."""
    standing = jnp.maximum(means.standing, 1e-12)
    mean = means.log_demand / standing[:, None]
    return means.log_products / standing[:, None, None] - mean[:, :, None] * mean[:, None]


@stage
def margin_correlations(
    model: LossModel, means: LevelMeans
) -> Float[Array, "level element element"]:
    """Between the elements' log safety margins."""
    of_demand = demand_covariances(means)[:, model.source][:, :, model.source]
    return jax.vmap(normalised)(log_covariances(model)[0][None] + of_demand)
