"""Fits of real surveys, what they cost, and how often their intervals cover a known truth.

python experiments/calibration.py SURVEYS [aquila] [districts] [speed] [binning] [coverage]

SURVEYS is a folder with aquila-2009.csv, aquila-published.csv, noto-2024.csv and
nepal-2015-districts.csv.
"""

import csv
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from common import MODELS, command, start, table

import jaxrisk as jr

sys.path.insert(0, str(MODELS.parent))
from tests import surveys

AQUILA = {"intensity": "pga_g", "damage": "damage", "by": "class"}
REPEATS = 100


def shown(value: float, ends: list[float]) -> str:
    return f"{value:.3g} ({' to '.join('unbounded' if x is None else f'{x:.3g}' for x in ends)})"


def curve(fitted: dict[str, Any], state: int) -> list[str]:
    return [
        shown(fitted["dispersion"], fitted["dispersion_interval_90"]),
        shown(fitted["medians"][state], fitted["medians_interval_90"][state]),
    ]


def aquila(folder: Path) -> None:
    with (folder / "aquila-published.csv").open() as file:
        rows = [x for x in csv.DictReader(file) if x["im"] == "PGA"]
    ours = {
        "fixedIM": {"method": "mle"},
        "bayes": {"intensity_dispersion": "pga_dispersion"},
    }
    for method, options in ours.items():
        results, lines = jr.calibrate(folder / "aquila-2009.csv", **AQUILA, **options), []
        for row in (x for x in rows if x["method"].startswith(method)):
            fitted, theirs = (
                results["classes"][row["cls"]],
                [float(row[f"theta{k}"]) for k in "12345"],
            )
            worst = max(np.divide(fitted["medians"], theirs) - 1, key=abs)
            dispersions = fitted["dispersion"], float(row["beta"])
            lines.append(
                [row["cls"], *dispersions, fitted["medians"][2], theirs[2], f"{worst:+.1%}"]
            )
        print(options, "\n")
        headings = ["Dispersion", "Published", "Median of grade 3, g", "Published", "Worst median"]
        table(["Class", *headings], lines)


def districts(folder: Path) -> None:
    noto = {"intensity": "USGS_MMI", "counts": "0,1", "not_assessed": "9,99", "scale": "linear"}
    nepal = {"intensity": "pga_g", "counts": [f"GRADE_{k}" for k in "12345"]}
    cases = [
        ("L'Aquila, A-L, grade 5, g", "aquila-2009.csv", AQUILA, "municipality"),
        # It names no district, so each band of MMI stands for one.
        ("Noto, destroyed, MMI", "noto-2024.csv", noto, "USGS_MMI"),
        ("Nepal, grade 5, g", "nepal-2015-districts.csv", nepal, "district"),
    ]

    def row(label: str, file: str, options: Any, district: str | None) -> list[Any]:
        results = jr.calibrate(folder / file, **options, district=district)
        fitted, sampler = next(iter(results["classes"].values())), results["diagnostics"]
        health = f"{sampler['r_hat']:.3f}, {sampler['divergences']}"
        return [label, "yes" if district else "no", *curve(fitted, -1), health]

    rows = (row(*case[:3], district) for case in cases for district in (None, case[3]))
    table(["Survey", "Districts", "Dispersion", "Median", "R-hat, divergences"], rows)


def speed(folder: Path) -> None:
    flags = [x for key, value in AQUILA.items() for x in (f"--{key}", value)]

    def timed(*more: Any) -> list[Any]:
        with tempfile.TemporaryDirectory() as cache:
            arguments = ["calibrate", folder / "aquila-2009.csv", *flags, *more]
            arguments += [] if "--json" in more else ["--out", Path(cache) / "out"]
            first, *later = (command(arguments, Path(cache)) for _ in range(3))
        return [f"`{' '.join(more)}`", first[0], min(later)[0], first[1]]

    runs = (timed("--method", x, *json) for x in ("mle", "nuts") for json in (["--json"], []))
    table(["L'Aquila, six classes", "First run, s", "Later runs, s", "Peak GB"], runs)

    begun = time.perf_counter()
    draws = jr.calibrate(folder / "aquila-2009.csv", **AQUILA)["diagnostics"]["effective_draws"]
    rates = {"jaxrisk": (time.perf_counter() - begun, draws), "Plain NumPyro": plain(folder)}
    slowest = rates["Plain NumPyro"][1] / rates["Plain NumPyro"][0]
    rows = ([name, t, n, n / t, n / t / slowest] for name, (t, n) in rates.items())
    table(["Model", "Seconds", "Fewest effective draws", "A second", "Ratio"], rows)


