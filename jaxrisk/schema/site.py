"""The [site] table."""

from typing import Annotated, Any

from pydantic import PlainValidator

from jaxrisk.schema import values as v
from jaxrisk.schema.values import Table


class Amplification(Table):
    a: Annotated[Any, PlainValidator(v.number(1e-6, 1e6))]
    b: Annotated[Any, PlainValidator(v.number(0.05, 3))]


class Site(Table):
    amplification: Amplification | None = None
