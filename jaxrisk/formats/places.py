"""The longitudes and latitudes in a table."""

import numpy as np

from jaxrisk.formats.arrays import Floats
from jaxrisk.formats.columns import Columns

PLACE_HEADINGS = "longitude", "latitude"
_OTHER_NAMES = ("lon", "lng", "long", "経度"), ("lat", "緯度")
_RANGES = (-180, 360), (-90, 90)


def place_headings(table: Columns) -> list[str]:
    """As this table names them. A missing one is reported when it is read."""
    return [
        next(filter(table.has, (heading, *others)), heading)
        for heading, others in zip(PLACE_HEADINGS, _OTHER_NAMES, strict=True)
    ]


def places_in(table: Columns, numbers: dict[str, Floats]) -> Floats:
    """By [row, 2], from the table's numbers by heading. A blank is NaN."""
    headings = place_headings(table)
    for heading, (low, high) in zip(headings, _RANGES, strict=True):
        values = numbers[heading]
        if (wrong := np.flatnonzero((values < low) | (values > high))).size:
            raise table.file.fault(
                f"{heading} is {values[wrong[0]]:g}. Give decimal degrees from {low} to {high}, "
                "and check that longitude and latitude are not swapped.",
                table.lines[wrong[0]],
            )
    return np.column_stack([numbers[heading] for heading in headings])
