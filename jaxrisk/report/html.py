"""The report: one HTML page that needs no other file."""

import base64
import json
import re
from collections.abc import Iterator, Sequence
from importlib import resources
from itertools import groupby
from typing import TYPE_CHECKING, Any

import jinja2

from jaxrisk.report.answers import answer
from jaxrisk.report.language import Translator
from jaxrisk.report.page import Item, Results, Sheet, cell
from jaxrisk.report.summary import summary

if TYPE_CHECKING:
    from jaxrisk.report.drawing import Picture

_MOST_ROWS, _MOST_COLUMNS, _MOST_INPUTS, _MOST_CHARACTERS = 60, 14, 300, 1500
# Figures and tables go to the first stage that fits their name.
_STAGES = {
    "Hazard": "hazard-curve|source.*|return-periods|aftershock(s|-hazard)|scenarios",
    "Motions": r"matched-.*|motion-\d+",
    "Soil": "soil-.*|site-spectra|amplification|layers|transfer-function|spectral-fit|bedrock-.*"
    "|surface-motion",
    "Structural response": "demand-.*|responses|ida|peaks|periods",
    "Damage": "fragility|margin-correlation|event-tree|(factor|mode)-curves|per-aftershock"
    "|transitions-.*|states.*|weekly-risk|days",
    "Derivatives": "tornado|gradient",
    "Sweep": "sweep.*",
    "Priors": "distribution|sobol|quantiles",
    "Results": "(?!alternatives|checks|cross-validation).*",
    "Checks": "checks.*|cross-validation",
    "Alternatives": "alternatives",
}
_UNITS = {"cm_s": "cm/s", "m_s": "m/s", "kN_m3": "kN/m³", "hz": "Hz"}
_UNITS |= {unit: unit for unit in ("gal", "km", "kN", "cm", "m", "s", "days")}
_SOURCES = {
    "overrides": "Values changed from the file",
    "study": "The study, as it was run",
    "options": "Options",
    "defaults": "Defaults in force",
    "input_sha256": "Files, by SHA-256",
    "versions": "Versions",
}


def report_page(
    results: Results, sheets: Sequence[Sheet], pictures: Sequence["Picture"], t: Translator
) -> str:
    short = [x for x in sheets if len(x.rows) <= _MOST_ROWS and len(x.columns) <= _MOST_COLUMNS]
    stages, long = [], [f"{sheet.name}.csv" for sheet in sheets if sheet not in short]
    for title in _STAGES:
        own = [sheet for sheet in short if _stage_of(sheet.name) == title]
        drawn = [each for each in pictures if _stage_of(each.name) == title]
        stages += [(title, drawn, own)] * bool(own or drawn)
    inputs = [
        (title, [*_rows(results[key])]) for key, title in _SOURCES.items() if results.get(key)
    ]
    return _rendered("report.html", results, t, stages=stages, long=long, inputs=inputs)


def notebook_view(results: Results) -> str:
    """The report's opening."""
    return _rendered("opening.html", results, Translator("en", results))


def _rendered(template: str, results: Results, t: Translator, **more: Any) -> str:
    folder = resources.files("jaxrisk.report")
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: folder.joinpath(name).read_text("utf-8")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.globals |= {
        "t": t,
        "cell": cell,
        "word_columns": _word_columns,
        "heading": lambda name: name if name in t.names else t(_heading(name)),
        "base64": lambda data: base64.b64encode(data).decode(),
    }
    blocks = [(form, [*items]) for form, items in groupby(summary(results), _form)]
    page = environment.get_template(template)
    return page.render(results=results, answer=answer(results), blocks=blocks, **more)


def _form(item: Item) -> str:
    return "table" if isinstance(item, Sheet) else "text" if isinstance(item, str) else "facts"


def _word_columns(sheet: Sheet) -> list[bool]:
    columns = list(zip(*sheet.rows, strict=True)) or [()] * len(sheet.columns)
    return [any(isinstance(x, str) and x[:1].isalpha() for x in each) for each in columns]


def _stage_of(name: str) -> str:
    return next(title for title, names in _STAGES.items() if re.fullmatch(names, name))


def _heading(column: str) -> str:
    """A result's key in words, with its unit. A path or a name stays as it is."""
    if not column.isidentifier():
        return column
    found = re.fullmatch(rf"(.+?)_({'|'.join(_UNITS)})", column)
    words = f"{found[1]} ({_UNITS[found[2]]})" if found else column
    return re.sub(r"(?<![a-z])(pgv|pga|pml)(?![a-z])", lambda x: x[0].upper(), words).replace(
        "_", " "
    )


def _rows(table: dict[str, Any], path: str = "") -> Iterator[tuple[str, str]]:
    """By dotted path. An item of a list of tables is one row."""
    for key, value in table.items():
        if isinstance(value, dict) and value:
            yield from _rows(value, f"{path}{key}.")
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            for index, item in enumerate(value[:_MOST_INPUTS]):
                rest = {name: x for name, x in item.items() if name != "name"}
                yield f"{path}{key}.{item.get('name', index)}", _cut(_inline(rest)[2:-2])
            yield from [(f"{path}{key}", "… results.json")] * (len(value) > _MOST_INPUTS)
        else:
            yield f"{path}{key}", _cut(value if isinstance(value, str) else _inline(value))


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_inline(x)}' for key, x in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return f"{value:.10g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def _cut(text: str) -> str:
    return text if len(text) <= _MOST_CHARACTERS else f"{text[:_MOST_CHARACTERS]} … results.json"
