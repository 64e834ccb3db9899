"""Results as the files of a folder, and back."""

import io
import json
from pathlib import Path
from typing import Any

from jaxrisk.formats.text import read_bytes, read_text
from jaxrisk.report.folder import write_folder, writing_to
from jaxrisk.report.language import Translator
from jaxrisk.report.page import Results
from jaxrisk.report.spreadsheets import as_csv, as_workbook
from jaxrisk.report.summary import KINDS, presenter, sheets
from jaxrisk.versions import FORMAT_VERSION


def write_files(results: Results, folder: Path, lang: str) -> None:
    from jaxrisk.report.drawing import render
    from jaxrisk.report.html import report_page

    t, tables = Translator(lang, results), sheets(results)
    pictures = render(presenter(results, "_figures").figures, results, t)
    with writing_to(folder):  # a workbook goes through temporary files
        workbook = as_workbook(tables, t)
    files = {
        "results.json": json.dumps(results, allow_nan=False).encode(),
        "report.html": report_page(results, tables, pictures, t).encode(errors="replace"),
        "tables.xlsx": workbook,
        **{f"{table.name}.csv": as_csv(table) for table in tables},
        **{f"{picture.name}.png": picture.png for picture in pictures},
    }
    if (posterior := getattr(results, "posterior", None)) is not None:
        files["posterior.nc"] = bytes(posterior.to_netcdf(engine="h5netcdf"))
    write_folder(folder, files)


def read_files(path: Path) -> tuple[Results, Any]:
    """The results of a folder or of its results.json, and any posterior beside them."""
    path = path / "results.json" if path.is_dir() else path
    file = read_text(path)
    try:
        results = json.loads(file.text)
        if results["format_version"] > FORMAT_VERSION:
            raise file.fault("a later jaxrisk wrote it. Upgrade jaxrisk to open it.")
        KINDS.index(results["kind"])
        sheets(results)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        if str(error).startswith(file.name):
            raise
        raise file.fault("it holds no results. Give a results.json of jaxrisk.") from None
    saved = path.with_name("posterior.nc")
    if not (results.get("diagnostics") and path.name == "results.json" and saved.exists()):
        return results, None
    import xarray

    try:
        return results, xarray.load_datatree(io.BytesIO(read_bytes(saved)), engine="h5netcdf")
    except (OSError, ValueError):
        raise file.fault("its posterior.nc cannot be read. Restore it, or remove it.") from None
