"""A facility's figures."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jaxrisk.report.drawing import (
    COLOURS,
    Drawn,
    in_percent,
    in_unit,
    legend,
    logarithmic,
    panels,
    shortened,
)
from jaxrisk.report.language import sentences, tr
from jaxrisk.report.views import alternatives_figures, hazard_figures
from jaxrisk.report.views.event_tree_figures import tree_figure
from jaxrisk.report.views.facility import intensity_label
from jaxrisk.results import Section

_NAMED, _BARS = len(COLOURS), 20
_DASHES = "-", "--", "-."  # like equipment has the same curve
_BESIDE = {"loc": "upper left", "bbox_to_anchor": (1, 1)}


def figures(results: Section) -> Drawn:
    yield from alternatives_figures.figures(results, results["currency"] or "")
    if results["modes"]:
        yield "event-tree", *tree_figure(results)
    yield (
        "factor-curves",
        tr("The probability of each factor."),
        partial(_curves, results, "factors"),
    )
    if results["modes"]:
        yield "mode-curves", tr("The probability of each mode."), partial(_curves, results, "modes")
        yield (
            "loss-function",
            tr("Mean loss and downtime at given shaking."),
            partial(_loss_function, results),
        )
    if results["expected_annual_loss"]:
        caption = tr("Risk density: each mode's area is its annual loss.")
        if not results["hazard"]["sources"]:
            caption = sentences(caption, tr("It jumps where the hazard curve bends."))
        yield "risk-density", caption, partial(_density, results)
        yield "annual-loss", tr("Expected annual loss by mode."), partial(_annual_loss, results)
        yield (
            "loss-exceedance",
            tr("How often a loss is reached or exceeded."),
            partial(_exceedance, results),
        )
        caption = tr("Importance: the part of the annual loss that goes if a factor never occurs.")
        yield "importance", caption, partial(_importance, results)
    if results["hazard"]:
        yield from hazard_figures.figures(results["hazard"])


def _in_currency(label: str, results: Section) -> str:
    return f"{label} ({shortened(results['currency'], 20)})" if results["currency"] else label


def _ranked(results: Section, key: str) -> list[Section]:
    by = "importance" if key == "factors" else "annual_loss"
    return sorted(results[key], key=lambda each: -abs(each[by] or 0))


def _curves(results: Section, key: str) -> Figure:
    figure, ((axes,),) = panels(1, 1, (7.5, 4))
    curves, ranked = results["dense_curves"], _ranked(results, key)
    for rank, each in enumerate(ranked):
        style: Any = {"label": each["name"], "zorder": 3, "linestyle": _DASHES[rank % 3]}
        if rank >= _NAMED:
            style = {"color": "0.75", "linewidth": 0.7} | (
                {"label": tr("others")} if rank == _NAMED else {}
            )
        axes.plot(curves["intensities"], curves[key][each["name"]], **style)
    axes.set(xlabel=intensity_label(results), ylabel=tr("Probability"), ylim=(-0.02, 1.02))
    logarithmic(axes, "x")
    legend(axes, **_BESIDE)
    return figure


def _loss_function(results: Section) -> Figure:
    figure, ((money, days),) = panels(1, 2, (8, 3.4))
    curves = results["dense_curves"]
    lines = {"loss": "-", "repair": "--", "business_loss": ":"}
    for (key, style), label in zip(
        lines.items(), (tr("total"), tr("repair"), tr("lost business")), strict=True
    ):
        money.plot(curves["intensities"], curves[key], style, label=label)
    days.plot(curves["intensities"], curves["downtime_days"])
    for axes, label in ((money, _in_currency(tr("Loss"), results)), (days, tr("Downtime (days)"))):
        axes.set(xlabel=intensity_label(results), ylabel=label)
        logarithmic(axes, "x")
    in_unit(money.yaxis, "")
    legend(money)
    return figure


def _density(results: Section) -> Figure:
    figure, ((axes,),) = panels(1, 1, (7.5, 4))
    density = results["risk_density"]
    names = [x["name"] for x in _ranked(results, "modes") if x["annual_loss"]]
    x, layers = np.array(density["intensities"]), [density["modes"][name] for name in names]
    if len(names) > _NAMED:
        names[_NAMED - 1 :], layers[_NAMED - 1 :] = (
            [tr("others")],
            [np.sum(layers[_NAMED - 1 :], axis=0)],
        )
    areas = axes.stackplot(x, layers, colors=COLOURS)
    summed = np.cumsum(np.multiply(density["total"], density["widths"]))
    end = x[min(np.searchsorted(summed, 0.98 * summed[-1]) + 1, len(x) - 1)]
    ylabel = _in_currency(tr("Annual loss for a unit of intensity"), results)
    axes.set(xlabel=intensity_label(results), ylabel=ylabel, xlim=(0, 1.1 * end))
    axes.legend(areas[::-1], [f" {shortened(name)}" for name in names[::-1]], **_BESIDE)
    return figure


def _bars(shown: list[Section]) -> tuple[Figure, Axes]:
    figure, ((axes,),) = panels(1, 1, (7.5, 1.3 + 0.28 * len(shown)))
    axes.set_yticks(range(len(shown)), [shortened(each["name"]) for each in shown])
    axes.set_ylim(len(shown) - 0.3, -0.7)
    return figure, axes


def _annual_loss(results: Section) -> Figure:
    shown = [x for x in _ranked(results, "modes")[:_BARS] if x["annual_loss"]]
    figure, axes = _bars(shown)
    repair, business = ([x[f"annual_{key}"] for x in shown] for key in ("repair", "business_loss"))
    axes.barh(range(len(shown)), repair, label=tr("repair"))
    axes.barh(range(len(shown)), business, left=repair, label=tr("lost business"))
    axes.set_xlabel(_in_currency(tr("Expected annual loss"), results))
    in_unit(axes.xaxis, "")
    figure.legend(loc="outside upper right", ncols=2)
    return figure


def _importance(results: Section) -> Figure:
    shown = [x for x in _ranked(results, "factors")[:_BARS] if x["importance"] is not None]
    figure, axes = _bars(shown)
    axes.barh(range(len(shown)), [x["importance"] for x in shown])
    axes.set_xlabel(tr("Annual loss avoided"))
    in_percent(axes.xaxis)
    return figure


def _exceedance(results: Section) -> Figure:
    figure, ((axes,),) = panels(1, 1, (6.4, 3.8))
    loss, chance = (results["loss_exceedance"][key] for key in ("loss", "annual_probability"))
    axes.plot(
        [0, *loss], [chance[0], *chance], ".-", drawstyle="steps-pre", markevery=slice(1, None)
    )
    axes.set(xlabel=_in_currency(tr("Loss"), results), ylabel=tr("Annual probability"))
    axes.set_xlim(left=0)
    logarithmic(axes, "y")
    axes.set_ylim(bottom=max(axes.get_ylim()[0], 1e-7 * chance[0]))
    in_unit(axes.xaxis, "")
    return figure
