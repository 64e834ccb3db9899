"""Hazard curves: J-SHIS CSV, OpenQuake CSV, and plain tables."""

from typing import NamedTuple

import numpy as np

from jaxrisk.formats.curve_tables import Column, StatedCurve, stated_curve
from jaxrisk.formats.frames import TableSource
from jaxrisk.formats.rows import open_table
from jaxrisk.formats.text import TextFile


class Curve(NamedTuple):
    """Positive, finite rates only. Levels are in cm/s for PGV, and otherwise in gal.

    `stated_unit` is the file's own.
    """

    levels: Column
    annual_rate: Column
    measure: str
    period_s: float | None
    stated_unit: str | None
    window_years: float | None
    sha256: str
    warnings: list[str]


def read_curve(
    path: TableSource,
    window_years: float | None = None,
    site: tuple[float, float] | None = None,
    column: str | None = None,
    sheet: str | None = None,
) -> Curve:
    file = open_table(path, sheet)
    raw = stated_curve(file, site, column)
    if raw.window_years and window_years and raw.window_years != window_years:
        message = f"its window is {raw.window_years:g} years, not {window_years:g}."
        raise file.fault(f"{message} If the file is right, leave out hazard.window_years.")
    window = raw.window_years or window_years
    levels, rates = _usable(file, raw, _annual_rates(file, raw, window))
    measure, period, unit = raw.intensity
    levels = levels * (raw.intensity.factor or 1.0)
    return Curve(levels, rates, measure or "", period, unit, window, file.sha256, raw.warnings)


def _annual_rates(file: TextFile, raw: StatedCurve, window: float | None) -> Column:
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
        raise file.fault(
            "the file does not state its time window. Give the years that its probabilities "
            "cover as hazard.window_years."
        )
    with np.errstate(divide="ignore"):
        return -np.log1p(-values) / window


def _usable(file: TextFile, raw: StatedCurve, rates: Column) -> tuple[Column, Column]:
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
