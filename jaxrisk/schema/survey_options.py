"""The options of `calibrate`, and the changes that a comparison makes to them."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import StrictBool, model_validator

from jaxrisk.errors import BadValue, InputError
from jaxrisk.formats.frames import FrameFile
from jaxrisk.formats.grades import MAX_GRADES, grade_key
from jaxrisk.formats.intensities import UNITS, Intensity, intensity_in, logarithm_in
from jaxrisk.formats.options import with_value
from jaxrisk.messages import option
from jaxrisk.schema import values as v
from jaxrisk.schema.survey_field import (
    FIELD_EXAMPLE,
    FIELD_KEYS,
    field_parts,
)
from jaxrisk.schema.table import Table, checked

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
            raise BadValue(f"{lacking[0]} is missing. Write it as {FIELD_EXAMPLE}.", "field")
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


def compared_changes(text: str, given: Mapping[str, object]) -> dict[str, object]:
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
