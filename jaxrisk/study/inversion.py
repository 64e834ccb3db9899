"""The posterior of a study's uncertain values, given observed damage."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from jaxtyping import Array, Float, PRNGKeyArray
from numpyro.distributions import biject_to
from numpyro.infer.util import potential_energy
from scipy.stats import qmc

from jaxrisk.inference.emulator import Emulator, emulated, fit_emulator, powers
from jaxrisk.inference.observed import LossRatios, States, log_likelihood
from jaxrisk.inference.priors import Prior, prior_quantiles
from jaxrisk.inference.sampling import SampleStats, Tuning, run_chains
from jaxrisk.numerics.chunks import Progress
from jaxrisk.numerics.precision import stage
from jaxrisk.schema.observations import Observations
from jaxrisk.schema.variables import Variable
from jaxrisk.schema.variations import check_rows
from jaxrisk.study.chain import Chain, Fitted, untouched
from jaxrisk.study.loss import loss_model_of
from jaxrisk.study.study import Study, bare, inputs_of, tables_of
from jaxrisk.study.variation import Variables, early_columns, fitted_in_chunks, varied

_TUNING = Tuning(warmup=200, acceptance=0.85, dense=True)


class Evidence(NamedTuple):
    """All that the likelihood needs. Soil and histories are fixed, or else emulated."""

    study: Study
    fitted: Fitted | Emulator
    states: States | None
    losses: LossRatios | None


def even_draws(priors: dict[Variable, Prior], count: int, seed: int) -> Any:
    points = qmc.Sobol(len(priors), seed=seed).random(count)
    return np.asarray(prior_quantiles(tuple(priors.values()), points))


def evidence_of(study: Study, fitted: Any, seen: Observations, points: int) -> Evidence:
    rated, states = ~np.isnan(seen.loss), None
    if not rated.all():
        table = np.column_stack([seen.intensity, np.nan_to_num(seen.states, nan=-1)])[~rated]
        rows, buildings = np.unique(table, axis=0, return_counts=True)
        size, rng = len(seen.elements), np.random.default_rng(tables_of(study).seed)
        # Each row shifts the points anew, so that the rows' errors do not add up.
        shifted = qmc.Sobol(size, seed=rng).random(points).T[:, None] + rng.random(
            (size, len(rows), 1)
        )
        uniform = 1 - abs(2 * (shifted % 1) - 1)
        states = States(
            rows[:, 0], seen.elements, rows[:, 1:].astype(int), 1.0 * buildings, uniform
        )
    losses = LossRatios(seen.intensity[rated], seen.loss[rated]) if rated.any() else None
    return Evidence(bare(study), fitted, states, losses)


def early_stages(
    study: Study, chain: Chain, priors: dict[Variable, Prior], progress: Progress | None
) -> tuple[Fitted | Emulator, dict[str, Any] | None]:
    """Their output, if no prior touches them. Otherwise an emulator, and what is known of it."""
    known = untouched(chain, [x.path for x in priors])
    if known.fitted is not None:
        return known.fitted, None
    early = dict(list(priors.items())[i] for i in early_columns(tuple(priors)))
    terms, tables = len(powers(len(early))), tables_of(study)
    rows = even_draws(early, 2 ** int(np.ceil(np.log2(3 * terms))), tables.seed)
    check_rows(tables, tuple(early), rows, f"{inputs_of(study).path.name}: priors")
    found = fitted_in_chunks(bare(study), chain, known, tuple(early), rows, progress)
    emulator = fit_emulator(rows, np.array([x.kind == "lognormal" for x in early.values()]), found)
    assert chain.shaking
    typical = np.exp(np.log(chain.shaking.pgv_cm_s).mean())

    def logs(fitted: Fitted) -> Any:
        laws = [x for x in (fitted.law, fitted.demand and fitted.demand.median) if x]
        return np.column_stack([np.log(x.a * typical**x.b).reshape(len(rows), -1) for x in laws])

    missed = logs(jax.device_get(emulated(emulator, rows))) - logs(found)
    error = np.sqrt((missed**2).sum(axis=0).max() / (len(rows) - terms))
    return emulator, {"paths": [x.name for x in early], "runs": len(rows), "error": error}


def _log_likelihood(evidence: Evidence, variables: Variables, row: Array) -> Array:
    study, fitted, states, losses = evidence
    if isinstance(fitted, Emulator):
        fitted = fitted.at(row[np.array(early_columns(variables))])
    model = loss_model_of(
        tables_of(varied(study, variables, row)), inputs_of(study).data, fitted.demand
    )
    return log_likelihood(model, states, losses)


@stage
def log_likelihoods(
    evidence: Evidence, variables: Variables, rows: Float[Array, "row variable"]
) -> Float[Array, " row"]:
    return jax.lax.map(lambda row: _log_likelihood(evidence, variables, row), rows)


@stage
def sample_values(
    key: PRNGKeyArray,
    evidence: Evidence,
    variables: Variables,
    priors: tuple[Prior, ...],
    starts: Float[Array, "chain variable"],
    draws: int,
) -> tuple[Float[Array, "chain draw variable"], SampleStats]:
    names = [variable.name for variable in variables]

    def model(evidence: Evidence, priors: tuple[Prior, ...]) -> None:
        row = [numpyro.sample(x, y.distribution()) for x, y in zip(names, priors, strict=True)]
        numpyro.factor("damage", _log_likelihood(evidence, variables, jnp.stack(row)))

    def potential(shared: Any, free: Array) -> Array:
        return potential_energy(model, shared, {}, dict(zip(names, free, strict=True)))

    maps = [biject_to(prior.distribution().support) for prior in priors]
    starts = jnp.stack([each.inv(starts[:, i]) for i, each in enumerate(maps)], axis=1)
    free, stats = run_chains(potential, (evidence, priors), starts, key, draws, _TUNING)
    return jnp.stack([each(free[..., i]) for i, each in enumerate(maps)], axis=-1), stats
