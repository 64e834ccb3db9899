"""Adding levels, motions and strength samples until the PML is as accurate as was asked."""

from dataclasses import replace

import numpy as np
from jaxtyping import Float

from jaxrisk.kinds.building.direct.errors import Error
from jaxrisk.kinds.building.direct.estimates import ESTIMATES, Estimates
from jaxrisk.kinds.building.direct.levels import (
    Levels,
    refined,
    starting_levels,
    usual_shaking,
    widened,
)
from jaxrisk.kinds.building.stages import hazard_at_levels
from jaxrisk.model.building import BuildingModel
from jaxrisk.model.effort import Effort
from jaxrisk.numerics.rehearsal import rehearsing
from jaxrisk.risk.measure_names import ANNUAL_LOSS
from jaxrisk.schema.table import checked
from jaxrisk.study.chain import Chain
from jaxrisk.study.drawn_motions import BLOCK
from jaxrisk.study.hazard import HAZARD

MOST_MOTIONS, MOST_HISTORIES = 1024, 131_072
# The tolerance of a smaller PML is a part of this.
LEAST_PML = 0.001
_FIRST_MOTIONS, _FIRST_TILES, _LANES, _VECTOR, _MOST_GROWTH = 32, 16, 64, 16, 4
# The annual loss gets this many tolerances, and at most this part of the ceiling.
_ANNUAL_SLACK, _ANNUAL_PART, _LEAST_ANNUAL_LOSS = 1.5, 0.25, 1e-7
# An error, and what it must come down to.
Goal = tuple[Error, float]


def settled(chain: Chain[BuildingModel], like: BuildingModel | None = None) -> Chain[BuildingModel]:
    """The chain of the model with its effort. That of a model `like` it is taken if it suits."""
    model = chain.model
    if model.effort or not (model.building and model.is_direct):
        return chain
    design, rare = usual_shaking(model, hazard_at_levels(model, chain[HAZARD].bedrock))
    effort = _first_effort(model, starting_levels(model, design, rare), design)
    if like and like.effort and _suits(like, model, effort):
        return chain.of_other(replace(model, effort=like.effort), chain.progress)
    understudy = chain.of_other(replace(model, effort=effort)).afresh(HAZARD)
    with rehearsing(lambda: understudy[ESTIMATES].errors):
        return _grown(chain, effort, design)


def _grown(chain: Chain[BuildingModel], effort: Effort, design: float) -> Chain[BuildingModel]:
    while True:
        trial = chain.of_other(replace(chain.model, effort=effort), chain.progress)
        more = _next_effort(effort, trial[ESTIMATES], design)
        if more == effort:
            return trial
        effort = more


def allowed_error(model: BuildingModel, pml: float) -> float:
    return model.risk.tolerance * max(pml, LEAST_PML)


def _suits(like: BuildingModel, model: BuildingModel, first: Effort) -> bool:
    theirs, own = checked(like.effort).levels, first.levels
    covers = theirs[0] <= 2.01 * own[0] and theirs[-1] >= own[-1] / 1.42
    same_motions = len(checked(like.motions).labels) == len(checked(model.motions).labels)
    return covers and same_motions and bool(like.strength) == bool(model.strength)


