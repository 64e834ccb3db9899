"""A study file of the kind "aftershock"."""

from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import PlainValidator, model_validator

from jaxrisk.errors import suggestion
from jaxrisk.schema import values as v
from jaxrisk.schema.building import Building
from jaxrisk.schema.common import StudyFile
from jaxrisk.schema.components import MAX_STATES, check_repair_ratios
from jaxrisk.schema.motions import Motions
from jaxrisk.schema.sources import Magnitude, Outline, check_outline
from jaxrisk.schema.values import Fault, Table

MAINSHOCK, MAX_RECORDS, MAX_WORK = "mainshock", 100, 200_000
_ROUNDING = 1e-5
_probabilities = v.several(v.fixed(v.fraction), MAX_STATES + 1, 2)
_depth = v.number(0, 700)
_COMPUTED = "source", "building", "motions", "ida"


class Sequence(Table):
    mainshock_magnitude: Magnitude
    minimum_magnitude: Annotated[Any, PlainValidator(v.number(0, 10))]
    a: Annotated[Any, PlainValidator(v.number(-10, 3))]
    b: Annotated[Any, PlainValidator(v.number(0, 3, open_ends="<"))]
    c_days: Annotated[Any, PlainValidator(v.number(1e-9, 1000))]
    p: Annotated[Any, PlainValidator(v.number(0, 5))]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.minimum_magnitude >= self.mainshock_magnitude:
            raise Fault("it must be below mainshock_magnitude.", "minimum_magnitude")
        return self


class SourceArea(Table):
    outline: Outline
    depth_km: Annotated[Any, PlainValidator(v.one_or(_depth, v.several(_depth, 2, 2)))]
    type: Annotated[Any, PlainValidator(v.choice("crustal", "interface", "slab"))]
    rupture: Annotated[Any, PlainValidator(v.choice("point", "disc"))]
    mechanism: Annotated[Any, PlainValidator(v.choice("reverse", "strike-slip", "normal"))] = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_outline(np.array(self.outline))
        if self.type == "crustal":
            self.needs("mechanism", why="Give reverse, strike-slip or normal.")
        return self


class Ida(Table):
    drift_limits: Annotated[
        Any,
        PlainValidator(v.increasing(v.several(v.number(1e-5, 0.25, fraction=True), MAX_STATES))),
    ]
    drift: Annotated[Any, PlainValidator(v.choice("roof", "storey"))] = None
    max_sa_gal: Annotated[Any, PlainValidator(v.number(10, 1e7))] = None


class Transitions(Table):
    per_event: Annotated[Any, PlainValidator(v.several(_probabilities, MAX_STATES + 1, 2))]

    def check(self, states: tuple[str, ...]) -> None:
        if {len(self.per_event), *map(len, self.per_event)} != {len(states)}:
            raise Fault(f"give {len(states)} rows of {len(states)}: a row and a column a state.")
        for index, (name, row) in enumerate(zip(states, self.per_event, strict=True)):
            if any(row[:index]):
                message = "Rows are the state before, so left of the diagonal give 0."
                raise Fault(f"in the row of {name}, damage heals. {message}", index)
            _check_sum(row, f"the row of {name} sums", index)


def _check_sum(row: tuple[float, ...], subject: str, step: str | int) -> None:
    if abs(sum(row) - 1) > _ROUNDING:
        raise Fault(f"{subject} to {sum(row):.8g}. It must be 1.", step)


