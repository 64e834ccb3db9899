"""Control variates, as weights under which a sample has the means that its population has."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from jaxrisk.numerics.fields import Reals, as_real
from jaxrisk.numerics.precision import is_inside_program, stage

_STEPS = 30
# It keeps the weights finite where no weights give those means.
_RIDGE = 1e-3
# Known controls are padded to a multiple of this, so that more members compile nothing.
_MEMBERS = 1024


def balancing_weights(controls: Float[Reals, "member control"]) -> Float[Reals, " member"]:
    """By exponential tilting, so all are above 0. Each control has a mean of 0, and a size of 1."""
    count = len(controls)
    if is_inside_program(controls):
        return _tilted(controls, jnp.zeros(count))
    more = -count % _MEMBERS
    absent = np.append(np.zeros(count), np.full(more, -np.inf))
    padded = np.pad(controls, ((0, more), (0, 0)))
    return as_real(_tilted(as_real(padded), as_real(absent)))[:count]


@stage
def _tilted(
    controls: Float[Reals, "member control"], log_prior: Float[Reals, " member"]
) -> Float[Array, " member"]:
    def newton(_: Array, tilt: Float[Array, " control"]) -> Float[Array, " control"]:
        weights = jax.nn.softmax(controls @ tilt + log_prior)
        mean, centred = weights @ controls, controls - (weights @ controls)[None]
        curvature = centred.T @ (weights[:, None] * centred) + _RIDGE * jnp.eye(len(tilt))
        step = jnp.linalg.solve(curvature, mean + _RIDGE * tilt)
        return tilt - step / (1 + jnp.linalg.norm(step))

    tilt = lax.fori_loop(0, _STEPS, newton, jnp.zeros(controls.shape[1]))
    return jax.nn.softmax(controls @ tilt + log_prior)
