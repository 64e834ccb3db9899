"""Each class's curve as plain data. What the survey does not settle is null, with the reason."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from jaxrisk.calibration.checks import checks_by_class
from jaxrisk.calibration.fitting import Fit, grade_counts, observed_ranks
from jaxrisk.formats.arrays import Floats, Ints
from jaxrisk.messages import message, option, term
from jaxrisk.results import INTERVAL_ENDS, Section
from jaxrisk.schema.identification import Problem
from jaxrisk.schema.table import checked

_SAVED_DRAWS = 400
# By position: a factor of about 1,000 beyond the surveyed range, and real curves' dispersions.
_REACH, _STEEPEST, _FLATTEST = 7.0, 0.01, 5.0
_KEYS = (
    *("dispersion", "dispersion_standard_error", "dispersion_interval_90"),
    *("medians", "medians_standard_error", "medians_interval_90"),
    *("within_district_dispersion", "log_likelihood", "curves", "checks", "draws"),
)


def class_results(fit: Fit) -> tuple[dict[str, Section], list[str]]:
    inputs, survey = fit.inputs, fit.inputs.survey
    counts = grade_counts(inputs, survey.records, len(survey.classes)).astype(int)
    checks, classes = checks_by_class(fit), {}
    warnings: list[str] = []
    for index, name in enumerate(survey.classes):
        intensity = survey.records.intensity[survey.records.kind == index]
        curve = dict.fromkeys(_KEYS)
        if name not in inputs.fitted:
            problem: str | None = inputs.problems[name].text
        else:
            kind = inputs.fitted.index(name)
            if fit.field:
                intensity = inputs.intensity_at(fit.felt(fit.cells)[fit.cells.kind == kind])
            problem = _problem(fit, kind)
        if problem:
            warnings.append(
                message(
                    "survey-no-curve",
                    "Class {name} has no curve: {problem}.",
                    name=name,
                    problem=problem,
                )
            )
        else:
            curve |= _curve(fit, kind, checks[kind])
            warnings += [
                about_class(name, text)
                for text in _cautions(fit, curve, counts[index], inputs.problems.get(name))
            ]
        classes[name] = {
            "buildings": counts[index].sum(),
            "buildings_by_grade": counts[index],
            "intensity_range": [intensity.min(), intensity.max()],
            "problem": problem,
            **curve,
        }
    return classes, warnings


def about_class(name: str, text: str) -> str:
    return message("survey-about-class", "Class {name}: {text}", name=name, text=text)


def estimates(fit: Fit, kind: int) -> tuple[Floats, Floats]:
    """By position, ln dispersion and then the medians: [low, value, high], and the errors."""
    if fit.stats is None:
        peak = checked(fit.peak)
        value = np.append(np.log(peak.curves.dispersion[kind]), peak.curves.medians[kind])
        error = np.append(peak.log_dispersion_error[kind], peak.medians_error[kind])
        return value + ndtri([INTERVAL_ENDS[0], 0.5, INTERVAL_ENDS[1]])[:, None] * error, error
    dispersion, medians = fit.draws.dispersion[..., kind].ravel(), fit.draws.medians[..., kind, :]
    values = np.column_stack([np.log(dispersion), medians.reshape(len(dispersion), -1)])
    quantiles = np.quantile(values, (INTERVAL_ENDS[0], 0.5, INTERVAL_ENDS[1]), axis=0)
    return quantiles, values.std(axis=0)


def _problem(fit: Fit, kind: int) -> str | None:
    values, errors = estimates(fit, kind)
    if values[1, 0] > np.log(_FLATTEST):
        return message(
            "survey-flat-curve",
            "damage rises so little with intensity that its medians lie far beyond the data",
        )
    if not (values[1, 0] > np.log(_STEEPEST) and errors[0] < 3):
        if fit.inputs.options.intensity_dispersion:
            return message(
                "survey-only-uncertainty",
                "the intensity's uncertainty alone explains all the scatter. Check that column",
            )
        return message(
            "survey-steep-curve",
            "the grades hardly overlap, so the dispersion could be anything near 0",
        )
    return None


def _model_states(fit: Fit, kind: int) -> Ints:
    """For each state, the model's state that stands for it, or -1 if no data speak of it."""
    options, ranks = fit.inputs.options, observed_ranks(fit.inputs, fit.records)
    seen = (ranks[:, 1:-1] > 0) & (ranks[:, 1:-1] < ranks[:, -1:])
    if options.method == "mle":
        return np.where(seen[kind], ranks[kind, 1:-1] - 1, -1)
    known = bool(options.prior) | (seen.any(axis=0) if options.pool else seen[kind])
    return np.where(known, np.arange(seen.shape[1]), -1)


