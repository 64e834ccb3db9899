"""The figures of `calibrate`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from jaxrisk.report.calibration import intensity_label, with_curves
from jaxrisk.report.drawing import COLOURS, Drawn, in_percent, logarithmic, panels, shortened
from jaxrisk.report.page import Results

_CLASSES_A_FIGURE, _MOST_DISTRICTS = 9, 70


def figures(results: Results) -> Drawn:
    classes = list(with_curves(results).items())
    curves = "Curves with 90% bands, over the observed shares. Larger dots hold more buildings."
    if results["options"].get("intensity_dispersion"):
        curves += " The curves are for a known intensity, and so are steeper than the shares."
    checks = "Observed less predicted shares. Nine dots in ten should lie within their bars."
    for page, start in enumerate(range(0, len(classes), _CLASSES_A_FIGURE)):
        some, suffix = classes[start : start + _CLASSES_A_FIGURE], f"-{page + 1}" * bool(page)
        yield f"curves{suffix}", curves, _by_class(results, some, _curves, "Share of buildings")
        yield f"checks{suffix}", checks, _by_class(results, some, _checks, "Observed − predicted")
    if results["districts"]:
        yield "districts", "Each district's effect, with its 90% interval.", _districts(results)


def _by_class(results: Results, classes: Any, draw: Callable[..., Any], label: str) -> Any:
    columns = 2 if len(classes) == 4 else min(len(classes), 3)
    rows = -(-len(classes) // columns)
    size = (6.5, 4) if len(classes) == 1 else (9, 2.7 * rows + 0.7)
    figure, grid = panels(rows, columns, size, sharex=True, sharey=True)
    handles = {}
    for axes, (name, found) in zip(grid.flat, classes, strict=False):
        for state, median in enumerate(found["medians"]):
            if median is not None:
                handles[state] = draw(axes, found, state, COLOURS[state % len(COLOURS)])
        axes.set_title(f"{shortened(name, 24)}: {found['buildings']:,} buildings")
    for index in range(len(classes), grid.size):
        grid.flat[index].remove()
        grid.flat[index - columns].tick_params(labelbottom=True)
    in_percent(grid[0, 0].yaxis)
    if results["intensity"]["scale"] == "log":
        logarithmic(grid[0, 0], "x")
    figure.supxlabel(intensity_label(results), fontsize=9)
    figure.supylabel(label, fontsize=9)
    names = [f"≥ {shortened(results['grades'][state + 1], 16)}" for state in sorted(handles)]
    figure.legend([handles[x] for x in sorted(handles)], names, loc="outside upper left", ncols=6)
    return figure


def _curves(axes: Any, found: Results, state: int, colour: str) -> Any:
    curves, checks = found["curves"], found["checks"]
    band = curves["intensity"], curves["low"][state], curves["high"][state]
    axes.fill_between(*band, color=colour, alpha=0.2, lw=0)
    size = 4 + 16 * np.sqrt(np.divide(checks["buildings"], max(checks["buildings"])))
    axes.scatter(checks["intensity"], checks["observed"][state], size, colour, lw=0, zorder=3)
    return axes.plot(curves["intensity"], curves["median"][state], color=colour, lw=1.2)[0]


def _checks(axes: Any, found: Results, state: int, colour: str) -> Any:
    checks, grid = found["checks"], found["curves"]["intensity"]
    seen, low, high = (
        np.subtract(checks[key][state], checks["expected"][state])
        for key in ("observed", "low", "high")
    )
    # Side by side, by a part of the grid's step, which is even on either scale.
    steps = np.interp(checks["intensity"], grid, np.arange(len(grid)))
    at = np.interp(steps + 0.35 * (state - len(found["medians"]) / 2 + 0.5), range(len(grid)), grid)
    axes.vlines(at, low, high, colour, alpha=0.35, lw=2)
    return axes.plot(at, seen, ".", color=colour, ms=4)[0]


def _districts(results: Results) -> Any:
    districts = sorted(results["districts"], key=lambda each: each["value"])
    named, places = len(districts) <= _MOST_DISTRICTS, np.arange(len(districts))
    figure, ((axes,),) = panels(1, 1, (6.5, 1.5 + 0.13 * len(districts) if named else 6))
    axes.hlines(places, *np.transpose([each["interval_90"] for each in districts]), alpha=0.5)
    axes.plot([each["value"] for each in districts], places, ".")
    if named:
        axes.set_yticks(places, [shortened(each["name"], 24) for each in districts], fontsize=7)
    axes.set(xlabel="Effect in probit units: above 0 is more damage than the curves give")
    return figure
