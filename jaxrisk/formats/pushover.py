"""Each storey's shear against its drift, as frame programs export a pushover analysis."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxrisk.formats.arrays import Bools, Floats
from jaxrisk.formats.columns import Columns, read_columns
from jaxrisk.formats.frames import TableSource
from jaxrisk.formats.numbers import plain
from jaxrisk.formats.text import TextFile

_LIKELY = [
    "storey",
    "story",
    "drift",
    "shear",
    "shear_kN",
    "階",
    "層",
    "層間変形角",
    "drift_1",
    "step",
]
_STOREY = r"(storey|story|floor|level)([ _]?(no\.?|number|name))?|[階層](名|番号)?"
_CASE = r"(load|output)?[ _]?(case|combo|dir|direction)|(加力)?方向|(荷重)?ケース"
_WORDS = {
    "drift": r"drift|層間変[形位]",
    "shear": r"shear(?![ _]?(coef|stiff))|(せん|剪)断力(?!係数)",
}
_KN = {"kn": 1.0, "mn": 1000.0, "n": 0.001, "tf": 9.80665, "tonf": 9.80665}
_KN |= dict.fromkeys(["kip", "kips"], 4.44822)
_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "inch": 0.0254, "ft": 0.3048}
_RATIOS = {"%": 0.01, "percent": 0.01, "pct": 0.01, "rad": 1.0, "ratio": 1.0, "unitless": 1.0}
_RATIOS |= {f"{length}/{length}": 1.0 for length in _METRES}
_BRACKETS = r"[(\[](.*?)[)\]]"
_LEAST_DRIFT, _LARGEST_DRIFT, _FEWEST_POINTS = 1e-4, 0.25, 2


class Curve(NamedTuple):
    """From the origin, in the order of the analysis. Drifts are ratios."""

    drift: Floats
    shear_kN: Floats


def read_pushover(
    source: TableSource,
    height_m: Floats,
    chosen: dict[str, str | None],
    sheet: str | None = None,
) -> tuple[TextFile, list[Curve]]:
    """A column of storeys, or a pair of columns for each. `chosen` may name "drift" and "shear"."""
    table = read_columns(source, [*_LIKELY, *filter(None, chosen.values())], sheet)
    headings = {
        kind: [table.headings[table.place(name)]] if name else _headings_of(table, kind)
        for kind, name in chosen.items()
    }
    table, units = _without_units(table)
    _require_one_case(table)
    storeys = len(height_m)
    rows_and_columns = _by_rows(table, headings, storeys) or _by_columns(table, headings, storeys)
    table = _with_decimals(table, headings["drift"])
    numbers = table.numbers(*headings["drift"], *headings["shear"])
    curves = []
    for storey, (rows, drift, shear) in enumerate(rows_and_columns):
        drifts = numbers[drift][rows] * _drift_factor(table, drift, units, height_m[storey])
        shears = numbers[shear][rows] * _shear_factor(table, shear, units)
        curves.append(_curve(table, storey + 1, drifts, shears, table.lines[rows]))
    return table.file, curves


# A storey's rows, and the headings of its drift and its shear.
_Place = tuple[np.ndarray, str, str]


def _headings_of(table: Columns, kind: str) -> list[str]:
    if not (fitting := [x for x in table.headings if re.search(_WORDS[kind], x.casefold())]):
        raise table.file.fault(
            f"no heading names the storey's {kind}. Head the columns like storey, drift and "
            f"shear_kN, or give {kind}_column. A drift is the storey's own, and not its floor's "
            "displacement from the ground."
        )
    return fitting


def _without_units(table: Columns) -> tuple[Columns, dict[str, str]]:
    """Some programs give the units in a row of their own."""
    if len(table.rows) < 2 or any(re.match(r"\s*[-+]?[.,]?\d", plain(x)) for x in table.rows[0]):
        return table, {}
    units = dict(zip(table.headings, table.rows[0], strict=False))
    return table._replace(rows=table.rows[1:], lines=table.lines[1:]), units


def _require_one_case(table: Columns) -> None:
    for heading in table.headings:
        if re.fullmatch(_CASE, heading.casefold()) and len({*table.text(heading)} - {""}) > 1:
            raise table.file.fault(f"its rows differ in {heading}. Give one load case.")


def _by_rows(table: Columns, headings: dict[str, list[str]], storeys: int) -> list[_Place]:
    labelled = [x for x in table.headings if re.fullmatch(_STOREY, x.casefold())]
    if not labelled and (storeys > 1 or len(headings["drift"]) > 1):
        return []
    for kind, own in headings.items():
        if len(own) > 1:
            raise table.file.fault(f"give {kind}_column, which is one of: {', '.join(own)[:200]}.")
    labels = table.text(labelled[0]) if labelled else ["1"] * len(table.rows)
    numbers = np.array([_storey_in(label) for label in labels])
    if (wrong := (numbers < 1) | (numbers > storeys)).any():
        problem = f"the storey is {labels[wrong.argmax()]!r}. Number them from 1 to {storeys}"
        raise table.file.fault(f"{problem}, from the ground up.", int(table.lines[wrong.argmax()]))
    _require_every_storey(table, numbers.tolist(), storeys)
    pair = headings["drift"][0], headings["shear"][0]
    return [(np.flatnonzero(numbers == storey + 1), *pair) for storey in range(storeys)]


def _by_columns(table: Columns, headings: dict[str, list[str]], storeys: int) -> list[_Place]:
    in_order = []
    for kind, own in headings.items():
        numbers = [_storey_in(re.sub(_BRACKETS, "", heading)) for heading in own]
        if sorted(numbers) != list(range(1, storeys + 1)):
            raise table.file.fault(
                f"give a column storey, or else one column of {kind} for each of the {storeys} "
                "storeys, headed like drift_1 and shear_1_kN."
            )
        in_order.append([own[numbers.index(storey + 1)] for storey in range(storeys)])
    return [(np.arange(len(table.rows)), x, y) for x, y in zip(*in_order, strict=True)]


def _storey_in(label: str) -> int:
    """The one number in "3", "3F" or "Story3". Any other, such as a basement's, counts as 0."""
    found = re.fullmatch(r"(?i)(\D*)(\d{1,3})(?:[.,]0+)?\D*", label.strip())
    return int(found[2]) if found and not re.search(r"(?i)^-|b ?$|base|地下|ph", found[1]) else 0


