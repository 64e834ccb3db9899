"""How often the intervals of `update` hold the truth, by simulation-based calibration.

python experiments/update.py [REPEATS]
"""

import sys
from collections.abc import Iterator

import numpy as np
from common import MODELS, start, table
from scipy import stats

sys.path.insert(0, str(MODELS.parent))

CASES = {
    "States, 3 storeys": (False, 3, 0.0),
    "Losses, 3 storeys": (True, 3, 0.0),
    "Losses that scatter by 0.3, 3 storeys": (True, 3, 0.3),
    "Losses, 5 storeys": (True, 5, 0.0),
}


def rows(repeats: int) -> Iterator[list[str]]:
    from tests.ranks import ranks_of_truth

    for label, (as_loss, storeys, scatter) in CASES.items():
        ranks = ranks_of_truth(repeats, as_loss, 60, 2, storeys, scatter)
        covered = (f"{x:.0%}" for x in np.mean(abs(ranks - 0.5) < 0.45, axis=0))
        even = min(stats.kstest(each, "uniform").pvalue for each in ranks.T)
        yield [label, *covered, f"{even:.2f}"]


if __name__ == "__main__":
    start()
    headings = ["From", "Storey correlation", "Factor on the limits", "Least p of even ranks"]
    table(headings, rows(int(sys.argv[1]) if len(sys.argv) > 1 else 100))
