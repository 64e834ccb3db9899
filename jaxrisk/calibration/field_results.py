"""A survey's shaking before and after its damage is known, and what looks wrong about it."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpyro.diagnostics import split_gelman_rubin

from jaxrisk.calibration.class_curves import about_class
from jaxrisk.calibration.fitting import Fit, FittedField
from jaxrisk.calibration.nodes import node_means
from jaxrisk.formats.surveys import listed
from jaxrisk.messages import about, message, option
from jaxrisk.results import Section
from jaxrisk.schema.identification import problem_of
from jaxrisk.schema.table import checked

_MOST_R_HAT, _UNLIKELY, _FAR_KM, _COARSE = 1.05, 4.0, 300, 0.1
_ALL_WITHIN = message(
    "field-all-within",
    "All of the ShakeMap's uncertainty is taken as varying from place to place. That suits a map "
    "with many stations. With few, the whole map may be too high or low, and the medians' "
    "intervals are too narrow. Give that shared part as between, or 0.",
)


def field_results(fit: Fit) -> tuple[Section | None, list[str]]:
    if not fit.field:
        return None, []
    inputs, given, nodes = fit.inputs, checked(fit.inputs.field), fit.field.nodes
    draws = np.asarray(fit.draws.probit.shaking)
    buildings = np.bincount(fit.records.node, fit.records.buildings)
    mean = node_means(fit.records.node, fit.records, inputs.position(fit.records.intensity))

    def at_nodes(when: str, shaking: np.ndarray, variance: np.ndarray) -> Section:
        return {
            f"{when}_median": inputs.intensity_at(mean + shaking),
            f"{when}_dispersion": inputs.width * np.sqrt(variance + nodes.unresolved),
        }

    section = {
        "between": given.between or 0.0,
        "within": given.within,
        "range_km": given.range_km,
        "square_km": nodes.square_km,
        "unresolved_dispersion": inputs.width
        * np.sqrt(np.average(nodes.unresolved, weights=buildings)),
        "r_hat": np.nan_to_num(split_gelman_rubin(draws), nan=99).max(),
        "stations": _stations(fit),
        "nodes": dict(zip(("longitude", "latitude"), nodes.places.T.round(6), strict=True))
        | {"buildings": buildings.astype(int)}
        | at_nodes("prior", fit.field.prior_mean, fit.field.prior_deviation**2)
        | at_nodes("posterior", fit.field.posterior_mean, draws.var(axis=(0, 1))),
    }
    return section, [*_cautions(fit, section), *_station_cautions(fit, fit.field)]


def _stations(fit: Fit) -> Section | None:
    if not (stations := checked(fit.inputs.field).stations):
        return None
    longitude, latitude = stations.places.T
    intensities = {"expected": stations.expected, "recorded": stations.recorded}
    return {"longitude": longitude, "latitude": latitude} | intensities


def _cautions(fit: Fit, section: Section) -> Iterator[str]:
    given = checked(fit.inputs.field)
    survey = fit.inputs.survey
    for name in fit.inputs.fitted:
        own = survey.records.where(survey.records.kind == survey.classes.index(name))
        problem = problem_of(fit.inputs.position(own.intensity), own.grade, own.buildings)
        if problem and not problem.can_borrow:
            text = message(
                "field-damage-falls",
                "damage falls as the given intensity rises. The field can do that in a small "
                "area, but check the columns and the order of the grades.",
            )
            yield about_class(name, text)
    if given.between is None:
        yield _ALL_WITHIN
    if section["r_hat"] > _MOST_R_HAT:
        yield message(
            "field-chains-disagree",
            "The chains disagree about the shaking (R-hat {r_hat:.2f}). Raise {option}.",
            r_hat=section["r_hat"],
            option=option("draws"),
        )
    if section["square_km"] > _COARSE * given.range_km:
        yield message(
            "field-coarse",
            "The survey is so wide that its buildings are gathered in squares of {side:.2g} km, "
            "beside a range of {range_km:g} km. The intervals may be too narrow. Fit a part of it.",
            side=section["square_km"],
            range_km=given.range_km,
        )


def _station_cautions(fit: Fit, fitted: FittedField) -> Iterator[str]:
    given, field = checked(fit.inputs.field), fitted.nodes.field
    if not (stations := given.stations):
        return
    name, residuals = Path(stations.file.name).name, fit.inputs.width * np.asarray(field.residuals)
    if stations.blank_lines.size:
        lines = listed(stations.blank_lines, stations.file)
        text = message("stations-left-out", "{lines}: left out, with a blank cell.", lines=lines)
        yield about(name, text)
    between, within = checked(given.between), checked(given.within)
    shared = np.median(residuals)
    if abs(shared) > _UNLIKELY * np.hypot(between, within / np.sqrt(len(residuals))):
        text = message(
            "stations-off",
            "the records lie {shared:+.2g} from the equation's mean, far more than its scatter "
            "allows. Check that both columns have one unit, and one kind of logarithm.",
            shared=shared,
        )
        yield about(name, text)
    if (is_odd := abs(residuals - shared) > _UNLIKELY * within).any():
        text = message(
            "stations-odd",
            "{lines}: the record lies far from what the others suggest. Check it.",
            lines=listed(stations.lines[is_odd], stations.file),
        )
        yield about(name, text)
    nearest = np.hypot(*np.asarray(field.stations.position_km).T).min()
    if nearest > _FAR_KM + np.hypot(*np.asarray(field.nodes.position_km).T).max():
        text = message(
            "stations-far",
            "the nearest station is {distance:,.0f} km from the survey. Check that longitude and "
            "latitude are not swapped.",
            distance=nearest,
        )
        yield about(name, text)
