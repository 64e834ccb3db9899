"""Why a building's derivative is 0 or has no bound, and what else to know of it."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from jaxrisk.kinds.building.stages import ANALYSES, FITTED, HISTORIES, loss_model
from jaxrisk.loss.model import LossModel, margin_correlation
from jaxrisk.messages import message, option
from jaxrisk.model.building import BuildingModel
from jaxrisk.schema.building_study import BuildingFile
from jaxrisk.structure.rules.takeda import Takeda
from jaxrisk.study.chain import Chain
from jaxrisk.study.dependencies import touching
from jaxrisk.study.kind import NOT_IN_RESULT, SlopeNotes
from jaxrisk.study.study import Study, file_of, frame_of

_RATES = r"(rate|probability|occurrence|_years|aperiodicity|weights?|magnitudes\.b)$"
# The start of the result's name, a pattern of the path, and the reason. The first that fits holds.
_REASONS_FOR_ZERO = (
    ("", r"replacement_cost$", message("zero-cost", "losses are fractions of it")),
    ("event", _RATES, message("zero-rates", "the event PML is a step function of rates")),
    (
        "event",
        r"^hazard\.(events|sources)\.",
        message("zero-not-governing", "it does not change the governing event's PGV"),
    ),
    (
        "expected_annual_loss",
        r"correlation$",
        message("zero-mean", "a mean does not depend on correlation"),
    ),
    ("expected", r"^risk\.", message("zero-pml-only", "only a PML depends on it")),
    (
        "risk_curve",
        r"^risk\.confidence$",
        message("zero-no-confidence", "this definition has no confidence level"),
    ),
    (
        "",
        r"correlation$",
        message(
            "zero-no-pair", "there is no such pair of elements, or risk.correlation replaces it"
        ),
    ),
    ("", r"", NOT_IN_RESULT),
)
_AT_ONE = message(
    "margins-at-one", "two margins correlate by exactly 1, where the slope is unbounded"
)
_SINGULAR = message(
    "strengths-at-one", "strengths correlate fully, where the slope of their samples is unbounded"
)
_OF_STRENGTH = "strength.correlation"


def slope_notes(
    study: Study, chain: Chain[BuildingModel], of: str, paths: Sequence[str]
) -> SlopeNotes:
    reasons = [(key, why) for start, key, why in _REASONS_FOR_ZERO if of.startswith(start)]
    if_zero = {path: next(why for key, why in reasons if re.search(key, path)) for path in paths}
    unbounded = dict(_unbounded(study, chain, of, paths))
    return SlopeNotes(unbounded, if_zero, list(_cautions(study, chain, of, paths)))


def _unbounded(
    study: Study, chain: Chain[BuildingModel], of: str, paths: Sequence[str]
) -> Iterator[tuple[str, str]]:
    model = chain.model
    if _strengths_are_singular(model):
        yield from ((path, _SINGULAR) for path in paths if path.endswith(_OF_STRENGTH))
    by_pairs = (model.risk.moments, model.risk.correlation) == ("exact", "correlated")
    at_one = _pairs_at_one(loss_model(chain))
    if not (by_pairs and of.endswith("pml") and at_one.any()):
        return
    for path in paths:
        if path.endswith("correlation") and not path.endswith(_OF_STRENGTH):
            moved = frame_of(study).model(study.values | {path: 0.9 * study[path]})
            assert isinstance(moved, BuildingModel)
            if (at_one & ~_pairs_at_one(moved.loss_model(chain[FITTED].demand))).any():
                yield path, _AT_ONE


def _strengths_are_singular(model: BuildingModel) -> bool:
    if not (model.strength and np.any(model.strength.cov)):
        return False
    matrix = np.full((model.storeys, model.storeys), model.strength.correlation)
    np.fill_diagonal(matrix, 1)
    return bool(np.linalg.eigvalsh(matrix)[0] < 1e-9)


def _pairs_at_one(loss: LossModel) -> np.ndarray:
    at_one = np.abs(np.asarray(margin_correlation(loss))) > 1 - 1e-10
    np.fill_diagonal(at_one, False)
    return at_one


def _cautions(
    study: Study, chain: Chain[BuildingModel], of: str, paths: Sequence[str]
) -> Iterator[str]:
    model, file = chain.model, file_of(study, BuildingFile)
    if (
        of == "event_pml"
        and model.hazard.has_sources
        and any(x.startswith("hazard.") for x in paths)
    ):
        yield message(
            "slopes-of-one-rupture",
            "The event PML's derivatives in the hazard are those of its one governing rupture. "
            "For the effect of all sources and their rates, use {option} risk_curve_pml.",
            option=option("of"),
        )
    if file and any(each.id and each.repair_costs is not None for each in file.tables.components):
        yield message("unit-costs-fixed", "A derivative by a quantity holds its unit costs fixed.")
    if not (model.building and touching(study, paths)[ANALYSES if model.is_direct else HISTORIES]):
        return
    if isinstance(model.building.hysteresis, Takeda):
        yield message(
            "slopes-miss-takeda-jumps",
            "Derivatives through Takeda histories miss the jumps between its rules. Confirm one "
            "that a decision rests on with a sweep.",
        )
    if (histories := chain[FITTED].by_level) and np.any(histories.peaks.fell):
        yield message(
            "slopes-estimate-collapse",
            "Derivatives through the histories take the change in collapses from the drifts that "
            "lead to it. Confirm one that a decision rests on with a sweep.",
        )
    if (curve := loss_model(chain).demand.collapse) and curve.is_reached:
        yield message(
            "slopes-hold-collapse",
            "Derivatives through the histories hold the collapse curve fixed, as collapses come in "
            "whole numbers. For the building and its motions, use a sweep.",
        )
