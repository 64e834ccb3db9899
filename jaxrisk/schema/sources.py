"""The [[hazard.sources]] tables."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from jaxrisk.schema import values as v
from jaxrisk.schema.values import Fault, Table

SHAPES = "plane", "planes", "point", "area"
_magnitude = v.number(3, 10)
Magnitude = Annotated[Any, PlainValidator(_magnitude)]
Depth = Annotated[Any, PlainValidator(v.number(0, 700))]
Size = Annotated[Any, PlainValidator(v.number(0.01, 2000))]
Years = Annotated[Any, PlainValidator(v.number(1e-3, 1e9))]


class Plane(Table):
    longitude: v.Longitude
    latitude: v.Latitude
    top_km: Depth
    length_km: Size
    width_km: Size
    strike: Annotated[Any, PlainValidator(v.number(-360, 360))]
    dip: Annotated[Any, PlainValidator(v.number(0, 180))]


class Point(Table):
    longitude: v.Longitude
    latitude: v.Latitude
    depth_km: Depth


_pair = v.several(v.number(-360, 360), 2, least=2)


@v.accepts(_pair)
def _corner(given: Any) -> tuple[float, float]:
    longitude, latitude = _pair(given)
    if abs(latitude) > 90:
        raise Fault(f"a latitude of {latitude:g}. A corner is [longitude, latitude].")
    return longitude, latitude


Outline = Annotated[Any, PlainValidator(v.several(_corner, 1000, least=3))]


class Area(Table):
    depth_km: Depth
    outline: Outline = None
    longitude: v.Longitude = None
    latitude: v.Latitude = None
    radius_km: Size = None
    inner_radius_km: Annotated[Any, PlainValidator(v.number(0, 2000))] = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.one_of("outline", "radius_km") == "outline":
            if extra := self.present("longitude", "latitude", "inner_radius_km"):
                raise Fault("it belongs to a circle. Leave it out beside an outline.", extra[0])
            check_outline(np.array(self.outline))
        else:
            self.needs("longitude", "latitude", why="A circle needs its centre.")
            if (self.inner_radius_km or 0) >= self.radius_km:
                raise Fault("it must be below radius_km.", "inner_radius_km")
        return self


def check_outline(corners: np.ndarray) -> None:
    points = np.unwrap(corners[:, 0], period=360) + 1j * corners[:, 1]
    points = points - points[0]
    edges = np.roll(points, -1) - points
    side = (edges.conj()[:, None] * (points[None] - points[:, None])).imag
    straddles = side * np.roll(side, -1, axis=1) < -1e-18
    if (straddles & straddles.T).any() or abs((points.conj() * edges).imag.sum()) < 1e-8:
        message = "its edges cross, or enclose nothing. List the corners in order around the area."
        raise Fault(message, "outline")


class Magnitudes(Table):
    min: Magnitude = None
    max: Magnitude = None
    b: Annotated[Any, PlainValidator(v.number(0, 3))] = None
    values: Annotated[Any, PlainValidator(v.several(_magnitude, 1000))] = None
    weights: Annotated[Any, PlainValidator(v.several(v.number(0, 1e9), 1000))] = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.present(*type(self).model_fields) not in (
            ["min", "max", "b"],
            ["values", "weights"],
        ):
            raise Fault("give min, max and b (Gutenberg–Richter), or values and weights.")
        if self.values and (len(self.values) != len(self.weights) or not any(self.weights)):
            raise Fault("give one for each value, and not all 0.", "weights")
        if not self.values and self.max < self.min:
            raise Fault(f"it must be at least min, {self.min:g}.", "max")
        return self


class Occurrence(Table):
    annual_rate: Annotated[Any, PlainValidator(v.number(0, 1e4))] = None
    mean_interval_years: Years = None
    elapsed_years: Annotated[Any, PlainValidator(v.number(0, 1e9))] = None
    aperiodicity: Annotated[Any, PlainValidator(v.number(0.01, 5, fraction=True))] = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.one_of("annual_rate", "mean_interval_years")
        if self.present("elapsed_years", "aperiodicity"):
            keys = "mean_interval_years", "elapsed_years", "aperiodicity"
            self.needs(*keys, why=f"Brownian passage time needs {', '.join(keys)}.")
        return self


class _Earthquakes(Table):
    magnitude: Magnitude = None
    magnitudes: Magnitudes | None = None
    plane: Plane | None = None
    planes: Annotated[tuple[Plane, ...], Field(max_length=200)] = ()
    point: Point | None = None
    area: Area | None = None
    rupture: Annotated[Any, PlainValidator(v.choice("whole", "floating", "point", "disc"))] = None

    def check_whole(self) -> None:
        self.one_of("magnitude", "magnitudes")
        on_fault = self.one_of(*SHAPES) in ("plane", "planes")
        choices = ("whole", "floating") if on_fault else ("point", "disc")
        wanted = f'Give "{choices[0]}" or "{choices[1]}".'
        if self.area or (on_fault and self.magnitudes):
            self.needs("rupture", why=f"The size of a rupture changes the hazard. {wanted}")
        if self.rupture not in (None, *choices):
            raise Fault(f"{self.rupture!r} does not suit this shape of source. {wanted}", "rupture")


class Alternative(_Earthquakes):
    weight: v.Fraction


class Source(_Earthquakes):
    name: v.Text
    type: Annotated[Any, PlainValidator(v.choice("crustal", "interface", "slab"))]
    occurrence: Occurrence
    alternatives: Annotated[tuple[Alternative, ...], Field(max_length=1000)] = ()
    mechanism: Annotated[Any, PlainValidator(v.choice("reverse", "strike-slip", "normal"))] = None
    trench_distance_km: Annotated[Any, PlainValidator(v.number(0, 1000))] = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for index, (_, variant) in enumerate(self.variants()):
            with v.below(*(("alternatives", index) if self.alternatives else ())):
                variant.check_whole()
        total = sum(weight for weight, _ in self.variants())
        if abs(total - 1) > 0.002:
            raise Fault(f"the weights sum to {total:g}. They must sum to 1.", "alternatives")
        return self

    def variants(self) -> list[tuple[Any, _Earthquakes]]:
        """Each alternative with its weight, completed from the source's own keys."""

        def completed(alternative: Alternative) -> _Earthquakes:
            groups = ("magnitude", "magnitudes"), SHAPES, ("rupture",)
            missing = [key for keys in groups if not alternative.present(*keys) for key in keys]
            return alternative.model_copy(update={key: getattr(self, key) for key in missing})

        return [(each.weight, completed(each)) for each in self.alternatives] or [(1.0, self)]
