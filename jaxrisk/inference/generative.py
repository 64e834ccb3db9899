"""One earthquake and the loss that it causes, as a NumPyro model."""

from collections.abc import Callable
from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from jaxtyping import Array, ArrayLike, Bool, Float, Int, PyTree

from jaxrisk.hazard.events import Events
from jaxrisk.inference.history_pool import HistoryPool, pool_of
from jaxrisk.inference.mixed_shaking import sample_shaking
from jaxrisk.inference.sites import OnlyDrawn, determined, refuse_conditioning_on
from jaxrisk.loss.model import Elements, LossModel, by_element, elements_of, log_covariances
from jaxrisk.loss.total_loss import ResidualLimit, TotalLossRule, residual_drift
from jaxrisk.numerics.correlation import correlation_root, normalised
from jaxrisk.numerics.elementary import normal_cdf, safe_divide
from jaxrisk.numerics.power_law import PowerLaw
from jaxrisk.numerics.precision import stage
from jaxrisk.structure.by_level import DemandByLevel

# A density needs some scatter.
_NARROWEST, _ABOUT_HISTORY = 1e-7, 1e-3
_NO_DENSITY = "On the direct route, the demand is a drawn history's, which no sampler can follow."


class Structure(NamedTuple):
    """A loss model made ready to draw from. Demands run kind by kind, and drift comes first."""

    median_demand: PowerLaw
    demand_root: Float[Array, "demand demand"]
    capacity_root: Float[Array, "element element"]
    # Each state's dispersion over the mean one, with which the capacity is drawn.
    stretch: Float[Array, "element state"]
    elements: Elements
    source: Int[Array, " element"]
    last_state: Int[Array, " element"]
    collapses: Bool[Array, " element"]
    residual: ResidualLimit | None
    # On the direct route, in place of the median demand and its root.
    pool: HistoryPool | None = None


@stage
def structure_of(
    model: LossModel, rule: TotalLossRule, histories: DemandByLevel | None = None
) -> Structure:
    # The base's demands are drawn only if a component follows them.
    count = max(model.demand.dispersion.size, model.source.max() + 1)
    law, (of_capacity, of_demand) = model.demand.listed.median, log_covariances(model)
    component = np.arange(len(model.components)).repeat(model.demand.storeys)
    collapses = np.zeros(len(component), bool)
    if rule.collapse is not None:
        collapses[model.places_of_component(rule.collapse)] = True
    stretch = [safe_divide(x.dispersion, x.dispersion.mean(), 1.0) for x in model.components]
    return Structure(
        PowerLaw(law.a[:count], law.b[:count]),
        _root(of_demand[:count, :count]),
        _root(of_capacity),
        by_element(model, stretch),
        elements_of(model),
        jnp.asarray(model.source),
        jnp.array([len(each.limits) for each in model.components])[component],
        jnp.asarray(collapses),
        rule.residual,
        pool_of(histories, int(count)) if histories else None,
    )


def _root(covariance: Float[Array, "size size"]) -> Float[Array, "size size"]:
    deviation = jnp.sqrt(jnp.maximum(jnp.diag(covariance), _NARROWEST**2))
    return deviation[:, None] * correlation_root(normalised(covariance))


class _Damage(NamedTuple):
    repair: Float[Array, ""]
    collapsed: Bool[Array, ""]


