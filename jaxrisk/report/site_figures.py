"""The soil's figures."""

import numpy as np
from matplotlib.figure import Figure

from jaxrisk.report import drawing
from jaxrisk.report.drawing import COLOURS, Drawn, legend, logarithmic, panels
from jaxrisk.report.page import Results
from jaxrisk.report.site import shown_analysis


def figures(results: Results) -> Drawn:
    under = shown_analysis(results)
    others = " Grey lines are the other analyses." * (len(results["analyses"]) > 1)
    yield "soil-profile", f"The profile, and peak strain under {under}.{others}", _profile(results)
    yield (
        "site-spectra",
        f"Transfer function, and spectra at 5% damping, under {under}.",
        _spectra(results),
    )
    if "amplification" in results:
        caption = "The fitted laws: surface PGV, and response = a × (bedrock PGA)^b at each period."
        yield "amplification", caption, _amplification(results)
    if results.get("fragility"):
        caption = "Fragility in terms of bedrock acceleration (Mochizuki et al.)."
        yield "bedrock-fragility", caption, _fragility(results["fragility"])


def _profile(results: Results) -> Figure:
    figure, ((of_vs, of_strain),) = panels(1, 2, (8, 4.6), sharey=True)
    layers, depths = results["layers"], results["sublayer_depth_m"]
    bottom = layers[-1]["top_m"] + layers[-1]["thickness_m"]
    edges = np.repeat([*(layer["top_m"] for layer in layers), bottom], 2)[1:-1]
    vs, ratio = (
        np.repeat([layer[key] for layer in layers], 2) for key in ("vs_m_s", "modulus_ratio")
    )
    rock = results["bedrock"]["vs_m_s"]
    of_vs.plot([*vs, rock, rock], [*edges, bottom, 1.08 * bottom], label="small strain")
    of_vs.plot(vs * np.sqrt(ratio), edges, linestyle="--", label="softened, at mid-layer")
    of_vs.set(xlabel="Vs (m/s)", ylabel="Depth (m)", ylim=(1.08 * bottom, 0))
    of_vs.set_xlim(0, 1.05 * max(vs.max(), min(rock, 3 * vs.max())))
    legend(of_vs)
    for analysis in results["analyses"]:
        of_strain.plot(analysis["sublayer_strain"], depths, color="0.8", linewidth=0.7)
    strains = results["analyses"][results["analysis"]]["sublayer_strain"]
    of_strain.plot(strains, depths, "o-", color=COLOURS[1], markersize=3)
    if max(strains) > 0.005:
        of_strain.axvline(0.01, color="k", linestyle=":", linewidth=1)
    of_strain.set(xlabel="Peak shear strain", xlim=(0, None))
    of_strain.locator_params(axis="x", nbins=5)
    drawing.in_percent(of_strain.xaxis)
    return figure


def _spectra(results: Results) -> Figure:
    figure, (row,) = panels(1, 2, (9, 3.6))
    labels = ("Frequency (Hz)", "Surface / outcrop"), ("Period (s)", "Acceleration (gal)")
    for axes, key, (x_label, y_label) in zip(
        row, ("transfer_function", "spectra"), labels, strict=True
    ):
        (_, x), *curves = results[key].items()
        for name, y in curves:
            axes.plot(x, y, label=name.removesuffix("_gal").replace("_", " "))
        axes.set(xlabel=x_label, ylabel=y_label, ylim=(0, None))
        logarithmic(axes, "x")
        legend(axes)
    return figure


def _amplification(results: Results) -> Figure:
    figure, ((axes, of_a, of_b),) = panels(1, 3, (10, 3.5), width_ratios=[3, 2, 2])
    x, y = np.array(
        [[each[f"{at}_pgv_cm_s"] for each in results["analyses"]] for at in ("bedrock", "surface")]
    )
    law, line = results["amplification"], np.linspace(0, 1.05 * x.max())
    axes.plot(x, y, "o", markersize=4, label="analyses")
    axes.plot(
        line,
        law["a"] * line ** law["b"],
        "k",
        linewidth=1,
        label=f"{law['a']:.3g} × PGV^{law['b']:.3g}",
    )
    axes.set(
        xlabel="Bedrock PGV (cm/s)", ylabel="Surface PGV (cm/s)", xlim=(0, None), ylim=(0, None)
    )
    legend(axes)
    for axes, key in ((of_a, "a"), (of_b, "b")):
        axes.plot(results["spectral_fit"]["periods_s"], results["spectral_fit"][key])
        axes.set(xlabel="Period (s)", ylabel=key)
        logarithmic(axes, "xy" if key == "a" else "x")
    return figure


def _fragility(found: Results) -> Figure:
    figure, ((response, chance),) = panels(1, 2, (9, 3.8))
    x, y = found["analyses"]["bedrock_gal"], found["analyses"]["response_gal"]
    line, curves = np.linspace(0, 1.05 * max(x)), found["curves"]
    response.plot(
        line, found["a"] * line ** found["b"], label=f"{found['a']:.3g} x^{found['b']:.2f}"
    )
    linear = found["linear_amplification"]
    response.plot(line, linear * line, "--", label=f"linear soil: {linear:.3g} x")
    response.plot(x, y, "ko", markersize=3, label="analyses")
    response.set(xlabel="Peak bedrock acceleration (gal)", xlim=(0, None), ylim=(0, 1.5 * max(y)))
    response.set_ylabel(f"Response at {found['period_s']:g} s (gal)")
    styles = {
        "closed_form": "-",
        "linear_soil": "--",
        "integral_through_levels": "-.",
        "integral": "k:",
    }
    for key, style in styles.items():
        chance.plot(curves["bedrock_gal"], curves[key], style, label=key.replace("_", " "))
    chance.set(xlabel="Median peak bedrock acceleration (gal)", ylabel="Probability of damage")
    chance.set(xlim=(0, min(2 * max(x), curves["bedrock_gal"][-1])), ylim=(0, 1.02))
    legend(response)
    legend(chance)
    return figure
