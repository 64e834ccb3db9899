"""A study file with every file that it names, read and checked."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from jaxrisk.errors import InputError
from jaxrisk.formats.hazard_curves import Curve, read_curve
from jaxrisk.formats.intensities import Intensity
from jaxrisk.formats.records import Record, read_record
from jaxrisk.formats.text import read_text
from jaxrisk.schema.alternatives import QUESTIONS, Alternative
from jaxrisk.schema.document import check_document, parse_toml
from jaxrisk.schema.includes import INCLUDED, Document, Folder, take_in_files
from jaxrisk.schema.motions import Motions, RecordFile
from jaxrisk.schema.paths import defaults_of, set_path
from jaxrisk.schema.portfolio_files import take_in_portfolio
from jaxrisk.schema.saved_calibration import (
    take_in_curves,
    take_in_factors,
)
from jaxrisk.schema.saved_demand import take_in_demand
from jaxrisk.schema.variations import check_variations

MAX_SCALED_SAMPLES = 100_000_000


@dataclass
class Inputs:
    """`data` holds what the files gave, by the path of the key that names them."""

    path: Path
    tables: Any
    stages: list[str]
    overrides: dict[str, Any]
    hashes: dict[str, str]
    warnings: list[str]
    data: dict[str, Any]

    @property
    def intensity(self) -> Intensity:
        return intensity_of(self.tables, self.data)

    @property
    def stated_intensity(self) -> Intensity:
        return stated_intensity_of(self.tables, self.data)

    def require_building(self, what: str) -> None:
        if (kind := self.tables.kind) != "building":
            raise InputError(
                f"{self.path.name}: kind: {what} is for a building, not for {kind} studies."
            )

    @property
    def defaults(self) -> dict[str, Any]:
        hazard = self.tables.hazard
        keys = (*hazard.unused_keys, *["window_years"] * bool(hazard.curve)) if hazard else ()
        unused = (*(f"hazard.{key}" for key in keys), *self.tables.unused_tables)
        return {path: x for path, x in defaults_of(self.tables) if not path.startswith(unused)}


def read_inputs(
    path: str | Path, overrides: Mapping[str, Any] | None = None, stage: str | None = None
) -> Inputs:
    """Records and curves are read only if the stage needs them."""
    path, overrides = Path(path), dict(overrides or {})
    folder = Folder(path)
    document = _document(folder, overrides)
    tables, warnings = check_document(document, path.name, stage)
    stages = [stage] if stage else tables.stages
    data, changed = _FILES[tables.kind](document, tables, folder, set(stages))
    if changed:
        tables, warnings = check_document(document, path.name, stage)
    warnings += folder.warnings
    inputs = Inputs(path.absolute(), tables, stages, overrides, folder.hashes, warnings, data)
    if "run" in stages:
        check_variations(tables, path.name)
        for alternative in tables.alternatives:
            read_alternative(inputs, overrides, [alternative])
    return inputs


def read_alternative(
    inputs: Inputs, overrides: Mapping[str, Any], chosen: Sequence[Alternative]
) -> Inputs:
    """The study read again with their changes, which may name other files."""
    where = f"{inputs.path.name}: alternatives.{' + '.join(x.name for x in chosen)}.set"
    changes = {path: x for each in chosen for path, x in each.set.by_path.items()}
    own = {"equation": inputs.data["equation"]} if "equation" in inputs.data else {}
    replaced = {*changes, *QUESTIONS, *(f"hazard.{key}" for key in own)}
    kept = {path: x for path, x in overrides.items() if path not in replaced}
    try:
        found = read_inputs(inputs.path, kept | changes | dict.fromkeys(QUESTIONS), "run")
    except InputError as error:
        raise InputError(f"{where}: {str(error).removeprefix(f'{inputs.path.name}: ')}") from None
    for name, sha256 in found.hashes.items():
        if inputs.hashes.get(name, sha256) != sha256:
            raise InputError(f"{name} has changed since the study was loaded. Load it again.")
    is_facility = inputs.tables.kind == "facility"
    if is_facility and found.stated_intensity != inputs.stated_intensity:
        measure, unit = inputs.stated_intensity, inputs.stated_intensity.unit
        raise InputError(f"{where}: the factors are in {unit} of {measure}. Give such a hazard.")
    found.data |= own
    return found


def _building_files(
    document: Document, tables: Any, folder: Folder, stages: set[str]
) -> tuple[dict[str, Any], bool]:
    """What the files gave, and whether any of it entered the document."""
    data: dict[str, Any] = {"site.divisions": tables.site.divisions()}
    if {"run", "motions", "site"} & stages and tables.motions:
        data |= _motions(folder, tables.motions)
    if "run" in stages and tables.demand.file:
        data["histories"] = take_in_demand(document, tables, folder)
    if {"run", "hazard"} & stages and tables.hazard and tables.hazard.curve:
        data["hazard.curve"] = _curve(folder, tables, "run" in stages and not tables.fragility)
    if "run" in stages and tables.fragility:
        data["fragility"] = take_in_curves(
            document, tables.fragility, folder, intensity_of(tables, data), "fragility"
        )
    return data, "histories" in data or "fragility" in data


def _facility_files(
    document: Document, tables: Any, folder: Folder, stages: set[str]
) -> tuple[dict[str, Any], bool]:
    data: dict[str, Any] = {}
    if tables.hazard and tables.hazard.curve:
        data["hazard.curve"] = _curve(folder, tables, False)
    if "run" in stages and tables.hazard:
        data["factors"] = take_in_factors(
            document, tables, folder, stated_intensity_of(tables, data)
        )
    return data, bool(data.get("factors"))


def _aftershock_files(
    document: Document, tables: Any, folder: Folder, stages: set[str]
) -> tuple[dict[str, Any], bool]:
    data: dict[str, Any] = {}
    if "run" in stages and tables.motions:
        data |= _motions(folder, tables.motions)
    if tables.hazard and tables.hazard.curve:
        data["hazard.curve"] = _curve(folder, tables, False)
    return data, False


def _portfolio_files(
    document: Document, tables: Any, folder: Folder, stages: set[str]
) -> tuple[dict[str, Any], bool]:
    def read_building(path: Path) -> Inputs:
        # Looked at first, or a portfolio that names itself would be read without end.
        if parse_toml(read_text(path)).get("kind") != "building":
            raise InputError(f'{path.name} must be a study of the kind "building".')
        return read_inputs(path, dict.fromkeys(QUESTIONS), "run")

    if "run" not in stages:
        return _facility_files(document, tables, folder, stages)
    return take_in_portfolio(
        document, tables, folder, intensity_of(tables, {}), read_building
    ), True


_FILES = {
    "building": _building_files,
    "facility": _facility_files,
    "aftershock": _aftershock_files,
    "portfolio": _portfolio_files,
}


def _document(folder: Folder, overrides: dict[str, Any]) -> dict[str, Any]:
    file = folder.text(folder.study, folder.study.name)
    if not file.encoding.startswith("utf"):
        folder.warnings.append(
            f"{folder.study.name} is not UTF-8, and was read as {file.encoding}."
        )
    document = parse_toml(file)
    for included in (False, True):
        for path, value in overrides.items():
            if path.startswith(INCLUDED) == included:
                set_path(document, path, deepcopy(value))
        if not included:
            take_in_files(document, folder)
    return document


def intensity_of(tables: Any, data: dict[str, Any]) -> Intensity:
    source = data.get("hazard.curve") or tables.hazard
    period = source.period_s if source.measure == "sa" else None
    return Intensity(source.measure, period, "cm/s" if source.measure == "pgv" else "gal")


def stated_intensity_of(tables: Any, data: dict[str, Any]) -> Intensity:
    """In the unit of the hazard curve's file, if there is one."""
    found, curve = intensity_of(tables, data), data.get("hazard.curve")
    return found._replace(unit=curve.stated_unit) if curve else found


