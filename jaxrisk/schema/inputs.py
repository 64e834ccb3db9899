"""A study with every file that it names, read and checked."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar, cast

import numpy as np

from jaxrisk.errors import InputError
from jaxrisk.formats.intensities import Intensity
from jaxrisk.formats.text import read_text
from jaxrisk.messages import message
from jaxrisk.schema.alternatives import QUESTIONS, AlternativeTable
from jaxrisk.schema.building_study import BuildingFile
from jaxrisk.schema.common import StudyFile
from jaxrisk.schema.contents import FileContents
from jaxrisk.schema.document import check_document, file_class
from jaxrisk.schema.folder import Folder
from jaxrisk.schema.includes import INCLUDED
from jaxrisk.schema.named_files import intensity_of, stated_intensity_of
from jaxrisk.schema.origin import Document, StudyOrigin, origin_of, plain_overrides
from jaxrisk.schema.paths import as_document, defaults_of, map_numbers, set_path, values_of
from jaxrisk.schema.toml_text import parse_toml
from jaxrisk.schema.variations import Values, check_variations

File = TypeVar("File", bound=StudyFile, covariant=True)


@dataclass(frozen=True)
class Inputs(Generic[File]):
    """`stages` are the commands that it has been read for."""

    origin: StudyOrigin
    tables: File
    contents: FileContents
    stages: list[str]
    overrides: dict[str, object]
    hashes: dict[str, str]
    warnings: list[str]

    @property
    def name(self) -> str:
        return self.origin.path.name

    @property
    def intensity(self) -> Intensity:
        return intensity_of(self.tables, self.contents)

    @property
    def stated_intensity(self) -> Intensity:
        return stated_intensity_of(self.tables, self.contents)

    @property
    def defaults(self) -> dict[str, object]:
        """Those that are in force."""
        unused = self.tables.unused_paths
        return {path: x for path, x in defaults_of(self.tables) if not path.startswith(unused)}

    def of_building(self, what: str) -> "Inputs[BuildingFile]":
        if not isinstance(self.tables, BuildingFile):
            problem = f"{what} is for a building, not for {self.tables.kind} studies."
            raise InputError(f"{self.name}: kind: {problem}")
        return cast("Inputs[BuildingFile]", self)

    def check_values(self, values: Values, stage: str | None) -> None:
        """Check the study with these values in place of its own. The message names no file."""
        document = as_document(map_numbers(self.tables, values.get))
        for path, default in self.defaults.items():
            if path in values and not np.array_equal(values[path], np.asarray(default)):
                set_path(document, path, values[path])
        check_document(document, "", stage)


def read_inputs(
    study: str | Path | Mapping[str, object],
    overrides: Mapping[str, object] | None = None,
    stage: str | None = None,
) -> Inputs[StudyFile]:
    """Records and curves are read only if the stage needs them."""
    origin = origin_of(study)
    return _read(origin, plain_overrides(overrides, origin.frames), stage)


def read_alternative(
    inputs: Inputs[StudyFile], overrides: Mapping[str, object], chosen: Sequence[AlternativeTable]
) -> Inputs[StudyFile]:
    """The study read again with their changes, which may name other files."""
    where = f"{inputs.name}: alternatives.{' + '.join(x.name for x in chosen)}.set"
    changes = {path: x for each in chosen for path, x in each.set.by_path.items()}
    replaced = {*changes, *QUESTIONS}
    if inputs.contents.equation:
        replaced.add("hazard.equation")
    kept = {path: x for path, x in overrides.items() if not {path, path.split(".")[0]} & replaced}
    try:
        changed = _read(inputs.origin, kept | changes | dict.fromkeys(QUESTIONS), "run")
    except InputError as error:
        raise InputError(f"{where}: {str(error).removeprefix(f'{inputs.name}: ')}") from None
    for name, sha256 in changed.hashes.items():
        if inputs.hashes.get(name, sha256) != sha256:
            raise InputError(f"{name} has changed since the study was loaded. Load it again.")
    if inputs.tables.follows_hazards_unit and changed.stated_intensity != inputs.stated_intensity:
        measure, unit = inputs.stated_intensity, inputs.stated_intensity.unit
        raise InputError(f"{where}: the factors are in {unit} of {measure}. Give such a hazard.")
    changed.contents.equation = inputs.contents.equation
    return changed


def _read(
    origin: StudyOrigin, overrides: dict[str, object], stage: str | None
) -> Inputs[StudyFile]:
    folder, name = Folder(origin, _read_building), origin.path.name
    document = _document(origin, folder, overrides)
    tables, warnings = check_document(document, name, stage)
    stages = [stage] if stage else tables.stages
    contents = tables.read_files(document, folder, set(stages))
    contents.pushover = folder.pushover
    if contents.is_written_in:
        tables, warnings = check_document(document, name, stage)
    origin, warnings = origin._replace(path=origin.path.absolute()), warnings + folder.warnings
    inputs = Inputs(origin, tables, contents, stages, overrides, folder.hashes, warnings)
    if "run" not in stages:
        return inputs
    if tables.priors or tables.sensitivity.sweep:
        varied = tables.priors, tables.sensitivity.sweep
        check_variations(*varied, values_of(tables), lambda x: inputs.check_values(x, "run"), name)
    for alternative in tables.alternatives:
        read_alternative(inputs, overrides, [alternative])
    return inputs


def _read_building(path: Path) -> Inputs[BuildingFile]:
    # Looked at first, or a portfolio that names itself would be read without end.
    if (document := parse_toml(read_text(path))).get("kind") != "building":
        raise InputError(f'{path.name} must be a study of the kind "building".')
    # Its rules of total loss stay, so that the portfolio can warn of them.
    unasked = dict.fromkeys(name for name in QUESTIONS if name != "monte_carlo")
    stage = "vulnerability" if "vulnerability" in document and "hazard" not in document else "run"
    return read_inputs(path, unasked, stage).of_building("A class")


def _document(origin: StudyOrigin, folder: Folder, overrides: dict[str, object]) -> Document:
    document = _parsed(folder) if origin.document is None else deepcopy(origin.document)
    for path, value in overrides.items():
        if not path.startswith(INCLUDED):
            set_path(document, path, deepcopy(value))
    file_class(document, folder.study.name).take_in_files(document, folder)
    for path, value in overrides.items():
        if path.startswith(INCLUDED):
            set_path(document, path, deepcopy(value))
    return document


def _parsed(folder: Folder) -> Document:
    file = folder.text(folder.study, folder.study.name)
    if not file.encoding.startswith("utf"):
        folder.warnings.append(
            message(
                "study-not-utf-8",
                "{name} is not UTF-8, and was read as {encoding}.",
                name=folder.study.name,
                encoding=file.encoding,
            )
        )
    return parse_toml(file)
