"""The choice of a time step that is stable and accurate for every sample."""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int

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
# How many times shorter the step is, at most, for viscous dampers with stiff springs.
_LAGGING = 3
# With dampers or isolators, these parts of the bare frame's stable step are tried.
_SHORTER = 2 ** (-np.arange(1, 161) / 8)
# Free vibration after the record, in which a late peak is reached and the drift settles.
_REST_PERIODS = 4


class Schedule(eqx.Module):
    """`blocks` is 0 for a motion that would need more than MAX_STEPS steps.

    An explicit step knows the velocity of half a step ago. `lead` is the part of a step by which
    damping looks ahead from there: 0.5 removes the lag, and 0 allows the longest stable step.
    """

    substeps: Int[Array, "*motion"]
    blocks: Int[Array, "*motion"]
    time_step_s: Float[Array, "*motion"]
    lead: Float[Array, "*motion"]


def make_schedule(
    building: ShearBuilding,
    motions: Motions,
    samples: Samples,
    frequencies: tuple[Float[Array, " sample"], Float[Array, " sample"]],
    time_step_s: Float[Array, ""] | float | None,
) -> Schedule:
    """From each sample's extreme frequencies. A given step replaces the rule for accuracy only."""
    building, samples, (lowest, highest) = lax.stop_gradient((building, samples, frequencies))
    longest_period = 2 * jnp.pi / lowest.min()
    if isolation := building.isolation:
        # To set the slab free raises the square of the highest frequency by no more than this.
        first_storey = samples.stiffness[:, 0] * building.stiffness_kN_cm[0]
        highest = jnp.sqrt(highest**2 + first_storey * GRAVITY_GAL / isolation.weight_kN)
        longest_period += isolation.period_s
    top_damping = building.damping_ratio * highest / lowest
    stable = (2 / highest / (jnp.hypot(1, top_damping) + top_damping)).min()

    def room(dt: Float[Array, ""]) -> Float[Array, ""]:
        """The top mode is stable while this is above 2 × lead."""
        turn = highest.max() * dt
        spare = 4 - turn**2 - _load_of_devices(building, dt)
        return spare / (4 * jnp.maximum(top_damping.max(), 1e-12) * turn) - 1

    if building.viscous_dampers or building.hysteretic_dampers or isolation:
        tried = stable * _SHORTER
        stable = jnp.where(jax.vmap(room)(tried) >= 0, tried, tried[-1]).max()
    if time_step_s is None:
        time_step_s = _accurate_step(building, lowest)
    step = jnp.minimum(_STABILITY_MARGIN * stable, time_step_s)
    substeps = jnp.ceil(motions.dt_s / step * (1 - 1e-6))
    steps = (motions.samples + _REST_PERIODS * longest_period / motions.dt_s) * substeps
    steps, substeps = lax.stop_gradient((steps, substeps))
    lead = jax.vmap(room)(motions.dt_s / substeps / _STABILITY_MARGIN) / 2
    possible = steps <= MAX_STEPS
    return Schedule(
        jnp.where(possible, substeps, 1).astype(int),
        jnp.where(possible, jnp.ceil(steps / BLOCK), 0).astype(int),
        motions.dt_s / substeps,
        jnp.clip(lead, 0, 0.5),
    )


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


def _accurate_step(building: ShearBuilding, lowest: Float[Array, " sample"]) -> Float[Array, ""]:
    fastest = lowest.max()
    if building.viscous_dampers or building.hysteretic_dampers:
        bare = building.stiffness_kN_cm
        braced = bare + _damper_stiffness(building, 2 / fastest)
        fastest *= (
            circular_frequencies(building, braced)[0] / circular_frequencies(building, bare)[0]
        )
    step = jnp.minimum(2 * jnp.pi / fastest / _STEPS_PER_FIRST_PERIOD, _LONGEST_STEP_S)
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
