"""A study file with every file that it names, read and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from jaxrisk.errors import InputError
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
        return dict(defaults_of(self.tables))

    def locate(self, file: str) -> Path:
        return self.path.parent / file.replace("\\", "/")


def read_inputs(
    path: str | Path, overrides: Mapping[str, Any] | None = None, stage: str | None = None
) -> Inputs:
    """Only the files that the stage needs are read."""
    path, overrides = Path(path), dict(overrides or {})
    file = read_text(path)
    document = parse_toml(file)
    for dotted, value in overrides.items():
        set_path(document, dotted, value)
    tables, warnings = check_document(document, file.name, stage)
    stages = [stage] if stage else tables.stages
    inputs = Inputs(path, tables, stages, overrides, {path.name: file.sha256}, warnings)
    if "run" in stages and tables.motions:
        _read_motions(inputs)
    return inputs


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
    try:
        record = read_record(inputs.locate(entry.file), **options, needs_unit=False)
        if np.ptp(record.acceleration_gal) <= 1e-9 * np.abs(record.acceleration_gal).max():
            raise InputError(f"{entry.file} holds no shaking, so it cannot be scaled to a PGV.")
    except InputError as error:
        raise InputError(f"{inputs.path}: {key}: {error}") from None
    inputs.hashes[entry.file] = record.sha256
    inputs.warnings += record.warnings
    return record
