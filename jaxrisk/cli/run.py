"""The command `run`, on one machine or on many."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from jaxrisk.cli.options import (
    Json,
    Lang,
    Out,
    Settings,
    StudyPath,
    read_study,
    start_study,
)
from jaxrisk.errors import InputError
from jaxrisk.report import terminal
from jaxrisk.report.folder import writing_to
from jaxrisk.runtime.start import configure_jax

if TYPE_CHECKING:
    from jaxrisk.cli.sharing import Cluster
    from jaxrisk.schema.common import StudyFile
    from jaxrisk.schema.inputs import Inputs


def run(
    study: StudyPath,
    as_json: Json = False,
    out: Out = None,
    lang: Lang = "en",
    settings: Settings = None,
    resume: Annotated[
        Path | None,
        Option(metavar="DIR", help="Keep finished chunks here, and use those it holds."),
    ] = None,
    coordinator: Annotated[
        str | None, Option(metavar="HOST:PORT", help="Where process 0 listens for the others.")
    ] = None,
    processes: Annotated[int | None, Option(help="How many share the run.")] = None,
    process: Annotated[int | None, Option(help="This one's number, from 0.")] = None,
    timeout: Annotated[
        int,
        Option(min=2, max=86_400, help="Seconds of silence after which a process counts as dead."),
    ] = 60,
) -> None:
    """Run a study. Results go to the folder NAME-results, unless --out or --json is given."""
    inputs, speaks = read_study(study, settings, "run"), not process
    out = out or (None if as_json else Path(f"{study.stem}-results"))
    cluster = _joined(inputs, coordinator, processes, process, timeout)
    loaded = start_study(inputs, out if speaks else None, lang)
    from jaxrisk.analyses.run import run_results
    from jaxrisk.cli.sharing import share_chunks

    if resume:
        with writing_to(resume):
            resume.mkdir(parents=True, exist_ok=True)
    share_chunks(cluster, resume)
    with terminal.progress(inputs.tables.counted_in_progress) as progress:
        results = run_results(loaded, progress)
    if cluster:
        cluster.leave()
    if speaks:
        terminal.present(results, as_json, out, lang)


def _joined(
    inputs: "Inputs[StudyFile]",
    address: str | None,
    count: int | None,
    index: int | None,
    timeout: int,
) -> "Cluster | None":
    if address is None and count is None and index is None:
        return None
    if address is None or count is None or index is None:
        raise InputError("--coordinator, --processes and --process go together. Give all three.")
    configure_jax(inputs.tables.compute.devices)
    from jaxrisk.cli.sharing import Cluster

    cluster = Cluster(address, count, index, timeout)
    facts = sorted(inputs.hashes.values()), inputs.overrides
    cluster.require_same(
        facts, "Give them all the same jaxrisk, the same files and the same --set."
    )
    return cluster
