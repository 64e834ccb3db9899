"""A loss that is 0, the whole building, or smoothly spread between.

Repair costs are discrete, so their quantiles would jump and have no gradient. They are given the
distribution of Vasicek (2002) that has their mean and variance. It is shaped like a beta, and its
distribution function costs a hundredth as much.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax.scipy.special import logit
from jaxtyping import Array, Float

from jaxrisk.numerics.bivariate import crossing_covariance
from jaxrisk.numerics.elementary import clamp, normal_cdf, normal_quantile
from jaxrisk.numerics.roots import increasing_root

# The least spread of a repair cost, as a part of it. A table of losses resolves no less.
_LEAST_SPREAD = 0.025
_NEAR_END, _RAREST = 1e-6, 1e-14


class Repairs(NamedTuple):
    """Of a building that is not lost: the chance of any cost, and the cost's mean and variance."""

    damaged: Float[Array, " point"]
    mean: Float[Array, " point"]
    variance: Float[Array, " point"]


def exceeded(
    lost: Float[Array, " point"],
    repairs: Repairs,
    dearest: Float[Array, ""],
    losses: Float[Array, " loss"],
) -> Float[Array, "point loss"]:
    """The chance of each loss being exceeded. `dearest` is the most that repairs can cost."""
    damaged, dearest = jnp.maximum(repairs.damaged, _RAREST), jnp.maximum(dearest, _RAREST)
    mean = clamp(repairs.mean / dearest / damaged, _NEAR_END, 1 - _NEAR_END)
    variance = (repairs.variance + repairs.mean**2) / dearest**2 / damaged - mean**2
    most = mean * (1 - mean)
    variance = clamp(variance, (_LEAST_SPREAD * most) ** 2, 0.999 * most)
    score = normal_quantile(mean)

    def excess(log_odds: Float[Array, " point"]) -> Float[Array, " point"]:
        return jnp.log(crossing_covariance(score, score, jax.nn.sigmoid(log_odds)) / variance)

    log_odds = increasing_root(excess, logit(variance / most), -25, 25)
    steepness, centre = jnp.exp(-log_odds / 2), score / jnp.sqrt(jax.nn.sigmoid(log_odds))
    at_losses = normal_quantile(clamp(losses / dearest, 1e-30, 1 - 1e-15))
    beyond = normal_cdf(centre[:, None] - jnp.outer(steepness, at_losses))
    beyond = jnp.where((losses < dearest)[None], beyond, 0)
    return lost[:, None] + ((1 - lost) * repairs.damaged)[:, None] * beyond
