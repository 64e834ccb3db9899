"""A building's figures."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from jaxrisk.report import (
    alternatives_figures,
    drawing,
    hazard_figures,
    motions_figures,
    site_figures,
)
from jaxrisk.report.drawing import COLOURS, Drawn, legend, logarithmic, panels, some_storeys
from jaxrisk.report.hazard import intensity_key
from jaxrisk.report.page import Results, percent

_LINES: dict[str, Any] = {
    "independent": {"color": COLOURS[2], "linestyle": "--", "linewidth": 1.2},
    "correlated": {"color": COLOURS[0], "linewidth": 1.8},
    "perfect": {"color": COLOURS[1], "linestyle": ":", "linewidth": 1.5},
}
_PGV = "Surface PGV (cm/s)"
_LABELS = {"pgv_cm_s": _PGV, "pga_gal": "Surface PGA (gal)", "sa_gal": "Surface Sa (gal)"}
_MOST_COMPONENTS = 6


def figures(results: Results) -> Drawn:
    quantile = f"{percent(results['confidence'])} loss"
    yield "loss-curve", f"Mean and {quantile} at given shaking.", _loss_curve(results, quantile)
    if results["curves"]["correlated"]["event"]:
        caption = f"Events in order of their {quantile}, with their rates added up."
        yield "event-curve", caption, _exceedance(results, "event", quantile.capitalize())
    caption = "The annual probability that a loss is exceeded."
    yield "risk-curve", caption, _exceedance(results, "risk", "Loss")
    if results["calibration"]:
        yield (
            "pml",
            "The PML over the calibration's draws.",
            _credible(results["calibration"]["pml"]),
        )
    yield from alternatives_figures.figures(results, (results["money"] or {}).get("currency") or "")
    yield from hazard_figures.figures(results["hazard"])
    yield from motions_figures.figures(results["matching"]) if results["matching"] else ()
    yield from site_figures.figures(results["site"]) if results["site"] else ()
    for kind in ("drift", "acceleration"):
        if kind in (results["demand"] or ()):
            points = " Points are each motion's median ± one dispersion." * bool(
                results["simulation"]
            )
            caption = f"Peak {kind} against PGV: the median, with a band of one dispersion.{points}"
            yield f"demand-{kind}", caption, _demand(results, kind)
    yield "fragility", "The probability of reaching each damage state.", _fragility(results)
    if not results["demand"]:
        return
    yield "margin-correlation", "Correlation of safety margins.", _correlation(results)
    yield "annual-loss", "Expected annual loss by storey and component.", _annual_loss(results)


def _credible(pml: Results) -> Figure:
    figure, ((axes,),) = panels(1, 1, (6.4, 3.4))
    axes.hist(pml["draws"], 24, alpha=0.7)
    axes.axvspan(*pml["interval_90"], color="0.92", zorder=0, label="90% interval")
    axes.set(xlabel="PML", ylabel="Draws")
    drawing.in_percent(axes.xaxis)
    axes.legend()
    return figure


def _curves(results: Results) -> Results:
    """A building that is one element has no correlation."""
    return results["curves"] if results["demand"] else {"": results["curves"]["correlated"]}


def _loss_curve(results: Results, quantile: str) -> Figure:
    figure, ((axes,),) = panels(1, 1, (6.4, 4))
    key = intensity_key(results["hazard"])
    for name, curves in _curves(results).items():
        curve, label = curves["loss"], f"{quantile}, {name}".rstrip(", ")
        axes.plot(curve[key], curve["quantile"], label=label, **_LINES.get(name, {}))
    axes.plot(curve[key], curve["mean"], color="0.3", linewidth=1, label="mean")
    if sampled := results["monte_carlo"]:
        for rule, colour in (("repairs", COLOURS[4]), ("with_total_loss", COLOURS[7])):
            if sampled[rule]:
                label = f"{quantile}, Monte Carlo, {rule.replace('_', ' ')}"
                axes.plot(
                    sampled["pgv_cm_s"],
                    sampled[rule]["quantile"],
                    ".",
                    color=colour,
                    markersize=3,
                    label=label,
                )
    end = min(2.5 * max(x or 0 for x in results[f"pml_{key}"].values()) or 150, curve[key][-1])
    top = np.interp(end, curve[key], curve["quantile"])
    if sampled and sampled["with_total_loss"]:
        top = max(top, np.interp(end, sampled["pgv_cm_s"], sampled["with_total_loss"]["quantile"]))
    axes.set(xlabel=_LABELS[key], ylabel="Loss", xlim=(0, end), ylim=(0, max(1.1 * top, 1e-3)))
    drawing.in_percent(axes.yaxis)
    legend(axes)
    return figure


def _exceedance(results: Results, kind: str, label: str) -> Figure:
    figure, ((axes,),) = panels(1, 1, (6.4, 4))
    target = 1 / results["return_period_years"]
    end, top = 0.01, 3 * target
    for name, curves in _curves(results).items():
        style = _LINES.get(name, {}) | {"label": name or "building"}
        loss, chance = np.array(curves[kind]["loss"]), np.array(curves[kind]["annual_probability"])
        if kind == "event":
            loss, chance = np.r_[loss[0], loss, 0], np.r_[1e-12, chance, chance[-1]]
            axes.plot(loss, chance, drawstyle="steps-post", **style)
        else:
            axes.plot(loss, chance, **style)
        end, top = max(end, loss[chance >= target / 30].max(initial=0)), max(top, chance.max())
    period = f"{results['return_period_years']:g} years"
    axes.axhline(target, color="0.4", linewidth=0.8, label=period)
    pml = results["pml_by_definition"]["event" if kind == "event" else "risk_curve"]
    axes.plot(pml, target, "ko", markersize=5, label=f"PML {percent(pml)}", clip_on=False)
    axes.set(xlabel=label, ylabel="Annual probability of exceedance")
    axes.set(xlim=(0, 1.08 * end), ylim=(target / 30, min(1.5 * top, 100 * target)))
    logarithmic(axes, "y")
    drawing.in_percent(axes.xaxis)
    legend(axes)
    return figure


def _demand(results: Results, kind: str) -> Figure:
    law, motions = results["demand"][kind], (results["simulation"] or {}).get("motions", [])
    storeys, unit = some_storeys(len(law["b"])), "" if kind == "drift" else "_gal"
    figure, (row,) = panels(1, len(storeys), (3.2 + 2 * len(storeys), 3.6), sharey=True)
    levels = [motion["pgv_cm_s"] for motion in motions] or [5, 150]
    pgv = np.array([min(levels) / 1.2, max(levels) * 1.2])
    names = list(dict.fromkeys(motion["motion"] for motion in motions))
    for axes, storey in zip(row, storeys, strict=True):
        a, b, dispersion = (law[key][storey] for key in (f"a{unit}", "b", "dispersion"))
        axes.plot(pgv, a * pgv**b, color="0.2", linewidth=1.2)
        band = a * pgv**b * np.exp([[-dispersion], [dispersion]])
        axes.fill_between(pgv, *band, color="0.5", alpha=0.15, linewidth=0)
        for index, name in enumerate(names):
            own = [
                motion for motion in motions if motion["motion"] == name and motion["median_drift"]
            ]
            x = [motion["pgv_cm_s"] for motion in own]
            y = np.array([motion[f"median_{kind}{unit}"][storey] for motion in own])
            spread = np.exp([motion[f"{kind}_dispersion"][storey] for motion in own])
            colour = COLOURS[index if len(names) <= len(COLOURS) else 0]
            axes.vlines(x, y / spread, y * spread, color=colour, linewidth=0.7)
            axes.plot(x, y, "o", color=colour, markersize=3, label=name)
        axes.set(
            title=f"Storey {storey + 1}: {a:.3g} × PGV^{b:.2f}, ζ {dispersion:.2f}", xlabel=_PGV
        )
        logarithmic(axes, "xy")
    row[0].set_ylabel("Peak drift" if kind == "drift" else "Peak floor acceleration (gal)")
    if 0 < len(names) <= len(COLOURS):
        legend(row[0])
    return figure


def _fragility(results: Results) -> Figure:
    key = intensity_key(results["hazard"])
    pgv, components = results["fragility"][key], results["fragility"]["components"]
    shown, storeys = components[:_MOST_COMPONENTS], some_storeys(len(components[0]["probability"]))
    size = 3.2 + 2 * len(storeys), 0.8 + 2.1 * len(shown)
    figure, grid = panels(len(shown), len(storeys), size, sharex=True, sharey=True)
    for row, component in zip(grid, shown, strict=True):
        for axes, storey in zip(row, storeys, strict=True):
            for state, chance in enumerate(component["probability"][storey], 1):
                axes.plot(pgv, chance, label=f"state {state}")
            if results["demand"]:
                axes.set(title=f"{drawing.shortened(component['name'])}, storey {storey + 1}")
            axes.set(xlim=(5 * pgv[0], pgv[-1]), ylim=(0, 1.02))
            logarithmic(axes, "x")
        row[0].set_ylabel("Probability")
        legend(row[0], loc="upper left")
    for axes in grid[-1]:
        axes.set_xlabel(_LABELS[key])
    if len(shown) < len(components):
        figure.suptitle(f"The first {len(shown)} of {len(components)} components")
    return figure


def _correlation(results: Results) -> Figure:
    matrix, storeys = np.array(results["margin_correlation"]), len(results["annual_loss_by_storey"])
    figure, ((axes,),) = panels(1, 1, (6, 4.8))
    colours = ("RdBu", -1) if matrix.min() < 0 else ("Blues", 0)
    extent = (0.5, len(matrix) + 0.5) * 2
    image = axes.imshow(matrix, colours[0], vmin=colours[1], vmax=1, origin="lower", extent=extent)
    figure.colorbar(image, label="Correlation")
    axes.grid(False)
    names = [drawing.shortened(each["name"]) for each in results["annual_loss_by_component"]]
    if 1 < len(names) <= 12:
        centres = (np.arange(len(names)) + 0.5) * storeys + 0.5
        axes.set_xticks(centres, names, rotation=20)
        axes.set_yticks(centres, names)
        axes.set_xlabel("Within each component, storeys from the ground up")
    else:
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_label_text("Storey" if len(names) == 1 else "Element")
            drawing.whole_numbers(axis)
    return figure


def _annual_loss(results: Results) -> Figure:
    figure, ((axes,),) = panels(1, 1, (6.4, 4))
    components, left = results["annual_loss_by_component"], 0
    storeys, bars = np.arange(len(results["annual_loss_by_storey"])) + 1, []
    for component in components:
        bars.append(axes.barh(storeys, component["by_storey"], left=left))
        left = left + np.array(component["by_storey"])
    if len(components) <= len(COLOURS):
        names = [f" {drawing.shortened(component['name'])}" for component in components]
        figure.legend(bars, names, loc="outside upper center", ncols=3)
    axes.set(xlabel="Expected annual loss, of the building's replacement cost", ylabel="Storey")
    axes.set_ylim(0.4, len(storeys) + 0.6)
    drawing.in_percent(axes.xaxis)
    drawing.whole_numbers(axes.yaxis)
    return figure
