"""The figures of `sensitivity`."""

from functools import partial

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from jaxrisk.report.drawing import COLOURS, Drawn, in_unit, legend, panels, shortened
from jaxrisk.report.language import tr
from jaxrisk.report.vocabulary import measure_title, word
from jaxrisk.results import Section

_BARS, _LINES = 20, 6


def figures(results: Section) -> Drawn:
    title = measure_title(results["of"])
    if results["unit"] and not results["of"].endswith(results["unit"]):
        title += f" ({shortened(results['unit'], 20)})"
    if results["ranking"]:
        caption = tr("The inputs with the largest elasticities. Bars follow the tangent.")
        yield "tornado", caption, partial(_tornado, results, title)
    if sweep := results["sweep"]:
        yield (
            "sweep",
            tr("{measure} along the sweep.", measure=title),
            partial(_sweep, results, title),
        )
        if len(sweep["paths"]) == 2:
            yield (
                "sweep-map",
                tr("{measure} over both paths.", measure=title),
                partial(_sweep_map, results, title),
            )
    if results["uncertainty"]:
        yield (
            "distribution",
            tr("{measure} under the priors.", measure=title),
            partial(_distribution, results, title),
        )
        caption = tr("Sobol indices, with one standard error either way.")
        yield "sobol", caption, partial(_sobol, results["uncertainty"]["sobol"])


def _tornado(results: Section, title: str) -> Figure:
    paths, value = results["ranking"][:_BARS][::-1], results["value"]
    figure, ((axes,),) = panels(1, 1, (7.5, 1.3 + 0.25 * len(paths)))
    change = 0.01 * value * np.array([results["elasticity"][path] for path in paths])
    for sign, label, colour in ((1, tr("1% more"), COLOURS[1]), (-1, tr("1% less"), COLOURS[0])):
        axes.barh(range(len(paths)), sign * change, left=value, color=colour, label=label)
    axes.axvline(value, color="0.2", linewidth=0.8)
    axes.set_yticks(range(len(paths)), [shortened(path, 54) for path in paths])
    axes.set(xlabel=title, ylim=(-0.7, len(paths) - 0.3))
    axes.locator_params("x", nbins=5)
    in_unit(axes.xaxis, results["unit"])
    axes.legend(loc="lower right")
    return figure


def _sweep(results: Section, title: str) -> Figure:
    sweep = results["sweep"]
    figure, ((axes,),) = panels(1, 1, (7.5, 4.2))
    x = sweep["axes"][0]
    values = np.reshape(sweep["values"], (len(x), -1))
    shown = np.unique(np.linspace(0, values.shape[1] - 1, _LINES).round().astype(int))
    for index in shown:
        label = f"{sweep['axes'][1][index]:.4g}" if len(shown) > 1 else tr("this study")
        colour = (
            mpl.colormaps["viridis"](0.85 * index / shown[-1]) if len(shown) > 1 else COLOURS[0]
        )
        axes.plot(x, values[:, index], ".-" if len(x) < 30 else "-", color=colour, label=label)
    for name, style in (("independent", "--"), ("perfect", ":")):
        if sweep[name]:
            lines = axes.plot(
                x, np.reshape(sweep[name], values.shape)[:, shown], style, color="0.3"
            )
            lines[0].set_label(word(name))
    if x[0] <= sweep["base"][0] <= x[-1]:
        axes.plot(sweep["base"][0], results["value"], "ko", label=tr("the study's values"))
    axes.set(xlabel=shortened(sweep["paths"][0], 70), ylabel=title)
    in_unit(axes.yaxis, results["unit"])
    second = shortened(sweep["paths"][-1], 30) if len(shown) > 1 else None
    legend(axes, title=second, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def _sweep_map(results: Section, title: str) -> Figure:
    sweep = results["sweep"]
    figure, ((axes,),) = panels(1, 1, (6.4, 4.6))
    image = axes.contourf(*sweep["axes"], np.transpose(sweep["values"]), 14)
    in_unit(figure.colorbar(image, label=title).ax.yaxis, results["unit"])
    axes.set(xlabel=shortened(sweep["paths"][0], 60), ylabel=shortened(sweep["paths"][1], 50))
    return figure


def _distribution(results: Section, title: str) -> Figure:
    priors = results["uncertainty"]
    figure, ((axes,),) = panels(1, 1, (6.4, 3.8))
    axes.hist(priors["draws"]["values"], 40, color=COLOURS[5])
    low, _, median, _, high = (each["value"] for each in priors["quantiles"])
    axes.axvline(results["value"], color="k", label=tr("at the study's values"))
    axes.axvline(median, color=COLOURS[1], linestyle="--", label=tr("median"))
    axes.axvline(low, color=COLOURS[1], linestyle=":", label=tr("5% and 95%"))
    axes.axvline(high, color=COLOURS[1], linestyle=":")
    axes.set(xlabel=title, ylabel=tr("Draws"))
    in_unit(axes.xaxis, results["unit"])
    legend(axes)
    return figure


def _sobol(indices: list[Section]) -> Figure:
    indices = sorted(indices, key=lambda each: each["total"])[-_BARS:]
    figure, ((axes,),) = panels(1, 1, (7.5, 1.4 + 0.4 * len(indices)))
    places = np.arange(len(indices))
    for key, label, shift in (
        ("first_order", tr("alone"), 0.2),
        ("total", tr("with interactions"), -0.2),
    ):
        values, errors = ([each[k] for each in indices] for k in (key, f"{key}_standard_error"))
        axes.barh(places + shift, values, 0.4, xerr=errors, label=label)
    axes.set_yticks(places, [shortened(each["name"], 54) for each in indices])
    axes.set_xlabel(tr("Share of the variance"))
    figure.legend(loc="outside upper right", ncols=2)
    return figure
