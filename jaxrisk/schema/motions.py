"""The [motions] table."""

from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, model_validator

from jaxrisk.errors import InputError
from jaxrisk.formats.record_units import known_unit
from jaxrisk.schema import values as v
from jaxrisk.schema.values import Fault, Table

MAX_RECORDS, MAX_LEVELS, MAX_MATCHED = 1000, 100, 100


@v.accepts(v.text)
def _unit(given: Any) -> str:
    try:
        return known_unit(v.text(given))
    except InputError as error:
        raise Fault(str(error)) from None


class RecordFile(v.NamedFile):
    unit: Annotated[Any, PlainValidator(_unit)] = None
    dt_s: Annotated[Any, PlainValidator(v.fixed(v.positive))] = None
    component: Annotated[Any, PlainValidator(v.label)] = None
    sheet: v.Text | None = None

    @property
    def label(self) -> str:
        name = self.file.replace("\\", "/").rsplit("/", 1)[-1]
        return " ".join(filter(None, [name, self.sheet, self.component]))


class Matched(Table):
    spectrum: Annotated[Any, PlainValidator(v.choice("notification", "notification-rare"))] = None
    spectrum_file: v.Text | None = None  # replaced by its columns before the check
    periods_s: Annotated[
        Any, PlainValidator(v.increasing(v.several(v.fixed(v.number(0, 100)), 5000, 2)))
    ] = None
    acceleration_gal: Annotated[Any, PlainValidator(v.several(v.number(1e-6, 1e5), 5000, 2))] = None
    random_phases: Annotated[int, PlainValidator(v.whole(0, MAX_MATCHED))] = 0
    duration_s: Annotated[Any, PlainValidator(v.whole(60, 120))] = 60
    record_phases: Annotated[tuple[RecordFile, ...], Field(max_length=MAX_MATCHED)] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.duration_s not in (60, 120):
            raise Fault("the envelopes last 60 or 120 s. Give one of these.", "duration_s")
        if not (self.random_phases or self.record_phases):
            raise Fault("there is no phase. Give a count of random_phases, or record_phases.")
        if self.one_of("spectrum", "spectrum_file", "acceleration_gal") == "spectrum":
            self.one_of("spectrum", "periods_s")
        elif len(self.periods_s or ()) != len(self.acceleration_gal or ()):
            raise Fault("give one period for each acceleration.", "periods_s")
        elif self.period_range[1] < 2 * self.period_range[0]:
            raise Fault("within 0.05 to 10 s, they must span a factor of 2 or more.", "periods_s")
        return self

    @property
    def period_range(self) -> tuple[float, float]:
        if self.periods_s is None:
            return 0.05, 5.0
        return max(self.periods_s[0], 0.05), min(self.periods_s[-1], 10.0)

    @property
    def labels(self) -> list[str]:
        random = [f"random phase {number + 1}" for number in range(self.random_phases)]
        return random + [f"{record.label} phase" for record in self.record_phases]


class Motions(Table):
    records: Annotated[tuple[RecordFile, ...], Field(max_length=MAX_RECORDS)] = ()
    matched: Matched | None = None
    levels_cm_s: Annotated[Any, PlainValidator(v.several(v.number(0.01, 1000), MAX_LEVELS))] = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.present("records", "matched"):
            raise Fault("there is no motion. Give records, or a [motions.matched] table.")
        return self

    def check_levels(self) -> None:
        self.needs("levels_cm_s", why="List the PGVs to scale the motions to.", at="motions")
        if max(self.levels_cm_s) < 1.05 * min(self.levels_cm_s):
            raise Fault(
                "a line needs at least two levels that differ by 5%.", "motions.levels_cm_s"
            )

    @property
    def labels(self) -> list[str]:
        return [record.label for record in self.records] + (
            self.matched.labels if self.matched else []
        )
