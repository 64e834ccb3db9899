"""Demand samples in pelicun's format: a row for each analysis, under headings like 1-PID-2-1."""

import re
from typing import NamedTuple

import numpy as np

from jaxrisk.formats.arrays import Bools, Floats
from jaxrisk.formats.columns import Columns, read_columns
from jaxrisk.formats.frames import TableSource
from jaxrisk.formats.numbers import is_off
from jaxrisk.formats.text import TextFile
from jaxrisk.messages import message
from jaxrisk.units import GAL_PER_UNIT

_CENTIMETRES = {"m": 100.0, "cm": 1.0, "mm": 0.1, "in": 2.54, "inch": 2.54, "ft": 30.48}
FACTORS = {
    "drift": {"rad": 1.0, "unitless": 1.0, "%": 0.01, "percent": 0.01},
    "acceleration": GAL_PER_UNIT
    | {f"{name}{per}": x for name, x in _CENTIMETRES.items() for per in ("ps2", "/s2")},
    "velocity": {f"{name}{per}": x for name, x in _CENTIMETRES.items() for per in ("ps", "/s")},
}
_CODES = {"drift": "PID", "acceleration": "PFA", "velocity": "PGV"}
_HEADING = re.compile(r"(?i)(?:\d+[-_ ])?(PID|PFA|PGV)[-_ ](\d{1,4})[-_ ](\d{1,2})")
# The code, level and direction of each column, by its heading.
_Demands = dict[str, tuple[str, int, int]]
_LARGE_DRIFT = 0.1
_LIKELY = [
    f"{event}{code}-1-{way}" for event in ("1-", "") for code in ("PID", "PFA") for way in "12"
]


class Samples(NamedTuple):
    """`demands` run kind by kind, storeys from the ground. `ground_gal` must be asked for."""

    file: TextFile
    demands: Floats
    pgv_cm_s: Floats
    warnings: list[str]
    ground_gal: Floats | None = None


def read_samples(
    path: TableSource,
    kinds: list[str],
    storeys: int,
    direction: int | str | None = None,
    acceleration_unit: str | None = None,
    pgv_cm_s: float | None = None,
    sheet: str | None = None,
    with_ground: bool = False,
) -> Samples:
    table, units = _without_units(read_columns(path, _LIKELY, sheet))
    table, warnings = _without_failures(table)
    matches = [(x, each) for x in table.headings if (each := _HEADING.fullmatch(x))]
    columns = {x: (each[1].upper(), int(each[2]), int(each[3])) for x, each in matches}
    if len(set(columns.values())) < len(matches):
        raise table.file.fault("two columns hold the same demand. Keep those of one event.")
    _require_storeys(table, columns, storeys)
    ways = _directions(table, columns, direction)

    def values(kind: str, level: int) -> Floats:
        names = [x for x, own in columns.items() if own in [(_CODES[kind], level, y) for y in ways]]
        if len(names) < len(ways):
            wanted = " and ".join(f"1-{_CODES[kind]}-{level}-{way}" for way in ways)
            if kind == "velocity":
                wanted += ", or pgv_cm_s in the study, at the surface"
            raise table.file.fault(f"a column is missing. Give {wanted}.")
        each = [_converted(table, x, kind, units.get(x), acceleration_unit) for x in names]
        return np.max(each, axis=0)

    if pgv_cm_s and any(code == "PGV" for code, *_ in columns.values()):
        warnings.append(
            message(
                "samples-pgv-not-used",
                "its column of PGV is not used, as the study gives pgv_cm_s.",
            )
        )
    demands = np.column_stack([values(x, level + 1) for x in kinds for level in range(storeys)])
    if "drift" in kinds and (drift := np.median(demands[:, :storeys].max(axis=1))) > _LARGE_DRIFT:
        warnings.append(
            message(
                "samples-large-drifts",
                "half of its analyses have a drift above {drift:.2g}. If drifts are percentages, "
                "give % in a row of Units.",
                drift=drift,
            )
        )
    pgv = np.full(len(demands), pgv_cm_s) if pgv_cm_s else values("velocity", 0)
    has_ground = with_ground and all(("PFA", 0, way) in columns.values() for way in ways)
    ground = values("acceleration", 0) if has_ground else None
    return Samples(table.file, demands, pgv, warnings, ground)


