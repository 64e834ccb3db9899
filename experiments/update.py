"""How often the intervals of `update` hold the truth, by simulation-based calibration.

python experiments/update.py [states] [losses] [scattered] [tall]
"""

import sys

import numpy as np
from common import MODELS, start, table
from scipy import stats

sys.path.insert(0, str(MODELS.parent))

# Whether losses are observed, the storeys, the losses' scatter, and the inspections simulated.
CASES = {
    "states": (False, 3, 0.0, 100),
    "losses": (True, 3, 0.0, 100),
    "scattered": (True, 3, 0.3, 60),
    "tall": (True, 5, 0.0, 40),
}


def row(name: str) -> list[object]:
    from tests.ranks import ranks_of_truth

    as_loss, storeys, scatter, repeats = CASES[name]
    ranks = ranks_of_truth(repeats, as_loss, 60, storeys, scatter)
    covered = (f"{x:.0%}" for x in np.mean(abs(ranks - 0.5) < 0.45, axis=0))
    even = min(stats.kstest(each, "uniform").pvalue for each in ranks.T)
    return [name, repeats, *covered, f"{even:.2f}"]


if __name__ == "__main__":
    start()
    headings = ["Case", "Repeats", "Correlation", "Factor on limits", "Least p of even ranks"]
    table(headings, map(row, sys.argv[1:] or CASES))
