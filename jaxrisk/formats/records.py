"""An acceleration record from a file of any known format."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxrisk.formats.record_agencies import Channels, agency_reader
from jaxrisk.formats.record_columns import read_plain_record
from jaxrisk.formats.record_units import (
    UNIT_CHOICES,
    known_unit,
    names_acceleration,
    other_quantity,
    units_in,
)
from jaxrisk.formats.rows import open_table
from jaxrisk.formats.text import TextFile
from jaxrisk.units import GAL_PER_UNIT, GRAVITY_GAL

MAX_SAMPLES = 1_000_000
SHORTEST_STEP_S, LONGEST_STEP_S = 1e-4, 0.25


class Record(NamedTuple):
    """`unit` is the file's. If it is None, the values are as written, and fit only for scaling."""

    acceleration_gal: NDArray[np.float64]
    dt_s: float
    unit: str | None
    format: str
    sha256: str
    warnings: tuple[str, ...]


def read_record(
    path: str | Path,
    *,
    unit: str | None = None,
    dt_s: float | None = None,
    component: str | None = None,
    sheet: str | None = None,
    needs_unit: bool = True,
) -> Record:
    """Read columns as text or xlsx, PEER AT2, K-NET, KiK-net, JMA or ESM, told apart by content.

    `unit` and `dt_s` supply what the file does not say, and must agree with what it does.
    """
    file = open_table(Path(path), sheet)
    if file.text.count("\n") > 2 * MAX_SAMPLES + 1000:
        raise file.fault(f"the record is too long. The limit is {MAX_SAMPLES:,} samples.")
    read = agency_reader(file)
    channels = read(file) if read else read_plain_record(file, dt_s, component)
    index = _choose(file, channels, component)
    found = _unit(file, channels.descriptions[index], unit, needs_unit)
    values = channels.values[index]
    if not 2 <= len(values) <= MAX_SAMPLES:
        raise file.fault(f"{len(values):,} samples. A record needs 2 to {MAX_SAMPLES:,}.")
    if len(values) > 20 and np.all(np.diff(values) > 0):
        raise file.fault("the values only rise, like times. Give a column of accelerations.")
    if np.abs(values).max() > 1e12:
        raise file.fault(f"a value of {np.abs(values).max():.3g} is no acceleration. Correct it.")
    values = values * GAL_PER_UNIT[found or "gal"]
    step = _step(file, channels.dt_s, dt_s)
    doubts = _doubts(Path(path).name, values, found, channels.names[index])
    return Record(values, step, found, channels.format, file.sha256, doubts)


def _choose(file: TextFile, channels: Channels, component: str | None) -> int:
    def bare(name: str) -> str:
        return re.sub(r"[(\[].*|[-\s]", "", name).lower()

    names = channels.names
    if component is None:
        chosen = [i for i, name in enumerate(names) if names_acceleration(name) or units_in(name)]
        chosen = [0] if len(names) == 1 else chosen
    else:
        chosen = [i for i, name in enumerate(names) if name == component]
        chosen = chosen or [i for i, name in enumerate(names) if bare(name) == bare(component)]
    if len(chosen) == 1:
        return chosen[0]
    if names == [""]:
        raise file.fault(
            f"the file holds one unnamed series, so leave out component {component!r}."
        )
    problem = "there are several components" if component is None else f"no component {component!r}"
    choices = ", ".join(names)[:300]
    raise file.fault(f"{problem}. Choose with --component (in a study: component) from: {choices}.")


def _unit(file: TextFile, description: str, given: str | None, needed: bool) -> str | None:
    """The column's own heading counts before any title above it."""
    given = None if given is None else known_unit(given)
    by_suffix = {".VT2": "velocity", ".DT2": "displacement"}.get(Path(file.name).suffix.upper())
    stated: set[str] = set()
    for text in description.split("\n"):
        if quantity := by_suffix or other_quantity(text):
            raise file.fault(f"this is a {quantity} record. Give the acceleration record instead.")
        stated = units_in(text)
        if stated:
            break
        if names_acceleration(text):
            stated = units_in(description)
            break
    if "?" in stated and needed:
        raise file.fault(f"the heading's unit has a factor. Convert to one of {UNIT_CHOICES}.")
    stated.discard("?")
    if given and stated and given not in stated:
        raise file.fault(f"the file's unit is {min(stated)}, not {given}. Leave out --unit (unit).")
    unit = given or (stated.pop() if len(stated) == 1 else None)
    if unit is None and needed:
        raise file.fault(f"the file does not state its unit. Give --unit, one of {UNIT_CHOICES}.")
    return unit


def _step(file: TextFile, stated: float | None, given: float | None) -> float:
    step = given if stated is None else stated
    if step is None:
        raise file.fault("there is no time column. Give the step with --dt (in a study: dt_s).")
    if given is not None and not abs(given - step) <= 1e-3 * abs(step):
        raise file.fault(f"the time step is {step:g} s, not {given:g}. Leave out --dt (dt_s).")
    if not SHORTEST_STEP_S <= step <= LONGEST_STEP_S:
        raise file.fault(
            f"a time step of {step:g} s is outside {SHORTEST_STEP_S} to {LONGEST_STEP_S} s. "
            "Times are in seconds; if the first column counts rows, give --dt (dt_s)."
        )
    return step


def _doubts(name: str, values: NDArray[np.float64], unit: str | None, part: str) -> tuple[str, ...]:
    peak, doubts = np.abs(values).max(), []
    if unit and peak > 5 * GRAVITY_GAL:
        doubts.append(f"{name} peaks at {peak / GRAVITY_GAL:.3g} g. Is its unit really {unit}?")
    if abs(values.mean()) > 0.05 * peak:
        share = abs(values.mean()) / peak
        doubts.append(f"{name} has a mean of {share:.0%} of its peak. Correct its baseline.")
    if part.upper() in ("UD", "HNZ", "HGZ", "HLZ"):
        doubts.append(f"{name} is a vertical component, and is applied horizontally.")
    return tuple(doubts)
