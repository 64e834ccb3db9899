"""A portfolio's classes, each computed once, as one table."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxrisk.formats.intensities import Intensity
from jaxrisk.kinds.building.cautions import COLLAPSE_IN_BETA, demand_cautions, range_cautions
from jaxrisk.kinds.building.direct.cautions import accuracy_cautions
from jaxrisk.kinds.building.direct.estimates import ESTIMATES
from jaxrisk.kinds.building.direct.levels import for_any_site
from jaxrisk.kinds.building.direct.results import pml_pgv, surface_by_level
from jaxrisk.kinds.building.direct.settling import settled
from jaxrisk.kinds.building.results import building_sections
from jaxrisk.kinds.building.stages import amplification, loss_model
from jaxrisk.loss.cuts import HALF_JUMP
from jaxrisk.loss.distribution import TABLE_LOSSES
from jaxrisk.loss.model import LossModel
from jaxrisk.loss.moments import loss_moments
from jaxrisk.messages import about, message
from jaxrisk.model.assets import Vulnerability
from jaxrisk.model.building import BuildingModel
from jaxrisk.model.portfolio import AssetClass
from jaxrisk.model.risk_settings import PmlSettings
from jaxrisk.numerics.chunks import Progress
from jaxrisk.numerics.power_law import PowerLaw
from jaxrisk.numerics.precision import as_float, stage
from jaxrisk.risk.vulnerability import POINTS, LossQuantiles, moments_of_levels, quantile_table
from jaxrisk.schema.table import checked
from jaxrisk.study.chain import Chain, Memory
from jaxrisk.study.hazard import intensity_of

# A mean and a variance of the loss at each level.
MeanAndVariance = tuple[Float[Array, " point"], Float[Array, " point"]]
_TOTAL_LOSS_LEFT_OUT = message(
    "total-loss-not-in-portfolio",
    "The rules of total loss in [monte_carlo] do not enter a portfolio, so its losses are too low.",
)


class Analysed(NamedTuple):
    """The levels of a class's histories, and its own study's warnings of shaking beyond them."""

    ends: list[float]
    intensity: Intensity
    warnings: list[str]


class _OneClass(NamedTuple):
    moments: MeanAndVariance
    log_jump: float
    warnings: Sequence[str] = ()
    law: PowerLaw | None = None
    analysed: Analysed | None = None
    exceeded: Float[Array, "loss point"] | None = None


class Classes(NamedTuple):
    """`laws` are the amplifications of the classes' own sites, by [class, a or b], or NaN."""

    names: list[str]
    vulnerability: LossQuantiles
    laws: np.ndarray
    warnings: list[str]
    analysed: list[Analysed | None]


def classes_of(
    used: Sequence[tuple[str, AssetClass]], measures: Sequence[str], progress: Progress | None
) -> Classes:
    """One grid serves all their `measures`, in cm/s and in gal alike."""
    scales = [1 if measure == "pgv" else 10 for measure in measures]
    levels, memory = np.geomspace(0.03 * min(scales), 3000 * max(scales), POINTS), Memory()

    def computed(name: str, given: AssetClass) -> _OneClass:
        if isinstance(given, BuildingModel):
            return _of_building(
                name, settled(Chain(for_any_site(given), None, progress, memory)), levels
            )
        if isinstance(given, Vulnerability):
            return _of_table(name, given, levels)
        return _of_loss_model(given.loss_model(), PmlSettings(), levels)

    classes = [computed(name, given) for name, given in used]
    jumps = np.array([each.log_jump for each in classes])
    means, variances = np.stack([each.moments for each in classes], axis=1)
    quantiles = np.stack([quantile_table(*each.moments, each.exceeded) for each in classes])
    exceeded, none = None, np.full((len(TABLE_LOSSES), POINTS), np.nan)
    if any(each.exceeded is not None for each in classes):
        exceeded = np.stack([none if x.exceeded is None else x.exceeded for x in classes])
    return Classes(
        [name for name, _ in used],
        LossQuantiles._make([np.log(levels), means, variances, quantiles, jumps, exceeded]),
        np.array([(x.law.a, x.law.b) if x.law else (np.nan, np.nan) for x in classes], float),
        [text for each in classes for text in each.warnings],
        [each.analysed for each in classes],
    )


