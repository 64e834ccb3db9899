"""`demand.file`: the demand model of an earlier run, in place of new time histories."""

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from jaxrisk.errors import InputError
from jaxrisk.formats.intensities import Intensity
from jaxrisk.formats.text import TextFile
from jaxrisk.hazard.measures import key_under
from jaxrisk.messages import message, restored
from jaxrisk.schema.contents import EarlierHistories, LevelHistories
from jaxrisk.schema.folder import Folder
from jaxrisk.schema.origin import Document
from jaxrisk.schema.paths import as_document
from jaxrisk.schema.saved_histories import unpacked
from jaxrisk.schema.table import Table, checked, shown
from jaxrisk.structure.demand_kinds import BASE_KINDS, STOREY_KINDS, places_of

if TYPE_CHECKING:
    from jaxrisk.schema.building_study import BuildingFile

_NOT_STRUCTURAL = "storey_share", "replacement_cost", "currency"
_NOT_SOIL = "longitude", "latitude", "vs30_m_s", "amplification", "jshis"
_OF_PGV = {"measure": "pgv", "period_s": None, "periods_s": None}
_OF_LIQUEFACTION = ".water_table_m", ".fines_content"
_LAWS = *STOREY_KINDS, *BASE_KINDS, "cross_correlation", "collapse", "measure"


def history_inputs(tables: "BuildingFile", hashes: dict[str, str]) -> dict[str, object]:
    """By path, all that a fitted demand depends on. A record stands as its hash."""
    parts = {
        "seed": tables.seed,
        "demand": {"scatter": tables.demand.scatter},
        "compute": {
            "precision": tables.compute.precision,
            "time_step_s": tables.compute.time_step_s,
        },
        "motions": tables.motions,
        "building": {k: x for k, x in vars(tables.building).items() if k not in _NOT_STRUCTURAL},
        "site": {k: x for k, x in vars(tables.site).items() if k not in (*_NOT_SOIL, "fragility")},
    }
    by_path = dict(_flattened(parts, ""))
    # Results of format 1 that name no method are equivalent-linear.
    if tables.site.method == "equivalent-linear":
        del by_path["site.method"]
    return {path: hashes[str(x)] if path.endswith(".file") else x for path, x in by_path.items()}


def motion_count(inputs: dict[str, object]) -> int:
    """How many motions the histories with these `history_inputs` had."""
    records = [path for path in inputs if path.startswith("motions.") and path.endswith(".file")]
    phases = inputs.get("motions.matched.random_phases")
    return len(records) + (phases if isinstance(phases, int) else 0)


def acts_through_histories(path: str) -> bool:
    table, _, key = path.partition(".")
    return table == "building" and key not in _NOT_STRUCTURAL


def _flattened(node: object, path: str) -> Iterator[tuple[str, object]]:
    if isinstance(node, tuple) and all(isinstance(item, Table) for item in node):
        node = dict(enumerate(node))
    if isinstance(node, Table | dict):
        for key, value in (vars(node) if isinstance(node, Table) else node).items():
            yield from _flattened(value, f"{path}{key}.")
    elif node is not None:
        yield path[:-1], as_document(node)


def take_in_demand(
    document: Document, tables: "BuildingFile", folder: Folder, hazard: Intensity
) -> tuple[EarlierHistories, LevelHistories | None]:
    """Turn the study into one with a given demand. Returns what else the run handed down."""
    name = checked(tables.demand.file)
    with folder.file("demand.file", name) as path:
        saved, by_level = _read(folder.text(path, name))
        if tables.demand.present(*_LAWS):
            raise InputError("a demand law is given too. Remove one of the two.")
        _require_measure(saved["histories"]["intensity"], hazard, tables.stated_measure.periods_s)
        now, then = history_inputs(tables, folder.hashes), saved["histories"]["inputs"]
        _require_same(now, then, tables)
        _require_route(tables, by_level)
    if tables.site.layers:
        folder.warnings += _liquefaction_changes(now, then)
    document["demand"] = {"file": name} | ({"model": "direct"} if by_level else saved["demand"])
    if hazard.measure != "pgv":
        document["demand"]["measure"] = hazard.measure
    document.pop("motions", None)
    site = document["site"] = {k: x for k, x in document.get("site", {}).items() if k in _NOT_SOIL}
    if law := saved["histories"]["amplification"]:
        site.setdefault("amplification", law)
    return saved["histories"], by_level


