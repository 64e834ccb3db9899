"""The [hazard] table."""

from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, model_validator

from jaxrisk.schema import values as v
from jaxrisk.schema.site import Site
from jaxrisk.schema.sources import Source
from jaxrisk.schema.values import Fault, Table

MAX_EVENTS, MAX_RUPTURES = 200_000, 5_000_000
_MEASURES = {"si-midorikawa": ("pgv", "pga"), "zhao": ("pga", "sa"), "sadigh": ("pga",)}
_SOURCE_KEYS = "equation", "measure", "period_s", "bedrock_factor", "scatter", "dispersion", "mesh"
Cells = Annotated[int, PlainValidator(v.whole(1, 10_000))]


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


class CurveFile(v.NamedFile):
    column: v.Text | None = None
    sheet: v.Text | None = None


class Mesh(Table):
    magnitudes: Cells = 24
    along_strike: Cells = 32
    down_dip: Cells = 12
    rings: Cells = 64

    def ruptures(self, variant: Any) -> int:
        spread = variant.magnitudes
        magnitudes = (len(spread.values) if spread.values else self.magnitudes) if spread else 1
        floating = self.along_strike * self.down_dip if variant.rupture == "floating" else 1
        return magnitudes * (self.rings if variant.area else floating)


def _rising(item: v.Check, most: int) -> PlainValidator:
    return PlainValidator(v.increasing(v.several(v.fixed(item), most)))


class Hazard(Table):
    events: Annotated[tuple[Event, ...], Field(max_length=MAX_EVENTS)] = ()
    sources: Annotated[tuple[Source, ...], Field(max_length=MAX_EVENTS)] = ()
    sources_file: v.Text | None = None  # replaced by its sources before the check
    curve: CurveFile | None = None
    window_years: Annotated[Any, PlainValidator(v.fixed(v.number(0.001, 10_000)))] = v.Fixed(50)
    truncation: Annotated[Any, PlainValidator(v.number(0.5, 30))] = None
    equation: Annotated[Any, PlainValidator(v.choice(*_MEASURES))] = "si-midorikawa"
    measure: Annotated[Any, PlainValidator(v.choice("pgv", "pga", "sa"))] = "pgv"
    period_s: Annotated[Any, PlainValidator(v.number(0, 5))] = None
    bedrock_factor: Annotated[Any, PlainValidator(v.number(0.1, 10))] = 1.41
    scatter: Annotated[Any, PlainValidator(v.choice("national-maps", "paper"))] = "national-maps"
    dispersion: v.Dispersion = None
    mesh: Mesh = Field(default_factory=Mesh)
    levels: Annotated[Any, _rising(v.positive, 1000)] = None
    return_periods_years: Annotated[Any, _rising(v.number(1, 1e8, open_ends="<"), 100)] = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        kind = self.one_of("events", "sources", "curve")
        v.unique_names(self.events or self.sources, kind)
        if unused := sorted(self.model_fields_set & set(self.unused_keys)):
            case = f"{self.equation}'s {self.measure}" if self.sources else f"hazard.{kind}"
            raise Fault(f"it has no effect on {case}. Leave it out.", unused[0])
        if self.sources:
            self._check_sources()
        return self

    @property
    def unused_keys(self) -> tuple[str, ...]:
        if not self.sources:
            return (*_SOURCE_KEYS, "truncation", "levels") if self.curve else _SOURCE_KEYS
        unused = {
            "period_s": self.measure != "sa",
            "bedrock_factor": self.measure != "pgv",
            "scatter": self.equation != "si-midorikawa",
        }
        return tuple(key for key, is_unused in unused.items() if is_unused)

    def _check_sources(self) -> None:
        if self.measure not in _MEASURES[self.equation]:
            raise Fault(
                f"{self.equation} gives {' or '.join(_MEASURES[self.equation])}.", "measure"
            )
        if self.measure == "sa":
            self.needs("period_s", why="Spectral acceleration needs its period.")
        for index, source in enumerate(self.sources):
            with v.below("sources", index):
                if self.equation == "sadigh" and source.type != "crustal":
                    raise Fault("Sadigh's equation is for crustal sources only.", "type")
                if self.equation != "si-midorikawa" and source.type == "crustal":
                    source.needs("mechanism", why="Give reverse, strike-slip or normal.")
                if self.measure != "pgv" and source.present("trench_distance_km"):
                    raise Fault("the north-east correction is for PGV only.", "trench_distance_km")
        count = sum(self.mesh.ruptures(each) for x in self.sources for _, each in x.variants())
        if count > MAX_RUPTURES:
            raise Fault(f"it gives {count:,} ruptures. The limit is {MAX_RUPTURES:,}.", "mesh")

    def check_site(self, site: Site) -> None:
        if self.sources:
            site.needs("longitude", "latitude", why="Sources need the site's place.", at="site")
            if self.equation == "zhao":
                site.needs("vs30_m_s", why="Zhao's equation needs the site's ground.", at="site")
