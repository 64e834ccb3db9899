"""The figure of a pushover."""

from jaxrisk.report.drawing import COLOURS, Drawn, in_percent, panels
from jaxrisk.report.language import tr
from jaxrisk.results import Section

_COLUMNS, _MOST_STOREYS = 4, 24


def figures(results: Section) -> Drawn:
    if not (storeys := results.get("pushover")):
        return
    worst = sorted(storeys, key=lambda storey: -storey["misfit"])[:_MOST_STOREYS]
    shown, columns = sorted(worst, key=lambda storey: storey["storey"]), min(len(worst), _COLUMNS)
    rows = -(-len(shown) // columns)
    figure, grid = panels(rows, columns, (2 + 1.9 * columns, 0.8 + 2.1 * rows))
    for axes, storey in zip(grid.flat, shown, strict=False):
        axes.plot(*storey["curve"].values(), color="0.65", linewidth=2.5, label=tr("pushover"))
        axes.plot(
            *storey["skeleton"].values(), ".-", color=COLOURS[0], linewidth=1, label=tr("skeleton")
        )
        axes.set(
            title=tr("Storey {storey}", storey=storey["storey"]), xlim=(0, None), ylim=(0, None)
        )
        axes.locator_params(nbins=4)
        in_percent(axes.xaxis)
    for axes in grid.flat[len(shown) :]:
        axes.set_visible(False)
    grid[0, 0].legend(loc="lower right")
    figure.supxlabel(tr("Drift"), fontsize="medium")
    figure.supylabel(tr("Shear (kN)"), fontsize="medium")
    yield "skeletons", tr("Each storey's pushover curve, and the skeleton that it runs on."), figure
