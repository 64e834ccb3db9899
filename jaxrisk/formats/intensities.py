"""What a heading says about an intensity: its measure, period and unit."""

import re
from typing import NamedTuple

from jaxrisk.formats.numbers import plain
from jaxrisk.formats.record_units import units_in
from jaxrisk.units import GAL_PER_UNIT

_VELOCITY_UNITS = {
    "cm/s": (r"cm[/_ ]?s(ec)?|kine", 1.0),
    "m/s": (r"m[/_ ]?s(ec)?", 100.0),
    "mm/s": (r"mm[/_ ]?s(ec)?", 0.1),
}
_MEASURES = {
    "pgv": r"(?<![a-z])pgv|最大速度",
    "pga": r"(?<![a-z])pga(?![a-z])|最大加速度",
    "average_sa": r"(?<![a-z])((avg|ave|average)[ _.-]?sa|sa[ _.,-]?(avg|ave|average))(?![a-z])",
    "sa": r"(?<![a-z])sa(?![a-z])",
}
UNITS = (*_VELOCITY_UNITS, *GAL_PER_UNIT)


class Intensity(NamedTuple):
    """None stands for what the heading does not say."""

    measure: str | None
    period_s: float | None
    unit: str | None

    @property
    def factor(self) -> float | None:
        """To cm/s for PGV, and otherwise to gal."""
        if self.measure == "pgv":
            return _VELOCITY_UNITS.get(self.unit or "", ("", None))[1]
        return GAL_PER_UNIT.get(self.unit or "") if self.measure else None

    def __str__(self) -> str:
        if self.measure == "average_sa":
            return f"AvgSa({self.period_s:g} s)" if self.period_s else "AvgSa"
        return f"Sa({self.period_s:g} s)" if self.period_s else (self.measure or "?").upper()


def in_own_unit(measure: str | None, period_s: float | None) -> Intensity:
    """In the unit that models compute in."""
    return Intensity(measure, period_s, "cm/s" if measure == "pgv" else "gal")


def period_for_correlation(measure: str | None, period_s: float | None) -> float:
    """The models of correlation are of Sa. That at 1 s stands in for a measure with no period."""
    return float(period_s or 0) if measure in ("pga", "sa") else period_s or 1.0


def logarithm_in(heading: str) -> tuple[str | None, str]:
    """For ln_pga_g or "ln(PGA) (g)": "ln", and the heading of the intensity itself."""
    name = r"(?:observed[ _])?(ln|log10|log)"
    if wrapped := re.fullmatch(rf"(?i){name} ?\((.*?(?:\(.*?\).*?)?)\)(.*)", plain(heading)):
        return wrapped[1].lower(), wrapped[2] + wrapped[3]
    if led := re.fullmatch(rf"(?i){name}(?:[ _.-]+|(?=pg[av]|p?sa))(.+)", plain(heading)):
        return led[1].lower(), led[2]
    return None, heading


def intensity_in(heading: str) -> Intensity:
    text = plain(heading).lower()
    measure = next((name for name, words in _MEASURES.items() if re.search(words, text)), None)
    text = re.sub(_MEASURES["average_sa"], "sa", text)
    # "sa03" could be 0.3 s or 3 s.
    period = re.search(r"(?<![a-z])sa(?:[ _]?\((?:t ?= ?)?(?=\d)|[ _]?(?=\d+\.))(\d+\.?\d*)", text)
    stated = units_in(text) or {
        unit
        for unit, (words, _) in _VELOCITY_UNITS.items()
        if re.search(rf"(?<![a-z])({words})(?![a-z\d^/])", text)
    }
    unit = stated.pop() if len(stated) == 1 and "?" not in stated else None
    return Intensity(measure, float(period[1]) if period else None, unit)
