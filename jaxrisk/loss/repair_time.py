"""How long repairs take: one storey after another, or all storeys at once (FEMA P-58).

The mean of the sum over storeys has a closed form. The largest storey has none, and nor have the
quantiles. They come from a fixed set of draws, in which each damage state begins smoothly, so that
they have derivatives.
"""

import operator
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int, PRNGKeyArray

from jaxrisk.loss.by_level import LevelLosses
from jaxrisk.loss.distribution import TABLE_LOG_ODDS, place_in_table
from jaxrisk.loss.model import Elements, LossModel, by_element, elements_of
from jaxrisk.loss.of_history import capacities_of, outcome_of
from jaxrisk.loss.total_loss import TotalLossRule
from jaxrisk.numerics.batching import even_size, in_groups
from jaxrisk.numerics.correlation import correlation_root
from jaxrisk.numerics.elementary import lognormal_dispersion, normal_cdf, safe_divide
from jaxrisk.numerics.precision import stage
from jaxrisk.structure.by_level import DemandByLevel, Peaks

SCHEDULES = "series", "parallel"
# Over this part of a margin's deviation, a state begins. It takes under 3% from a variance.
_SMOOTHING = 0.03
# The count is a prime, so that each level's histories meet all the draws.
_DRAWS, _DRAWS_OF_HISTORIES, _CELLS_AT_ONCE = 8191, 65_536, 400_000


class Crew(NamedTuple):
    workers: Float[Array, " storey"]
    replacement_days: Float[Array, ""]


class LevelTimes(NamedTuple):
    """For each of the SCHEDULES: the times by level, as losses that are parts of `longest_days`."""

    times: tuple[LevelLosses, ...]
    longest_days: Float[Array, " schedule"]


class _Cases(NamedTuple):
    """Each is a history, or a level. `kept` is the chance that the building is not lost whole."""

    level: Int[Array, " case"]
    weight: Float[Array, " case"]
    kept: Float[Array, " case"]
    scores: Float[Array, "case element state"]


@stage
def times_of_line(
    key: PRNGKeyArray, model: LossModel, crew: Crew, log_levels: Float[Array, " level"]
) -> LevelTimes:
    elements, ones = elements_of(model), jnp.ones_like(log_levels)
    kept = ones - elements.collapse.cdf(log_levels) if elements.collapse else ones
    cases = _Cases(jnp.arange(len(ones)), ones, kept, elements.thresholds(log_levels))
    return _level_times(key, model, elements, crew, log_levels, cases, _DRAWS)


