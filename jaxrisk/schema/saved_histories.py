"""The direct route's histories in a results file: arrays of little-endian doubles, in base64."""

import base64
from typing import Any

import numpy as np

from jaxrisk.schema.contents import LevelHistories
from jaxrisk.structure.demand_kinds import BASE_ACCELERATION, BASE_KINDS, STOREY_KINDS

_TYPE = "<f8"
_KINDS = [["drift"], ["acceleration"], ["acceleration", BASE_ACCELERATION]]
_KINDS += [[*STOREY_KINDS, *BASE_KINDS[:count]] for count in range(len(BASE_KINDS) + 1)]


def packed(histories: LevelHistories) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if not isinstance(value, np.ndarray):
            return value
        text = base64.b64encode(value.astype(_TYPE).tobytes()).decode()
        return {"shape": list(value.shape), "base64": text}

    return {key: plain(value) for key, value in histories._asdict().items()}


def unpacked(saved: dict[str, Any]) -> LevelHistories:
    """A ValueError, or the like, if they are not whole."""

    def array(value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        content = base64.b64decode(value["base64"], validate=True)
        return np.frombuffer(content, _TYPE).reshape(value["shape"])

    own = LevelHistories(**{key: array(value) for key, value in saved.items()})
    count, levels, motions = len(own.level), len(own.levels_cm_s), int(own.motion.max()) + 1
    shapes = [
        (own.levels_cm_s, (levels,)),
        *((each, (count,)) for each in (own.level, own.motion, own.fell, own.residual_drift)),
        (own.log_demand, (count, own.log_demand.shape[-1])),
        (own.surface_cm_s, (motions, levels)),
        (own.controls, (motions, 2)),
    ]
    arrays = [(array, shape) for array, shape in shapes if array is not None]
    is_whole = all(array.shape == shape and np.isfinite(array).all() for array, shape in arrays)
    is_whole &= np.array_equal(np.unique(own.level), np.arange(levels)) and levels > 2
    is_whole &= np.array_equal(np.unique(own.motion), np.arange(min(motions, count)))
    is_whole &= bool(np.all(np.diff(own.levels_cm_s, prepend=0) > 0))
    if not (is_whole and list(own.kinds) in _KINDS):
        raise ValueError("not whole")
    return own._replace(kinds=tuple(own.kinds), of_records=bool(own.of_records))