def _of_building(name: str, chain: Chain[BuildingModel], levels: np.ndarray) -> _OneClass:
    model, warnings, analysed = chain.model, list[str](), None
    if model.motions or model.analysed_cm_s or model.is_direct:
        results = building_sections(chain, None, extras=False).sections
        warnings += demand_cautions(chain, results)
        if model.is_direct:
            warnings += accuracy_cautions(model, results["direct"])
        ends, intensity = results["histories"]["pgv_range_cm_s"], intensity_of(model.hazard)
        analysed = Analysed(ends, intensity, list(range_cautions(results, intensity)))
    elif model.demand and model.demand.collapse:
        warnings.append(COLLAPSE_IN_BETA)
    if model.monte_carlo and model.monte_carlo.has_total_loss:
        warnings.append(_TOTAL_LOSS_LEFT_OUT)
    named = [about(name, text) for text in warnings]
    if model.is_direct:
        return _of_histories(chain, levels, checked(analysed))._replace(warnings=named)
    loss = _of_loss_model(loss_model(chain), model.risk, levels)
    return loss._replace(warnings=named, law=amplification(chain), analysed=analysed)


def _of_histories(chain: Chain[BuildingModel], levels: np.ndarray, analysed: Analysed) -> _OneClass:
    """Under soil, one factor stands for the amplification, and is taken out of the table again."""
    estimates, law, factor = chain[ESTIMATES], amplification(chain), 1.0
    if estimates.demand.surface is not None:
        known = np.asarray(estimates.demand.levels)
        factor = np.interp(pml_pgv(estimates), known, surface_by_level(estimates.demand) / known)
        law = PowerLaw(as_float(factor), as_float(1.0))
    losses = estimates.losses_by(chain.model.risk.method)
    mean, variance, exceeded = moments_of_levels(losses, np.log(levels / factor))
    analysed = analysed._replace(ends=[factor * x for x in analysed.ends])
    return _OneClass((mean, variance), -np.inf, (), law, analysed, exceeded)


def _of_loss_model(model: LossModel, risk: PmlSettings, levels: np.ndarray) -> _OneClass:
    log_jump = float(model.cuts.log_jump) if model.cuts else -np.inf
    moments = loss_moments(model, _lifted(levels, log_jump))
    return _OneClass((moments.mean, as_float(np.asarray(moments.variance)[risk.method])), log_jump)


def _of_table(name: str, table: Vulnerability, levels: np.ndarray) -> _OneClass:
    known = table.intensities
    log_jump = math.log(known[0]) - HALF_JUMP if known[0] else -np.inf
    cov = table.cov * np.ones(len(known))
    moments = _interpolated(_lifted(levels, log_jump), known, table.mean, cov)
    return _OneClass(moments, log_jump, list(_table_cautions(name, table)))


def _lifted(levels: np.ndarray, log_jump: float) -> Float[Array, " point"]:
    """With the last level below a jump moved to just above it."""
    lifted, below = levels.copy(), np.flatnonzero(np.log(levels) <= log_jump)
    lifted[below[-1:]] = np.exp(log_jump + 2 * HALF_JUMP)
    return as_float(lifted)


@stage
def _interpolated(
    levels: Float[Array, " point"],
    known: Float[Array, " known"],
    mean: Float[Array, " known"],
    cov: Float[Array, " known"],
) -> MeanAndVariance:
    at_levels = jnp.interp(levels, known, mean, left=0.0)
    return at_levels, (at_levels * jnp.interp(levels, known, cov)) ** 2


def _table_cautions(name: str, table: Vulnerability) -> Iterator[str]:
    if np.any((table.cov**2 * table.mean > 1 - table.mean) & (table.mean > 0)):
        yield message(
            "cov-cut-back",
            "The class {name} has a cov too large for a loss of at most 1. It is cut back.",
            name=name,
        )
