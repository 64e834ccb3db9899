"""A portfolio's assets: a plain table, an OED location file, or an OpenQuake exposure CSV."""

import re
from collections import Counter
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from jaxrisk.formats.columns import Columns, read_columns
from jaxrisk.formats.text import TextFile

MAX_ASSETS = 2_000_000
# Each layout's columns for the name, longitude, latitude, value and class.
_LAYOUTS = {
    "plain": ("id", "longitude", "latitude", "value", "class"),
    "oed": ("LocNumber", "Longitude", "Latitude", "BuildingTIV", "ConstructionCode"),
    "openquake": ("id", "lon", "lat", "structural", "taxonomy"),
}
_TERMS = "deductible", "limit", "share", "amplification"
_OED_TERMS = "LocDed1Building", "LocLimit1Building", "LocParticipation"
_SHAKING_PERILS = {"QEQ", "QQ1", "AA1"}


class AssetTable(NamedTuple):
    """In order of their names. An amplification that is not given is NaN, and such a limit ∞."""

    names: list[str]
    classes: list[str]
    lines: Any
    place: Any
    value: Any
    deductible: Any
    limit: Any
    share: Any
    amplification: Any


def read_assets(path: Path, options: Any) -> tuple[AssetTable, TextFile, list[str]]:
    """`options` hold `sheet`, `class_column`, `value_column` and `value_is`, or None for any."""
    table = read_columns(
        path, sorted({x for each in _LAYOUTS.values() for x in each}), options.sheet
    )
    layout = max(_LAYOUTS, key=lambda name: sum(map(table.has, _LAYOUTS[name])))
    name, longitude, latitude, value, kind = _LAYOUTS[layout]
    value, kind = options.value_column or value, options.class_column or kind
    if len(table.rows) > MAX_ASSETS:
        raise table.file.fault(f"it has {len(table.rows):,} rows. The limit is {MAX_ASSETS:,}.")
    _refuse_near_misses(table)
    optional = [x for x in (*_TERMS, *_OED_TERMS, "number") if table.has(x)]
    numbers = table.numbers(longitude, latitude, value, *optional)

    def column(heading: str, low: float, high: float, blank: float | None = None) -> Any:
        values = numbers.get(heading, np.full(len(table.rows), np.nan))
        wrong = (values < low) | (values > high) | (np.isnan(values) & (blank is None))
        _require(table, ~wrong, f"{heading} must be a number from {low:g} to {high:g}.")
        return np.where(np.isnan(values), blank or 0, values)

    values = column(value, 0, 1e18)
    warnings: list[str] = []
    if np.any((count := column("number", 0, 1e9, 1.0)) != 1):
        if not options.value_is:
            message = 'Give assets.value_is, as "per-building" or "total".'
            raise table.file.fault(
                f"rows have a number of buildings, so {value} is unclear. {message}"
            )
        values = values * (count if options.value_is == "per-building" else 1)
    headings = _OED_TERMS if layout == "oed" else _TERMS[:3]
    ranges = (1e18, 0.0), (1e18, np.inf), (1, 1.0)
    terms = [column(x, 0, *each) for x, each in zip(headings, ranges, strict=True)]
    names = table.text(name)
    if layout == "oed":
        names, terms, warnings = _as_oed(table, names, values, *terms)
    elif 0 < terms[0].max() <= 1 < np.median(values) / 100:
        warnings.append("every deductible is at most 1. They are amounts of money, not fractions.")
    _check_rows(table, names, table.text(kind), values, (name, kind))
    place = np.stack([column(longitude, -180, 360), column(latitude, -90, 90)], axis=1)
    arrays = table.lines, place, values, *terms, column("amplification", 0.01, 100, np.nan)
    order = sorted(range(len(names)), key=names.__getitem__)
    texts = ([each[i] for i in order] for each in (names, table.text(kind)))
    return AssetTable(*texts, *(x[order] for x in arrays)), table.file, warnings


def _require(table: Columns, holds: Any, message: str) -> None:
    if not np.all(holds):
        raise table.file.fault(message, table.lines[np.argmin(holds)])


def _refuse_near_misses(table: Columns) -> None:
    """A misspelt optional column would otherwise be left out in silence."""
    for term in _TERMS:
        near = get_close_matches(term, [x.casefold() for x in table.headings], 1, 0.75)
        near += [x for x in table.headings if re.match(rf"(?i){term}[\W_]", x)]
        if near and not table.has(term):
            raise table.file.fault(
                f"the column {near[0]!r} is not read. Head it {term}, or otherwise."
            )


def _check_rows(
    table: Columns, names: list[str], classes: list[str], values: Any, headings: Any
) -> None:
    for heading, cells in zip(headings, (names, classes), strict=True):
        _require(table, [bool(x) for x in cells], f"{heading} is blank. Every asset needs one.")
    counts = Counter(names)
    _require(
        table,
        [counts[x] == 1 for x in names],
        f"another row has this {headings[0]}. Give each its own.",
    )
    if not values.sum():
        raise table.file.fault("no asset has a value above 0.")


def _as_oed(
    table: Columns, names: list[str], values: Any, deductible: Any, limit: Any, share: Any
) -> tuple[list[str], list[Any], list[str]]:
    """Only the building's own deductible, limit and participation have a counterpart here."""

    def numbers(heading: str) -> Any:
        return np.nan_to_num(table.numbers(heading)[heading]) if table.has(heading) else 0 * values

    for heading in table.headings:
        other = (
            r"(?i)Loc(Ded|Limit)(5PD|6All)|Loc(MinDed|MaxDed|DedCode|LimitCode)(1Building|5PD|6All)"
        )
        if re.fullmatch(other, heading):
            _require(
                table,
                numbers(heading) == 0,
                f"{heading} is not supported. Give 0, or leave it out.",
            )
    terms = []
    for amount, heading in ((deductible, "LocDedType1Building"), (limit, "LocLimitType1Building")):
        kind = numbers(heading)
        _require(
            table,
            np.isin(kind, (0, 2)),
            f"{heading} must be 0, an amount, or 2, a part of the TIV.",
        )
        amount = np.where(np.isfinite(amount), amount, 0)
        _require(
            table, (kind == 0) | (amount <= 1), f"with {heading} 2, give a fraction of at most 1."
        )
        terms.append(np.where(kind == 2, amount * values, amount))
    if table.has("LocCurrency"):
        currency = table.text("LocCurrency")
        _require(
            table, [x == currency[0] for x in currency], "LocCurrency differs. Convert to one."
        )
    warnings = [
        f"{heading} is left out. Only one value is read for each location."
        for heading in ("OtherTIV", "ContentsTIV", "BITIV")
        if numbers(heading).any()
    ]
    if table.has("LocPerilsCovered"):
        perils = (set(re.split(r"[;\s]+", x.upper())) for x in table.text("LocPerilsCovered"))
        covered = np.array([bool(x & _SHAKING_PERILS) for x in perils])
        share = share * covered
        if count := np.sum(~covered):
            warnings.append(
                f"{count:,} locations are not covered for shaking, and have no insured loss."
            )
    owners = [table.text(x) for x in ("PortNumber", "AccNumber") if table.has(x)]
    names = [parts[-1] and "/".join(parts) for parts in zip(*owners, names, strict=True)]
    # In OED a limit of 0 is none.
    return names, [terms[0], np.where(terms[1] == 0, np.inf, terms[1]), share], warnings
