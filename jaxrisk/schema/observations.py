"""Damage observed in buildings like a study's, at known shaking."""

import re
from typing import NamedTuple

import numpy as np

from jaxrisk.errors import InputError
from jaxrisk.formats.columns import Columns, read_columns
from jaxrisk.formats.extra_columns import (
    distinct_cells,
    holds_amounts,
    is_like,
    refuse_percentages,
    unread,
    words_of,
)
from jaxrisk.formats.frames import TableSource
from jaxrisk.formats.intensities import intensity_in, logarithm_in
from jaxrisk.formats.surveys import intensities_in, listed
from jaxrisk.messages import message, option
from jaxrisk.schema.building_study import BuildingFile
from jaxrisk.schema.inputs import Inputs
from jaxrisk.schema.table import checked

_MOST_NUMBERS = 20_000
# GIS programs and data frames number such columns: FID_1, NAME_2, "Unnamed: 0".
_OF_EXPORTS = {"fid", "objectid", "oid", "gid", "id", "unnamed", "field", "column", "name", "shape"}
StateColumns = dict[str, tuple[int, int]]


class Observations(NamedTuple):
    """One row a building. `states` has a column for each of `elements`. NaN was not observed."""

    intensity: np.ndarray
    elements: np.ndarray
    states: np.ndarray
    loss: np.ndarray
    hashes: dict[str, str]
    warnings: list[str]


def require_priors(inputs: Inputs[BuildingFile]) -> None:
    if not inputs.tables.priors:
        problem = "missing. Give a prior for each value to infer."
        raise InputError(f"{inputs.name}: priors: {problem}")


def require_draws(draws: int) -> None:
    if not (isinstance(draws, int) and 100 <= draws <= 20_000):
        raise InputError(f"{option('draws')} {draws}: give a whole number from 100 to 20,000.")


def read_observations(
    source: TableSource, inputs: Inputs[BuildingFile], sheet: str | None
) -> Observations:
    known = _state_columns(inputs.tables)
    table = read_columns(source, ["pgv_cm_s", "loss_ratio", *list(known)[:40]], sheet)
    shaking, factor = _intensity_column(table, inputs)
    columns = {name: place for name, place in known.items() if table.has(name)}
    _require_known(table, known, columns, shaking)
    refuse_percentages(table, "loss_ratio", "a fraction")
    numbers = table.numbers(shaking, *filter(table.has, ["loss_ratio"]), *columns)
    intensity, nothing = numbers[shaking], np.full(len(table.lines), np.nan)
    if logarithm_in(shaking)[0]:
        intensity = intensities_in(table.file, table.lines, shaking, intensity, True)
    intensity = intensity * factor
    loss = numbers.get("loss_ratio", nothing)
    faults = {
        f"{shaking} must be above 0": intensity <= 0,
        "loss_ratio must be a fraction from 0 to 1, not a percentage": (loss < 0) | (loss > 1),
    }
    for name, (_, last) in columns.items():
        wrong = ~np.isin(np.nan_to_num(numbers[name]), range(last + 1))
        faults[f"{name} must be a damage state from 0 to {last}"] = wrong
    if (curves := inputs.tables.fragility) and curves.cuts:
        is_damaged = (numbers.get("damage_state", nothing) > 0) | (loss > 0)
        problem = "the study's curves are cut, and give no damage at such weak shaking"
        faults[f"{problem}. Lower no_damage in the cuts of [fragility]"] = is_damaged & (
            intensity <= curves.cuts.jump
        )
    for problem, wrong in faults.items():
        if wrong.any():
            raise InputError(
                f"{table.file.name}, {listed(table.lines[wrong], table.file)}: {problem}."
            )

    states = np.array([numbers[name] for name in columns]).reshape(-1, len(loss)).T
    has_states, has_loss = ~np.isnan(states).all(axis=1), ~np.isnan(loss)
    kept = (has_states | has_loss) & ~np.isnan(intensity)
    if not 0 < kept.sum() * max(1, len(columns)) <= _MOST_NUMBERS:
        raise table.file.fault(f"give from 1 to {_MOST_NUMBERS:,} states or losses in all.")
    warnings: list[str] = []
    if not kept.all():
        warnings.append(
            message(
                "observations-left-out",
                "{name}, {lines}: left out, with no intensity or no damage.",
                name=source.name,
                lines=listed(table.lines[~kept], table.file),
            )
        )
    if (has_both := kept & has_states & has_loss).any():
        warnings.append(
            message(
                "observed-loss-unused",
                "{name}, {lines}: the loss follows from the states, so only those are used.",
                name=source.name,
                lines=listed(table.lines[has_both], table.file),
            )
        )
    return Observations(
        intensity[kept],
        np.array([element for element, _ in columns.values()], int),
        states[kept],
        np.where(has_states, np.nan, loss)[kept],
        {source.name: table.file.sha256},
        warnings,
    )


