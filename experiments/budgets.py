"""Whole commands against their budgets, with an empty cache and a filled one.

    python experiments/budgets.py [--no-peer] [--sensitivity]

The unit is the core time of one 60 s history of a ten-storey building in OpenSees, timed between
the commands. A command's cost is its wall time on all the cores.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

from common import MODELS, command, start, table
from kernel_speed import DT, STEP, frame, matched_wave

from jaxrisk.runtime.machine import cores

FIRST_RUNS, LATER_RUNS, PEER_RUNS = 2, 3, 8


class Peer:
    """Its best time so far. A busy spell of a shared machine can double any single one."""

    def __init__(self) -> None:
        self.record, self.times = matched_wave(), []

    def sample(self) -> None:
        from opensees_model import seconds_alone

        steps = round(len(self.record) * DT / STEP)
        for _ in range(PEER_RUNS):
            self.times.append(seconds_alone(frame(), self.record, DT, STEP, steps, True))


def timed(name: str, arguments: list[Any], others: dict[str, str], firsts: int) -> list[Any]:
    """Rows of a name, the best seconds and their gigabytes. `others` are changes to the study."""
    with tempfile.TemporaryDirectory() as scratch:
        arguments = [*arguments, "--out", Path(scratch) / "out"]
        caches = [Path(scratch) / f"{index}" for index in range(firsts)]
        rows = [(f"{name}, first run", *min(command(arguments, cache) for cache in caches))]
        later = (command(arguments, caches[0]) for _ in range(LATER_RUNS if firsts > 1 else 1))
        rows.append((f"{name}, later runs", *min(later)))
        for change, setting in others.items():
            rows.append((f"{name}, {change}", *command([*arguments, "--set", setting], caches[0])))
    return rows


if __name__ == "__main__":
    start()
    peer, rows = None if "--no-peer" in sys.argv else Peer(), []
    shinagawa = MODELS / "shinagawa.toml"
    changes = {"a stronger building": "building.base_shear_coefficient=0.31", "seed 2": "seed=2"}
    jobs = [
        ("`run scenarios`", ["run", MODELS / "scenarios.toml"], {}, FIRST_RUNS),
        ("`run shinagawa`", ["run", shinagawa], changes, FIRST_RUNS),
    ]
    if "--sensitivity" in sys.argv:
        jobs.append(("`sensitivity shinagawa`", ["sensitivity", shinagawa], {}, 1))
    for job in jobs:
        rows += timed(*job)
        if peer:
            peer.sample()
    unit = min(peer.times) if peer else float("nan")
    print(f"One history in OpenSees: {unit:.3f} s\n")
    costs = ((name, seconds, seconds * cores() / unit, size) for name, seconds, size in rows)
    table(["Command, with its report", "Seconds", "OpenSees histories", "Peak GB"], costs)
