"""Fragility and repair tables in the SimCenter's format, as for FEMA P-58 and Hazus."""

import math
import re
from itertools import count, takewhile
from typing import NamedTuple

import numpy as np

from jaxrisk.errors import InputError, suggestion
from jaxrisk.formats.columns import Columns, read_columns
from jaxrisk.formats.frames import TableSource
from jaxrisk.formats.numbers import cell_number, decimal_mark, is_off
from jaxrisk.formats.pelicun import FACTORS, unit_advice

_DEMANDS = {"peak interstory drift ratio": "drift", "peak floor acceleration": "acceleration"}
_BY_HAND = "Write this component out in the study, with no id."


class Library:
    """One table, with a row for each ID."""

    def __init__(self, path: TableSource, *headings: str) -> None:
        self.table: Columns = read_columns(path, ["ID", *headings])
        for heading in headings:
            self.table.place(heading)
        self.ids = self.table.text("ID")
        thetas = (x for x in self.table.headings if re.search(r"(?i)theta.\d$", x))
        cells = [(0, [x]) for name in thetas for x in set(self.table.text(name)) if "|" not in x]
        self.mark = decimal_mark(self.table.file, cells, self.table.delimiter)

    def row(self, name: str) -> "Row":
        places = [
            index for index, each in enumerate(self.ids) if each.casefold() == name.casefold()
        ]
        if not places:
            raise self.table.file.fault(f"there is no ID {name!r}. {suggestion(name, self.ids)}")
        row = Row(self, places[-1])
        if len(places) > 1:
            raise row.fault("the ID is listed twice. Keep one row.")
        if not is_off(row.text("Incomplete")):
            message = "Fill in the values that its source lacks, and only then set Incomplete to 0."
            raise row.fault(f"the row is flagged incomplete. {message}")
        return row


class Row(NamedTuple):
    library: Library
    place: int

    @property
    def line(self) -> int:
        return int(self.library.table.lines[self.place])

    def fault(self, message: str) -> InputError:
        return self.library.table.file.fault(
            f"{self.library.ids[self.place]}: {message}", self.line
        )

    def text(self, column: str) -> str:
        table = self.library.table
        return table.text(column)[self.place] if table.has(column) else ""

    def needed(self, column: str) -> str:
        if not (text := self.text(column)):
            raise self.fault(f"{column} is incomplete. Fill it in.")
        return text

    def number(self, column: str, part: str | None = None) -> float:
        """Within a cell of several parts, the decimal mark is always a point."""
        text = self.needed(column) if part is None else part.strip()
        mark = self.library.mark if part is None else "."
        if not 0 <= (value := cell_number(self.library.table.file, self.line, text, mark)) < 1e30:
            raise self.fault(f"{column} is {text}. Give a number from 0 up.")
        return value

    def flag(self, column: str) -> bool:
        if (value := self.number(column)) not in (0, 1):
            raise self.fault(
                f"a {column} of {value:g} is not supported, but only 0 and 1. {_BY_HAND}"
            )
        return bool(value)


class LimitStates(NamedTuple):
    """`weights` split each limit state between its damage states."""

    demand: str
    medians: list[float]
    dispersions: list[float]
    weights: list[list[float]]
    is_directional: bool
    is_on_top: bool


def limit_states(row: Row) -> LimitStates:
    kind, unit = row.needed("Demand-Type"), row.needed("Demand-Unit")
    if not (demand := _DEMANDS.get(kind.lower())):
        known = "Peak Interstory Drift Ratio and Peak Floor Acceleration"
        raise row.fault(f"the demand {kind!r} is not supported, but only {known}.")
    if not (factor := FACTORS[demand].get(unit.lower())):
        raise row.fault(f"the unit {unit!r} is not supported. {unit_advice(demand)}")
    names = (f"LS{number}" for number in count(1))
    states = list(takewhile(lambda x: row.library.table.has(f"{x}-Theta_0"), names))
    while states[1:] and not any(row.text(f"{states[-1]}-{x}") for x in ("Theta_0", "Family")):
        states.pop()
    for state in states:
        if (family := row.text(f"{state}-Family")).lower() != "lognormal":
            raise row.fault(f"the {state}-Family {family!r} is not supported, but only lognormal.")
    return LimitStates(
        demand,
        [factor * row.number(f"{state}-Theta_0") for state in states],
        [row.number(f"{state}-Theta_1") for state in states],
        [_weights(row, f"{state}-DamageStateWeights") for state in states],
        row.flag("Demand-Directional"),
        row.flag("Demand-Offset"),
    )


