"""The example of Suwa and Hagiwara under the paper's own options, beside its numbers.

    python experiments/suwa_hagiwara.py RECORDS_FOLDER [OUT]

The folder must hold El Centro 1940 NS and JMA Kobe 1995 NS, with "elcentro" and "kob" in their
file names. OUT gets the usual report, and the paper's figures 4 to 8 and 13.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from common import MODELS, start, table
from matplotlib.figure import Figure

import jaxrisk as jr
from jaxrisk.kinds.building.stages import SHAKING
from jaxrisk.numerics.keys import random_key
from jaxrisk.study.study import new_chain

STOREYS, PAIRS = (0, 4, 9), ((0, 4), (4, 9), (0, 9))
PAPER = {
    "Surface PGV: a, b": "1.12, 1.05",
    "ζS of storeys 1, 2, 10": "0.280, 0.274, 0.321",
    "ρS (1,2), (1,10), (2,10)": "0.169, 0.134, 0.061",
    "r of those pairs": "0.390, 0.343, 0.294",
    "ρS (1,5), (5,10), (1,10), El Centro near 49.1 cm/s": "about 0, about 0, 0.37",
    "90% loss curves part by 1 point, cm/s": "about 35",
    "PML, correlated, %": "not given",
    "Independent, perfect: PML points": "−0.9, +0.7",
    "The same on the risk curve": "larger",
}
OPTIONS = {
    "hazard.scatter": "paper",
    "demand.scatter": "within-motion",
    "risk.moments": "published",
}
UNKNOWNS: dict[str, dict[str, Any]] = {
    "Ours": {},
    "Tangent damping": {"building.damping.stiffness": "tangent"},
    "Soil curves: reference strains × 2": {
        "site.curves.clay": {"reference_strain": 0.0036, "max_damping": 0.17},
        "site.curves.sand": {"reference_strain": 0.002, "max_damping": 0.21},
    },
    "All soil alluvial": {f"site.layers.{n}.age": "alluvial" for n in range(6)},
    "All but the fill diluvial": {f"site.layers.{n}.age": "diluvial" for n in range(1, 6)},
    "Another random phase and samples": {"seed": 2},
}


def find_record(folder: Path, word: str) -> str:
    """Of several spellings, the longest that can be read without options."""
    durations = {}
    for path in sorted(folder.iterdir()):
        try:
            record = word in path.name.lower() and jr.read_record(path, needs_unit=False)
        except jr.InputError:
            continue
        if record:
            durations[path] = len(record.acceleration_gal) * record.dt_s
    if not durations:
        raise SystemExit(f"{folder} holds no readable record with {word!r} in its name")
    return str(max(durations, key=lambda path: durations[path]).resolve())


def paper_study(folder: Path, changes: dict[str, Any]) -> jr.Study:
    options = {
        "motions.matched.random_phases": 1,
        "motions.matched.record_phases": [find_record(folder, x) for x in ("elcentro", "kob")],
        "building.strength.samples": 500,
    }
    return jr.load_study(MODELS / "shinagawa-paper.toml", options | OPTIONS | changes)


def phases_against_options(folder: Path) -> None:
    """Which of the two moves the PML."""
    random = {"motions.matched.record_phases": None, "motions.matched.random_phases": 3}
    many = random | {"motions.matched.random_phases": 48, "building.strength.samples": 32}
    phases = {
        "The paper's three": {},
        "Three random": random,
        "Three random, seed 2": random | {"seed": 2},
        "48 random, as shipped": many,
    }

    def row(name: str) -> list[str]:
        options = phases[name], phases[name] | dict.fromkeys(OPTIONS)
        return [name, *(f"{jr.run(paper_study(folder, each))['pml']:.1%}" for each in options)]

    table(["Phases", "The paper's options", "Our defaults"], map(row, phases))


def el_centro_samples(study: jr.Study) -> tuple[Any, Any, float]:
    """Strengths, and drifts under the El Centro phase whose surface PGV is nearest the paper's."""
    chain = new_chain(study)
    model, shaking = chain.model, chain[SHAKING]
    index = 8 + int(np.abs(np.asarray(shaking.surface)[8:16] - 49.1).argmin())
    motion = jr.Motions(*(np.asarray(x)[index : index + 1] for x in vars(shaking.motions).values()))
    strengths = jr.sample_strengths(
        random_key(model.seed, "strengths"), 500, np.full(10, 0.15), 0.8
    )
    drifts = jr.simulate(model.building, motion, strengths).peak_drift[0]
    return np.asarray(strengths), np.asarray(drifts), float(shaking.surface[index])


