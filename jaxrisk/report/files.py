"""Results as the files of a folder, and back."""

import io
import json
from pathlib import Path
from typing import TYPE_CHECKING

from jaxrisk.formats.text import read_bytes, read_text
from jaxrisk.report.folder import write_folder, writing_to
from jaxrisk.report.language import translating
from jaxrisk.report.spreadsheets import as_csv, as_workbook
from jaxrisk.report.summary import sheets
from jaxrisk.report.views import view_of
from jaxrisk.results import Section
from jaxrisk.versions import FORMAT_VERSION

if TYPE_CHECKING:
    import xarray


def write_files(results: Section, folder: Path, lang: str) -> None:
    from jaxrisk.report.drawing import pictures_of
    from jaxrisk.report.html import report_page

    # Programs read the tables' files, so those are in English in every language.
    tables = sheets(results)
    with translating(lang, results):
        translated = sheets(results)
        pictures = pictures_of(results)
        page = report_page(results, translated, pictures)
        with writing_to(folder):  # a workbook goes through temporary files
            workbook = as_workbook(tables, [table.title for table in translated])
    files = {
        "results.json": json.dumps(results, allow_nan=False).encode(),
        "report.html": page.encode(errors="replace"),
        "tables.xlsx": workbook,
        **{f"{table.name}.csv": as_csv(table) for table in tables},
        **{f"{picture.name}.png": picture.png for picture in pictures},
        **view_of(results).files(results),
    }
    if (posterior := getattr(results, "posterior", None)) is not None:
        files["posterior.nc"] = bytes(posterior.to_netcdf(engine="h5netcdf"))
    write_folder(folder, files)


def read_files(path: Path) -> tuple[Section, "xarray.DataTree | None"]:
    """The results of a folder or of its results.json, and any posterior beside them."""
    path = path / "results.json" if path.is_dir() else path
    file = read_text(path)
    try:
        results = json.loads(file.text)
        if results["format_version"] > FORMAT_VERSION:
            raise file.fault("a later jaxrisk wrote it. Upgrade jaxrisk to open it.")
        sheets(results)  # fails unless they have the form of a known kind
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
