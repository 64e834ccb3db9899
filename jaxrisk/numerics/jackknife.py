"""Standard errors from estimates that each leave one group out."""

import jax.numpy as jnp
from jaxtyping import Array, Float


def jackknife_error(left_out: Float[Array, "group *shape"]) -> Float[Array, "*shape"]:
    return jnp.sqrt((len(left_out) - 1) * left_out.var(axis=0))
