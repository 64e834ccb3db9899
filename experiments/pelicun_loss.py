"""Repair cost and time of one building, beside pelicun's. Needs the `bench` extra.

python experiments/pelicun_loss.py FRAGILITY.csv REPAIR.csv DEMANDS.csv

The first two are FEMA P-58's tables, and the last holds demands of four storeys at one level.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import common
import pandas as pd
from pelicun.assessment import Assessment

import jaxrisk as jr

STOREYS, SAMPLES, REPLACEMENT_COST = 4, 50_000, 2e7
SCHEDULES = {"series": "sequential", "parallel": "parallel"}
# An illustrative inventory: each ID with its unit, and its quantity on every storey.
INVENTORY = {
    "B.10.41.002b": ("ea", 6),
    "B.10.49.031": ("ea", 15),
    "B.20.22.031": ("ft2", 4680),
    "C.10.11.001a": ("ft", 900),
    "C.20.11.011b": ("ea", 1),
    "C.30.32.001b": ("ft2", 7200),
    "C.30.34.002": ("ea", 300),
    "D.30.41.011a": ("ft", 800),
    "D.30.31.021a": ("ea", 2),
}


def ours(files: list[Path], folder: Path, damaged_share: float) -> dict[str, float]:
    fragility, repair, demands = (json.dumps(str(path.absolute())) for path in files)
    items = "".join(
        f'[[components]]\nid = "{name}"\nunit = "{unit}"\nquantity = {quantity}\n'
        for name, (unit, quantity) in INVENTORY.items()
    )
    (path := folder / "study.toml").write_text(f"""
        kind = "building"
        hazard.events = [{{ name = "one", annual_rate = 1, pgv_cm_s = 50, dispersion = 0 }}]
        building = {{ storeys = {STOREYS}, replacement_cost = {REPLACEMENT_COST} }}
        capacity.storey_correlation = 0
        repair_time.workers = 1
        [library]
        fragility = {fragility}
        repair = {repair}
        cost_factor = 1
        damaged_share = {damaged_share}
        [demand.samples]
        files = [{{ file = {demands}, pgv_cm_s = 50 }}]
        direction = 1
        b = {{ drift = 1, acceleration = 1 }}
        {items}""")
    results = jr.run(jr.load_study(path))
    own = {
        x["name"]: x["annual_loss"] * REPLACEMENT_COST for x in results["annual_loss_by_component"]
    }
    own |= {
        "cost, mean": results["sel"] * REPLACEMENT_COST,
        "cost, 90%": results["sul"] * REPLACEMENT_COST,
    }
    for schedule in SCHEDULES:
        days = results["repair_time"][schedule]
        own |= {f"{schedule}, mean": days["sel_days"], f"{schedule}, 90%": days["sul_days"]}
    return own


def theirs(files: list[Path], folder: Path, economies: bool) -> dict[str, float]:
    """Without economies, the first cost holds for every quantity."""
    demands = pd.read_csv(files[2], index_col=0).filter(regex=r"(PID|PFA)-\d+-1")
    demands.rename(columns=lambda name: name[2:]).to_csv(folder / "demands.csv")
    repair = pd.read_csv(files[1], index_col=0, dtype=str)
    if not economies:
        repair = repair.replace(r",.*\|.*", "", regex=True)
    repair.to_csv(folder / "repair.csv")
    units, quantities = zip(*INVENTORY.values(), strict=True)
    fragility = pd.read_csv(files[0], index_col=0)
    directions = fragility.loc[list(INVENTORY), "Demand-Directional"].astype(str).tolist()
    columns = {"Units": units, "Location": "all", "Direction": directions, "Theta_0": quantities}

    peer = Assessment({"PrintLog": False, "Seed": 1})
    peer.stories = STOREYS
    peer.demand.load_sample(str(folder / "demands.csv"))
    peer.demand.calibrate_model({"ALL": {"DistributionFamily": "lognormal"}})
    peer.demand.generate_sample({"SampleSize": SAMPLES})
    peer.asset.load_cmp_model({"marginals": pd.DataFrame(columns, index=list(INVENTORY))})
    peer.asset.generate_cmp_sample()
    peer.damage.load_model_parameters([str(files[0])], set(INVENTORY))
    peer.damage.calculate()
    peer.loss.decision_variables = ("Cost", "Time")
    peer.loss.add_loss_map(loss_map_policy="fill")
    peer.loss.load_model_parameters([str(folder / "repair.csv")])
    peer.loss.calculate()
    means = peer.loss.ds_model.sample["Cost"].T.groupby("loss").sum().T.mean().to_dict()
    whole = peer.loss.aggregate_losses(future=True)[0]
    samples = {"cost": whole["repair_cost"]}
    samples |= {own: whole["repair_time", name] for own, name in SCHEDULES.items()}
    for name, sample in samples.items():
        means |= {f"{name}, mean": sample.mean(), f"{name}, 90%": sample.quantile(0.9)}
    return means


def scaled(path: Path, scale: float, folder: Path) -> Path:
    demands = pd.read_csv(path, index_col=0, dtype=str)
    is_number = demands.index != "Units"
    demands[is_number] = (scale * demands[is_number].astype(float)).astype(str)
    demands.to_csv(folder / "scaled.csv")
    return folder / "scaled.csv"


def main() -> None:
    common.start()
    given = [Path(name) for name in sys.argv[1:4]]
    for economies, scale in (False, 1), (True, 1), (False, 0.25):
        with tempfile.TemporaryDirectory() as name:
            files = [*given[:2], scaled(given[2], scale, Path(name))]
            begun = time.perf_counter()
            own = ours(files, Path(name), 0.5 * economies)
            between = time.perf_counter()
            peer = theirs(files, Path(name), economies)
        times = f"{between - begun:.2g} s, and pelicun {time.perf_counter() - between:.2g} s"
        print(
            f"{'With' if economies else 'Without'} economies of scale, demands × {scale}: {times}\n"
        )
        rows = [[key, x, float(peer[key]), f"{x / peer[key] - 1:+.1%}"] for key, x in own.items()]
        common.table(["USD, or worker-days", "jaxrisk", "pelicun", "Difference"], rows)


if __name__ == "__main__":
    main()
