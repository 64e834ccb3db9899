"""A pushover's curves beside the skeletons that the building runs on, as plain data."""

import numpy as np

from jaxrisk.results import Section
from jaxrisk.schema.building import BuildingTable
from jaxrisk.schema.built_in import RULES
from jaxrisk.schema.common import StudyFile
from jaxrisk.schema.inputs import Inputs
from jaxrisk.schema.skeletons import Skeleton, up_to_peak
from jaxrisk.schema.table import checked


def pushover_results(file: Inputs[StudyFile] | None) -> list[Section] | None:
    """By storey. `misfit` is the largest difference in shear up to the peak, as a part of that."""
    table: BuildingTable | None = getattr(file.tables, "building", None) if file else None
    if not (file and table and file.contents.pushover):
        return None
    used = {"yield_drift", "yield_shear_kN", *RULES[checked(table.hysteresis)].keys}
    keys = {x: np.ones(table.storeys) * getattr(table, x) for x in Skeleton._fields if x in used}
    storeys = []
    for index, curve in enumerate(file.contents.pushover):
        own, rising = {key: float(x[index]) for key, x in keys.items()}, up_to_peak(curve)
        drift, shear = _corners(own, rising.drift[-1])
        apart = np.abs(np.interp(rising.drift, drift, shear) - rising.shear_kN).max()
        lines = {"curve": curve._asdict(), "skeleton": {"drift": drift, "shear_kN": shear}}
        storeys.append(
            {"storey": index + 1, **own, "misfit": apart / rising.shear_kN.max(), **lines}
        )
    return storeys


def _corners(keys: dict[str, float], end_drift: float) -> tuple[list[float], list[float]]:
    drift, shear = [0.0, keys["yield_drift"]], [0.0, keys["yield_shear_kN"]]
    if "crack_drift" in keys:
        drift.insert(1, keys["crack_drift"])
        shear.insert(1, keys["crack_strength_ratio"] * keys["yield_shear_kN"])
    slope = keys.get("post_yield_stiffness_ratio", 1) * shear[1] / drift[1]
    end = max(end_drift, 1.5 * drift[-1])
    return [*drift, end], [*shear, shear[-1] + slope * (end - drift[-1])]
