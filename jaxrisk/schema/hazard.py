"""The [hazard] table."""

from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, model_validator

from jaxrisk.schema import values as v
from jaxrisk.schema.values import Table

MAX_EVENTS = 200_000


class Event(Table):
    name: v.Text
    annual_probability: Annotated[Any, PlainValidator(v.probability)] = None
    annual_rate: Annotated[Any, PlainValidator(v.number(0, 1e4))] = None
    pgv_cm_s: Annotated[Any, PlainValidator(v.number(1e-6, 1e6))]
    dispersion: v.Dispersion

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.one_of("annual_probability", "annual_rate")
        return self


class Hazard(Table):
    events: Annotated[tuple[Event, ...], Field(max_length=MAX_EVENTS)] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.one_of("events")
        v.unique_names(self.events, "events")
        return self
