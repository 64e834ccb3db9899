"""Earthquakes that recur: the Brownian passage time model."""

import jax.numpy as jnp
from jax.scipy.special import erfcx
from jaxtyping import Array, Float

from jaxrisk.numerics.precision import stage


@stage
def passage_time_rate(
    mean_interval_years: Float[Array, "*source"],
    elapsed_years: Float[Array, "*source"],
    aperiodicity: Float[Array, "*source"],
    window_years: Float[Array, ""],
) -> Float[Array, "*source"]:
    """The annual rate of the Poisson process that has the same probability in the window."""
    times = jnp.stack([elapsed_years, elapsed_years + window_years]) / mean_interval_years[None]
    now, then = _log_survival(times, aperiodicity[None])
    return jnp.maximum(now - then, 0) / window_years


def _log_survival(time: Array, aperiodicity: Array) -> Array:
    """Of the inverse Gaussian with mean 1, in a form that neither overflows nor underflows."""
    root = jnp.sqrt(jnp.maximum(time, 1e-12))
    near, far = ((root + sign / root) / (2**0.5 * aperiodicity) for sign in (-1, 1))
    late = near > 0
    first, second = _scaled_erfc(jnp.where(late, near, -near)), _scaled_erfc(far)
    early = jnp.log1p(-jnp.exp(-(near**2)) * jnp.where(late, 0, first + second) / 2)
    return jnp.where(late, jnp.log(jnp.where(late, first - second, 1) / 2) - near**2, early)


def _scaled_erfc(x: Array) -> Array:
    """exp(x²)·erfc(x). JAX's own underflows to 0 just before it turns to this series."""
    large = x > 25
    y = 0.5 / jnp.where(large, x, 25) ** 2
    series = 1 - y * (1 - 3 * y * (1 - 5 * y * (1 - 7 * y * (1 - 9 * y * (1 - 11 * y)))))
    return jnp.where(large, series * jnp.sqrt(2 * y / jnp.pi), erfcx(jnp.where(large, 1, x)))
