"""On the direct route, the sections of a building's results that follow from its histories."""

import jax
import numpy as np

from jaxrisk.kinds.building.demand_results import MotionRows, demand_results, simulation_results
from jaxrisk.kinds.building.direct.estimates import ESTIMATES
from jaxrisk.kinds.building.direct.given import arrays_of
from jaxrisk.kinds.building.direct.line import Cells, cells_of, fitted_line
from jaxrisk.kinds.building.direct.results import (
    direct_results,
    margins_near_pml,
    paper_route,
    pml_pgv,
    standard_errors,
    unreliable_soil,
)
from jaxrisk.kinds.building.shaking import surface_shaking_of
from jaxrisk.kinds.building.site_results import SoilStudy, site_results
from jaxrisk.kinds.building.stages import ANALYSES, DRAWN, MOTIONS
from jaxrisk.model.building import BuildingModel
from jaxrisk.numerics.fields import as_real
from jaxrisk.numerics.precision import as_float
from jaxrisk.results import Section
from jaxrisk.schema.saved_histories import packed
from jaxrisk.schema.table import checked
from jaxrisk.study.chain import Chain
from jaxrisk.study.motion_results import matching_results
from jaxrisk.study.motions import Unscaled

# The results list no more drawn motions than this one by one, and show the soil under still fewer.
_LISTED, _THROUGH_SOIL, _SOIL_LEVELS = 16, 4, np.array([1 / 8, 1 / 4, 1 / 2, 3 / 4, 1])


def direct_sections(chain: Chain[BuildingModel], soil: SoilStudy | None, extras: bool) -> Section:
    model, estimates = chain.model, chain[ESTIMATES]
    cells = cells_of(estimates.demand)
    line = fitted_line(estimates, cells)
    unreliable = None
    if soil:
        unreliable = unreliable_soil(estimates, np.asarray(checked(chain[ANALYSES]).unreliable))
    sections = {
        "pml_sampling_error": estimates.errors[model.measure_name("pml")].section(),
        "standard_errors": standard_errors(estimates) if extras else None,
        "direct": direct_results(estimates, extras) | {"unreliable_soil": unreliable},
        "paper_route": paper_route(estimates, line) if extras else None,
        "demand": demand_results(checked(line.demand)),
        "margin_correlation": margins_near_pml(estimates),
    }
    if not model.building:
        return sections | dict.fromkeys(["simulation", "matching", "site"])
    return sections | {
        "simulation": _simulation(chain, cells),
        "matching": _matching(chain),
        "site": _site(chain, soil) if soil else None,
    }


def reusable_histories(chain: Chain[BuildingModel]) -> Section:
    demand = chain[ESTIMATES].demand
    return {
        "pgv_range_cm_s": np.asarray(demand.levels)[[0, -1]].tolist(),
        "amplification": None,
        "by_level": packed(arrays_of(demand)),
    }


def unscaled_in(chain: Chain[BuildingModel]) -> Unscaled:
    return chain[MOTIONS] or checked(chain[DRAWN]).unscaled


def _simulation(chain: Chain[BuildingModel], cells: Cells) -> Section:
    model, analyses = chain.model, checked(chain[ANALYSES])
    count, demand = checked(model.effort).motions, analyses.demand
    listed = cells.motion < (_LISTED if checked(model.motions).is_drawn else count)
    labels = checked(model.motions).with_phases(count).labels
    by_motion = MotionRows(
        [labels[motion] for motion in cells.motion[listed]],
        np.asarray(demand.levels)[cells.level[listed]],
        as_real(cells.surface[listed]),
        np.asarray(analyses.time_step_s)[cells.motion[listed]],
        jax.tree.map(lambda x: x[listed], cells.moments),
    )
    can_collapse, fell = checked(model.building).collapse_drift is not None, demand.peaks.fell
    totals = {"histories": len(fell), "collapses": int(fell.sum()) if can_collapse else None}
    return simulation_results(model, by_motion) | totals


def _matching(chain: Chain[BuildingModel]) -> Section | None:
    if not (matching := unscaled_in(chain).matching):
        return None
    motions = checked(chain.model.motions)
    results = matching_results(motions.with_phases(checked(chain.model.effort).motions), matching)
    if not motions.is_drawn:
        return results
    missed = sum(not each["accepted"] for each in results["motions"])
    drawn = {"count": len(results["motions"]), "missed": missed}
    return results | {"motions": results["motions"][:_LISTED], "drawn": drawn}


def _site(chain: Chain[BuildingModel], soil: SoilStudy) -> Section:
    """Under the first few motions, up to the shaking that the PML rests on."""
    model, levels = chain.model, as_float(_SOIL_LEVELS * pml_pgv(chain[ESTIMATES]))
    first = jax.tree.map(lambda x: np.asarray(x)[:_THROUGH_SOIL], unscaled_in(chain).motions)
    labels = checked(model.motions).with_phases(_THROUGH_SOIL).labels[:_THROUGH_SOIL]
    shaking = surface_shaking_of(first, levels, model.hazard.scaling, soil.soil, soil.devices)
    return site_results(soil, labels, levels, first, shaking)
