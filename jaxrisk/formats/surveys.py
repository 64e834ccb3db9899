"""A damage survey: one row a building, or counts."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxrisk.errors import InputError
from jaxrisk.formats.arrays import Bools, Floats, Ints
from jaxrisk.formats.columns import Columns, read_columns
from jaxrisk.formats.frames import TableSource
from jaxrisk.formats.grades import grade_key, ordered_grades
from jaxrisk.formats.intensities import logarithm_in
from jaxrisk.formats.numbers import plain
from jaxrisk.formats.options import with_value
from jaxrisk.formats.places import PLACE_HEADINGS, place_headings, places_in
from jaxrisk.formats.text import TextFile
from jaxrisk.messages import Message, message, term

if TYPE_CHECKING:
    from jaxrisk.schema.survey_options import Options

_LINES_SHOWN = 20


class Records(NamedTuple):
    """The buildings of one line of the file that have one grade."""

    line: Ints
    grade: Ints
    buildings: Floats
    intensity: Floats
    dispersion: Floats
    kind: Ints
    district: Ints
    place: Floats  # by [record, 2]; zeros if none is needed
    node: Ints  # of a field of shaking; zeros until one is made

    def where(self, chosen: Bools | Ints) -> "Records":
        return Records._make(column[chosen] for column in self)


class Survey(NamedTuple):
    file: TextFile
    records: Records
    grades: list[str]
    classes: list[str]
    districts: list[str]
    left_out: list[dict[str, object]]


class _Damage(NamedTuple):
    """For each row, its buildings by grade, and those that were not assessed."""

    grades: list[str]
    counts: Floats
    not_assessed: Floats


def read_survey(path: TableSource, options: "Options") -> Survey:
    """`options` name the columns. Intensities that a ShakeMap is to give are NaN."""
    heading = None if options.shakemap else options.heading
    numeric = [x for x in (heading, options.intensity_dispersion) if x]
    placed = PLACE_HEADINGS if options.has_field or options.shakemap else ()
    whole = [x for x in (options.failures, options.total, *(options.counts or ())) if x]
    if options.counts:
        whole += options.not_assessed
    named = [x for x in (options.damage, options.by, options.district) if x]
    table = read_columns(path, [*numeric, *whole, *named, *placed], options.sheet)
    if placed:
        numeric += place_headings(table)
    numbers = table.numbers(*numeric, whole=whole)
    each_row = numbers[options.total] if options.total else np.ones(len(table.lines))
    if options.damage:
        damage = _labelled(table, options.damage, each_row, options)
    else:
        damage = _counted(table, numbers, options)
    labels = {x: np.array(table.text(x)) for x in named}

    blank = {x: np.isnan(numbers[x]) for x in (*numeric, *whole) if x not in options.not_assessed}
    blank |= {x: each == "" for x, each in labels.items()}
    counts, kept = np.nan_to_num(damage.counts), np.ones(len(table.lines), bool)
    left_out = [
        _left_out(table, term("not assessed"), damage.not_assessed > 0, damage.not_assessed)
    ]
    if options.counts:
        buildings = counts.sum(axis=1)
    else:
        buildings = np.nan_to_num(each_row)
        kept &= damage.not_assessed == 0
    for name, missing in blank.items():
        reason = message("survey-blank-column", "no {column}", column=name)
        left_out.append(_left_out(table, reason, kept & missing, buildings))
        kept &= ~missing
    row, grade = np.nonzero((counts > 0) & kept[:, None])
    if not row.size:
        needed = "a place, an intensity" if placed else "both an intensity"
        raise table.file.fault(f"no row has {needed} and an assessed building.")

    lines, is_log = table.lines[row], options.scale == "log"
    intensity, dispersion = np.full(len(row), np.nan), np.zeros(len(row))
    if heading:
        intensity = intensities_in(table.file, lines, heading, numbers[heading][row], is_log)
    if options.intensity_dispersion:
        dispersion = numbers[options.intensity_dispersion][row]
        _require_dispersions(table.file, lines, dispersion, options)
    place = places_in(table, numbers)[row] if placed else np.zeros((len(row), 2))
    (classes, kind), (districts, district) = (
        _indexed(labels[x][row] if x else np.full(len(row), "all"))
        for x in (options.by, options.district)
    )
    columns = lines, grade, counts[row, grade], intensity, dispersion, kind, district
    records = Records(*columns, place, np.zeros(len(row), int))
    left_out = [each for each in left_out if each["rows"]]
    return Survey(table.file, records, damage.grades, classes, districts, left_out)


def _labelled(table: Columns, heading: str, buildings: Floats, options: "Options") -> _Damage:
    labels, which = np.unique(table.text(heading), return_inverse=True)
    codes = {grade_key(plain(code)) for code in options.not_assessed}
    skipped = np.array([grade_key(label) in codes for label in labels])
    first = table.lines[np.unique(which, return_index=True)[1]].tolist()
    lines = {
        str(x): line for x, line, no in zip(labels, first, skipped, strict=True) if x and not no
    }
    given = options.grades and [plain(grade) for grade in options.grades]
    grades = ordered_grades(table.file, lines, given) if lines else []
    is_grade = np.array([[grade_key(x) == grade_key(y) for y in grades] for x in labels], bool)
    not_assessed = np.where(skipped[which], np.nan_to_num(buildings), 0)
    return _Damage(grades, np.where(is_grade[which], buildings[:, None], 0), not_assessed)


def _counted(table: Columns, numbers: dict[str, Floats], options: "Options") -> _Damage:
    none = np.zeros(len(table.lines))
    if options.counts:
        skipped = sum((np.nan_to_num(numbers[x]) for x in options.not_assessed), none)
        counts = np.stack([numbers[x] for x in options.counts], axis=1)
        return _Damage(list(options.counts), counts, skipped)
    assert options.failures and options.total
    failures, total = numbers[options.failures], numbers[options.total]
    if (over := np.flatnonzero(failures > total)).size:
        advice = f"{failures[over[0]]:g} failures of only {total[over[0]]:g}."
        raise table.file.fault(f"{advice} The total includes the failures.", table.lines[over[0]])
    return _Damage(["survived", "failed"], np.stack([total - failures, failures], axis=1), none)


def _left_out(table: Columns, reason: str, rows: Bools, buildings: Floats) -> dict[str, object]:
    lines = table.lines[rows].tolist()
    return {
        "reason": reason,
        "rows": len(lines),
        "buildings": int(buildings[rows].sum()),
        "first_lines": lines[:_LINES_SHOWN],
    }


def intensities_in(
    file: TextFile, lines: Ints, heading: str, numbers: Floats, is_log_scale: bool
) -> Floats:
    """On a log scale, a column of logarithms gives the intensities themselves. NaN stays."""
    blank = "Correct it, or blank it to leave the row out"
    logarithm, own = logarithm_in(heading) if is_log_scale else (None, heading)
    if logarithm == "log":
        raise file.fault(f"{heading} does not say its base. Head it ln_{own} or log10_{own}.")
    if logarithm:
        _refuse(file, lines, abs(numbers) > 25, f"{heading} is no logarithm of shaking. {blank}")
        return np.exp(numbers) if logarithm == "ln" else 10**numbers
    if is_log_scale:
        _refuse(
            file,
            lines,
            numbers <= 0,
            f"{heading} is zero or negative, and has no logarithm. Correct it, blank it to leave "
            f"the row out, head a column of logarithms ln_{heading}, or for a scale such as MMI "
            f"give {with_value('scale', 'linear')}",
        )
    is_wrong = (numbers < 0) | (numbers > 1e30)
    _refuse(file, lines, is_wrong, f"{heading} is negative or beyond 1e30. {blank}")
    return numbers


def _require_dispersions(
    file: TextFile, lines: Ints, dispersion: Floats, options: "Options"
) -> None:
    is_log = options.scale == "log"
    wanted = "a standard deviation of ln intensity, 0 to 3" if is_log else "a standard deviation"
    is_wrong = (dispersion < 0) | (dispersion > (3 if is_log else 1e30))
    _refuse(file, lines, is_wrong, f"{options.intensity_dispersion} is out of range. Give {wanted}")


def _refuse(file: TextFile, lines: Ints, is_wrong: Bools, problem: str) -> None:
    if is_wrong.any():
        raise InputError(f"{file.name}, {listed(lines[is_wrong], file)}: {problem}.")


def listed(lines: Sequence[int] | Ints, file: TextFile | None = None) -> Message:
    """The first few lines. If `file` is a DataFrame, they are given as its rows."""
    distinct = np.unique(lines).tolist()
    shown = distinct[:_LINES_SHOWN]
    if file and file.is_frame:
        rows = ", ".join(str(file.row_at(line)) for line in shown)
        one = message("frame-row", "row {row} (by iloc)", row=rows)
        several = message("frame-rows", "rows {rows} (by iloc)", rows=rows)
    else:
        numbers = ", ".join(map(str, shown))
        one = message("file-line", "line {line}", line=numbers)
        several = message("file-lines", "lines {lines}", lines=numbers)
    if more := len(distinct) - len(shown):
        return message("file-more-lines", "{lines} and {count:,} more", lines=several, count=more)
    return several if len(shown) > 1 else one


def _indexed(labels: NDArray[np.str_]) -> tuple[list[str], Ints]:
    names, index = np.unique(labels, return_inverse=True)
    return names.tolist(), index
