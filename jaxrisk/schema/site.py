"""The [site] table."""

from typing import Annotated, Any

from pydantic import PlainValidator

from jaxrisk.schema import values as v
from jaxrisk.schema.values import Table


class Amplification(Table):
    a: Annotated[Any, PlainValidator(v.number(1e-6, 1e6))]
    b: Annotated[Any, PlainValidator(v.number(0.05, 3))]


class Site(Table):
    longitude: v.Longitude = None
    latitude: v.Latitude = None
    vs30_m_s: Annotated[Any, PlainValidator(v.number(50, 4000))] = None
    amplification: Amplification | None = None
