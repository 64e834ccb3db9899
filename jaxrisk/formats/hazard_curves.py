"""Hazard curves: J-SHIS CSV, OpenQuake CSV, and plain tables."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxrisk.formats.intensities import Intensity, intensity_in
from jaxrisk.formats.numbers import plain
from jaxrisk.formats.rows import open_table
from jaxrisk.formats.table import Table, read_table
from jaxrisk.formats.text import TextFile

Column = NDArray[np.float64]
_NEAR_KM, _FARTHEST_KM = 1.0, 10.0
_QUANTITIES = {
    "rate": r"rate|frequency|(?<![a-z])maf|lambda",
    "return period": r"return|(?<![a-z])rp(?![a-z])|再現期間",
    "probability": r"prob|poe|確率",
}


class Curve(NamedTuple):
    """Positive, finite rates only. Levels are in cm/s for PGV, and otherwise in gal.

    `stated_unit` is the file's own.
    """

    levels: Column
    annual_rate: Column
    measure: str  # "pgv", "pga" or "sa"
    period_s: float | None
    stated_unit: str | None
    window_years: float | None
    sha256: str
    warnings: list[str]


class _Raw(NamedTuple):
    intensity: Intensity
    levels: Column
    values: Column
    quantity: str
    window_years: float | None
    lines: list[int]
    warnings: list[str]


def read_curve(
    path: Path,
    window_years: float | None = None,
    site: tuple[float, float] | None = None,
    column: str | None = None,
    sheet: str | None = None,
) -> Curve:
    file = open_table(path, sheet)
    table = read_table(file)
    if any(heading.lower().startswith("poe-") for heading in table.headings):
        raw = _openquake(file, table, site)
    else:
        raw = _columns(file, table, column)
    if raw.window_years and window_years and raw.window_years != window_years:
        message = f"its window is {raw.window_years:g} years, not {window_years:g}."
        raise file.fault(f"{message} Leave out hazard.window_years.")
    window = raw.window_years or window_years
    levels, rates = _usable(file, raw, _annual_rates(file, raw, window))
    measure, period, unit = raw.intensity
    levels = levels * (raw.intensity.factor or 1.0)
    return Curve(levels, rates, measure or "", period, unit, window, file.sha256, raw.warnings)


def _annual_rates(file: TextFile, raw: _Raw, window: float | None) -> Column:
    values, high = raw.values, 1 if raw.quantity == "probability" else np.inf
    low = 1 if raw.quantity == "return period" else 0
    if (wrong := np.flatnonzero((values < low) | (values > high))).size:
        right = "a fraction from 0 to 1, not a percentage" if high == 1 else f"at least {low}"
        raise file.fault(
            f"a {raw.quantity} of {values[wrong[0]]:g}. It must be {right}.", raw.lines[wrong[0]]
        )
    if raw.quantity == "rate":
        return values
    if raw.quantity == "return period":
        values, window = 1 / values, 1.0
    if window is None:
        raise file.fault("the file does not state its time window. Give hazard.window_years.")
    with np.errstate(divide="ignore"):
        return -np.log1p(-values) / window


def _usable(file: TextFile, raw: _Raw, rates: Column) -> tuple[Column, Column]:
    """A probability of 1 has no finite rate, and neither 0 has a logarithm."""
    order = np.argsort(raw.levels, kind="stable")
    levels, rates, lines = raw.levels[order], rates[order], np.array(raw.lines)[order]
    wrong = (levels[:-1] < 0) | (np.diff(levels) == 0) | (rates[1:] > rates[:-1] * (1 + 1e-6))
    if wrong.any():
        index = wrong.argmax() + 1
        message = "Levels must be positive and differ, and higher ones be exceeded less often."
        raise file.fault(f"the curve does not fall at {levels[index]:g}. {message}", lines[index])
    kept = (levels > 0) & (rates > 0) & np.isfinite(rates)
    if kept.sum() < 2:
        raise file.fault("a curve needs two levels above 0 with a probability between 0 and 1.")
    return levels[kept], np.minimum.accumulate(rates[kept])


def _openquake(file: TextFile, table: Table, site: tuple[float, float] | None) -> _Raw:
    comments, headings = " ".join(table.preamble), [x.lower() for x in table.headings]
    imt = re.search(r"(?i)imt\s*=\W*(pgv|pga|sa)\b", comments)
    imt = imt or re.search(r"(?i)(?<![a-z])(pgv|pga|sa)(?![a-z])", Path(file.name).name)
    if not imt or not {"lon", "lat"} <= set(headings):
        raise file.fault("an OpenQuake curve needs lon and lat, and imt='PGV' in its first line.")
    try:
        # Some exports end each row with a site's parameters, or leave out a heading.
        poes = {
            i: float(x[4:].replace(",", ".")) for i, x in enumerate(headings) if x[:4] == "poe-"
        }
    except ValueError:
        raise file.fault("a heading starts with poe- but gives no level, as in poe-0.1.") from None
    columns, measure = table.columns(file), imt[1].lower()
    row, warnings = _nearest(
        file, columns[headings.index("lon")], columns[headings.index("lat")], site
    )
    window = re.search(r"(?i)investigation_time\s*=\W*(\d+\.?\d*)", comments)
    levels = np.array(list(poes.values()))
    years, lines = float(window[1]) if window else None, [table.lines[row]] * len(poes)
    period, values = intensity_in(imt.string[imt.start(1) :]).period_s, columns[list(poes), row]
    intensity = Intensity(measure, period, "cm/s" if measure == "pgv" else "g")
    return _Raw(intensity, levels, values, "probability", years or None, lines, warnings)


def _nearest(
    file: TextFile, longitudes: Column, latitudes: Column, site: tuple[float, float] | None
) -> tuple[int, list[str]]:
    if site is None:
        if len(longitudes) > 1:
            message = "Choose one with site.longitude and site.latitude."
            raise file.fault(f"the file holds {len(longitudes)} sites. {message}")
        return 0, []
    east = ((longitudes - site[0] + 180) % 360 - 180) * np.cos(np.radians(site[1]))
    distances = 111.2 * np.hypot(east, latitudes - site[1])
    row = int(distances.argmin())
    nearest = f"at longitude {longitudes[row]:g}, latitude {latitudes[row]:g}"
    nearest = f"the curve nearest to the site lies {distances[row]:.1f} km away, {nearest}."
    if distances[row] > _FARTHEST_KM:
        raise file.fault(f"{nearest} Give a site within {_FARTHEST_KM:g} km of one.")
    return row, [f"{Path(file.name).name}: {nearest}"] if distances[row] > _NEAR_KM else []


def _columns(file: TextFile, table: Table, column: str | None) -> _Raw:
    headings = [re.sub(r"\s+", " ", plain(heading).lower()) for heading in table.headings]
    intensities = [_intensity(heading) for heading in headings]
    at = next((index for index, each in enumerate(intensities) if each.factor), None)
    if at is None:
        raise file.fault(
            "no heading names an intensity with its unit, such as pgv_cm_s or pga_gal."
        )
    from_jshis = headings[at] == "bv"
    quantities = {
        i: "probability" if from_jshis else quantity
        for quantity, words in _QUANTITIES.items()
        for i, heading in enumerate(headings)
        if i != at and (from_jshis or re.search(words, heading))
    }
    column = column or ("ttl_mttl" if from_jshis else None)
    chosen = [i for i in quantities if column is None or headings[i] == column.lower()]
    if not chosen or [quantities[i] for i in chosen].count(quantities[chosen[0]]) > 1:
        known = ", ".join(table.headings[i] for i in quantities)[:300]
        choose = f"choose a column with curve = {{ file = ..., column = ... }}, from: {known}."
        headed = "no heading names an annual_rate, a return_period or a probability."
        raise file.fault(choose if quantities else headed)
    columns, heading = table.columns(file), headings[chosen[0]]
    values = columns[chosen[0]] / (100 if re.search(r"%|percent", heading) else 1)
    window = _window(heading, " ".join([Path(file.name).name, *table.preamble]) * from_jshis)
    quantity = quantities[chosen[0]]
    if quantity == "rate" and window not in (None, 1):
        raise file.fault(f"the rate {heading!r} is not annual. Give a rate for one year.")
    window = window if quantity == "probability" else None
    return _Raw(intensities[at], columns[at], values, quantity, window, table.lines, [])


def _intensity(heading: str) -> Intensity:
    return Intensity("pgv", None, "cm/s") if heading == "bv" else intensity_in(heading)


def _window(heading: str, jshis_name: str) -> float | None:
    found = re.search(r"(\d+(?:\.\d+)?)[ _-]?(?:y|年)", heading)
    found = found or re.search(r"(?i)(?:-|case\s*=\s*|t_code\s*=\s*)T(\d+)(?!\d)", jshis_name)
    if found:
        return float(found[1]) or None
    return 1.0 if re.search(r"annual|yearly|per year|年超過", heading) else None
