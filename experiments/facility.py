"""What a large event tree costs, and annual losses beside OpenQuake's.

python experiments/facility.py [DATA]

DATA is a folder that holds openquake-risk.
"""

import sys
import tempfile
from pathlib import Path

from common import MODELS, command, start, table

import jaxrisk as jr

sys.path.insert(0, str(MODELS.parent))
from tests import facilities


def speed(folder: Path) -> None:
    def timed(factors: int, modes: int, *more: object) -> list[object]:
        text = facilities.as_toml(facilities.random_tree(0, factors, modes))
        arguments = ["run", facilities.write_facility(folder, text), *more]
        with tempfile.TemporaryDirectory() as cache:
            first, *later = (command(arguments, Path(cache)) for _ in range(3))
        return [factors, modes, f"`{more[0]}`", first[0], min(later)[0], first[1]]

    runs = [(30, 100, "--json"), (30, 100, "--out", folder / "out")]
    headings = ["Factors", "Modes", "Output", "First run, s", "Later runs, s", "Peak GB"]
    table(headings, (timed(*run) for run in runs))


def openquake(folder: Path, data: Path) -> None:
    rows = []
    for facility, years, theirs, steps in facilities.openquake_cases(data):
        study = jr.load_study(facilities.write_facility(folder, facilities.as_toml(facility)))
        losses = years * float(jr.measure(study)), *steps[1:], theirs
        rows.append([years, *(f"{x:.5g}" for x in losses)])
    table(["Years", "jaxrisk", "With their bins", "And their loss curve", "OpenQuake"], rows)


if __name__ == "__main__":
    start()
    with tempfile.TemporaryDirectory() as scratch:
        if len(sys.argv) > 1:
            openquake(Path(scratch), Path(sys.argv[1]).absolute())
        speed(Path(scratch))
