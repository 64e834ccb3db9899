"""A boring log interpreted as a study's layers. docs/site.md lists the rules."""

import re
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from jaxrisk.formats.boring_logs import BoringLog
from jaxrisk.schema import values as v
from jaxrisk.schema.site import SOILS

_MOST_N = 100.0
# A Japanese soil name ends with its main part, so the last word that fits decides.
_WORDS = {
    "rock": "岩|土丹",
    "sandy-gravel": "砂礫|砂れき|砂レキ",
    "gravel": "礫質土|礫|れき|レキ|玉石",
    "coarse-sand": "粗砂",
    "medium-sand": "中砂",
    "fine-sand": "細砂|砂質土|砂|しらす|シラス|まさ|マサ",
    "silt": "シルト",
    "clay": "粘土|粘性土|ローム|腐植土|有機質土|泥炭|黒ボク|ピート",
}
_MADE_GROUND = "埋土|埋め土|盛土|表土|耕作?土|舗装|アスファルト|コンクリート|砕石"


class BoringFile(v.NamedFile):
    bedrock_depth_m: Annotated[Any, PlainValidator(v.number(0.1, 1000))] = None
    alluvium_depth_m: Annotated[Any, PlainValidator(v.number(0, 1000))] = None
    soils: dict[str, Annotated[str, PlainValidator(v.choice(*SOILS))]] = Field(default_factory=dict)


def interpret(log: BoringLog, table: BoringFile) -> tuple[list[dict[str, Any]], list[str]]:
    """The layers down to bedrock, and the guesses that an engineer should check."""
    layers, doubts, top, untested = [], [], 0.0, []
    for bottom, name in log.strata:
        soil = table.soils.get(name) or _soil_of(name)
        if top >= (table.bedrock_depth_m or float("inf")) or (
            soil == "rock" and not table.bedrock_depth_m
        ):
            break
        if bottom <= top:
            raise log.file.fault(f"the stratum {name!r} ends at {bottom:g} m, above its top.")
        if soil is None and re.search(_MADE_GROUND, name):
            soil = "clay"
            doubts.append(f"{name} from {top:g} m is taken as clay")
        if soil not in SOILS:
            example = f'boring_log.soils = {{ "{name}" = "gravel" }}'
            raise log.file.fault(
                f"{name!r} at {top:g} m is no known soil. Name one, as in {example}."
            )
        bottom = min(bottom, table.bedrock_depth_m or bottom)
        n_value, tested = _n_value(log, top, bottom)
        untested += [] if tested else [f"{top:g}–{bottom:g} m"]
        age = _age(log, table, (top + bottom) / 2)
        layer = {
            "thickness_m": round(bottom - top, 6),
            "n_value": n_value,
            "soil": soil,
            "age": age,
        }
        layers.append(layer | {"description": name or soil})
        top = bottom
    if not layers or top < (table.bedrock_depth_m or 0):
        raise log.file.fault(f"its soil ends at {top:g} m. Give a bedrock_depth_m within the soil.")
    if untested:
        doubts.append(f"no test lies in {', '.join(untested)}, which take the nearest test's N")
    if not table.bedrock_depth_m:
        doubts.append(f"bedrock is taken at {top:g} m, where its soil ends (bedrock_depth_m)")
    if abs(log.tilt_degrees) > 5:
        doubts.append(f"the hole leans {log.tilt_degrees:g}°, and depths are taken along it")
    return layers, [f"{table.file}: {doubt}." for doubt in doubts]


def _soil_of(name: str) -> str | None:
    # Of "sand (with shells)" the words outside the brackets count; of "fill (sand)", those inside.
    for text in (re.sub(r"\(.*?\)", "", name), name):
        found = [
            (m.end(), -m.start(), soil)
            for soil, words in _WORDS.items()
            for m in re.finditer(words, text)
        ]
        if found:
            return max(found)[2]
    return None


def _n_value(log: BoringLog, top: float, bottom: float) -> tuple[float, bool]:
    """The mean of the blows for 30 cm, of the tests that start in the layer."""
    inside = [test for test in log.tests if top <= test[0] < bottom]
    used = inside or [min(log.tests, key=lambda test: abs(test[0] - (top + bottom) / 2))]
    counts = [min(blows * 30 / max(cm, 0.1), _MOST_N) for _, blows, cm in used]
    return round(sum(counts) / len(counts), 2), bool(inside)


def _age(log: BoringLog, table: BoringFile, depth: float) -> str:
    if table.alluvium_depth_m is not None:
        return "alluvial" if depth < table.alluvium_depth_m else "diluvial"
    for top, bottom, holocene in log.ages:
        if top <= depth <= bottom:
            return "alluvial" if holocene else "diluvial"
    raise log.file.fault(f"it gives no age at {depth:g} m. Give boring_log.alluvium_depth_m.")
