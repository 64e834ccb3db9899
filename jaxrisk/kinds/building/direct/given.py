"""Histories by level, to and from the plain arrays that files hold."""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxrisk.numerics.elementary import normal_cdf
from jaxrisk.numerics.fields import as_real
from jaxrisk.numerics.precision import stage
from jaxrisk.schema.contents import LevelHistories
from jaxrisk.schema.loss import CollapseTable
from jaxrisk.structure.by_level import DemandByLevel, Peaks, history_weights


def demand_of(given: LevelHistories, collapse: CollapseTable | None) -> DemandByLevel:
    """With a curve of `collapse`, the histories are those that stood."""
    levels, surface, controls = map(
        as_real, (given.levels_cm_s, given.surface_cm_s, given.controls)
    )
    weight = history_weights(given.level.astype(int), given.motion.astype(int), controls)
    arrays = given.level, given.motion, weight, given.log_demand, given.fell, given.residual_drift
    peaks = Peaks(*map(as_real, arrays))
    if collapse:
        curve = as_real(collapse.median), as_real(collapse.dispersion)
        peaks = peaks._replace(fell=_collapse_chance(levels[given.level.astype(int)], *curve))
    return DemandByLevel(levels, peaks, given.kinds, given.of_records, surface, controls)


@stage
def _collapse_chance(
    pgv_cm_s: Float[Array, " history"], median: Float[Array, ""], dispersion: Float[Array, ""]
) -> Float[Array, " history"]:
    return normal_cdf(jnp.log(pgv_cm_s / median) / dispersion)


def arrays_of(demand: DemandByLevel) -> LevelHistories:
    fields = vars(jax.tree.map(np.asarray, demand))
    fields = fields | fields["peaks"]._asdict()
    fields |= {"levels_cm_s": fields["levels"], "surface_cm_s": fields["surface"]}
    return LevelHistories(**{name: fields[name] for name in LevelHistories._fields})