def _require_every_storey(table: Columns, numbers: Sequence[int], storeys: int) -> None:
    for storey in sorted(set(range(1, storeys + 1)) - set(numbers)):
        raise table.file.fault(f"storey {storey} has no rows. Give all {storeys} storeys.")


def _with_decimals(table: Columns, drifts: list[str]) -> Columns:
    """In place of drifts such as 1/200. An exponent needs no decimal mark."""
    rows = [list(row) for row in table.rows]
    for heading in drifts:
        place = table.place(heading)
        for row, cell in zip(rows, table.text(heading), strict=True):
            if found := re.fullmatch(r"(-?)1 ?/ ?([1-9]\d{0,8}(\.\d{1,2})?)", cell):
                row[place] = f"{found[1]}{round(1e15 / float(found[2]))}e-15"
    return table._replace(rows=rows)


def _unit_of(table: Columns, heading: str, units: dict[str, str]) -> str:
    """In a row of units, in brackets, or as the heading's last word. "" if none is given."""
    own = plain(units.get(heading, "")).casefold().strip(" ()[]")
    text, known = heading.casefold(), _KN | _METRES | _RATIOS
    if re.search(r"[×x*/] ?10|10\^|10-\d|e[-+]\d|1 ?/|‰|千", text + own):
        raise table.file.fault(f"{heading!r} has a factor. Apply it to the values, and remove it.")
    stated = {x.strip() for x in (own, *re.findall(_BRACKETS, text))}
    stated = {x for x in stated if not re.fullmatch(r"-?|[-+]?[xy]([ _-]?dir\w*|方向)?|\d+f?", x)}
    # As words of their own, N may be north, and "at CM" the centre of mass.
    words = re.sub(r"_(\d+|[xy])$", "", re.sub(_BRACKETS, "", text).strip())
    last = re.search(r"(?<!\bat)[ _,]([a-z]+)$|(%)", words)
    if last and last[last.lastindex or 0] in known.keys() - {"n", "ratio"}:
        stated.add(last[last.lastindex or 0])
    return " ".join(sorted(stated))