def earthquake(
    events: Events, structure: Structure, is_batched: bool = False
) -> Float[Array, "*batch"]:
    """Events are drawn in proportion to their rates.

    Inside plates, every site has their shape. If `is_batched`, so have both arguments' arrays.
    """
    refuse_conditioning_on(
        ("annual_rate", "repair", "lost", "loss"), "follows from the other sites"
    )
    numpyro.deterministic("annual_rate", events.annual_rate.sum(axis=-1))
    pgv = sample_shaking(events)
    batch = jnp.shape(pgv)

    def each(function: Callable[..., PyTree], *values: ArrayLike) -> PyTree:
        """Of the structure, and of one earthquake's values."""
        for _ in batch:
            axes = eqx.if_array(0) if is_batched else None, *(0 for _ in values)
            function = eqx.filter_vmap(function, in_axes=axes)
        return function(structure, *values)

    def drawn(name: str, distribution: dist.Distribution) -> Array:
        """With the batch's shape, even if one value is given for all."""
        whole = distribution.expand(batch)
        return jnp.broadcast_to(numpyro.sample(name, whole), whole.shape())

    if structure.pool:
        uniform = drawn("history", dist.Uniform(jnp.zeros(3), 1).to_event(1))
        log_median, own_residual, fell = each(_of_history, pgv, uniform)
        about = _lognormals(log_median, _ABOUT_HISTORY * jnp.eye(log_median.shape[-1]))
        demand = drawn("demand", OnlyDrawn(about, _NO_DENSITY))
    else:
        own_residual, fell = None, jnp.zeros(batch, bool)
        demand = drawn("demand", _lognormals(each(_log_median, pgv), structure.demand_root))
    centre = jnp.zeros(structure.source.shape[-1])
    capacity = drawn("capacity", _lognormals(centre, structure.capacity_root))
    state = determined("damage_state", each(_states, pgv, demand, capacity))
    cost_score = jnp.zeros(capacity.shape)
    if structure.elements.cost_variance is not None:
        cost_score = drawn("cost_score", dist.Normal(centre, 1).to_event(1))
    repair, lost = each(_damage, state, cost_score)
    if curve := structure.elements.collapse:
        fell |= pgv > drawn("collapse_pgv_cm_s", dist.LogNormal(*curve))
    repair, lost = numpyro.deterministic("repair", jnp.where(fell, 1, repair)), lost | fell
    if rule := structure.residual:
        residual = each(_residual_drift, demand) if own_residual is None else own_residual
        limit = dist.LogNormal(jnp.log(rule.median), jnp.maximum(rule.dispersion, _NARROWEST))
        lost |= residual > drawn("residual_limit", limit)
    return numpyro.deterministic("loss", jnp.where(numpyro.deterministic("lost", lost), 1, repair))


def _log_median(structure: Structure, pgv: Array) -> Float[Array, " demand"]:
    cuts = structure.elements.cuts
    return structure.median_demand.log(cuts.felt(jnp.log(pgv)) if cuts else jnp.log(pgv))


def _of_history(
    structure: Structure, pgv: Array, uniform: Float[Array, "3"]
) -> tuple[Float[Array, " demand"], Float[Array, ""] | None, Bool[Array, ""]]:
    """ln of the demands, the largest residual drift, and whether the building fell."""
    assert structure.pool
    log_demand, residual = structure.pool.drawn(jnp.log(pgv), uniform[:2])
    fell = uniform[2] < structure.pool.collapse_chance(jnp.log(pgv))
    return log_demand, None if residual is None else residual.max(), fell


def _states(
    structure: Structure,
    pgv: Array,
    demand: Float[Array, " demand"],
    capacity: Float[Array, " element"],
) -> Int[Array, " element"]:
    elements = structure.elements
    limits = elements.log_limits + structure.stretch * jnp.log(capacity)[:, None]
    reached = jnp.log(demand[structure.source])[:, None] > limits
    for curves in elements.shaped:
        own = curves.elements
        scores = jnp.log(capacity[own]) / jnp.linalg.norm(structure.capacity_root[own], axis=1)
        log_ratio = jnp.log(demand[structure.source[own]])[:, None] - elements.log_limits[own]
        reached = reached.at[own].set(normal_cdf(scores)[:, None] < curves.chances(log_ratio))
    if elements.cuts:
        reached &= elements.cuts.damages(jnp.log(pgv))
    worst = (reached * jnp.arange(1, limits.shape[1] + 1)[None]).max(axis=1)
    return jnp.minimum(worst, structure.last_state)


def _damage(structure: Structure, state: Array, cost_score: Float[Array, " element"]) -> _Damage:
    steps = jnp.diff(structure.elements.drawn_costs(cost_score), prepend=0.0)
    repair = ((state[:, None] > jnp.arange(steps.shape[1])[None]) * steps).sum()
    collapsed = jnp.any(structure.collapses & (state >= structure.last_state))
    return _Damage(jnp.minimum(repair, 1), collapsed)


def _residual_drift(structure: Structure, demand: Float[Array, " demand"]) -> Float[Array, ""]:
    assert structure.residual
    yield_drift = structure.residual.yield_drift
    return residual_drift(demand[: len(yield_drift)], yield_drift).max()


def _lognormals(log_median: Array, root: Array) -> dist.Distribution:
    logs = dist.MultivariateNormal(log_median, scale_tril=root)
    return dist.TransformedDistribution(logs, dist.transforms.ExpTransform())
