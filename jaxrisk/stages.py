"""The public form of each stage: it checks its arguments, and then calls the mathematics.

An impossible value raises `InputError` if it is known. Traced code cannot raise, so there it makes
the results NaN. Code inside the package calls the stages unchecked, which keeps its programs small.
"""

import functools
import inspect
from collections.abc import Callable
from types import UnionType
from typing import ParamSpec, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, PyTree

from jaxrisk.errors import InputError
from jaxrisk.hazard import events
from jaxrisk.hazard.curve import HazardCurve
from jaxrisk.loss import model as loss_model
from jaxrisk.loss import moments
from jaxrisk.motion import intensity, matching, spectrum
from jaxrisk.motion.motions import Motions
from jaxrisk.numerics.arguments import (
    ABOVE_ONE,
    CORRELATION,
    DAMPING,
    FRACTION,
    NOT_NEGATIVE,
    OPEN_FRACTION,
    POSITIVE,
    UP_TO_INFINITY,
    Rule,
    filled,
    loop_limit,
    number_list,
    numbers,
    one_number,
    one_of,
    optional,
    whole_number,
)
from jaxrisk.numerics.checks import (
    check_modules,
    nan_unless,
    passes,
    require,
    require_correlation,
    require_shapes,
    steps,
)
from jaxrisk.numerics.power_law import PowerLaw
from jaxrisk.risk import assessment
from jaxrisk.site import amplification, equivalent_linear, nonlinear
from jaxrisk.site.soil import SoilProfile
from jaxrisk.structure import building, demand, response, samples

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")
Arguments = dict[str, PyTree]


def _public(
    stage: Callable[Parameters, Result],
    jointly: Callable[[Arguments], None] | None = None,
    /,
    **rules: Rule,
) -> Callable[Parameters, Result]:
    """`rules` check one argument each. Then `jointly` checks them against each other."""
    signature = inspect.signature(stage)

    @functools.wraps(stage)
    def checked(*args: Parameters.args, **kwargs: Parameters.kwargs) -> Result:
        call = signature.bind(*args, **kwargs)
        call.apply_defaults()

        def check() -> None:
            for name, rule in rules.items():
                call.arguments[name] = rule(name, call.arguments[name])
            if jointly:
                jointly(call.arguments)

        valid = passes(check)
        result = stage(*call.args, **call.kwargs)
        return result if valid is True else _void_unless(jnp.asarray(valid), result)

    # Pickle looks a function up by its module and name.
    checked.__module__ = __name__
    return checked


def _void_unless(valid: Bool[Array, ""], result: Result) -> Result:
    """Floats become NaN, flags become false, and no event governs."""

    def lowered(leaf: PyTree) -> PyTree:
        if not eqx.is_array(leaf):
            return leaf
        if leaf.dtype == bool:
            return valid & leaf
        is_index = isinstance(result, assessment.Risk) and leaf is result.governing_event
        return jnp.where(valid, leaf, -1) if is_index else leaf

    return nan_unless(valid, jax.tree.map(lowered, result))


def _module(wanted: type | UnionType) -> Rule:
    def rule(name: str, value: object) -> object:
        if not isinstance(value, wanted):
            kinds = " or ".join(kind.__name__ for kind in getattr(wanted, "__args__", [wanted]))
            raise InputError(f"{name} is a {type(value).__name__}; it must be of type {kinds}")
        try:
            # A motion that an earlier analysis left as NaN spoils only its own results.
            if isinstance(value, Motions):
                value.require_sampling()
            else:
                check_modules(value)
        except InputError as problem:
            raise InputError(f"{name}: {problem}") from None
        return value

    return rule


def _one_or_each(given: Arguments, name: str, count: int, thing: str) -> None:
    if (shape := given[name].shape) not in ((), (1,), (count,)):
        wanted = f"it must be one number, or one for each {thing} ({count})"
        raise InputError(f"{name} has shape {shape}; {wanted}")


def _check_target(given: Arguments) -> None:
    periods = given["periods_s"]
    require(lambda x: steps(x) > 0, periods, message="periods_s must increase")
    _one_or_each(given, "target_gal", len(periods), "period")
    given["target_gal"] = filled(given["target_gal"], periods.shape)


def _check_damping(given: Arguments) -> None:
    _one_or_each(given, "damping", len(given["periods_s"]), "period")


def _check_amplification(given: Arguments) -> None:
    law = given["law"]
    require_shapes(law, (), "a", "b")
    if isinstance(given["hazard"], HazardCurve):
        require(lambda b: b > 0, law.b, message="law: for a hazard curve, b must be above 0")


def _check_strain_ratio(given: Arguments) -> None:
    _one_or_each(given, "effective_strain_ratio", len(given["profile"].vs_m_s), "layer")


def _check_design(given: Arguments) -> None:
    for name in "base_shear_coefficient", "design_period_s":
        _one_or_each(given, name, len(given["weight_kN"]), "storey")


