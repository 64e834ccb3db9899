"""Whether a class's damage can settle a fragility curve, judged before any fit."""

from itertools import pairwise
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxrisk.messages import message

_CLEAR = NormalDist().inv_cdf(0.95)


class Problem(NamedTuple):
    text: str
    # Whether the data only lack what other classes or a published curve could give.
    can_borrow: bool = True


def problem_of(
    position: NDArray[np.float64], grade: NDArray[np.int_], buildings: NDArray[np.float64]
) -> Problem | None:
    """`position` is the intensity on the scale of the fit."""
    rank = np.unique(grade, return_inverse=True)[1]
    if not rank.any():
        return Problem(
            message(
                "survey-one-grade",
                "all its buildings have one grade, so nothing shows where damage changes",
            )
        )
    if np.ptp(position) == 0:
        return Problem(
            message(
                "survey-one-intensity",
                "it has only one intensity, and a curve's slope needs at least two",
            )
        )
    trend = _trend(position, rank, buildings)
    if trend < 0:
        text = message(
            "survey-damage-falls",
            "damage falls as intensity rises. Check the columns and the order of the grades",
        )
        return Problem(text, can_borrow=trend > -2 * _CLEAR)
    each = [position[rank == k] for k in range(rank.max() + 1)]
    if all(lower.max() <= upper.min() for lower, upper in pairwise(each)):
        return Problem(
            message(
                "survey-separation",
                "intensity separates the grades perfectly, and under such separation the "
                "dispersion could be anything near 0. It needs intensities at which grades overlap",
            )
        )
    if trend < _CLEAR:
        return Problem(
            message("survey-no-trend", "damage does not rise with intensity by more than chance")
        )
    return None


def problem_under_field(
    position: NDArray[np.float64],
    grade: NDArray[np.int_],
    buildings: NDArray[np.float64],
    places: NDArray[np.float64],
) -> Problem | None:
    """The true shaking differs between places, even where the given intensity has no trend."""
    if np.ptp(grade) and np.ptp(places, axis=0).any():
        return None
    return problem_of(position, grade, buildings)


def _trend(
    position: NDArray[np.float64], rank: NDArray[np.int_], buildings: NDArray[np.float64]
) -> float:
    """The score test of a slope of 0, in standard deviations. Its sign is the fitted slope's."""
    shares, normal = np.bincount(rank, buildings) / buildings.sum(), NormalDist()
    density = [0, *(normal.pdf(normal.inv_cdf(x)) for x in np.cumsum(shares)[:-1]), 0]
    score, offset = -np.diff(density) / shares, position - np.average(position, weights=buildings)
    information = (shares @ score**2) * (buildings @ offset**2)
    return float((buildings * offset) @ score[rank] / np.sqrt(information))
