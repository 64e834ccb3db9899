"""`run`: a building's results."""

from typing import Any

import jax
import numpy as np

from jaxrisk.hazard.measures import key_under, usual_ratio_to_pgv
from jaxrisk.kinds.building.calibration_draws import calibration_draws
from jaxrisk.kinds.building.cautions import building_cautions, stage_cautions
from jaxrisk.kinds.building.demand_results import demand_results, motion_rows, simulation_results
from jaxrisk.kinds.building.direct.estimates import ESTIMATES
from jaxrisk.kinds.building.direct.results import fragility_at
from jaxrisk.kinds.building.direct.sections import direct_sections, reusable_histories
from jaxrisk.kinds.building.downtime import downtime_results
from jaxrisk.kinds.building.histories import may_take_longer_step
from jaxrisk.kinds.building.isolation_results import isolation_results
from jaxrisk.kinds.building.jackknife import pml_sampling_error
from jaxrisk.kinds.building.line_check import cautions_for_reuse
from jaxrisk.kinds.building.outcome import results_under
from jaxrisk.kinds.building.risk_results import component_names, risk_results
from jaxrisk.kinds.building.scaling_results import scaling_cautions, scaling_results
from jaxrisk.kinds.building.site_results import SoilStudy, site_results
from jaxrisk.kinds.building.stages import MOTIONS, SHAKING, amplification, loss_model, risk_inputs
from jaxrisk.loss.model import fragility, margin_correlation
from jaxrisk.model.building import BuildingModel
from jaxrisk.model.building_parts import Soil
from jaxrisk.numerics.precision import as_float
from jaxrisk.results import Section
from jaxrisk.risk.assessment import Risk, compare_methods
from jaxrisk.schema.building_study import BuildingFile
from jaxrisk.schema.inputs import Inputs
from jaxrisk.schema.saved_demand import history_inputs
from jaxrisk.schema.table import checked
from jaxrisk.structure.demand_kinds import ISOLATORS
from jaxrisk.study.any_count import risk_on_host
from jaxrisk.study.chain import Chain
from jaxrisk.study.hazard import HAZARD, intensity_of, under_each_equation
from jaxrisk.study.hazard_results import equation_weights, hazard_results, measure_results
from jaxrisk.study.kind import NO_ALTERNATIVES, Assessed
from jaxrisk.study.motion_results import matching_results
from jaxrisk.study.pushover_results import pushover_results

_FRAGILITY_PGV_CM_S = np.geomspace(1, 500, 82)
# These name their own measures, or hold paths of a study.
_NOT_RENAMED = "hazard", "site", "matching", "inputs"


def building_results(
    chain: Chain[BuildingModel], file: Inputs[BuildingFile] | None, extras: bool
) -> Assessed:
    """`extras` are the sampling error, Monte Carlo, the scaling, and a calibration's intervals."""
    model = chain.model
    results, warnings, used = building_sections(chain, file, extras)
    results |= downtime_results(chain) | {"pushover": pushover_results(file)}
    results["scaling"] = scaling_of(chain, file, results) if extras else None
    if results["scaling"]:
        warnings += scaling_cautions(results["scaling"], intensity_of(model.hazard))
    results = renamed(results, model.hazard.intensity_measure) | NO_ALTERNATIVES
    return Assessed(results, warnings, (*used, "repair_time"))


def scaling_of(
    chain: Chain[BuildingModel], file: Inputs[BuildingFile] | None, results: Section
) -> Section | None:
    if not (chain.model.building and chain.model.motions):
        return None
    records = chain.model.motions.records
    has_unit = [True] * len(records.dt_s) if records else []
    if file:
        has_unit = [record.unit is not None for record in file.contents.records]
    return scaling_results(
        chain, float(results["pml_pgv_cm_s"][results["pml_definition"]]), has_unit
    )


