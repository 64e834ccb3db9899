"""The damage states of a whole building: those of one component, on its worst storey."""

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxrisk.loss.model import Elements, LossModel, elements_of
from jaxrisk.loss.of_history import capacities_of, outcome_of
from jaxrisk.loss.total_loss import TotalLossRule
from jaxrisk.numerics.batching import map_in_batches
from jaxrisk.numerics.censored import Lognormal, fit_censored
from jaxrisk.numerics.largest import largest_of
from jaxrisk.numerics.precision import stage
from jaxrisk.structure.by_level import DemandByLevel, Peaks

# Where a storey has none of the component, its margin is so far from any damage.
_ABSENT = -30.0


@stage
def states_of_line(
    model: LossModel, component: int, log_intensity: Float[Array, " point"]
) -> Float[Array, "point state"]:
    """The chance of reaching each. A collapse reaches all."""
    elements = elements_of(model)
    reached = _on_any_storey(model, elements, component, elements.thresholds(log_intensity))
    falls = elements.collapse.cdf(log_intensity)[:, None] if elements.collapse else 0.0
    return falls + (1 - falls) * reached


@stage
def states_of_histories(
    model: LossModel, component: int, rule: TotalLossRule, demand: DemandByLevel
) -> Float[Array, "level state"]:
    """The same at each level. A building that is lost whole reaches all."""
    elements = capacities_of(model)
    # Its own last state is counted below, and must not be counted as a total loss too.
    rule = rule._replace(collapse=None) if rule.collapse == component else rule

    def of_history(peaks: Peaks) -> Float[Array, " state"]:
        kept, _, scores = outcome_of(model, elements, rule, jax.tree.map(lambda x: x[None], peaks))
        return 1 - kept[0] * (1 - _on_any_storey(model, elements, component, scores)[0])

    reached = map_in_batches(of_history, demand.peaks, 1024) * demand.peaks.weight[:, None]
    return jax.ops.segment_sum(reached, demand.peaks.level.astype(int), len(demand.levels))


def _on_any_storey(
    model: LossModel,
    elements: Elements,
    component: int,
    scores: Float[Array, "point element state"],
) -> Float[Array, "point state"]:
    own, states = model.places_of_component(component), len(model.components[component].limits)
    scores = jnp.where(elements.values[None, own, None] > 0, scores[:, own, :states], _ABSENT)
    by_storey = jnp.moveaxis(scores, 1, 0).reshape(scores.shape[1], -1)
    return largest_of(by_storey, elements.margin_correlation, own.start).chance.reshape(-1, states)


@stage
def lognormal_curves(
    intensity: Float[Array, " point"], chances: Float[Array, "point state"]
) -> Lognormal:
    """By maximum likelihood, as if each point were one trial with this chance."""
    low, high = jnp.append(0 * intensity, intensity), jnp.append(intensity, jnp.inf + intensity)
    weights = jnp.concatenate([chances, 1 - chances])
    return jax.vmap(lambda own: fit_censored(low, high, own, 1e-4), 1)(weights)
