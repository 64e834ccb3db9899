"""The sites of an earthquake's event and PGV, with none that is discrete.

NUTS and SVI cannot follow a discrete site. So the PGV is drawn from all events together, and the
event then follows from it.
"""

import jax
import jax.numpy as jnp
import numpyro
import numpyro.distributions as dist
from jaxtyping import Array, ArrayLike, Float, Int
from numpyro import handlers

from jaxrisk.hazard.events import Events
from jaxrisk.inference.priors import REACH, cut_lognormal
from jaxrisk.inference.sites import is_given
from jaxrisk.numerics.elementary import normal_cdf

# A density needs some scatter.
_NARROWEST = 1e-7


class MixedShaking(dist.Distribution):
    """Lognormals along the last axis, each cut `truncation` deviations above its median."""

    pytree_data_fields = "rates", "median", "dispersion", "truncation"

    def __init__(self, rates: Array, median: Array, dispersion: Array, truncation: Array) -> None:
        self.rates, self.median, self.dispersion, self.truncation = jnp.broadcast_arrays(
            rates, median, jnp.maximum(dispersion, _NARROWEST), jnp.minimum(truncation, REACH)
        )
        super().__init__(self.rates.shape[:-1])

    @property
    def _most(self) -> Array:
        return self.median * jnp.exp(self.truncation * self.dispersion)

    @property
    def support(self) -> dist.constraints.Constraint:
        return dist.constraints.interval(0.0, self._most.max(axis=-1))

    def of_event(self, event: ArrayLike) -> dist.Distribution:
        shape = jnp.broadcast_shapes(jnp.shape(event), self.batch_shape)
        index = jnp.broadcast_to(jnp.asarray(event), shape)[..., None]
        median, dispersion, most = (
            jnp.take_along_axis(_for_each(x, shape), index, axis=-1)[..., 0]
            for x in (self.median, self.dispersion, self._most)
        )
        return cut_lognormal(median, dispersion, jnp.zeros(shape), most)

    def sample(self, key: Array, sample_shape: tuple[int, ...] = ()) -> Array:
        first, second = jax.random.split(key)
        return self.of_event(self.events().sample(first, sample_shape)).sample(second)

    def events(self) -> dist.Distribution:
        return dist.Categorical(self.rates / self.rates.sum(axis=-1, keepdims=True))

    def log_parts(self, value: ArrayLike) -> Float[Array, "*shape event"]:
        """ln of each event's part of the density."""
        shape = jnp.broadcast_shapes(jnp.shape(value), self.batch_shape)
        pgv = jnp.broadcast_to(jnp.asarray(value), shape)[..., None]
        weight = self.events().probs / normal_cdf(self.truncation)
        weight, median, dispersion, most = (
            _for_each(x, shape) for x in (weight, self.median, self.dispersion, self._most)
        )
        own = dist.LogNormal(jnp.log(median), dispersion, validate_args=False).log_prob(pgv)
        is_reached = (pgv <= most) & (weight > 0)
        return jnp.where(is_reached, jnp.log(jnp.where(is_reached, weight, 1)) + own, -jnp.inf)

    def log_prob(self, value: ArrayLike) -> Array:
        return jax.nn.logsumexp(self.log_parts(value), axis=-1)

    def event_at(self, pgv: Array, uniform: Array) -> Int[Array, "*shape"]:
        """Given the PGV. One that no event reaches goes by the rates alone."""
        parts = self.log_parts(pgv)
        is_reached = jnp.isfinite(parts).any(axis=-1, keepdims=True)
        parts = jnp.where(is_reached, parts, jnp.log(_for_each(self.rates, parts.shape[:-1])))
        summed = jnp.cumsum(jax.nn.softmax(parts), axis=-1)
        return (summed[..., :-1] < uniform[..., None] * summed[..., -1:]).sum(axis=-1)


def _for_each(values: Array, shape: tuple[int, ...]) -> Array:
    return jnp.broadcast_to(values, (*shape, values.shape[-1]))


def sample_shaking(events: Events) -> Float[Array, "*batch"]:
    """The PGV, with the shape of any plates. An event that a handler gives comes first."""
    truncation = jnp.asarray(events.truncation)
    truncation = truncation.reshape(
        truncation.shape + (1,) * (events.median.ndim - truncation.ndim)
    )
    mixed = MixedShaking(events.annual_rate, events.median, events.dispersion, truncation)
    uniform = numpyro.sample("event_choice", dist.Uniform(0.0, 1.0))
    if is_given("event", (handlers.condition, handlers.do, handlers.substitute)):
        pgv = numpyro.sample("pgv_cm_s", mixed.of_event(numpyro.sample("event", mixed.events())))
        return jnp.broadcast_arrays(pgv, uniform)[0]
    pgv, uniform = jnp.broadcast_arrays(numpyro.sample("pgv_cm_s", mixed), uniform)
    numpyro.deterministic("event", mixed.event_at(pgv, uniform))
    return pgv
