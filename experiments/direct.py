"""The direct route's accuracy: python experiments/direct.py [coverage] [spacing] [collapse_slope]

Name studies to run only those, such as `coverage office`.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import MODELS, start, table

import jaxrisk as jr
from jaxrisk.kinds.building.direct.estimates import ESTIMATES, Estimates
from jaxrisk.kinds.building.direct.levels import refined
from jaxrisk.kinds.building.direct.settling import settled
from jaxrisk.model.effort import Effort
from jaxrisk.structure.by_level import DemandByLevel, Peaks, history_weights
from jaxrisk.study.chain import Chain, Memory

SEEDS = 40
STUDIES = {
    "shinagawa": MODELS / "shinagawa.toml",
    "office": MODELS / "office.toml",
    "isolated": MODELS / "isolated.toml",
    "collapsing": Path(__file__).with_name("collapsing.toml"),
}
CHOSEN = {name: path for name, path in STUDIES.items() if name in sys.argv} or STUDIES
ANNUAL = "expected_annual_loss"


def estimates_of(path: Path, seed: int, memory: Memory, effort: Effort | None = None) -> Estimates:
    model = replace(jr.model_of(jr.load_study(path, {"seed": seed})), effort=effort)
    return settled(Chain(model, memory=memory))[ESTIMATES]


def at_levels(demand: DemandByLevel, levels: np.ndarray, first_motion: int = 0) -> list[np.ndarray]:
    """Its histories at these of its levels, with no controls."""
    (level, motion), peaks = demand.places, demand.peaks
    own = np.asarray(demand.levels)[level]
    kept = np.isclose(own[:, None], levels[None]).any(axis=1)
    level = np.abs(own[:, None] - levels[None]).argmin(axis=1)
    return [x[kept] for x in (level, motion + first_motion, *peaks[3:])]


def joined(like: Estimates, levels: np.ndarray, parts: list[list[np.ndarray]]) -> Estimates:
    level, motion, *others = map(np.concatenate, zip(*parts, strict=True))
    peaks = Peaks(1.0 * level, 1.0 * motion, history_weights(level, motion, None), *others)
    return Estimates(like.model, like.hazard, DemandByLevel(levels, peaks, like.demand.kinds))


def pooled(runs: list[Estimates]) -> Estimates:
    """All the seeds' histories together, at the levels that they share, and with no control."""
    levels = min((np.asarray(each.demand.levels) for each in runs), key=len)
    firsts = np.cumsum([0, *(each.model.effort.motions for each in runs)])
    parts = [at_levels(x.demand, levels, first) for x, first in zip(runs, firsts, strict=False)]
    return joined(runs[0], levels, parts)


def coverage() -> None:
    runs = {name: [] for name in CHOSEN}
    for seed in range(SEEDS):
        memory = Memory()  # so that the studies share their waves
        for name, path in CHOSEN.items():
            runs[name].append(run := estimates_of(path, seed, memory))
            error, effort = run.errors[run.model.measure_name("pml")], run.model.effort
            counts = effort.motions, len(effort.levels), effort.histories
            print(seed, name, *counts, error.value, error.standard_error, file=sys.stderr)
    rows = []
    for name, own in runs.items():
        whole = pooled(own)
        for of, truth in whole.errors.items():
            errors = [each.errors[of] for each in own]
            values = np.array([each.value for each in errors])
            low, high = np.transpose([each.interval_90 for each in errors])
            typical = np.mean([each.standard_error**2 for each in errors]) ** 0.5
            parts = truth.standard_error, values.mean() - truth.value, values.std(ddof=1), typical
            covered = np.mean((low <= truth.value) & (truth.value <= high))
            relative = (f"{x / truth.value:.1%}" for x in parts)
            rows.append([name, of, f"{100 * truth.value:.4g}%", *relative, f"{covered:.0%}"])
        motions = [each.model.effort.motions for each in own]
        print(f"{name}: {min(motions)} to {max(motions)} motions, median {np.median(motions):g}")
    headings = "Pooled", "Its error", "Bias", "Scatter", "Standard error", "Covered"
    table(["Study", "Result", *headings], rows)


def spacing() -> None:
    """With half the spacing, and from the same histories at the usual levels alone."""
    memory, rows = Memory(), []
    for name, path in CHOSEN.items():
        usual = estimates_of(path, 0, memory).model.effort.levels
        finer = refined(usual)
        run = estimates_of(path, 0, memory, Effort(finer, 128, ((4,) * len(finer),) * 2))
        both = (joined(run, x, [at_levels(run.demand, x)]) for x in map(np.array, (usual, finer)))
        coarse, fine = (each.errors for each in both)
        results = run.model.measure_name("pml"), ANNUAL
        changes = (f"{fine[of].value / coarse[of].value - 1:+.2%}" for of in results)
        rows.append([name, len(usual), *changes])
    table(["Study", "Levels", "Change in the PML", "In the annual loss"], rows)


def collapse_slope() -> None:
    study = jr.load_study(STUDIES["collapsing"], {"risk.tolerance": 0.1})
    paths = [f"building.{key}" for key in ("base_shear_coefficient", "cap_drift", "damping.ratio")]
    slopes = jr.run_sensitivity(study, ANNUAL, wrt=paths)["elasticity"]

    def difference(path: str) -> float:
        ends = float(study[path]) * np.array([1 / 1.1, 1.1])
        swept = jr.run_sensitivity(study, ANNUAL, only="sweep", sweep={path: ends.tolist()})
        return float(np.diff(np.log(swept["sweep"]["values"]))[0] / np.diff(np.log(ends))[0])

    rows = ([f"`{path}`", slopes[path], difference(path)] for path in paths)
    table(["Elasticity of the annual loss to", "Derivative", "±10%"], rows)


if __name__ == "__main__":
    start()
    parts = coverage, spacing, collapse_slope
    for part in [each for each in parts if each.__name__ in sys.argv] or parts:
        part()
