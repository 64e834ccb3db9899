"""The figures of `update`."""

from typing import Any

from jaxrisk.report.drawing import COLOURS, Drawn, in_percent, panels, shortened
from jaxrisk.report.page import Results, measure_title


def figures(results: Results) -> Drawn:
    figure, ((axes,),) = panels(1, 1, (6.4, 3.6))
    _both(axes, results, measure_title(results["of"]))
    in_percent(axes.xaxis)
    axes.legend()
    yield "result", "The result before and after the observations.", figure

    inputs, columns = results["inputs"], min(len(results["inputs"]), 3)
    rows = -(-len(inputs) // columns)
    figure, grid = panels(rows, columns, (max(5, 3 * columns), 2.4 * rows + 0.3))
    for axes, (path, found) in zip(grid.flat, inputs.items(), strict=False):
        _both(axes, found, shortened(path, 38))
    for axes in grid.flat[len(inputs) :]:
        axes.remove()
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper left", ncols=2)
    yield "values", "Each uncertain value before and after the observations.", figure


def _both(axes: Any, found: Results, label: str) -> None:
    for when, colour in (("prior", "0.6"), ("posterior", COLOURS[0])):
        axes.hist(found[when]["draws"], 24, density=True, color=colour, alpha=0.6, label=when)
    axes.set(xlabel=label, ylabel="Density", yticks=[])
