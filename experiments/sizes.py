"""Time and memory for each kind of study, at its usual size and at ten times that.

    python experiments/sizes.py [NAME ...]

Each command writes its report. The large one follows the usual one, and so finds in the cache
whatever programs the two share.
"""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from common import MODELS, command, table

sys.path.insert(0, str(MODELS.parent))
from tests import facilities
from tests.portfolios import assets
from tests.surveys import write_table


class Pair(NamedTuple):
    name: str
    usual_size: str
    usual: list[Any]
    large: list[Any]


def shipped(name: str, size: str, *settings: str, action: str = "run") -> Pair:
    usual = [action, MODELS / f"{name}.toml"]
    return Pair(name, size, usual, [*usual, *(f"--set={each}" for each in settings)])


def pairs(folder: Path) -> Iterator[Pair]:
    tall = f"demand.drift.a={np.linspace(2e-4, 1e-4, 50).tolist()}"
    yield shipped("scenarios", "5 storeys", "building.storeys=50", tall)
    yield shipped("shinagawa", "4,096 histories", "risk.tolerance=0.009")
    yield shipped("shinagawa-paper", "12,288 histories", "building.strength.samples=320")
    yield shipped(
        "frames", "2,048 histories", "building.strength.samples=640", action="vulnerability"
    )
    yield shipped("osaka", "24 × 24 motions", "motions.matched.random_phases=76")

    def ruptures(magnitudes: int, rings: int) -> list[Any]:
        """The Tokyo model has 16 areas, so 16 × magnitudes × rings ruptures and a few more."""
        mesh = f"mesh={{magnitudes={magnitudes},rings={rings}}}"
        settings = (
            f"hazard={{sources_file='tokyo.toml',{mesh}}}",
            "site={longitude=139.8,latitude=35.7}",
        )
        return ["run", MODELS / "scenarios.toml", *(f"--set={each}" for each in settings)]

    yield Pair("ruptures", "102,000 ruptures", ruptures(64, 100), ruptures(200, 320))

    def tree(modes: int) -> list[Any]:
        (own := folder / f"{modes}").mkdir()
        text = facilities.as_toml(facilities.random_tree(0, 30, modes))
        return ["run", facilities.write_facility(own, text)]

    yield Pair("facility", "30 factors in 10 modes", tree(10), tree(100))

    kinds = np.resize(["concrete", "steel", "timber"], 500)
    listed = write_table(folder / "assets.csv", **assets(500, spread=0.3) | {"class": kinds})
    yield shipped("fund", "50 assets", f"assets='{listed}'")

    survey = pd.read_csv(MODELS / "survey.csv", comment="#")
    tenfold = pd.concat([survey] * 10)
    # Or equal buildings would be counted together, at no more cost.
    tenfold["pgv_cm_s"] *= np.random.default_rng(0).lognormal(0, 0.05, len(tenfold))
    tenfold.to_csv(folder / "survey.csv", index=False)
    columns = "--intensity=pgv_cm_s", "--damage=damage", "--by=class", "--not-assessed=unknown"
    calibrations = (["calibrate", each / "survey.csv", *columns] for each in (MODELS, folder))
    yield Pair("survey", f"{len(survey)} buildings", *calibrations)


def row(pair: Pair, folder: Path) -> list[Any]:
    cache, out = folder / f"cache-{pair.name}", ("--out", folder / f"out-{pair.name}")
    first, later, large = (command([*x, *out], cache) for x in (pair.usual, pair.usual, pair.large))
    simulation = json.loads((out[1] / "results.json").read_text()).get("simulation") or {}
    histories = f"{simulation['histories']:,}" if "histories" in simulation else ""
    return [f"`{pair.name}`", pair.usual_size, first[0], later[0], first[1], *large, histories]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        chosen = (x for x in pairs(Path(scratch)) if x.name in (sys.argv[1:] or [x.name]))
        usual = ["Study", "Usual size", "First run, s", "Later runs, s", "Peak GB"]
        table(
            [*usual, "Ten times, s", "Peak GB", "Histories"],
            (row(x, Path(scratch)) for x in chosen),
        )
