"""What large portfolios cost, how near the field of waves is to a normal one, and how often the
sampling errors hold.

python experiments/portfolio.py [speed] [field] [errors] [alone]
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from common import MODELS, command, start, table

import jaxrisk as jr

sys.path.insert(0, str(MODELS.parent))
from tests.portfolios import assets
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

    rows = (timed(*each) for each in ((10_000, 2), (100_000, 1)))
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
    runs = [jr.run(jr.load_study(MODELS / "fund.toml", {"seed": x})) for x in range(40)]

    def row(name: str) -> list[Any]:
        values = np.array([x.get(name) or x["pml_by_definition"][name[:-4]] for x in runs])
        typical = np.mean([x["standard_errors"][name] ** 2 for x in runs]) ** 0.5
        return [f"`{name}`", *(f"{x:.3%}" for x in (values.mean(), values.std(ddof=1), typical))]

    table(["Result", "Mean", "Scatter", "Standard error"], map(row, runs[0]["standard_errors"]))


def alone() -> None:
    """The building of `scenarios` at Tokyo Station, under the Tokyo sources."""
    hazard, site = {"sources_file": "tokyo.toml"}, {"longitude": 139.7671, "latitude": 35.6812}
    own = jr.run(jr.load_study(MODELS / "scenarios.toml", {"hazard": hazard, "site": site}))
    with tempfile.TemporaryDirectory() as folder:
        row = site | {"id": "one", "value": 1, "class": "concrete"}
        path = write_table(Path(folder) / "a.csv", **{key: [x] for key, x in row.items()})
        changes = ({"assets": str(path), "seed": seed} for seed in range(12))
        found = [jr.run(jr.load_study(MODELS / "fund.toml", each)) for each in changes]

    def results(x: Any) -> list[float]:
        return [x["pml"], x["pml_by_definition"]["risk_curve"], x["expected_annual_loss"]]

    names = "event_pml", "risk_curve_pml", "expected_annual_loss"
    errors = np.mean([[each["standard_errors"][x] for x in names] for each in found], axis=0)
    values = np.array([results(each) for each in found])
    columns = results(own), values.mean(axis=0), values.std(axis=0, ddof=1), errors
    rows = ([f"`{x}`", *(f"{y:.3%}" for y in row)] for x, *row in zip(names, *columns, strict=True))
    table(
        ["Result", "Its own study", "A portfolio of one, mean", "Scatter", "Standard error"], rows
    )


if __name__ == "__main__":
    start()
    for part in (speed, field, errors, alone):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
