"""The check that every stage meets: it works under jit, vmap and grad."""

import jax
import jax.numpy as jnp
import numpy as np


def check_transforms(function, x, *, rtol=1e-5, step=1e-6):
    """`function` maps a vector to a number. Its gradient must match central differences."""
    x = jnp.asarray(x, float)
    steps = step * jnp.where(x == 0, 1, jnp.abs(x))
    points = jnp.concatenate([x[None] + jnp.diag(steps), x[None] - jnp.diag(steps), x[None]])
    values = jax.jit(jax.vmap(function))(points)
    differences = (values[: len(x)] - values[len(x) : -1]) / (2 * steps)

    value, gradient = jax.jit(jax.value_and_grad(function))(x)
    np.testing.assert_allclose(value, values[-1], rtol=1e-9)
    assert np.all(np.isfinite(gradient)) and np.any(gradient != 0)
    scale = np.abs(differences * steps).max()
    np.testing.assert_allclose(
        gradient * steps, differences * steps, rtol=rtol, atol=rtol * scale / 100
    )
