"""What derivatives and sweeps cost, how far derivatives through histories hold, and how often
the sampling intervals cover the truth.

    python experiments/sensitivity.py [cost] [histories] [coverage] [benefits]
"""

import sys
from typing import Any

import numpy as np
from common import MODELS, race, start, table

import jaxrisk as jr

SEEDS = 100
# `weak-storey` on the paper's route.
BY_LINE = {
    "motions.levels_cm_s": [15, 30, 55, 90],
    "building.strength.samples": 32,
    "total_loss": None,
}


def cost() -> None:
    import jax

    study = jr.load_study(MODELS / "correlation.toml")
    value, slopes = jax.jit(jr.measure), jax.jit(jax.grad(jr.measure))
    best = race({"value": lambda: value(study), "slopes": lambda: slopes(study)}, 30)
    row = [len(study.values), 1e3 * best["value"], 1e3 * best["slopes"]]
    table(["Paths", "PML, ms", "All its derivatives, ms", "Ratio"], [[*row, row[2] / row[1]]])


def histories() -> None:
    study = jr.load_study(
        MODELS / "weak-storey.toml", BY_LINE | {"motions.matched.random_phases": 6}
    )
    paths = [x for x in study.values if x.startswith("building.")]
    found = jr.run_sensitivity(study, only="gradient", wrt=paths)

    def difference(path: str, step: float) -> float:
        up, down = (jr.measure(study.replace({path: study[path] * (1 + x)})) for x in (step, -step))
        return float(up - down) / (2 * step * found["value"])

    rows = (
        [f"`{path}`", found["elasticity"][path], *(difference(path, x) for x in (1e-7, 0.01, 0.05))]
        for path in found["ranking"]
    )
    table(["Elasticity of the PML to", "Derivative", "±0.00001%", "±1%", "±5%"], rows)


def coverage() -> None:
    def row(phases: int) -> list[object]:
        changes = BY_LINE | {"motions.matched.random_phases": phases}
        studies = (
            jr.load_study(MODELS / "weak-storey.toml", changes | {"seed": x}) for x in range(SEEDS)
        )
        runs = [jr.run(study) for study in studies]
        pmls, errors = np.array([x["pml"] for x in runs]), [x["pml_sampling_error"] for x in runs]
        low, high = np.array([x["interval_90"] for x in errors]).T
        typical = np.mean([x["standard_error"] ** 2 for x in errors]) ** 0.5
        covered = np.mean((low < pmls.mean()) & (pmls.mean() < high))
        return [phases, *(f"{x:.2%}" for x in (pmls.mean(), pmls.std(), typical)), f"{covered:.0%}"]

    headings = ["Motions", "Mean PML", "Its scatter", "Standard error", "Covered by the interval"]
    table(headings, map(row, (3, 6)))


def benefits() -> None:
    """`retrofit` as shipped, but with no budget."""
    changes = ({"seed": seed, "appraisal.budget": None} for seed in range(10))
    runs = [jr.run(jr.load_study(MODELS / "retrofit.toml", each)) for each in changes]

    def row(name: str, values: Any, errors: Any, intervals: Any, first: Any) -> list[object]:
        low, high = np.transpose(intervals)
        covered = np.mean((low < np.mean(values)) & (np.mean(values) < high))
        typical = np.mean(np.square(errors)) ** 0.5
        return [name, np.mean(values), np.std(values, ddof=1), typical, f"{covered:.0%}", first]

    errors = [each["pml_sampling_error"] for each in runs]
    of_pml = (100 * np.array([x[key] for x in errors]) for key in ("standard_error", "interval_90"))
    rows = [row("PML, %", [100 * each["pml"] for each in runs], *of_pml, "")]
    keys = (
        "net_present_benefit",
        "present_benefit_standard_error",
        "net_present_benefit_interval_90",
    )
    for name in (each["name"] for each in runs[0]["alternatives"]):
        own = [next(x for x in each["alternatives"] if x["name"] == name) for each in runs]
        wins = sum(each["alternatives"][0]["name"] == name for each in runs)
        rows.append(row(f"Net benefit of `{name}`", *([x[key] for x in own] for key in keys), wins))
    table(["Result", "Mean", "Scatter", "Standard error", "Covered", "Comes first"], rows)


if __name__ == "__main__":
    start()
    for part in (cost, histories, coverage, benefits):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
