"""The figures of `calibrate`."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from jaxrisk.report.drawing import COLOURS, Drawn, in_percent, logarithmic, panels, shortened
from jaxrisk.report.language import sentences, tr
from jaxrisk.report.views import field_figures
from jaxrisk.report.views.calibration import intensity_label, with_curves
from jaxrisk.results import Section

_CLASSES_A_FIGURE, _MOST_DISTRICTS = 9, 70


def figures(results: Section) -> Drawn:
    classes = list(with_curves(results).items())
    curves = tr("Curves with 90% bands, over the observed shares. Larger dots hold more buildings.")
    if results["options"].get("intensity_dispersion"):
        steeper = tr("The curves are for a known intensity, and so are steeper than the shares.")
        curves = sentences(curves, steeper)
    if results.get("field"):
        inferred = tr(
            "Buildings are placed by their inferred shaking, which their damage has moved."
        )
        curves = sentences(curves, inferred)
    checks = tr("Observed less predicted shares. Nine dots in ten should lie within their bars.")
    for page, start in enumerate(range(0, len(classes), _CLASSES_A_FIGURE)):
        some = classes[start : start + _CLASSES_A_FIGURE]
        suffix = f"-{page + 1}" if page else ""
        yield (
            f"curves{suffix}",
            curves,
            partial(_by_class, results, some, _curves, tr("Share of buildings")),
        )
        yield (
            f"checks{suffix}",
            checks,
            partial(_by_class, results, some, _checks, tr("Observed − predicted")),
        )
    if results.get("field"):
        is_log = results["intensity"]["scale"] == "log"
        yield from field_figures.figures(results["field"], intensity_label(results), is_log)
    if results["districts"]:
        yield (
            "districts",
            tr("Each district's effect, with its 90% interval."),
            partial(_districts, results),
        )


def _by_class(
    results: Section,
    classes: list[tuple[str, Section]],
    draw: Callable[[Axes, Section, int, str], Line2D],
    label: str,
) -> Figure:
    columns = 2 if len(classes) == 4 else min(len(classes), 3)
    rows = -(-len(classes) // columns)
    size = (6.5, 4) if len(classes) == 1 else (9, 2.7 * rows + 0.7)
    figure, grid = panels(rows, columns, size, sharex=True, sharey=True)
    handles = {}
    for axes, (name, fit) in zip(grid.flat, classes, strict=False):
        for state, median in enumerate(fit["medians"]):
            if median is not None:
                handles[state] = draw(axes, fit, state, COLOURS[state % len(COLOURS)])
        axes.set_title(
            tr("{name}: {count:,} buildings", name=shortened(name, 24), count=fit["buildings"])
        )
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


def _curves(axes: Axes, fit: Section, state: int, colour: str) -> Line2D:
    curves, checks = fit["curves"], fit["checks"]
    band = curves["intensity"], curves["low"][state], curves["high"][state]
    axes.fill_between(*band, color=colour, alpha=0.2, lw=0)
    size = 4 + 16 * np.sqrt(np.divide(checks["buildings"], max(checks["buildings"])))
    axes.scatter(checks["intensity"], checks["observed"][state], size, colour, lw=0, zorder=3)
    return axes.plot(curves["intensity"], curves["median"][state], color=colour, lw=1.2)[0]


def _checks(axes: Axes, fit: Section, state: int, colour: str) -> Line2D:
    checks, grid = fit["checks"], fit["curves"]["intensity"]
    seen, low, high = (
        np.subtract(checks[key][state], checks["expected"][state])
        for key in ("observed", "low", "high")
    )
    # Side by side, by a part of the grid's step, which is even on either scale.
    steps = np.interp(checks["intensity"], grid, np.arange(len(grid)))
    at = np.interp(steps + 0.35 * (state - len(fit["medians"]) / 2 + 0.5), range(len(grid)), grid)
    axes.vlines(at, low, high, colour, alpha=0.35, lw=2)
    return axes.plot(at, seen, ".", color=colour, ms=4)[0]


def _districts(results: Section) -> Figure:
    districts = sorted(results["districts"], key=lambda each: each["value"])
    named, places = len(districts) <= _MOST_DISTRICTS, np.arange(len(districts))
    figure, ((axes,),) = panels(1, 1, (6.5, 1.5 + 0.13 * len(districts) if named else 6))
    axes.hlines(places, *np.transpose([each["interval_90"] for each in districts]), alpha=0.5)
    axes.plot([each["value"] for each in districts], places, ".")
    if named:
        axes.set_yticks(places, [shortened(each["name"], 24) for each in districts], fontsize=7)
    axes.set(xlabel=tr("Effect in probit units: above 0 is more damage than the curves give"))
    return figure
