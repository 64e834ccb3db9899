"""Whether the paper's route agrees with its own histories."""

from collections.abc import Iterator

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxrisk.kinds.building.direct.estimates import means_of
from jaxrisk.kinds.building.histories import Histories
from jaxrisk.kinds.building.shaking import SurfaceShaking
from jaxrisk.kinds.building.stages import HISTORIES, SHAKING, hazard_at_levels
from jaxrisk.loss.by_level import LevelLosses, LevelMeans, level_losses
from jaxrisk.loss.distribution import TABLE_LOG_ODDS, beta_loss
from jaxrisk.loss.model import LossModel
from jaxrisk.loss.moments import loss_moments
from jaxrisk.messages import message
from jaxrisk.model.building import BuildingModel
from jaxrisk.model.risk_settings import PmlSettings
from jaxrisk.numerics.fields import as_real
from jaxrisk.numerics.power_law import PowerLaw
from jaxrisk.numerics.precision import stage
from jaxrisk.risk.direct import measure_direct
from jaxrisk.structure.by_level import DemandByLevel, Peaks
from jaxrisk.study.chain import Chain, Stage
from jaxrisk.study.hazard import HAZARD, SiteHazard

_MOST_CHANGE, _LEAST_PML = 0.1, 0.001
# Histories × pairs of elements, beyond which fewer groups stand for a motion's samples.
_MOST_WORK = 2e8


def line_cautions(chain: Chain[BuildingModel], pml: float) -> Iterator[str]:
    if abs((ratio := chain[_RATIO]) - 1) > _MOST_CHANGE:
        yield message(
            "line-disagrees",
            "The histories disagree with the fitted line: taken as they are, they give a PML near "
            '{direct:.1%}, not {pml:.1%}. Set demand.model = "direct".',
            direct=min(max(pml, _LEAST_PML) * ratio, 1.0),
            pml=pml,
        )


def cautions_for_reuse(chain: Chain[BuildingModel]) -> Iterator[str]:
    if abs((ratio := chain[_RATIO]) - 1) > _MOST_CHANGE:
        yield message(
            "saved-line-disagrees",
            "In the run that this demand comes from, the histories gave {ratio:.2f} times the "
            "fitted line's PML. Run them again by the direct route.",
            ratio=ratio,
        )


def _direct_over_line(
    model: BuildingModel, at_site: SiteHazard, shaking: SurfaceShaking, histories: Histories
) -> float:
    """Of the PMLs. Both pass through the same levels, so the gaps between those do not count."""
    demand, loss = _stand_ins(model, shaking, histories), model.loss_model(histories.demand)
    hazard, of = hazard_at_levels(model, at_site.bedrock), model.measure_name("pml")
    both = _both_routes(loss, means_of(model, demand), demand.levels, shaking.law, model.risk)
    direct, line = (
        max(float(measure_direct(hazard, losses, of, *model.risk.level, True)), _LEAST_PML)
        for losses in both
    )
    return direct / line


_RATIO = Stage("ratio", _direct_over_line, lambda x: (x,), after=(HAZARD, SHAKING, HISTORIES))


def _stand_ins(
    model: BuildingModel, shaking: SurfaceShaking, histories: Histories
) -> DemandByLevel:
    """The histories are not kept. Each group's mean stands for one, spread to their scatter."""
    levels, level = np.unique(shaking.level, return_inverse=True)
    pairs = (len(model.components) * model.storeys) ** 2
    used = max(int(_MOST_WORK / pairs / len(level)), 2)
    groups = jax.tree.map(lambda x: np.asarray(x)[:, :used], histories.groups)
    whole, stood = jax.device_get(histories.moments), groups.count[..., None]
    total = np.maximum(stood.sum(axis=1, keepdims=True), 1)
    apart = groups.log_mean - (stood * groups.log_mean).sum(axis=1, keepdims=True) / total
    between = (stood * apart**2).sum(axis=1, keepdims=True) / total
    stretch = np.sqrt(whole.log_variance[:, None] / np.maximum(between, 1e-20))
    logs = whole.log_mean[:, None] + np.where(stood > 0, apart * stretch, 0)
    level, analyses = level.repeat(logs.shape[1]), groups.analyses.ravel()
    weight, fell = analyses / np.bincount(level, analyses)[level], 1 - stood.ravel() / analyses
    arrays = level, 0 * level, weight, logs.reshape(len(level), -1), fell, None
    return DemandByLevel(as_real(levels), Peaks(*map(as_real, arrays)), model.demand_kinds)


@stage
def _both_routes(
    model: LossModel,
    means: LevelMeans,
    levels: Float[Array, " level"],
    law: PowerLaw | None,
    risk: PmlSettings,
) -> tuple[LevelLosses, LevelLosses]:
    direct = level_losses(model, means, levels, risk.moments, risk.correlation)
    moments = loss_moments(model, law(levels) if law else levels)
    beta = beta_loss(moments.mean, moments.variance[risk.method])
    exceeded = 1 - beta.cdf(jnp.asarray(TABLE_LOG_ODDS)).T
    element_mean = moments.element_mean.reshape(direct.element_mean.shape)
    return direct, LevelLosses(direct.log_levels, exceeded, element_mean)
