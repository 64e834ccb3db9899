"""How far a result rests on the finite motions and strength samples: a two-way jackknife."""

from dataclasses import replace

import jax
import numpy as np
from jaxtyping import Array, Float

from jaxrisk.hazard.curve import HazardCurve
from jaxrisk.hazard.events import Events
from jaxrisk.kinds.building.direct.estimates import estimates_under
from jaxrisk.kinds.building.stages import HISTORIES, SHAKING, amplification, loss_model
from jaxrisk.loss.model import LossModel
from jaxrisk.model.building import BuildingModel
from jaxrisk.model.risk_settings import PmlSettings
from jaxrisk.numerics.power_law import PowerLaw, fit_power_law
from jaxrisk.numerics.precision import as_float, stage
from jaxrisk.results import Section
from jaxrisk.risk.measures import measure_risk
from jaxrisk.schema.table import checked
from jaxrisk.site.amplification import amplify
from jaxrisk.structure.campaign import GROUPS
from jaxrisk.structure.demand import Moments, Scatter, fit_moments, pool
from jaxrisk.study.chain import Chain
from jaxrisk.study.hazard import HAZARD
from jaxrisk.study.sampling_error import Parts, sampling_error


def pml_sampling_error(chain: Chain[BuildingModel], governing: int) -> Section:
    """`governing` is the event that sets the `event` PML, or -1."""
    of, bedrock = chain.model.measure_name("pml"), chain[HAZARD].bedrock
    if of == "event_pml" and isinstance(bedrock, Events):
        # To first order the same event governs, and the others need not be ranked again.
        own = (np.asarray(x)[[governing]] for x in (bedrock.median, bedrock.dispersion))
        rate = [1e3 if governing >= 0 else 0.0]
        bedrock = Events(*map(as_float, (*own, rate, bedrock.truncation)))
    pml, parts = left_out(chain, of, bedrock)
    error = sampling_error(pml, parts)
    if error["interval_90"] and pml:
        # The error grows with the PML, so the interval is even in its logarithm.
        logs = np.log(pml) + np.array(error["interval_90"]) / pml - 1
        error["interval_90"] = np.exp(np.minimum(logs, 0))
    return error


def left_out(
    chain: Chain[BuildingModel], of: str, bedrock: Events | HazardCurve | None = None
) -> tuple[float, Parts]:
    """The result; and the same without each motion, and without each group of samples, in turn.

    A motion leaves with all its levels. Many motions leave in groups.
    """
    if chain.model.is_direct:
        error = estimates_under(chain, bedrock).errors[of]
        return error.value, error.parts
    model, shaking, groups = chain.model, checked(chain[SHAKING]), checked(chain[HISTORIES]).groups
    shape, motions = groups.count.shape, len(checked(model.motions).labels)
    by_motion = np.arange(motions).repeat(shape[0] // motions)[:, None] % GROUPS
    labels = {"motions": by_motion, "samples": np.arange(shape[1])[None]}
    labels = {name: np.broadcast_to(x, shape) for name, x in labels.items() if x.any()}
    kept = [np.ones(shape)]
    kept += [1.0 * (x != each) for x in labels.values() for each in np.unique(x)]
    fixed = bedrock or chain[HAZARD].bedrock, amplification(chain), loss_model(chain)
    analyses = groups, shaking.surface, shaking.level if shaking.law else None
    values = np.asarray(_refitted(*fixed, of, model.risk, model.scatter, *analyses, as_float(kept)))
    ends = np.cumsum([x.max() + 1 for x in labels.values()], dtype=int)
    return values[0], dict(zip(labels, np.split(values[1:], ends), strict=False))


@stage
def _refitted(
    bedrock: Events | HazardCurve,
    given: PowerLaw | None,
    model: LossModel,
    of: str,
    risk: PmlSettings,
    scatter: Scatter,
    groups: Moments,
    pgv_cm_s: Float[Array, " motion"],
    bedrock_pgv: Float[Array, " motion"] | None,
    kept: Float[Array, "replicate motion group"],
) -> Float[Array, " replicate"]:
    def without(kept: Float[Array, "motion group"]) -> Float[Array, ""]:
        moments, law = pool(groups.weighted(kept), axis=1), given
        if bedrock_pgv is not None:
            law = fit_power_law(bedrock_pgv, pgv_cm_s, moments.analyses)
        refitted = replace(
            model, demand=fit_moments(moments, pgv_cm_s, scatter, model.demand.every_kind)
        )
        surface = amplify(bedrock, law) if law else bedrock
        return measure_risk(surface, refitted, of, *risk.level, risk.moments, risk.correlation)

    return jax.lax.map(without, kept)
