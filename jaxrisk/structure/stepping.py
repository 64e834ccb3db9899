"""The choice of a time step that is stable and accurate for every sample."""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jaxrisk.motion.motions import Motions
from jaxrisk.structure.building import ShearBuilding, circular_frequencies
from jaxrisk.structure.integrator import BLOCK, MAX_STEPS
from jaxrisk.structure.isolation import stiffness_at_step
from jaxrisk.structure.samples import Samples
from jaxrisk.units import GRAVITY_GAL

_STABILITY_MARGIN = 0.9
_STEPS_PER_FIRST_PERIOD = 110
_STEPS_PER_IMPACT = 40
_LONGEST_STEP_S = 0.005
_FULL_LEAD = 0.5
# For a loss that follows drift alone. docs/verification.md has the errors that these leave.
_LOSS_STEPS_PER_FIRST_PERIOD = 80
_LONGEST_LOSS_STEP_S = 0.007
_DAMPING_FOR_LOSS_STEP = 0.03
# So many samples of a motion then take a whole number of steps. With fewer than the least, the
# motion's highest frequencies would alias to those of the building.
_SPAN, _FEWEST_SUBSTEPS = 16, 11
# How many times shorter the step is, at most, for viscous dampers with stiff springs.
_LAGGING = 3
# With dampers or isolators, these parts of the bare frame's stable step are tried.
_SHORTER = 2 ** (-np.arange(1, 161) / 8)
# Free vibration after the record, in which a late peak is reached and the drift settles.
_REST_PERIODS = 4


class Schedule(eqx.Module):
    """There are `substeps` steps to `span` samples of a motion.

    `blocks` is 0 for a motion that would need more than MAX_STEPS steps.

    An explicit step knows the velocity of half a step ago. `lead` is the part of a step by which
    damping looks ahead from there: 0.5 removes the lag, and 0 allows the longest stable step.
    """

    substeps: Int[Array, "*motion"]
    blocks: Int[Array, "*motion"]
    time_step_s: Float[Array, "*motion"]
    lead: Float[Array, "*motion"]
    span: int = eqx.field(static=True, default=1)


class Frequencies(NamedTuple):
    """Each sample's, circular. With `highest`, each has its own lead, and not the schedule's."""

    first: Float[Array, "*sample"]
    highest: Float[Array, "*sample"] | None = None


class _TopMode(NamedTuple):
    frequency: Float[Array, "*sample"]
    damping: Float[Array, "*sample"]


def takes_longer_step(building: ShearBuilding) -> bool:
    """Whether its peaks, and a loss that follows drift, keep their accuracy at a longer step."""
    return building.damping_stiffness == "initial" and not building.isolation


def make_schedule(
    building: ShearBuilding,
    motions: Motions,
    samples: Samples,
    frequencies: tuple[Float[Array, " sample"], Float[Array, " sample"]],
    time_step_s: Float[Array, ""] | float | None,
    longer: Bool[Array | np.ndarray, ""] | None = None,
) -> Schedule:
    """From each sample's extreme frequencies. A given step replaces the rule for accuracy only.

    A `longer` step need not divide the motion's own, and counts on `own_leads`. The choice is a
    value, so that either compiles the same program.
    """
    building, samples, (lowest, highest) = lax.stop_gradient((building, samples, frequencies))
    longest_period = 2 * jnp.pi / lowest.min()
    if building.isolation:
        longest_period += building.isolation.period_s
    top = _top_mode(building, samples, lowest, highest)
    stable = _STABILITY_MARGIN * _longest_step(building, top, lead=0.0)
    if time_step_s is None:
        time_step_s = _accurate_step(building, lowest, _STEPS_PER_FIRST_PERIOD, _LONGEST_STEP_S)
    substeps, span = _substeps(motions.dt_s, jnp.minimum(stable, time_step_s)), 1
    if longer is not None:
        step, span = jnp.minimum(stable, _step_for_losses(building, lowest, top)), _SPAN
        fewer = jnp.maximum(_substeps(span * motions.dt_s, step), _FEWEST_SUBSTEPS)
        substeps = jnp.where(longer, jnp.minimum(span * substeps, fewer), span * substeps)
    steps = (motions.samples + _REST_PERIODS * longest_period / motions.dt_s) * substeps / span
    steps, substeps = lax.stop_gradient((steps, substeps))
    possible, dt = steps <= MAX_STEPS, span * motions.dt_s / substeps
    return Schedule(
        jnp.where(possible, substeps, 1).astype(int),
        jnp.where(possible, jnp.ceil(steps / BLOCK), 0).astype(int),
        dt,
        jax.vmap(_lead, (None, None, 0))(building, jax.tree.map(jnp.max, top), dt),
        span,
    )


def own_leads(
    building: ShearBuilding,
    samples: Samples,
    frequencies: tuple[Float[Array, " sample"], Float[Array, " sample"]],
    dt: Float[Array, ""],
) -> Float[Array, " sample"]:
    """The most that each sample can bear, so that the stiffest does not make all the others lag."""
    building, samples, frequencies, dt = lax.stop_gradient((building, samples, frequencies, dt))
    return _lead(building, _top_mode(building, samples, *frequencies), dt)


