"""A target spectrum: two headed columns, period and acceleration."""

import re

from jaxrisk.formats.record_units import units_in
from jaxrisk.formats.table import read_table
from jaxrisk.formats.text import TextFile
from jaxrisk.units import GAL_PER_UNIT


def read_spectrum(file: TextFile) -> tuple[list[float], list[float]]:
    """Periods in seconds, and accelerations in gal."""
    table = read_table(file)
    headings = list(enumerate(table.headings))
    periods = [i for i, heading in headings if re.match(r"(?i)period|t(?![a-z])|周期", heading)]
    values = [(i, unit) for i, heading in headings for unit in units_in(heading)]
    if len(periods) != 1 or len(values) != 1 or values[0][1] == "?":
        raise file.fault(
            "head one column period_s, and one acceleration with its unit, as in sa_gal."
        )
    columns, (index, unit) = table.columns(file), values[0]
    return columns[periods[0]].tolist(), (columns[index] * GAL_PER_UNIT[unit]).tolist()
