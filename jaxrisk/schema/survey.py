"""The options of `calibrate`, and the survey that they name, read and checked."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import StrictBool, ValidationError, model_validator

from jaxrisk.errors import BadValue, InputError
from jaxrisk.formats.arrays import Floats
from jaxrisk.formats.frames import FrameFile, TableSource, is_frame, table_source
from jaxrisk.formats.grades import MAX_GRADES, grade_key
from jaxrisk.formats.intensities import UNITS, Intensity, intensity_in, logarithm_in
from jaxrisk.formats.options import with_value
from jaxrisk.formats.published_curves import read_published
from jaxrisk.formats.surveys import Survey, read_survey
from jaxrisk.messages import option, term
from jaxrisk.schema import values as v
from jaxrisk.schema.identification import Problem, problem_of, problem_under_field
from jaxrisk.schema.survey_field import (
    FIELD_KEYS,
    FieldInputs,
    field_parts,
    read_field,
    read_mapped,
    with_mapped_intensities,
)
from jaxrisk.schema.table import Table, checked
from jaxrisk.schema.validation import first_fault

if TYPE_CHECKING:
    import pandas

MAX_CLASSES, MAX_DISTRICTS = 100, 2000
_FIELD_DRAWS = 600
# What a comparison may change: all but the buildings and their damage.
_COMPARED = (
    *("intensity", "scale", "by", "method", "pool", "district"),
    *("intensity_dispersion", "prior", "prior_spread"),
    *("field", *FIELD_KEYS, "stations", "shakemap", "shakemap_uncertainty"),
)


def _names(least: int, most: int) -> v.Check:
    def check(given: object) -> tuple[str, ...]:
        items = re.split("[,、]", given) if isinstance(given, str) else given
        names = v.several(v.accepts(v.label)(lambda x: v.text(str(x).strip())), most, least)(items)
        if len({grade_key(name) for name in names}) < len(names):
            raise BadValue("a name stands twice. Give each once.")
        return names

    return v.accepts(v.text)(check)


@v.accepts(v.text)
def _file_name(given: object) -> str:
    return v.text(str(given) if isinstance(given, Path | FrameFile) else given)


class Options(Table):
    intensity: v.Text | None = None
    damage: v.Text | None = None
    failures: v.Text | None = None
    total: v.Text | None = None
    counts: Annotated[tuple[str, ...] | None, _names(2, MAX_GRADES)] = None
    grades: Annotated[tuple[str, ...] | None, _names(2, MAX_GRADES)] = None
    not_assessed: Annotated[tuple[str, ...], _names(0, 100)] = ()
    by: v.Text | None = None
    sheet: v.Text | None = None
    measure: v.Text | None = None
    unit: Annotated[str | None, v.choice(*UNITS)] = None
    scale: Literal["log", "linear"] = "log"
    method: Literal["nuts", "mle"] = "nuts"
    pool: StrictBool = False
    district: v.Text | None = None
    intensity_dispersion: v.Text | None = None
    prior: Annotated[str | None, _file_name] = None
    prior_spread: Annotated[float, v.number(0.001, 3, fraction=True)] = 0.3
    field: Annotated[dict[str, float] | None, field_parts] = None
    stations: Annotated[str | None, _file_name] = None
    shakemap: Annotated[str | None, _file_name] = None
    shakemap_uncertainty: Annotated[str | None, _file_name] = None
    draws: Annotated[int, v.whole(100, 20_000)] = 1000
    seed: Annotated[int, v.whole(0, 2**32 - 1)] = 0

    @property
    def heading(self) -> str:
        return checked(self.intensity)

    @property
    def logarithm(self) -> str | None:
        """The one that the intensity's column holds. A linear scale takes any column as it is."""
        return logarithm_in(self.heading)[0] if self.scale == "log" else None

    @property
    def has_field(self) -> bool:
        """A ShakeMap brings one, unless the field is "none", which has no parts."""
        return bool(self.shakemap) if self.field is None else bool(self.field)

    @model_validator(mode="after")
    def _consistent_shaking(self) -> Self:
        field, shakemap, parts = option("field"), option("shakemap"), self.field or {}
        if not (self.intensity or self.shakemap):
            raise BadValue(f"missing. Name the column of shaking, or give {shakemap}.", "intensity")
        if self.stations and (self.shakemap or not parts):
            raise BadValue(f"it needs {field}, and no {shakemap}, which holds its own.", "stations")
        if self.shakemap_uncertainty and not (self.shakemap and self.has_field):
            raise BadValue(f"it needs {shakemap}, with a field.", "shakemap_uncertainty")
        if self.shakemap_uncertainty and "within" in parts:
            raise BadValue(f"within in {field} replaces it. Give one.", "shakemap_uncertainty")
        needed = list(FIELD_KEYS) if parts else []
        if self.shakemap:
            needed = ["between"] if "within" in parts else []
        if lacking := [key for key in needed if key not in parts]:
            example = "between=0.4,within=0.6,range_km=12"
            raise BadValue(f"{lacking[0]} is missing. Write it as {example}.", "field")
        none = with_value("field", "none")
        if self.has_field and self.method != "nuts":
            raise BadValue(f"a field needs nuts. Leave it out, or give {none}.", "method")
        if self.has_field and self.district:
            raise BadValue(f"a field takes its place. Leave it out, or give {none}.", "district")
        return self

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        damage, failures, counts, total = map(option, ("damage", "failures", "counts", "total"))
        if len(self.present("damage", "failures", "counts")) != 1:
            raise BadValue(f"give one of {damage}, {counts}, or {failures} with {total}.")
        needs = {
            "failures": (total, self.total),
            "total": (f"{failures} or {damage}", not self.counts),
            "grades": (damage, self.damage),
            "not_assessed": (f"{damage} or {counts}", not self.failures),
            "prior_spread": (option("prior"), self.prior),
            "pool": (f"{option('by')}, and no {option('prior')}", self.by and not self.prior),
        }
        nuts = with_value("method", "nuts"), self.method == "nuts"
        bayesian = dict.fromkeys(["pool", "district", "prior"], nuts)
        for key, (what, present) in [*needs.items(), *bayesian.items()]:
            if key in self.model_fields_set and getattr(self, key) and not present:
                raise BadValue(f"it needs {what}.", key)
        ordered = {grade_key(x) for x in self.counts or self.grades or ()}
        if ordered & {grade_key(x) for x in self.not_assessed}:
            raise BadValue("it names one of the grades. Leave it out of one list.", "not_assessed")
        return self

    def described_intensity(self) -> Intensity:
        """From the heading, and from the options where the heading is silent."""
        headed = intensity_in(logarithm_in(self.heading)[1] if self.logarithm else self.heading)
        given = intensity_in(self.measure or "")._replace(unit=self.unit)
        if self.measure and not given.measure:
            where = with_value("measure", self.measure)
            raise InputError(f"{where}: give pgv, pga, or such as 'sa(0.3)'.")
        for key, ours, theirs in zip(("measure", "measure", "unit"), given, headed, strict=True):
            if ours and theirs and ours != theirs:
                problem = f"the heading says {theirs}, not {ours}"
                raise InputError(f"{option(key)}: {problem}. Leave it out.")
        return Intensity._make(x or y for x, y in zip(given, headed, strict=True))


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
            fits[text] = _read(source, {**given, **_changes(text, given)})
        except InputError as error:
            raise InputError(f"{with_value('compare', text)}: {error}") from None
    return fits


def _changes(text: str, given: Mapping[str, object]) -> dict[str, object]:
    changes: dict[str, object] = {}
    # A field's parts may stand alone, or as its own option has them.
    for part in re.sub(r"\bfield=(?=\s*[\w-]+\s*=)", "", text).split(","):
        key, equals, value = (x.strip() for x in part.partition("="))
        key = key.lstrip("-").replace("-", "_")
        if key not in _COMPARED or not equals:
            raise InputError(f"write OPTION=VALUE, with an option from: {', '.join(_COMPARED)}.")
        words = {"": None} | ({"true": True, "false": False} if key == "pool" else {})
        is_number = key in ("prior_spread", *FIELD_KEYS) and re.fullmatch(r"\d*\.?\d+", value)
        changes[key] = float(value) if is_number else words.get(value, value)
    if "intensity" in changes:
        changes |= {"measure": None, "unit": None}
    if parts := {key: changes.pop(key) for key in FIELD_KEYS if key in changes}:
        changes["field"] = field_parts(given.get("field") or "none") | parts
    elif changes.get("field", "") in (None, "none"):
        changes |= {"field": "none", "stations": None, "shakemap_uncertainty": None}
    return changes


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
