"""A results folder: written whole, replacing the last run's files and no others."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from jaxrisk.errors import InputError

# Lists the files that jaxrisk wrote.
MANIFEST = ".jaxrisk-files"


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        message = "Choose another place, or close the program that holds the file."
        raise InputError(f"{path}: cannot write there ({error.strerror}). {message}") from None


def check_folder(folder: Path) -> None:
    """Before a long run, find what would stop its results from being written."""
    with writing_to(folder):
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not nearest.is_dir() or not os.access(nearest, os.W_OK):
            raise InputError(f"{nearest} is not a folder that can be written. Give another --out.")
        _refuse_to_overwrite(folder, {"results.json", "report.html"})


def write_folder(folder: Path, files: dict[str, bytes]) -> None:
    check_folder(folder)
    with writing_to(folder):
        _refuse_to_overwrite(folder, set(files))
        former = _written_before(folder)
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".writing-", dir=folder))
        try:
            files = files | {MANIFEST: "\n".join(files).encode()}
            for name, content in files.items():
                (scratch / name).write_bytes(content)
            moves = [(folder / name, scratch / f"{name}.old") for name in former]
            _move_all(moves + [(scratch / name, folder / name) for name in files])
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    done = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise


def _written_before(folder: Path) -> set[str]:
    if not (folder / MANIFEST).is_file():
        return set()
    listed = {MANIFEST, *(folder / MANIFEST).read_text("utf-8", "replace").split("\n")}
    return {path.name for path in folder.iterdir() if path.name in listed and path.is_file()}


def _refuse_to_overwrite(folder: Path, names: set[str]) -> None:
    for name in sorted(names - _written_before(folder)):
        if os.path.lexists(folder / name):
            message = "was not written by jaxrisk, and would be lost. Give another --out."
            raise InputError(f"{folder / name} {message}")
