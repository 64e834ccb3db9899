"""Write what OpenSees gives for the degrading rule and for P-delta, for the tests to read.

python experiments/opensees_reference.py
"""

import json
import sys

import numpy as np
import openseespy.opensees as ops
from common import MODELS, start, table
from opensees_model import degrading_material, peak_drifts

import jaxrisk as jr

sys.path.insert(0, str(MODELS.parent))
from tests.structure import collapsing as cases

STEP_S = 0.0005


def loop(rule: tuple[float, ...]) -> list[float]:
    ops.wipe()
    degrading_material(1, jr.Degrading(*rule), 1.0, 1.0)
    ops.testUniaxialMaterial(1)
    forces = []
    for x in cases.PATH:
        ops.setStrain(x)
        forces.append(round(ops.getStress(), 5))
    return forces[:: cases.EVERY]


def drifts(name: str) -> list[float]:
    building, (record, dt) = cases.building(name), cases.record(name)
    found = peak_drifts(building, record, dt, STEP_S, round(len(record) * dt / STEP_S), False)
    return [float(f"{x:.5g}") for x in np.minimum(found, building.collapse_drift)]


if __name__ == "__main__":
    start()
    found = {
        "source": f"OpenSees {ops.version()}, by experiments/opensees_reference.py",
        "loops": [loop(rule) for rule in cases.RULES],
        "peak_drifts": {name: drifts(name) for name in cases.HISTORIES},
    }
    cases.REFERENCE.write_text(json.dumps(found) + "\n")
    for rule, theirs in zip(cases.RULES, found["loops"], strict=True):
        print(
            f"Largest difference in a loop: {abs(cases.forces(rule) - theirs).max():.4f} of yield"
        )
    rows = (
        [
            name,
            max(theirs),
            f"{abs(cases.response(name).peak_drift[0, 0] / np.array(theirs) - 1).max():.2%}",
        ]
        for name, theirs in found["peak_drifts"].items()
        if name != "collapse"
    )
    table(["History", "Largest drift", "Largest difference"], rows)
