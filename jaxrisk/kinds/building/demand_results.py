"""The demand model and the time histories behind it, as plain data."""

from typing import NamedTuple

import jax
import numpy as np
from jaxtyping import Float

from jaxrisk.kinds.building.stages import HISTORIES, SHAKING
from jaxrisk.model.building import BuildingModel
from jaxrisk.numerics.fields import Reals
from jaxrisk.results import Section, rows
from jaxrisk.schema.table import checked
from jaxrisk.structure.building import natural_periods
from jaxrisk.structure.demand import DemandModel, Moments
from jaxrisk.structure.demand_kinds import BASE_KINDS, UNIT_ENDINGS, places_of
from jaxrisk.study.chain import Chain


class MotionRows(NamedTuple):
    """A row is one motion at one level."""

    labels: list[str]
    level: Float[Reals, " row"]
    surface: Float[Reals, " row"]
    time_step_s: Float[Reals, " row"]
    moments: Moments


def by_kind(demands: Float[np.ndarray, " demand"], places: dict[str, slice]) -> Section:
    """By each kind's key: the storeys' values, or the base's one."""
    return {
        kind + UNIT_ENDINGS[kind]: demands[place.start if kind in BASE_KINDS else place]
        for kind, place in places.items()
    }


def demand_results(demand: DemandModel) -> Section:
    """Under the keys of a study's [demand] table."""
    kinds, storeys = demand.dispersion.shape
    blocks = np.asarray(demand.correlation).reshape(kinds, storeys, kinds, storeys)
    results: Section = {
        kind: {
            f"a{UNIT_ENDINGS[kind]}": np.asarray(demand.median.a)[index],
            "b": np.asarray(demand.median.b)[index],
            "dispersion": np.asarray(demand.dispersion)[index],
            "correlation": blocks[index, :, index],
        }
        for index, kind in enumerate(demand.kinds)
    }
    if base := jax.device_get(demand.base):
        for index, kind in enumerate(demand.every_kind[kinds:]):
            results[kind] = {
                f"a{UNIT_ENDINGS[kind]}": base.median.a[index],
                "b": base.median.b[index],
                "dispersion": base.dispersion[index],
                "correlation": base.correlation[index, : kinds * storeys + index],
            }
    if demand.collapse and demand.collapse.is_reached:
        log_median, dispersion = demand.collapse
        results["collapse"] = {"median_cm_s": np.exp(log_median), "dispersion": dispersion}
    return results | ({"cross_correlation": blocks[0, :, 1]} if kinds == 2 else {})


def motion_rows(chain: Chain[BuildingModel]) -> MotionRows:
    """Those of the paper's route."""
    shaking, histories = checked(chain[SHAKING]), checked(chain[HISTORIES])
    labels = checked(chain.model.motions).labels
    each = [label for label in labels for _ in range(len(shaking.level) // len(labels))]
    steps = histories.schedule.time_step_s
    return MotionRows(each, shaking.level, shaking.surface, steps, histories.moments)


def simulation_results(model: BuildingModel, by_motion: MotionRows) -> Section:
    building, moments = checked(model.building), by_motion.moments
    stood, analyses = np.asarray(moments.count), np.asarray(moments.analyses)
    medians = np.exp(np.asarray(moments.log_mean))
    dispersions = np.sqrt(np.asarray(moments.log_variance))
    collapses = (analyses - stood).astype(int)

    def of_standing(values: np.ndarray) -> list[np.ndarray | None]:
        return [row if count else None for row, count in zip(values, stood, strict=True)]

    responses = {}
    for kind, place in places_of(model.demand_kinds, model.storeys).items():
        own = place.start if kind in BASE_KINDS else place
        responses[f"median_{kind}{UNIT_ENDINGS[kind]}"] = of_standing(medians[:, own])
        responses[f"{kind}_dispersion"] = of_standing(dispersions[:, own])
    return {
        "histories": int(analyses.sum()),
        "collapses": None if moments.collapses is None else collapses.sum(),
        "scatter": model.scatter,
        "periods_s": natural_periods(building),
        "yield_shear_kN": building.yield_shear_kN,
        "motions": rows(
            motion=by_motion.labels,
            level_cm_s=by_motion.level,
            pgv_cm_s=by_motion.surface,
            time_step_s=by_motion.time_step_s,
            collapses=collapses,
            **responses,
        ),
    }
