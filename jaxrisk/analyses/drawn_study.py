"""A study whose uncertain values a NumPyro model draws."""

import copy
from collections.abc import Mapping

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from jaxtyping import Array, Bool

from jaxrisk.analyses.measure import checked_model
from jaxrisk.analyses.questions import questions_of
from jaxrisk.analyses.uncertainty import priors_of
from jaxrisk.errors import BadValue, InputError
from jaxrisk.inference.priors import OwnPrior, Prior
from jaxrisk.numerics.precision import stage
from jaxrisk.schema.variables import Variable, variable_at
from jaxrisk.study.study import Study, bare, frame_of
from jaxrisk.study.variation import Variables, varied

AnyPriors = dict[Variable, Prior | OwnPrior]
_TRIED, _LEAST_POSSIBLE = 256, 0.25


def any_priors(study: Study, given: bool | Mapping[str, object] | None) -> AnyPriors:
    """True or None are the study's own. A mapping holds tables, or NumPyro's distributions."""
    if given is True or given is None:
        return dict(priors_of(study, questions_of(study)))
    if given is False:
        return {}
    if not isinstance(given, Mapping):
        raise InputError("priors: give True, or a mapping from paths to their priors.")
    own = {path: x for path, x in given.items() if isinstance(x, dist.Distribution)}
    tables = {path: x for path, x in given.items() if path not in own}
    priors: AnyPriors = dict(priors_of(study, questions_of(study, tables)))
    for path, distribution in own.items():
        variable, prior = _own_prior(study, path, distribution)
        priors[variable] = prior
    if own:
        _require_mostly_possible(study, priors)
    return priors


def _own_prior(study: Study, path: str, given: dist.Distribution) -> tuple[Variable, OwnPrior]:
    where, whole = f"{frame_of(study).name}: priors.{path}", given.to_event()
    # A copy for each use: on jax 0.10, one NumPy array cannot be traced in both 32 and 64 bits.
    prior = OwnPrior(lambda: copy.deepcopy(whole))
    if whole.shape() and path in study.values and np.shape(study[path]) == whole.shape():
        return Variable(path, path, ()), prior
    try:
        variable = variable_at(path, study.values)
    except BadValue as fault:
        raise InputError(f"{where}: {fault} A distribution may also have its shape.") from None
    if whole.shape():
        raise InputError(f"{where}: it is one number, but its prior has shape {whole.shape()}.")
    return variable, prior


def _require_mostly_possible(study: Study, priors: AnyPriors) -> None:
    """A sampler keeps to the possible values, so it must be able to find them."""
    share = float(_possible_share(bare(study), tuple(priors), tuple(priors.values())))
    if share < _LEAST_POSSIBLE:
        raise InputError(
            f"{frame_of(study).name}: priors: only {share:.0%} of their draws give a possible "
            "study. Check their units, and that limits still rise."
        )


@stage
def _possible_share(
    study: Study, variables: Variables, priors: tuple[Prior | OwnPrior, ...]
) -> Array:
    keys = jax.random.split(jax.random.key(0), len(priors))
    rows = [x.distribution().sample(key, (_TRIED,)) for x, key in zip(priors, keys, strict=True)]
    return jax.lax.map(lambda row: kept_possible(study, variables, row)[1], rows).mean()


def drawn_row(variables: Variables, priors: tuple[Prior | OwnPrior, ...]) -> list[Array]:
    """Each at a site that is named by its path."""
    pairs = zip(variables, priors, strict=True)
    return [1.0 * jnp.asarray(numpyro.sample(x.name, y.distribution())) for x, y in pairs]


def kept_possible(
    study: Study, variables: Variables, row: list[Array]
) -> tuple[list[Array], Bool[Array, ""]]:
    """The traced row, and whether it is possible. If not, the study's own values take its place,
    so that every derivative is finite."""
    is_possible = jnp.asarray(checked_model(varied(study, variables, row))[1])
    own = [jnp.asarray(study[variable.name]) for variable in variables]
    return [jnp.where(is_possible, *pair) for pair in zip(row, own, strict=True)], is_possible
