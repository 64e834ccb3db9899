"""What a building loses a year, and over an appraisal's years."""

import jax

from jaxrisk.hazard.curve import HazardCurve
from jaxrisk.hazard.events import Events
from jaxrisk.kinds.building.direct.estimates import estimates_under
from jaxrisk.kinds.building.downtime import annual_days, level_times
from jaxrisk.kinds.building.jackknife import left_out
from jaxrisk.kinds.building.stages import at_surface, loss_model
from jaxrisk.model.building import BuildingModel
from jaxrisk.risk.assessment import compare_methods
from jaxrisk.risk.measure_names import ANNUAL_LOSS, DOWNTIME
from jaxrisk.schema.alternatives import AppraisalTable
from jaxrisk.schema.table import checked
from jaxrisk.study.any_count import risk_on_host
from jaxrisk.study.chain import Chain
from jaxrisk.study.hazard import HAZARD, discounted_bedrock
from jaxrisk.study.kind import Outcome


def results_under(chain: Chain[BuildingModel], bedrock: Events | HazardCurve) -> dict[str, float]:
    """The annual loss and the PML, from the same histories."""
    model = chain.model
    if model.is_direct:
        risk = estimates_under(chain, bedrock).risk
    else:
        inputs = at_surface(chain, bedrock), loss_model(chain), *model.risk.level
        risk = jax.tree.map(lambda x: x[model.risk.method], risk_on_host(compare_methods, *inputs))
    return {of: float(getattr(risk, model.measure_name(of))) for of in (ANNUAL_LOSS, "pml")}


def building_outcome(
    chain: Chain[BuildingModel], appraisal: AppraisalTable, with_parts: bool
) -> Outcome:
    model = chain.model
    results = results_under(chain, chain[HAZARD].bedrock)
    cost = float(checked(model.replacement_cost))
    discounted = discounted_bedrock(model.hazard, appraisal.discounts)
    level_loss = (results_under(chain, discounted) if discounted else results)[ANNUAL_LOSS]
    is_sampled = with_parts and (model.building or model.is_direct)
    parts = left_out(chain, ANNUAL_LOSS, discounted)[1] if is_sampled else {}
    annual, level = results[ANNUAL_LOSS] * cost, level_loss * cost
    if plan := model.repair_time:
        times, daily_cost = level_times(chain), float(plan.daily_cost or 0)
        results[DOWNTIME] = float(annual_days(chain, times, chain[HAZARD].bedrock))
        level_days = (
            float(annual_days(chain, times, discounted)) if discounted else results[DOWNTIME]
        )
        annual, level = annual + daily_cost * results[DOWNTIME], level + daily_cost * level_days
    present = level * appraisal.present_worth
    # Lost business is taken to err in proportion to the repairs.
    in_money = {name: values * present / (level_loss or 1) for name, values in parts.items()}
    return Outcome(results, annual, present, in_money)
