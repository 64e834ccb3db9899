"""A facility's [[factors]] and [[groups]]."""

from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, model_validator

from jaxrisk.errors import suggestion
from jaxrisk.schema import values as v
from jaxrisk.schema.values import Fault, Table

MAX_GROUP = 8
_CALIBRATION = "calibration", "building_class", "grade"
_FORMS = (
    ("probability",),
    ("table",),
    ("median", "dispersion"),
    ("capacity", "amplification", *_CALIBRATION),
)
_dispersion = PlainValidator(v.number(0, 5, fraction=True))


def _levels(item: v.Check) -> PlainValidator:
    return PlainValidator(v.increasing(v.several(v.fixed(item), 1000, 2)))


@v.accepts({"type": "object", "additionalProperties": {"type": "boolean"}})
def outcomes(given: Any) -> dict[str, bool]:
    if not isinstance(given, dict):
        raise Fault(f"{v.shown(given)} is no condition. Write one as {{ pump = true }}.")
    for name, occurs in given.items():
        with v.below(name):
            v.boolean(occurs)
    return given


def _same_length(table: Table, key: str) -> None:
    count, wanted = (len(getattr(table, name)) for name in (key, "intensities"))
    if count != wanted:
        raise Fault(f"{count} values for {wanted} intensities. Give one for each.", key)


class ProbabilityTable(Table):
    intensities: Annotated[Any, _levels(v.number(0, 1e30))]
    probabilities: Annotated[Any, PlainValidator(v.several(v.fraction, 1000, 2))]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _same_length(self, "probabilities")
        return self


class Response(Table):
    a: Annotated[Any, PlainValidator(v.number(1e-12, 1e12))] = None
    b: Annotated[Any, PlainValidator(v.number(0.05, 3))] = None
    intensities: Annotated[Any, _levels(v.positive)] = None
    responses: Annotated[Any, PlainValidator(v.several(v.positive, 1000, 2))] = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        keys = {"a": ("b", "responses"), "intensities": ("responses", "b")}
        needed, other = keys[self.one_of(*keys)]
        self.needs(needed, why="Give a and b, or intensities and responses.")
        self.one_of(needed, other)
        if self.responses:
            _same_length(self, "responses")
            if self.responses[1] <= self.responses[0]:
                raise Fault("the first two must rise, as their line goes on to 0.", "responses")
        return self


class Capacity(Table):
    median: v.Positive
    dispersion: Annotated[Any, _dispersion]


class Case(Table):
    """One way to give a probability."""

    probability: v.Fraction = None
    table: ProbabilityTable | None = None
    median: v.Positive = None
    dispersion: Annotated[Any, _dispersion] = None
    amplification: Response | None = None
    capacity: Capacity | None = None
    calibration: v.Text | None = None
    building_class: v.Text | None = None
    grade: Annotated[Any, PlainValidator(v.label)] = None
    intensity_dispersion: v.Dispersion = None

    @property
    def names_calibration(self) -> bool:
        return bool(self.present(*_CALIBRATION))

    def inheriting(self, factor: "Case") -> Self:
        """With the keys that it leaves out from its factor, if that has the same form."""
        form: tuple[str, ...] = next((keys for keys in _FORMS if self.present(*keys)), ())
        keys = (*form, "intensity_dispersion") if len(form) > 1 else ()
        # A capacity and a calibration each take the other's place.
        replaced = ("capacity",) if self.names_calibration else _CALIBRATION * bool(self.capacity)
        taken = [key for key in factor.present(*keys) if not (self.present(key) or key in replaced)]
        return self.model_copy(update={key: getattr(factor, key) for key in taken})

    def check(self) -> None:
        if len(forms := [given[0] for keys in _FORMS if (given := self.present(*keys))]) != 1:
            problem = f"{' and '.join(forms)} exclude each other" if forms else "a key is missing"
            ways = "probability; median and dispersion; capacity; table; calibration and grade"
            raise Fault(f"{problem}. Give one of: {ways}.")
        if self.present("median", "dispersion"):
            self.needs("median", "dispersion", why="A lognormal curve has both.")
        if self.names_calibration:
            self.needs("calibration", "grade", why="Name a saved calibration, and its grade.")
        elif self.amplification:
            self.needs("capacity", why="A response needs a capacity, with median and dispersion.")
        if self.present("intensity_dispersion") and (other := self.present("probability", "table")):
            raise Fault(f"it has no effect on a {other[0]}. Leave it out.", "intensity_dispersion")


class Given(Case):
    when: Annotated[Any, PlainValidator(outcomes)]


class Factor(Case):
    name: v.Text
    given: Annotated[tuple[Given, ...], Field(max_length=100)] = ()

    def check_after(self, earlier: list[str], names: list[str]) -> None:
        self.check()
        for index, case in enumerate(self.given):
            with v.below("given", index):
                case.inheriting(self).check()
                case.needs("when", why="Name the earlier factors that this case depends on.")
                for name in case.when:
                    with v.below("when"):
                        check_name(name, names)
                        if name not in earlier:
                            raise Fault(f"{name!r} must come before {self.name!r} in the file.")


class Group(Table):
    name: v.Text
    factors: Annotated[Any, PlainValidator(v.several(v.text, MAX_GROUP, 2))]
    correlation: v.Fraction


def check_name(name: str, names: list[str]) -> None:
    if name not in names:
        raise Fault(f"there is no factor {name!r}. {suggestion(name, names)}")
