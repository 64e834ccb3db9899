"""What every result shares: plain data that JSON can hold, and where it came from."""

import platform
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np

from jaxrisk.errors import InputError
from jaxrisk.schema.paths import as_document
from jaxrisk.study.study import Study, changes_of, inputs_of, tables_of
from jaxrisk.versions import FORMAT_VERSION

ENDS = 0.05, 0.95
Results = dict[str, Any]


class Assessed(NamedTuple):
    """A kind's own results, the paths whose defaults they use, and the `Chain` behind them."""

    found: Results
    warnings: list[str]
    used: tuple[str, ...]
    chain: Any


def finished(
    kind: str, title: str, found: Results, warnings: list[str], hashes: dict[str, str], *used: str
) -> Results:
    versions = {name: version(name) for name in ("jaxrisk", "jax", "equinox", "numpy", *used)}
    return _plain(
        {
            "format_version": FORMAT_VERSION,
            "kind": kind,
            "title": title,
            **found,
            "warnings": list(dict.fromkeys(warnings)),
            "versions": versions | {"python": platform.python_version()},
            "input_sha256": hashes,
        },
        "",
    )


def study_results(
    study: Study,
    kind: str,
    found: Results,
    warnings: list[str],
    used: tuple[str, ...],
    hashes: dict[str, str] | None = None,
) -> Results:
    """`used` are the paths that the stage reads: their defaults are listed with the results."""
    inputs = inputs_of(study)
    defaults = {
        path: x
        for path, x in inputs.defaults.items()
        if path.startswith(used) and path not in inputs.overrides
    }
    found = found | {"study": as_document(tables_of(study))}
    found |= {"overrides": changes_of(study), "defaults": defaults}
    title = inputs.tables.title or inputs.path.name
    return finished(kind, title, found, inputs.warnings + warnings, inputs.hashes | (hashes or {}))


def median_and_interval(draws: Any) -> Results:
    return {"value": np.median(draws), "interval_90": np.quantile(draws, ENDS)}


def rows(**columns: Any) -> list[dict[str, Any]]:
    lists = [x.tolist() if hasattr(x, "shape") else x for x in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def _plain(node: Any, path: str) -> Any:
    if isinstance(node, dict):
        return {key: _plain(value, f"{path}/{key}") for key, value in node.items()}
    if isinstance(node, list | tuple):
        return [_plain(value, path) for value in node]
    if isinstance(node, float) or hasattr(node, "shape"):
        if not np.isfinite(node).all():
            message = "Look for an input that is many orders of magnitude too large or too small."
            raise InputError(f"The result {path[1:]} is not a finite number. {message}")
        return np.asarray(node).tolist()
    return node
