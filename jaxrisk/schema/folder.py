"""The files that a study names, with their hashes and what they warn of."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from jaxrisk.errors import InputError
from jaxrisk.formats.frames import TableSource
from jaxrisk.formats.pushover import Curve
from jaxrisk.formats.text import TextFile, read_text
from jaxrisk.messages import about
from jaxrisk.schema.origin import StudyOrigin
from jaxrisk.schema.values import NO_TABLE

if TYPE_CHECKING:
    from jaxrisk.schema.building_study import BuildingFile
    from jaxrisk.schema.inputs import Inputs

ReadBuilding = Callable[[Path], "Inputs[BuildingFile]"]


class Folder:
    """`read_building` reads another study that this one names."""

    def __init__(self, origin: StudyOrigin, read_building: ReadBuilding) -> None:
        self.study, self._frames, self.read_building = origin.path, origin.frames, read_building
        self.hashes: dict[str, str] = {}
        self.warnings: list[str] = []
        self.pushover: list[Curve] = []

    @contextmanager
    def table(self, key: str, name: str) -> Iterator[TableSource]:
        """A file or a DataFrame. A fault inside says which key led to it."""
        try:
            yield self._frames.get(name) or self.study.parent / name.replace("\\", "/")
        except InputError as error:
            raise InputError(f"{self.study.name}: {key}: {error}") from None

    @contextmanager
    def file(self, key: str, name: str) -> Iterator[Path]:
        """The same for a file that is no table."""
        with self.table(key, name) as source:
            if not isinstance(source, Path):
                raise InputError(f"{NO_TABLE} Name a file.")
            yield source

    def text(self, path: Path, name: str) -> TextFile:
        return self.noted(read_text(path), name)

    def noted(self, file: TextFile, name: str) -> TextFile:
        self.hashes[name] = file.sha256
        return file

    def warn(self, name: str, warnings: list[str]) -> None:
        self.warnings += [about(name, text) for text in warnings]
