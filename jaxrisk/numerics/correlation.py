"""Correlation matrices, including singular ones."""

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float

from jaxrisk.numerics.elementary import clamp, safe_divide, safe_sqrt
from jaxrisk.numerics.linear_algebra import cholesky, eigenvalues


def correlation_matrix(
    correlation: Float[Array, ""] | Float[Array, "size size"], size: int
) -> Float[Array, "size size"]:
    """One number for every pair, or a matrix, as a symmetric matrix with a diagonal of 1."""
    return jnp.where(jnp.eye(size, dtype=bool), 1.0, (correlation + correlation.T) / 2)


def log_covariance(
    correlation: Float[Array, "size size"], cov: Float[Array, " size"]
) -> Float[Array, "size size"]:
    """Covariance of the logarithms of lognormal variables with this Pearson correlation."""
    return jnp.log1p(correlation * jnp.outer(cov, cov))


def normalised(covariance: Float[Array, "size size"]) -> Float[Array, "size size"]:
    """The correlation matrix. A variable that does not vary correlates with nothing."""
    deviation = safe_sqrt(jnp.diag(covariance))
    ratio = safe_divide(covariance, jnp.outer(deviation, deviation))
    return correlation_matrix(clamp(ratio, -1, 1), len(covariance))


def correlation_root(correlation: Float[Array, "size size"]) -> Float[Array, "size size"]:
    """Cholesky's factor, of the matrix moved just far enough toward the identity to have one."""
    shift = 1e-12 + jnp.maximum(0, -eigenvalues(lax.stop_gradient(correlation))[0])
    return cholesky((correlation + shift * jnp.eye(len(correlation))) / (1 + shift))
