"""Small functions that keep values and gradients finite at the edges of their domains."""

import jax
import jax.numpy as jnp
from jax.scipy.special import ndtri
from jaxtyping import Array, Bool, Float, PyTree


def safe_sqrt(x: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
    """The root, with value and slope 0 at and below 0. A NaN stays one."""
    none = x <= 0
    return jnp.where(none, 0, jnp.sqrt(jnp.where(none, 1, x)))


def safe_divide(top: Array | float, bottom: Array, otherwise: float = 0.0) -> Array:
    none = bottom == 0
    return jnp.where(none, otherwise, top / jnp.where(none, 1, bottom))


def clamp(x: Array, low: Array | float, high: Array | float) -> Array:
    """Like `jnp.clip`, which halves the slope of a value that sits exactly on a bound."""
    return jnp.where(x < low, low, jnp.where(x > high, high, x))


def normal_cdf(z: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
    """As accurate as `ndtr`, and half the code to compile."""
    return 0.5 * jax.lax.erfc(-0.7071067811865476 * z)


@jax.custom_jvp
@jax.jit
def normal_quantile(chance: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
    """`ndtri`, with a slope in closed form: that of its polynomials takes a second to compile."""
    return ndtri(chance)


normal_quantile.defjvps(lambda tangent, score, chance: tangent / normal_pdf(score))


def normal_between(
    low: Float[Array, "*shape"], high: Float[Array, "*shape"]
) -> Float[Array, "*shape"]:
    """Φ(high) − Φ(low), accurate in either tail, and never 0."""
    side = jnp.where(low + high > 0, -1.0, 1.0)
    return jnp.maximum(side * (normal_cdf(side * high) - normal_cdf(side * low)), 1e-150)


def normal_pdf(z: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
    return jnp.exp(-0.5 * z * z) * 0.3989422804014327


def coefficient_of_variation(dispersion: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
    """Of a lognormal variable: V = √(exp ζ² − 1), which tends to ζ with slope 1."""
    square = dispersion**2
    return dispersion * jnp.sqrt(safe_divide(jnp.expm1(square), square, 1.0))


def lognormal_dispersion(cov: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
    """The inverse of `coefficient_of_variation`."""
    return cov * jnp.sqrt(safe_divide(jnp.log1p(cov**2), cov**2, 1.0))


def all_finite(tree: PyTree) -> Bool[Array, ""]:
    return jnp.stack([jnp.isfinite(leaf).all() for leaf in jax.tree.leaves(tree)]).all()


@jax.custom_jvp
def zero_of_unknown_slope(x: Float[Array, ""]) -> Float[Array, ""]:
    """Added to a result that x moves in steps, it makes the derivative by x NaN and not 0."""
    return jnp.zeros_like(x)


zero_of_unknown_slope.defjvps(lambda tangent, zero, x: tangent * jnp.nan)
