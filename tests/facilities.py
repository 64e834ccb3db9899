"""Illustrative facilities, and OpenQuake's test cases written as facilities."""

import json
import re

import numpy as np
from scipy import stats

from tests.surveys import write_table

# The annual rate of exceeding x gal is SCALE × x^−SLOPE.
SCALE, SLOPE = 2000.0, 2.4
HEAD = 'kind = "facility"\nhazard.curve = "hazard.csv"\n'
STATION = (
    HEAD
    + """
downtime_cost_per_day = 2
groups = [{ name = "pumps", factors = ["a", "b"], correlation = 0.6 }]
modes = [
  { name = "burnt", when = { hall = true, fire = true }, repair = 900, downtime_days = 300 },
  { name = "down", when = { hall = true, fire = false }, repair = 500, downtime_days = 100 },
  { name = "dry", when = { hall = false, a = true, b = true }, repair = 90, downtime_days = 30 },
  { name = "fine", when = [{ hall = false, a = false }, { hall = false, b = false }], repair = 0 },
]

[[factors]]
name = "hall"
amplification = { a = 4.0, b = 0.75 }
capacity = { median = 600, dispersion = 0.3 }

[[factors]]
name = "fire"
probability = 0
given = [{ when = { hall = true }, probability = 0.1 }]

[[factors]]
name = "a"
median = 400
dispersion = 0.5

[[factors]]
name = "b"
median = 450
dispersion = 0.4
given = [{ when = { hall = true }, median = 200 }]
"""
)


def write_facility(folder, text):
    gal = np.geomspace(10, 100_000, 5)
    write_table(folder / "hazard.csv", pga_gal=gal, annual_rate=SCALE * gal**-SLOPE)
    write_table(folder / "in-g.csv", pga_g=gal / 980.665, annual_rate=SCALE * gal**-SLOPE)
    (folder / "study.toml").write_text(text, encoding="utf-8")
    return folder / "study.toml"


def as_toml(document):
    text = "\n".join(f"{key} = {json.dumps(value)}" for key, value in document.items())
    return text.replace('": ', '" = ')


def random_tree(seed, factors, modes):
    """A facility whose modes are the leaves of a random tree, asked in a random order."""
    rng, names = np.random.default_rng(seed), [f"f{i}" for i in range(factors)]

    def curve():
        return {"median": rng.uniform(200, 2000), "dispersion": rng.uniform(0.2, 0.7)}

    def given(index):
        earlier = rng.permutation(names[max(index - 4, 0) : index])[:2]
        cases = [{x: bool(rng.integers(2)) for x in earlier}] if index else []
        return [{"when": when} | curve() for when in cases]

    leaves = [{}]
    while len(leaves) < modes:
        leaf = leaves[index := rng.integers(len(leaves))]
        if free := [name for name in names if name not in leaf]:
            name = rng.choice(free)
            leaves[index : index + 1] = [leaf | {name: False}, leaf | {name: True}]
    return {
        "kind": "facility",
        "hazard": {"curve": "hazard.csv"},
        "factors": [{"name": x, **curve(), "given": given(i)} for i, x in enumerate(names)],
        "groups": [{"name": "alike", "factors": names[1:6:2], "correlation": rng.uniform()}],
        "modes": [
            {"name": f"m{i}", "when": x, "repair": 10 * sum(x.values())}
            for i, x in enumerate(leaves)
        ],
    }


def openquake_cases(data):
    """For each asset: its facility, its years, OpenQuake's loss, and that of their conventions."""
    for case, curves, value, years in (
        (1, "hazard_curves1", 762, 1),
        (2, "hazard_curve-mean", 2, 50),
    ):
        folder = data / "openquake-risk" / f"classical_risk_case_{case}"
        xml = next(folder.glob("vuln*.xml")).read_text()
        levels, means, covs = (
            np.array(re.search(rf"(?s)<{tag}.*?>(.*?)<", xml)[1].split(), float)
            for tag in ("imls", "meanLRs", "covLRs")
        )
        _, headings, *rows = (folder / f"{curves}.csv").read_text().splitlines()
        at = np.array(headings.replace("poe-", "").split(",")[3:], float)
        losses = (folder / "expected" / "avg_losses-mean.csv").read_text().splitlines()[2:]
        for row, loss in zip(np.loadtxt(rows, delimiter=",", ndmin=2), losses, strict=True):
            table = {"intensities": levels.tolist(), "probabilities": means.tolist()}
            facility = {
                "kind": "facility",
                "site": {"longitude": row[0], "latitude": row[1]},
                "hazard": {"curve": str(folder / f"{curves}.csv")},
                "factors": [{"name": "lost", "table": table}],
                "modes": [
                    {"name": "lost", "when": {"lost": True}, "repair": value},
                    {"name": "whole", "when": "otherwise", "repair": 0},
                ],
            }
            steps = _their_way(at, row[3:], levels, means, covs, 'dist="BT"' in xml, years)
            yield facility, years, float(loss.split(",")[-1]), [value * x for x in steps]


def _their_way(at, chances, levels, means, covs, is_beta, years):
    """By a fine sum with our conventions; with their bins; and with their loss curve too."""
    log_rates = np.log(-np.log1p(-chances[chances > 0]) / 50)
    fine = np.geomspace(at[0], at[chances > 0][-1], 100_000)
    rates = np.exp(np.interp(np.log(fine), np.log(at[chances > 0]), log_rates))
    ours = -np.diff(rates, append=0) @ np.interp(fine, levels, means, left=0)

    beyond = 2 * levels[[0, -1]] - levels[[1, -2]]
    edges = np.convolve([beyond[0], *levels, beyond[1]], [0.5, 0.5], "valid")
    binned = np.diff(np.log1p(-np.interp(edges, at, chances))) / 50

    corners = np.unique([0, *means, 1])
    steps = 5 if is_beta else 1
    ratios = np.interp(
        np.arange(steps * (len(corners) - 1) + 1) / steps, range(len(corners)), corners
    )
    size = (1 - means) / (means * covs**2) - 1
    scatter = stats.lognorm(np.log1p(covs**2) ** 0.5, scale=means / np.sqrt(1 + covs**2))
    scatter = stats.beta(means * size, (1 - means) * size) if is_beta else scatter
    exceeded = -np.expm1(-years * scatter.sf(ratios[:, None]) @ binned)
    return years * ours, years * binned @ means, np.trapezoid(exceeded, ratios)
