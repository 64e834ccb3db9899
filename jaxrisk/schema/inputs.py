"""A study file with every file that it names, read and checked."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from jaxrisk.errors import InputError
from jaxrisk.formats.hazard_curves import Curve, read_curve
from jaxrisk.formats.intensities import Intensity
from jaxrisk.formats.records import Record, read_record
from jaxrisk.schema.document import check_document, parse_toml
from jaxrisk.schema.includes import INCLUDED, Document, Folder, take_in_files
from jaxrisk.schema.motions import Motions, RecordFile
from jaxrisk.schema.paths import defaults_of, set_path
from jaxrisk.schema.saved_calibration import Calibrated, read_calibration
from jaxrisk.schema.saved_demand import take_in_demand
from jaxrisk.schema.study import StudyFile
from jaxrisk.schema.variations import check_variations

MAX_SCALED_SAMPLES = 100_000_000


@dataclass
class Inputs:
    """`data` holds what the files gave, by the path of the key that names them."""

    path: Path
    tables: StudyFile
    stages: list[str]
    overrides: dict[str, Any]
    hashes: dict[str, str]
    warnings: list[str]
    data: dict[str, Any]

    @property
    def intensity(self) -> Intensity:
        return intensity_of(self.tables, self.data)

    @property
    def defaults(self) -> dict[str, Any]:
        hazard = self.tables.hazard
        keys = (*hazard.unused_keys, *["window_years"] * bool(hazard.curve)) if hazard else ()
        unused = (*(f"hazard.{key}" for key in keys), *["site"] * (not self.tables.site.layers))
        unused += ("capacity", "demand", "building") * bool(self.tables.fragility)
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
    data: dict[str, Any] = {"site.divisions": tables.site.divisions()}
    if {"run", "motions", "site"} & set(stages) and tables.motions:
        data |= _motions(folder, tables.motions)
    if "run" in stages and tables.demand.file:
        data["histories"] = take_in_demand(document, tables, folder)
        tables, warnings = check_document(document, path.name, stage)
    if {"run", "hazard"} & set(stages) and tables.hazard and tables.hazard.curve:
        data["hazard.curve"] = _curve(folder, tables, "run" in stages and not tables.fragility)
    if "run" in stages and tables.fragility:
        data["fragility"] = _fragility(document, tables, folder, intensity_of(tables, data))
        tables, warnings = check_document(document, path.name, stage)
    if "run" in stages:
        check_variations(tables, path.name)
    return Inputs(path, tables, stages, overrides, folder.hashes, warnings + folder.warnings, data)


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


def _fragility(
    document: Document, tables: Any, folder: Folder, hazard: Intensity
) -> Calibrated | None:
    table, medians = tables.fragility, "medians_cm_s" if hazard.measure == "pgv" else "medians_gal"
    if table.medians and not table.given(medians):
        raise InputError(
            f"{folder.study.name}: fragility: the hazard is of {hazard}. Give {medians}."
        )
    if not table.calibration:
        return None
    saved = read_calibration(folder, "fragility.calibration", table, hazard)
    for key in table.given(medians, "dispersion"):
        folder.warnings.append(f"fragility.{key} is given, and replaces the calibration's.")
    curves = {medians: saved.medians, "dispersion": saved.dispersion}
    document["fragility"] = curves | document["fragility"]
    return saved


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
            raise InputError(f"{entry.file} holds no shaking, so it cannot be scaled to a PGV.")
    folder.hashes[entry.file] = record.sha256
    folder.warnings += record.warnings
    return record
