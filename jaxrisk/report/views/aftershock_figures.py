"""An aftershock study's figures."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jaxrisk.report.drawing import (
    COLOURS,
    Drawn,
    in_percent,
    labelled_lines,
    legend,
    logarithmic,
    panels,
    shortened,
)
from jaxrisk.report.language import tr, translatable
from jaxrisk.report.views import motions_figures
from jaxrisk.results import Section

_DAYS = translatable("Days after the mainshock")
_BESIDE = {"loc": "upper left", "bbox_to_anchor": (1, 1)}


def figures(results: Section) -> Drawn:
    yield (
        "states",
        tr("Each state's probability, from the study's start."),
        partial(_states, results),
    )
    yield "states-by-start", tr("The same from each state."), partial(_by_start, results)
    caption = tr(
        "The chance to reach {state} within a week, from each day.", state=results["states"][-1]
    )
    yield "weekly-risk", caption, partial(_weekly_risk, results)
    yield "aftershocks", tr("Aftershocks expected on each day."), partial(_rate, results)
    if not results["ida"]:
        return
    yield (
        "aftershock-hazard",
        tr("The chance that Sa is exceeded within the days."),
        partial(_hazard, results),
    )
    caption = tr(
        "IDA curves of each motion. After damage, each is the median over the first motions."
    )
    yield "ida", caption, partial(_ida, results)
    caption = tr("State-dependent fragility: fitted curves, and the share of analyses as dots.")
    yield "fragility", caption, partial(_fragility, results)
    if results["matching"]:
        yield from motions_figures.figures(results["matching"])


def _colour(results: Section, state: str) -> str:
    return COLOURS[results["states"].index(state) % len(COLOURS)]


def _sa(results: Section) -> str:
    return tr("Sa at {period:.3g} s (gal)", period=results["period_s"])


def _each_start(results: Section, x: str, y: str) -> tuple[Figure, dict[str, Axes]]:
    starts = results["states"][:-1]
    columns = 2 if len(starts) == 4 else min(len(starts), 3)
    rows = -(-len(starts) // columns)
    figure, grid = panels(rows, columns, (7.8, 0.9 + 2.5 * rows), sharex=True, sharey=True)
    for axes in grid.flat[len(starts) :]:
        axes.remove()
    for axes, state in zip(grid.flat, starts, strict=False):
        axes.set_title(tr("From {state}", state=shortened(state, 24)))
    figure.supxlabel(x, fontsize=9)
    figure.supylabel(y, fontsize=9)
    return figure, dict(zip(starts, grid.flat, strict=False))


def _shared_legend(figure: Figure, axes: Axes) -> None:
    lines = labelled_lines(axes)
    names = [f" {shortened(str(line.get_label()), 20)}" for line in lines]
    figure.legend(lines, names, loc="outside upper right", ncols=6)


def _probabilities(axes: Axes, results: Section, curves: Section) -> None:
    for state, chances in curves.items():
        shown = np.where(np.greater(chances, 0), chances, np.nan)
        axes.plot(results["days"], shown, color=_colour(results, state), label=state)


def _floor(axes: Axes) -> None:
    logarithmic(axes, "y")
    axes.set_ylim(max(axes.get_ylim()[0], 1e-7), 1.3)
    logarithmic(axes, "y")


def _states(results: Section) -> Figure:
    figure, ((axes,),) = panels(1, 1, (7.2, 3.8))
    _probabilities(axes, results, results["probabilities"])
    axes.set(xlabel=tr(_DAYS), ylabel=tr("Probability"))
    _floor(axes)
    legend(axes, **_BESIDE)
    return figure


def _by_start(results: Section) -> Figure:
    figure, each = _each_start(results, tr(_DAYS), tr("Probability"))
    for state, axes in each.items():
        _probabilities(axes, results, results["probabilities_by_start"][state])
    _floor(first := next(iter(each.values())))
    _shared_legend(figure, first)
    return figure


def _weekly_risk(results: Section) -> Figure:
    figure, ((axes,),) = panels(1, 1, (7.2, 3.8))
    for state, risk in results["weekly_risk_by_state"].items():
        axes.plot(
            results["days"],
            risk,
            color=_colour(results, state),
            label=tr("if in {state}", state=state),
        )
    axes.plot(results["days"], results["weekly_risk"], "k--", label=tr("if it still stands"))
    if level := results["acceptable_weekly_risk"]:
        axes.axhline(level, color="0.4", linestyle=":", label=tr("acceptable"))
    axes.set(xlabel=tr(_DAYS), ylabel=tr("Probability within a week"))
    logarithmic(axes, "y")
    legend(axes, **_BESIDE)
    return figure


def _rate(results: Section) -> Figure:
    figure, ((axes,),) = panels(1, 1, (6.4, 3.2))
    axes.stairs(results["aftershocks"] / np.diff(results["days"]), results["days"], baseline=None)
    axes.set(xlabel=tr(_DAYS), ylabel=tr("Aftershocks a day"))
    logarithmic(axes, "y")
    return figure


def _hazard(results: Section) -> Figure:
    figure, ((axes,),) = panels(1, 1, (6.4, 3.8))
    curve = results["aftershock_hazard"]
    axes.plot(curve["sa_gal"], curve["probability"], label=tr("aftershocks"))
    if curve["ordinary_probability"]:
        axes.plot(
            curve["sa_gal"], curve["ordinary_probability"], "--", label=tr("in ordinary times")
        )
    days = results["days"][-1] - results["days"][0]
    axes.set(
        xlabel=_sa(results), ylabel=tr("Probability in {days:g} days", days=days), xlim=(10, 5000)
    )
    logarithmic(axes, "x")
    _floor(axes)
    legend(axes)
    return figure


def _ida(results: Section) -> Figure:
    ida = results["ida"]
    drift = tr("Peak roof drift") if ida["drift"] == "roof" else tr("Peak storey drift")
    figure, each = _each_start(results, drift, _sa(results))
    end, sa = 1.25 * ida["drift_limits"][-1], np.array(ida["sa_gal"])
    for state, axes in each.items():
        axes.plot(np.transpose(ida["peak_drift"][state]), sa, color="0.35", linewidth=0.6)
        for name, limit in zip(results["states"][1:], ida["drift_limits"], strict=True):
            axes.axvline(limit, color=_colour(results, name), linestyle="--", label=name)
    within = np.less([*ida["peak_drift"].values()], end).mean(axis=(0, 1)) > 0.03
    first = next(iter(each.values()))
    first.set(xlim=(0, end), ylim=(0, 1.1 * sa[within].max(initial=sa[1])))
    in_percent(first.xaxis)
    _shared_legend(figure, first)
    return figure


def _fragility(results: Section) -> Figure:
    figure, each = _each_start(results, _sa(results), tr("Probability of this state or worse"))
    sa = results["ida"]["sa_gal"]
    for row in results["fragility"]:
        axes, colour = each[row["from"]], _colour(results, row["to"])
        axes.plot(sa, row["fitted"], color=colour, label=row["to"])
        axes.plot(sa, row["observed"], ".", color=colour, markersize=3)
    logarithmic(first := next(iter(each.values())), "x")
    _shared_legend(figure, first)
    return figure
