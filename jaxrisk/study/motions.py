"""The stage that makes a model's motions, before they are scaled."""

from dataclasses import replace
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxrisk.model.motions import MotionSet
from jaxrisk.motion.matching import (
    Match,
    match_random_phase,
    match_record_phase,
    notification_spectrum,
)
from jaxrisk.motion.motions import Motions, joined
from jaxrisk.numerics.keys import random_key
from jaxrisk.numerics.precision import as_float, cast_floats, stage

_MATCHED_PERIODS = 200
SCALES = {"notification": 1.0, "notification-rare": 0.2}
Periods = Float[Array, " period"]


class Matching(NamedTuple):
    periods_s: Periods
    target_gal: Periods
    matches: list[Match]


class Unscaled(NamedTuple):
    """The records, and then the matched motions."""

    motions: Motions
    matching: Matching | None


def without_levels(motions: MotionSet) -> MotionSet:
    return replace(motions, levels_cm_s=None, levels_gal=None)


def unscaled_motions(motions: MotionSet, seed: int) -> Unscaled:
    matching = matching_of(motions, seed) if motions.is_matched else None
    sets = [motions.records] if motions.records else []
    sets += [match.motions for match in matching.matches] if matching else []
    return Unscaled(joined(sets) if len(sets) > 1 else cast_floats(sets[0], float), matching)


def target_of(motions: MotionSet) -> tuple[Periods, Periods]:
    """The periods at which motions are matched, and the spectrum there."""
    periods = as_float(np.geomspace(*motions.period_range, _MATCHED_PERIODS))
    if motions.acceleration_gal is None:
        return periods, _code_target(periods, as_float(SCALES[motions.spectrum]))
    return periods, _own_target(periods, as_float(motions.periods_s), motions.acceleration_gal)


def matching_of(motions: MotionSet, seed: int) -> Matching:
    periods, target = target_of(motions)
    matches = []
    if count := motions.random_phases:
        key = random_key(seed, "phases")
        matches.append(match_random_phase(key, count, periods, target, motions.duration_s))
    matches += [match_record_phase(record, periods, target) for record in motions.record_phases]
    return Matching(periods, target, matches)


@stage
def _code_target(periods: Periods, scale: Float[Array, ""]) -> Periods:
    return scale * notification_spectrum(periods)


@stage
def _own_target(
    periods: Periods, known: Float[Array, " known"], values: Float[Array, " known"]
) -> Periods:
    # Logarithms suit the falling branch, but cannot hold a first period of 0.
    in_logs = jnp.exp(jnp.interp(jnp.log(periods), jnp.log(known + 1e-12), jnp.log(values)))
    is_first = (known[0] == 0) & (periods < known[1])
    return jnp.where(is_first, jnp.interp(periods, known, values), in_logs)
