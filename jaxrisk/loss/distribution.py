"""The loss at one PGV as a beta distribution (Suwa and Hagiwara, eqs. 19–23)."""

from typing import NamedTuple

from jaxtyping import Array, Float

from jaxrisk.numerics.beta import beta_cdf, beta_quantile
from jaxrisk.numerics.elementary import clamp

# A certain loss, and an all-or-nothing one, are betas this near to their limits.
_LEAST_SIZE, _MOST_SIZE, _LEAST_MEAN = 1e-9, 1e9, 1e-100


class BetaLoss(NamedTuple):
    a: Float[Array, " point"]
    b: Float[Array, " point"]

    def cdf(self, log_odds: Float[Array, " loss"]) -> Float[Array, "loss point"]:
        return beta_cdf(self.a[None], self.b[None], log_odds[:, None])

    def quantile(self, confidence: Float[Array, ""]) -> Float[Array, " point"]:
        return beta_quantile(self.a, self.b, confidence)


def beta_loss(mean: Float[Array, " point"], variance: Float[Array, " point"]) -> BetaLoss:
    """Shapes m·k and (1 − m)·k. The paper's eqs. 20 and 21 print them in the wrong order."""
    lost, kept = clamp(mean, _LEAST_MEAN, 1), clamp(1 - mean, _LEAST_MEAN, 1)
    most = lost * kept
    size = most / clamp(variance, most / (1 + _MOST_SIZE), most / (1 + _LEAST_SIZE)) - 1
    return BetaLoss(lost * size, kept * size)
