"""The survey that `calibrate` is given, read and checked."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ValidationError

from jaxrisk.errors import InputError
from jaxrisk.formats.arrays import Floats
from jaxrisk.formats.frames import FrameFile, TableSource, is_frame, table_source
from jaxrisk.formats.intensities import Intensity
from jaxrisk.formats.options import with_value
from jaxrisk.formats.published_curves import read_published
from jaxrisk.formats.surveys import Survey, read_survey
from jaxrisk.messages import option, term
from jaxrisk.schema.identification import Problem, problem_of, problem_under_field
from jaxrisk.schema.survey_field import (
    FieldInputs,
    read_field,
    read_mapped,
    with_mapped_intensities,
)
from jaxrisk.schema.survey_options import Options, compared_changes
from jaxrisk.schema.validation import first_fault

if TYPE_CHECKING:
    import pandas

MAX_CLASSES, MAX_DISTRICTS = 100, 2000
_FIELD_DRAWS = 600


class SurveyInputs(NamedTuple):
    """A position is the intensity on the scale of the fit: (ln intensity − centre) / width."""

    options: Options
    survey: Survey
    intensity: Intensity
    centre: float
    width: float
    problems: dict[str, Problem]
    fitted: list[str]
    published: tuple[Floats, Floats] | None  # the dispersions and medians of the prior
    hashes: dict[str, str]
    field: FieldInputs | None

    def position(self, intensity: Floats) -> Floats:
        scaled = np.log(intensity) if self.options.scale == "log" else intensity
        return (scaled - self.centre) / self.width

    def intensity_at(self, position: ArrayLike) -> Floats:
        scaled = self.centre + self.width * np.clip(np.asarray(position), -300, 300)
        return np.exp(scaled) if self.options.scale == "log" else scaled


def read_fits(
    path: "str | TableSource | pandas.DataFrame",
    given: Mapping[str, object],
    compare: Sequence[str] = (),
) -> dict[str, SurveyInputs]:
    """The fit that is asked for, and each one to compare it with, by what that one changes."""
    source = table_source(path)
    frames = [key for key in ("prior", "stations") if is_frame(given.get(key))]
    given = {**given, **{key: table_source(given[key], f"{key} DataFrame") for key in frames}}
    fits: dict[str, SurveyInputs] = {term("as given"): _read(source, given)}
    for text in [compare] if isinstance(compare, str) else compare:
        try:
            fits[text] = _read(source, {**given, **compared_changes(text, given)})
        except InputError as error:
            raise InputError(f"{with_value('compare', text)}: {error}") from None
    return fits


def _read(path: TableSource, given: Mapping[str, object]) -> SurveyInputs:
    try:
        options = Options.model_validate({k: x for k, x in given.items() if x is not None})
    except ValidationError as error:
        steps, advice = first_fault(error)
        raise InputError(f"{option(str(steps[0]))}: {advice}" if steps else advice) from None
    survey, mapped = read_survey(path, options), None
    hashes = {path.name: survey.file.sha256}
    if options.shakemap:
        mapped = read_mapped(options, options.shakemap)
        survey = with_mapped_intensities(survey, mapped)
        options = options.model_copy(update={"intensity": mapped.heading})
        hashes[Path(mapped.grid.file.name).name] = mapped.grid.file.sha256
    if options.has_field and "draws" not in options.model_fields_set:
        options = options.model_copy(update={"draws": _FIELD_DRAWS})
    intensity = options.described_intensity()
    _require_sizes(survey, options)
    records, log = survey.records, options.scale == "log"
    scaled = np.log(records.intensity) if log else records.intensity
    centre = float(np.average(scaled, weights=records.buildings))
    spread = np.average((scaled - centre) ** 2, weights=records.buildings) ** 0.5
    width = 1.0 if log else 2 * float(spread) if np.ptp(scaled) else centre or 1.0

    problems = {}
    for index, name in enumerate(survey.classes):
        own = records.kind == index
        damage = scaled[own], records.grade[own], records.buildings[own]
        if options.has_field:
            problem = problem_under_field(*damage, records.place[own])
        else:
            problem = problem_of(*damage)
        if problem:
            problems[name] = problem
    lends = options.prior or (options.pool and len(problems) < len(survey.classes))
    fitted = [x for x in survey.classes if x not in problems or (lends and problems[x].can_borrow)]
    if not fitted or len(survey.grades) < 2:
        raise no_curve(survey, {name: problem.text for name, problem in problems.items()})
    published, field = None, None
    if prior := _source(given.get("prior")):
        file, dispersions, medians = read_published(prior, fitted, len(survey.grades) - 1)
        hashes[prior.name], published = file.sha256, (dispersions, medians)
    if options.has_field:
        field, more = read_field(options, survey, mapped, _source(given.get("stations")))
        hashes |= more
    return SurveyInputs(
        options, survey, intensity, centre, width, problems, fitted, published, hashes, field
    )


def _source(given: object) -> TableSource | None:
    return given if given is None or isinstance(given, FrameFile) else Path(str(given))


def no_curve(survey: Survey, reasons: Mapping[str, str]) -> InputError:
    is_one = len(reasons) == 1
    each = [f"{why}." if is_one else f"class {name}: {why}." for name, why in reasons.items()]
    return survey.file.fault(f"no curve can be fitted: {' '.join(each[:5])}")


def _require_sizes(survey: Survey, options: Options) -> None:
    sizes = (
        ("by", options.by, len(survey.classes), 2 if options.pool else 1, MAX_CLASSES),
        ("district", options.district, len(survey.districts), 3, MAX_DISTRICTS),
    )
    for key, column, count, least, most in sizes:
        if column and not least <= count <= most:
            advice = f"the column has {count:,} different values. It needs {least} to {most:,}."
            raise InputError(f"{with_value(key, column)}: {advice}")
