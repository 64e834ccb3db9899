"""The stations that recorded an earthquake."""

from typing import NamedTuple

import numpy as np

from jaxrisk.formats.arrays import Floats, Ints
from jaxrisk.formats.columns import read_columns
from jaxrisk.formats.frames import TableSource
from jaxrisk.formats.places import PLACE_HEADINGS, place_headings, places_in
from jaxrisk.formats.surveys import intensities_in
from jaxrisk.formats.text import TextFile

MAX_STATIONS = 3000


class Stations(NamedTuple):
    """Intensities are in the survey's unit, and are no logarithms. `places` is by [station, 2]."""

    file: TextFile
    lines: Ints
    places: Floats
    expected: Floats
    recorded: Floats
    blank_lines: Ints


def read_stations(source: TableSource, heading: str, is_log_scale: bool) -> Stations:
    """The equation's mean stands under `heading`, and the record under "observed_" and that."""
    headings = heading, f"observed_{heading}"
    table = read_columns(source, [*PLACE_HEADINGS, *headings])
    if not all(map(table.has, headings)):
        raise table.file.fault(
            f"it needs {heading} for the equation's value, and {headings[1]} for the record."
        )
    numbers = table.numbers(*place_headings(table), *headings)
    places = places_in(table, numbers)
    kept = ~np.isnan(list(numbers.values())).any(axis=0)
    if not 0 < kept.sum() <= MAX_STATIONS:
        raise table.file.fault(
            f"{kept.sum():,} rows have a place, {heading} and {headings[1]}. Give from 1 to "
            f"{MAX_STATIONS:,}."
        )
    lines = table.lines[kept]
    expected, recorded = (
        intensities_in(table.file, lines, name, numbers[name][kept], is_log_scale)
        for name in headings
    )
    return Stations(table.file, lines, places[kept], expected, recorded, table.lines[~kept])
