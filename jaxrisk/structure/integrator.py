"""The central-difference integrator: one motion, many samples, state laid out [storey, sample]."""

from collections.abc import Callable
from typing import NamedTuple

import equinox.internal as eqxi
import jax
import jax.numpy as jnp
from jax import lax
from jax.typing import DTypeLike
from jaxtyping import Array, Float, Int

from jaxrisk.numerics.fusion import larger, smaller, together
from jaxrisk.numerics.precision import cast_floats
from jaxrisk.structure.building import ShearBuilding
from jaxrisk.structure.hysteresis import Field, Force, SpringState, column
from jaxrisk.structure.isolation import SlabState, slab_at_rest, slab_stepper
from jaxrisk.structure.rules.bilinear import Bilinear
from jaxrisk.structure.samples import Samples
from jaxrisk.units import GRAVITY_GAL

BLOCK = 128
MAX_STEPS = BLOCK * 64**3


class State(NamedTuple):
    deformation: Field  # in yield deformations
    increment: Field  # over the last step
    spring: SpringState
    # With damping and dampers, in kN. The first row is the isolators' or 0, and the last is 0.
    shear: Float[Array, "storey_and_ends sample"]
    peak_deformation: Field
    peak_acceleration: Field
    peak_roof_drift: Float[Array, " sample"] | None = None  # followed only if it is there
    viscous: Field | None = None  # the dampers' force in kN
    hysteretic: Field | None = None  # in their yield forces
    slab: SlabState | None = None

    @property
    def peaks(self) -> tuple[Array, ...]:
        of_slab = (self.slab.peak_displacement, self.slab.peak_acceleration) if self.slab else ()
        return self.peak_deformation, self.peak_acceleration, *of_slab

    def with_increments_times(self, factor: Float[Array, ""]) -> "State":
        """For a change of the time step."""
        factor, slab = factor.astype(self.increment.dtype), self.slab
        slab = slab._replace(increment=factor * slab.increment) if slab else None
        return self._replace(increment=factor * self.increment, slab=slab)


class Integrator(NamedTuple):
    at_rest: State
    step: Callable[[State, Array], State]  # state, ground acceleration -> state
    floor_acceleration: Callable[[State], Array]
    unloaded_deformation: Callable[[State], Array]
    damper_force: Callable[[State], Array | float]


class _Constants(NamedTuple):
    """By [storey, sample], where either axis may have the length 1."""

    yield_shear: Array
    yield_deformation_cm: Array
    damping: Array
    stiffness: Array
    inverse_mass: Array
    inverse_mass_below: Array
    on_ground: Array
    to_increment: Array
    leaning: Array
    farthest: Array
    to_roof: Array


def _constants(
    building: ShearBuilding,
    samples: Samples,
    first_frequency: Float[Array, " sample"],
    dt: Float[Array, ""],
    scale: Float[Array, " sample"] | None,
) -> _Constants:
    softer = 1 if samples.yield_drift is None else samples.yield_drift[None]
    yield_deformation = column(building.yield_deformation_cm) * softer
    yield_drift = column(building.yield_drift) * softer
    inverse_mass = column(GRAVITY_GAL / building.weight_kN)
    of_slab = GRAVITY_GAL / building.isolation.weight_kN if building.isolation else 0.0
    is_first = jnp.ones(1) if building.isolation else 1.0 * (jnp.arange(len(inverse_mass)) == 0)
    return _Constants(
        samples.strength.T * column(building.yield_shear_kN),
        yield_deformation,
        (2 * building.damping_ratio / (first_frequency * dt))[None],
        column(building.hysteresis.initial_stiffness),
        inverse_mass,
        jnp.concatenate([column(of_slab), inverse_mass[:-1]]),
        column(is_first) * (1 if scale is None else scale[None]),
        dt**2 / yield_deformation,
        column(building.leaning_kN) * softer,
        column(0.0) if building.collapse_drift is None else building.collapse_drift / yield_drift,
        yield_deformation / (100 * building.height_m.sum()),
    )


