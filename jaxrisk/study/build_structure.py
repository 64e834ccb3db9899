"""A model's shear building and its motions, from a study's tables."""

from typing import Any

import numpy as np

from jaxrisk.model.motions import MotionSet
from jaxrisk.motion.motions import Motions
from jaxrisk.numerics.fields import as_real
from jaxrisk.numerics.precision import as_float
from jaxrisk.schema.building import BuildingTable
from jaxrisk.schema.built_in import RULES, builder_of
from jaxrisk.schema.common import ComputeTable
from jaxrisk.schema.contents import FileContents
from jaxrisk.schema.devices import (
    HYSTERETIC_KEYS,
    VISCOUS_KEYS,
    DampersTable,
    IsolationDamperTable,
    IsolationTable,
)
from jaxrisk.schema.motions import MotionsTable
from jaxrisk.schema.table import checked
from jaxrisk.structure.building import ShearBuilding, ai_yield_shear
from jaxrisk.structure.dampers import HystereticDampers, ViscousDampers
from jaxrisk.structure.hysteresis import Hysteresis
from jaxrisk.structure.isolation import Isolation
from jaxrisk.structure.response import Compute

_PERIOD_PER_METRE = {"concrete": 0.02, "steel": 0.03}


def by_storey(given: object, storeys: int) -> Any:
    """One number or a list, as a value for each storey. On the host, unless it is traced."""
    return as_real(given) * np.ones(storeys)


def shear_building_of(table: BuildingTable) -> ShearBuilding:
    height, weight, yield_drift = (
        by_storey(x, table.storeys) for x in (table.height_m, table.weight_kN, table.yield_drift)
    )
    if table.yield_shear_kN is None:
        period = _PERIOD_PER_METRE[table.frame] * height.sum()
        yield_shear = ai_yield_shear(weight, as_float(table.base_shear_coefficient), period)
    else:
        yield_shear = by_storey(table.yield_shear_kN, table.storeys)
    damping = checked(table.damping)
    return ShearBuilding(
        height,
        weight,
        yield_shear,
        yield_drift,
        _rule(table),
        as_float(damping.ratio),
        damping.stiffness,
        bool(table.p_delta),
        None if table.collapse_drift is None else float(table.collapse_drift),
        _viscous(table.dampers),
        _hysteretic(table.dampers),
        _isolation(table.isolation) if table.isolation else None,
    )


def _viscous(table: DampersTable | IsolationDamperTable | None) -> ViscousDampers | None:
    if not table or table.coefficient_kN_s_cm is None:
        return None
    return ViscousDampers(*(as_real(getattr(table, key)) for key in VISCOUS_KEYS))


def _hysteretic(table: DampersTable | None) -> HystereticDampers | None:
    if not table or table.yield_force_kN is None:
        return None
    force, drift, ratio = (as_real(getattr(table, key)) for key in HYSTERETIC_KEYS)
    # A storey with no damper may have a drift of 0, which cannot divide.
    return HystereticDampers(force, drift + (drift == 0), ratio)


def _isolation(table: IsolationTable) -> Isolation:
    numbers = {key: as_real(x) for key, x in vars(table).items() if key != "damper"}
    return Isolation(**numbers, damper=_viscous(table.damper))


def _rule(table: BuildingTable) -> Hysteresis:
    rule = RULES[checked(table.hysteresis)]
    keys = {
        key: as_float(by_storey(getattr(table, key), table.storeys))
        for key in ("yield_drift", *rule.keys)
    }
    return builder_of(rule)(**keys)


def compute_of(table: ComputeTable) -> Compute:
    step = None if table.time_step_s is None else float(table.time_step_s)
    return Compute(table.precision, table.devices, time_step_s=step)


def motion_set_of(table: MotionsTable, contents: FileContents) -> MotionSet:
    matching: dict[str, Any] = {}
    if matched := table.matched:
        matching = {
            "random_phases": matched.random_phases,
            "record_phases": [Motions.from_records([each]) for each in contents.record_phases],
            "spectrum": matched.spectrum or "notification",
            "periods_s": matched.periods_s or (),
            "acceleration_gal": matched.acceleration_gal,
            "duration_s": matched.duration_s,
        }
    records = Motions.from_records(contents.records) if contents.records else None
    names = tuple(record.label for record in (*table.records, *table.record_phases))
    levels = {key: as_real(getattr(table, key)) for key in ("levels_cm_s", "levels_gal")}
    return MotionSet(records, names=names, **levels, **matching)
