"""OpenQuake's fragility and vulnerability models, in NRML 0.5."""

import functools
import math
import re
from typing import NamedTuple
from xml.etree.ElementTree import Element

from jaxrisk.errors import suggestion
from jaxrisk.formats.intensities import Intensity
from jaxrisk.formats.numbers import parse_number, plain
from jaxrisk.formats.text import TextFile
from jaxrisk.formats.xml import parse_xml
from jaxrisk.messages import about, message
from jaxrisk.units import GRAVITY_GAL

_CUTS = {"noDamageLimit": "no_damage", "minIML": "min", "maxIML": "max"}


class Curves(NamedTuple):
    """Intensities here are in cm/s for PGV, and otherwise in gal."""

    medians: list[float]
    dispersions: list[float]
    cuts: dict[str, float]  # by the study's keys
    warnings: list[str]


class VulnerabilityFunction(NamedTuple):
    intensities: list[float]
    mean: list[float]
    cov: list[float]
    warnings: list[str]


def read_fragility(file: TextFile, name: str | None, hazard: Intensity) -> Curves:
    model, function, name = _function(file, "fragility", name)
    for key, supported in (("format", "continuous"), ("shape", "logncdf")):
        if (stated := function.get(key, supported)) != supported:
            raise file.fault(
                f"{name}: the {key} {stated!r} is not supported, but only {supported}."
            )
    levels, factor = _levels(file, function, name, hazard)
    states, given = (
        model.findtext("limitStates", "").replace(",", " ").split(),
        function.findall("params"),
    )
    by_state = {each.get("ls"): each for each in given}
    if not states or len(given) != len(states) or set(states) != set(by_state):
        raise file.fault(f"{name} is incomplete. Give it params once for each of the limitStates.")
    medians, dispersions = [], []
    for state in states:
        mean, deviation = (_number(file, name, by_state[state], key) for key in ("mean", "stddev"))
        if not mean or deviation > 1e6 * mean:
            raise file.fault(f"{name}: the mean of {state} is too small. Give one above 0.")
        # The file holds the arithmetic moments of a lognormal capacity.
        dispersions.append(math.sqrt(math.log1p((deviation / mean) ** 2)))
        medians.append(factor * mean * math.exp(-(dispersions[-1] ** 2) / 2))
    cuts = _cuts(file, name, levels)
    warnings: list[str] = []
    if cuts.get("min", 0) > cuts.get("no_damage", 0):
        doubt = message(
            "nrml-damage-at-any-level",
            "minIML is above noDamageLimit, so as in OpenQuake the weakest shaking does the damage "
            "of {level:g}.",
            level=cuts["min"],
        )
        warnings.append(about(name, doubt))
    return Curves(medians, dispersions, {key: factor * x for key, x in cuts.items()}, warnings)


def _cuts(file: TextFile, name: str, levels: Element) -> dict[str, float]:
    """A cut of 0 is none."""
    for key in levels.attrib.keys() - {"imt", *_CUTS}:
        advice = f"<imls> has the unknown attribute {key[:40]!r}. {suggestion('', _CUTS)}"
        raise file.fault(f"{name}: {advice}")
    given = [key for key in _CUTS if levels.get(key, "").strip() not in ("", "None")]
    cuts = {_CUTS[key]: x for key in given if (x := _number(file, name, levels, key))}
    if cuts.get("max", math.inf) <= max(cuts.get("min", 0), cuts.get("no_damage", 0)):
        raise file.fault(f"{name}: maxIML must be above minIML and noDamageLimit.")
    return cuts


