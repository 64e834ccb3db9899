"""What the files that a study names gave."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, NotRequired, TypedDict

import numpy as np

if TYPE_CHECKING:
    from jaxrisk.formats.asset_rows import AssetTable
    from jaxrisk.formats.hazard_curves import Curve
    from jaxrisk.formats.intensities import Intensity
    from jaxrisk.formats.jshis.ground import Ground
    from jaxrisk.formats.pushover import Curve as PushoverCurve
    from jaxrisk.formats.records import Record
    from jaxrisk.hazard.national.tables import NationalModel
    from jaxrisk.schema.building_study import BuildingFile
    from jaxrisk.schema.inputs import Inputs
    from jaxrisk.schema.saved_calibration import Calibrated


class EarlierHistories(TypedDict):
    """What results keep of the analyses behind a demand, for a study that reuses it."""

    pgv_range_cm_s: list[float]
    amplification: dict[str, float] | None
    warnings: list[str]
    inputs: dict[str, object] | None
    intensity: NotRequired[dict[str, Any]]
    by_level: NotRequired[dict[str, Any]]
    for_drift_alone: NotRequired[bool]


class LevelHistories(NamedTuple):
    """Histories for the direct route, with the fields of `DemandByLevel` and its `Peaks`.

    They have the names that results store under PGV.
    """

    levels_cm_s: np.ndarray
    level: np.ndarray
    motion: np.ndarray
    log_demand: np.ndarray
    fell: np.ndarray
    kinds: tuple[str, ...]
    residual_drift: np.ndarray | None = None
    of_records: bool = False
    surface_cm_s: np.ndarray | None = None
    controls: np.ndarray | None = None


class DemandSamples(NamedTuple):
    """By analysis. The demands run kind by kind, and storeys from the ground."""

    demands: np.ndarray
    pgv_cm_s: np.ndarray
    kinds: tuple[str, ...]


@dataclass
class FileContents:
    """`is_written_in` says that some of it entered the study's tables, which need a new check.

    `divisions` are the sublayers of each soil layer, which stay as they were loaded. `equation` is
    the caller's own.
    """

    curve: "Curve | None" = None
    national: "NationalModel | None" = None
    ground: "Ground | None" = None
    records: list["Record"] = field(default_factory=list)
    record_phases: list["Record"] = field(default_factory=list)
    pushover: list["PushoverCurve"] = field(default_factory=list)
    divisions: list[int] = field(default_factory=list)
    histories: EarlierHistories | None = None
    samples: DemandSamples | None = None
    by_level: LevelHistories | None = None
    calibration: "Calibrated | None" = None
    calibrated_factors: dict[str, "Calibrated"] = field(default_factory=dict)
    assets: "AssetTable | None" = None
    class_studies: dict[str, "Inputs[BuildingFile]"] = field(default_factory=dict)
    class_intensities: dict[str, "Intensity"] = field(default_factory=dict)
    range_source: str = ""
    equation: Callable[..., Any] | None = None
    is_written_in: bool = False
