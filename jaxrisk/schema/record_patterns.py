"""A folder or a pattern that names many records, written out as their files."""

import glob
import re
from pathlib import Path

from jaxrisk.errors import InputError
from jaxrisk.schema.folder import Folder
from jaxrisk.schema.motions import MAX_RECORDS
from jaxrisk.schema.origin import Document
from jaxrisk.schema.values import FrameName

# What lies beside the records in a folder.
_NO_RECORD = r"(?i)(readme|licen[cs]e)(\..*)?|thumbs\.db|desktop\.ini|[.~].*"


def take_in_patterns(table: Document, key: str, where: str, folder: Folder) -> None:
    """The options of an entry hold for each of its files. One entry needs no brackets."""
    entries = table.get(key)
    entries = [entries] if isinstance(entries, str | dict) else entries
    if isinstance(entries, list):
        table[key] = [each for entry in entries for each in _written_out(entry, where, folder)]


def _written_out(entry: object, where: str, folder: Folder) -> list[object]:
    name = entry.get("file") if isinstance(entry, dict) else entry
    if not (isinstance(name, str) and name.isprintable()) or isinstance(name, FrameName):
        return [entry]
    root, pattern = folder.study.parent, name.replace("\\", "/")
    try:
        is_folder, is_file = (root / pattern).is_dir(), (root / pattern).is_file()
    except OSError:
        return [entry]
    if is_file or not (pattern.strip() and (is_folder or re.search(r"[*?[]", pattern))):
        return [entry]
    pattern = f"{glob.escape(pattern.rstrip('/'))}/*" if is_folder else pattern
    files = []
    # `Path.glob` takes no absolute pattern.
    for found in map(Path, glob.iglob(pattern, root_dir=root, recursive=True)):  # noqa: PTH207
        if (root / found).is_file() and not re.fullmatch(_NO_RECORD, found.name):
            files.append(found.as_posix())
        if len(files) > MAX_RECORDS:
            break
    if not 0 < len(files) <= MAX_RECORDS:
        count = "no file" if not files else f"over {MAX_RECORDS:,} files"
        advice = "Give a folder of records, or a pattern such as records/*.AT2."
        raise InputError(f"{folder.study.name}: {where}: {name} holds {count}. {advice}")
    return [entry | {"file": x} if isinstance(entry, dict) else x for x in sorted(files)]
