"""Time histories as they are, level by level: what the direct route takes its loss from."""

from dataclasses import replace
from typing import NamedTuple

import equinox as eqx
import jax
import numpy as np
from jaxtyping import Bool, Float, Int

from jaxrisk.numerics.controls import balancing_weights
from jaxrisk.numerics.fields import Reals
from jaxrisk.structure.demand_kinds import storeys_in


class Peaks(NamedTuple):
    """Of each history. All are floats, so that the whole has a derivative.

    `level` counts along the levels, and `motion` along the motions. The `weight`s of one level sum
    to 1. `fell` is the chance of collapse, as a rule 0 or 1.
    `residual_drift` is the largest over the storeys.
    """

    level: Float[Reals, " history"]
    motion: Float[Reals, " history"]
    weight: Float[Reals, " history"]
    log_demand: Float[Reals, "history demand"]
    fell: Float[Reals, " history"]
    residual_drift: Float[Reals, " history"] | None


class DemandByLevel(eqx.Module):
    """Demands are listed as `demand_kinds` says. Levels are in the hazard's measure and unit.

    If the motions passed through soil, the levels are the bedrock's, and `surface` holds what
    they became. Motions `of_records` are a fixed set, and no sample that could be enlarged.
    `controls` are quantities of the motions whose mean over all possible motions is 0.
    """

    levels: Float[Reals, " level"]
    peaks: Peaks
    kinds: tuple[str, ...] = eqx.field(static=True)
    of_records: bool = eqx.field(static=True, default=False)
    surface: Float[Reals, "motion level"] | None = None
    controls: Float[Reals, "motion control"] | None = None

    @property
    def storeys(self) -> int:
        return storeys_in(self.kinds, self.peaks.log_demand.shape[1])

    @property
    def places(self) -> tuple[Int[np.ndarray, " history"], Int[np.ndarray, " history"]]:
        """Each history's level and motion, where they are known."""
        return np.asarray(self.peaks.level, int), np.asarray(self.peaks.motion, int)

    def part(self, kept: Bool[np.ndarray, " history"]) -> "DemandByLevel":
        """As if only these had been run. They must hold the first motions, at all their levels."""
        level, motion = (each[kept] for each in self.places)
        by_motion = self.surface, self.controls
        surface, controls = jax.tree.map(lambda x: np.asarray(x)[: motion.max() + 1], by_motion)
        peaks = jax.tree.map(lambda x: np.asarray(x)[kept], self.peaks)
        peaks = peaks._replace(weight=history_weights(level, motion, controls))
        return replace(self, peaks=peaks, surface=surface, controls=controls)


def history_weights(
    level: Int[np.ndarray, " history"],
    motion: Int[np.ndarray, " history"],
    controls: Float[Reals, "motion control"] | None,
) -> Float[Reals, " history"]:
    """At each level, a motion's histories share its weight."""
    cell = motion * (level.max() + 1) + level
    share = 1 / np.bincount(cell)[cell]
    if controls is None:
        return share / np.bincount(level, share)[level]
    return balancing_weights(controls)[motion] * share
