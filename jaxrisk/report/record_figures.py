"""A record's figure."""

from matplotlib.figure import Figure

from jaxrisk.report.drawing import Drawn, logarithmic
from jaxrisk.report.page import Results, percent

_LABELS = {
    "acceleration_gal": "Acceleration (gal)",
    "velocity_cm_s": "Velocity (cm/s)",
    "displacement_cm": "Displacement (cm)",
}


def figures(results: Results) -> Drawn:
    history, spectrum = results["history"], results["spectrum"]
    figure = Figure(figsize=(9, 6.5), layout="constrained")
    above, below = figure.subfigures(2, 1, squeeze=False, height_ratios=[4, 3])[:, 0]
    for axes, key in zip(above.subplots(2, 1, sharex=True), _LABELS, strict=False):
        axes.plot(history["time_s"], history[key], linewidth=0.5)
        axes.set(ylabel=_LABELS[key], xlim=(0, history["time_s"][-1]))
    axes.set_xlabel("Time (s)")
    for axes, (key, label) in zip(below.subplots(1, 3), _LABELS.items(), strict=True):
        axes.plot(spectrum["periods_s"], spectrum[key])
        axes.set(xlabel="Period (s)", ylabel=label, ylim=(0, None))
        logarithmic(axes, "x")
    damping = percent(spectrum["damping"])
    yield "record", f"The record, and its response spectra at {damping} damping.", figure
