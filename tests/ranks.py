"""Where true values rank among the posterior's draws, over inspections drawn from the prior."""

from pathlib import Path

import numpy as np
import pandas as pd

import jaxrisk as jr
from jaxrisk.analyses.drawn_study import any_priors
from jaxrisk.analyses.inversion import observed_model
from jaxrisk.analyses.update import sample_values
from jaxrisk.formats.frames import table_source
from jaxrisk.numerics.keys import random_key
from jaxrisk.schema.observations import read_observations
from jaxrisk.study.study import loaded_inputs, new_chain
from tests.surveys import inspected_losses, inspections

PRIORS = {
    "capacity.storey_correlation": {"distribution": "uniform", "low": 0, "high": 1},
    "components.structure.limits.factor": {"distribution": "lognormal", "dispersion": 0.3},
}


def ranks_of_truth(repeats, as_loss, buildings, scatter=0.0):
    """By [repeat, prior], from 0 to 1. `scatter` is that of the losses about the states' costs."""
    study = jr.load_study(Path(__file__).parents[1] / "models" / "inspected.toml")
    priors, chain, ranks = any_priors(study, PRIORS), new_chain(study), []
    for seed in range(repeats):
        rng = np.random.default_rng([seed, 1])
        truth = np.array([rng.uniform(), rng.lognormal(0, 0.3)])
        pgv, states = inspections(seed, truth[0], buildings, truth[1])
        columns = {f"storey_{i + 1}": x for i, x in enumerate(states.T)}
        if as_loss:
            factor = rng.lognormal(-(scatter**2) / 2, scatter, buildings)
            columns = {"loss_ratio": np.minimum(factor * inspected_losses(states), 1)}
        table = table_source(pd.DataFrame({"pgv_cm_s": pgv} | columns))
        seen = read_observations(table, loaded_inputs(study), None)
        model, _ = observed_model(study, chain, priors, seen)
        starts = np.array([[0.5, 1.0, 0.1][: len(model.latent())]])
        draws, _ = sample_values(random_key(seed, "posterior"), model, starts, 100)
        ranks.append((np.asarray(draws)[..., :2] < truth).mean(axis=(0, 1)))
    return np.array(ranks)
