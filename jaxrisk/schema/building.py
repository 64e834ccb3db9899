"""The [building] table."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import PlainValidator, model_validator

from jaxrisk.schema import values as v
from jaxrisk.schema.correlations import check_correlation
from jaxrisk.schema.values import Fault, Table

MAX_STRENGTH_SAMPLES = 1_000_000
_drift = v.number(1e-9, 0.1, fraction=True)
_RULE_KEYS = {
    "elastic": (),
    "bilinear": ("post_yield_stiffness_ratio",),
    "takeda": ("post_yield_stiffness_ratio", "crack_strength_ratio", "crack_drift"),
    "degrading": (
        *("post_yield_stiffness_ratio", "cap_drift", "softening_stiffness_ratio"),
        *("residual_strength_ratio", "energy_capacity"),
    ),
}


class Damping(Table):
    ratio: Annotated[Any, PlainValidator(v.number(0, 0.5, fraction=True))]
    stiffness: Annotated[Any, PlainValidator(v.choice("initial", "tangent"))] = "initial"


class Strength(Table):
    cov: Annotated[Any, v.per_storey(v.number(0, 1, open_ends=">", fraction=True))]
    correlation: v.Correlation = None
    samples: Annotated[int, PlainValidator(v.whole(1, MAX_STRENGTH_SAMPLES))]


class Building(Table):
    storeys: Annotated[int, PlainValidator(v.whole(1, v.MAX_STOREYS))]
    storey_share: Annotated[Any, v.per_storey(v.fraction)] = None
    replacement_cost: v.Positive = None
    currency: v.Text | None = None
    height_m: Annotated[Any, v.per_storey(v.number(0.01, 100))] = None
    weight_kN: Annotated[Any, v.per_storey(v.number(1e-6, 1e9))] = None
    base_shear_coefficient: Annotated[Any, PlainValidator(v.number(1e-4, 10, fraction=True))] = None
    frame: Annotated[str, PlainValidator(v.choice("concrete", "steel"))] = "concrete"
    yield_shear_kN: Annotated[Any, v.per_storey(v.number(1e-9, 1e12))] = None
    hysteresis: Annotated[Any, PlainValidator(v.choice(*_RULE_KEYS))] = None
    yield_drift: Annotated[Any, v.per_storey(_drift)] = None
    crack_drift: Annotated[Any, v.per_storey(_drift)] = None
    crack_strength_ratio: Annotated[
        Any, v.per_storey(v.number(0, 1, open_ends="<>", fraction=True))
    ] = None
    post_yield_stiffness_ratio: Annotated[Any, v.per_storey(v.fraction)] = None
    cap_drift: Annotated[Any, v.per_storey(v.number(1e-9, 1, fraction=True))] = None
    softening_stiffness_ratio: Annotated[Any, v.per_storey(v.fraction)] = None
    residual_strength_ratio: Annotated[Any, v.per_storey(v.fraction)] = None
    energy_capacity: Annotated[Any, v.per_storey(v.number(1, 1e12))] = None
    p_delta: Annotated[Any, PlainValidator(v.boolean)] = None
    collapse_drift: Annotated[Any, PlainValidator(v.fixed(v.number(1e-4, 0.5, fraction=True)))] = (
        None
    )
    damping: Damping | None = None
    strength: Strength | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_lengths(self, self.storeys, *type(self).model_fields)
        if self.storey_share is not None:
            total = np.broadcast_to(self.storey_share, self.storeys).sum()
            if abs(total - 1) > 0.002:
                raise Fault(f"the shares sum to {total:g}. They must sum to 1.", "storey_share")
        if self.strength:
            check_lengths(self.strength, self.storeys, "cov", at="strength")
            correlation, cov = self.strength.correlation, self.strength.cov
            check_correlation(correlation, self.storeys, "storeys", "strength.correlation", cov)
            if self.strength.samples * self.storeys > 20 * MAX_STRENGTH_SAMPLES:
                most = 20 * MAX_STRENGTH_SAMPLES // self.storeys
                raise Fault(f"the limit for this many storeys is {most:,}.", "strength.samples")
        return self

    def check_dynamics(self) -> list[str]:
        """Refuse what time histories cannot run on; warn of what they will not use."""
        keys = "height_m", "weight_kN", "hysteresis", "yield_drift", "damping"
        self.needs(*keys, why="Time histories need it.")
        self.one_of("base_shear_coefficient", "yield_shear_kN")
        used = _RULE_KEYS[self.hysteresis]
        self.needs(*used, why=f"The {self.hysteresis} rule needs it.")
        if self.hysteresis == "takeda":
            self._check_skeleton()
        if self.hysteresis == "degrading" and np.any(np.less(self.cap_drift, self.yield_drift)):
            raise Fault("it must be at least yield_drift.", "cap_drift")
        if self.p_delta or self.hysteresis == "degrading":
            self.needs("collapse_drift", why="This building can fall. Give a drift such as 0.1.")
        if self.collapse_drift and self.collapse_drift <= np.max(self.yield_drift):
            raise Fault("it must be above yield_drift.", "collapse_drift")
        of_rules = dict.fromkeys(key for keys in _RULE_KEYS.values() for key in keys)
        unused = [key for key in self.present(*of_rules) if key not in used]
        return [f"building.{key} has no effect on {self.hysteresis} storeys." for key in unused]

    def _check_skeleton(self) -> None:
        force = np.asarray(self.crack_strength_ratio)
        drift = np.asarray(self.crack_drift) / np.asarray(self.yield_drift)
        if np.any(drift >= force):
            message = "it must be below crack_strength_ratio × yield_drift, so that cracks soften."
            raise Fault(message, "crack_drift")
        most = (1 - force) / (1 - drift) * drift / force
        if np.any(np.asarray(self.post_yield_stiffness_ratio) > most):
            message = f"it must be below {most.min():.3g}, the ratio of the cracked stiffness."
            raise Fault(message, "post_yield_stiffness_ratio")


def check_lengths(table: Table, storeys: int, *keys: str, at: str = "") -> None:
    for key in keys:
        value = getattr(table, key)
        if isinstance(value, tuple) and len(value) != storeys:
            message = f"{len(value)} values for {storeys} storeys. Give one number, or {storeys}."
            raise Fault(message, *filter(None, [at, key]))
