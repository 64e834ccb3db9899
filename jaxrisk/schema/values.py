"""The kinds of value that a study holds, each with the message for a wrong one."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, PlainValidator, model_validator

from jaxrisk.errors import suggestion

Check = Callable[[Any], Any]


class Fault(ValueError):
    """A wrong value, at the given steps below the table that finds it."""

    def __init__(self, message: str, *steps: str | int) -> None:
        super().__init__(message)
        self.steps = steps


class Fixed(float):
    """A number that settles sizes or how a file is read, and so has no derivative."""


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        given = cls.from_shorthand(given)
        if not isinstance(given, dict):
            keys = ", ".join(cls.model_fields)
            raise Fault(f"{shown(given)} is not a table. Give a table with keys from: {keys}.")
        for key in given:
            if key not in cls.model_fields:
                raise Fault(f"unknown key. {suggestion(key, cls.model_fields)}", key)
        return given

    @classmethod
    def from_shorthand(cls, given: Any) -> Any:
        return given

    def present(self, *keys: str) -> list[str]:
        return [key for key in keys if not _is_absent(getattr(self, key))]

    def one_of(self, *keys: str) -> str:
        found = self.present(*keys)
        if len(found) != 1:
            problem = f"{' and '.join(found)} exclude each other" if found else "a key is missing"
            raise Fault(f"{problem}. Give exactly one of: {', '.join(keys)}.")
        return found[0]

    def needs(self, *keys: str, why: str, at: str = "") -> None:
        for key in keys:
            if not self.present(key):
                raise Fault(f"missing. {why}", *filter(None, [at, key]))


@contextmanager
def below(*steps: str | int) -> Iterator[None]:
    """Put these steps before the path of a fault that is found inside."""
    try:
        yield
    except Fault as fault:
        raise Fault(str(fault), *steps, *fault.steps) from None


def _is_absent(value: Any) -> bool:
    return value is None or (isinstance(value, tuple | dict) and not value)


def shown(value: Any) -> str:
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) < 60 else f"{text[:56]} ..."


def accepts(schema: Any) -> Callable[[Any], Any]:
    """Tell editors what a check takes: as JSON Schema, or as the check that it narrows."""

    def told(check: Any) -> Any:
        check.schema = getattr(schema, "schema", schema)
        return check

    return told


def number(low: float, high: float, *, open_ends: str = "", fraction: bool = False) -> Check:
    """`open_ends` holds "<" to exclude the low end, and ">" the high one."""
    lower = f"above {low:g}" if "<" in open_ends else f"at least {low:g}"
    wanted = f"{lower} and {'below' if '>' in open_ends else 'at most'} {high:g}"
    ends = "exclusiveMinimum" if "<" in open_ends else "minimum"
    bounds = {ends: low, "exclusiveMaximum" if ">" in open_ends else "maximum": high}

    @accepts({"anyOf": [{"type": "number"} | bounds, {"type": "string", "pattern": "/"}]})
    def check(given: Any) -> float:
        value = _to_float(given)
        on_end = (value == low and "<" in open_ends) or (value == high and ">" in open_ends)
        if on_end or not low <= value <= high:
            hint = ""
            if fraction and value >= high and low < value / 100 <= high:
                hint = f" It is a fraction, not a percentage: {value:g}% is {value / 100:g}."
            raise Fault(f"{shown(given)} is out of range. It must be {wanted}.{hint}")
        return value

    return check


def _to_float(given: Any) -> float:
    if isinstance(given, str):
        decimal = r"\s*(-?\d{1,15}(?:\.\d{1,15})?)\s*"
        if (ratio := re.fullmatch(f"{decimal}/{decimal}", given)) and float(ratio[2]):
            return float(ratio[1]) / float(ratio[2])
        if percent := re.fullmatch(rf"{decimal}[%％]\s*", given):
            raise Fault(
                f"{given!r} is a percentage. Give the fraction, {float(percent[1]) / 100:g}."
            )
    if isinstance(given, bool) or not isinstance(given, int | float) or given != given:
        wanted = 'a number without quotes, or a ratio such as "1/150"'
        raise Fault(f"{shown(given)} is not a number. Give {wanted}.")
    return float(given) if abs(given) < 1e300 else math.inf


def whole(low: int, high: int) -> Check:
    @accepts({"type": "integer", "minimum": low, "maximum": high})
    def check(given: Any) -> int:
        if isinstance(given, float) and given.is_integer():
            given = int(given)
        if isinstance(given, bool) or not isinstance(given, int) or not low <= given <= high:
            raise Fault(f"{shown(given)} must be a whole number from {low} to the limit, {high:,}.")
        return given

    return check


def choice(*words: str | int) -> Check:
    @accepts({"enum": list(words)})
    def check(given: Any) -> str | int:
        if type(given) not in (str, int) or given not in words:
            known = ", ".join(map(str, words))
            raise Fault(f"{shown(given)} is not a choice. Give one of: {known}.")
        return given

    return check


@accepts({"type": "boolean"})
def boolean(given: Any) -> bool:
    if not isinstance(given, bool):
        raise Fault(f"{shown(given)} must be true or false, without quotes.")
    return given


def several(item: Any, most: int, least: int = 1) -> Check:
    @accepts({"type": "array", "items": item.schema, "minItems": least, "maxItems": most})
    def check(given: Any) -> tuple[Any, ...]:
        if not isinstance(given, list | tuple):
            raise Fault(f"{shown(given)} is not a list. Write one in brackets: [..., ...].")
        if not least <= len(given) <= most:
            raise Fault(f"the list has {len(given):,} items. It needs {least} to {most:,}.")
        items = []
        for index, value in enumerate(given):
            with below(index):
                items.append(item(value))
        return tuple(items)

    return check


def increasing(check: Check) -> Check:
    @accepts(check)
    def checked(given: Any) -> tuple[float, ...]:
        values = check(given)
        for before, after in pairwise(values):
            if after <= before:
                raise Fault(
                    f"out of order: {after:g} follows {before:g}. The values must increase."
                )
        return values

    return checked


def one_or(item: Any, many: Any) -> Check:
    @accepts({"anyOf": [item.schema, many.schema]})
    def check(given: Any) -> Any:
        return many(given) if isinstance(given, list | tuple) else item(given)

    return check


def per_storey(item: Check) -> PlainValidator:
    return PlainValidator(one_or(item, several(item, MAX_STOREYS)))


def fixed(item: Check) -> Check:
    return accepts(item)(lambda given: Fixed(item(given)))


@accepts({"type": "string"})
def text(given: Any) -> str:
    if not isinstance(given, str) or not given.strip() or len(given) > 1000:
        raise Fault(f"{shown(given)} must be text in quotes, of 1 to 1000 characters.")
    if re.search(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", given):
        raise Fault(f"{shown(given)} holds a control character. In a file name, write / for \\.")
    return given


@accepts({"anyOf": [{"type": "string"}, {"type": "integer", "minimum": 0, "maximum": 1000}]})
def label(given: Any) -> str:
    """Text, which may be a bare number."""
    return text(str(given) if type(given) is int else given)


def unique_names(items: tuple[Any, ...], key: str) -> None:
    seen = set()
    for item in items:
        if item.name in seen:
            raise Fault(f"the name {item.name!r} is used twice. Give each its own.", key)
        seen.add(item.name)


MAX_STOREYS = 200
positive = number(1e-30, 1e30)
fraction = number(0, 1, fraction=True)
probability = number(0, 1, open_ends=">", fraction=True)
dispersion = number(0, 3, fraction=True)
correlation = number(-1, 1, fraction=True)
exponent = number(0, 10, open_ends="<")

Text = Annotated[str, PlainValidator(text)]
# A number is `Any` because a loaded study puts arrays, or JAX's tracers, in its place.
Positive = Annotated[Any, PlainValidator(positive)]
Fraction = Annotated[Any, PlainValidator(fraction)]
Longitude = Annotated[Any, PlainValidator(number(-180, 360))]
Latitude = Annotated[Any, PlainValidator(number(-90, 90))]
Dispersion = Annotated[Any, PlainValidator(dispersion)]
Correlation = Annotated[
    Any, PlainValidator(one_or(correlation, several(several(correlation, 200), 200)))
]


class NamedFile(Table):
    """A file's name alone, or a table that says how to read it."""

    file: Text

    @classmethod
    def from_shorthand(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str) else given