def _require_storeys(table: Columns, columns: _Demands, storeys: int) -> None:
    drifts, floors = (
        max((level for code, level, _ in columns.values() if code == wanted), default=0)
        for wanted in ("PID", "PFA")
    )
    if drifts > storeys:
        advice = f"it holds drifts of {drifts} storeys, but the building has {storeys}."
        raise table.file.fault(f"{advice} Give the analyses of this building.")
    if floors > storeys:
        raise table.file.fault(
            f"it holds accelerations up to floor {floors}, but the building has {storeys} storeys. "
            f"Give this building's analyses, with the ground as floor 0 and the roof as {storeys}."
        )


def _kept(table: Columns, keep: Bools) -> Columns:
    if not np.any(keep):
        raise table.file.fault("it holds no finished analysis. Give a row for each.")
    rows = [row for row, is_kept in zip(table.rows, keep, strict=True) if is_kept]
    return table._replace(rows=rows, lines=table.lines[keep])


def _without_units(table: Columns) -> tuple[Columns, dict[str, str]]:
    is_units = np.array([any(x.strip().lower() == "units" for x in row) for row in table.rows])
    if not is_units.any():
        return table, {}
    row = (cell.strip().lower() for cell in table.rows[is_units.argmax()])
    return _kept(table, ~is_units), dict(zip(table.headings, row, strict=False))


def _without_failures(table: Columns) -> tuple[Columns, list[str]]:
    heading = next((x for x in table.headings if "ERROR" in x.upper()), None)
    flags = table.text(heading) if heading else [""] * len(table.rows)
    failed = np.array([not is_off(flag) for flag in flags])
    if not failed.any():
        return table, []
    warning = message(
        "samples-marked-as-errors",
        "{failed:,} of {count:,} analyses are marked as errors, and left out. If they were "
        "collapses, give a demand.collapse curve.",
        failed=failed.sum(),
        count=len(failed),
    )
    return _kept(table, ~failed), [warning]


def _directions(table: Columns, columns: _Demands, chosen: int | str | None) -> list[int]:
    ways = sorted({way for code, _, way in columns.values() if code != "PGV"})
    if not ways:
        raise table.file.fault("no heading names a demand. Head them like 1-PID-1-1 and 1-PFA-1-1.")
    if chosen is None and len(ways) > 1:
        listed = ", ".join(map(str, ways))
        raise table.file.fault(f'it holds the directions {listed}. Give a direction, or "larger".')
    if isinstance(chosen, int):
        return [chosen]
    # Any other is the vertical, or a combination of these two.
    return [way for way in ways if way in (1, 2)] or ways


def unit_advice(kind: str) -> str:
    """No nearest spelling is offered, as that is often a unit of another size."""
    return f"Give the unit that the numbers are in, or convert them: {', '.join(FACTORS[kind])}."


def _converted(
    table: Columns, name: str, kind: str, stated: str | None, given: str | None
) -> Floats:
    known = FACTORS[kind]
    unit = stated or {"drift": "rad", "acceleration": given}.get(kind)
    if not unit:
        other = ", or acceleration_unit in the study" if kind == "acceleration" else ""
        raise table.file.fault(f"the unit of {name} is not known. Give a row of Units{other}.")
    if unit not in known:
        raise table.file.fault(f"{name} is in {unit!r}, which is unknown. {unit_advice(kind)}")
    if kind == "acceleration" and given and known[given] != known[unit]:
        advice = "Keep only the one that its numbers are in."
        raise table.file.fault(f"{name} is in {unit}, but acceleration_unit is {given}. {advice}")
    values = table.numbers(name)[name] * known[unit]
    most = 1 if kind == "drift" else 1e6
    if (wrong := ~((values > 0) & (values < most))).any():
        what = "a peak above 0, without its sign"
        if values[wrong.argmax()] >= 1 and kind == "drift":
            what = "a fraction, not a percentage. If all drifts are such, give % in a row of Units"
        advice = f"{name} must be {what}. Mark a failed analysis with 1 in a column ERROR."
        raise table.file.fault(advice, int(table.lines[wrong.argmax()]))
    return values
