"""The commands. Each checks its input first, and only then imports JAX, which takes a second."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from jaxrisk.cli.calibration import calibrate, update
from jaxrisk.cli.options import (
    Json,
    Lang,
    Out,
    Settings,
    StudyPath,
    read_study,
    start_study,
    things_of,
)
from jaxrisk.cli.run import run
from jaxrisk.cli.runtime import start_jax
from jaxrisk.errors import InputError
from jaxrisk.report import terminal
from jaxrisk.report.folder import check_folder

if TYPE_CHECKING:
    from jaxrisk.formats.records import Record

app = typer.Typer(
    help="Earthquake loss from a study file. Start with: jaxrisk new",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)

RecordPath = Annotated[Path, Argument(metavar="RECORD", help="An acceleration record.")]
Unit = Annotated[str | None, Option(help="gal, g, m/s2, mm/s2 or in/s2, if the file does not say.")]
Dt = Annotated[float | None, Option(help="The time step in seconds, if the file does not say.")]
Part = Annotated[str | None, Option(help="The column to read, by its heading or number.")]
Sheet = Annotated[str | None, Option(help="The workbook's sheet.")]
Scale = Annotated[float, Option(help="Multiply the record by this.")]
History = Annotated[bool, Option("--history", help="Put whole histories in the JSON.")]


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"jaxrisk {version('jaxrisk')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Only to hold the options that come before a command."""


app.command()(run)


@app.command()
def sensitivity(
    study: StudyPath,
    of: Annotated[
        str | None,
        Option(help="A result, such as pml, expected_annual_loss or risk_curve_pml."),
    ] = None,
    wrt: Annotated[
        list[str] | None, Option(metavar="PATH", help="Differentiate only by the values here.")
    ] = None,
    sweep: Annotated[
        list[str] | None,
        Option(metavar="PATH=LOW:HIGH:POINTS", help="Only sweep this path; may be given twice."),
    ] = None,
    only: Annotated[str | None, Option(help="gradient, sweep or priors.")] = None,
    as_json: Json = False,
    out: Out = None,
    lang: Lang = "en",
    settings: Settings = None,
) -> None:
    """Give a result's derivative by every input, and the study's sweep and priors if it has any."""
    from jaxrisk.schema.uncertainty import parse_sweeps

    asked = {"sensitivity.of": of, "sensitivity.sweep": parse_sweeps(sweep or [])}
    inputs = read_study(study, settings, "run", {path: x for path, x in asked.items() if x})
    out = out or (None if as_json else Path(f"{study.stem}-sensitivity"))
    loaded = start_study(inputs, out)
    from jaxrisk.study.sensitivity import run_sensitivity

    only = only or ("sweep" if sweep else None)
    with terminal.progress(things_of(inputs)) as progress:
        results = run_sensitivity(loaded, only=only, wrt=wrt, progress=progress)
    terminal.present(results, as_json, out, lang)


@app.command()
def design(
    study: StudyPath,
    as_json: Json = False,
    out: Out = None,
    lang: Lang = "en",
    settings: Settings = None,
) -> None:
    """Spread the added strength of the study's [design] table so that the loss is least."""
    inputs = read_study(study, settings, "run")
    out = out or (None if as_json else Path(f"{study.stem}-design"))
    loaded = start_study(inputs, out)
    from jaxrisk.study.design import run_design

    with terminal.progress("Design steps") as progress:
        results = run_design(loaded, progress)
    terminal.present(results, as_json, out, lang)


app.command()(calibrate)
app.command()(update)


@app.command()
def hazard(
    study: StudyPath,
    as_json: Json = False,
    out: Out = None,
    lang: Lang = "en",
    settings: Settings = None,
) -> None:
    """Give the hazard on bedrock: the curve, return periods, and each source's share."""
    loaded = start_study(read_study(study, settings, "hazard"), out)
    from jaxrisk.study.hazard_results import run_hazard

    terminal.present(run_hazard(loaded), as_json, out, lang)


@app.command()
def motions(
    study: StudyPath,
    as_json: Json = False,
    out: Out = None,
    lang: Lang = "en",
    settings: Settings = None,
) -> None:
    """Make the study's matched motions and judge their fit. --out writes each as CSV."""
    loaded = start_study(read_study(study, settings, "motions"), out)
    from jaxrisk.study.motion_results import run_motions

    terminal.present(run_motions(loaded), as_json, out, lang)


@app.command()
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
    loaded = start_study(inputs, out)
    from jaxrisk.study.site_results import run_site, site_record_results

    if record and read:
        results = site_record_results(loaded, record.name, read, scale, history or bool(out))
    else:
        results = run_site(loaded)
    terminal.present(results, as_json, out, lang)


@app.command()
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
    loaded = start_study(inputs, out)
    from jaxrisk.study.records import respond_results

    results = respond_results(loaded, record.name, read, scale, history or bool(out))
    terminal.present(results, as_json, out, lang)


@app.command()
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
    if out:
        check_folder(out)
    start_jax()
    from jaxrisk.study.records import record_results

    results = record_results(record.name, read, scale, damping, history or bool(out))
    terminal.present(results, as_json, out, lang)


@app.command()
def new(
    name: Annotated[str | None, Argument(help="A shipped model.")] = None,
    folder: Annotated[Path, Argument(metavar="[DIR]", help="Where to put the copy.")] = Path(),
    as_json: Json = False,
) -> None:
    """Copy a shipped model to start from. With no name, list them."""
    from jaxrisk.cli.models import copy_model, first_step, titles

    if name is None:
        models = [{"name": name, "title": title} for name, title in titles().items()]
        listed = "\n".join(f"{model['name']:14} {model['title']}" for model in models)
        print(
            json.dumps({"models": models}) if as_json else f"{listed}\n\nCopy one: jaxrisk new NAME"
        )
    else:
        path = copy_model(name, folder)
        print(
            json.dumps({"path": str(path)})
            if as_json
            else f"Wrote {path}. Edit it, then in its folder: {first_step(path)}"
        )


@app.command()
def check(study: StudyPath, as_json: Json = False, settings: Settings = None) -> None:
    """Check a study and the files that it names, without running it."""
    inputs = read_study(study, settings, None)
    terminal.warn(inputs.warnings)
    found = {"valid": True, "commands": inputs.stages, "warnings": inputs.warnings}
    ready = " and ".join(f"jaxrisk {stage}" for stage in inputs.stages)
    print(json.dumps(found) if as_json else f"{study} is ready for {ready}.")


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
