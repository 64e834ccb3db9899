"""How often the intervals of `update` hold the truth, by simulation-based calibration, and the
bias of the approximate likelihood of losses.

python experiments/update.py [states] [losses] [scattered] [bias]
"""

import sys
from typing import Any

import numpy as np
from common import MODELS, start, table
from scipy import optimize, stats

sys.path.insert(0, str(MODELS.parent))

# Whether losses are observed, their scatter, and the inspections simulated.
CASES = {
    "states": (False, 0.0, 60),
    "losses": (True, 0.0, 100),
    "scattered": (True, 0.3, 40),
}


def row(name: str) -> list[object]:
    from tests.ranks import ranks_of_truth

    as_loss, scatter, repeats = CASES[name]
    ranks = ranks_of_truth(repeats, as_loss, 60, scatter)
    covered = (f"{x:.0%}" for x in np.mean(abs(ranks - 0.5) < 0.45, axis=0))
    even = min(stats.kstest(each, "uniform").pvalue for each in ranks.T)
    return [name, repeats, *covered, f"{even:.2f}"]


def bias(storeys: int, scatter: float) -> list[object]:
    """The likeliest storey correlation, for so many buildings that little chance is left in it."""
    import jax
    import jax.numpy as jnp

    import jaxrisk as jr
    from tests import surveys

    drift = jr.PowerLaw(surveys.drift_factors(storeys), np.full(storeys, 1.05))

    @jax.jit
    @jax.value_and_grad
    def cost(values: Any, pgv: Any, losses: Any) -> Any:
        limits = np.array([0.005, 0.01, 0.02, 0.04]) * jnp.exp(values[1])
        walls = jr.Component(limits, 0.4, [0.05, 0.2, 0.5, 1], 1 / storeys)
        model = jr.LossModel(jr.DemandModel(drift, 0.2, 0.4), [walls], values[0])
        return -jr.LossRatio(model, pgv, jnp.exp(values[2])).log_prob(losses).mean()

    def likeliest(truth: float) -> float:
        pgv, states = surveys.inspections(0, truth, 10_000, storeys=storeys)
        factor = np.random.default_rng(1).lognormal(-(scatter**2) / 2, scatter, len(pgv))
        seen = pgv, np.minimum(factor * surveys.inspected_losses(states), 1)
        start, bounds = [truth, 0, np.log(scatter or 0.02)], [(0, 1), (-1, 1), (-4, 0)]
        return optimize.minimize(cost, start, seen, jac=True, bounds=bounds, tol=1e-6).x[0]

    return [storeys, scatter, *(f"{likeliest(truth):.2f}" for truth in (0.2, 0.6, 0.9))]


if __name__ == "__main__":
    start()
    asked = sys.argv[1:] or [*CASES, "bias"]
    headings = ["Case", "Repeats", "Correlation", "Factor on limits", "Least p of even ranks"]
    table(headings, (row(name) for name in CASES if name in asked))
    if "bias" in asked:
        rows = (bias(storeys, scatter) for storeys in (5, 10) for scatter in (0.0, 0.3))
        table(["Storeys", "Scatter", "For 0.2", "For 0.6", "For 0.9"], rows)
