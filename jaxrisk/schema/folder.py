"""The files that a study names, with their hashes and what they warn of."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from jaxrisk.errors import InputError
from jaxrisk.formats.text import TextFile, read_text

Document = dict[str, Any]


class Folder:
    def __init__(self, study: Path) -> None:
        self.study = study
        self.hashes: dict[str, str] = {}
        self.warnings: list[str] = []

    @contextmanager
    def file(self, key: str, name: str) -> Iterator[Path]:
        """A fault inside says which key led to the file."""
        try:
            yield self.study.parent / name.replace("\\", "/")
        except InputError as error:
            raise InputError(f"{self.study.name}: {key}: {error}") from None

    def text(self, path: Path, name: str) -> TextFile:
        return self.noted(read_text(path), name)

    def noted(self, file: TextFile, name: str) -> TextFile:
        self.hashes[name] = file.sha256
        return file

    def warn(self, name: str, warnings: list[str]) -> None:
        self.warnings += [f"{name}: {text}" for text in warnings]
