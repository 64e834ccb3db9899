"""`update`: a building's uncertain values and its PML, after observed damage."""

from collections.abc import Iterator, Mapping

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, PRNGKeyArray
from numpyro.distributions import biject_to
from numpyro.infer.util import log_likelihood, potential_energy

from jaxrisk.analyses.drawn_study import any_priors
from jaxrisk.analyses.inversion import LOSS_DISPERSION, ObservedModel, observed_model
from jaxrisk.analyses.measure import measure_name
from jaxrisk.analyses.questions import questions_of
from jaxrisk.analyses.slow_stage import even_draws
from jaxrisk.calibration.posteriors import diagnostics, posterior_tree
from jaxrisk.errors import InputError
from jaxrisk.inference.emulator import Emulator, emulated
from jaxrisk.inference.probit import Data
from jaxrisk.inference.sampling import CHAINS, SampleStats, Tuning, run_chains
from jaxrisk.messages import message, option
from jaxrisk.model.building import BuildingModel
from jaxrisk.numerics.chunks import Progress
from jaxrisk.numerics.keys import random_key
from jaxrisk.numerics.precision import as_float, stage
from jaxrisk.results import Results, Section, median_and_interval
from jaxrisk.schema.observations import Observations
from jaxrisk.study.kind import Assessed
from jaxrisk.study.results import study_results
from jaxrisk.study.study import Study, kind_of, new_chain
from jaxrisk.study.variation import evaluate, require_valid_rows

_TUNING, _TYPICAL_LOSS_DISPERSION = Tuning(warmup=200, acceptance=0.85, dense=True), 0.3
_EVALUATED, _RECHECKED = 512, 32
_ROUGH_INTEGRAL, _ROUGH_EMULATOR, _IMPOSSIBLE = 0.3, 0.05, -300.0
_LIKELIHOOD_BY_LINE = message(
    "likelihood-by-line",
    "The observations are judged by a line that is fitted to the histories, at their surface PGV. "
    "The PML itself takes the direct route.",
)