def _curve(folder: Folder, tables: Any, for_building: bool) -> Curve:
    hazard, site = tables.hazard, tables.site
    window = float(hazard.window_years) if "window_years" in hazard.model_fields_set else None
    place = site.longitude, site.latitude
    with folder.file("hazard.curve", hazard.curve.file) as path:
        curve = read_curve(path, window, None if None in place else place, hazard.curve.column)
        if for_building and curve.measure != "pgv":
            message = f"the curve is of {curve.measure.upper()}, but the demand follows PGV."
            raise InputError(f"{hazard.curve.file}: {message} Give a curve of bedrock PGV.")
    folder.hashes[hazard.curve.file] = curve.sha256
    folder.warnings += curve.warnings
    return curve


def _motions(folder: Folder, motions: Motions) -> dict[str, list[Record]]:
    phases = motions.matched.record_phases if motions.matched else ()
    lists = {"motions.records": motions.records, "motions.matched.record_phases": phases}
    data = {key: [_record(folder, key, entry) for entry in files] for key, files in lists.items()}
    lengths = [len(record.acceleration_gal) for records in data.values() for record in records]
    scaled = len(motions.labels) * len(motions.levels_cm_s or [1])
    if max(lengths, default=12_001) * scaled > MAX_SCALED_SAMPLES:
        raise InputError(
            f"{folder.study.name}: motions: motions × levels × the longest record's samples is "
            f"beyond the limit of {MAX_SCALED_SAMPLES:,}. Use fewer, or shorten the longest."
        )
    return data


def _record(folder: Folder, key: str, entry: RecordFile) -> Record:
    options = {"unit": entry.unit, "dt_s": entry.dt_s, "component": entry.component}
    with folder.file(key, entry.file) as path:
        record = read_record(path, **options, needs_unit=False)
        if np.ptp(record.acceleration_gal) <= 1e-9 * np.abs(record.acceleration_gal).max():
            raise InputError(f"{entry.file} holds no shaking, so it cannot be scaled.")
    folder.hashes[entry.file] = record.sha256
    folder.warnings += record.warnings
    return record
