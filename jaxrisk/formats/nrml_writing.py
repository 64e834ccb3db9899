"""Fragility and vulnerability as OpenQuake's NRML 0.5."""

import math
from collections.abc import Iterable, Mapping, Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from jaxrisk.formats.intensities import Intensity
from jaxrisk.units import GRAVITY_GAL

_NAMESPACE = "http://openquake.org/xmlns/nrml/0.5"
_IMTS = {"pgv": "PGV", "pga": "PGA", "sa": "SA", "average_sa": "AvgSA"}


def vulnerability_xml(
    name: str,
    description: str,
    intensity: Intensity,
    levels: Sequence[float],
    mean: Sequence[float],
    cov: Sequence[float],
) -> bytes:
    """Intensities are given in cm/s for PGV, and otherwise in gal. The loss is beta."""
    root, model = _model("vulnerability", description)
    function = SubElement(model, "vulnerabilityFunction", id=name, dist="BT")
    imls = SubElement(function, "imls", imt=_imt(intensity))
    imls.text = _listed(x / _unit(intensity) for x in levels)
    SubElement(function, "meanLRs").text = _listed(mean)
    SubElement(function, "covLRs").text = _listed(cov)
    return _as_bytes(root)


def fragility_xml(
    name: str,
    description: str,
    intensity: Intensity,
    curves: Mapping[str, tuple[float, float]],
    levels: Sequence[float],
) -> bytes:
    """`curves` hold each state's median and dispersion. They act over the range of the `levels`."""
    root, model = _model("fragility", description)
    SubElement(model, "limitStates").text = " ".join(curves)
    function = SubElement(model, "fragilityFunction", id=name, format="continuous", shape="logncdf")
    low, high = (_listed([x / _unit(intensity)]) for x in (levels[0], levels[-1]))
    SubElement(function, "imls", imt=_imt(intensity), noDamageLimit=low, minIML=low, maxIML=high)
    for state, (median, dispersion) in curves.items():
        # The file holds the arithmetic moments of a lognormal capacity.
        mean = median / _unit(intensity) * math.exp(dispersion**2 / 2)
        deviation = mean * math.sqrt(math.expm1(dispersion**2))
        SubElement(function, "params", ls=state, mean=_listed([mean]), stddev=_listed([deviation]))
    return _as_bytes(root)


def _model(kind: str, description: str) -> tuple[Element, Element]:
    root = Element("nrml", xmlns=_NAMESPACE)
    categories = {"assetCategory": "buildings", "lossCategory": "structural"}
    model = SubElement(root, f"{kind}Model", {"id": f"jaxrisk_{kind}", **categories})
    SubElement(model, "description").text = description
    return root, model


def _imt(intensity: Intensity) -> str:
    if intensity[:2] == ("sa", 0):
        return _IMTS["pga"]
    name = _IMTS[intensity.measure or ""]
    return f"{name}({float(intensity.period_s)!r})" if intensity.period_s else name


def _unit(intensity: Intensity) -> float:
    return 1.0 if intensity.measure == "pgv" else GRAVITY_GAL


def _listed(values: Iterable[float]) -> str:
    return " ".join(f"{x:.6g}" for x in values)


def _as_bytes(root: Element) -> bytes:
    ElementTree.indent(root)
    return ElementTree.tostring(root, "UTF-8", xml_declaration=True) + b"\n"
