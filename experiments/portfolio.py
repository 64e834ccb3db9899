"""What large portfolios cost, how near the field of waves is to a normal one, and how often the
sampling errors hold.

python experiments/portfolio.py [speed] [memory] [field] [errors] [event_errors] [event_pml]
    [annual_losses]
"""

import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from common import MODELS, command, start, table
from scipy import stats

import jaxrisk as jr
from jaxrisk.kinds.portfolio.losses import quantiles_of
from jaxrisk.kinds.portfolio.replicates import STATED, event_curve, replicates_of, return_periods
from jaxrisk.study.sampling_error import standard_error
from jaxrisk.study.study import new_chain

sys.path.insert(0, str(MODELS.parent))
from tests.portfolios import BUSY, REMOTE, assets
from tests.surveys import write_table


def speed() -> None:
    def timed(count: int, runs: int) -> list[Any]:
        with tempfile.TemporaryDirectory() as folder:
            kinds = np.resize(["concrete", "steel", "timber"], count)
            path = write_table(
                Path(folder) / "a.csv", **assets(count, spread=0.5) | {"class": kinds}
            )
            settings = f"assets='{path}'", "simulation={events=10000, samples=16}"
            arguments = ["run", MODELS / "fund.toml", "--out", Path(folder) / "out"]
            arguments += [x for setting in settings for x in ("--set", setting)]
            first, *later = (command(arguments, Path(folder)) for _ in range(runs))
        return [count, first[0], later[0][0] if later else "", first[1]]

    rows = (timed(*each) for each in ((1_000, 2), (10_000, 2)))
    table(["Assets × 10,240 earthquakes", "First run, s", "Later runs, s", "Peak GB"], rows)


def field() -> None:
    """A steep loss, summed over 400 places, from the waves and from a dense Cholesky factor."""
    import jax
    from scipy.special import ndtr

    from jaxrisk.hazard.field import spatial_scores

    rng, waves = np.random.default_rng(0), jax.jit(spatial_scores, static_argnums=3)

    def row(side_km: float) -> list[Any]:
        places = rng.uniform(0, side_km, (400, 2))
        root = np.linalg.cholesky(
            np.exp(-3 * np.linalg.norm(places[:, None] - places, axis=-1) / 25.7)
        )
        draws = (
            (waves(jax.random.key(i), places, 25.7, 1000), rng.normal(size=(1000, 400)) @ root.T)
            for i in range(400)
        )
        losses = np.hstack([ndtr(np.array(pair) - 2).mean(axis=-1) for pair in draws])
        ours, exact = np.quantile(losses, (0.9, 0.99, 0.999), axis=1).T
        return [side_km, *(f"{x:+.1%}" for x in ours / exact - 1)]

    table(["Square's side, km", "90% quantile", "99%", "99.9%"], map(row, (2, 20, 100, 500)))


def errors() -> None:
    """`fund` over seeds, with their mean as the truth."""
    runs = [jr.run(jr.load_study(MODELS / "fund.toml", {"seed": x})) for x in range(40)]

    def row(name: str) -> list[Any]:
        values = [x.get(name) or x["pml_by_definition"][name[:-4]] for x in runs]
        errors = [x["standard_errors"][name] for x in runs]
        return [f"`{name}`", *against(np.mean(values), values, errors)]

    apart = "event_pml", "expected_annual_loss"
    rows = (row(name) for name in runs[0]["standard_errors"] if name not in apart)
    table(["Result", "Mean", "Scatter", "Standard error", "Covered"], rows)


def event_errors() -> None:
    """The event curve of `fund` over seeds, with their mean as the truth."""
    first = new_chain(jr.load_study(MODELS / "fund.toml"))
    chains = (first.of_other(replace(first.model, seed=seed)) for seed in range(100))
    curves = [[event_curve(x, view[STATED])[0] for view in quantiles_of(x)] for x in chains]
    periods = list(return_periods(first.model))

    def row(years: int, view: int) -> list[Any]:
        pmls = np.array(curves)[:, view, :, periods.index(years)]
        sizes = against(pmls[:, 0].mean(), pmls[:, 0], standard_error(pmls.T[1:]))
        return [years, ("Ground-up", "Insured")[view], *sizes]

    rows = (row(years, view) for years in (100, 475, 2500) for view in (0, 1))
    table(["Years", "Loss", "Mean", "Scatter", "Standard error", "Covered"], rows)


