"""The soil's figures."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from jaxrisk.report import drawing
from jaxrisk.report.drawing import COLOURS, Drawn, legend, logarithmic, panels
from jaxrisk.report.language import sentences, tr
from jaxrisk.report.views.site import is_nonlinear, shown_analysis
from jaxrisk.report.vocabulary import in_words
from jaxrisk.results import Section

_MOST_FL = 2.0


def figures(results: Section) -> Drawn:
    motion = shown_analysis(results)
    caption = tr("The profile, and peak strain under {motion}.", motion=motion)
    if len(results["analyses"]) > 1:
        caption = sentences(caption, tr("Grey lines are the other analyses."))
    yield "soil-profile", caption, partial(_profile, results)
    caption = tr("Transfer function, and spectra at 5% damping, under {motion}.", motion=motion)
    if is_nonlinear(results):
        note = tr("The softened curve is that of linear soil with the largest loops' properties.")
        caption = sentences(caption, note)
    yield "site-spectra", caption, partial(_spectra, results)
    if (results.get("liquefaction") or {}).get("layers"):
        caption = tr(
            "FL at each sand's middle under {motion}, and PL of every analysis. Sand liquefies "
            "where FL is below 1. Damage is possible from a PL of 5, and likely from 15.",
            motion=motion,
        )
        yield "soil-liquefaction", caption, partial(_liquefaction, results)
    if "amplification" in results:
        caption = tr(
            "The fitted laws: surface PGV, and response = a × (bedrock PGA)^b at each period."
        )
        yield "amplification", caption, partial(_amplification, results)
    if results.get("fragility"):
        caption = tr("Fragility in terms of bedrock acceleration (Mochizuki et al.).")
        yield "bedrock-fragility", caption, partial(_fragility, results["fragility"])


def _profile(results: Section) -> Figure:
    figure, ((of_vs, of_strain),) = panels(1, 2, (8, 4.6), sharey=True)
    layers, depths = results["layers"], results["sublayer_depth_m"]
    bottom = layers[-1]["top_m"] + layers[-1]["thickness_m"]
    edges = np.repeat([*(layer["top_m"] for layer in layers), bottom], 2)[1:-1]
    vs, ratio = (
        np.repeat([layer[key] for layer in layers], 2) for key in ("vs_m_s", "modulus_ratio")
    )
    rock = results["bedrock"]["vs_m_s"]
    of_vs.plot([*vs, rock, rock], [*edges, bottom, 1.08 * bottom], label=tr("small strain"))
    of_vs.plot(vs * np.sqrt(ratio), edges, linestyle="--", label=tr("softened, at mid-layer"))
    of_vs.set(xlabel="Vs (m/s)", ylabel=tr("Depth (m)"), ylim=(1.08 * bottom, 0))
    of_vs.set_xlim(0, 1.05 * max(vs.max(), min(rock, 3 * vs.max())))
    legend(of_vs)
    for analysis in results["analyses"]:
        of_strain.plot(analysis["sublayer_strain"], depths, color="0.8", linewidth=0.7)
    strains = results["analyses"][results["analysis"]]["sublayer_strain"]
    of_strain.plot(strains, depths, "o-", color=COLOURS[1], markersize=3)
    if max(strains) > 0.005 and not is_nonlinear(results):
        of_strain.axvline(0.01, color="k", linestyle=":", linewidth=1)
    of_strain.set(xlabel=tr("Peak shear strain"), xlim=(0, None))
    of_strain.locator_params(axis="x", nbins=5)
    drawing.in_percent(of_strain.xaxis)
    return figure


def _liquefaction(results: Section) -> Figure:
    figure, ((of_fl, of_pl),) = panels(1, 2, (9, 3.8))
    judged = results["liquefaction"]
    fl, depth = np.array([[layer["fl"], layer["depth_m"]] for layer in judged["layers"]]).T
    # Dense sand has an FL of hundreds, which would hide those near 1.
    is_within = fl <= _MOST_FL
    of_fl.plot(fl[is_within], depth[is_within], "o", color=COLOURS[1])
    if not is_within.all():
        beyond = depth[~is_within]
        label = tr("FL above {most:g}", most=_MOST_FL)
        of_fl.plot(np.full_like(beyond, _MOST_FL), beyond, ">", color=COLOURS[1], label=label)
    of_fl.axvline(1, color="k", linestyle=":", linewidth=1)
    of_fl.axhline(judged["water_table_m"], color=COLOURS[0], linewidth=1, label=tr("water table"))
    of_fl.set(xlabel="FL", ylabel=tr("Depth (m)"), xlim=(0, 1.05 * _MOST_FL), ylim=(20, -0.5))
    legend(of_fl)
    pgv = [analysis["bedrock_pgv_cm_s"] for analysis in results["analyses"]]
    of_pl.plot(pgv, judged["pl_by_analysis"], "o", markersize=4, clip_on=False)
    for grade in (5, 15):
        of_pl.axhline(grade, color="k", linestyle=":", linewidth=1)
    of_pl.set(xlabel=tr("Bedrock PGV (cm/s)"), ylabel="PL", xlim=(0, 1.05 * max(pgv)))
    of_pl.set_ylim(0, 1.1 * max(15, *judged["pl_by_analysis"]))
    return figure


def _spectra(results: Section) -> Figure:
    figure, (row,) = panels(1, 2, (9, 3.6))
    labels = (
        (tr("Frequency (Hz)"), tr("Surface / outcrop")),
        (tr("Period (s)"), tr("Acceleration (gal)")),
    )
    for axes, key, (x_label, y_label) in zip(
        row, ("transfer_function", "spectra"), labels, strict=True
    ):
        (_, x), *curves = results[key].items()
        for name, y in curves:
            axes.plot(x, y, label=in_words(name.removesuffix("_gal")))
        axes.set(xlabel=x_label, ylabel=y_label, ylim=(0, None))
        logarithmic(axes, "x")
        legend(axes)
    return figure


def _amplification(results: Section) -> Figure:
    figure, ((axes, of_a, of_b),) = panels(1, 3, (10, 3.5), width_ratios=[3, 2, 2])
    x, y = np.array(
        [[each[f"{at}_pgv_cm_s"] for each in results["analyses"]] for at in ("bedrock", "surface")]
    )
    law, line = results["amplification"], np.linspace(0, 1.05 * x.max())
    axes.plot(x, y, "o", markersize=4, label=tr("analyses"))
    axes.plot(
        line,
        law["a"] * line ** law["b"],
        "k",
        linewidth=1,
        label=f"{law['a']:.3g} × PGV^{law['b']:.3g}",
    )
    axes.set(
        xlabel=tr("Bedrock PGV (cm/s)"),
        ylabel=tr("Surface PGV (cm/s)"),
        xlim=(0, None),
        ylim=(0, None),
    )
    legend(axes)
    for axes, key in ((of_a, "a"), (of_b, "b")):
        axes.plot(results["spectral_fit"]["periods_s"], results["spectral_fit"][key])
        axes.set(xlabel=tr("Period (s)"), ylabel=key)
        logarithmic(axes, "xy" if key == "a" else "x")
    return figure


def _fragility(fragility: Section) -> Figure:
    figure, ((response, chance),) = panels(1, 2, (9, 3.8))
    x, y = fragility["analyses"]["bedrock_gal"], fragility["analyses"]["response_gal"]
    line, curves = np.linspace(0, 1.05 * max(x)), fragility["curves"]
    response.plot(
        line,
        fragility["a"] * line ** fragility["b"],
        label=f"{fragility['a']:.3g} x^{fragility['b']:.2f}",
    )
    linear = fragility["linear_amplification"]
    response.plot(line, linear * line, "--", label=tr("linear soil: {factor:.3g} x", factor=linear))
    response.plot(x, y, "ko", markersize=3, label=tr("analyses"))
    response.set(
        xlabel=tr("Peak bedrock acceleration (gal)"), xlim=(0, None), ylim=(0, 1.5 * max(y))
    )
    response.set_ylabel(tr("Response at {period:g} s (gal)", period=fragility["period_s"]))
    styles = {
        "closed_form": "-",
        "linear_soil": "--",
        "integral_through_levels": "-.",
        "integral": "k:",
    }
    for key, style in styles.items():
        chance.plot(curves["bedrock_gal"], curves[key], style, label=in_words(key))
    chance.set(
        xlabel=tr("Median peak bedrock acceleration (gal)"), ylabel=tr("Probability of damage")
    )
    chance.set(xlim=(0, min(2 * max(x), curves["bedrock_gal"][-1])), ylim=(0, 1.02))
    legend(response)
    legend(chance)
    return figure
