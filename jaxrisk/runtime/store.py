"""The cache's folder: entries that are whole or absent, and whose oldest make room for new ones."""

import contextlib
import hashlib
import pickle
import tempfile
from pathlib import Path
from typing import Any

from jaxrisk.runtime.machine import is_private

_MOST_BYTES = 500_000_000
_SUFFIX = ".jaxrisk-program"


class Entry:
    """It is found by the text of its `identity`."""

    def __init__(self, folder: Path, identity: object) -> None:
        self.path = folder / f"{hashlib.sha256(repr(identity).encode()).hexdigest()}{_SUFFIX}"

    def read(self) -> Any:
        """None if it is absent, or cannot be trusted."""
        try:
            # It may have been left there while the folder was open to others.
            if not is_private(self.path):
                return None
            content = self.path.read_bytes()
            if hashlib.sha256(content[32:]).digest() != content[:32]:
                return None
            self.path.touch()
            return pickle.loads(content[32:])
        except Exception:  # Whatever is wrong with an entry, making it again mends it.
            return None

    def write(self, value: object) -> None:
        content, folder = pickle.dumps(value), self.path.parent
        with contextlib.suppress(OSError):  # A full disk must not stop the run.
            with tempfile.NamedTemporaryFile(suffix=_SUFFIX, dir=folder, delete=False) as file:
                file.write(hashlib.sha256(content).digest() + content)
            Path(file.name).replace(self.path)
            _drop_oldest(folder)


def _drop_oldest(folder: Path) -> None:
    total = 0
    for path in sorted(folder.glob(f"*{_SUFFIX}"), key=lambda path: -path.stat().st_mtime):
        total += path.stat().st_size
        if total > _MOST_BYTES:
            path.unlink()
