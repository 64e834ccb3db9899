"""Results as the files of a folder, and back."""

import io
import json
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jaxrisk.formats.text import read_bytes, read_text
from jaxrisk.report.csv_files import as_csv
from jaxrisk.report.folder import write_folder
from jaxrisk.report.language import translating
from jaxrisk.report.page import Sheet
from jaxrisk.report.summary import sheets
from jaxrisk.report.views import view_of
from jaxrisk.report.workbook import as_workbook
from jaxrisk.results import Section
from jaxrisk.versions import FORMAT_VERSION

if TYPE_CHECKING:
    import xarray

# Contents, by name.
Files = dict[str, bytes]
Jobs = Sequence[Callable[[], Any]]


def _in_turn(jobs: Jobs) -> list[Any]:
    return [job() for job in jobs]


def report_files(
    results: Section, lang: str, run_jobs: Callable[[Jobs], list[Any]] = _in_turn
) -> Files:
    """All but the posterior. No job needs another, so `run_jobs` may share them out."""
    from jaxrisk.report.drawing import drawings_of, picture
    from jaxrisk.report.html import report_page

    # Programs read the tables' files, so those are in English in every language.
    tables, exported = sheets(results), view_of(results).files(results)
    with translating(lang, results):
        translated = tables if lang == "en" else sheets(results)
        figures = [partial(picture, *drawn) for drawn in drawings_of(results)]
        data, *pictures = run_jobs([partial(_data_files, results, tables, translated), *figures])
        page = report_page(results, translated, pictures)
    images = {f"{picture.name}.png": picture.png for picture in pictures}
    return {"report.html": page.encode(errors="replace")} | data | images | exported


def _data_files(results: Section, tables: list[Sheet], translated: list[Sheet]) -> Files:
    return {
        "results.json": json.dumps(results, allow_nan=False).encode(),
        "tables.xlsx": as_workbook(tables, [table.title for table in translated]),
        **{f"{table.name}.csv": as_csv(table) for table in tables},
    }


# The command line sets one that uses other processes. The library starts none.
report_maker: ContextVar[Callable[[Section, str], Files]]
report_maker = ContextVar("report_maker", default=report_files)


def write_files(results: Section, folder: Path, lang: str) -> None:
    files = report_maker.get()(results, lang)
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
