"""The cells of an xlsx workbook, as text."""

import io
import warnings
import zipfile
from typing import Any

from jaxrisk.errors import InputError
from jaxrisk.formats.text import MAX_BYTES

_MOST_CELLS, _MOST_ROWS = 20_000_000, 1_048_576


def read_sheets(name: str, data: bytes) -> dict[str, list[list[str]]]:
    """A formula gives the value that was saved with it."""
    import openpyxl

    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > 2 * MAX_BYTES:
            raise InputError(f"{name}: it unpacks to more than {2 * MAX_BYTES:,} bytes. Split it.")
        with warnings.catch_warnings(action="ignore"):  # of styles, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return {sheet.title: _rows(name, sheet) for sheet in book.worksheets}
    except InputError:
        raise
    except Exception:  # openpyxl has no one error for a damaged file
        raise InputError(f"{name}: this is no readable workbook. Save it as xlsx or CSV.") from None


def _rows(name: str, sheet: Any) -> list[list[str]]:
    sheet.reset_dimensions()  # some programs state them wrongly, which would cut off rows
    rows, cells = [], 0
    for row in sheet.iter_rows(values_only=True):
        rows.append([_text(value) for value in row])
        if (cells := cells + len(row)) > _MOST_CELLS or len(rows) > _MOST_ROWS:
            raise InputError(f"{name}: a sheet is beyond the limit of {_MOST_CELLS:,} cells.")
    return rows


def _text(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)