def read_vulnerability(
    file: TextFile, name: str | None, hazard: Intensity
) -> VulnerabilityFunction:
    _, function, name = _function(file, "vulnerability", name)
    if (shape := function.get("dist")) not in ("LN", "BT"):
        raise file.fault(f"{name}: the dist {shape!r} is not supported, but only LN and BT.")
    factor, lists = _levels(file, function, name, hazard)[1], []
    for tag in ("imls", "meanLRs", "covLRs"):
        lists.append(
            [parse_number(file, None, x) for x in plain(function.findtext(tag, "")).split()]
        )
        if len(lists[-1]) != len(lists[0]) or not lists[0]:
            raise file.fault(f"{name} is incomplete. Give {tag} one number for each intensity.")
    warnings: list[str] = []
    if shape == "LN" and any(lists[2]):
        doubt = message(
            "nrml-lognormal-as-beta",
            "its lognormal loss is taken as a beta with the same mean and cov.",
        )
        warnings.append(about(name, doubt))
    return VulnerabilityFunction([factor * x for x in lists[0]], lists[1], lists[2], warnings)


def function_ids(file: TextFile, kind: str) -> list[str]:
    """`kind` is "fragility" or "vulnerability"."""
    return [each.get("id", "") for each in _functions(file, kind)[1]]


def intensity_in(file: TextFile, kind: str, name: str | None) -> Intensity:
    """What a function follows, with no unit."""
    return _stated_levels(file, *_function(file, kind, name)[1:])[1]


# A portfolio may take hundreds of functions from one file.
@functools.lru_cache(maxsize=1)
def _functions(file: TextFile, kind: str) -> tuple[Element, list[Element]]:
    model = next(parse_xml(file).iter(f"{kind}Model"), None)
    if model is None:
        raise file.fault(f"it holds no {kind}Model. Give an OpenQuake {kind} file.")
    if not (functions := model.findall(f"{kind}Function")):
        raise file.fault(f"it holds no {kind}Function. Convert NRML 0.4 with oq upgrade_nrml.")
    if (category := model.get("lossCategory")) in ("occupants", "business_interruption"):
        raise file.fault(f"the lossCategory {category!r} is not supported. Give a model of repair.")
    return model, functions


def _function(file: TextFile, kind: str, name: str | None) -> tuple[Element, Element, str]:
    (model, functions), ids = _functions(file, kind), function_ids(file, kind)
    name = name or (ids[0] if len(ids) == 1 else "")
    if name not in ids:
        raise file.fault(f"give the id of one of its functions. {suggestion(name, ids)}")
    if ids.count(name) > 1:
        raise file.fault(f"the id {name!r} is used twice. Keep one function.")
    return model, functions[ids.index(name)], name


def _stated_levels(file: TextFile, function: Element, name: str) -> tuple[Element, Intensity]:
    if (levels := function.find("imls")) is None:
        raise file.fault(f"{name} is incomplete. Give it imls, with their imt.")
    stated = levels.get("imt", "")
    imt = re.fullmatch(r"(pgv|pga|avgsa)|(sa|avgsa)\((\d+\.?\d*)\)", stated.strip().lower())
    if not imt:
        known = "PGV, PGA, SA and AvgSA"
        raise file.fault(f"{name}: the imt {stated!r} is not supported, but only {known}.")
    measure = (imt[1] or imt[2]).replace("avgsa", "average_sa")
    return levels, Intensity(measure, float(imt[3] or 0) or None, None)


def _levels(
    file: TextFile, function: Element, name: str, hazard: Intensity
) -> tuple[Element, float]:
    levels, own = _stated_levels(file, function, name)
    if own[:2] != hazard[:2]:
        advice = f"Take a function that was made for {hazard}, or a hazard of {own}."
        raise file.fault(f"{name} is of {own}, but the hazard is of {hazard}. {advice}")
    return levels, 1.0 if own.measure == "pgv" else GRAVITY_GAL


def _number(file: TextFile, name: str, element: Element, key: str) -> float:
    if not (text := plain(element.get(key, "")).strip()):
        raise file.fault(f"{name} is incomplete. Give {key} in each <{element.tag}>.")
    if not 0 <= (value := parse_number(file, None, text)) < 1e30:
        raise file.fault(f"{name}: {key} is {text}. Give a number from 0 up.")
    return value