def make_integrator(
    building: ShearBuilding,
    samples: Samples,
    first_frequency: Float[Array, " sample"],
    dt: Float[Array, ""],
    lead: Float[Array, ""] | Float[Array, "1 sample"],
    dtype: DTypeLike,
    scale: Float[Array, " sample"] | None = None,
) -> Integrator:
    """Damping acts on the last step's velocity, carried forward by `lead` of a step.

    `scale` multiplies each sample's motion.
    """
    own: _Constants = cast_floats(_constants(building, samples, first_frequency, dt, scale), dtype)
    spring, lead = cast_floats(building.hysteresis, dtype).spring(), lead.astype(dtype)
    tangent = building.damping_stiffness == "tangent"
    oil, steel, isolation = (
        building.viscous_dampers,
        building.hysteretic_dampers,
        building.isolation,
    )
    if oil:
        step_oil = oil.stepper(dt, dtype)
    if steel:
        steel_spring = cast_floats(Bilinear(steel.post_yield_stiffness_ratio), dtype).spring()
        steel_yield = column(steel.yield_force_kN).astype(dtype)
        steel_cm = column(100 * building.height_m * steel.yield_drift).astype(dtype)
        to_steel = own.yield_deformation_cm / steel_cm
    if isolation:
        step_slab = slab_stepper(isolation, building.weight_kN, dt, dtype)

    def floor_acceleration(state: State) -> Field:
        return (state.shear[2:] - state.shear[1:-1]) * own.inverse_mass

    def damper_force(state: State) -> Field | float:
        force = 0.0 if state.viscous is None else state.viscous
        return force if state.hysteretic is None else force + steel_yield * state.hysteretic

    def step(state: State, ground: Float[Array, ""] | Float[Array, "1 sample"]) -> State:
        top = floor_acceleration(state)
        bottom = (state.shear[1:-1] - state.shear[:-2]) * own.inverse_mass_below
        if state.slab:
            slab, under_slab = step_slab(state.slab, bottom[:1], own.on_ground * ground)
            state = state._replace(slab=slab)
        else:
            bottom += own.on_ground * ground
        dx = state.increment + own.to_increment * (top - bottom)
        x = state.deformation + dx
        if building.collapse_drift is not None:
            free, x = x, larger(-own.farthest, smaller(own.farthest, x))
            dx += x - free
        peaks = larger(state.peak_deformation, abs(x)), larger(state.peak_acceleration, abs(top))
        x, dx, peaks = together((x, dx, peaks))
        moved = spring.step(state.spring, x, dx)
        # Tangent stiffness × velocity is the rate of change of the spring's force.
        ahead = dx + lead * (dx - state.increment)
        change = moved.force - state.spring.force if tangent else own.stiffness * ahead
        shear = own.yield_shear * (moved.force + own.damping * change)
        shear = shear - own.leaning * x if building.p_delta else shear
        if state.viscous is not None:
            state = state._replace(viscous=step_oil(state.viscous, own.yield_deformation_cm * dx))
        if state.hysteretic is not None:
            yielded = steel_spring.step(Force(state.hysteretic), to_steel * x, to_steel * dx)
            state = state._replace(hysteretic=yielded.force)
        shear = shear + damper_force(state) if oil or steel else shear
        if state.slab:
            shear = jnp.concatenate([under_slab, shear, jnp.zeros_like(under_slab)])
        else:
            shear = jnp.pad(shear, ((1, 1), (0, 0)))
        roof = state.peak_roof_drift
        roof = None if roof is None else larger(roof, abs((own.to_roof * x).sum(axis=0)))
        return State(x, dx, moved, shear, *peaks, roof, state.viscous, state.hysteretic, state.slab)

    def unloaded_deformation(state: State) -> Field:
        """Where the frame and its hysteretic dampers balance. A dashpot keeps no force."""
        force, slope = state.spring.force, spring.unloading_slope(state.spring)
        if state.hysteretic is not None:
            strength = steel_yield / own.yield_shear
            force, slope = force + strength * state.hysteretic, slope + strength * to_steel
        return state.deformation - force / slope

    zeros = jnp.zeros_like(own.yield_shear)
    at_rest = State(
        zeros,
        zeros,
        spring.init(zeros),
        jnp.pad(zeros, ((1, 1), (0, 0))),
        zeros,
        zeros,
        viscous=zeros if oil else None,
        hysteretic=zeros if steel else None,
        slab=slab_at_rest(isolation, zeros[:1]) if isolation else None,
    )
    return Integrator(at_rest, step, floor_acceleration, unloaded_deformation, damper_force)


def collapsed(building: ShearBuilding, peak_drift: Array) -> Array:
    """Whether each peak is that of a storey which is held at the collapse drift."""
    limit = jnp.inf if building.collapse_drift is None else building.collapse_drift
    return peak_drift >= limit * (1 - 1e-6)


def ground_at(
    record: Float[Array, " time"], substeps: Int[Array, ""], steps: Int[Array, " step"]
) -> Float[Array, " step"]:
    """The record at the integrator's steps: linear between samples, and 0 after the last."""
    sample, part = jnp.divmod(steps, substeps)
    before, after = (record.at[i].get(mode="fill", fill_value=0) for i in (sample, sample + 1))
    # From rest, the first acceleration acts for only half a step.
    return (before + (after - before) * part / substeps) * jnp.where(steps == 0, 0.5, 1)


def advance(
    integrator: Integrator,
    state: State,
    record: Float[Array, "*version time"],
    substeps: Int[Array, ""],
    blocks: Int[Array, ""],
    unroll: int,
    version: Int[Array, " sample"] | None = None,
    span: int = 1,
) -> tuple[State, Int[Array, ""]]:
    """Run `blocks` × BLOCK steps. Also gives the number of blocks after which no peak rose.

    The number of blocks is a value, not a shape: no motion pays for a longer one, and a stiffer
    building recompiles nothing. Steps, blocks and groups of blocks are checkpointed, so a gradient
    stores the same few hundred states for any record. If the record has several versions,
    `version` tells each sample's. There are `substeps` steps to `span` samples of the record.
    """
    step = jax.checkpoint(lambda *x: (integrator.step(*x), None), prevent_cse=False)

    def run_block(carry: tuple[Array, State, Array]) -> tuple[Array, State, Array]:
        block, before, peaked = carry
        steps = (block * BLOCK + jnp.arange(BLOCK)) * span
        if version is None:
            ground = ground_at(record, substeps, steps)
        else:
            ground = jax.vmap(ground_at, (0, None, None))(record, substeps, steps)[version].T
            ground = ground[:, None]
        after = lax.scan(step, before, ground.astype(before.deformation.dtype), unroll=unroll)[0]
        rose = jnp.concatenate(after.peaks) > jnp.concatenate(before.peaks)
        return block + 1, after, jnp.where(rose.any(), block + 1, peaked)

    return eqxi.while_loop(
        lambda carry: carry[0] < blocks,
        jax.checkpoint(run_block, prevent_cse=False),
        (jnp.array(0), state, jnp.array(0)),
        max_steps=MAX_STEPS // BLOCK,
        kind="bounded",
        base=64,
    )[1:]
