"""The days that a building's repairs take, and the business that they lose."""

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxrisk.hazard.curve import HazardCurve
from jaxrisk.hazard.events import Events
from jaxrisk.kinds.building.direct.estimates import by_level
from jaxrisk.kinds.building.stages import FITTED, at_surface, loss_model
from jaxrisk.loss.model import LossModel, elements_of
from jaxrisk.loss.repair_time import SCHEDULES, Crew, LevelTimes, times_of_histories, times_of_line
from jaxrisk.model.building import BuildingModel
from jaxrisk.numerics.keys import random_key
from jaxrisk.numerics.precision import as_float, stage
from jaxrisk.results import Section
from jaxrisk.risk.direct import assess_direct, measure_direct
from jaxrisk.risk.measure_names import ANNUAL_LOSS, BUSINESS_LOSS, DOWNTIME
from jaxrisk.risk.mixture import pgv_grid
from jaxrisk.schema.table import checked
from jaxrisk.study.any_count import risk_on_host
from jaxrisk.study.chain import Chain
from jaxrisk.study.hazard import HAZARD

# Off the direct route, times are drawn at so many levels.
_LEVELS = 48


def level_times(chain: Chain[BuildingModel]) -> LevelTimes:
    model, plan = chain.model, checked(chain.model.repair_time)
    replacement = 0.0 if plan.replacement_days is None else plan.replacement_days
    crew = Crew(as_float(plan.workers * np.ones(model.storeys)), as_float(replacement))
    key, loss = random_key(model.seed, "repair time"), loss_model(chain)
    if model.is_direct:
        rule = model.total_loss_rule(model.total_loss)
        return times_of_histories(key, loss, crew, rule, by_level(model, chain[FITTED]))
    return times_of_line(key, loss, crew, _levels(at_surface(chain, chain[HAZARD].bedrock), loss))


@stage
def _levels(hazard: Events | HazardCurve, model: LossModel) -> Float[Array, " level"]:
    events = hazard.as_events() if isinstance(hazard, HazardCurve) else hazard
    grid = pgv_grid(events, elements_of(model))
    return jnp.linspace(grid[0], grid[-1], _LEVELS)


def annual_days(
    chain: Chain[BuildingModel], times: LevelTimes, bedrock: Events | HazardCurve
) -> Float[Array, ""]:
    """By the model's own schedule."""
    index = SCHEDULES.index(checked(chain.model.repair_time).schedule)
    hazard, level = at_surface(chain, bedrock), chain.model.risk.level
    part = measure_direct(hazard, times.times[index], ANNUAL_LOSS, *level, True)
    return part * times.longest_days[index]


def measured_downtime(chain: Chain[BuildingModel], of: str) -> Float[Array, ""]:
    days = annual_days(chain, level_times(chain), chain[HAZARD].bedrock)
    return days if of == DOWNTIME else days * checked(checked(chain.model.repair_time).daily_cost)


def downtime_results(chain: Chain[BuildingModel]) -> Section:
    model, plan = chain.model, chain.model.repair_time
    if not plan:
        return dict.fromkeys(["repair_time", DOWNTIME, BUSINESS_LOSS])
    times, hazard = level_times(chain), at_surface(chain, chain[HAZARD].bedrock)
    results: Section = {"schedule": plan.schedule, "daily_cost": plan.daily_cost}
    curve: Section = {}
    for name, own, days in zip(SCHEDULES, times.times, np.asarray(times.longest_days), strict=True):
        risk = risk_on_host(assess_direct, hazard, own, *model.risk.level)
        results[name] = {
            "pml_days": days * getattr(risk, model.measure_name("pml")),
            "sel_days": days * risk.sel,
            "sul_days": days * risk.sul,
            "annual_days": days * risk.expected_annual_loss,
        }
        curve |= {"pgv_cm_s": risk.pgv_cm_s, f"{name}_mean_days": days * risk.mean}
        curve[f"{name}_quantile_days"] = days * risk.quantile
    chosen, lost = results[plan.schedule], None
    if plan.daily_cost is not None:
        lost = {key.removesuffix("_days"): plan.daily_cost * x for key, x in chosen.items()}
    return {
        "repair_time": results | {"business_loss": lost, "curve": curve},
        DOWNTIME: chosen["annual_days"],
        BUSINESS_LOSS: lost["annual"] if lost else None,
    }
