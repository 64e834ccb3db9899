"""Stages of a hazard, called so that one more event compiles nothing.

The events are padded with copies of the last one, which never occur.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import equinox as eqx
import jax

from jaxrisk.hazard.curve import HazardCurve
from jaxrisk.hazard.events import Events
from jaxrisk.numerics.power_law import PowerLaw
from jaxrisk.numerics.precision import as_float, is_inside_program, is_traced
from jaxrisk.numerics.room import first_rows, with_room
from jaxrisk.risk.assessment import Risk
from jaxrisk.site.amplification import amplify

Hazard = TypeVar("Hazard", bound=Events | HazardCurve)
_BY_EVENT = "event_mean", "event_quantile", "event_curve_rate"


def padded(hazard: Hazard) -> Hazard:
    if not _has_known_events(hazard):
        return hazard
    assert isinstance(hazard, Events)
    more = *with_room((hazard.median, hazard.dispersion)), with_room(hazard.annual_rate, fill=0.0)
    return eqx.tree_at(lambda x: (x.median, x.dispersion, x.annual_rate), hazard, more)


def amplified(hazard: Events | HazardCurve, law: PowerLaw) -> Events | HazardCurve:
    if not _has_known_events(hazard) or is_traced(law):
        return amplify(hazard, law)
    surface = amplify(padded(hazard), law)
    assert isinstance(hazard, Events) and isinstance(surface, Events)
    median = as_float(first_rows(surface.median, len(hazard.median)))
    return eqx.tree_at(lambda x: x.median, hazard, median)


def risk_on_host(assess: Callable[..., Risk], hazard: Events | HazardCurve, *others: Any) -> Risk:
    """That of `assess(hazard, *others)`, whose values are known."""
    risk = jax.device_get(assess(padded(hazard), *others))
    if not isinstance(hazard, Events):
        return risk
    count = len(hazard.median)
    return replace(risk, **{name: getattr(risk, name)[..., :count] for name in _BY_EVENT})


def _has_known_events(hazard: Events | HazardCurve) -> bool:
    return isinstance(hazard, Events) and not is_inside_program(hazard)
