"""How far results are from converged: in the time step, and in the mesh of the sources.

python experiments/accuracy.py RECORD...
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from common import MODELS, start, table
from kernel_speed import frame

import jaxrisk as jr


def step_errors(motions: jr.Motions) -> Iterator[list[Any]]:
    for damping in ("initial", "tangent"):
        for storeys in (3, 10, 30):
            errors = []
            for rule in (None, jr.Bilinear(0.02)):
                building = replace(frame(storeys, rule), damping_stiffness=damping)
                chosen = jr.simulate(building, motions)
                fine = jr.simulate(
                    building, motions, compute=jr.Compute(time_step_s=chosen.time_step_s.max() / 16)
                )
                ratios = (
                    chosen.peak_drift / fine.peak_drift,
                    chosen.peak_acceleration_gal / fine.peak_acceleration_gal,
                )
                errors.append(np.abs(np.array(ratios) - 1).reshape(2, -1))
            yield [
                damping,
                storeys,
                *(f"{x:.1%}" for x in np.quantile(np.hstack(errors), [0.95, 1], axis=1).T.ravel()),
            ]


def mesh_results() -> Iterator[list[Any]]:
    for magnitudes, rings in ((6, 16), (12, 32), (24, 64), (48, 128), (96, 256), (192, 512)):
        hazard = {"sources_file": "tokyo.toml", "mesh": {"magnitudes": magnitudes, "rings": rings}}
        site = {"longitude": 139.7671, "latitude": 35.6812}
        risk = jr.assess(jr.load_study(MODELS / "scenarios.toml", {"hazard": hazard, "site": site}))
        pmls = risk.event_pml, risk.ground_motion_pml
        yield [f"{magnitudes} × {rings}", f"{len(risk.event_mean):,}", *(f"{x:.2%}" for x in pmls)]


if __name__ == "__main__":
    start()
    records = [jr.read_record(path, needs_unit=False) for path in sys.argv[1:]]
    if records:
        scaled = jr.scale_to_pgv(jr.Motions.from_records(records), [10.0, 40.0, 80.0])
        headings = (
            "Damping",
            "Storeys",
            "Drift, 95% within",
            "worst",
            "Acceleration, 95% within",
            "worst",
        )
        table(list(headings), step_errors(scaled))
    table(["Magnitudes × rings", "Ruptures", "`event` PML", "`ground_motion` PML"], mesh_results())
