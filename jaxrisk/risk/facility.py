"""A facility's annual risk: its event tree summed over the hazard (Mizutani et al.)."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float

from jaxrisk.hazard.curve import HazardCurve
from jaxrisk.hazard.events import Events
from jaxrisk.numerics.precision import stage
from jaxrisk.risk.event_tree import EventTree, factor_chances, mode_chances
from jaxrisk.risk.mixture import grid_rates

_POINTS = 1024
# A sum over an even grid resolves a normal curve that is this many spacings wide.
_RESOLVED = 0.7


class Levels(NamedTuple):
    """Intensities, each with the annual rate of the shaking that it stands for, over a `width`."""

    intensity: Float[Array, " point"]
    annual_rate: Float[Array, " point"]
    width: Float[Array, " point"]

    @property
    def narrowest(self) -> Float[Array, " point"]:
        return _RESOLVED * self.width / jnp.maximum(self.intensity, 1e-30)


class Chances(NamedTuple):
    """`avoided` is the annual loss that would go if each factor never occurred."""

    factors: Float[Array, "factor point"]
    modes: Float[Array, "mode point"]
    avoided: Float[Array, " factor"]


@stage
def levels_of(hazard: Events | HazardCurve, unit: Float[Array, ""]) -> Levels:
    """In multiples of `unit`. The rate left at the end of a curve has no width."""
    if isinstance(hazard, HazardCurve):
        slices = hazard.as_events()
        intensity = slices.median / unit
        width = intensity * jnp.log(intensity[1] / intensity[0])
        return Levels(intensity, slices.annual_rate, width.at[-1].set(0))
    log_median, reach = jnp.log(hazard.median), 6 * hazard.dispersion + 0.05
    grid = jnp.linspace((log_median - reach).min(), (log_median + reach).max(), _POINTS)
    grid = lax.stop_gradient(grid)
    intensity = jnp.exp(grid) / unit
    return Levels(intensity, grid_rates(hazard, grid), intensity * (grid[1] - grid[0]))


@stage
def annual_cost(tree: EventTree, levels: Levels, costs: Float[Array, " mode"]) -> Float[Array, ""]:
    kept = jnp.ones(len(tree.logic.given))
    return costs @ mode_chances(tree, levels.intensity, levels.narrowest, kept) @ levels.annual_rate


@stage
def chances_at(tree: EventTree, levels: Levels, costs: Float[Array, " mode"]) -> Chances:
    def annual(kept: Float[Array, " factor"]) -> tuple[Array, Array]:
        modes = mode_chances(tree, levels.intensity, levels.narrowest, kept)
        return costs @ modes @ levels.annual_rate, modes

    # The loss is linear in each factor's probability, so one gradient gives every difference.
    avoided, modes = jax.grad(annual, has_aux=True)(jnp.ones(len(tree.logic.given)))
    factors = factor_chances(tree, levels.intensity, levels.narrowest)
    return Chances(jnp.clip(factors, 0, 1), jnp.clip(modes, 0, 1), avoided)
