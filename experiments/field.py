"""Calibration under a field of shaking: beside published fits, a dense fit, and a known truth.

python experiments/field.py SURVEYS [published] [dense] [coverage]

SURVEYS is a folder with BayesFrag's aquila/survey.csv, aquila/stations.csv, tutorial2/survey.csv
and published-fits.csv.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import MODELS, command, start, table

import jaxrisk as jr

sys.path.insert(0, str(MODELS.parent))
from tests import surveys

BETWEEN, WITHIN, RANGE_KM = 0.39604, 0.66775, 11.5
OF_PGA = {
    "intensity": "ln_pga_g",
    "field": f"between={BETWEEN},within={WITHIN},range_km={RANGE_KM}",
}
OF_SA = {"intensity": "ln_sa03_g", "field": f"between=0.50196,within={WITHIN},range_km=12.08"}
PUBLISHED = "Bayesian_frag_Aquila_imPGA_GMMcombo1_seedsubsampling31"


def columns(folder: Path) -> dict[str, Any]:
    return {"damage": "damage", "by": "class", "stations": folder / "aquila" / "stations.csv"}


def shown(value: float, ends: Any) -> str:
    return f"{value:.3g} ({ends[0]:.3g} to {ends[1]:.3g})"


def published(folder: Path) -> None:
    """The whole command with its report, from an empty cache; and a quarter as the authors took."""
    work, timed = Path(tempfile.mkdtemp()), []
    for name, options in (("tutorial2", OF_SA), ("aquila", OF_PGA)):
        flags = [
            x for key, value in (columns(folder) | options).items() for x in (f"--{key}", value)
        ]
        arguments = ["calibrate", folder / name / "survey.csv", *flags, "--out", work / name]
        cost, results = command(arguments, work / f"{name}-cache"), jr.load_results(work / name)
        sampler, field = results["diagnostics"], results["field"]
        sizes = results["buildings"], len(field["nodes"]["buildings"])
        r_hat = f"{max(sampler['r_hat'], field['r_hat']):.3f}"
        timed.append([name, *sizes, *cost, r_hat, sampler["effective_draws"]])
    table(["Survey", "Buildings", "Nodes", "Seconds", "Peak GB", "R-hat", "Effective draws"], timed)

    whole = pd.read_csv(folder / "aquila" / "survey.csv")
    quarter = whole.groupby(["class", "damage"]).sample(frac=0.25, random_state=0)
    fits = results, jr.calibrate(quarter, **columns(folder), **OF_PGA)
    theirs = pd.read_csv(folder / "published-fits.csv").set_index(["fit", "class", "parameter"])

    def row(name: str, parameter: str) -> list[str]:
        curves = [fit["classes"][name] for fit in fits]
        ours = [(x["dispersion"], x["dispersion_interval_90"]) for x in curves]
        if parameter == "theta3":
            ours = [(x["medians"][2], x["medians_interval_90"][2]) for x in curves]
        given = theirs.loc[PUBLISHED, name, parameter]
        return [name, *(shown(*x) for x in ours), shown(given.q50, (given.q05, given.q95))]

    for parameter in ("beta", "theta3"):
        rows = (row(name, parameter) for name in results["classes"])
        table([parameter, "All buildings", "A quarter", "Published, a quarter"], rows)


def dense(folder: Path) -> None:
    """Buildings of 25 municipalities, so that many lie near each other."""
    whole, rng = pd.read_csv(folder / "aquila" / "survey.csv"), np.random.default_rng(0)
    towns = rng.choice(np.unique(whole.municipality), 25, replace=False)
    some = whole[whole.municipality.isin(towns) & whole["class"].isin(["A-L", "B-L"])]
    some = some.iloc[np.sort(rng.choice(len(some), 1200, replace=False))]
    exact = _dense_draws(some, pd.read_csv(folder / "aquila" / "stations.csv"))

    def row(most: int) -> list[Any]:
        _limit_nodes(most)
        results = jr.calibrate(some, **columns(folder), **OF_PGA)
        draws, field = results.posterior["posterior"], results["field"]
        both = np.concatenate([draws["dispersion"].values[..., None], draws["median"]], axis=-1)
        ours = np.log(both).reshape(-1, exact.shape[1])
        moved, wider = abs(ours.mean(0) - exact.mean(0)), ours.std(0) / exact.std(0)
        sizes = len(field["nodes"]["buildings"]), field["square_km"]
        ratio = f"{wider.min():.2f} to {wider.max():.2f}"
        return [*sizes, f"{moved.max():.1%}", (moved / exact.std(0)).max(), ratio]

    headings = ["Nodes", "Square, km", "Largest shift", "In deviations", "Ratio of deviations"]
    table(headings, map(row, (1000, 250, 60)))


def _limit_nodes(most: int) -> None:
    from jaxrisk.calibration import nodes

    nodes.FEW_NODES = nodes.MOST_NODES = most


def _dense_draws(survey: pd.DataFrame, stations: pd.DataFrame) -> np.ndarray:
    """ln of each class's dispersion and medians, with one latent value a building, in NumPyro."""
    import jax
    import jax.numpy as jnp
    import numpyro
    import numpyro.distributions as dist

    east, north = np.radians(pd.concat([survey, stations])[["longitude", "latitude"]].values.T)
    ends = np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )
    km = 2 * 6371 * np.arcsin(np.linalg.norm(ends[:, None] - ends[None], axis=-1) / 2)
    whole, n = BETWEEN**2 + WITHIN**2 * np.exp(-3 * km / RANGE_KM), len(survey)
    gain = np.linalg.solve(whole[n:, n:] + 1e-4 * np.eye(len(stations)), whole[n:, :n]).T
    centre = survey.ln_pga_g.mean()
    residuals = (stations.observed_ln_pga_g - stations.ln_pga_g).values
    mean = survey.ln_pga_g.values - centre + gain @ residuals
    variances, axes = np.linalg.eigh(whole[:n, :n] - gain @ whole[n:, :n])
    root = axes * np.sqrt(np.maximum(variances, 0))
    kind = np.unique(survey["class"], return_inverse=True)[1]

    def model() -> None:
        slope = numpyro.sample("slope", dist.LogNormal(-np.log(0.7), 0.8).expand([2, 1]))
        first = numpyro.sample("first", dist.Normal(0, 4).expand([2, 1]))
        gaps = numpyro.sample("gaps", dist.LogNormal(np.log(0.6), 1).expand([2, 4]))
        medians = jnp.cumsum(jnp.hstack([first, gaps]), axis=1) / slope
        numpyro.deterministic("logs", jnp.hstack([-jnp.log(slope), centre + medians]).ravel())
        shaking = mean + root @ numpyro.sample("scores", dist.Normal().expand([n]))
        reached = jax.scipy.special.ndtr(slope[kind] * (shaking[:, None] - medians[kind]))
        chances = -jnp.diff(reached, prepend=1.0, append=0.0)[np.arange(n), survey.damage.values]
        numpyro.factor("damage", jnp.log(chances + 1e-100).sum())

    chains = numpyro.infer.MCMC(
        numpyro.infer.NUTS(model),
        num_warmup=300,
        num_samples=1000,
        num_chains=2,
        progress_bar=False,
    )
    chains.run(jax.random.key(0))
    return np.asarray(chains.get_samples()["logs"])


