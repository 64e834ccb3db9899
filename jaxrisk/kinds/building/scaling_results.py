"""How the motions are scaled: the scatter that each measure would leave, and the scale factors."""

from collections.abc import Iterator
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxrisk.formats.intensities import Intensity
from jaxrisk.hazard.measures import AVERAGED
from jaxrisk.kinds.building.direct.estimates import ESTIMATES
from jaxrisk.kinds.building.direct.line import cells_of
from jaxrisk.kinds.building.direct.sections import unscaled_in
from jaxrisk.kinds.building.stages import HISTORIES, SHAKING
from jaxrisk.messages import message
from jaxrisk.model.building import BuildingModel
from jaxrisk.motion.intensity import (
    IntensityMeasure,
    intensities,
    peak_acceleration,
    peak_velocity,
    spectral_intensities,
)
from jaxrisk.motion.motions import Motions
from jaxrisk.numerics.precision import as_float, stage
from jaxrisk.numerics.room import with_room
from jaxrisk.results import Section
from jaxrisk.schema.table import checked
from jaxrisk.structure.building import sway_period
from jaxrisk.structure.demand import Moments
from jaxrisk.structure.demand_kinds import BASE_ACCELERATION, places_of
from jaxrisk.study.chain import Chain
from jaxrisk.study.hazard import intensity_of

_FEWEST_MOTIONS, _MOST_DRAWN = 3, 32
# Records are doubted if over this share of them need over this factor.
_LARGE_FACTOR, _MOST_SHARE = 4.0, 0.25


class _Grid(NamedTuple):
    """The logarithms of the demands over a cell's samples, at rising levels."""

    log_levels: Float[np.ndarray, " level"]
    mean: Float[np.ndarray, "motion level demand"]
    variance: Float[np.ndarray, "motion level demand"]


def scaling_results(chain: Chain[BuildingModel], shaking: float, has_unit: list[bool]) -> Section:
    """At the `shaking` that a PML rests on. `has_unit` tells it of each record."""
    model, grid, fitted = chain.model, _grid_of(chain), chain[SHAKING]
    if fitted and fitted.law:
        shaking = (shaking / float(fitted.law.a)) ** (1 / float(fitted.law.b))
    level = float(np.clip(shaking, *np.exp(grid.log_levels[[0, -1]])))
    count = _MOST_DRAWN if checked(model.motions).is_drawn else len(grid.mean)
    motions = jax.tree.map(lambda x: np.asarray(x)[:count], unscaled_in(chain).motions)
    period = float(f"{float(sway_period(checked(model.building))):.3g}")
    by_measure = _by_measure(with_room(motions), model.hazard.scaling, as_float(period))
    logs = np.log(by_measure)[:, : len(motions.dt_s)]
    named = [("pgv", None), ("pga", None), ("sa", period), ("average_sa", period)]
    own = intensity_of(model.hazard)[:2]
    scatter = [
        {"measure": name[0], "period_s": name[1], "is_used": name == own}
        | _scatter(model, grid, np.log(level) + ratios.mean() - ratios)
        for name, ratios in dict(zip([own, *named], logs - logs[:1], strict=True)).items()
        if len(ratios) >= _FEWEST_MOTIONS
    ]
    factors = (level / np.exp(logs[0, : len(has_unit)]))[np.array(has_unit, bool)]
    return {"level_cm_s": level, "scatter": scatter, "scale_factors": _summed_up(factors)}


def _summed_up(factors: Float[np.ndarray, " record"]) -> Section | None:
    if not len(factors):
        return None
    large = np.mean(factors > _LARGE_FACTOR)
    return {"median": np.median(factors), "largest": factors.max(), "share_large": large}


@stage
def _by_measure(
    motions: Motions, own: IntensityMeasure, period_s: Float[Array, ""]
) -> Float[Array, "measure motion"]:
    """Its own, PGV, PGA, Sa and average Sa."""
    spectrum = spectral_intensities(motions, period_s * jnp.append(1.0, AVERAGED))
    average = jnp.exp(jnp.log(spectrum[:, 1:]).mean(axis=1))
    others = peak_velocity(motions), peak_acceleration(motions), spectrum[:, 0], average
    return jnp.stack([others[0] if own.name == "pgv" else intensities(motions, own), *others])


def _grid_of(chain: Chain[BuildingModel]) -> _Grid:
    moments: Moments
    if chain.model.is_direct:
        levels, moments = chain[ESTIMATES].demand.levels, cells_of(chain[ESTIMATES].demand).moments
    else:
        levels = checked(checked(chain.model.motions).levels)
        moments = checked(chain[HISTORIES]).moments
    rising, first = np.unique(levels, return_index=True)
    by_cell = (np.asarray(x) for x in (moments.log_mean, moments.log_variance))
    return _Grid(
        np.log(rising), *(x.reshape(-1, len(levels), x.shape[-1])[:, first] for x in by_cell)
    )


def _scatter(model: BuildingModel, grid: _Grid, log_level: Float[np.ndarray, " motion"]) -> Section:
    """Of the largest demand of each kind, with each motion at a level of its own."""
    known, motion = grid.log_levels, np.arange(len(log_level))
    low = np.clip(np.searchsorted(known, log_level) - 1, 0, len(known) - 2)
    part = ((log_level - known[low]) / (known[low + 1] - known[low]))[:, None]
    mean = (1 - part) * grid.mean[motion, low] + part * grid.mean[motion, low + 1]
    variance = grid.variance[motion, low + (part[:, 0] > 0.5)]
    dispersions = {}
    for kind, place in places_of(model.demand_kinds, model.storeys).items():
        largest = motion, place.start + mean[:, place].argmax(axis=1)
        if kind != BASE_ACCELERATION:
            total = mean[largest].var(ddof=1) + variance[largest].mean()
            dispersions[f"{kind}_dispersion"] = np.sqrt(total)
    return dispersions


def scaling_cautions(scaling: Section, intensity: Intensity) -> Iterator[str]:
    if (factors := scaling["scale_factors"]) and factors["share_large"] > _MOST_SHARE:
        yield message(
            "large-scale-factors",
            "To reach a {measure} of {level:.3g} {unit}, {share:.0%} of the records are scaled by "
            "over {limit:g}, and one by {largest:.3g}. Weak records are unlike strong shaking, and "
            "can bias the loss. Give stronger ones.",
            measure=str(intensity),
            level=scaling["level_cm_s"],
            unit=intensity.unit,
            share=factors["share_large"],
            limit=_LARGE_FACTOR,
            largest=factors["largest"],
        )