def building_sections(
    chain: Chain[BuildingModel], file: Inputs[BuildingFile] | None, extras: bool
) -> Assessed:
    """Those of its repair cost. Whatever the measure, their keys are those of PGV."""
    model, at_site = chain.model, chain[HAZARD]
    soil = (
        SoilStudy(model.site, model.compute.devices, file) if isinstance(model.site, Soil) else None
    )
    if model.is_direct:
        risks, own = chain[ESTIMATES].risks, direct_sections(chain, soil, extras)
    else:
        risks = risk_on_host(compare_methods, *risk_inputs(chain), *model.risk.level)
        own = _fitted_sections(chain, soil, risks, extras)
    law = amplification(chain)
    results = risk_results(chain, risks) | own
    results |= {"amplification": vars(law) if law else None, "fragility": _fragility(chain)}
    results["histories"] = _histories(chain, file, results)
    period = float(model.risk.return_period_years)
    results["hazard"], warnings = hazard_results(model.hazard, at_site, file, period)
    results["by_equation"] = [
        {"name": name, **equation_weights(model.hazard, name), **results_under(chain, events)}
        for name, events in (under_each_equation(model.hazard, at_site) if extras else {}).items()
    ]
    results |= dict.fromkeys(["monte_carlo", "calibration", "isolation"])
    if model.building and model.building.isolation:
        own_risk = jax.tree.map(lambda x: x[model.risk.method], risks)
        results["isolation"] = isolation_results(chain, own_risk)
    used = ["risk", "capacity", "hazard", "site"]
    if model.building:
        used += ["seed", "building", "motions", "demand", "compute"]
    if extras and model.monte_carlo:
        # NumPyro is slow to load.
        from jaxrisk.kinds.building.monte_carlo import monte_carlo_results

        results["monte_carlo"] = monte_carlo_results(chain, risks)
        used += ["seed", "monte_carlo"]
    if extras and file and (saved := file.contents.calibration):
        results["calibration"], more = calibration_draws(chain, saved, results)
        warnings += more
    warnings += building_cautions(chain, results)
    return Assessed(results, warnings, tuple(used))


def _fitted_sections(
    chain: Chain[BuildingModel], soil: SoilStudy | None, risks: Risk, extras: bool
) -> Section:
    """Off the direct route, those that follow from the demand and its histories."""
    model, loss, unscaled = chain.model, loss_model(chain), chain[MOTIONS]
    absent = "pml_sampling_error", "standard_errors", "direct", "paper_route", "matching", "site"
    results: Section = dict.fromkeys(absent) | {
        "demand": None if model.fragility else demand_results(loss.demand),
        "simulation": simulation_results(model, motion_rows(chain)) if model.building else None,
        "margin_correlation": None if model.fragility else margin_correlation(loss),
    }
    if unscaled and unscaled.matching:
        results["matching"] = matching_results(checked(model.motions), unscaled.matching)
    if unscaled and soil and (motions := model.motions):
        shaken = checked(motions.levels_cm_s), unscaled.motions, checked(chain[SHAKING])
        results["site"] = site_results(soil, motions.labels, *shaken)
    if extras and model.building:
        governing = risks.governing_event
        index = -1 if governing is None else int(governing[model.risk.method])
        results["pml_sampling_error"] = pml_sampling_error(chain, index)
    return results


def _fragility(chain: Chain[BuildingModel]) -> Section:
    model, loss = chain.model, loss_model(chain)
    measure, period, _ = intensity_of(model.hazard)
    factor = 10 if model.fragility and measure != "pgv" else usual_ratio_to_pgv(measure, period)
    levels = _FRAGILITY_PGV_CM_S * factor
    if model.is_direct:
        chances = fragility_at(chain[ESTIMATES], levels)
    else:
        chances = np.asarray(fragility(loss, as_float(levels)))
    named = zip(component_names(model), loss.components, chances.transpose(1, 2, 3, 0), strict=True)
    components = [
        {
            "name": name,
            "stands_once": component.demand == ISOLATORS,
            "probability": chance[:, : len(component.limits)].round(6),
        }
        for name, component, chance in named
    ]
    return {"pgv_cm_s": levels, "components": components}


def _histories(
    chain: Chain[BuildingModel], file: Inputs[BuildingFile] | None, results: Section
) -> Section | None:
    """What a study that reuses the demand must know of the analyses behind it."""
    model, shaking, warnings = chain.model, chain[SHAKING], stage_cautions(chain, results)
    if file and (earlier := file.contents.histories):
        return {**earlier, "warnings": earlier["warnings"] + warnings}
    own: Section
    if model.is_direct:
        own = reusable_histories(chain)
    elif model.analysed_cm_s:
        own = {"pgv_range_cm_s": list(model.analysed_cm_s), "amplification": None}
    elif shaking:
        analysed, law = np.sort(np.asarray(shaking.surface))[[0, -1]].tolist(), shaking.law
        own = {"pgv_range_cm_s": analysed, "amplification": vars(law) if law else None}
        warnings += cautions_for_reuse(chain) if model.building else ()
    else:
        return None
    return own | {
        "intensity": measure_results(model.hazard),
        "for_drift_alone": may_take_longer_step(model),
        "warnings": [*model.cautions, *warnings],
        "inputs": history_inputs(file.tables, file.hashes) if file and model.building else None,
    }


def renamed(node: Any, measure: str) -> Any:
    """Under the keys of the hazard's own measure, such as pga_gal, in place of those of PGV."""
    if isinstance(node, dict) and measure != "pgv":
        return {
            key_under(measure, key): value if key in _NOT_RENAMED else renamed(value, measure)
            for key, value in node.items()
        }
    is_nested = isinstance(node, list) and measure != "pgv"
    return [renamed(item, measure) for item in node] if is_nested else node
