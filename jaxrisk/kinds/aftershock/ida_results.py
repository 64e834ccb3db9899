"""The analyses behind an aftershock study, as plain data."""

from collections.abc import Iterator

import jax
import numpy as np

from jaxrisk.errors import InputError
from jaxrisk.kinds.aftershock.stages import ANALYSES, MOTIONS, STATE_FRAGILITY, StateFragility
from jaxrisk.messages import message
from jaxrisk.model.aftershock import AftershockModel
from jaxrisk.numerics.precision import stage
from jaxrisk.results import Section
from jaxrisk.risk.aftershock import reach_chances
from jaxrisk.schema.table import checked
from jaxrisk.structure.building import sway_period
from jaxrisk.structure.ida import Ida
from jaxrisk.study.chain import Chain
from jaxrisk.study.hazard import intensity_of
from jaxrisk.study.motion_results import few_motions, matching_results, misfits

_SAME_PERIOD, _LONGEST_PERIOD_S = 0.1, 5.0
_chances = stage(reach_chances)


def ida_results(chain: Chain[AftershockModel], name: str) -> tuple[Section, list[str]]:
    """With their warnings. `name` is the study's, for messages."""
    model, plan = chain.model, checked(chain.model.ida)
    _require_period(model, float(sway_period(plan.building)), name)
    ida, fragility = jax.device_get((chain[ANALYSES], chain[STATE_FRAGILITY]))
    _require_usable(ida, model.states, name)
    by_state = zip(ida.crossings.drift, ida.usable, strict=True)
    drifts = [np.median(drift[usable], axis=0) for drift, usable in by_state]
    matching = checked(chain[MOTIONS]).matching
    results = {
        "period_s": ida.period_s,
        "ida": {
            "motions": plan.motions.labels,
            "drift": plan.drift or "storey",
            "drift_limits": plan.drift_limits,
            "sa_gal": ida.sa_gal,
            "peak_drift": dict(zip(model.states, np.round(drifts, 6), strict=False)),
        },
        "fragility": list(_fragility_rows(model.states, ida, fragility)),
        "matching": matching_results(plan.motions, matching) if matching else None,
    }
    return results, list(_cautions(model.states, results, ida))


def _require_period(model: AftershockModel, period: float, name: str) -> None:
    which = "isolation's" if checked(model.ida).building.isolation else "building's first"
    own = f"the {which} period is {period:.3g} s"
    if period > _LONGEST_PERIOD_S and not checked(model.source).equation:
        raise InputError(f"{name}: building: {own}, and Zhao's equation ends at 5 s.")
    if model.hazard:
        intensity = intensity_of(model.hazard)
        is_near = abs((intensity.period_s or 0) / period - 1) < _SAME_PERIOD
        if not (is_near and intensity.measure == "sa"):
            problem = f"it is of {intensity}, but {own}. Give Sa within 10% of that period."
            raise InputError(f"{name}: hazard: {problem}")


def _require_usable(ida: Ida, states: tuple[str, ...], name: str) -> None:
    if not ida.finite:
        advice = "Check the units of weights, strengths and drifts."
        raise InputError(f"{name}: building: a time history gave no finite result. {advice}")
    for state, usable in zip(states, ida.usable, strict=False):
        if not usable.any():
            raise InputError(
                f"{name}: ida: no motion leaves the building in the state {state}, as each falls "
                "short of it or jumps past it. Raise max_sa_gal, or merge that state with the next."
            )


def _fragility_rows(
    states: tuple[str, ...], ida: Ida, fragility: StateFragility
) -> Iterator[Section]:
    curves = fragility.curves
    fitted = np.asarray(_chances(curves, ida.sa_gal, 0 * ida.sa_gal))
    for state, limit in zip(*np.triu_indices(len(states) - 1), strict=True):
        # Before any damage, the first record makes no difference.
        high = ida.crossings.high[state, ida.usable[state], :, limit][
            : None if state else 1
        ].ravel()
        reached = np.asarray(curves.is_reached)[state, limit]
        yield {
            "from": states[state],
            "to": states[limit + 1],
            "median_sa_gal": np.exp(curves.log_median[state, limit]) if reached else None,
            "dispersion": curves.dispersion[state, limit] if reached else None,
            "analyses": len(high),
            "censored": np.isinf(high).sum(),
            "fitted": fitted[state, limit],
            "observed": (high[:, None] <= ida.sa_gal).mean(axis=0),
        }


def _cautions(states: tuple[str, ...], results: Section, ida: Ida) -> Iterator[str]:
    for state, usable in zip(states, ida.usable, strict=False):
        if count := (~usable).sum():
            yield message(
                "motions-miss-state",
                "{count} of {total} first motions fall short of the state {state} or jump past "
                "it, so its curves rest on the others.",
                count=count,
                total=len(usable),
                state=state,
            )
    if rough := [x for x in results["fragility"] if 2 * x["censored"] > x["analyses"]]:
        yield message(
            "transitions-censored",
            "Up to {most:.0f} gal, most analyses never make these changes of state: {pairs}. Such "
            "a curve is extrapolated, or 0 if none does. Raise ida.max_sa_gal.",
            most=ida.sa_gal[-1],
            pairs=", ".join(f"{x['from']} → {x['to']}" for x in rough),
        )
    yield from few_motions(len(results["ida"]["motions"]))
    if results["matching"]:
        yield from misfits(results["matching"])
        yield message(
            "matched-motions-alike",
            "Matched motions share one spectrum, so they scatter less than records do, and the "
            "chance of heavy damage in weak shaking is too low. Use records for a real building.",
        )
