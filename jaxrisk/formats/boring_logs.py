"""Boring logs in the XML of Japan's Ministry of Land, versions 2.10 to 4.00."""

import re
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from jaxrisk.formats.numbers import parse_number, plain
from jaxrisk.formats.text import TextFile, read_text
from jaxrisk.formats.xml import parse_xml

# By version: the tag of a stratum, the tag of its name, and centimetres in a unit of penetration.
_VERSIONS = {
    "2": ("土質岩種区分", "土質岩種区分1", 1.0),
    "3": ("岩石土区分", "岩石土名", 1.0),
    "4": ("工学的地質区分名現場土質名", "工学的地質区分名現場土質名", 0.1),
}


class BoringLog(NamedTuple):
    """Depths are in metres along the hole."""

    strata: list[tuple[float, str]]  # bottom, name
    tests: list[tuple[float, float, float]]  # start, blows, penetration in cm
    ages: list[tuple[float, float, bool]]  # top, bottom, whether Holocene
    tilt_degrees: float
    file: TextFile


def read_boring_log(path: Path) -> BoringLog:
    file = read_text(path)
    root = parse_xml(file)
    version = root.get("DTD_version", "").strip()
    if root.tag != "ボーリング情報" or version not in ("2.10", "3.00", "4.00"):
        found = f"version {version[:20]}" if version else "no boring log"
        raise file.fault(f"this is {found}. Give boring-log XML of version 2.10, 3.00 or 4.00.")
    tag, name, to_cm = _VERSIONS[version[0]]

    def number(element: Element, field: str) -> float:
        text = _text(element, field)
        value = parse_number(file._replace(name=f"{file.name}: {element.tag}_{field}"), None, text)
        if value < 0:
            raise file.fault(f"{element.tag}_{field} is {text}. It must not be negative.")
        return value

    strata = [(number(x, "下端深度"), _text(x, name)) for x in _filled(root, tag)]
    tests = [
        (number(x, "開始深度"), number(x, "合計打撃回数"), number(x, "合計貫入量") * to_cm)
        for x in _filled(root, "標準貫入試験")
    ]
    ages = [
        (number(x, "上端深度"), number(x, "下端深度"), holocene)
        for x in _filled(root, "地質時代")
        if (holocene := _is_holocene(x)) is not None
    ]
    if not strata or not tests:
        raise file.fault("a log needs strata and standard penetration tests, and this lacks one.")
    tilt = root.findtext(".//ボーリング基本情報/掘進角度") or root.findtext(
        ".//ボーリング基本情報/角度"
    )
    return BoringLog(
        strata, tests, ages, parse_number(file, None, (tilt or "").strip() or "0"), file
    )


def _filled(root: Element, tag: str) -> list[Element]:
    """Programs write empty elements for what was not recorded."""
    return [x for x in root.iterfind(f"コア情報/{tag}") if "".join(x.itertext()).strip()]


def _text(element: Element, field: str) -> str:
    return " ".join(plain(element.findtext(f"{element.tag}_{field}") or "").split())


def _is_holocene(age: Element) -> bool | None:
    name, code = _text(age, "地質時代名") or _text(age, "時代名"), _text(age, "コード")
    if re.search("完新|沖積|現世", name) or code.startswith("111"):
        return True
    unknown = not (name or code) or re.search("不明|^第四紀$|^新生代$", name)
    return None if unknown or code in ("99999", "10000", "11000") else False
