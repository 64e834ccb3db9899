"""The lognormal demand model, and its fit to time histories (Suwa and Hagiwara §2.3)."""

from typing import Literal

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxrisk.errors import InputError
from jaxrisk.numerics.checks import require, require_positive, require_shapes
from jaxrisk.numerics.correlation import normalised
from jaxrisk.numerics.elementary import safe_sqrt
from jaxrisk.numerics.power_law import PowerLaw, fit_power_law
from jaxrisk.numerics.precision import float_field, stage
from jaxrisk.structure.response import Response

Scatter = Literal["total", "within-motion"]
KINDS = ("drift", "acceleration")


class DemandModel(eqx.Module):
    """Median demand is a power law of surface PGV in cm/s; accelerations are in gal.

    `correlation` is Pearson's, between the demands listed kind by kind, storeys from the ground.
    """

    median: PowerLaw
    dispersion: Float[Array, "kind storey"] = float_field()
    correlation: Float[Array, "demand demand"] = float_field()
    kinds: tuple[str, ...] = eqx.field(static=True, converter=tuple, default=("drift",))

    def __check_init__(self) -> None:
        shape = len(self.kinds), self.dispersion.size // len(self.kinds)
        require_shapes(self, shape, "dispersion")
        require_shapes(self.median, shape, "a")
        require_shapes(self, (self.dispersion.size,) * 2, "correlation")
        require_positive(self, "dispersion", or_zero=True)
        message = "DemandModel.correlation must lie from -1 to 1"
        require(lambda r: abs(r) <= 1, self.correlation, message=message)


class Moments(eqx.Module):
    """All that the fit needs to know of the analyses of one motion."""

    count: Float[Array, "*motion"]
    log_mean: Float[Array, "*motion demand"]
    log_variance: Float[Array, "*motion demand"]
    mean: Float[Array, "*motion demand"]
    covariance: Float[Array, "*motion demand demand"]


def moments_of(response: Response, counted: Float[Array, " sample"]) -> Moments:
    """`counted` is 1 for a sample, and 0 for padding."""

    def of_motion(demand: Float[Array, "sample demand"]) -> Moments:
        return _pooled(counted, jnp.log(demand), demand, 0.0, 0.0)

    demands = jnp.concatenate([response.peak_drift, response.peak_acceleration_gal], axis=-1)
    return jax.vmap(of_motion)(demands)


def pool(parts: Moments) -> Moments:
    """Merge along the first axis, as if the parts' analyses had been taken together."""
    share = parts.count / parts.count.sum()
    within = share @ parts.log_variance, jnp.tensordot(share, parts.covariance, axes=1)
    return _pooled(parts.count, parts.log_mean, parts.mean, *within)


def _pooled(
    count: Array, logs: Array, values: Array, log_within: Array | float, within: Array | float
) -> Moments:
    share = count / count.sum()
    # About the first member, so that equal members give a variance of exactly 0.
    log_mean = logs[0] + share @ (logs - logs[:1])
    mean = values[0] + share @ (values - values[:1])
    apart = values - mean[None]
    log_variance = log_within + share @ (logs - log_mean[None]) ** 2
    return Moments(
        count.sum(), log_mean, log_variance, mean, within + apart.T @ (share[:, None] * apart)
    )


@stage
def fit_demand(
    response: Response, pgv_cm_s: Float[Array, " motion"], scatter: Scatter = "total"
) -> DemandModel:
    """Fit drift and floor acceleration against each motion's surface PGV."""
    counted = jnp.ones(response.finite.shape[1])
    return fit_moments(moments_of(response, counted), pgv_cm_s, scatter)


@stage
def fit_moments(
    moments: Moments, pgv_cm_s: Float[Array, " motion"], scatter: Scatter
) -> DemandModel:
    """`"within-motion"` is eqs. 5, 17 and 18; `"total"` adds the difference between motions."""
    law = fit_power_law(pgv_cm_s, jnp.exp(moments.log_mean))
    if scatter == "total":
        median = law(pgv_cm_s)
        ratio = pool(
            Moments(
                moments.count,
                moments.log_mean - jnp.log(median),
                moments.log_variance,
                moments.mean / median,
                moments.covariance / (median[:, :, None] * median[:, None]),
            )
        )
        dispersion = _unbiased(ratio.log_variance, ratio.count, fitted=2)
        correlation = normalised(ratio.covariance)
    elif scatter == "within-motion":
        dispersion = _unbiased(moments.log_variance, moments.count[:, None], fitted=1).mean(axis=0)
        correlation = jax.vmap(normalised)(moments.covariance).mean(axis=0)
    else:
        raise InputError(f'scatter is {scatter!r}; it must be "total" or "within-motion"')
    law, dispersion = jax.tree.map(lambda x: x.reshape(len(KINDS), -1), (law, dispersion))
    return DemandModel(law, dispersion, correlation, KINDS)


def _unbiased(variance: Array, count: Array, fitted: int) -> Array:
    return safe_sqrt(variance * count / jnp.maximum(count - fitted, 1))
