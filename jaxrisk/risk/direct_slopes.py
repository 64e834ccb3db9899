"""How the direct route's results move with its means at each level: what their errors follow from.

A PML is a root, and its own slope rests on a rough density. So each is stood in for by the chance
that it is exceeded, which is a plain mean (Woodruff 1952).
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import logit
from jaxtyping import Array, Float, Int

from jaxrisk.hazard.events import Events
from jaxrisk.loss.by_level import LevelLosses, LevelMeans, losses_by_method
from jaxrisk.loss.distribution import TABLE_LOG_ODDS, TabulatedLoss
from jaxrisk.loss.model import LossModel
from jaxrisk.numerics.precision import stage
from jaxrisk.numerics.probit_curve import between_levels
from jaxrisk.risk.assessment import with_design_point
from jaxrisk.risk.direct import LEAST_CHANCE, LEAST_MEAN, loss_at
from jaxrisk.risk.mixture import weights_of

QUANTILES = "event_pml", "ground_motion_pml", "risk_curve_pml", "sul"
MEANS = "expected_annual_loss", "sel"
_FLOORS = np.array([LEAST_CHANCE] * len(QUANTILES) + [LEAST_MEAN] * len(MEANS))
ByLevel = Float[Array, "level result"]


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
    weights = jnp.stack([of_event, at_design, rates, at_design, rates, at_design])
    log_odds = jnp.clip(logit(solved.quantiles), TABLE_LOG_ODDS[0], TABLE_LOG_ODDS[-1])

    def at_levels(means: LevelMeans) -> tuple[ByLevel, LevelLosses]:
        every = losses_by_method(model, means, levels)
        losses = every._replace(exceeded=every.exceeded[method[0], method[1]])
        chances = TabulatedLoss(losses.exceeded.T).cdf(log_odds).T
        mean = losses.element_mean.sum(axis=(1, 2))
        return jnp.column_stack([chances, mean, mean]), losses

    def results(known: Float[Array, " level"], own: ByLevel) -> Float[Array, " result"]:
        return (weights * between_levels(known, own, points, _FLOORS).T).sum(axis=1)

    own, to_means, losses = jax.vjp(at_levels, means, has_aux=True)
    log_levels = losses.log_levels
    whole, to_levels = jax.vjp(functools.partial(results, log_levels), own)
    # Each result reads only its own column, so one pass gives the slopes of all.
    by_level = to_levels(jnp.ones_like(whole))[0]
    slopes = jax.vmap(lambda row: to_means(by_level * row[None])[0])(jnp.eye(len(whole)))
    halves = [slice(first, None, 2) for first in (0, 1) if len(levels[first::2]) > 1]
    coarse = [results(log_levels[half], own[half]) - whole for half in halves]
    curves = weights[: len(QUANTILES)] @ (1 - loss_at(losses, points).table).T
    return Linearised(slopes, curves, jnp.stack([coarse[0], coarse[-1]]))
