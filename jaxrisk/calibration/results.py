"""`calibrate`: fragility curves from a damage survey."""

from pathlib import Path
from typing import TYPE_CHECKING

import jax
import numpy as np
from numpy.typing import ArrayLike

from jaxrisk.calibration.class_curves import class_results
from jaxrisk.calibration.cross_validation import about_fit, cross_validation
from jaxrisk.calibration.field_results import field_results
from jaxrisk.calibration.fitting import Fit, fit_survey
from jaxrisk.calibration.posteriors import diagnostics, posterior_tree
from jaxrisk.formats.options import with_value
from jaxrisk.formats.surveys import listed
from jaxrisk.formats.text import TextFile
from jaxrisk.messages import Message, about, message, option
from jaxrisk.results import Results, Section, finished, median_and_interval
from jaxrisk.schema.survey import SurveyInputs, no_curve
from jaxrisk.schema.table import checked

if TYPE_CHECKING:
    import xarray

_TOO_OFTEN, _LINES_SHOWN = 0.3, 5


def calibration_results(fits: dict[str, SurveyInputs]) -> Results:
    """The results of the first of the `fits`, and its cross-validation against the others."""
    with jax.enable_x64(True):
        done = {name: fit_survey(inputs) for name, inputs in fits.items()}
        fit, *others = done.values()
        inputs, survey, options = fit.inputs, fit.inputs.survey, fit.inputs.options
        classes, warnings = class_results(fit)
        _require_a_curve(fit, classes)
        # With a field it is slow, and tells nothing alone.
        is_scored = others or (fit.stats and not fit.field)
        scores, unsure = cross_validation(done) if is_scored else (None, [])
    tree = _tree(fit) if fit.stats else None
    sampler, troubles = diagnostics(tree, option("draws")) if tree else (None, [])
    for name, other in list(done.items())[1:]:
        if other.stats:
            _, its_troubles = diagnostics(_tree(other), option("draws"))
            troubles += [about_fit(name, text) for text in its_troubles]
    outside, scatter = _outside(classes, bool(options.district or fit.field))
    field, of_field = field_results(fit)
    results = {
        "method": options.method,
        "intensity": {
            "column": options.intensity,
            "scale": options.scale,
            "logarithm": options.logarithm,
        }
        | inputs.intensity._asdict(),
        "grades": survey.grades,
        "buildings": int(survey.records.buildings.sum()),
        "left_out": survey.left_out,
        "classes": classes,
        "scales": {name: median_and_interval(x) for name, x in fit.draws.scales.items()},
        "districts": _districts(fit),
        "field": field,
        "diagnostics": sampler,
        "cells": len(fit.cells.kind),
        "binning": fit.binning,
        "outside_predictions": outside,
        "cross_validation": scores,
        "options": {key: x for key, x in vars(options).items() if x not in (None, ())},
    }
    left_out = [_left_out(rows, survey.file) for rows in survey.left_out]
    warnings = [*left_out, *troubles, *of_field, *warnings, *scatter, *unsure]
    file_name = Path(survey.file.name).name
    warnings += [about(file_name, text) for text in survey.file.doubts]
    title = message("survey-title", "Fragility from {file}", file=file_name)
    hashes = {key: x for each in fits.values() for key, x in each.hashes.items()}
    whole = finished("calibration", title, results, warnings, hashes, ["numpyro"])
    whole.posterior = tree
    return whole


def _require_a_curve(fit: Fit, classes: dict[str, Section]) -> None:
    survey = fit.inputs.survey
    problems = {name: curve["problem"] for name, curve in classes.items()}
    if all(problems.values()):
        raise no_curve(survey, problems)
    is_explained = any(problems[name] for name in fit.inputs.fitted)
    if not (fit.stats or checked(fit.peak).mode.converged or is_explained):
        nuts = with_value("method", "nuts")
        raise survey.file.fault(f"the likelihood has no clear maximum. Try {nuts}.")


def _left_out(rows: Section, file: TextFile) -> Message:
    where = listed(rows["first_lines"][:_LINES_SHOWN], file)
    if rows["rows"] > _LINES_SHOWN:
        where = message("survey-other-lines", "{lines} and others", lines=where)
    return message(
        "survey-left-out",
        "Left out, {reason}: {buildings:,} buildings, on {lines}.",
        reason=rows["reason"],
        buildings=rows["buildings"],
        lines=where,
    )


def _districts(fit: Fit) -> list[Section] | None:
    if (effects := fit.draws.probit.effects) is None:
        return None
    names = fit.inputs.survey.districts
    return [{"name": name, **median_and_interval(effects[..., i])} for i, name in enumerate(names)]


def _tree(fit: Fit) -> "xarray.DataTree":
    assert fit.stats
    inputs, draws = fit.inputs, fit.draws
    variables: dict[str, tuple[tuple[str, ...], ArrayLike]] = {
        "dispersion": (("class",), inputs.width * draws.dispersion),
        "median": (("class", "grade"), inputs.intensity_at(draws.medians)),
        **{name: ((), x) for name, x in draws.scales.items()},
    }
    coords = {"class": inputs.fitted, "grade": inputs.survey.grades[1:]}
    if draws.probit.effects is not None:
        variables["district_effect"] = ("district",), draws.probit.effects
        coords["district"] = inputs.survey.districts
    return posterior_tree(variables, coords, fit.stats)


def _outside(classes: dict[str, Section], has_districts: bool) -> tuple[float, list[str]]:
    """The part of the observed shares that lies outside the fit's own 90% predictions."""
    checks = [curve["checks"] for curve in classes.values() if curve["checks"]]
    misses = [
        (seen < low) | (seen > high)
        for each in checks
        for seen, low, high in zip(each["observed"], each["low"], each["high"], strict=True)
        if low is not None
    ]
    part, bins = np.concatenate([[], *misses]), sum(len(each["buildings"]) for each in checks)
    share = float(part.mean()) if part.size else 0.0
    if share < max(_TOO_OFTEN, 0.1 + 0.9 / bins**0.5):
        return share, []
    warning = message(
        "survey-too-scattered",
        "{share:.0%} of the observed shares lie outside the fit's 90% predictions. The data "
        "scatter more than the model allows, so its intervals are too narrow.",
        share=share,
    )
    if not has_districts:
        warning = message(
            "survey-try-districts",
            "{warning} If the survey names districts or towns, give {district}.",
            warning=warning,
            district=option("district"),
        )
    return share, [warning]
