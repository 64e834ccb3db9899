"""How often a hazard's sources have earthquakes: a year, in its window, and in an appraisal."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import numpy as np
from jaxtyping import Float
from numpy.typing import ArrayLike

from jaxrisk.hazard.events import probability_from_rate
from jaxrisk.hazard.national.rates import OwnerRates, cycles_of, owner_rates
from jaxrisk.hazard.occurrence import Renewal, counts_by_year, expected_counts, steps_for
from jaxrisk.hazard.sources import PoissonSource
from jaxrisk.model.hazard import Hazard
from jaxrisk.numerics.fields import Reals, as_real
from jaxrisk.numerics.precision import as_float, stack, stage
from jaxrisk.numerics.room import for_each_number
from jaxrisk.schema.table import checked

_probability = stage(probability_from_rate)


class Renewing(NamedTuple):
    """The sources that follow Brownian passage time, by their places among all.

    `annual_rate` is each one's whole rate, of which `renewed` follows the cycle, and the rest is
    Poisson. `alone` is the rate that the cycle would give.
    """

    owners: np.ndarray
    cycles: Renewal
    annual_rate: np.ndarray
    renewed: np.ndarray
    alone: np.ndarray


def probability(annual_rate: ArrayLike, years: float = 1.0) -> np.ndarray:
    """Of at least one in so many years."""
    return for_each_number(_probability, annual_rate, years)


def has_renewal(hazard: Hazard) -> bool:
    return bool(hazard.national or _renewing_sources(hazard))


def renewing_of(hazard: Hazard) -> Renewing:
    cycles = _cycles(hazard)
    alone = np.asarray(_cycle_rates(hazard, None))
    if not hazard.national:
        return Renewing(np.array(_renewing_sources(hazard)), cycles, alone, alone, alone)
    activity = hazard.national.activity
    rates = jax.device_get(owner_rates(activity, as_float(alone), as_float(hazard.window_years)))
    owners = np.asarray(activity.renewing)
    return Renewing(owners, cycles, rates.annual_rate[owners], rates.renewed, alone)


def national_rates(hazard: Hazard, discounts: Sequence[float] | None = None) -> OwnerRates:
    years = as_float(len(discounts) if discounts else hazard.window_years)
    return owner_rates(checked(hazard.national).activity, _cycle_rates(hazard, discounts), years)


def poisson_sources(
    hazard: Hazard, discounts: Sequence[float] | None = None
) -> tuple[np.ndarray, list[PoissonSource]]:
    """Each alternative as a source of its own, after the place of the source that it is of."""
    renewal_rates = iter(_cycle_rates(hazard, discounts) if _renewing_sources(hazard) else ())
    owners, parts = [], []
    for index, source in enumerate(hazard.sources):
        given = source.occurrence
        own = source.at_rate(next(renewal_rates) if isinstance(given, Renewal) else given)
        owners += [index] * len(own)
        parts += own
    return np.array(owners, np.int32), parts


def _renewing_sources(hazard: Hazard) -> list[int]:
    return [i for i, source in enumerate(hazard.sources) if isinstance(source.occurrence, Renewal)]


def _cycle_rates(hazard: Hazard, discounts: Sequence[float] | None) -> Float[Reals, " cycle"]:
    """The expected count in the window, over the window's years.

    With discounts, it is the constant rate whose earthquakes have the same discounted count.
    """
    cycles = _cycles(hazard)
    steps = steps_for(cycles, len(discounts) if discounts else hazard.window_years)
    if discounts:
        counts = np.asarray(counts_by_year(cycles, len(discounts), steps))
        return as_real(np.average(counts, axis=0, weights=discounts))
    expected = expected_counts(cycles, as_float(hazard.window_years), steps)
    return as_real(expected) / hazard.window_years


def _cycles(hazard: Hazard) -> Renewal:
    if hazard.national:
        return cycles_of(hazard.national.activity)
    cycles = [hazard.sources[index].occurrence for index in _renewing_sources(hazard)]
    return jax.tree.map(lambda *values: stack(values), *cycles)
