"""Tables as CSV files. Text stays text."""

import csv
import io

from jaxrisk.report.page import Sheet


def as_csv(sheet: Sheet) -> bytes:
    buffer = io.StringIO()
    rows = ([_csv_cell(value) for value in row] for row in [sheet.columns, *sheet.rows])
    csv.writer(buffer).writerows(rows)
    text = buffer.getvalue()
    # Excel reads UTF-8 only after a byte-order mark.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="replace")


def _csv_cell(value: object) -> object:
    if isinstance(value, float):
        return f"{value:.10g}"
    # A spreadsheet would run such text as a formula.
    is_formula = isinstance(value, str) and value.lstrip().startswith(tuple("=+-@＝＋－＠"))
    return f"'{value}" if is_formula else value
