"""The Osaka example on real records, with and without loss of strength.

python experiments/aftershock.py RECORDS

RECORDS is a folder of the far-field records of FEMA P-695, as time and g. The first 30 are used.
"""

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

from common import MODELS, command, table

DEGRADING = {
    "hysteresis": "degrading",
    "cap_drift": 0.02,
    "softening_stiffness_ratio": 0.1,
    "residual_strength_ratio": 0.2,
    "energy_capacity": 200,
    "p_delta": True,
    "collapse_drift": 0.1,
}
THREE_STOREYS = {"storeys": 3, "height_m": 3.5, "weight_kN": 1000}


def run(motions: str | None, building: dict[str, Any]) -> Any:
    settings = [f"building.{key}={json.dumps(x)}" for key, x in building.items()]
    settings += ["ida.drift=roof", *[f"motions={motions}"] * bool(motions)]
    settings += ["hazard.period_s=0.67"] * ("storeys" in building)
    with tempfile.TemporaryDirectory() as folder:
        arguments = ["run", MODELS / "osaka.toml", "--out", Path(folder) / "out"]
        arguments += [x for setting in settings for x in ("--set", setting)]
        command(arguments, Path(folder))
        return json.loads((Path(folder) / "out" / "results.json").read_text())


if __name__ == "__main__":
    files = sorted(Path(sys.argv[1]).absolute().glob("*.txt"))[:30]
    records = ", ".join(f"{{ file = '{file}', unit = 'g' }}" for file in files)
    records = f"{{ records = [{records}] }}"
    runs = {
        "24 generated motions, elastic-perfectly-plastic": run(None, {}),
        "30 records, elastic-perfectly-plastic": run(records, {}),
        "30 records, degrading with P-delta": run(records, DEGRADING),
        "The same with three storeys": run(records, DEGRADING | THREE_STOREYS),
    }

    def worsening(found: Any) -> list[str]:
        matrix = found["transition_matrix"]
        chances = [sum(matrix[0][1:3]), *(1 - matrix[i][i] for i in (1, 2, 3))]
        return [f"{x:.2%}" for x in (*chances, *(row[-1] for row in matrix[:-1]))]

    headings = ["AN to IO or LS", *(f"{x} worsens" for x in ("IO", "LS", "CP"))]
    headings += [f"{x} to F" for x in ("AN", "IO", "LS", "CP")]
    table(["In 60 days", *headings], ([name, *worsening(x)] for name, x in runs.items()))

    def to_failure(found: Any) -> list[str]:
        rows = (x for x in found["fragility"] if x["to"] == "F")
        return [f"{x['median_sa_gal']:.0f}, {x['dispersion']:.2f}" for x in rows]

    rows = ([name, *to_failure(found)] for name, found in runs.items())
    table(["Median Sa in gal to F, and dispersion", "From AN", "IO", "LS", "CP"], rows)
    for name, found in runs.items():
        print(name, found["period_s"], *found["warnings"], sep="\n  ")
