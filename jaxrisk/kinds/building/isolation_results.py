"""How far a building's isolators move, and how often they pass their clearance."""

from collections.abc import Iterator

import jax
import numpy as np
from jaxtyping import Float

from jaxrisk.kinds.building.direct.estimates import ESTIMATES
from jaxrisk.kinds.building.stages import FITTED
from jaxrisk.messages import message
from jaxrisk.model.building import BuildingModel
from jaxrisk.numerics.elementary import normal_cdf
from jaxrisk.numerics.precision import as_float, stage
from jaxrisk.numerics.probit_curve import between_levels
from jaxrisk.results import Section
from jaxrisk.risk.assessment import Risk
from jaxrisk.risk.direct import LEAST_CHANCE
from jaxrisk.schema.table import checked
from jaxrisk.structure.demand_kinds import ISOLATORS
from jaxrisk.study.chain import Chain

_between_levels, _normal_cdf = stage(between_levels), stage(normal_cdf)
Points = Float[np.ndarray, " point"]


def isolation_results(chain: Chain[BuildingModel], risk: Risk) -> Section:
    """Under the shaking of the return period, of the buildings that stand."""
    isolation = checked(checked(chain.model.building).isolation)
    clearance = None if isolation.clearance_cm is None else float(isolation.clearance_cm)
    points = np.log(np.append(risk.pgv_cm_s, max(float(risk.ground_motion_pml_pgv_cm_s), 1e-9)))
    of_route = _of_histories if chain.model.is_direct else _of_line
    log_median, beyond = of_route(chain, points, np.log(clearance or 1))
    return {
        "period_s": isolation.period_s,
        "median_displacement_cm": np.exp(log_median[-1]),
        "clearance_cm": clearance,
        "impact_probability": beyond[-1] if clearance else None,
        "impact_annual_rate": np.asarray(risk.pgv_rate) @ beyond[:-1] if clearance else None,
    }


def _of_histories(
    chain: Chain[BuildingModel], points: Points, log_clearance: float
) -> tuple[Points, Points]:
    demand = jax.device_get(chain[ESTIMATES].demand)
    level, logs, weight = demand.places[0], demand.peaks.log_demand[:, -1], demand.peaks.weight
    medians = [np.median(logs[level == index]) for index in range(len(demand.levels))]
    known, beyond = np.log(demand.levels), np.bincount(level, weight * (logs > log_clearance))
    # Below the levels, the isolators are elastic.
    log_median = np.interp(points, known, medians) + np.minimum(points - known[0], 0)
    chances = _between_levels(as_float(known), as_float(beyond), as_float(points), LEAST_CHANCE)
    return log_median, np.asarray(chances)


def _of_line(
    chain: Chain[BuildingModel], points: Points, log_clearance: float
) -> tuple[Points, Points]:
    law, dispersion, _ = jax.device_get(checked(checked(chain[FITTED].demand).base))
    log_median = np.log(law.a[-1]) + law.b[-1] * points
    scores = (log_median - log_clearance) / max(dispersion[-1], 1e-9)
    return log_median, np.asarray(_normal_cdf(as_float(scores)))


def isolation_cautions(model: BuildingModel) -> Iterator[str]:
    isolation = model.building.isolation if model.building else None
    is_followed = any(each.demand == ISOLATORS for each in model.components.values())
    if isolation and isolation.clearance_cm is None and not is_followed:
        yield message(
            "isolators-unlimited",
            "The isolators can move without limit and at no cost, so rare losses are too low. Give "
            "a clearance_cm, or a component that follows isolator_displacement.",
        )
