"""The [motions] table."""

from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, model_validator

from jaxrisk.errors import InputError
from jaxrisk.formats.record_units import known_unit
from jaxrisk.schema import values as v
from jaxrisk.schema.values import Fault, Table

MAX_RECORDS, MAX_LEVELS = 1000, 100


def _unit(given: Any) -> str:
    try:
        return known_unit(v.text(given))
    except InputError as error:
        raise Fault(str(error)) from None


class RecordFile(v.NamedFile):
    unit: Annotated[Any, PlainValidator(_unit)] = None
    dt_s: Annotated[Any, PlainValidator(v.fixed(v.positive))] = None
    component: Annotated[Any, PlainValidator(lambda given: v.text(str(given)))] = None

    @property
    def label(self) -> str:
        name = self.file.replace("\\", "/").rsplit("/", 1)[-1]
        return f"{name} {self.component}" if self.component else name


RecordFiles = Annotated[tuple[RecordFile, ...], Field(max_length=MAX_RECORDS)]


class Matched(Table):
    spectrum: Annotated[Any, PlainValidator(v.choice("notification"))] = "notification"
    random_phases: Annotated[int, PlainValidator(v.whole(1, 100))]
    duration_s: Annotated[Any, PlainValidator(v.whole(60, 120))] = 60

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.duration_s not in (60, 120):
            raise Fault("the envelopes last 60 or 120 s. Give one of these.", "duration_s")
        return self


class Motions(Table):
    records: RecordFiles = ()
    matched: Matched | None = None
    levels_cm_s: Annotated[Any, PlainValidator(v.several(v.number(0.01, 1000), MAX_LEVELS))]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.given("records", "matched"):
            raise Fault("there is no motion. Give records, or a [motions.matched] table.")
        if max(self.levels_cm_s) < 1.05 * min(self.levels_cm_s):
            raise Fault("a line needs at least two levels that differ by 5%.", "levels_cm_s")
        return self

    @property
    def labels(self) -> list[str]:
        random = range(1, self.matched.random_phases + 1) if self.matched else ()
        return [record.label for record in self.records] + [f"random phase {n}" for n in random]
