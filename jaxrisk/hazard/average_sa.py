"""Average spectral acceleration, from an equation of Sa at one period."""

from collections.abc import Callable
from typing import ClassVar

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxrisk.hazard.branches import Equation
from jaxrisk.hazard.measures import AVERAGED
from jaxrisk.hazard.periods import period_correlation
from jaxrisk.hazard.ruptures import Ruptures
from jaxrisk.numerics.elementary import safe_sqrt

ByRupture = Float[Array, "*rupture"]
Pair = tuple[ByRupture, ByRupture]


class AverageSa(eqx.Module):
    """The geometric mean of Sa at the `listed_s` periods, or else at those about `period_s`.

    The periods' residuals correlate as in Baker and Jayaram (2008), between events and within them.
    """

    of_sa: Equation
    period_s: Float[Array, ""] | None
    listed_s: tuple[float, ...] = eqx.field(static=True)
    measure: ClassVar = "average_sa"

    @property
    def vs30_m_s(self) -> Float[Array, ""]:
        return getattr(self.of_sa, "vs30_m_s")  # noqa: B009  (an equation need not have one)

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        return getattr(self.of_sa, "ranges", {})

    @property
    def between_and_within(self) -> Callable[[Ruptures], Pair] | None:
        if not hasattr(self.of_sa, "between_and_within"):
            return None

        def terms(ruptures: Ruptures) -> Pair:
            between, within = self._by_period("between_and_within", ruptures)
            return self._of_mean(between), self._of_mean(within)

        return terms

    def __call__(self, ruptures: Ruptures) -> Pair:
        medians, dispersions = self._by_period("__call__", ruptures)
        return jnp.exp(jnp.log(medians).mean(axis=0)), self._of_mean(dispersions)

    def _periods_s(self) -> Float[Array, " period"]:
        if self.period_s is None:
            return jnp.array(self.listed_s)
        return self.period_s * jnp.asarray(AVERAGED)

    def _by_period(self, method: str, ruptures: Ruptures) -> list[Float[Array, "period *rupture"]]:
        def at(period_s: Float[Array, ""]) -> list[ByRupture]:
            equation = eqx.tree_at(lambda x: x.period_s, self.of_sa, period_s)
            pair = getattr(equation, method)(ruptures)
            return [jnp.broadcast_to(x, ruptures.magnitude.shape) for x in pair]

        return jax.lax.map(at, self._periods_s())

    def _of_mean(self, dispersions: Float[Array, "period *rupture"]) -> ByRupture:
        correlated = jnp.tensordot(period_correlation(self._periods_s()), dispersions, 1)
        return safe_sqrt((dispersions * correlated).sum(axis=0)) / len(dispersions)