def _require_measure(
    saved: dict[str, Any], hazard: Intensity, periods_s: tuple[float, ...] | None
) -> None:
    own = Intensity(saved["measure"], saved["period_s"], None)
    if own[:2] != hazard[:2] or (periods_s and list(periods_s) != saved["periods_s"]):
        raise InputError(
            f"its motions were scaled to {own}, and the hazard is of another measure or period. "
            "Remove demand.file to run them again."
        )


def _require_route(tables: "BuildingFile", by_level: LevelHistories | None) -> None:
    route = "direct" if by_level else "power-law"
    if tables.demand.model not in (None, route):
        problem = f"its run took the {route} route. Leave out demand.model, or demand.file."
        raise InputError(problem)
    if not by_level:
        return
    places = places_of(by_level.kinds, checked(tables.building).storeys)
    if by_level.log_demand.shape[1] != places[by_level.kinds[-1]].stop:
        raise InputError("its histories have other storeys. Give the results of this building.")
    if by_level.surface_cm_s is not None and tables.site.amplification:
        raise InputError("its histories passed through soil. Leave site.amplification out.")


def _read(file: TextFile) -> tuple[dict[str, Any], LevelHistories | None]:
    try:
        saved = json.loads(file.text)
        histories = saved["histories"]
        # Results that name no measure are of PGV.
        measure = histories.setdefault("intensity", _OF_PGV)["measure"]
        if not histories["intensity"].keys() >= _OF_PGV.keys():
            raise ValueError("not whole")
        _as_under_pgv(histories, measure, "pgv_range_cm_s")
        if "by_level" in histories:
            _as_under_pgv(histories["by_level"], measure, "levels_cm_s", "surface_cm_s")
        low, high = map(float, histories["pgv_range_cm_s"])
        whole = low <= high and isinstance(saved["demand"], dict) and "amplification" in histories
        if whole and isinstance(histories["inputs"], dict) and saved["format_version"] == 1:
            histories["warnings"] = [
                restored(f"{text}", saved.get("messages", {})) for text in histories["warnings"]
            ]
            return saved, unpacked(histories["by_level"]) if "by_level" in histories else None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        pass
    raise file.fault(
        "it holds no fitted demand. Give the results.json of a run with time histories."
    )


def _as_under_pgv(section: dict[str, Any], measure: str, *keys: str) -> None:
    for key in keys:
        section[key] = section.pop(key_under(measure, key))


def _liquefaction_changes(now: dict[str, object], then: dict[str, object]) -> Iterator[str]:
    """They leave the demand as it was, but not the saved warnings."""
    paths = [path for path in now | then if path.endswith(_OF_LIQUEFACTION)]
    if changed := [path for path in paths if now.get(path) != then.get(path)]:
        yield message(
            "liquefaction-not-judged-again",
            "{path} has changed since the run in demand.file, and FL and PL are not computed "
            "again. Run jaxrisk site for them. The PML leaves liquefaction out.",
            path=changed[0],
        )


def _require_same(now: dict[str, object], then: dict[str, object], tables: "BuildingFile") -> None:
    """Whatever the study still says about the histories must be what they were run with."""
    building = checked(tables.building)
    compared = {
        "building.storeys": True,
        "building.": building.model_fields_set - {"storeys", *_NOT_STRUCTURAL},
        "site.": tables.site.layers,
        "demand.": tables.motions or "scatter" in tables.demand.model_fields_set,
        "": tables.motions,
    }
    prefixes = tuple(prefix for prefix, applies in compared.items() if applies)
    for path in now | then:
        is_compared = path.startswith(prefixes) and not path.endswith(_OF_LIQUEFACTION)
        if is_compared and now.get(path) != then.get(path):
            was, wanted = (shown(x[path]) if path in x else "not given" for x in (then, now))
            advice = "Remove demand.file to run them again."
            raise InputError(f"{path} is {wanted}, but was {was} in its histories. {advice}")