@jax.enable_x64(True)
def update_results(
    study: Study,
    seen: Observations,
    draws: int,
    progress: Progress | None,
    given_priors: Mapping[str, object] | None = None,
) -> Results:
    priors, chain = any_priors(study, given_priors), new_chain(study, progress)
    _, warnings, used = kind_of(study).assess(study, chain, False)
    of = measure_name(study, chain.model, questions_of(study).sensitivity.of)
    before = even_draws(priors, _EVALUATED, chain.model.seed)
    require_valid_rows(study, tuple(priors), before, "priors")
    model, emulator = observed_model(study, chain, priors, seen)
    sites, stats = posterior_draws(model, before, draws, chain.model.seed)
    flat = sites.reshape(-1, sites.shape[-1])
    kept = flat[np.linspace(0, len(flat) - 1, _EVALUATED).astype(int)]
    after = kept[:, : len(priors)]
    rows, each = np.concatenate([before, after]), None
    if isinstance(model.slow.output, Emulator):
        each = emulated(model.slow.output, as_float(rows[:, model.slow.columns]))
    results = evaluate(study, chain, of, model.variables, rows, "priors", slow=each).values[:, 0]

    some, finer_model = kept[:: _EVALUATED // _RECHECKED], model._replace(points=8 * model.points)
    taken, finer = (np.asarray(_log_likelihoods(x, some)) for x in (model, finer_model))
    if not taken.mean() > _IMPOSSIBLE - 30 * len(seen.intensity):
        advice = "Check the states and the unit of intensity, or widen the priors."
        raise InputError(f"{next(iter(seen.hashes))}: the study cannot give this damage. {advice}")
    names = [variable.name for variable in model.variables]
    sampled = {"value": (("path",), sites[..., : len(names)])}
    scatter = {LOSS_DISPERSION: ((), sites[..., -1])} if model.losses else {}
    tree = posterior_tree({**sampled, **scatter}, {"path": names}, stats)
    sampler, troubles = diagnostics(tree, option("draws"))
    summary = {
        "of": of,
        **_before_and_after(*np.split(results, 2)),
        "inputs": {x: _before_and_after(before[:, i], after[:, i]) for i, x in enumerate(names)},
        LOSS_DISPERSION: median_and_interval(sites[..., -1]) if model.losses else None,
        "buildings": len(seen.intensity),
        "diagnostics": sampler,
        "integration_error": (taken - finer).std(),
        "emulator": emulator,
    }
    warnings += [*model_cautions(chain.model, seen, emulator), *troubles, *_cautions(summary)]
    whole = study_results(
        study, "update", Assessed(summary, warnings, (*used, "seed")), seen.hashes
    )
    whole.posterior = tree
    return whole


def posterior_draws(
    model: ObservedModel, prior_draws: np.ndarray, draws: int, seed: int
) -> tuple[Float[np.ndarray, "chain draw site"], SampleStats]:
    """The chains start from the likeliest of some prior draws, where the damage is possible."""
    tried = prior_draws[:_RECHECKED]
    if model.losses:
        tried = np.pad(tried, ((0, 0), (0, 1)), constant_values=_TYPICAL_LOSS_DISPERSION)
    likelihoods = np.nan_to_num(np.asarray(_log_likelihoods(model, tried)), nan=-np.inf)
    starts = tried[np.argsort(-likelihoods)[:CHAINS]]
    return jax.device_get(sample_values(random_key(seed, "posterior"), model, starts, draws))


@stage
def _log_likelihoods(model: ObservedModel, rows: Float[Data, "row site"]) -> Float[Array, " row"]:
    each = log_likelihood(model.__call__, dict(zip(model.latent(), rows.T, strict=True)))
    return sum((x.sum(axis=1) for x in each.values()), jnp.zeros(len(rows)))


@stage
def sample_values(
    key: PRNGKeyArray, model: ObservedModel, starts: Float[Data, "chain site"], draws: int
) -> tuple[Float[Array, "chain draw site"], SampleStats]:
    maps = {name: biject_to(prior.support) for name, prior in model.latent().items()}

    def potential(model: ObservedModel, free: Array) -> Array:
        return potential_energy(model.__call__, (), {}, dict(zip(maps, free, strict=True)))

    free = jnp.stack([each.inv(starts[:, i]) for i, each in enumerate(maps.values())], axis=1)
    free, stats = run_chains(potential, model, free, key, draws, _TUNING)
    return jnp.stack([each(free[..., i]) for i, each in enumerate(maps.values())], axis=-1), stats


def _before_and_after(before: np.ndarray, after: np.ndarray) -> Section:
    pairs = {"prior": before, "posterior": after}
    return {name: median_and_interval(x) | {"draws": x} for name, x in pairs.items()}


def _cautions(summary: Section) -> Iterator[str]:
    for name, each in summary["inputs"].items():
        before, after = each["prior"]["draws"], each["posterior"]["value"]
        if not 0.005 < np.mean(before < after) < 0.995:
            yield message(
                "posterior-at-end-of-prior",
                "The observations put {path} at the far end of its prior. Widen the prior, or "
                "look for a fault in the study or the observations.",
                path=name,
            )
    if (error := summary["integration_error"]) > _ROUGH_INTEGRAL:
        yield message(
            "likelihood-rough",
            "The log-likelihood is integrated only to ±{error:.2f}, which may move the posterior. "
            "Give fewer columns of states.",
            error=error,
        )


def model_cautions(
    building: BuildingModel, seen: Observations, emulator: Section | None
) -> Iterator[str]:
    """Those that hold whatever samples the model."""
    yield from seen.warnings
    if building.is_direct:
        yield _LIKELIHOOD_BY_LINE
    if emulator and (error := emulator["error"]) > _ROUGH_EMULATOR:
        yield message(
            "emulator-rough",
            "The polynomial that stands in for the histories misses a median by {error:.0%}. "
            "Narrow the priors on the soil and the building.",
            error=error,
        )
