"""`design`: where a given total of added strength or damping lowers a building's loss most."""

from dataclasses import replace
from typing import NamedTuple

import jax
import numpy as np

from jaxrisk.analyses.one_stage import file_for
from jaxrisk.errors import InputError
from jaxrisk.inference import allocation
from jaxrisk.kinds.building.jackknife import left_out
from jaxrisk.kinds.building.results import building_sections
from jaxrisk.kinds.loading import as_study
from jaxrisk.messages import message, term
from jaxrisk.model.building import BuildingModel
from jaxrisk.numerics.chunks import Progress
from jaxrisk.numerics.precision import as_float
from jaxrisk.results import Results, Section
from jaxrisk.schema.analyses import DesignTable
from jaxrisk.schema.table import checked
from jaxrisk.study.chain import Chain
from jaxrisk.study.kind import Assessed
from jaxrisk.study.results import study_results
from jaxrisk.study.sampling_error import Parts, paired, sampling_error
from jaxrisk.study.slopes import slopes
from jaxrisk.study.study import Study, new_chain

_EVEN, _PROPORTIONAL = term("even"), term("proportional")


class _Placed(NamedTuple):
    """What a design adds to: its key and path, its values, and what a proportional plan follows."""

    key: str
    path: str
    present: np.ndarray
    proportions: np.ndarray


@jax.enable_x64(True)
def design_results(study: Study, progress: Progress | None) -> Results:
    """`progress` is given the steps done, and their total."""
    file = file_for(study, "design", "run").of_building("design")
    if not (table := file.tables.design):
        raise InputError(
            f"{file.name}: design: missing. Give added_strength_kN or added_damping_kN_s_cm "
            "in a [design] table."
        )
    if file.tables.demand.file:
        raise InputError(f"{file.name}: demand.file: a design needs new time histories. Remove it.")
    chain: Chain[BuildingModel] = new_chain(study)
    base, warnings, used = building_sections(chain, file, False)
    if base["simulation"]["collapses"] and not chain.model.is_direct:
        problem = 'some histories collapse. Only demand.model = "direct" has a gradient for that.'
        raise InputError(f"{file.name}: design: {problem}")
    of, placed = chain.model.measure_name(table.of), _placed(chain.model, table)
    present = placed.present
    plain = {_EVEN: np.ones(len(present)), _PROPORTIONAL: placed.proportions}
    bounds = _bounds(table, len(present))
    plans: dict[str, np.ndarray] = {
        name: np.asarray(allocation.nearest_shares(as_float(x / x.sum()), *bounds))
        for name, x in plain.items()
    }
    plans["optimised"], history = _search(chain, table, plans[_EVEN], progress)
    added = {"none": 0 * present} | {name: table.total * x for name, x in plans.items()}
    fresh_model = replace(chain.model, seed=(chain.model.seed + 1) % 2**32)
    fresh = {
        name: left_out(chain.of_other(_with_added(fresh_model, table, x)), of)
        for name, x in added.items()
    }
    gains = {name: _gain(fresh[name], fresh["optimised"]) for name in plain}
    results = {
        "of": of,
        placed.key: present,
        "plans": {
            name: {f"added_{table.unit}": x} | _estimate(*fresh[name]) for name, x in added.items()
        },
        "gain_over": gains,
        "fresh_seed": fresh_model.seed,
        "history": history,
    }
    warnings += [
        message(
            "design-not-better",
            "On fresh samples the design is not clearly better than the {plan} plan.",
            plan=name,
        )
        for name, gain in gains.items()
        if gain["value"] <= (gain["standard_error"] or 0)
    ]
    return study_results(study, "design", Assessed(results, warnings, (*used, "design")))


def _bounds(table: DesignTable, storeys: int) -> tuple[jax.Array, jax.Array]:
    """On each storey's share of the total."""
    least, most = table.bounds(storeys)
    return as_float(least / table.total), as_float(most / table.total)


def _search(
    chain: Chain[BuildingModel], table: DesignTable, start: np.ndarray, progress: Progress | None
) -> tuple[np.ndarray, list[float]]:
    """The best shares that were met, and the result at every step."""
    of, bounds = chain.model.measure_name(table.of), _bounds(table, len(start))
    path = _placed(chain.model, table).path
    search, met = allocation.init(as_float(start), table.steps), []
    for done in range(table.steps + 1):
        if progress:
            progress(done, table.steps)
        shares = np.asarray(search.shares)
        trial = chain.of_other(_with_added(chain.model, table, table.total * shares))
        met.append((left_out(trial, of)[0], shares))
        if done < table.steps:
            slope = slopes(as_study(trial.model), trial, of, [path])[path]
            search = allocation.step(search, as_float(slope), *bounds, table.steps)
    return min(met, key=lambda each: each[0])[1], [value for value, _ in met]


def _placed(model: BuildingModel, table: DesignTable) -> _Placed:
    building = checked(model.building)
    if table.added_strength_kN:
        shears = np.asarray(building.yield_shear_kN)
        return _Placed("yield_shear_kN", "building.yield_shear_kN", shears, shears)
    key, stiffness = "coefficient_kN_s_cm", np.asarray(building.stiffness_kN_cm)
    present = np.ones(len(stiffness)) * np.asarray(getattr(building.viscous_dampers, key))
    return _Placed(key, f"building.viscous_dampers.{key}", present, stiffness)


def _with_added(model: BuildingModel, table: DesignTable, added: np.ndarray) -> BuildingModel:
    """Drifts at cracking and yield stay, so stiffness follows strength."""
    building, values = checked(model.building), as_float(_placed(model, table).present + added)
    if table.added_strength_kN:
        return replace(model, building=replace(building, yield_shear_kN=values))
    dampers = replace(checked(building.viscous_dampers), coefficient_kN_s_cm=values)
    return replace(model, building=replace(building, viscous_dampers=dampers))


def _estimate(value: float, parts: Parts) -> Section:
    return {"value": value, "standard_error": sampling_error(value, parts)["standard_error"]}


def _gain(other: tuple[float, Parts], optimised: tuple[float, Parts]) -> Section:
    """Both plans meet the same samples and motions, so most of their error cancels."""
    return _estimate(other[0] - optimised[0], paired(other[1], optimised[1]))
