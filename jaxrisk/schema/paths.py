"""Dotted paths: setting a value in a parsed file, and visiting the numbers of a checked one."""

import tomllib
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from jaxrisk.errors import InputError, suggestion
from jaxrisk.schema.alternatives import Changes
from jaxrisk.schema.table import Table
from jaxrisk.schema.values import Fixed, check_in

Node = TypeVar("Node")
# Tables that may be written as a name alone, and the key that the name stands for.
_SHORTHANDS = {"hazard.jshis": "folder", "building.pushover": "file"}


def parse_setting(setting: str) -> tuple[str, object]:
    """PATH=VALUE, where the value is TOML or a bare word."""
    path, equals, text = (part.strip() for part in setting.partition("="))
    if not (path and equals and text):
        raise InputError(f"--set {setting}: write PATH=VALUE, such as risk.confidence=0.95.")
    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except (ValueError, RecursionError):
        if text[0] in "[{\"'":
            raise InputError(f"--set {path}: {text[:80]} is not a TOML value.") from None
        value = text
    return path, value


def set_path(document: dict[str, Any], path: str, value: object) -> None:
    """Items go by name, or by index from 0. Missing tables are made, and None removes a key."""
    node: Any = document
    rest = path
    while True:
        done = path[: len(path) - len(rest)].rstrip(".")
        key: str | int
        if isinstance(node, dict):
            key = _longest_fit(node, rest) or rest.partition(".")[0]
            rest = rest[len(key) + 1 :]
        elif isinstance(node, list):
            key, rest = _item(node, rest, f"{path}: {done}")
        else:
            raise InputError(f"{path}: {done} is a single value, with no parts. Set it whole.")
        if not rest:
            node[key] = np.asarray(value).tolist() if hasattr(value, "shape") else value
            if value is None and isinstance(node, dict):
                del node[key]
            return
        done = path[: len(path) - len(rest)].rstrip(".")
        if done in _SHORTHANDS and isinstance(node, dict) and isinstance(node.get(key), str):
            node[key] = {_SHORTHANDS[done]: node[key]}
        node = node.setdefault(key, {}) if isinstance(node, dict) else node[key]


def _item(items: list[object], rest: str, where: str) -> tuple[int, str]:
    names = [_label(item, index) for index, item in enumerate(items)]
    if name := _longest_fit(names, rest):
        return names.index(name), rest[len(name) + 1 :]
    step, _, rest = rest.partition(".")
    if step.isdecimal() and len(step) < 9 and int(step) < len(items):
        return int(step), rest
    raise InputError(f"{where} has no item {step!r}. {suggestion(step, names)}")


def _longest_fit(names: Iterable[str], rest: str) -> str:
    """A name may hold dots itself."""
    return max((x for x in names if f"{rest}.".startswith(f"{x}.")), key=len, default="")


def _label(item: object, index: int) -> str:
    name = (
        item.get("name", item.get("id")) if isinstance(item, dict) else getattr(item, "name", None)
    )
    return name if isinstance(name, str) and name.strip() and name.isprintable() else str(index)


def path_of(document: object, steps: Sequence[str | int]) -> str:
    labels = []
    for step in steps:
        if isinstance(document, list | tuple) and isinstance(step, int):
            document = document[step]
            labels.append(_label(document, step))
        else:
            document = document.get(step) if isinstance(document, dict) else None
            labels.append(str(step))
    return ".".join(labels)


class Blank:
    """The place of a number that has been taken out of its table."""


def map_numbers(node: Node, function: Callable[[str, Any], Any], path: str = "") -> Node:
    """A copy with `function(path, value)` for each continuous number, list or matrix."""
    copy: Any = node
    if _is_number(node):
        copy = function(path[1:], node)
    elif isinstance(node, Table):
        fields = vars(node).items()
        changed = {k: map_numbers(x, function, f"{path}.{k}") for k, x in fields if x is not None}
        copy = node.model_copy(update=changed)
        object.__setattr__(copy, "__pydantic_fields_set__", node.model_fields_set)
    elif isinstance(node, tuple):
        items = enumerate(node)
        copy = tuple(map_numbers(x, function, f"{path}.{_label(x, i)}") for i, x in items)
    elif isinstance(node, dict):
        copy = {key: map_numbers(x, function, f"{path}.{key}") for key, x in node.items()}
    return copy


def values_of(tables: Table) -> dict[str, Any]:
    values: dict[str, Any] = {}
    map_numbers(tables, values.setdefault)
    return values


def ranges_of(node: object, path: str = "") -> Iterator[tuple[str, tuple[float, float]]]:
    """The least and the most that the key of each continuous value allows."""
    if isinstance(node, Table):
        for key, field in type(node).model_fields.items():
            if not _is_number(value := getattr(node, key)):
                yield from ranges_of(value, f"{path}{key}.")
            elif check := check_in(field.annotation, field.metadata):
                yield f"{path}{key}", check.range
    elif isinstance(node, tuple):
        for index, item in enumerate(node):
            yield from ranges_of(item, f"{path}{_label(item, index)}.")
    elif isinstance(node, dict):
        for key, item in node.items():
            yield from ranges_of(item, f"{path}{key}.")


def _is_number(node: object) -> bool:
    if isinstance(node, tuple):
        return bool(node) and _is_number(node[0])
    return node is Blank or (isinstance(node, float | np.ndarray) and not isinstance(node, Fixed))


def as_document(node: Any) -> Any:
    """The inverse of checking: the given keys of a table, as plain data."""
    if isinstance(node, Table):
        return {
            key: as_document(x) for key, x in vars(node).items() if key in node.model_fields_set
        }
    if isinstance(node, Changes):
        return node.by_path
    if isinstance(node, dict):
        return {key: as_document(x) for key, x in node.items()}
    if isinstance(node, tuple):
        return [as_document(item) for item in node]
    return np.asarray(node).tolist() if hasattr(node, "shape") else node


def defaults_of(table: Table, path: str = "") -> Iterator[tuple[str, object]]:
    """The values in force that the file does not give, outside lists."""
    for key, value in vars(table).items():
        if isinstance(value, Table):
            yield from defaults_of(value, f"{path}{key}.")
        elif key not in table.model_fields_set and value not in (None, (), {}):
            yield f"{path}{key}", value