def _curve(fit: Fit, kind: int, checks: Section) -> Section:
    inputs, (values, errors), states = fit.inputs, estimates(fit, kind), _model_states(fit, kind)
    position = fit.felt(fit.cells)[fit.cells.kind == kind]
    near = (values[:, 1:] > position.min() - _REACH) & (values[:, 1:] < position.max() + _REACH)
    states = np.where(near[1, states], states, -1)

    def by_state(rows: Floats | Sequence[object]) -> list[object]:
        return [rows[state] if state >= 0 else None for state in states]

    dispersion, medians = inputs.width * np.exp(values[:, 0]), inputs.intensity_at(values[:, 1:])
    per_position = medians[1] if inputs.options.scale == "log" else inputs.width
    draws, ends = fit.thinned(_SAVED_DRAWS), np.where(near, medians, np.array(None))[::2]
    within = inputs.width / np.median(fit.draws.probit.slope[..., kind])
    return {
        "dispersion": dispersion[1],
        "dispersion_standard_error": dispersion[1] * errors[0],
        "dispersion_interval_90": dispersion[::2],
        "medians": by_state(medians[1]),
        "medians_standard_error": by_state(per_position * errors[1:]),
        "medians_interval_90": by_state(ends.T.tolist()),
        "within_district_dispersion": within if inputs.options.district else None,
        "log_likelihood": fit.peak.log_likelihood[kind] if fit.peak else None,
        "curves": {"intensity": checks["grid"]}
        | {key: by_state(x) for key, x in checks["curves"].items()},
        "checks": checks["bins"] | {key: by_state(x) for key, x in checks["predicted"].items()},
        "draws": {
            "dispersion": _rounded(inputs.width * draws.dispersion[:, kind]),
            "medians": by_state(
                [_rounded(x) for x in inputs.intensity_at(draws.medians[:, kind].T)]
            ),
        },
    }


def _rounded(values: ArrayLike) -> Floats:
    return np.array([float(f"{x:.6g}") for x in np.asarray(values).tolist()])


def _cautions(fit: Fit, curve: Section, counts: Ints, own_problem: Problem | None) -> list[str]:
    """`own_problem` is what keeps the class's data from settling a curve alone."""
    grades, cautions = fit.inputs.survey.grades, list[str]()
    low, high = curve["dispersion_interval_90"]
    if own_problem:
        has_prior = fit.inputs.options.prior
        lender = term("the published curve") if has_prior else term("the other classes")
        cautions.append(
            message(
                "survey-borrowed-curve",
                "its curve leans on {lender}, since {problem}.",
                lender=lender,
                problem=own_problem.text,
            )
        )
    elif high > 3 * low:
        cautions.append(
            message(
                "survey-vague-dispersion",
                "the data say little of its dispersion: {low:.2g} to {high:.2g}.",
                low=low,
                high=high,
            )
        )
    if absent := [grade for grade, count in zip(grades, counts, strict=True) if not count]:
        cautions.append(
            message(
                "survey-absent-grade", "no building has the grade {grades}.", grades=_any_of(absent)
            )
        )
    if lacking := [x for x, median in zip(grades[1:], curve["medians"], strict=True) if not median]:
        cautions.append(
            message(
                "survey-no-median",
                "the data do not place the median of grade {grades}, so none is given. Merge "
                "grades, or use {pool} or {prior}.",
                grades=_any_of(lacking),
                pool=option("pool"),
                prior=option("prior"),
            )
        )
    return cautions


def _any_of(grades: list[str]) -> str:
    first, *others = grades
    if not others:
        return first
    return message(
        "survey-either-grade", "{first} or {others}", first=first, others=_any_of(others)
    )