class AftershockFile(StudyFile):
    fixed_keys: ClassVar = "building", "motions", "ida", "hazard"

    days: Annotated[Any, PlainValidator(v.fixed(v.number(0, 3660, open_ends="<")))]
    from_day: Annotated[Any, PlainValidator(v.fixed(v.number(0, 3660)))] = v.Fixed(0)
    states: Annotated[Any, PlainValidator(v.several(v.text, MAX_STATES + 1, 2))]
    start: Annotated[Any, PlainValidator(v.one_or(v.text, _probabilities))] = None
    method: Annotated[Any, PlainValidator(v.choice("exact", "daily"))] = "exact"
    repair_ratios: Annotated[Any, PlainValidator(v.several(v.fraction, MAX_STATES))] = None
    acceptable_weekly_risk: Annotated[
        Any, PlainValidator(v.fixed(v.number(0, 1, open_ends="<>", fraction=True)))
    ] = None
    sequence: Sequence
    transitions: Transitions | None = None
    source: SourceArea | None = None
    building: Building | None = None
    motions: Motions | None = None
    ida: Ida | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len({*self.states, MAINSHOCK}) <= len(self.states):
            raise Fault(f"give each its own name, and none the name {MAINSHOCK!r}.", "states")
        if self.from_day >= self.days:
            raise Fault(f"it must be before the last day, {self.days:g}.", "from_day")
        if self.repair_ratios:
            check_repair_ratios(self.repair_ratios, len(self.states) - 1, "states above the first")
        for key in self.present("alternatives", "appraisal"):
            raise Fault("aftershocks have no annual loss to judge by. Leave it out.", key)
        self.check_no_soil("aftershocks take the ground from site.vs30_m_s. Leave it out.")
        return self

    @property
    def measures(self) -> dict[str, str]:
        names = ["collapse_probability", "expected_aftershocks"]
        return {name: name for name in names + ["expected_added_loss"] * bool(self.repair_ratios)}

    def unit_of(self, of: str) -> str | None:
        return None if of == "expected_added_loss" else ""

    def _check_run(self) -> list[str]:
        self._check_start()
        if self.transitions:
            for key in self.present(*_COMPUTED, "hazard"):
                raise Fault("it has no effect, as [transitions] is given. Leave one out.", key)
            with v.below("transitions", "per_event"):
                self.transitions.check(self.states)
            return []
        self.needs(*_COMPUTED, why="Give it to compute the transitions, or give [transitions].")
        keys = "longitude", "latitude", "vs30_m_s"
        self.site.needs(*keys, why="The aftershocks' shaking needs it.", at="site")
        if self.hazard:
            self._check_hazard()
        return self._check_analyses()

    def _check_start(self) -> None:
        if isinstance(self.start, tuple):
            if len(self.start) != len(self.states):
                raise Fault(f"give one probability for each of {len(self.states)} states.", "start")
            _check_sum(self.start, "the list sums", "start")
        elif self.start == MAINSHOCK and (self.transitions or self.from_day):
            message = "the mainshock's damage needs a building, and from_day = 0."
            raise Fault(f"{message} Give a state, or each state's probability.", "start")
        elif self.start not in (None, MAINSHOCK, *self.states):
            hint = suggestion(self.start, [*self.states, MAINSHOCK])
            raise Fault(f"there is no state {self.start!r}. {hint}", "start")

    def _check_analyses(self) -> list[str]:
        assert self.building and self.motions and self.ida
        building, limits, records = self.building, self.ida.drift_limits, len(self.motions.labels)
        if len(limits) != len(self.states) - 1:
            message = f"give {len(self.states) - 1}: where each state above the first begins."
            raise Fault(message, "ida", "drift_limits")
        if building.storeys > 1:
            self.ida.needs("drift", why='Give "roof", or "storey" for the largest.', at="ida")
        if building.strength:
            raise Fault("only the nominal building is analysed. Leave it out.", "building.strength")
        if self.motions.levels_cm_s:
            raise Fault("the search sets its own levels. Leave it out.", "motions.levels_cm_s")
        if (
            not 2 <= records <= MAX_RECORDS
            or records**2 * len(limits) * building.storeys > MAX_WORK
        ):
            limit = f"motions² × drift limits × storeys at most {MAX_WORK:,}"
            raise Fault(f"give 2 to {MAX_RECORDS} motions, with {limit}.", "motions")
        warnings = self._check_respond()
        if building.collapse_drift and building.collapse_drift < limits[-1]:
            raise Fault(
                "it must be at least the last of ida.drift_limits.", "building.collapse_drift"
            )
        return warnings

    def _check_respond(self) -> list[str]:
        self.needs("building", why="Describe it in a [building] table.")
        assert self.building
        with v.below("building"):
            return self.building.check_dynamics()