def numbers(results: dict[str, Any], drifts: Any) -> list[str]:
    def listed(values: Any, form: str = ".2f") -> str:
        return ", ".join(format(x, form) for x in values).replace("-", "−")

    law, pairs, curves = results["demand"]["drift"], ([0, 0, 1], [1, 9, 9]), results["curves"]
    low, _, high = (np.array(each["loss"]["quantile"]) for each in curves.values())
    pmls = 100 * np.array(list(results["pml_by_method"]["published"].values()))
    on_risk_curve = np.array(
        [
            100
            * np.interp(
                -np.log(1 / 475), -np.log(each["risk"]["annual_probability"]), each["risk"]["loss"]
            )
            for each in curves.values()
        ]
    )
    return [
        listed(results["amplification"].values()),
        listed(np.array(law["dispersion"])[[0, 1, 9]]),
        listed(np.array(law["correlation"])[pairs]),
        listed(np.array(results["margin_correlation"])[pairs]),
        listed(np.corrcoef(drifts.T)[tuple(zip(*PAIRS, strict=True))]),
        f"{curves['correlated']['loss']['pgv_cm_s'][np.argmax(high - low > 0.01)]:.0f}",
        f"{pmls[1]:.1f}",
        listed(pmls[[0, 2]] - pmls[1], "+.1f"),
        listed(on_risk_curve[[0, 2]] - on_risk_curve[1], "+.1f"),
    ]


def draw(results: dict[str, Any], strengths: Any, drifts: Any, pgv: float) -> Figure:
    figure = Figure(figsize=(11, 15), layout="constrained")
    grid, motions = figure.subplots(6, 3), results["simulation"]["motions"]
    levels, x = np.array([motion["pgv_cm_s"] for motion in motions]), np.linspace(0.55, 1.7)
    law, zeta = results["demand"]["drift"], np.sqrt(np.log1p(0.15**2))
    for column, storey, (one, other) in zip(grid.T, STOREYS, PAIRS, strict=True):
        column[0].hist(strengths[:, storey], 20, density=True, color="0.8")
        column[0].plot(x, np.exp(-0.5 * (np.log(x) / zeta) ** 2) / (x * zeta * np.sqrt(2 * np.pi)))
        column[0].set(title=f"Fig. 4: storey {storey + 1}", xlabel="Strength / nominal")
        for axes, values, title in (
            (column[1], strengths, "5: strength"),
            (column[2], drifts, f"6: drift at {pgv:.0f} cm/s"),
        ):
            axes.plot(values[:, one], values[:, other], ".", markersize=2)
            r = np.corrcoef(values.T)[one, other]
            axes.set(
                title=f"Fig. {title}, ρ {r:.2f}",
                xlabel=f"Storey {one + 1}",
                ylabel=f"Storey {other + 1}",
            )
        line = np.linspace(0, levels.max())
        fits = law["a"][storey] * line ** law["b"][storey], law["dispersion"][storey] + 0 * line
        for number, axes, key, fit in zip(
            (7, 8), column[3:], ("median_drift", "drift_dispersion"), fits, strict=False
        ):
            axes.plot(
                levels, [motion[key][storey] for motion in motions], "o", line, fit, markersize=3
            )
            axes.set(
                title=f"Fig. {number}: storey {storey + 1}",
                xlabel="Surface PGV (cm/s)",
                ylabel=key.replace("_", " "),
                ylim=(0, None),
            )
    pmls = results["pml_by_method"]["published"]
    grid[5, 0].bar_label(
        grid[5, 0].bar(list(pmls), 100 * np.array(list(pmls.values()))),
        fmt="%.1f",
        label_type="center",
        color="w",
    )
    grid[5, 0].set(title="Fig. 13", ylabel="PML (%)")
    for axes in grid[5, 1:]:
        axes.remove()
    return figure


if __name__ == "__main__":
    start()
    out, columns = Path(sys.argv[2] if len(sys.argv) > 2 else "paper-results"), []
    for name, changes in UNKNOWNS.items():
        study = paper_study(Path(sys.argv[1]), changes)
        results, samples = jr.run(study), el_centro_samples(study)
        columns.append(numbers(results, samples[1]))
        if not changes:
            jr.write_results(results, out)
            draw(results, *samples).savefig(out / "paper-figures.png", dpi=100)
            print(name, *results["warnings"], sep="\n  ", end="\n\n")
    table(["Result", "Paper", *UNKNOWNS], zip(PAPER, PAPER.values(), *columns, strict=True))
    phases_against_options(Path(sys.argv[1]))
