"""The motions that reach the building's base, from a study's tables."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.errors import InputError
from jaxrisk.motion.intensity import peak_velocity, scale_to_pgv
from jaxrisk.motion.matching import (
    Match,
    match_random_phase,
    match_record_phase,
    notification_spectrum,
)
from jaxrisk.motion.motions import Motions, joined
from jaxrisk.numerics.keys import random_key
from jaxrisk.numerics.power_law import PowerLaw, fit_power_law
from jaxrisk.numerics.precision import is_traced, stack, stage
from jaxrisk.study.soil import SoilRun, run_soil

_MATCHED_PERIODS = 200
fitted_law = stage(fit_power_law)


class Matching(NamedTuple):
    periods_s: Any
    target_gal: Array
    matches: list[Match]


class Shaking(NamedTuple):
    """At the surface: motion by motion, each at every level. `law` is fitted to the soil's runs."""

    motions: Motions
    pgv_cm_s: Array
    unscaled: Motions
    matching: Matching | None
    soil: SoilRun | None = None
    law: PowerLaw | None = None


def shaking_of(tables: Any, data: dict[str, Any], unscaled: Motions | None = None) -> Shaking:
    table, matching = tables.motions, None
    if unscaled is None:
        unscaled, matching = unscaled_motions(tables, data)
    scaled = scale_to_pgv(unscaled, table.levels_cm_s)
    levels = stack([table.levels_cm_s] * len(table.labels)).ravel()
    if not tables.site.layers:
        return Shaking(scaled, levels, unscaled, matching)
    soil = run_soil(tables, data, scaled)
    pgv = peak_velocity(soil.response.surface)
    law = fitted_law(levels, pgv)
    if not is_traced(law) and not law.b.item() > 0:
        raise InputError(
            "site: surface PGV does not rise with the level. Widen motions.levels_cm_s."
        )
    return Shaking(soil.response.surface, pgv, unscaled, matching, soil, law)


def unscaled_motions(tables: Any, data: dict[str, Any]) -> tuple[Motions, Matching | None]:
    matching = matching_of(tables, data) if tables.motions.matched else None
    sets = [Motions.from_records(data["motions.records"])] if tables.motions.records else []
    return joined(
        sets + [each.motions for each in (matching.matches if matching else [])]
    ), matching


def matching_of(tables: Any, data: dict[str, Any]) -> Matching:
    table, matches = tables.motions.matched, []
    shortest, longest = table.period_range
    periods = np.geomspace(shortest, longest, _MATCHED_PERIODS)
    given = None if table.spectrum else (np.array(table.periods_s), table.acceleration_gal)
    target = _target(periods, given, 0.2 if table.spectrum == "notification-rare" else 1.0)
    if table.random_phases:
        key = random_key(tables.seed, "phases")
        matches.append(
            match_random_phase(key, table.random_phases, periods, target, table.duration_s)
        )
    # One by one, so that no record's motion depends on the length of another.
    for record in data["motions.matched.record_phases"]:
        matches.append(match_record_phase(Motions.from_records([record]), periods, target))
    return Matching(periods, target, matches)


@stage
def _target(periods: Array, given: tuple[Array, Array] | None, scale: Array) -> Array:
    if given is None:
        return scale * notification_spectrum(periods)
    # Logarithms suit the falling branch, but cannot hold a first period of 0.
    known, values = given
    in_logs = jnp.exp(jnp.interp(jnp.log(periods), jnp.log(known + 1e-12), jnp.log(values)))
    return jnp.where(
        (known[0] == 0) & (periods < known[1]), jnp.interp(periods, known, values), in_logs
    )
