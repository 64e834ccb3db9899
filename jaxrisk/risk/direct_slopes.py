"""How the direct route's results move with its means at each level: what their errors follow from.

A PML is a root, and its own slope rests on a rough density. So each is stood in for by the chance
that it is exceeded, which is a plain mean (Woodruff 1952).
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax.scipy.special import logit
from jaxtyping import Array, Float, Int

from jaxrisk.hazard.events import Events
from jaxrisk.loss.by_level import LevelLosses, LevelMeans, losses_by_method
from jaxrisk.loss.distribution import TABLE_LOG_ODDS, TabulatedLoss
from jaxrisk.loss.model import LossModel
from jaxrisk.numerics.precision import stage
from jaxrisk.numerics.probit_curve import between_levels
from jaxrisk.risk.assessment import with_design_point
from jaxrisk.risk.direct import LEAST_CHANCE, loss_at, mean_at
from jaxrisk.risk.mixture import weights_of

QUANTILES = "event_pml", "ground_motion_pml", "risk_curve_pml", "sul"
MEANS = "expected_annual_loss", "sel"


class Solved(NamedTuple):
    """What an assessment found. `governing` is one event, whose rate is 1, or 0 if none governs."""

    pgv_cm_s: Float[Array, " point"]
    pgv_rate: Float[Array, " point"]
    design_pgv: Float[Array, ""]
    governing: Events
    quantiles: Float[Array, " quantile"]


class Linearised(NamedTuple):
    """Along `result`: the chances of the QUANTILES, and then the MEANS.

    `curves` are those chances at the table's losses. `coarse` is the change from using only
    the even levels, and only the odd ones.
    """

    slopes: LevelMeans
    curves: Float[Array, "quantile loss"]
    coarse: Float[Array, "2 result"]


@stage
def linearised(
    model: LossModel,
    means: LevelMeans,
    levels: Float[Array, " level"],
    method: Int[Array, "2"],
    solved: Solved,
) -> Linearised:
    """`method` is a place along MOMENTS and CORRELATIONS."""
    grid, event = jnp.log(solved.pgv_cm_s), solved.governing
    points = with_design_point(grid, solved.design_pgv)
    of_event = event.annual_rate @ weights_of(event, event.median, event.dispersion, grid)
    of_event, rates = jnp.append(of_event, 0), jnp.append(solved.pgv_rate, 0)
    at_design = jnp.append(0 * grid, 1.0 * (solved.design_pgv > 0))
    weights = jnp.stack([of_event, at_design, rates, at_design])
    log_odds = jnp.clip(logit(solved.quantiles), TABLE_LOG_ODDS[0], TABLE_LOG_ODDS[-1])

    def losses_of(means: LevelMeans) -> LevelLosses:
        every = losses_by_method(model, means, levels)
        return every._replace(exceeded=every.exceeded[method[0], method[1]])

    def results(losses: LevelLosses) -> Float[Array, " result"]:
        at_levels = TabulatedLoss(losses.exceeded.T).cdf(log_odds).T
        exceeded = between_levels(losses.log_levels, at_levels, points, LEAST_CHANCE)
        mean = mean_at(losses, points)
        return jnp.append((weights * exceeded.T).sum(axis=1), jnp.stack([rates, at_design]) @ mean)

    losses, to_means = jax.vjp(losses_of, means)
    whole, to_losses = jax.vjp(results, losses)
    slopes = jax.vmap(lambda row: to_means(*to_losses(row))[0])(jnp.eye(len(whole)))
    halves = [jax.tree.map(lambda x, first=first: x[first::2], losses) for first in (0, 1)]
    coarse = [results(half) - whole for half in halves if len(half.log_levels) > 1]
    curves = weights @ (1 - loss_at(losses, points).table).T
    return Linearised(slopes, curves, jnp.stack([coarse[0], coarse[-1]]))
