"""The figures of one time history."""

from jaxrisk.report import drawing
from jaxrisk.report.drawing import Drawn, panels
from jaxrisk.report.language import tr, translatable
from jaxrisk.report.page import numbered
from jaxrisk.report.views import pushover_figures
from jaxrisk.results import Section

_PROFILES = {
    "peak_drift": translatable("Peak drift"),
    "peak_acceleration_gal": translatable("Peak floor acceleration (gal)"),
    "residual_drift": translatable("Residual drift"),
}


def figures(results: Section) -> Drawn:
    count = len(results["peak_drift"])
    figure, (row,) = panels(1, 3, (9, 3.8), sharey=True)
    for axes, (key, label) in zip(row, _PROFILES.items(), strict=True):
        axes.plot(results[key], numbered(count), "o-", markersize=4)
        axes.set(xlabel=tr(label), xlim=(0, 1.1 * max(results[key]) or 1))
        axes.locator_params(axis="x", nbins=4)
    row[0].set_ylabel(tr("Storey"))
    drawing.whole_numbers(row[0].yaxis)
    yield "peaks", tr("Peak and residual response over the height."), figure

    yield from pushover_figures.figures(results)
    if not (history := results.get("history")):
        return
    storeys = drawing.some_storeys(count)[::-1]
    figure, grid = panels(len(storeys), 2, (9, 0.6 + 2.2 * len(storeys)), width_ratios=[2, 1])
    for (in_time, loops), storey in zip(grid, storeys, strict=True):
        in_time.plot(history["time_s"], history["drift"][storey], linewidth=0.7)
        in_time.set(
            title=tr("Storey {storey}", storey=storey + 1),
            xlabel=tr("Time (s)"),
            ylabel=tr("Drift"),
        )
        loops.plot(
            history["drift"][storey], history["shear_kN"][storey], linewidth=0.6, label=tr("frame")
        )
        if "damper_force_kN" in history:
            force = history["damper_force_kN"][storey]
            loops.plot(history["drift"][storey], force, linewidth=0.6, label=tr("dampers"))
            loops.legend(loc="upper left")
        loops.set(xlabel=tr("Drift"), ylabel=tr("Shear (kN)"))
        loops.locator_params(axis="x", nbins=4)
    yield "history", tr("Drift in time, and hysteresis loops."), figure

    if displacement := history.get("isolator_displacement_cm"):
        figure, ((in_time, loops),) = panels(1, 2, (9, 2.8), width_ratios=[2, 1])
        in_time.plot(history["time_s"], displacement, linewidth=0.7)
        in_time.set(xlabel=tr("Time (s)"), ylabel=tr("Isolator displacement (cm)"))
        loops.plot(displacement, history["isolator_shear_kN"], linewidth=0.6)
        loops.set(xlabel=tr("Isolator displacement (cm)"), ylabel=tr("Shear (kN)"))
        yield (
            "isolators",
            tr("The isolators in time, and their loops with any damper and wall."),
            figure,
        )
