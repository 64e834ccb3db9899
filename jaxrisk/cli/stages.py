"""The commands that run one stage alone."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from jaxrisk.cli.options import (
    Json,
    Lang,
    Out,
    Settings,
    StudyPath,
    read_study,
    start,
    start_study,
)
from jaxrisk.errors import InputError
from jaxrisk.report import terminal

if TYPE_CHECKING:
    from jaxrisk.formats.records import Record

RecordPath = Annotated[Path, Argument(metavar="RECORD", help="An acceleration record.")]
Unit = Annotated[str | None, Option(help="gal, g, m/s2, mm/s2 or in/s2, if the file does not say.")]
Dt = Annotated[float | None, Option(help="The time step in seconds, if the file does not say.")]
Part = Annotated[str | None, Option(help="The column to read, by its heading or number.")]
Sheet = Annotated[str | None, Option(help="The workbook's sheet.")]
Scale = Annotated[float, Option(help="Multiply the record by this.")]
History = Annotated[bool, Option("--history", help="Put whole histories in the JSON.")]


def hazard(
    study: StudyPath,
    as_json: Json = False,
    out: Out = None,
    lang: Lang = "en",
    settings: Settings = None,
) -> None:
    """Give the hazard on bedrock: the curve, return periods, and each source's share."""
    loaded = start_study(read_study(study, settings, "hazard"), out, lang)
    from jaxrisk.analyses.one_stage import hazard_alone

    terminal.present(hazard_alone(loaded), as_json, out, lang)


def motions(
    study: StudyPath,
    as_json: Json = False,
    out: Out = None,
    lang: Lang = "en",
    settings: Settings = None,
) -> None:
    """Make the study's matched motions and judge their fit. --out writes each as CSV."""
    loaded = start_study(read_study(study, settings, "motions"), out, lang)
    from jaxrisk.analyses.one_stage import motions_alone

    terminal.present(motions_alone(loaded), as_json, out, lang)


def site(
    study: StudyPath,
    record: Annotated[
        Path | None, Argument(metavar="[RECORD]", help="A bedrock outcrop record.")
    ] = None,
    unit: Unit = None,
    dt: Dt = None,
    component: Part = None,
    sheet: Sheet = None,
    scale: Scale = 1.0,
    history: History = False,
    as_json: Json = False,
    out: Out = None,
    lang: Lang = "en",
    settings: Settings = None,
) -> None:
    """Run the soil alone: under one record, or under the study's motions at every level."""
    if record is None and (unit or dt or component or sheet or history or scale != 1):
        raise InputError("--unit, --dt, --component, --sheet, --scale and --history need a RECORD.")
    inputs = read_study(study, settings, "site STUDY RECORD" if record else "site")
    read = _record(record, unit, dt, component, sheet, scale) if record else None
    loaded = start_study(inputs, out, lang)
    from jaxrisk.analyses.one_stage import site_alone, site_under_record

    if record and read:
        results = site_under_record(loaded, record.name, read, scale, history or bool(out))
    else:
        results = site_alone(loaded)
    terminal.present(results, as_json, out, lang)


def respond(
    study: StudyPath,
    record: RecordPath,
    unit: Unit = None,
    dt: Dt = None,
    component: Part = None,
    sheet: Sheet = None,
    scale: Scale = 1.0,
    history: History = False,
    as_json: Json = False,
    out: Out = None,
    lang: Lang = "en",
    settings: Settings = None,
) -> None:
    """Run the nominal building through one record, applied at its base."""
    inputs, read = (
        read_study(study, settings, "respond"),
        _record(record, unit, dt, component, sheet, scale),
    )
    loaded = start_study(inputs, out, lang)
    from jaxrisk.analyses.records import respond_results

    results = respond_results(loaded, record.name, read, scale, history or bool(out))
    terminal.present(results, as_json, out, lang)


def record(
    record: RecordPath,
    unit: Unit = None,
    dt: Dt = None,
    component: Part = None,
    sheet: Sheet = None,
    scale: Scale = 1.0,
    damping: Annotated[float, Option(help="The spectra's damping ratio.")] = 0.05,
    history: History = False,
    as_json: Json = False,
    out: Out = None,
    lang: Lang = "en",
) -> None:
    """Read one record, and give its intensity and response spectra."""
    read = _record(record, unit, dt, component, sheet, scale)
    if not 0 <= damping < 1:
        raise InputError(f"--damping {damping:g}: give a fraction below 1, such as 0.05 for 5%.")
    start(out, lang)
    from jaxrisk.analyses.records import record_results

    results = record_results(record.name, read, scale, damping, history or bool(out))
    terminal.present(results, as_json, out, lang)


def _record(
    path: Path,
    unit: str | None,
    dt: float | None,
    component: str | None,
    sheet: str | None,
    scale: float,
) -> "Record":
    from jaxrisk.formats.records import read_record

    if not abs(scale) <= 1e6:
        raise InputError(f"--scale {scale:g}: give a factor between -1e6 and 1e6.")
    return read_record(path, unit=unit, dt_s=dt, component=component, sheet=sheet)
