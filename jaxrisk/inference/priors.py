"""Priors on a study's values, as NumPyro distributions and as quantile functions."""

from collections.abc import Callable

import equinox as eqx
import jax
import jax.numpy as jnp
import numpyro.distributions as dist
from jaxtyping import Array, Float
from numpyro.distributions.transforms import AffineTransform, ExpTransform

from jaxrisk.numerics.beta import beta_quantile
from jaxrisk.numerics.precision import as_float, float_field, stage

# Beyond this many deviations a bound cuts off nothing.
REACH = 9.0
_DRAWS = 20_000


class Prior(eqx.Module):
    """`centre` and `spread` are mean and deviation, or median and dispersion, before any cut."""

    kind: str = eqx.field(static=True)
    centre: Float[Array, ""] = float_field()
    spread: Float[Array, ""] = float_field()
    low: Float[Array, ""] = float_field()
    high: Float[Array, ""] = float_field()

    def distribution(self) -> dist.Distribution:
        if self.kind == "uniform":
            return dist.Uniform(self.low, self.high)
        if self.kind == "beta":
            stretch = AffineTransform(
                self.low, self.high - self.low, dist.constraints.unit_interval
            )
            return dist.TransformedDistribution(dist.Beta(*self._shapes()), stretch)
        # A NumPyro model keeps its priors on the host.
        numbers = map(as_float, (self.centre, self.spread, self.low, self.high))
        return cut_normal(*numbers) if self.kind == "normal" else cut_lognormal(*numbers)

    def quantile(self, probability: Float[Array, "*draw"]) -> Float[Array, "*draw"]:
        if self.kind == "beta":  # NumPyro's needs TensorFlow Probability
            return self.low + (self.high - self.low) * beta_quantile(*self._shapes(), probability)
        return jnp.clip(self.distribution().icdf(probability), self.low, self.high)

    def _shapes(self) -> tuple[Array, Array]:
        above, below = as_float(self.centre) - self.low, self.high - self.centre
        size = (above * below / self.spread**2 - 1) / (above + below)
        return above * size, below * size


class OwnPrior(eqx.Module):
    """Any NumPyro distribution. It is held in a function, as not every one is a whole pytree."""

    distribution: Callable[[], dist.Distribution]

    @property
    def kind(self) -> str:
        return "lognormal" if isinstance(self.distribution(), dist.LogNormal) else "other"

    def quantile(self, probability: Float[Array, "*draw"]) -> Float[Array, "*draw"]:
        """From many draws, since most of NumPyro's distributions have no quantile function."""
        return jnp.quantile(self.distribution().sample(jax.random.key(0), (_DRAWS,)), probability)


def cut_normal(mean: Array, sd: Array, low: Array, high: Array) -> dist.Distribution:
    low, high = jnp.maximum(low, mean - REACH * sd), jnp.minimum(high, mean + REACH * sd)
    return dist.TruncatedNormal(mean, sd, low=low, high=high)


def cut_lognormal(median: Array, dispersion: Array, low: Array, high: Array) -> dist.Distribution:
    logs = cut_normal(jnp.log(median), dispersion, jnp.log(low), jnp.log(high))
    return dist.TransformedDistribution(logs, ExpTransform(logs.support))


@stage
def prior_quantiles(
    priors: tuple[Prior | OwnPrior, ...], probability: Float[Array, "draw prior"]
) -> Float[Array, "draw prior"]:
    return jnp.stack([p.quantile(u) for p, u in zip(priors, probability.T, strict=True)], axis=1)
