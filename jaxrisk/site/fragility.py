"""Fragility in terms of bedrock acceleration, through nonlinear soil (Mochizuki et al.)."""

from collections.abc import Callable
from typing import Literal

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxrisk.errors import InputError
from jaxrisk.numerics.elementary import normal_cdf, normal_pdf
from jaxrisk.numerics.power_law import PowerLaw
from jaxrisk.numerics.precision import stage

_SCORES = np.linspace(-8, 8, 1601)
_NARROWEST = 1e-7


@stage
def bedrock_fragility(
    response: Callable[[Array], Array],
    bedrock_gal: Float[Array, " point"],
    bedrock_dispersion: Float[Array, ""],
    capacity_gal: Float[Array, ""],
    capacity_dispersion: Float[Array, ""],
    method: Literal["integral", "closed-form"] = "integral",
) -> Float[Array, " point"]:
    """The probability of damage at each median peak bedrock acceleration.

    `response` maps bedrock to response acceleration. The integral (their eq. 1) takes any such
    function, and the closed form (eq. 5) a `PowerLaw`.
    """

    def damaged(bedrock: Array, variance: Array) -> Array:
        margin = jnp.log(response(bedrock) / capacity_gal)
        return normal_cdf(margin / jnp.sqrt(jnp.maximum(variance, _NARROWEST**2)))

    if method == "integral":
        bedrock = jnp.outer(bedrock_gal, jnp.exp(bedrock_dispersion * _SCORES))
        weights = normal_pdf(jnp.asarray(_SCORES))
        return damaged(bedrock, capacity_dispersion**2) @ weights / weights.sum()
    if method != "closed-form" or not isinstance(response, PowerLaw):
        raise InputError('method is "integral", or for a PowerLaw "closed-form"')
    return damaged(bedrock_gal, (response.b * bedrock_dispersion) ** 2 + capacity_dispersion**2)
