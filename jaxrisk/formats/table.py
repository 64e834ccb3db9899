"""Columns of numbers under optional headings, as people and spreadsheets save them."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxrisk.formats.numbers import cell_number, decimal_mark, plain
from jaxrisk.formats.rows import Row, split_rows
from jaxrisk.formats.text import TextFile

_NUMBER = re.compile(r"[-+]?(\d[\d.,' ]*|[.,]\d+)([ed][-+]?\d+)?", re.IGNORECASE)
_MISSING = {"nan", "inf", "-inf", "na", "n/a", "#n/a", "#div/0!", "#value!", "#ref!", "#num!"}
_COMMENT = re.compile(r'%|"?#(?!N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?)')


class Table(NamedTuple):
    preamble: list[str]  # the lines above the numbers, headings included
    headings: list[str]  # one for each column, or none
    values: NDArray[np.float64]  # row after row
    widths: NDArray[np.int_]
    lines: list[int]  # each row's line in the file

    def columns(self, file: TextFile) -> NDArray[np.float64]:
        self.require_even(file)
        return self.values.reshape(len(self.widths), -1).T

    def require_even(self, file: TextFile, last_may_be_short: bool = False) -> None:
        short_end = last_may_be_short and self.widths[-1] < self.widths[0]
        odd = np.flatnonzero(self.widths[: -1 if short_end else None] != self.widths[0])
        if odd.size:
            message = f"{self.widths[odd[0]]} values, where line {self.lines[0]} has "
            raise file.fault(
                f"{message}{self.widths[0]}. Every row needs the same columns.", self.lines[odd[0]]
            )


def read_table(file: TextFile) -> Table:
    lines = plain(file.text).split("\n")
    comments = {n: line for n, line in enumerate(lines, 1) if _COMMENT.match(line.lstrip(" "))}
    content = ["" if number in comments else line for number, line in enumerate(lines, 1)]
    last = [line for line in content if line.strip(' \t,;"')][-20:]
    delimiter = "\t" if file.encoding == "xlsx" else _delimiter(last)
    rows = _filled(split_rows(file, "\n".join(content), delimiter))
    ignored = _columns_without_numbers([cells for _, cells in rows])
    start = _first_row(file, [_without(cells, ignored) for _, cells in rows])
    above, rows = rows[:start], [(n, _without(cells, ignored)) for n, cells in rows[start:]]
    for number in [number for number in comments if number < rows[0][0]][-2:]:
        bare = comments[number].lstrip("#% ")
        above += [(number, cells) for _, cells in _filled(split_rows(file, bare, delimiter))]
    mark = decimal_mark(file, rows, delimiter)
    return Table(
        [line for line in lines[: rows[0][0] - 1] if line.strip(' \t,;"')],
        _headings(sorted(above), delimiter, ignored, len(rows[0][1])),
        np.array([cell_number(file, line, cell, mark) for line, cells in rows for cell in cells]),
        np.array([len(cells) for _, cells in rows]),
        [line for line, _ in rows],
    )


def _delimiter(sample: list[str]) -> str:
    """Judged from the last lines, which no title disturbs."""
    text = re.sub(r'"[^"]*"', "0", "\n".join(sample))
    numeric = "\n".join(re.findall(r"(?m)^[\s,;|]*[-+.\d].*$", text))
    for delimiter in ";|":
        if delimiter in numeric:
            return delimiter
    if "\t" in numeric and not re.search(r",\s*\t|\t\s*,", numeric):
        return " " if re.search(r"\d +[-+]?\d*\.|\t\t\S", numeric) else "\t"
    return "," if "," in numeric and not re.search(r"\d +[-+]?\d", numeric) else " "


def _filled(rows: Iterable[Row]) -> list[Row]:
    """Without empty rows, or empty cells at a row's end."""
    found = []
    for number, row in rows:
        cells = [cell.strip() for cell in row]
        while cells and not cells[-1].strip(",;"):
            cells.pop()
        found += [(number, cells)] * bool(cells)
    return found


def _columns_without_numbers(rows: list[list[str]]) -> set[int]:
    """Remarks, labels and empty margins, judged from the later rows."""
    later = rows[len(rows) // 2 :]
    numeric = {
        i for cells in later[:500] for i, cell in enumerate(cells) if _NUMBER.fullmatch(cell)
    }
    return set(range(max(map(len, later), default=0))) - numeric if numeric else set()


def _without(cells: list[str], ignored: set[int]) -> list[str]:
    return [cell for i, cell in enumerate(cells) if i not in ignored] if ignored else cells


def _first_row(file: TextFile, rows: list[list[str]]) -> int:
    def numbers(cells: list[str]) -> list[bool]:
        return [bool(_NUMBER.fullmatch(cell)) or cell.lower() in _MISSING for cell in cells if cell]

    first = next(
        (i for i, cells in enumerate(rows) if any(found := numbers(cells)) and all(found)), None
    )
    if first is None:
        raise file.fault("no row of numbers was found. Give one row of numbers on each line.")
    # A faulty row between the headings and the numbers is data too, and must be refused.
    start = first
    while start and len(rows[start - 1]) == len(rows[first]):
        if not any(numbers(rows[start - 1])):
            return start
        start -= 1
    return first


def _headings(above: list[Row], delimiter: str, ignored: set[int], width: int) -> list[str]:
    """The last row above the numbers, joined to the one before if it holds only units."""
    found: list[list[str]] = []
    for _, cells in reversed(above[-2:]):
        if delimiter == " " and width == 1 and not ignored:
            cells = [" ".join(cells)]
        elif delimiter == " " and re.match(r"\w", cells[0]):
            cells = re.sub(r"\0(?=[(\[])", "", "\0".join(cells)).split("\0")
        cells = [" ".join(cell.lstrip("# ").split()) for cell in _without(cells, ignored)]
        if len(cells) != width:
            break
        found.insert(0, cells)
        if not all(re.fullmatch(r"[(\[].*[)\]]|m?s|sec|g|gal|.*/s.*|-?", cell) for cell in cells):
            break
    return [" ".join(parts).strip() for parts in zip(*found, strict=True)]
