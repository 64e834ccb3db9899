"""An aftershock study's figures."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from jaxrisk.report import motions_figures
from jaxrisk.report.drawing import (
    COLOURS,
    Drawn,
    in_percent,
    legend,
    logarithmic,
    panels,
    shortened,
)
from jaxrisk.report.page import Results

_DAYS = "Days after the mainshock"
_BESIDE = {"loc": "upper left", "bbox_to_anchor": (1, 1)}


def figures(results: Results) -> Drawn:
    yield "states", "Each state's probability, from the study's start.", _states(results)
    yield "states-by-start", "The same from each state.", _by_start(results)
    caption = f"The chance to reach {results['states'][-1]} within a week, from each day."
    yield "weekly-risk", caption, _weekly_risk(results)
    yield "aftershocks", "Aftershocks expected on each day.", _rate(results)
    if not results["ida"]:
        return
    yield "aftershock-hazard", "The chance that Sa is exceeded within the days.", _hazard(results)
    caption = "IDA curves of each motion. After damage, each is the median over the first motions."
    yield "ida", caption, _ida(results)
    caption = "State-dependent fragility: fitted curves, and the share of analyses as dots."
    yield "fragility", caption, _fragility(results)
    yield from motions_figures.figures(results["matching"]) if results["matching"] else ()


def _colour(results: Results, state: str) -> str:
    return COLOURS[results["states"].index(state) % len(COLOURS)]


def _sa(results: Results) -> str:
    return f"Sa at {results['period_s']:.3g} s (gal)"


def _each_start(results: Results, x: str, y: str) -> tuple[Figure, dict[str, Any]]:
    starts = results["states"][:-1]
    columns = 2 if len(starts) == 4 else min(len(starts), 3)
    rows = -(-len(starts) // columns)
    figure, grid = panels(rows, columns, (7.8, 0.9 + 2.5 * rows), sharex=True, sharey=True)
    for axes in grid.flat[len(starts) :]:
        axes.remove()
    for axes, state in zip(grid.flat, starts, strict=False):
        axes.set_title(f"From {shortened(state, 24)}")
    figure.supxlabel(x, fontsize=9)
    figure.supylabel(y, fontsize=9)
    return figure, dict(zip(starts, grid.flat, strict=False))


def _shared_legend(figure: Figure, axes: Any) -> None:
    lines = [line for line in axes.lines if not line.get_label().startswith("_child")]
    names = [f" {shortened(line.get_label(), 20)}" for line in lines]
    figure.legend(lines, names, loc="outside upper right", ncols=6)


def _probabilities(axes: Any, results: Results, curves: Results) -> None:
    for state, chances in curves.items():
        shown = np.where(np.greater(chances, 0), chances, np.nan)
        axes.plot(results["days"], shown, color=_colour(results, state), label=state)


def _floor(axes: Any) -> None:
    logarithmic(axes, "y")
    axes.set_ylim(max(axes.get_ylim()[0], 1e-7), 1.3)
    logarithmic(axes, "y")


def _states(results: Results) -> Figure:
    figure, ((axes,),) = panels(1, 1, (7.2, 3.8))
    _probabilities(axes, results, results["probabilities"])
    axes.set(xlabel=_DAYS, ylabel="Probability")
    _floor(axes)
    legend(axes, **_BESIDE)
    return figure


def _by_start(results: Results) -> Figure:
    figure, each = _each_start(results, _DAYS, "Probability")
    for state, axes in each.items():
        _probabilities(axes, results, results["probabilities_by_start"][state])
    _floor(first := next(iter(each.values())))
    _shared_legend(figure, first)
    return figure


def _weekly_risk(results: Results) -> Figure:
    figure, ((axes,),) = panels(1, 1, (7.2, 3.8))
    for state, risk in results["weekly_risk_by_state"].items():
        axes.plot(results["days"], risk, color=_colour(results, state), label=f"if in {state}")
    axes.plot(results["days"], results["weekly_risk"], "k--", label="if it still stands")
    if level := results["acceptable_weekly_risk"]:
        axes.axhline(level, color="0.4", linestyle=":", label="acceptable")
    axes.set(xlabel=_DAYS, ylabel="Probability within a week")
    logarithmic(axes, "y")
    legend(axes, **_BESIDE)
    return figure


def _rate(results: Results) -> Figure:
    figure, ((axes,),) = panels(1, 1, (6.4, 3.2))
    axes.stairs(results["aftershocks"] / np.diff(results["days"]), results["days"], baseline=None)
    axes.set(xlabel=_DAYS, ylabel="Aftershocks a day")
    logarithmic(axes, "y")
    return figure


def _hazard(results: Results) -> Figure:
    figure, ((axes,),) = panels(1, 1, (6.4, 3.8))
    curve = results["aftershock_hazard"]
    axes.plot(curve["sa_gal"], curve["probability"], label="aftershocks")
    if curve["ordinary_probability"]:
        axes.plot(curve["sa_gal"], curve["ordinary_probability"], "--", label="in ordinary times")
    days = results["days"][-1] - results["days"][0]
    axes.set(xlabel=_sa(results), ylabel=f"Probability in {days:g} days", xlim=(10, 5000))
    logarithmic(axes, "x")
    _floor(axes)
    legend(axes)
    return figure


def _ida(results: Results) -> Figure:
    ida = results["ida"]
    figure, each = _each_start(results, f"Peak {ida['drift']} drift", _sa(results))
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


def _fragility(results: Results) -> Figure:
    figure, each = _each_start(results, _sa(results), "Probability of this state or worse")
    sa = results["ida"]["sa_gal"]
    for row in results["fragility"]:
        axes, colour = each[row["from"]], _colour(results, row["to"])
        axes.plot(sa, row["fitted"], color=colour, label=row["to"])
        axes.plot(sa, row["observed"], ".", color=colour, markersize=3)
    logarithmic(first := next(iter(each.values())), "x")
    _shared_legend(figure, first)
    return figure
