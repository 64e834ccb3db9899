"""A building study from hazard to risk, as a pure function of its values."""

from typing import Any, NamedTuple

import numpy as np

from jaxrisk.hazard.curve import HazardCurve
from jaxrisk.hazard.events import Events
from jaxrisk.loss.model import Component, LossModel
from jaxrisk.numerics.power_law import PowerLaw
from jaxrisk.numerics.precision import float64
from jaxrisk.risk.assessment import Risk, assess_risk
from jaxrisk.site.amplification import amplify
from jaxrisk.structure.campaign import Progress
from jaxrisk.structure.demand import KINDS, DemandModel
from jaxrisk.study.hazard import Hazard, hazard_of
from jaxrisk.study.shaking import Shaking, shaking_of
from jaxrisk.study.structure import Simulation, given_demand, simulated_demand
from jaxrisk.study.study import Study, inputs_of, require_stage, tables_of


class Chain(NamedTuple):
    """Every stage's output, up to the two that risk is made from."""

    hazard: Hazard
    law: PowerLaw | None
    shaking: Shaking | None
    simulation: Simulation | None
    surface: Events | HazardCurve
    model: LossModel


@float64
def assess(study: Study) -> Risk:
    """The study's risk. Under `jit`, `vmap` or `grad`, a failed history gives NaN."""
    require_stage(study, "run")
    tables, data = tables_of(study), inputs_of(study).data
    chain, risk = chain_of(tables, data, hazard_of(tables, data)), tables.risk
    settings = risk.return_period_years, risk.confidence, risk.moments, risk.correlation
    return assess_risk(chain.surface, chain.model, *settings)


def chain_of(
    tables: Any, data: dict[str, Any], hazard: Hazard, progress: Progress | None = None
) -> Chain:
    given = tables.site.amplification
    law = PowerLaw(given.a, given.b) if given else None
    shaking = simulation = None
    if tables.motions:
        shaking = shaking_of(tables, data)
        law = shaking.law or law
        simulation = None if tables.demand.kinds else simulated_demand(tables, shaking, progress)
    demand = (
        simulation.demand if simulation else given_demand(tables.demand, tables.building.storeys)
    )
    surface = amplify(hazard.bedrock, law) if law else hazard.bedrock
    return Chain(hazard, law, shaking, simulation, surface, _loss_model(tables, demand))


def model_like_fitted(tables: Any) -> LossModel:
    """A loss model with the shapes that the time histories will give it."""
    ones = np.ones((len(KINDS), tables.building.storeys))
    return _loss_model(tables, DemandModel(PowerLaw(ones, ones), ones, np.eye(ones.size), KINDS))


def _loss_model(tables: Any, demand: DemandModel) -> LossModel:
    building, capacity = tables.building, tables.capacity
    shares = np.ones(building.storeys) * (
        1 if building.storey_share is None else building.storey_share
    )
    components = [
        Component(
            table.limits if table.demand == "drift" else table.limits_gal,
            table.dispersion,
            table.repair_ratios,
            table.share * shares / shares.sum(),
            table.demand,
        )
        for table in tables.components
    ]
    between_storeys = 0.0 if capacity.storey_correlation is None else capacity.storey_correlation
    return LossModel(demand, components, between_storeys, capacity.component_correlation)
