"""Dampers and isolators against OpenSees, and what they cost the kernel. Needs the `bench` extra.

    python experiments/devices.py [RECORD ...]

It writes OpenSees's results for the tests. Each record is scaled to a PGV of 75 cm/s.
"""

import json
import sys
from dataclasses import replace

import numpy as np
import openseespy.opensees as ops
from common import MODELS, race, start, table
from kernel_speed import Batch, frame
from opensees_model import peak_drifts

import jaxrisk as jr

sys.path.insert(0, str(MODELS.parent))
from tests.structure import devices as cases

STEP_S, REST_S = 0.001, 15


def theirs(building: jr.ShearBuilding, record: np.ndarray, dt: float) -> np.ndarray:
    steps = round((len(record) * dt + REST_S) / STEP_S)
    return peak_drifts(building, record, dt, STEP_S, steps, False)


def scaled(path: str) -> tuple[np.ndarray, float]:
    record = jr.read_record(path, needs_unit=False)
    motion = jr.scale_to_pgv(jr.Motions.from_records([record]), 75.0)
    return np.asarray(motion.acceleration_gal)[0], record.dt_s


def accuracy(paths: list[str]) -> None:
    records, reference, rows = [cases.record(), *map(scaled, paths)], {}, []
    for name, make in cases.BUILDINGS.items():
        building = make()
        peers = np.array([theirs(building, *each) for each in records])
        apart = np.abs(np.array([cases.peaks(building, each) for each in records]) / peers - 1)
        reference[name] = [float(f"{x:.5g}") for x in peers[0]]
        rows.append([name, f"{np.median(apart):.2%}", f"{apart.max():.2%}"])
    source = f"OpenSees {ops.version()}, by experiments/devices.py"
    cases.REFERENCE.write_text(json.dumps({"source": source, "peaks": reference}) + "\n")
    table(["Building", "Median difference", "Largest"], rows)


def speed() -> None:
    oil = jr.ViscousDampers(500.0, 8000.0, 2000.0, 0.05)
    isolation = jr.Isolation(22000.0, 4.0, 0.04, 1.5, jr.ViscousDampers(50.0), 50.0, 5000.0)
    buildings = {
        "bare": frame(),
        "oil dampers": replace(frame(), viscous_dampers=oil),
        "hysteretic dampers": replace(
            frame(), hysteretic_dampers=jr.HystereticDampers(5000.0, 1 / 800, 0.02)
        ),
        "isolation": replace(frame(), isolation=isolation),
    }
    record = np.resize(cases.record()[0], 6000)
    best = race({name: Batch(x, record, 2048).run for name, x in buildings.items()}, 5)
    table(
        ["Ten storeys with", "Time over the bare frame's"],
        [[x, y / best["bare"]] for x, y in best.items()],
    )


if __name__ == "__main__":
    start()
    accuracy(sys.argv[1:])
    speed()
