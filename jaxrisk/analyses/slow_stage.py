"""The soil and the time histories, or what stands in for them at each step of a sampler."""

from typing import NamedTuple

import jax
import numpy as np
from scipy.stats import qmc

from jaxrisk.analyses.drawn_study import AnyPriors
from jaxrisk.errors import InputError
from jaxrisk.inference.emulator import Emulator, emulated, fit_emulator, powers
from jaxrisk.inference.priors import prior_quantiles
from jaxrisk.kinds.building.direct.line import line_in
from jaxrisk.kinds.building.stages import SHAKING, Fitted
from jaxrisk.model.building import BuildingModel
from jaxrisk.numerics.precision import as_float
from jaxrisk.results import Section
from jaxrisk.schema.table import checked
from jaxrisk.study.chain import Chain
from jaxrisk.study.dependencies import touching
from jaxrisk.study.study import Study, frame_of
from jaxrisk.study.variation import require_valid_rows, slow_columns, slow_outputs


class SlowStage(NamedTuple):
    """Its output; or, if the variables in some `columns` touch it, an emulator of that."""

    output: Fitted | Emulator
    columns: tuple[int, ...] = ()


def slow_stage(
    study: Study, chain: Chain[BuildingModel], priors: AnyPriors
) -> tuple[SlowStage, Section | None]:
    """And what is known of its emulator, if a prior touches it."""
    columns = slow_columns(study, touching(study, [each.path for each in priors]), tuple(priors))
    if not columns:
        return SlowStage(line_in(chain)), None
    if chain.model.is_direct:
        raise InputError(
            f"{frame_of(study).name}: priors: on the direct route, observations cannot tell of the "
            'building, soil or motions. Remove their priors, or give levels and leave out "direct".'
        )
    if (building := chain.model.building) and building.collapse_drift:
        raise InputError(
            f"{frame_of(study).name}: priors: no polynomial can stand in for histories that may "
            "collapse. Remove those on the building, soil and motions."
        )
    return _emulate(study, chain, priors, columns)


def even_draws(priors: AnyPriors, count: int, seed: int) -> np.ndarray:
    for variable, prior in priors.items():
        if prior.distribution().shape():
            raise InputError(
                f"priors.{variable.name}: only numpyro_model takes a prior on a whole list, and "
                f"not of the building, soil or motions. Name an entry, or {variable.path}.factor."
            )
    points = qmc.Sobol(len(priors), seed=seed).random(count)
    return np.asarray(prior_quantiles(tuple(priors.values()), as_float(points)))


def _emulate(
    study: Study, chain: Chain[BuildingModel], priors: AnyPriors, columns: list[int]
) -> tuple[SlowStage, Section]:
    """The soil and the histories over the priors in these columns, and what is known of the fit."""
    early = dict(list(priors.items())[index] for index in columns)
    variables, terms = tuple(early), len(powers(len(early)))
    rows = even_draws(early, 2 ** int(np.ceil(np.log2(3 * terms))), chain.model.seed)
    require_valid_rows(study, variables, rows, "priors")
    touched = touching(study, [each.path for each in variables])
    outputs = slow_outputs(study, chain, touched, variables, rows)
    in_logs = jax.device_put(np.array([prior.kind == "lognormal" for prior in early.values()]))
    emulator = fit_emulator(as_float(rows), in_logs, outputs)
    typical = np.exp(np.log(checked(chain[SHAKING]).surface).mean())

    def logs(fitted: Fitted) -> np.ndarray:
        laws = [x for x in (fitted.law, fitted.demand.median if fitted.demand else None) if x]
        return np.column_stack([np.log(x.a * typical**x.b).reshape(len(rows), -1) for x in laws])

    missed = logs(jax.device_get(emulated(emulator, as_float(rows)))) - logs(outputs)
    error = np.sqrt((missed**2).sum(axis=0).max() / (len(rows) - terms))
    summary = {"paths": [each.name for each in variables], "runs": len(rows), "error": error}
    return SlowStage(emulator, tuple(columns)), summary
