"""The direct route's histories, made ready to draw demands from."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxrisk.numerics.elementary import safe_divide
from jaxrisk.numerics.probit_curve import between_levels
from jaxrisk.risk.direct import LEAST_CHANCE
from jaxrisk.structure.by_level import DemandByLevel


class HistoryPool(NamedTuple):
    """The histories are in order of level. `summed` weights give 1 to each where any stands."""

    log_levels: Float[Array, " level"]
    stands: Float[Array, " level"]
    log_median: Float[Array, "level demand"]
    summed: Float[Array, " history"]
    log_demand: Float[Array, "history demand"]
    residual_drift: Float[Array, " history"] | None

    def drawn(
        self, log_pgv: Float[Array, ""], uniform: Float[Array, "2"]
    ) -> tuple[Float[Array, " demand"], Float[Array, ""] | None]:
        """A standing history of a level on either side, moved along the median to this PGV."""
        known, has_any = self.log_levels, self.stands > 0
        last = jnp.maximum(jnp.cumprod(has_any).sum() - 1, 1)
        low = jnp.clip((known <= log_pgv).sum() - 1, 0, last - 1)
        part = (log_pgv - known[low]) / (known[low + 1] - known[low])
        level = low + (uniform[0] < part)
        history = jnp.searchsorted(self.summed, level + jnp.clip(uniform[1], 1e-9, 1 - 1e-9))
        median = self.log_median[low] + part * (self.log_median[low + 1] - self.log_median[low])
        residual = None if self.residual_drift is None else self.residual_drift[history]
        return self.log_demand[history] + median - self.log_median[level], residual

    def collapse_chance(self, log_pgv: Float[Array, ""]) -> Float[Array, ""]:
        return between_levels(self.log_levels, 1 - self.stands, log_pgv[None], LEAST_CHANCE)[0]


def pool_of(demand: DemandByLevel, count: int) -> HistoryPool:
    """Of the first so many demands."""
    peaks = jax.tree.map(lambda x: jnp.asarray(x)[jnp.argsort(demand.peaks.level)], demand.peaks)
    peaks = peaks._replace(log_demand=peaks.log_demand[:, :count])
    level, levels = peaks.level.astype(int), len(demand.levels)
    weight = peaks.weight * (1 - peaks.fell)
    stands = jax.ops.segment_sum(weight, level, levels)
    weight = safe_divide(weight, stands[level])
    log_median = jax.ops.segment_sum(weight[:, None] * peaks.log_demand, level, levels)
    histories = jnp.cumsum(weight), peaks.log_demand, peaks.residual_drift
    return HistoryPool(jnp.log(demand.levels), stands, log_median, *histories)