def _first_effort(
    model: BuildingModel, levels: Levels, design: float, motions: int = _FIRST_MOTIONS
) -> Effort:
    motions = len(checked(model.motions).labels) or motions
    if not model.strength:
        return Effort(levels, motions, ((1,) * len(levels),))
    # Two at every level show its scatter. The others go near the shaking of a usual PML.
    spare = max(_LANES, -(-3 * len(levels) // _VECTOR) * _VECTOR) - 2 * len(levels)
    lanes = 2 + _allotted(0.1 + np.exp(-1.5 * np.log(np.divide(levels, 1.2 * design)) ** 2), spare)
    least = max(_FIRST_TILES, -(-(model.strength.samples or 0) // lanes.min()))
    rounds = min(-(-least // motions), max(MOST_HISTORIES // (motions * lanes.sum()), 1))
    return Effort(levels, motions, (tuple(lanes.tolist()),) * int(rounds))


def _allotted(wanted: Float[np.ndarray, " level"], lanes: int) -> np.ndarray:
    return np.diff(np.round(np.cumsum(wanted) / wanted.sum() * lanes), prepend=0).astype(int)


def _next_effort(effort: Effort, estimates: Estimates, design: float) -> Effort:
    """The same effort, if it is enough or no more can be done."""
    model, goals = estimates.model, _goals(effort, estimates)
    unmet = [(error, allowed) for error, allowed in goals if error.standard_error > allowed]
    levels = widened(effort.levels, estimates)
    if levels == effort.levels and any(_levels_decide(*goal) for goal in unmet):
        levels = refined(levels)
    if levels != effort.levels:
        return _first_effort(model, levels, design, effort.motions)
    for goal in sorted(unmet, key=lambda goal: -goal[0].standard_error / goal[1]):
        if (more := _more_histories(effort, model, goal, goals)) != effort:
            return more
    return effort


def _more_histories(effort: Effort, model: BuildingModel, goal: Goal, goals: list[Goal]) -> Effort:
    error, allowed = goal
    room = MOST_HISTORIES / effort.histories
    # Short of what the error asks for, since a large error is likely to be overstated.
    growth = min((error.standard_error / allowed) ** 1.5, _MOST_GROWTH, room)
    most = min(MOST_MOTIONS, int(effort.motions * room) // BLOCK * BLOCK)
    can_draw = checked(model.motions).is_drawn and effort.motions < most
    # A new motion must be matched, and pass through the soil, so it costs several rounds.
    if (error.from_samples or 0) ** 2 > (0.35 if can_draw else 0.1) * error.standard_error**2:
        growth = min(growth, 2) if can_draw else growth
        count = min(np.ceil((growth - 1) * len(effort.rounds)), (room - 1) * len(effort.rounds))
        if count >= 1:
            return replace(effort, rounds=effort.rounds + _more_rounds(effort, goals, int(count)))
    if can_draw:
        return replace(effort, motions=min(int(-(-growth * effort.motions // BLOCK)) * BLOCK, most))
    return effort


def _levels_decide(error: Error, allowed: float) -> bool:
    """A rough sample makes the levels look coarse too, so they must be much of the error."""
    return error.from_levels > max(0.6 * allowed, 0.5 * error.standard_error)


def _goals(effort: Effort, estimates: Estimates) -> list[Goal]:
    """Each error must be below its tolerance by more than its own roughness.

    Or a sample that happens to look calm would end the work too soon, and with a biased result.
    """
    model, errors = estimates.model, estimates.errors
    pml, annual = errors[model.measure_name("pml")], errors[ANNUAL_LOSS]
    goals = [(pml, allowed_error(model, pml.value))]
    if effort.histories < _ANNUAL_PART * MOST_HISTORIES:
        size = max(annual.value, _LEAST_ANNUAL_LOSS)
        goals.append((annual, _ANNUAL_SLACK * model.risk.tolerance * size))
    return [(error, most / (1 + 1.3 / np.sqrt(2 * error.freedom))) for error, most in goals]


def _more_rounds(effort: Effort, goals: list[Goal], count: int) -> tuple[tuple[int, ...], ...]:
    """Neyman's allocation: a level's lanes follow the scatter that it puts into the results."""
    present, width = np.sum(effort.rounds, axis=0), sum(effort.rounds[0])
    variance = sum(error.variance_by_level / allowed**2 for error, allowed in goals)
    deviation = np.sqrt(variance * present)
    wanted = deviation / deviation.sum() * (present.sum() + count * width)
    return (tuple(_allotted(np.maximum(wanted - present, 0), width).tolist()),) * count
