"""Annual losses beside OpenQuake's.

python experiments/facility.py DATA

DATA is a folder that holds openquake-risk.
"""

import sys
import tempfile
from pathlib import Path

from common import MODELS, start, table

import jaxrisk as jr

sys.path.insert(0, str(MODELS.parent))
from tests import facilities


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
        openquake(Path(scratch), Path(sys.argv[1]).absolute())
