"""Fractions that are known at some levels, as smooth curves between and beyond them."""

import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from jaxrisk.numerics.elementary import clamp, normal_cdf, normal_quantile
from jaxrisk.numerics.fusion import stored

# Below the lowest level the probit falls at least this fast, so that no shaking does no damage.
_LEAST_FALL = 2.0


def between_levels(
    known: Float[Array, " level"],
    fractions: Float[Array, "level *shape"],
    points: Float[Array, " point"],
    floor: Float[ArrayLike, "*own"],
) -> Float[Array, "point *shape"]:
    """Cubic in the probit between the levels, and straight beyond them.

    A lognormal fragility is a straight line there. Fractions below the `floor` are too small to
    have been measured, and are interpolated as they are. Each value may have its own.
    """
    floors = jnp.reshape(floor, (1, -1))
    flat = clamp(fractions, 0, 1).reshape(len(known), -1)
    scores = stored(normal_quantile((flat + floors) / (1 + 2 * floors)))
    index = jnp.arange(len(known))
    before, after = jnp.maximum(index - 1, 0), jnp.minimum(index + 1, len(known) - 1)
    slopes = (scores[after] - scores[before]) / (known[after] - known[before])[:, None]

    def at(point: Float[Array, ""]) -> Float[Array, " value"]:
        low = jnp.clip((known <= point).sum() - 1, 0, len(known) - 2)
        width = known[low + 1] - known[low]
        part = clamp((point - known[low]) / width, 0, 1)
        rise = scores[low + 1] - scores[low]
        bend = (1 - part) * (width * slopes[low] - rise) - part * (width * slopes[low + 1] - rise)
        below = jnp.minimum(point - known[0], 0) * jnp.maximum(slopes[0], _LEAST_FALL)
        above = jnp.maximum(point - known[-1], 0) * jnp.maximum(slopes[-1], 0)
        return scores[low] + part * (rise + (1 - part) * bend) + below + above

    curve = stored(normal_cdf(stored(jax.vmap(at)(points)))) * (1 + 2 * floors) - floors
    # Rounding must not turn a fraction of 0 into a small one.
    curve = jnp.where(curve < 1e-9 * floors, 0, jnp.minimum(curve, 1))
    return curve.reshape(len(points), *fractions.shape[1:])
