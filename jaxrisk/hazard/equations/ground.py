"""The terms for the ground that the equations of the NGA projects share."""

from typing import Literal

import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxrisk.numerics.elementary import clamp

Region = Literal["global", "japan"]
# The power, the velocity in m/s and the slope of Chiou and Youngs (2014), equations 1 and 2.
_MEAN_DEPTH = {"global": (4, 570.94, -7.15), "japan": (2, 412.39, -5.23)}


def extra_basin_depth_m(depth_m: Float[Array, ""] | None, vs30: Array, region: str) -> Array:
    """By how much the depth to Vs 1000 m/s exceeds the region's mean for this Vs30."""
    if depth_m is None:
        return jnp.zeros(())
    power, velocity, slope = _MEAN_DEPTH[region]
    ratio = (vs30**power + velocity**power) / (1360.0**power + velocity**power)
    return depth_m - jnp.exp(slope / power * jnp.log(ratio))


def nonlinear_slope(scale: Array, decay: Array, vs30: Array, pivot: float, rock: float) -> Array:
    """Of log amplification by the log of strong motion on rock. It is 0 from a Vs30 of `rock`."""
    soil = clamp(vs30, 0, rock)
    return scale * (jnp.exp(decay * (soil - pivot)) - jnp.exp(decay * (rock - pivot)))


def log_strength(log_on_rock: Array, onset: Array | float) -> Array:
    """ln(1 + y / onset), for motion y on rock. It is what `nonlinear_slope` multiplies."""
    return jnp.log(1 + jnp.exp(log_on_rock) / onset)


def log_ramp(x: Array, start: Array | float, end: Array | float) -> Array:
    """0 up to `start` and 1 from `end`, and linear in ln x between them."""
    return jnp.log(clamp(x, start, end) / start) / jnp.log(end / start)
