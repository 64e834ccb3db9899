"""A result's summary, and its form as lines of text."""

import unicodedata
from collections.abc import Iterator
from importlib import import_module
from typing import Any

from jaxrisk.report.page import Item, Results, Sheet, cell

KINDS = (
    *("building", "facility", "aftershock", "portfolio"),
    *("sensitivity", "design", "calibration", "update"),
    *("hazard", "motions", "site", "response", "record"),
)
_LABEL_WIDTH = 20


def presenter(results: Results, part: str = "") -> Any:
    """Each kind of result has a module of tables, and one of figures, loaded only to draw."""
    return import_module(f"jaxrisk.report.{KINDS[KINDS.index(results['kind'])]}{part}")


def summary(results: Results) -> list[Item]:
    return list(presenter(results).summary(results))


def sheets(results: Results) -> list[Sheet]:
    return list(presenter(results).sheets(results))


def lines(items: list[Item]) -> Iterator[str]:
    for item in items:
        if isinstance(item, Sheet):
            yield from ("", *[f"{item.title}:"] * bool(item.title), *_aligned(item))
        elif isinstance(item, str):
            yield item
        else:
            yield f"{item[0]}{_padding(item[0], _LABEL_WIDTH)}  {item[1]}".rstrip()


def _aligned(table: Sheet) -> list[str]:
    rows = [list(table.columns), *([cell(value) for value in row] for row in table.rows)]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(_padding(x, n) + x for x, n in zip(row, widths, strict=True)) for row in rows]


def _width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


def _padding(text: str, width: int) -> str:
    return " " * (width - _width(text))
