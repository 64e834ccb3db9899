"""The paper's route from the direct route's histories: one line, one scatter and a beta."""

from typing import NamedTuple

import jax
import numpy as np
from jaxtyping import Array, Float

from jaxrisk.errors import InputError
from jaxrisk.kinds.building.direct.estimates import ESTIMATES, Estimates
from jaxrisk.kinds.building.direct.scatter import places_in_cells
from jaxrisk.kinds.building.shaking import fitted_law
from jaxrisk.kinds.building.stages import FITTED, Fitted
from jaxrisk.model.building import BuildingModel
from jaxrisk.numerics.precision import stage
from jaxrisk.numerics.room import first_rows, with_room
from jaxrisk.structure.by_level import DemandByLevel
from jaxrisk.structure.demand import Moments, fit_moments, moments_of_group
from jaxrisk.study.chain import Chain
from jaxrisk.study.hazard import intensity_of

# The levels that are fitted, as parts of the return period's PGV: as one would choose them by hand.
_FITTED_RANGE = 1 / 8, 2
_FEWEST_MEMBERS = 16


class Cells(NamedTuple):
    """A cell is one motion at one level. Its `weight` is 1 on average."""

    motion: np.ndarray
    level: np.ndarray
    surface: Float[np.ndarray, " cell"]
    weight: Float[np.ndarray, " cell"]
    moments: Moments


@stage
def _moments(
    demands: Float[Array, "cell member demand"],
    fell: Float[Array, "cell member"] | None,
    counted: Float[Array, "cell member"],
) -> Moments:
    return jax.vmap(moments_of_group)(demands, fell, counted)


def cells_of(demand: DemandByLevel) -> Cells:
    (level, motion), peaks, levels = demand.places, demand.peaks, len(demand.levels)
    cells, cell = np.unique(motion * levels + level, return_inverse=True)
    place = places_in_cells(cell)
    # A power of two, so that many efforts share a program.
    width = max(1 << int(place.max()).bit_length(), _FEWEST_MEMBERS)
    members, counted = np.zeros((2, len(cells), width), int)
    members[cell, place], counted[cell, place] = np.arange(len(cell)), 1
    fell = np.asarray(peaks.fell)[members] if np.any(peaks.fell) else None
    by_cell = with_room((np.exp(peaks.log_demand)[members], fell, 1.0 * counted))
    moments = first_rows(_moments(*by_cell), len(cells))
    motion, level = np.divmod(cells, levels)
    pgv = np.asarray(demand.levels)[level]
    if demand.surface is not None:
        pgv = np.asarray(demand.surface)[motion, level]
    weight = np.bincount(cell, peaks.weight) * np.bincount(level)[level]
    return Cells(motion, level, pgv, weight, moments)


def fitted_levels(estimates: Estimates) -> np.ndarray:
    """Whether each level is fitted. Those of another solver all are."""
    levels, standing = (
        np.asarray(estimates.demand.levels),
        np.asarray(estimates.means.standing),
    )
    if np.count_nonzero(standing) < 2:
        unit = intensity_of(estimates.model.hazard).unit
        raise InputError(
            f"building: it collapses under shaking as weak as {levels[1]:.3g} {unit}. Check the "
            "units of its weights, strengths and drifts."
        )
    low, high = np.multiply(_FITTED_RANGE, float(estimates.risk.ground_motion_pml_pgv_cm_s))
    chosen = (levels >= low) & (levels <= high)
    is_enough = np.count_nonzero(standing[chosen]) > 1
    are_own = estimates.demand.peaks.residual_drift is not None
    return chosen if is_enough and are_own else np.ones(len(levels), bool)


def fitted_line(estimates: Estimates, cells: Cells) -> Fitted:
    demand, law = estimates.demand, None
    weight = cells.weight * fitted_levels(estimates)[cells.level]
    factor = with_room(weight / cells.moments.analyses, fill=0.0)
    moments = jax.device_get(with_room(cells.moments)).weighted(np.asarray(factor))
    surface = with_room(cells.surface)
    if demand.surface is not None:
        bedrock = np.asarray(demand.levels)[cells.level]
        law = fitted_law(with_room(bedrock), surface, with_room(weight, fill=0.0))
    return Fitted(law, fit_moments(moments, surface, "total", demand.kinds))


def line_in(chain: Chain[BuildingModel]) -> Fitted:
    """On either route."""
    if not chain.model.is_direct:
        return chain[FITTED]
    return fitted_line(chain[ESTIMATES], cells_of(chain[ESTIMATES].demand))
