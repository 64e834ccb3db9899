"""The chances that correlated standard normal margins lie within bounds.

They are integrated by Genz's (1992) separation of variables. With fixed points it is smooth, as
NUTS needs.
"""

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float
from scipy.stats import qmc

from jaxrisk.numerics.elementary import normal_between, normal_cdf

NEVER = 40.0
_RAREST = 1e-30


def integration_points(size: int, rows: int, points: int) -> Float[Array, "size row point"]:
    """Each row shifts them anew, so that the rows' errors do not add up."""
    rng = np.random.default_rng(0)
    even = qmc.Sobol(size, seed=rng).random_base2(int(np.ceil(np.log2(points))))
    shifted = jnp.asarray(even.T[:, None]) + jnp.asarray(rng.random((size, rows, 1)))
    return 1 - abs(2 * (shifted % 1) - 1)


def _normal_quantile(level: Array) -> Array:
    return np.sqrt(2) * lax.erf_inv(jnp.clip(2 * level - 1, 1e-15 - 1, 1 - 1e-15))


def log_rectangle(
    low: Float[Array, "size row"],
    high: Float[Array, "size row"],
    root: Float[Array, "size size"],
    uniform: Float[Array, "size row point"],
) -> Float[Array, " row"]:
    """ln of the chance that each margin lies within its bounds. `root` is their correlation's."""

    def draw_next(means: Array, item: tuple[Array, ...]) -> tuple[Array, Array]:
        index, column, low, high, uniform = item
        low, high = ((x[:, None] - means[index]) / column[index] for x in (low, high))
        chance = normal_between(low, high)
        drawn = _normal_quantile(normal_cdf(low) + uniform * chance)
        return means + column[:, None, None] * drawn[None], jnp.log(chance)

    items = jnp.arange(len(low)), root.T, low, high, uniform
    logs = lax.scan(draw_next, jnp.zeros_like(uniform), items)[1].sum(axis=0)
    most = lax.stop_gradient(logs.max(axis=1))
    return most + jnp.log(jnp.exp(logs - most[:, None]).mean(axis=1))


def combination_chances(
    bounds: Float[Array, "size bound row"],
    root: Float[Array, "size size"],
    uniform: Float[Array, "size row point"],
) -> Float[Array, "combination row"]:
    """Of every way for the margins to lie between their falling bounds, the first changing slowest.

    The ways branch like a tree, so each of its few levels has a shape of its own.
    """
    chance, means = jnp.ones((1, *uniform.shape[1:])), jnp.zeros((len(root), 1, 1, 1))
    for index in range(len(root)):
        edges = (bounds[index][None, :, :, None] - means[0][:, None]) / root[index, index]
        below = normal_cdf(edges)
        within = jnp.maximum(below[:, :-1] - below[:, 1:], _RAREST)
        chance = (chance[:, None] * within).reshape(-1, *uniform.shape[1:])
        drawn = _normal_quantile(below[:, 1:] + uniform[index][None, None] * within)
        means = means[1:, :, None] + root[index + 1 :, index, None, None, None, None] * drawn[None]
        means = means.reshape(len(means), *chance.shape)
    return chance.mean(axis=-1)
