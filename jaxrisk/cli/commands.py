"""The commands. Each checks its input first, and only then imports JAX, which takes a second."""

import json
from pathlib import Path
from typing import Annotated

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
)
from jaxrisk.cli.run import run
from jaxrisk.cli.stages import hazard, motions, record, respond, site
from jaxrisk.messages import on_command_line
from jaxrisk.report import terminal

app = typer.Typer(
    help="Earthquake loss from a study file. Start with: jaxrisk new",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"jaxrisk {version('jaxrisk')}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """What comes before every command."""
    context.with_resource(on_command_line())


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
    loaded = start_study(inputs, out, lang)
    from jaxrisk.api import run_sensitivity

    only = only or ("sweep" if sweep else None)
    with terminal.progress(inputs.tables.counted_in_progress) as progress:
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
    """Spread the strength or damping of the study's [design] table so that the loss is least."""
    inputs = read_study(study, settings, "run")
    out = out or (None if as_json else Path(f"{study.stem}-design"))
    loaded = start_study(inputs, out, lang)
    from jaxrisk.api import run_design

    with terminal.progress("Design steps") as progress:
        results = run_design(loaded, progress=progress)
    terminal.present(results, as_json, out, lang)


@app.command()
def vulnerability(
    study: StudyPath,
    as_json: Json = False,
    out: Out = None,
    lang: Lang = "en",
    settings: Settings = None,
) -> None:
    """Write a building's fragility and vulnerability, as NRML and a table. It needs no hazard."""
    inputs = read_study(study, settings, "vulnerability")
    out = out or (None if as_json else Path(f"{study.stem}-vulnerability"))
    loaded = start_study(inputs, out, lang)
    from jaxrisk.api import run_vulnerability

    with terminal.progress("Time histories") as progress:
        results = run_vulnerability(loaded, progress=progress)
    terminal.present(results, as_json, out, lang)


app.command()(calibrate)
app.command()(update)


for stage in (hazard, motions, site, respond, record):
    app.command()(stage)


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
    outcome = {"valid": True, "commands": inputs.stages, "warnings": inputs.warnings}
    ready = " and ".join(f"jaxrisk {stage}" for stage in inputs.stages)
    print(json.dumps(outcome) if as_json else f"{study} is ready for {ready}.")
