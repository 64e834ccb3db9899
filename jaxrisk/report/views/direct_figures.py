"""The direct route's figures: demand by level, and the PML as it converges."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from jaxrisk.report import drawing
from jaxrisk.report.drawing import COLOURS, Drawn, legend, logarithmic, panels, some_storeys
from jaxrisk.report.language import tr
from jaxrisk.report.views.demand import RESPONSES
from jaxrisk.report.views.intensity import level_label, own_key
from jaxrisk.report.vocabulary import word
from jaxrisk.results import Section
from jaxrisk.structure.demand_kinds import ISOLATORS


def convergence_figures(direct: Section) -> Drawn:
    if len(direct["convergence"] or ()) > 1:
        caption = tr("The PML and its 90% interval, as histories are added.")
        yield "convergence", caption, partial(_convergence, direct)


def demand_figures(results: Section) -> Drawn:
    for response in RESPONSES:
        if response in results["demand"]:
            caption = tr(
                "Peak {response} of the buildings that stand: the median, with a band from 16% to "
                "84%. The direct route does not use the fitted line.",
                response=word(response),
            )
            yield f"demand-{response}", caption, partial(_demand, results, response)
    if ISOLATORS in results["demand"]:
        caption = tr("The isolators' peak displacement: the median, with a band from 16% to 84%.")
        yield "demand-isolators", caption, partial(_isolators, results)


def _isolators(results: Section) -> Figure:
    levels = [row for row in results["direct"]["levels"] if row[f"median_{ISOLATORS}_cm"]]
    keys = own_key(results, "pgv_cm_s"), *(f"{x}_{ISOLATORS}_cm" for x in ("low", "median", "high"))
    intensity, low, median, high = ([row[key] for row in levels] for key in keys)
    figure, ((axes,),) = panels(1, 1, (6.4, 3.6))
    axes.fill_between(intensity, low, high, color=COLOURS[0], alpha=0.2, linewidth=0)
    axes.plot(intensity, median, "o-", color=COLOURS[0], markersize=3, label=tr("Time histories"))
    if clearance := (results.get("isolation") or {}).get("clearance_cm"):
        axes.axhline(clearance, color=COLOURS[1], linewidth=1, label=tr("clearance"))
    axes.set(xlabel=level_label(results), ylabel=tr("Isolator displacement (cm)"))
    logarithmic(axes, "xy")
    legend(axes)
    return figure


def _convergence(direct: Section) -> Figure:
    figure, ((axes,),) = panels(1, 1, (6.4, 3.4))
    histories, pml, ends = (
        np.array([step[key] for step in direct["convergence"]])
        for key in ("histories", "pml", "interval_90")
    )
    axes.fill_between(histories, *ends.T, color=COLOURS[0], alpha=0.15, linewidth=0)
    axes.plot(histories, pml, "o-", color=COLOURS[0], markersize=4)
    axes.axhline(pml[-1], color="0.4", linewidth=0.8)
    axes.set(xlabel=tr("Time histories"), ylabel="PML", xscale="log")
    axes.set_xticks(histories, [f"{count:,}" for count in histories])
    axes.minorticks_off()
    drawing.in_percent(axes.yaxis)
    return figure


def _demand(results: Section, response: str) -> Figure:
    law, unit = results["demand"][response], "" if response == "drift" else "_gal"
    levels = [row for row in results["direct"]["levels"] if row[f"median_{response}{unit}"]]
    pgv = np.array([row[own_key(results, "pgv_cm_s")] for row in levels])
    storeys = some_storeys(len(law["b"]))
    fitted = np.array(results["paper_route"][own_key(results, "levels_cm_s")])[[0, -1]]
    to_surface = results["paper_route"]["amplification"] or {"a": 1, "b": 1}
    surface = to_surface["a"] * fitted ** to_surface["b"]
    figure, (row,) = panels(1, len(storeys), (3.2 + 2 * len(storeys), 3.6), sharey=True)
    for axes, storey in zip(row, storeys, strict=True):
        low, median, high = (
            [level[f"{part}_{response}{unit}"][storey] for level in levels]
            for part in ("low", "median", "high")
        )
        axes.fill_between(pgv, low, high, color=COLOURS[0], alpha=0.2, linewidth=0)
        axes.plot(pgv, median, "o-", color=COLOURS[0], markersize=3, label=tr("Time histories"))
        line = law[f"a{unit}"][storey] * surface ** law["b"][storey]
        axes.plot(fitted, line, "--", color="0.2", linewidth=1, label=tr("Fitted line"))
        axes.set(title=tr("Storey {storey}", storey=storey + 1), xlabel=level_label(results))
        logarithmic(axes, "xy")
    row[0].set_ylabel(
        tr("Peak drift") if response == "drift" else tr("Peak floor acceleration (gal)")
    )
    legend(row[0])
    return figure
