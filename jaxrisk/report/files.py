"""Results as text and as files: the summary, JSON, CSV tables, figures and the HTML report."""

import base64
import csv
import io
import json
from importlib import import_module, resources
from pathlib import Path
from typing import Any

from jaxrisk.report.folder import write_folder
from jaxrisk.report.page import Results, Sheet, cell

_MOST_ROWS, _MOST_COLUMNS = 60, 14


def _presenter(results: Results, part: str = "") -> Any:
    """Each kind of result has a module of tables, and one of figures, loaded only to draw."""
    return import_module(f"jaxrisk.report.{results['kind']}{part}")


def summary(results: Results) -> list[str]:
    return list(_presenter(results).summary(results))


def write_results(results: Results, folder: str | Path) -> None:
    """Write results.json, tables, figures, report.html and any posterior: all, or none."""
    import jinja2

    from jaxrisk.report.drawing import render

    sheets = list(_presenter(results).sheets(results))
    pictures = render(_presenter(results, "_figures").figures, results)
    short = [s for s in sheets if len(s.rows) <= _MOST_ROWS and len(s.columns) <= _MOST_COLUMNS]
    template = resources.files("jaxrisk.report").joinpath("report.html").read_text("utf-8")
    page = jinja2.Template(template, autoescape=True, undefined=jinja2.StrictUndefined).render(
        results=results,
        summary=summary(results),
        pictures=[(each.caption, base64.b64encode(each.png).decode()) for each in pictures],
        short=short,
        long=[f"{sheet.name}.csv" for sheet in sheets if sheet not in short],
        cell=cell,
    )
    files = {
        "results.json": json.dumps(results, allow_nan=False).encode(),
        "report.html": page.encode(errors="replace"),
        **{f"{sheet.name}.csv": _csv(sheet) for sheet in sheets},
        **{f"{picture.name}.png": picture.png for picture in pictures},
    }
    if (posterior := getattr(results, "posterior", None)) is not None:
        files["posterior.nc"] = bytes(posterior.to_netcdf(engine="h5netcdf"))
    write_folder(Path(folder), files)


def _csv(sheet: Sheet) -> bytes:
    buffer = io.StringIO()
    rows = ([_csv_cell(value) for value in row] for row in [sheet.columns, *sheet.rows])
    csv.writer(buffer).writerows(rows)
    text = buffer.getvalue()
    # Excel reads UTF-8 only after a byte-order mark.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="replace")


def _csv_cell(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value:.10g}"
    # A spreadsheet would run such text as a formula.
    is_formula = isinstance(value, str) and value.lstrip().startswith(tuple("=+-@＝＋－＠"))
    return f"'{value}" if is_formula else value
