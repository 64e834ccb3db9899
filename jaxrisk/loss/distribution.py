"""The loss at one PGV: a beta distribution (Suwa and Hagiwara, eqs. 19–23), or a table."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxrisk.numerics.beta import LOG_ODDS_LIMIT, beta_cdf, beta_quantile
from jaxrisk.numerics.elementary import clamp

# A certain loss, and an all-or-nothing one, are betas this near to their limits.
_LEAST_SIZE, _MOST_SIZE, _LEAST_MEAN = 1e-9, 1e9, 1e-100
# A table's losses as log-odds: about 5% apart between 1% and 50%, and sparse toward 0 and 1.
_SPAN = np.arcsinh((np.array([-1, 1]) * LOG_ODDS_LIMIT + 2) / 1.5)
TABLE_LOG_ODDS = 1.5 * np.sinh(np.linspace(_SPAN[0], _SPAN[1], 200)) - 2
TABLE_LOSSES = 1 / (1 + np.exp(-TABLE_LOG_ODDS))


def place_in_table(log_odds: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
    """Along TABLE_LOG_ODDS, as an index with a fraction."""
    way = (jnp.arcsinh((log_odds + 2) / 1.5) - _SPAN[0]) / np.ptp(_SPAN)
    return way * (len(TABLE_LOG_ODDS) - 1)


class BetaLoss(NamedTuple):
    a: Float[Array, " point"]
    b: Float[Array, " point"]

    def cdf(self, log_odds: Float[Array, " loss"]) -> Float[Array, "loss point"]:
        return self.cdf_at(log_odds[:, None])

    def cdf_at(self, log_odds: Float[Array, "loss #point"]) -> Float[Array, "loss point"]:
        return beta_cdf(self.a[None], self.b[None], log_odds)

    def quantile(self, confidence: Float[Array, ""]) -> Float[Array, " point"]:
        return beta_quantile(self.a, self.b, confidence)


class TabulatedLoss(NamedTuple):
    """The distribution function at TABLE_LOG_ODDS, and linear between."""

    table: Float[Array, "loss point"]

    def cdf(self, log_odds: Float[Array, " loss"]) -> Float[Array, "loss point"]:
        return self.cdf_at(log_odds[:, None])

    def cdf_at(self, log_odds: Float[Array, "loss #point"]) -> Float[Array, "loss point"]:
        known = jnp.asarray(TABLE_LOG_ODDS)
        low = jnp.clip(place_in_table(log_odds).astype(int), 0, len(known) - 2)
        part = (log_odds - known[low]) / (known[low + 1] - known[low])
        below, above = (jnp.take_along_axis(self.table, x, axis=0) for x in (low, low + 1))
        return below + part * (above - below)


def beta_loss(mean: Float[Array, " point"], variance: Float[Array, " point"]) -> BetaLoss:
    """Shapes m·k and (1 − m)·k. The paper's eqs. 20 and 21 print them in the wrong order."""
    lost, kept = clamp(mean, _LEAST_MEAN, 1), clamp(1 - mean, _LEAST_MEAN, 1)
    most = lost * kept
    size = most / clamp(variance, most / (1 + _MOST_SIZE), most / (1 + _LEAST_SIZE)) - 1
    return BetaLoss(lost * size, kept * size)