def _shear_factor(table: Columns, heading: str, units: dict[str, str]) -> float:
    if (unit := _unit_of(table, heading, units)) not in _KN:
        known = "kN, MN, N, tf or kip"
        raise table.file.fault(f"give {heading!r} its unit alone, as in shear (kN): {known}.")
    return _KN[unit]


def _drift_factor(table: Columns, heading: str, units: dict[str, str], height_m: float) -> float:
    unit = _unit_of(table, heading, units)
    if unit in _METRES and not re.search(r"(?i)ratio|angle|角", heading):
        return _METRES[unit] / height_m
    if unit in _RATIOS or not (unit or re.search(r"(?i)変位|変形(?!角)|disp", heading)):
        return _RATIOS.get(unit, 1.0)
    known = "rad, %, m, cm, mm or in"
    raise table.file.fault(f"give {heading!r} its unit alone, as in drift (mm): {known}.")


def _curve(table: Columns, storey: int, drift: Floats, shear: Floats, lines: np.ndarray) -> Curve:
    def refuse(wrong: np.ndarray, problem: str) -> None:
        if wrong.any():
            raise table.file.fault(f"storey {storey}: {problem}", int(lines[wrong.argmax()]))

    refuse(np.isnan(drift) != np.isnan(shear), "a value is missing. Give the drift and the shear.")
    loaded = np.abs(shear) > 1e-3 * np.abs(np.nan_to_num(shear)).max()
    if loaded.sum() < _FEWEST_POINTS:
        raise table.file.fault(
            f"storey {storey} needs {_FEWEST_POINTS} or more points with a shear."
        )
    # Gravity alone may leave a small drift, from which the push starts.
    at_rest = drift[~loaded & (np.abs(drift) < np.abs(drift[loaded]).min())]
    drift, shear, lines = drift[loaded] - at_rest[:1].sum(), shear[loaded], lines[loaded]
    drift, shear = drift * np.sign(drift[0]), shear * np.sign(shear[0])
    if np.all(np.diff(drift) <= 0):
        drift, shear, lines = drift[::-1], shear[::-1], lines[::-1]
    turned, largest = (drift <= 0) | (shear <= 0), drift.max()
    refuse(turned, "a drift is 0, or a sign changes. Give one push in one direction.")
    advice = "Give its unit in the heading, as in drift (%) or drift_mm."
    refuse(drift > _LARGEST_DRIFT, f"a drift of up to {largest:g} is no ratio. {advice}")
    too_small = np.full(len(drift), largest < _LEAST_DRIFT)
    refuse(too_small, f"its largest drift is {largest:.2g}. Check the unit, or push further.")
    refuse(_turning_back(drift, shear), "the curve turns back. Give one load case, in order.")
    return Curve(np.r_[0, drift], np.r_[0, shear])


def _turning_back(drift: Floats, shear: Floats) -> Bools:
    """Past its peak, a storey may unload as another one fails. Then it does not load again."""
    has_fallen = np.maximum.accumulate(np.diff(drift, prepend=0) < -0.01 * drift)
    change = np.diff(shear, prepend=0) / shear
    loads_again = has_fallen & ((change > 0.05) | (np.arange(len(drift)) <= shear.argmax()))
    # One fall and rise may be a wall that fails. More are the rows of two curves in turn.
    zigzags = (change > 0.15) & (np.r_[0, change[:-1]] < -0.15)
    return loads_again | (zigzags & (zigzags.sum() > 1))
