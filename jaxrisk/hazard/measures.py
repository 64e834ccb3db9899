"""The intensity measures, and the keys that carry their names. No JAX, for the schema."""

from typing import Literal

import numpy as np

Measure = Literal["pgv", "pga", "sa", "average_sa"]
INTENSITY_KEYS = {
    "pgv": "pgv_cm_s",
    "pga": "pga_gal",
    "sa": "sa_gal",
    "average_sa": "average_sa_gal",
}
SPECTRAL = "sa", "average_sa"
# Average Sa at a period is the geometric mean of Sa at these multiples of it, as in OpenQuake.
AVERAGED = np.linspace(0.2, 1.5, 10)
_IN_ITS_UNIT = "level_cm_s", "levels_cm_s", "median_cm_s", "surface_cm_s"


def key_under(measure: str, key_under_pgv: str) -> str:
    """For Sa, "surface_pgv_cm_s" is "surface_sa_gal". A key of no intensity stays as it is."""
    if measure == "pgv":
        return key_under_pgv
    if key_under_pgv in _IN_ITS_UNIT:
        return key_under_pgv.replace("cm_s", "gal")
    key = key_under_pgv.replace("pgv_range_cm_s", f"{measure}_range_gal")
    return key.replace("pgv_cm_s", INTENSITY_KEYS[measure]).replace("by_pgv", f"by_{measure}")


def usual_ratio_to_pgv(measure: str | None, period_s: float | None) -> float:
    """Roughly, as a power of 2: that of motions which match the Japanese code's spectrum."""
    if measure == "pgv":
        return 1.0
    ratio = 8 if measure == "pga" or period_s == 0 else min(16, 10 / (period_s or 1))
    return float(2 ** np.round(np.log2(ratio)))
