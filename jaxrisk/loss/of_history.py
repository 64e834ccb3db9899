"""The loss that one time history leaves, over the scatter of the components' capacities."""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxrisk.loss.model import CERTAIN, Elements, LossModel, elements_of
from jaxrisk.loss.moments import element_moments, scatter_of_costs
from jaxrisk.loss.smoothed import Repairs
from jaxrisk.loss.total_loss import ResidualLimit, TotalLossRule, residual_drift
from jaxrisk.numerics.bivariate import covariance_by_series
from jaxrisk.numerics.elementary import clamp, normal_cdf, normal_pdf, normal_quantile
from jaxrisk.numerics.largest import largest_of
from jaxrisk.structure.by_level import Peaks

# A limit with no scatter would leave a finite set of histories no gradient.
_LEAST_DISPERSION = 0.02
# Up to a correlation of 0.9 these give a history's variance within 0.1%, and at 1 within 9%.
_TERMS = 32


class HistoryLoss(NamedTuple):
    """`reached` are the chances of the damage states, and `repaired` those if it is not lost."""

    lost: Float[Array, " history"]
    reached: Float[Array, "history element state"]
    repaired: Float[Array, "history element state"]
    repairs: Repairs


class Outcome(NamedTuple):
    """`kept` is the chance that the building is not lost whole. Φ(score) is that of a state."""

    kept: Float[Array, " history"]
    scores: Float[Array, "history element state"]
    scores_if_kept: Float[Array, "history element state"]


def capacities_of(model: LossModel) -> Elements:
    """The elements under known demands. Of the model's demand, only the shape counts."""
    dispersions = [jnp.maximum(each.dispersion, _LEAST_DISPERSION) for each in model.components]
    known = eqx.tree_at(
        lambda x: [each.dispersion for each in (x.demand, x.demand.base) if each],
        model,
        replace_fn=jnp.zeros_like,
    )
    return elements_of(
        eqx.tree_at(lambda x: [each.dispersion for each in x.components], known, dispersions)
    )


def outcome_of(model: LossModel, elements: Elements, rule: TotalLossRule, peaks: Peaks) -> Outcome:
    """The `elements` are the model's capacities."""
    scores, kept = elements.scores(peaks.log_demand[:, model.source]), 1 - peaks.fell
    if rule.residual:
        kept *= 1 - _leaning_too_far(rule.residual, peaks)
    if rule.collapse is None:
        return Outcome(kept, scores, scores)
    falls, if_kept = _short_of_last_state(model, rule.collapse, elements, scores)
    return Outcome(kept * (1 - falls), scores, if_kept)


def history_loss(model: LossModel, rule: TotalLossRule, peaks: Peaks) -> HistoryLoss:
    elements = capacities_of(model)
    kept, own_scores, scores = outcome_of(model, elements, rule, peaks)
    reached = normal_cdf(own_scores)
    repaired, correlation = normal_cdf(scores), elements.margin_correlation
    mean, _, variance = element_moments(repaired, 1 - repaired[..., 0], elements.costs)
    steps = jnp.diff(elements.costs, prepend=0.0)
    between = covariance_by_series(scores, steps, correlation - jnp.eye(len(steps)), _TERMS)
    costly = jnp.where(elements.costs[None] > 0, scores, -CERTAIN).max(axis=-1)
    damaged = largest_of(costly.T, correlation).chance
    variance = variance.sum(axis=1) + between + scatter_of_costs(elements, repaired)
    repairs = Repairs(damaged, mean.sum(axis=1), variance)
    return HistoryLoss(1 - kept, reached, repaired, repairs)


def largest_residual(limit: ResidualLimit, peaks: Peaks) -> Float[Array, " history"]:
    """Each history's own, or if it has none, that which its peak drifts suggest."""
    if peaks.residual_drift is not None:
        return peaks.residual_drift
    drifts = jnp.exp(peaks.log_demand[:, : len(limit.yield_drift)])
    return jax.vmap(residual_drift, (0, None))(drifts, limit.yield_drift).max(axis=1)


def _leaning_too_far(limit: ResidualLimit, peaks: Peaks) -> Float[Array, " history"]:
    margin = jnp.log(jnp.maximum(largest_residual(limit, peaks), 1e-12) / limit.median)
    return normal_cdf(margin / jnp.maximum(limit.dispersion, _LEAST_DISPERSION))


def _short_of_last_state(
    model: LossModel,
    component: int,
    elements: Elements,
    scores: Float[Array, "history element state"],
) -> tuple[Float[Array, " history"], Float[Array, "history element state"]]:
    """The chance that a component reaches its last state on any storey; and the scores if not.

    Given that it does not, each margin is taken as normal still (Mendell and Elston 1974).
    """
    own = model.places_of_component(component)
    worst = largest_of(scores[:, own, -1].T, elements.margin_correlation, own.start)
    score = normal_quantile(clamp(worst.chance, 1e-30, 1 - 1e-9))
    shift = normal_pdf(score) / normal_cdf(-score)
    variance = 1 - worst.correlation**2 * (shift * (shift - score))[None]
    moved = scores - (worst.correlation * shift[None]).T[..., None]
    moved /= jnp.sqrt(jnp.maximum(variance, 0.01)).T[..., None]
    is_last = np.zeros(scores.shape[1:], bool)
    is_last[own, len(model.components[component].limits) - 1 :] = True
    return worst.chance, jnp.where(is_last[None], -CERTAIN, clamp(moved, -CERTAIN, CERTAIN))
