"""The report: one HTML page that needs no other file."""

import base64
import functools
import re
from collections.abc import Sequence
from importlib import resources
from itertools import groupby
from typing import TYPE_CHECKING

import jinja2

from jaxrisk.report.inputs import input_tables
from jaxrisk.report.language import current_translator, stored_text, tr, translatable
from jaxrisk.report.page import Item, Sheet, cell
from jaxrisk.report.summary import summary
from jaxrisk.report.views import view_of
from jaxrisk.report.vocabulary import heading
from jaxrisk.results import Section

if TYPE_CHECKING:
    from jaxrisk.report.drawing import Picture

_MOST_ROWS, _MOST_COLUMNS = 60, 14
# Figures and tables go to the first stage that fits their name.
_STAGES = {
    translatable("Hazard"): "hazard-curve|source.*|return-periods|aftershock(s|-hazard)|scenarios",
    translatable("Motions"): r"matched-.*|motion-\d+",
    translatable("Soil"): "soil-.*|site-spectra|amplification|layers|transfer-function|spectral-fit"
    "|bedrock-.*|surface-motion",
    translatable("Structural response"): "demand-.*|responses|ida|peaks|periods|skeletons",
    translatable(
        "Damage"
    ): "fragility|margin-correlation|event-tree|(factor|mode)-curves|per-aftershock"
    "|transitions-.*|states.*|weekly-risk|days",
    translatable("Derivatives"): "tornado|gradient",
    translatable("Sweep"): "sweep.*",
    translatable("Priors"): "distribution|sobol|quantiles",
    translatable("Results"): "(?!alternatives|checks|cross-validation).*",
    translatable("Checks"): "checks.*|cross-validation",
    translatable("Alternatives"): "alternatives",
}


def report_page(results: Section, sheets: Sequence[Sheet], pictures: Sequence["Picture"]) -> str:
    short = [x for x in sheets if len(x.rows) <= _MOST_ROWS and len(x.columns) <= _MOST_COLUMNS]
    long = [f"{sheet.name}.csv" for sheet in sheets if sheet not in short]
    stages = []
    for title in _STAGES:
        tables = [sheet for sheet in short if _stage_of(sheet.name) == title]
        drawn = [picture for picture in pictures if _stage_of(picture.name) == title]
        if tables or drawn:
            stages.append((tr(title), drawn, tables))
    inputs = list(input_tables(results))
    return _rendered("report.html", results, stages=stages, long=long, inputs=inputs)


def notebook_view(results: Section) -> str:
    """The report's opening, and its main figure."""
    from jaxrisk.report.drawing import main_picture

    return _rendered("notebook.html", results, picture=main_picture(results))


def load_templates() -> None:
    for name in ("report.html", "opening.html", "table.html"):
        _environment().get_template(name)


@functools.cache
def _environment() -> jinja2.Environment:
    folder = resources.files("jaxrisk.report")
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: folder.joinpath(name).read_text("utf-8")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.globals |= {
        "tr": tr,
        "cell": cell,
        "word_columns": _word_columns,
        "heading": _heading,
        "base64": lambda data: base64.b64encode(data).decode(),
    }
    return environment


def _rendered(template: str, results: Section, **more: object) -> str:
    blocks = [(form, [*items]) for form, items in groupby(summary(results), _form)]
    return (
        _environment()
        .get_template(template)
        .render(
            lang=current_translator().lang,
            # A study's title is the user's own.
            title=results["title"] if "study" in results else stored_text(results["title"]),
            answer=view_of(results).answer(results),
            warnings=[stored_text(text) for text in results["warnings"]],
            blocks=blocks,
            **more,
        )
    )


def _form(item: Item) -> str:
    if isinstance(item, Sheet):
        return "table"
    return "text" if isinstance(item, str) else "facts"


def _word_columns(sheet: Sheet) -> list[bool]:
    columns = list(zip(*sheet.rows, strict=True)) or [()] * len(sheet.columns)
    return [any(isinstance(x, str) and x[:1].isalpha() for x in each) for each in columns]


def _stage_of(name: str) -> str:
    return next(title for title, names in _STAGES.items() if re.fullmatch(names, name))


def _heading(sheet: Sheet, column: str) -> str:
    return sheet.headings[column] if column in sheet.headings else heading(column)
