"""Files that stand for part of a study. Their content enters it, where dotted paths reach it."""

from jaxrisk.errors import InputError
from jaxrisk.formats.rows import open_table
from jaxrisk.formats.spectra import read_spectrum
from jaxrisk.schema.folder import Folder
from jaxrisk.schema.origin import Document
from jaxrisk.schema.pushover import take_in_pushover
from jaxrisk.schema.record_patterns import take_in_patterns
from jaxrisk.schema.skeletons import Skeleton
from jaxrisk.schema.toml_text import parse_toml
from jaxrisk.schema.validation import check_table

# Paths below these are set after the files are taken in.
INCLUDED: tuple[str, ...]
INCLUDED = "hazard.sources.", "site.layers.", "motions.matched.acceleration_gal"
INCLUDED += tuple(f"building.{key}." for key in Skeleton._fields)


def take_in_included(document: Document, folder: Folder) -> None:
    hazard, site = _table(document, "hazard"), _table(document, "site")
    matched = _table(_table(document, "motions"), "matched")
    if isinstance(hazard.get("sources_file"), str) and isinstance(hazard.get("sources", []), list):
        hazard["sources"] = _sources(hazard.pop("sources_file"), folder) + hazard.get("sources", [])
    take_in_patterns(_table(document, "motions"), "records", "motions.records", folder)
    take_in_patterns(matched, "record_phases", "motions.matched.record_phases", folder)
    if "pushover" in (building := _table(document, "building")):
        take_in_pushover(building, folder)
    if "boring_log" in site:
        _take_in_boring_log(site, folder)
    if isinstance(name := matched.get("spectrum_file"), str) and "acceleration_gal" not in matched:
        with folder.table("motions.matched.spectrum_file", matched.pop("spectrum_file")) as source:
            file = folder.noted(open_table(source), name)
            matched["periods_s"], matched["acceleration_gal"] = read_spectrum(file)


def _table(document: Document, key: str) -> Document:
    return document[key] if isinstance(document.get(key), dict) else {}


def _sources(name: str, folder: Folder) -> list[object]:
    with folder.file("hazard.sources_file", name) as path:
        hazard = _table(parse_toml(file := folder.text(path, name)), "hazard")
        if not isinstance(hazard.get("sources"), list) or "sources_file" in hazard:
            raise file.fault("it must list all its sources itself, as [[hazard.sources]].")
        return hazard["sources"]


def _take_in_boring_log(site: Document, folder: Folder) -> None:
    from jaxrisk.formats.boring_logs import read_boring_log
    from jaxrisk.schema.boring import BoringFile, interpret

    table = check_table(BoringFile, site.pop("boring_log"), folder.study.name, "site.boring_log")
    with folder.file("site.boring_log", table.file) as path:
        if site.get("layers"):
            raise InputError("layers and boring_log exclude each other. Give one of them.")
        log = read_boring_log(path)
        site["layers"], warnings = interpret(log, table)
        if log.water_table_m is not None:
            site.setdefault("water_table_m", log.water_table_m)
    folder.hashes[table.file] = log.file.sha256
    folder.warnings += warnings
