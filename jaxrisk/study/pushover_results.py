"""A pushover's curves beside the skeletons that the building runs on, as plain data."""

import numpy as np

from jaxrisk.results import Section
from jaxrisk.schema.building import BuildingTable
from jaxrisk.schema.built_in import RULES
from jaxrisk.schema.common import StudyFile
from jaxrisk.schema.inputs import Inputs
from jaxrisk.schema.skeletons import Skeleton, corners_of, misfit_of
from jaxrisk.schema.table import checked


def pushover_results(file: Inputs[StudyFile] | None) -> list[Section] | None:
    """By storey."""
    table: BuildingTable | None = getattr(file.tables, "building", None) if file else None
    if not (file and table and file.contents.pushover):
        return None
    used = {"yield_drift", "yield_shear_kN", *RULES[checked(table.hysteresis)].keys}
    keys = {x: np.ones(table.storeys) * getattr(table, x) for x in Skeleton._fields if x in used}
    storeys = []
    for index, curve in enumerate(file.contents.pushover):
        own = {key: values[index] for key, values in keys.items()}
        skeleton = Skeleton._make(map(own.get, Skeleton._fields))
        lines = {"curve": curve, "skeleton": corners_of(skeleton, curve.drift.max())}
        row = {"storey": index + 1, **own, "misfit": misfit_of(skeleton, curve)}
        storeys.append(row | {name: line._asdict() for name, line in lines.items()})
    return storeys
