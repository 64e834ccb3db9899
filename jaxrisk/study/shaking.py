"""The motions that reach the building's base, from a study's tables."""

from typing import Any, NamedTuple

import jax
import numpy as np
from jaxtyping import Array, PRNGKeyArray

from jaxrisk.motion.intensity import scale_to_pgv
from jaxrisk.motion.matching import Match, match_random_phase, notification_spectrum
from jaxrisk.motion.motions import Motions, joined
from jaxrisk.numerics.precision import stack, stage

MATCHED_PERIODS_S = np.geomspace(0.05, 5, 200)
_STREAMS = ("strengths", "phases")


class Shaking(NamedTuple):
    """Motion by motion, each at every level."""

    motions: Motions
    pgv_cm_s: Array
    match: Match | None


def random_key(seed: int, stream: str) -> PRNGKeyArray:
    """A stream for each use, so that more samples do not change the motions."""
    return _key(np.array([seed, _STREAMS.index(stream)], np.uint32))


@stage
def _key(numbers: Any) -> PRNGKeyArray:
    return jax.random.fold_in(jax.random.key(numbers[0], impl="threefry2x32"), numbers[1])


def shaking_of(tables: Any, data: dict[str, Any]) -> Shaking:
    table, sets, match = tables.motions, [], None
    if table.records:
        sets.append(Motions.from_records(data["motions.records"]))
    if table.matched:
        target = notification_spectrum(MATCHED_PERIODS_S)
        key, count = random_key(tables.seed, "phases"), table.matched.random_phases
        match = match_random_phase(key, count, MATCHED_PERIODS_S, target, table.matched.duration_s)
        sets.append(match.motions)
    scaled = scale_to_pgv(joined(sets), table.levels_cm_s)
    return Shaking(scaled, stack([table.levels_cm_s] * len(table.labels)).ravel(), match)