def _state_columns(tables: BuildingFile) -> StateColumns:
    """Each possible heading, with its element and that element's last state."""
    if tables.fragility:
        return {"damage_state": (0, len(tables.fragility.repair_ratios))}
    storeys, alone = checked(tables.building).storeys, len(tables.components) == 1
    return {
        f"{name}_{storey + 1}": (index * storeys + storey, len(component.medians))
        for index, component in enumerate(tables.components)
        for name in ([component.name, "storey"] if alone else [component.name])
        for storey in range(storeys)
    }


def _intensity_column(table: Columns, inputs: Inputs[BuildingFile]) -> tuple[str, float]:
    stated = {x: intensity_in(logarithm_in(x)[1]) for x in table.headings}
    fitting = [
        (x, y.factor) for x, y in stated.items() if y.factor and y[:2] == inputs.intensity[:2]
    ]
    if len(fitting) != 1:
        problem = f"exactly one heading must name {inputs.intensity} and its unit"
        raise table.file.fault(f"{problem}: that of its numbers, as pgv_m_s or pga_g do.")
    return fitting[0]


def _require_known(
    table: Columns, known: StateColumns, columns: StateColumns, shaking: str
) -> None:
    """Other columns may hold names and notes, but a misspelt storey must not be passed over."""
    wanted = f"Head damage states like {next(iter(known))}, and losses loss_ratio."
    for heading in unread(table, [shaking, "loss_ratio", *columns]):
        if _is_misspelt_state(table, heading, known):
            problem = f"{wanted} If the column holds neither, rename it with no number."
            raise table.file.fault(f"the study has no component and storey {heading!r}. {problem}")
        lacking = [x for x in ("loss_ratio", "damage_state") if not table.has(x)]
        lacking = [x for x in lacking if x == "loss_ratio" or x in known]
        if is_like(heading, lacking, 0.8) and holds_amounts(table, heading):
            problem = f"{wanted} A loss is a fraction. If the column holds neither, rename it."
            raise table.file.fault(f"the column {heading!r} is not read. {problem}")
    if len({element for element, _ in columns.values()}) < len(columns):
        raise table.file.fault("two columns are for the same storey. Keep one.")
    if not (columns or table.has("loss_ratio")):
        raise table.file.fault(f"no column holds damage. {wanted}")


def _is_misspelt_state(table: Columns, heading: str, known: StateColumns) -> bool:
    """A numbered heading that is like a known one, or stands over what may be damage states."""
    words = [word for word in words_of(heading) if word != "f"]  # as in 2F
    if not re.search(r"\d", heading) or _OF_EXPORTS.intersection(words):
        return False
    cells = distinct_cells(table, heading)
    stems = {"_".join(words_of(name)) for name in known}
    if is_like("_".join(words), stems, 0.8):
        return bool(cells)
    numbers = [cell for cell in cells if re.fullmatch(r"[-\d.,]*\d", cell)]
    return bool(numbers) and all(re.fullmatch(r"\d([.,]0*)?", cell) for cell in numbers)
