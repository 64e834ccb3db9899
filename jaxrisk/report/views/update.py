"""The summary and tables of `update`."""

from collections.abc import Iterator

from jaxrisk.report.arrays import Groups, array, estimate, labels, numbers
from jaxrisk.report.language import sentences, tr
from jaxrisk.report.page import (
    Answer,
    Item,
    Sheet,
    detail,
    own_names,
    sampler_line,
    sheet,
    sheet_of_rows,
    with_interval,
)
from jaxrisk.report.views.pml import measure_meaning
from jaxrisk.report.vocabulary import measure_title, word
from jaxrisk.results import Section


def answer(results: Section) -> Answer:
    meaning = sentences(
        measure_meaning(results),
        tr("It is the median after the observations, with its 90% credible interval."),
    )
    uncertainty = tr("Only the values that have priors count as uncertain.")
    value = with_interval(results["posterior"])
    return Answer(measure_title(results["of"]), value, meaning, uncertainty)


def summary(results: Section) -> Iterator[Item]:
    yield tr("{measure}, as a median and a 90% interval", measure=measure_title(results["of"]))
    yield detail(tr("before"), with_interval(results["prior"]))
    value, count = with_interval(results["posterior"]), results["buildings"]
    yield detail(tr("after"), tr("{value}, by {count:,} buildings", value=value, count=count))
    yield from (_values(results), "", sampler_line(results["diagnostics"]))
    if scatter := results.get("loss_dispersion"):
        yield tr(
            "The recorded losses scatter about the states' costs with a dispersion of {value:.2g}.",
            value=scatter["value"],
        )
    if emulator := results["emulator"]:
        yield tr(
            "A polynomial through {runs} runs stands in for the soil and histories, "
            "to {error:.1%}.",
            runs=emulator["runs"],
            error=emulator["error"],
        )


def _values(results: Section) -> Sheet:
    rows = [
        {"path": path, "when": word(when), "median": belief["value"]}
        | dict(zip(("low", "high"), belief["interval_90"], strict=True))
        for path, each in results["inputs"].items()
        for when, belief in each.items()
    ]
    return sheet_of_rows("values", tr("Medians and 90% intervals"), rows)


def sheets(results: Section) -> Iterator[Sheet]:
    yield _values(results)
    drawn = results["inputs"] | {results["of"]: results}
    draws = {name: each["posterior"]["draws"] for name, each in drawn.items()}
    yield sheet("draws", tr("Draws from the posterior"), draws, own_names(results["inputs"]))


def arrays(results: Section) -> Groups:
    yield "", numbers(results)
    yield "diagnostics", numbers(results["diagnostics"])
    if results.get("loss_dispersion"):
        yield "loss_dispersion", estimate(results["loss_dispersion"])
    for when in ("prior", "posterior"):
        yield when, estimate(results[when])
        # Each input has a unit of its own, which ends its path.
        beliefs = [each[when] for each in results["inputs"].values()]
        yield (
            f"{when}/inputs",
            labels("path", results["inputs"])
            | {
                "value": array("path", [belief["value"] for belief in beliefs], None),
                "interval_90": array(
                    "path bound", [belief["interval_90"] for belief in beliefs], None
                ),
                "draws": array("path draw", [belief["draws"] for belief in beliefs], None),
            },
        )