def plain(folder: Path) -> tuple[float, float]:
    """The same priors, one term a building, and NumPyro's defaults: a chain on each core."""
    import arviz_stats
    import jax
    import jax.numpy as jnp
    import numpyro
    import numpyro.distributions as dist
    import xarray

    data = np.genfromtxt(folder / "aquila-2009.csv", None, delimiter=",", names=True, encoding=None)
    kind, grade = np.unique(data["class"], return_inverse=True)[1], data["damage"]
    x = np.log(data["pga_g"]) - np.log(data["pga_g"]).mean()

    def model() -> None:
        slope = numpyro.sample("slope", dist.LogNormal(-np.log(0.7), 0.8).expand([6]))
        first = numpyro.sample("first", dist.Normal(0, 4).expand([6, 1]))
        gaps = numpyro.sample("gaps", dist.LogNormal(np.log(0.6), 1).expand([6, 4]))
        cuts = jnp.cumsum(jnp.hstack([first, gaps]), axis=1)
        numpyro.deterministic("median", cuts / slope[:, None])
        cuts = jnp.hstack([jnp.full((6, 1), -1e3), cuts, jnp.full((6, 1), 1e3)])
        above, next_above = (
            jax.scipy.special.ndtr(slope[kind] * x - cuts[kind, grade + k]) for k in (0, 1)
        )
        numpyro.factor("damage", jnp.log(above - next_above).sum())

    begun, kernel = time.perf_counter(), numpyro.infer.NUTS(model)
    chains = numpyro.infer.MCMC(
        kernel, num_warmup=400, num_samples=1000, num_chains=2, progress_bar=False
    )
    chains.run(jax.random.key(0))
    draws = jax.device_get(chains.get_samples(group_by_chain=True))
    seconds = time.perf_counter() - begun
    values = np.concatenate([draws["slope"], draws["median"].reshape(2, 1000, -1)], axis=-1)
    return seconds, float(
        arviz_stats.ess(xarray.DataArray(values, dims=("chain", "draw", "x"))).min()
    )


def binning(folder: Path) -> None:
    from jaxrisk.calibration import fitting

    def fitted() -> tuple[Any, Any]:
        results = jr.calibrate(folder / "aquila-2009.csv", **AQUILA)
        draws = results.posterior["posterior"]
        both = np.concatenate([draws["dispersion"].values[..., None], draws["median"]], axis=-1)
        return results, np.log(both).reshape(4000, -1)

    results, binned = fitted()
    few, fitting._FEW_CELLS = fitting._FEW_CELLS, 10**9
    whole, exact = fitted()
    fitting._FEW_CELLS = few
    moved, wider = abs(binned.mean(0) - exact.mean(0)) / exact.std(0), binned.std(0) / exact.std(0)
    row = [results["cells"], whole["cells"], results["binning"]["shift_in_deviations"], moved.max()]
    headings = ["Cells", "Unbinned", "Shift of the mode", "Of the means", "Ratio of deviations"]
    table(headings, [[*row, f"{wider.min():.2f} to {wider.max():.2f}"]])


def coverage(folder: Path) -> None:
    from jaxrisk.calibration.class_curves import estimates
    from jaxrisk.calibration.fitting import fit_survey
    from jaxrisk.schema.survey import read_fits

    path = Path(tempfile.mkdtemp()) / "simulated.csv"

    def of_curves(label: str, options: Any, **truth: float) -> list[str]:
        covered = []
        for seed in range(2 * REPEATS):
            given = surveys.OPTIONS | {"by": "type", "draws": 250} | options
            inputs = read_fits(surveys.survey(path, seed, **truth), given)["as given"]
            low, _, high = estimates(fit_survey(inputs), 0)[0]
            exact = np.append(np.log(surveys.DISPERSION), inputs.position(surveys.MEDIANS))
            covered.append((low < exact) & (exact < high))
        return [label, *(f"{x:.0%}" for x in np.mean(covered, axis=0))]

    rows = [
        of_curves("`--method mle`", {"method": "mle"}),
        of_curves("`--method nuts`", {}),
        of_curves("`--pool`", {"pool": True}),
        of_curves("`--intensity-dispersion`", {"intensity_dispersion": "sd"}, blur=0.3),
        of_curves("Towns differ, `--district`", {"district": "town"}, between=0.3),
        of_curves("Towns differ, no `--district`", {}, between=0.3),
    ]
    table(["Fit", "Dispersion", "Median 1", "Median 2", "Median 3"], rows)


if __name__ == "__main__":
    start()
    for part in (aquila, districts, speed, binning, coverage):
        if part.__name__ in sys.argv or len(sys.argv) == 2:
            part(Path(sys.argv[1]))