def _check_scatter(given: Arguments) -> None:
    cov, correlation = given["cov"], given["correlation"]
    if cov.ndim == 0 and correlation.ndim == 2:
        given["cov"] = cov = filled(cov, correlation.shape[:1])
    if cov.ndim != 1:
        raise InputError(
            "cov must list each storey's, or be one number beside a correlation matrix"
        )
    require_correlation("correlation", correlation, len(cov))


def _check_pgv(given: Arguments) -> None:
    pgv, motions = given["pgv_cm_s"], len(given["response"].peak_drift)
    if pgv.shape != (motions,):
        raise InputError(f"pgv_cm_s has shape {pgv.shape}; it must be {(motions,)}, one a motion")
    # Within motions, the scatter has a meaning even where the slope has none.
    if given["scatter"] == "total":
        message = "pgv_cm_s must hold two different values, for a slope to be fitted"
        require(lambda x: x.max() > x.min(), pgv, message=message)


def _check_strengths(given: Arguments) -> None:
    strengths, storeys = given["strengths"], len(given["building"].height_m)
    if strengths is None:
        return
    if strengths.ndim == 0:
        given["strengths"] = filled(strengths, (1, storeys))
    elif strengths.shape[1:] != (storeys,):
        wanted = f"it must be (samples, {storeys}), or be one number"
        raise InputError(f"strengths has shape {strengths.shape}; {wanted}")


_EVENTS, _HAZARD = _module(events.Events), _module(events.Events | HazardCurve)
_MOTIONS, _LOSS_MODEL = _module(Motions), _module(loss_model.LossModel)
_BUILDING, _COMPUTE = _module(building.ShearBuilding), _module(response.Compute)

exceedance_rate = _public(
    events.exceedance_rate, events=_EVENTS, levels=number_list(UP_TO_INFINITY)
)
level_at_rate = _public(events.level_at_rate, events=_EVENTS, rates=number_list(POSITIVE))

scale_to_pgv = _public(
    intensity.scale_to_pgv, motions=_MOTIONS, levels_cm_s=number_list(NOT_NEGATIVE)
)
notification_spectrum = _public(matching.notification_spectrum, periods_s=numbers(NOT_NEGATIVE))
match_random_phase = _public(
    matching.match_random_phase,
    _check_target,
    count=whole_number(1),
    periods_s=number_list(POSITIVE),
    target_gal=numbers(POSITIVE),
    duration_s=one_of(60, 120),
)
match_record_phase = _public(
    matching.match_record_phase,
    _check_target,
    records=_MOTIONS,
    periods_s=number_list(POSITIVE),
    target_gal=numbers(POSITIVE),
)
response_spectrum = _public(
    spectrum.response_spectrum,
    _check_damping,
    motions=_MOTIONS,
    periods_s=number_list(POSITIVE),
    damping=numbers(DAMPING),
)

amplify = _public(
    amplification.amplify, _check_amplification, hazard=_HAZARD, law=_module(PowerLaw)
)
site_response = _public(
    equivalent_linear.site_response,
    _check_strain_ratio,
    profile=_module(SoilProfile),
    outcrop=_MOTIONS,
    effective_strain_ratio=numbers(FRACTION),
    tolerance=one_number(NOT_NEGATIVE),
    max_iterations=loop_limit,
    devices=optional(whole_number(0)),
)
nonlinear_site_response = _public(
    nonlinear.nonlinear_site_response,
    profile=_module(SoilProfile),
    outcrop=_MOTIONS,
    devices=optional(whole_number(0)),
)

ai_yield_shear = _public(
    building.ai_yield_shear,
    _check_design,
    weight_kN=number_list(POSITIVE),
    base_shear_coefficient=numbers(NOT_NEGATIVE),
    design_period_s=numbers(NOT_NEGATIVE),
)
natural_periods = _public(building.natural_periods, building=_BUILDING)
sample_strengths = _public(
    samples.sample_strengths,
    _check_scatter,
    samples=whole_number(1),
    cov=numbers(NOT_NEGATIVE),
    correlation=numbers(CORRELATION),
)
simulate = _public(
    response.simulate,
    _check_strengths,
    building=_BUILDING,
    motions=_MOTIONS,
    strengths=optional(numbers(POSITIVE)),
    compute=_COMPUTE,
)
response_history = _public(
    response.response_history, building=_BUILDING, motions=_MOTIONS, compute=_COMPUTE
)
fit_demand = _public(
    demand.fit_demand,
    _check_pgv,
    response=_module(response.Response),
    pgv_cm_s=number_list(POSITIVE),
    scatter=one_of("total", "within-motion"),
)

fragility = _public(loss_model.fragility, model=_LOSS_MODEL, pgv_cm_s=number_list(NOT_NEGATIVE))
loss_moments = _public(moments.loss_moments, model=_LOSS_MODEL, pgv_cm_s=number_list(NOT_NEGATIVE))
assess_risk = _public(
    assessment.assess_risk,
    hazard=_HAZARD,
    model=_LOSS_MODEL,
    return_period_years=one_number(ABOVE_ONE),
    confidence=one_number(OPEN_FRACTION),
    moments=one_of(*moments.MOMENTS),
    correlation=one_of(*moments.CORRELATIONS),
)
