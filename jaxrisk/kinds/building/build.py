"""A building's model, from a study's tables."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxrisk.kinds.building.build_demand import given_demand
from jaxrisk.kinds.building.build_soil import soil_of
from jaxrisk.kinds.building.direct.given import demand_of
from jaxrisk.loss.model import Component
from jaxrisk.messages import message
from jaxrisk.model.building import BuildingModel
from jaxrisk.model.building_parts import FragilityCurves, Soil, Strength
from jaxrisk.model.repair_time import RepairTime
from jaxrisk.model.risk_settings import MonteCarlo, PmlSettings, TotalLoss
from jaxrisk.numerics.fields import Reals, as_real
from jaxrisk.numerics.power_law import PowerLaw
from jaxrisk.numerics.precision import as_float, stage
from jaxrisk.schema.analyses import TotalLossTable
from jaxrisk.schema.building import BuildingTable, StrengthTable
from jaxrisk.schema.building_study import BuildingFile
from jaxrisk.schema.components import ComponentTable
from jaxrisk.schema.contents import EarlierHistories, FileContents
from jaxrisk.schema.fragility import FragilityTable
from jaxrisk.schema.saved_demand import motion_count
from jaxrisk.schema.site import SiteTable
from jaxrisk.schema.table import checked
from jaxrisk.structure.demand_kinds import ISOLATORS
from jaxrisk.study.build_hazard import hazard_of
from jaxrisk.study.build_structure import by_storey, compute_of, motion_set_of, shear_building_of
from jaxrisk.study.motion_results import few_motions

_LONGER_STEP = message(
    "saved-for-drift-alone",
    "The histories in demand.file took the longer time step of a loss that follows drift, so a "
    "loss that follows acceleration can be up to 1% too low. Remove demand.file to run them again.",
)
# Keyword arguments of a BuildingModel.
Fields = dict[str, Any]


def building_model_of(tables: BuildingFile, contents: FileContents) -> BuildingModel:
    if tables.fragility:
        damage: Fields = {"fragility": fragility_curves_of(tables.fragility)}
    else:
        damage = _components(tables) | _demand(tables, contents)
    return BuildingModel(
        hazard_of(tables, contents),
        **damage,
        site=_site(tables.site, contents),
        motions=motion_set_of(tables.motions, contents) if tables.motions else None,
        risk=PmlSettings(**vars(tables.risk)),
        monte_carlo=_monte_carlo(tables),
        total_loss=TotalLoss(*_rules(tables.total_loss, tables)) if tables.total_loss else None,
        repair_time=RepairTime(**vars(tables.repair_time)) if tables.repair_time else None,
        replacement_cost=tables.building.replacement_cost if tables.building else None,
        currency=tables.building.currency if tables.building else None,
        seed=tables.seed,
        compute=compute_of(tables.compute),
    )


def fragility_curves_of(table: FragilityTable) -> FragilityCurves:
    cuts = None
    if table.cuts:
        cuts = as_real([table.cuts.no_damage, table.cuts.min, table.cuts.max])
    curves = as_real(table.medians), as_real(table.dispersion), as_real(table.repair_ratios)
    return FragilityCurves(*curves, cuts=cuts)


def _site(table: SiteTable, contents: FileContents) -> Soil | PowerLaw | None:
    if table.layers:
        return soil_of(table, contents.divisions)
    law = table.amplification
    return PowerLaw(as_float(law.a), as_float(law.b)) if law else None


def _components(tables: BuildingFile) -> Fields:
    building = checked(tables.building)
    return {
        "components": {each.name: _component(each, building) for each in tables.components},
        "storey_correlation": tables.capacity.storey_correlation,
        "component_correlation": tables.capacity.component_correlation,
    }


def _component(table: ComponentTable, building: BuildingTable) -> Component:
    quantity = by_storey(1 if table.quantity is None else table.quantity, building.storeys)
    shares = by_storey(
        1 if building.storey_share is None else building.storey_share, building.storeys
    )
    if table.demand == ISOLATORS:
        shares = 1.0 * (np.arange(building.storeys) == 0)
        quantity = quantity * shares
    if table.repair_costs is None:
        costs = as_float(table.repair_ratios), table.share * quantity * shares / shares.sum()
    else:
        costs = _as_ratios(as_float(table.repair_costs), quantity / building.replacement_cost)
    capacity = as_float(table.medians), as_float(table.dispersion)
    work = (
        None if table.worker_days is None else quantity[:, None] * as_real(table.worker_days)[None]
    )
    return Component(
        *capacity,
        *costs,
        table.demand,
        table.floor,
        repair_cov=as_real(table.repair_cov),
        worker_days=work,
        worker_days_cov=as_real(table.worker_days_cov),
    )


@stage
def _as_ratios(
    costs: Float[Array, " state"], quantity: Float[Array, " storey"]
) -> tuple[Float[Array, " state"], Float[Array, " storey"]]:
    return jnp.minimum(costs / costs.max(), 1), quantity * costs.max()


def _demand(tables: BuildingFile, contents: FileContents) -> Fields:
    building = checked(tables.building)
    earlier = _earlier(contents.histories, tables) if contents.histories else {}
    if contents.by_level:
        return {"histories": demand_of(contents.by_level, tables.demand.collapse)} | earlier
    if tables.demand.is_given:
        return {"demand": given_demand(tables.demand, building.storeys, contents.samples)} | earlier
    return {
        "building": shear_building_of(building),
        "strength": _strength(building.strength) if building.strength else None,
        "scatter": tables.demand.scatter,
        "route": tables.demand.model,
    }


def _earlier(histories: EarlierHistories, tables: BuildingFile) -> Fields:
    of_motions = few_motions(motion_count(histories["inputs"])) if histories["inputs"] else ()
    cautions = [*of_motions, *histories["warnings"]]
    if histories.get("for_drift_alone") and any(x.demand != "drift" for x in tables.components):
        cautions.append(_LONGER_STEP)
    return {"analysed_cm_s": histories["pgv_range_cm_s"], "cautions": cautions}


def _strength(table: StrengthTable) -> Strength:
    correlation = 0.0 if table.correlation is None else table.correlation
    return Strength(
        as_real(table.cov), as_real(correlation), table.samples, as_real(table.period_cov)
    )


def _monte_carlo(tables: BuildingFile) -> MonteCarlo | None:
    table = tables.monte_carlo
    return MonteCarlo(table.samples, *_rules(table, tables)) if table else None


def _rules(
    table: TotalLossTable, tables: BuildingFile
) -> tuple[str | None, Reals | None, Reals | None]:
    if not (rule := table.residual_drift):
        return table.collapse, None, None
    yield_drift = checked(tables.building).yield_drift
    return table.collapse, as_real([rule.limit, rule.dispersion]), as_real(yield_drift)
