"""Columns of numbers under optional headings, as people and spreadsheets save them."""

import csv
import re
import unicodedata
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxrisk.formats.text import TextFile

_NUMBER = re.compile(r"[-+]?(\d[\d.,' ]*|[.,]\d+)([ed][-+]?\d+)?", re.IGNORECASE)
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([,' ]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([.' ]\d{3})+(,\d*)?"),
}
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


def plain(text: str) -> str:
    """Full-width digits, superscripts and typographic minus signs as ASCII."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("−", "-")


def read_table(file: TextFile) -> Table:
    numbered = [
        (number, line.strip(" "))
        for number, line in enumerate(plain(file.text).split("\n"), 1)
        if line.strip(' \t,;"')
    ]
    content = [(number, line) for number, line in numbered if not _COMMENT.match(line)]
    delimiter = _delimiter([line for _, line in content[-20:]])
    rows = [(number, _cells(file, number, line, delimiter)) for number, line in content]
    ignored = _columns_without_numbers([cells for _, cells in rows])
    rows = [(number, _without(cells, ignored)) for number, cells in rows]
    rows = rows[_first_row(file, [cells for _, cells in rows]) :]
    above = [(number, line) for number, line in numbered if number < rows[0][0]]
    mark = decimal_mark(file, rows, delimiter)
    values = [cell_number(file, line, cell, mark) for line, cells in rows for cell in cells]
    return Table(
        [line for _, line in above],
        _headings(file, above, delimiter, ignored, len(rows[0][1])),
        np.array(values),
        np.array([len(cells) for _, cells in rows]),
        [line for line, _ in rows],
    )


def _delimiter(sample: list[str]) -> str:
    """Judged from the last lines, which no title disturbs. "" stands for spaces."""
    text = re.sub(r'"[^"]*"', "0", "\n".join(sample))
    numeric = "\n".join(re.findall(r"(?m)^[\s,;|]*[-+.\d].*$", text))
    for delimiter in ";|":
        if delimiter in numeric:
            return delimiter
    if "\t" in numeric and not re.search(r",\s*\t|\t\s*,", numeric):
        return "" if re.search(r"\d +[-+]?\d*\.|\t\t\S", numeric) else "\t"
    return "," if "," in numeric and not re.search(r"\d +[-+]?\d", numeric) else ""


def _cells(file: TextFile, number: int, line: str, delimiter: str) -> list[str]:
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
        except csv.Error:
            raise file.fault("the quotation marks do not pair up.", number) from None
    else:
        cells = line.split(delimiter or None)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells or ["?"]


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


def _headings(
    file: TextFile, above: list[tuple[int, str]], delimiter: str, ignored: set[int], width: int
) -> list[str]:
    """The last line above the numbers, joined to the one before if it holds only units."""
    found: list[list[str]] = []
    for number, line in reversed(above[-2:]):
        line = line.lstrip("#% ")
        if not delimiter:
            line = re.sub(r" +(?=[(\[])", "", line) if re.match(r"\w", line) else line
        cells = _without(_cells(file, number, line, delimiter), ignored)
        cells = (
            [line] if width == 1 and not (ignored or delimiter) else [x.lstrip("# ") for x in cells]
        )
        if len(cells) != width:
            break
        found.insert(0, cells)
        if not all(re.fullmatch(r"[(\[].*[)\]]|m?s|sec|g|gal|.*/s.*|-?", cell) for cell in cells):
            break
    return [" ".join(parts).strip() for parts in zip(*found, strict=True)]


def decimal_mark(file: TextFile, rows: list[tuple[int, list[str]]], delimiter: str) -> str:
    """A comma, if some number can be read in no other way. "1,234" alone could be either."""
    marked = [(line, cell) for line, cells in rows for cell in cells if "," in cell]
    if any(not _GROUPED["."].fullmatch(cell) for _, cell in marked):
        return ","
    if marked and delimiter != "," and not any("." in cell for _, row in rows for cell in row):
        line, cell = marked[0]
        message = f"the comma in {cell!r} may mark decimals or thousands. Use a decimal point."
        raise file.fault(message, line)
    return "."


def cell_number(file: TextFile, line: int, cell: str, mark: str) -> float:
    text = cell
    if mark == "," or not (text[-1:].isdigit() and "," not in text and " " not in text):
        if _GROUPED[mark].fullmatch(text):
            text = re.sub(r"[.' ]" if mark == "," else r"[,' ]", "", text)
        text = "" if mark == "," and "." in text else text.replace(",", ".")
    return parse_number(file, line, text, shown=cell)


def parse_number(file: TextFile, line: int | None, text: str, shown: str | None = None) -> float:
    """Fortran's "1.0D-3" too."""
    try:
        value = float(text.lower().replace("d", "e").replace("_", "?"))
    except ValueError:
        value = np.nan
    if not -1e300 < value < 1e300:
        shown = text if shown is None else shown
        problem = f"{shown[:40]!r} is not a finite number" if shown else "a value is missing"
        raise file.fault(f"{problem}. Write numbers like 0.025 or 2.5e-2 throughout.", line)
    return value