def _substeps(
    interval_s: Float[Array, " motion"], longest_step_s: Float[Array, ""]
) -> Float[Array, " motion"]:
    return jnp.ceil(interval_s / longest_step_s * (1 - 1e-6))


def _top_mode(
    building: ShearBuilding,
    samples: Samples,
    lowest: Float[Array, " sample"],
    highest: Float[Array, " sample"],
) -> _TopMode:
    if isolation := building.isolation:
        # To set the slab free raises the square of the highest frequency by no more than this.
        first_storey = samples.stiffness[:, 0] * building.stiffness_kN_cm[0]
        highest = jnp.sqrt(highest**2 + first_storey * GRAVITY_GAL / isolation.weight_kN)
    return _TopMode(highest, building.damping_ratio * highest / lowest)


def _most_lead(building: ShearBuilding, top: _TopMode, dt: Float[Array, ""]) -> Array:
    """At which the top mode is just stable. It is below 0 if the step is too long for any."""
    turn = top.frequency * dt
    spare = 4 - turn**2 - _load_of_devices(building, dt)
    return (spare / (4 * jnp.maximum(top.damping, 1e-12) * turn) - 1) / 2


def _lead(building: ShearBuilding, top: _TopMode, dt: Float[Array, ""]) -> Array:
    return jnp.clip(_most_lead(building, top, dt / _STABILITY_MARGIN), 0, _FULL_LEAD)


def _longest_step(building: ShearBuilding, top: _TopMode, lead: float) -> Float[Array, ""]:
    """At which every sample is stable with this lead."""
    damping = top.damping * (1 + 2 * lead)
    bare = (2 / top.frequency / (jnp.hypot(1, damping) + damping)).min()
    if not (building.viscous_dampers or building.hysteretic_dampers or building.isolation):
        return bare
    tried = bare * _SHORTER
    most = jax.vmap(_most_lead, (None, None, 0))(building, jax.tree.map(jnp.max, top), tried)
    return jnp.where(most >= lead, tried, tried[-1]).max()


def _step_for_losses(
    building: ShearBuilding, lowest: Float[Array, " sample"], top: _TopMode
) -> Float[Array, ""]:
    # Damping that lags raises the floors' accelerations, so the average sample keeps its full lead.
    unlagged = _STABILITY_MARGIN * _longest_step(building, jax.tree.map(jnp.mean, top), _FULL_LEAD)
    accurate = _accurate_step(building, lowest, _LOSS_STEPS_PER_FIRST_PERIOD, _LONGEST_LOSS_STEP_S)
    # A period errs with the step's square, and a resonant peak by that over the damping.
    lightly_damped = jnp.sqrt(jnp.clip(building.damping_ratio / _DAMPING_FOR_LOSS_STEP, 0.1, 1))
    return jnp.minimum(unlagged, lightly_damped * accurate)


def _load_of_devices(building: ShearBuilding, dt: Float[Array, ""]) -> Float[Array, ""] | float:
    """The most that dampers and isolators add to (ω·dt)², by Gershgorin's bound."""
    if not (building.viscous_dampers or building.hysteretic_dampers or building.isolation):
        return 0.0
    links, weights = _damper_stiffness(building, dt), building.weight_kN
    if isolation := building.isolation:
        links = jnp.concatenate([stiffness_at_step(isolation, weights, dt), links])
        weights = jnp.append(isolation.weight_kN, weights)
    on_each_floor = links + jnp.append(links[1:], 0)
    return (2 * on_each_floor * GRAVITY_GAL / weights).max() * dt**2


def _damper_stiffness(building: ShearBuilding, dt: Float[Array, ""]) -> Float[Array, " storey"]:
    """Against motion of a circular frequency near 2 / dt."""
    stiffness = jnp.zeros_like(building.height_m)
    if building.viscous_dampers:
        stiffness += building.viscous_dampers.stiffness_at_step(dt)
    if building.hysteretic_dampers:
        stiffness += building.hysteretic_dampers.stiffness_kN_cm(building.height_m)
    return stiffness


def _accurate_step(
    building: ShearBuilding, lowest: Float[Array, " sample"], per_period: int, longest_s: float
) -> Float[Array, ""]:
    fastest = lowest.max()
    if building.viscous_dampers or building.hysteretic_dampers:
        bare = building.stiffness_kN_cm
        braced = bare + _damper_stiffness(building, 2 / fastest)
        fastest *= (
            circular_frequencies(building, braced)[0] / circular_frequencies(building, bare)[0]
        )
    step = jnp.minimum(2 * jnp.pi / fastest / per_period, longest_s)
    # A tangent damping force jumps, so it cannot look ahead, and needs a shorter step.
    step /= 2 if building.damping_stiffness == "tangent" else 1
    if dampers := building.viscous_dampers:
        # The force of a damper that relaxes within a few steps lags, by up to half a step.
        lag = jnp.where(dampers.coefficient_kN_s_cm > 0, dampers.relaxed(step), 0).max()
        step /= jnp.clip(_LAGGING * lag, 1, _LAGGING)
    if (isolation := building.isolation) and isolation.wall_stiffness_kN_cm is not None:
        impact = jnp.sqrt(isolation.wall_stiffness_kN_cm * GRAVITY_GAL / isolation.weight_kN)
        step = jnp.minimum(step, 2 * jnp.pi / impact / _STEPS_PER_IMPACT)
    return step