@stage
def times_of_histories(
    key: PRNGKeyArray, model: LossModel, crew: Crew, rule: TotalLossRule, demand: DemandByLevel
) -> LevelTimes:
    peaks: Peaks = demand.peaks
    elements = capacities_of(model)
    outcome = outcome_of(model, elements, rule, peaks)
    cases = _Cases(peaks.level.astype(int), peaks.weight, outcome.kept, outcome.scores_if_kept)
    draws = min(-(-_DRAWS_OF_HISTORIES // len(peaks.level)), _DRAWS)
    return _level_times(key, model, elements, crew, jnp.log(demand.levels), cases, draws)


def _level_times(
    key: PRNGKeyArray,
    model: LossModel,
    elements: Elements,
    crew: Crew,
    log_levels: Float[Array, " level"],
    cases: _Cases,
    draws: int,
) -> LevelTimes:
    days, dispersion = _days_of_elements(model, crew)
    worst = days.max(axis=1).reshape(-1, len(crew.workers)).sum(axis=0)
    longest = jnp.maximum(3 * jnp.stack([worst.sum(), worst.max()]), 1.5 * crew.replacement_days)
    longest = lax.stop_gradient(longest + 1e-9)
    margins, scatter = jax.random.normal(key, (2, _DRAWS, len(days)))
    margins = np.sqrt(1 - _SMOOTHING**2) * margins @ correlation_root(elements.margin_correlation).T
    factors = jnp.exp(scatter[..., None] * dispersion[None] - dispersion[None] ** 2 / 2)
    drawn_steps = jnp.diff(days[None] * factors, prepend=0.0)

    def of_block(block: tuple[Array, _Cases]) -> tuple[Array, Array]:
        number, own = block
        chosen = (number[:, None] * draws + jnp.arange(draws)[None]) % _DRAWS
        reached = normal_cdf((own.scores[:, None] - margins[chosen][..., None]) / _SMOOTHING)
        by_element = (reached * drawn_steps[chosen]).sum(axis=-1)
        by_storey = by_element.reshape(*chosen.shape, -1, len(crew.workers)).sum(axis=2)
        times = jnp.stack([by_storey.sum(axis=-1), by_storey.max(axis=-1)])
        weight = jnp.broadcast_to((own.weight * own.kept / draws)[:, None], chosen.shape).ravel()
        level, times = own.level.repeat(draws), times.reshape(len(SCHEDULES), -1)
        sums = jax.ops.segment_sum((weight[None] * times).T, level, len(log_levels)).T
        return sums, _tallied(times / longest[:, None], weight, level, len(log_levels))

    size = even_size(len(cases.level), max(_CELLS_AT_ONCE // (draws * days.size), 1))
    blocks = in_groups((jnp.arange(len(cases.level)), cases), size, fill=0)
    zeros = jax.eval_shape(of_block, jax.tree.map(lambda x: x[0], blocks))
    add = jax.checkpoint(lambda total, x: (jax.tree.map(operator.add, total, of_block(x)), None))
    sampled, tally = lax.scan(add, jax.tree.map(jnp.zeros_like, zeros), blocks)[0]

    def by_level(values: Float[Array, " case"]) -> Float[Array, " level"]:
        return jax.ops.segment_sum(cases.weight * values, cases.level, len(log_levels))

    in_series = (normal_cdf(cases.scores) * jnp.diff(days, prepend=0.0)[None]).sum(axis=(1, 2))
    lost, in_series = by_level(1 - cases.kept), by_level(cases.kept * in_series)
    # Where damage is too rare for the draws, one storey at most has any.
    to_parallel = (sampled[1] + 1e-9 * longest[0]) / (sampled[0] + 1e-9 * longest[0])
    means = jnp.stack([in_series, in_series * to_parallel]) + (lost * crew.replacement_days)[None]
    replaced = jnp.outer(safe_divide(crew.replacement_days, longest), jnp.ones_like(lost))
    tally += _tallied(replaced, lost, jnp.arange(len(lost)), len(lost))
    exceeded = jnp.cumsum(tally[..., ::-1], axis=-1)[..., ::-1][..., 1:]
    each = zip(exceeded, means / longest[:, None], strict=True)
    return LevelTimes(tuple(LevelLosses(log_levels, x, y[:, None, None]) for x, y in each), longest)


def _days_of_elements(
    model: LossModel, crew: Crew
) -> tuple[Float[Array, "element state"], Float[Array, "element state"]]:
    """The mean days of each state, and their dispersion."""
    states, rows, covs = max(len(each.limits) for each in model.components), [], []
    for each in model.components:
        assert each.worker_days is not None
        days = each.worker_days / crew.workers[:, None]
        rows.append(jnp.pad(days, ((0, 0), (0, states - days.shape[1])), mode="edge"))
        covs.append(jnp.zeros(()) if each.worker_days_cov is None else each.worker_days_cov)
    return jnp.concatenate(rows), lognormal_dispersion(by_element(model, covs))


def _tallied(
    parts: Float[Array, "schedule draw"],
    weight: Float[Array, " draw"],
    level: Int[Array, " draw"],
    levels: int,
) -> Float[Array, "schedule level cell"]:
    """The weight between the table's losses. A draw's is shared by the two nearest cells."""
    within = jnp.clip(parts, 1e-30, 1 - 1e-9)
    place = place_in_table(jnp.log(within / (1 - within))) + 0.5
    place = jnp.clip(place, 0, len(TABLE_LOG_ODDS) - 1e-6)
    low, schedule = place.astype(int), jnp.arange(len(parts))[:, None]
    tally = jnp.zeros((len(parts), levels, len(TABLE_LOG_ODDS) + 1))
    tally = tally.at[schedule, level[None], low].add(weight[None] * (1 + low - place))
    return tally.at[schedule, level[None], low + 1].add(weight[None] * (place - low))