def _weights(row: Row, column: str) -> list[float]:
    weights = [
        row.number(column, x.replace(",", ".")) for x in (row.text(column) or "1").split("|")
    ]
    if abs(sum(weights) - 1) > 0.005:
        raise row.fault(f"{column} sum to {sum(weights):g}. They must sum to 1.")
    return [weight / sum(weights) for weight in weights]


class Consequences(NamedTuple):
    """Of each limit state: the mean cost or time of one unit, and its coefficient of variation."""

    means: list[float]
    covs: list[float]


def consequences(row: Row, weights: list[list[float]], units: float) -> Consequences:
    """When this many units are repaired together. A limit state mixes its damage states."""
    numbers = count(1)
    mean, square = np.transpose(
        [np.dot(own, [_moments(row, f"DS{next(numbers)}", units) for _ in own]) for own in weights]
    )
    if not mean.any():
        raise row.fault("the row gives no cost. Fill it in.")
    extra = f"DS{next(numbers)}"
    # Hazus prices a fifth state, of collapse, that some of its curves do not split off.
    if row.text(f"{extra}-Theta_0") and row.text("DV-Unit").lower() != "loss_ratio":
        raise row.fault(f"{extra} has a cost, but the fragility has no such damage state.")
    covs = np.sqrt(np.maximum(square - mean**2, 0)) / np.where(mean > 0, mean, 1)
    return Consequences(mean.tolist(), covs.round(6).tolist())


def _moments(row: Row, state: str, units: float) -> tuple[float, float]:
    """The mean, and the mean square."""
    column, family = f"{state}-Theta_0", row.text(f"{state}-Family").lower()
    if not (text := row.text(column)) and not family:
        return 0.0, 0.0
    if "|" in text:
        parts = [[row.number(column, x) for x in part.split(",")] for part in text.split("|")]
        if len(parts) != 2 or len(parts[0]) != len(parts[1]) or np.any(np.diff(parts[1]) < 0):
            raise row.fault(f"{column} must be costs, then rising quantities: 900,600|5,20.")
        median = float(np.interp(units, parts[1], parts[0]))
    else:
        median = row.number(column)
    if family not in ("", "normal", "lognormal"):
        raise row.fault(
            f"the {state}-Family {family!r} is not supported. Give the mean cost as {column}, and "
            "leave the family blank."
        )
    if not family or not (scatter := min(row.number(f"{state}-Theta_1"), 10)):
        return median, median**2
    if family == "lognormal":
        return median * math.exp(scatter**2 / 2), median**2 * math.exp(2 * scatter**2)
    # A normal cost is cut off at 0.
    density = math.exp(-0.5 / max(scatter, 1e-9) ** 2) / math.sqrt(2 * math.pi)
    mean = 1 + 2 * scatter * density / math.erfc(-1 / (scatter * math.sqrt(2)))
    return median * mean, median**2 * (mean + scatter**2)


# Each with what it measures, and its size in feet.
QUANTITY_UNITS = {
    "ea": ("number", 1.0),
    **dict.fromkeys(["lf", "ft"], ("length", 1.0)),
    "m": ("length", 1 / 0.3048),
    **dict.fromkeys(["sf", "ft2"], ("area", 1.0)),
    "m2": ("area", 1 / 0.3048**2),
}


def units_in_one(row: Row, unit: str | None) -> float:
    """How many of the table's units, such as 30 SF, make one of the study's."""
    stated = row.needed("Quantity-Unit")
    parts = re.fullmatch(r"([1-9]\d{0,8}(?:\.\d+)?)? ?([a-z]\w*)", stated.lower())
    if not parts or parts[2] not in QUANTITY_UNITS:
        raise row.fault(
            f"the Quantity-Unit {stated!r} is not supported, but only EA, LF and SF. {_BY_HAND}"
        )
    measures, size = QUANTITY_UNITS[parts[2]]
    fitting = [name for name, (what, _) in QUANTITY_UNITS.items() if what == measures]
    if (unit or "ea") not in fitting:
        message = f"Give the unit that your quantity is in: {', '.join(fitting)}."
        raise row.fault(f"it is priced by {stated}. {message}")
    return QUANTITY_UNITS[unit or "ea"][1] / (size * float(parts[1] or 1))