def against(truth: float, values: Any, errors: Any) -> list[str]:
    covered = np.mean(abs(np.array(values) - truth) < stats.t.ppf(0.95, 15) * np.array(errors))
    sizes = np.mean(values), np.std(values, ddof=1), np.mean(np.square(errors)) ** 0.5
    return [*(f"{x:.2%}" for x in sizes), f"{covered:.0%}"]


def own_study(hazard: Any, place: Any) -> Any:
    site = dict(zip(("longitude", "latitude"), place, strict=True))
    return jr.run(jr.load_study(MODELS / "scenarios.toml", {"hazard": hazard, "site": site}))


def portfolio(folder: str, hazard: Any, places: Any, **columns: Any) -> Any:
    east, north = np.transpose(places)
    names = {"id": [f"a{i:03}" for i in range(len(east))], "class": ["concrete"] * len(east)}
    path = write_table(Path(folder) / "a.csv", **names, longitude=east, latitude=north, **columns)
    return {"hazard": hazard, "assets": str(path), "site": None}


def event_pml() -> None:
    """Portfolios in which one building is insured, so that its own study gives the truth."""
    tokyo, remote = (139.7671, 35.6812), (130.4, 33.59)
    fine = {"sources_file": "tokyo.toml", "mesh": {"rings": 256}}
    frequent = REMOTE | {"occurrence": {"annual_rate": 0.05}}
    cases = {
        "One frequent rupture": ({"sources": [frequent]}, [remote], [1]),
        "A remote asset beside busy ones": ({"sources": [BUSY, REMOTE]}, [remote, tokyo], [1, 40]),
        "The Tokyo sources": ({"sources_file": "tokyo.toml"}, [tokyo], [1]),
    }

    def row(name: str) -> list[Any]:
        hazard, places, values = cases[name]
        truth = own_study(fine if "sources_file" in hazard else hazard, places[0])["pml"]
        with tempfile.TemporaryDirectory() as folder:
            changes = portfolio(folder, hazard, places, value=values, share=np.eye(len(values))[0])
            studies = [
                jr.load_study(MODELS / "fund.toml", changes | {"seed": x}) for x in range(40)
            ]
        each = [replicates_of(new_chain(x), "insured_event_pml") for x in studies]
        pmls = sum(values) * np.array(each)
        return [name, f"{truth:.2%}", *against(truth, pmls[:, 0], standard_error(pmls.T[1:]))]

    table(["Case", "Own study", "Mean", "Scatter", "Standard error", "Covered"], map(row, cases))


def annual_losses() -> None:
    """Assets of all sizes, out to 300 km from Tokyo, against their own studies."""
    rng, hazard = np.random.default_rng(0), {"sources_file": "tokyo.toml"}
    places = [139.77, 35.68] + rng.uniform(-1, 1, (24, 2)) * np.geomspace(0.05, 3, 24)[:, None]
    with tempfile.TemporaryDirectory() as folder:
        changes = portfolio(folder, hazard, places, value=10 ** rng.uniform(0, 9, 24))
        ours = jr.run(jr.load_study(MODELS / "fund.toml", changes))["assets"]
    ratios = np.array([[x[key] / x["value"] for key in ("annual_loss", "own_pml")] for x in ours])
    own = [own_study(hazard, place.tolist()) for place in places]
    truth = np.array(
        [[x["expected_annual_loss"], x["pml_by_definition"]["risk_curve"]] for x in own]
    )
    columns = truth.min(axis=0), truth.max(axis=0), abs(ratios / truth - 1).max(axis=0)
    rows = zip(("Annual loss", "`own_pml`"), *columns, strict=True)
    table(["Result", "Least", "Most", "Largest relative difference"], rows)


def memory() -> None:
    def row(devices: int) -> list[Any]:
        os.environ["JAX_NUM_CPU_DEVICES"] = str(devices)
        with tempfile.TemporaryDirectory() as cache:
            first, later = (
                command(["run", MODELS / "fund.toml", "--json"], Path(cache)) for _ in "12"
            )
        del os.environ["JAX_NUM_CPU_DEVICES"]
        return [devices, first[0], later[0], first[1], later[1]]

    headings = ["CPU devices", "First run, s", "Later runs, s", "First, GB", "Later, GB"]
    table(headings, map(row, (2, 16, 64)))


if __name__ == "__main__":
    start()
    for part in (speed, memory, field, errors, event_errors, event_pml, annual_losses):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
