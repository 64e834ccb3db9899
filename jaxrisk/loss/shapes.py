"""Fragility curves of any shape, in place of the lognormal.

A shape is a distribution function of z = ln(demand / limit) / dispersion. Each element's chance of
a state is exact. Between elements, the margins keep their normal dependence.
"""

from collections.abc import Callable

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxrisk.numerics.checks import require, steps, tried_on
from jaxrisk.numerics.elementary import clamp, normal_quantile

Shape = Callable[[Array], Array]
# Standard scores of the demand. They resolve a curve a tenth as wide as its scatter.
_SCORES = np.linspace(-6, 6, 121)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
_WHOLE_RANGE = 0.5 * np.sinh(np.linspace(-4.5, 4.5, 601))
# Some shapes overflow far out, where none changes any more.
_FARTHEST = 45.0


class ShapedCurves(eqx.Module):
    """The curves of one component's elements, which begin at element `first`."""

    shape: Shape
    capacity_dispersion: Float[Array, " state"]
    demand_dispersion: Float[Array, " storey"]
    first: int = eqx.field(static=True)

    @property
    def elements(self) -> slice:
        return slice(self.first, self.first + len(self.demand_dispersion))

    def chances(self, log_ratio: Float[Array, "*shape state"]) -> Float[Array, "*shape state"]:
        """Of each state, at a known ln(demand / limit)."""
        z = log_ratio / jnp.broadcast_to(self.capacity_dispersion, log_ratio.shape)
        return self.shape(clamp(z, -_FARTHEST, _FARTHEST))

    def thresholds(
        self, log_ratio: Float[Array, "point storey state"]
    ) -> Float[Array, "point storey state"]:
        """The standard score of each state's chance, at ln(median demand / limit)."""
        scatter = jnp.outer(_SCORES, self.demand_dispersion)[:, None, :, None]
        chance = jnp.tensordot(_WEIGHTS, self.chances(log_ratio[None] + scatter), axes=1)
        return normal_quantile(clamp(chance, 1e-100, 1 - 1e-15))


def standard_deviation(shape: Shape) -> Float[Array, ""]:
    """Of z. It is 1 for the normal distribution function."""
    weights = jnp.diff(shape(jnp.asarray(_WHOLE_RANGE)))
    weights, middles = weights / weights.sum(), (_WHOLE_RANGE[1:] + _WHOLE_RANGE[:-1]) / 2
    return jnp.sqrt(weights @ (middles - weights @ middles) ** 2)


def require_shape(shape: Shape, dispersion: Array) -> None:
    require(lambda x: x > 0, dispersion, message="With a shape, the dispersion must be above 0")
    chance = tried_on(shape, _WHOLE_RANGE, "A fragility shape")
    require(
        lambda p: (p[0] >= 0) & (p[-1] <= 1 + 1e-6) & (p[-1] > p[0]) & (steps(p) >= -1e-6).all(),
        chance,
        message="A fragility shape must give a probability that rises with z, from -22 to 22",
    )
