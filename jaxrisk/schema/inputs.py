"""A study file with every file that it names, read and checked."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from jaxrisk.errors import InputError
from jaxrisk.formats.hazard_curves import read_curve
from jaxrisk.formats.records import Record, read_record
from jaxrisk.formats.text import read_text
from jaxrisk.schema.document import check_document, parse_toml
from jaxrisk.schema.motions import RecordFile
from jaxrisk.schema.paths import defaults_of, set_path
from jaxrisk.schema.study import StudyFile

MAX_SCALED_SAMPLES = 100_000_000


@dataclass
class Inputs:
    """`data` holds the files' arrays, by the path of the key that names them."""

    path: Path
    tables: StudyFile
    stages: list[str]
    overrides: dict[str, Any]
    hashes: dict[str, str]
    warnings: list[str]
    data: dict[str, Any] = field(default_factory=dict)

    @property
    def defaults(self) -> dict[str, Any]:
        hazard = self.tables.hazard
        unused = (*hazard.unused_keys, *["window_years"] * bool(hazard.curve)) if hazard else ()
        prefixes = tuple(f"hazard.{key}" for key in unused)
        return {path: x for path, x in defaults_of(self.tables) if not path.startswith(prefixes)}


def read_inputs(
    path: str | Path, overrides: Mapping[str, Any] | None = None, stage: str | None = None
) -> Inputs:
    """Only the files that the stage needs are read."""
    path, overrides = Path(path), dict(overrides or {})
    file = read_text(path)
    document = parse_toml(file)
    hashes = {path.name: file.sha256}
    if "hazard.sources_file" in overrides:
        set_path(document, "hazard.sources_file", overrides["hazard.sources_file"])
    hashes |= _take_in_sources(document, path)
    for dotted, value in overrides.items():
        if dotted != "hazard.sources_file":
            set_path(document, dotted, value)
    tables, warnings = check_document(document, file.name, stage)
    stages = [stage] if stage else tables.stages
    inputs = Inputs(path, tables, stages, overrides, hashes, warnings)
    if "run" in stages and tables.motions:
        _read_motions(inputs)
    if {"run", "hazard"} & set(stages) and tables.hazard and tables.hazard.curve:
        _read_curve(inputs)
    if not file.encoding.startswith("utf"):
        inputs.warnings.append(f"{path.name} is not UTF-8, and was read as {file.encoding}.")
    return inputs


def _take_in_sources(document: dict[str, Any], path: Path) -> dict[str, str]:
    """Put the sources of `hazard.sources_file` before the study's own, where --set reaches them."""
    hazard = document.get("hazard")
    if not isinstance(hazard, dict) or not isinstance(hazard.get("sources_file"), str):
        return {}
    name = hazard.pop("sources_file")
    with _naming(path, "hazard.sources_file"):
        file = read_text(_beside(path, name))
        other, own = parse_toml(file), hazard.get("sources", [])
        sources = other["hazard"].get("sources") if isinstance(other.get("hazard"), dict) else None
        if not sources or not isinstance(sources, list) or "sources_file" in other["hazard"]:
            raise file.fault("it must list all its sources itself, as [[hazard.sources]].")
    hazard["sources"] = sources + own if isinstance(own, list) else own
    return {name: file.sha256}


def _beside(study: Path, file: str) -> Path:
    return study.parent / file.replace("\\", "/")


@contextmanager
def _naming(study: Path, key: str) -> Iterator[None]:
    """Say which key led to a faulty file."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{study}: {key}: {error}") from None


def _read_curve(inputs: Inputs) -> None:
    hazard, site = inputs.tables.hazard, inputs.tables.site
    assert hazard and hazard.curve
    window = float(hazard.window_years) if "window_years" in hazard.model_fields_set else None
    place = (
        (site.longitude, site.latitude) if len(site.given("longitude", "latitude")) == 2 else None
    )
    with _naming(inputs.path, "hazard.curve"):
        curve = read_curve(
            _beside(inputs.path, hazard.curve.file), window, place, hazard.curve.column
        )
        if "run" in inputs.stages and curve.measure != "pgv":
            message = f"the curve is of {curve.measure.upper()}, but the demand follows PGV."
            raise InputError(f"{hazard.curve.file}: {message} Give a curve of bedrock PGV.")
    inputs.data["hazard.curve"], inputs.hashes[hazard.curve.file] = curve, curve.sha256
    inputs.warnings += curve.warnings


def _read_motions(inputs: Inputs) -> None:
    motions = inputs.tables.motions
    assert motions
    records = [_read_record(inputs, entry, "motions.records") for entry in motions.records]
    inputs.data["motions.records"] = [(r.acceleration_gal, np.float64(r.dt_s)) for r in records]
    longest = max([len(record.acceleration_gal) for record in records], default=12_001)
    if longest * len(motions.labels) * len(motions.levels_cm_s) > MAX_SCALED_SAMPLES:
        raise InputError(
            f"{inputs.path}: motions: records × levels × the longest record's samples is beyond "
            f"the limit of {MAX_SCALED_SAMPLES:,}. Use fewer, or shorten the longest."
        )


def _read_record(inputs: Inputs, entry: RecordFile, key: str) -> Record:
    options = {"unit": entry.unit, "dt_s": entry.dt_s, "component": entry.component}
    with _naming(inputs.path, key):
        record = read_record(_beside(inputs.path, entry.file), **options, needs_unit=False)
        if np.ptp(record.acceleration_gal) <= 1e-9 * np.abs(record.acceleration_gal).max():
            raise InputError(f"{entry.file} holds no shaking, so it cannot be scaled to a PGV.")
    inputs.hashes[entry.file] = record.sha256
    inputs.warnings += record.warnings
    return record
