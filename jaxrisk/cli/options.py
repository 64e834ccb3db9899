"""The options that commands share, and the way from them to a loaded study."""

import gc
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from jaxrisk.cli.reporter import start_reporter
from jaxrisk.report.folder import check_folder
from jaxrisk.report.language import check_language
from jaxrisk.runtime.start import start_jax

if TYPE_CHECKING:
    from jaxrisk.schema.common import StudyFile
    from jaxrisk.schema.inputs import Inputs
    from jaxrisk.study.study import Study

StudyPath = Annotated[Path, Argument(metavar="STUDY", help="A study file (TOML).")]
Json = Annotated[bool, Option("--json", help="Print one JSON object in place of the summary.")]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="Write the report, tables and figures here.")
]
Lang = Annotated[
    str,
    Option(metavar="en|ja", callback=check_language, help="The language of the report."),
]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="PATH=VALUE", help="Change a value of the study.")
]


def read_study(
    study: Path,
    settings: list[str] | None,
    stage: str | None,
    more: dict[str, object] | None = None,
) -> "Inputs[StudyFile]":
    from jaxrisk.schema.inputs import read_inputs
    from jaxrisk.schema.paths import parse_setting

    return read_inputs(study, dict(map(parse_setting, settings or [])) | (more or {}), stage)


def start(out: Path | None, lang: str, devices: int | None = None) -> None:
    """What comes between checking the input and computing."""
    if out:
        check_folder(out)
        start_reporter(lang)
    start_jax(devices)
    gc.freeze()  # the modules that have loaded are no garbage
    gc.set_threshold(100_000)


def start_study(inputs: "Inputs[StudyFile]", out: Path | None, lang: str) -> "Study":
    start(out, lang, inputs.tables.compute.devices)
    from jaxrisk.kinds.loading import study_from

    return study_from(inputs)
