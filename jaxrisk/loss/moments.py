"""The mean and variance of a building's loss at a given PGV (Suwa and Hagiwara §2.4–2.5)."""

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxrisk.loss.model import Elements, LossModel, elements_of
from jaxrisk.numerics.bivariate import summed_covariance
from jaxrisk.numerics.elementary import clamp, normal_cdf, safe_divide, safe_sqrt
from jaxrisk.numerics.precision import stage

MOMENTS = ("exact", "published")
CORRELATIONS = ("independent", "correlated", "perfect")


class LossMoments(eqx.Module):
    """Fractions of the replacement cost. `variance` follows MOMENTS, then CORRELATIONS."""

    mean: Float[Array, " point"]
    variance: Float[Array, "2 3 point"]
    element_mean: Float[Array, "point element"]


@stage
def loss_moments(model: LossModel, pgv_cm_s: Float[Array, " point"]) -> LossMoments:
    """`variance[exact or published, independent or correlated or perfect, point]`."""
    return moments_at(elements_of(model), jnp.log(pgv_cm_s))


def moments_at(elements: Elements, log_pgv: Float[Array, " point"]) -> LossMoments:
    thresholds, costs = elements.thresholds(log_pgv), elements.costs[None]
    in_state = -jnp.diff(normal_cdf(thresholds), append=0.0)
    mean = (in_state * costs).sum(axis=-1)
    # The paper's eq. 11 sums over damaged states only.
    published = (in_state * (costs - mean[..., None]) ** 2).sum(axis=-1)
    exact = published + normal_cdf(-thresholds[..., 0]) * mean**2

    correlation = elements.margin_correlation
    between = summed_covariance(thresholds, jnp.diff(elements.costs, prepend=0.0), correlation)
    deviation = safe_sqrt(published)
    variance = jnp.stack(
        [
            _with_bounds(exact, exact.sum(axis=1) + between),
            _with_bounds(published, (deviation @ correlation * deviation).sum(axis=1)),
        ]
    )
    if elements.collapse:
        # A collapse loses everything, which the elements share by their value.
        falls, stood = elements.collapse.cdf(log_pgv), mean.sum(axis=1)
        variance = (1 - falls)[None, None] * (variance + (falls * (1 - stood) ** 2)[None, None])
        shares = safe_divide(elements.values, elements.values.sum(), 1 / len(elements.values))
        mean = (1 - falls)[:, None] * mean + jnp.outer(falls, shares)
    return LossMoments(clamp(mean.sum(axis=1), 0, 1), clamp(variance, 0, 1), mean)


def _with_bounds(
    variance: Float[Array, "point element"], correlated: Float[Array, " point"]
) -> Float[Array, "3 point"]:
    """Eq. 15 with 0 and with 1 in place of r, on either side of the correlated variance."""
    return jnp.stack([variance.sum(axis=1), correlated, safe_sqrt(variance).sum(axis=1) ** 2])