def coverage(folder: Path) -> None:
    import jax

    from jaxrisk.calibration import fitting
    from jaxrisk.calibration.class_curves import estimates
    from jaxrisk.schema.survey import read_fits

    merged = fitting.merged

    def of_one_size(*arguments: Any) -> Any:
        """Empty cells pad them, so that one compiled program serves many surveys."""
        cells, cell = merged(*arguments)
        buildings = int(cells.buildings.sum())
        more = 0, -len(cells.kind) % min(buildings, 1200)
        padded = jax.tree.map(lambda x: np.pad(x, more, mode="edge"), cells)
        return padded._replace(buildings=np.pad(cells.buildings, more)), cell

    fitting.merged = of_one_size

    def row(
        label: str, repeats: int, buildings: int, most: int, has_field: bool = True
    ) -> list[Any]:
        _limit_nodes(most)
        covered, dispersions = [], []
        for seed in range(repeats):
            survey, stations = surveys.field_survey(seed, buildings, towns=30)
            given = {"intensity": "ln_pgv_cm_s", "damage": "damage", "by": "type", "draws": 150}
            given |= {"field": surveys.FIELD, "stations": stations} if has_field else {}
            inputs = read_fits(survey, given | {"seed": seed, "grades": "0,1,2,3"})["as given"]
            fit = fitting.fit_survey(inputs)
            for kind, factor in enumerate((1, 1.5)):
                low, value, high = estimates(fit, kind)[0]
                medians = inputs.position(factor * surveys.MEDIANS)
                exact = np.append(np.log(surveys.DISPERSION), medians)
                covered.append((low < exact) & (exact < high))
                dispersions.append(np.exp(value[0]))
        side = fit.field.nodes.square_km if fit.field else ""
        shares = (f"{x:.0%}" for x in np.mean(covered, axis=0))
        return [label, repeats, side, float(np.median(dispersions)), *shares]

    cases = [
        ("300 buildings", 100, 300, 1000),
        ("3,000 buildings", 50, 3000, 1000),
        ("The same, in 60 nodes", 50, 3000, 60),
        ("The same, with no field", 50, 3000, 1000, False),
    ]
    headings = ["Survey", "Repeats", "Square, km", "Fitted dispersion", "Dispersion"]
    table([*headings, "Median 1", "Median 2", "Median 3"], (row(*case) for case in cases))


if __name__ == "__main__":
    start()
    for part in (published, dense, coverage):
        if part.__name__ in sys.argv or len(sys.argv) == 2:
            part(Path(sys.argv[1]))
