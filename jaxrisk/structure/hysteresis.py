"""Storey springs, in units of yield force and yield deformation.

A rule gives its `initial_stiffness` and a `Spring`: a state at rest, and a step. Rules are
written with `where`, so that one program serves every sample.
"""

import abc
from collections.abc import Callable
from typing import Any, NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxrisk.numerics.checks import require
from jaxrisk.numerics.fusion import larger, smaller
from jaxrisk.numerics.precision import float_field

Field = Float[Array, "storey sample"]
PerStorey = Float[Array, "*storey"]


class Spring(NamedTuple):
    """A state is a named tuple of `Field`s, one of which is `force`."""

    init: Callable[[Array], Any]  # zeros -> state
    step: Callable[[Any, Array, Array], Any]  # state, new deformation, its increment -> state
    unloading_slope: Callable[[Any], Array | float]


class Hysteresis(eqx.Module):
    @property
    @abc.abstractmethod
    def initial_stiffness(self) -> Array | float:
        """No branch may be steeper: the time step is chosen from it."""

    @abc.abstractmethod
    def spring(self) -> Spring: ...


def column(value: Array | float) -> Float[Array, "storey 1"]:
    return jnp.reshape(value, (-1, 1))


class Force(NamedTuple):
    force: Field


class Elastic(Hysteresis):
    """A straight line through the yield point."""

    initial_stiffness = 1.0

    def spring(self) -> Spring:
        return Spring(Force, lambda state, x, dx: Force(x), lambda state: 1.0)


class Bilinear(Hysteresis):
    """Kinematic hardening."""

    post_yield_stiffness_ratio: PerStorey = float_field()
    initial_stiffness = 1.0

    def __check_init__(self) -> None:
        message = "Bilinear.post_yield_stiffness_ratio must be from 0 to 1"
        require(lambda r: (r >= 0) & (r <= 1), self.post_yield_stiffness_ratio, message=message)

    def spring(self) -> Spring:
        slope = column(self.post_yield_stiffness_ratio)
        offset = 1 - slope

        def step(state: Force, x: Field, dx: Field) -> Force:
            return Force(larger(slope * x - offset, smaller(slope * x + offset, state.force + dx)))

        return Spring(Force, step, lambda state: 1.0)
