"""The [[components]] of a building, and the [library] that they may come from."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import PlainValidator, model_validator

from jaxrisk.formats.simcenter import QUANTITY_UNITS
from jaxrisk.schema import values as v
from jaxrisk.schema.values import Fault, Table

MAX_STATES = 10
_amount = v.number(0, 1e30)


def _limits(item: v.Check) -> PlainValidator:
    return PlainValidator(v.increasing(v.several(item, MAX_STATES)))


def by_state(item: v.Check) -> PlainValidator:
    return PlainValidator(v.one_or(item, v.several(item, MAX_STATES)))


class Library(Table):
    fragility: v.Text
    repair: v.Text
    cost_factor: Annotated[Any, PlainValidator(v.fixed(v.positive))] = None
    nondirectional_factor: Annotated[Any, PlainValidator(v.fixed(v.number(0.5, 2)))] = None
    damaged_share: Annotated[Any, PlainValidator(v.fixed(v.fraction))] = None


class LibraryItem(Table):
    id: v.Text | None = None
    repair_id: v.Text | None = None
    quantity: Annotated[Any, v.per_storey(_amount)] = None
    unit: Annotated[Any, PlainValidator(v.choice(*QUANTITY_UNITS))] = None


class Component(LibraryItem):
    name: v.Text
    demand: Annotated[str, PlainValidator(v.choice("drift", "acceleration"))]
    floor: Annotated[str, PlainValidator(v.choice("above", "below"))] = "above"
    limits: Annotated[Any, _limits(v.positive)] = None
    limits_gal: Annotated[Any, _limits(v.positive)] = None
    dispersion: Annotated[Any, by_state(v.dispersion)]
    share: Annotated[Any, PlainValidator(v.fraction)] = None
    repair_ratios: Annotated[Any, PlainValidator(v.several(v.fraction, MAX_STATES))] = None
    repair_costs: Annotated[Any, PlainValidator(v.several(_amount, MAX_STATES))] = None

    @property
    def medians(self) -> Any:
        return self.limits if self.demand == "drift" else self.limits_gal

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        key = "limits" if self.demand == "drift" else "limits_gal"
        self.needs(key, why=f"A component sensitive to {self.demand} gives its limits as {key}.")
        self.one_of("limits", "limits_gal")
        limits = self.medians
        if key == "limits" and limits[-1] > 0.25:
            message = "is above 0.25. A drift is a fraction, not a percentage: 2% is 0.02."
            raise Fault(f"{limits[-1]:g} {message}", key)
        if key == "limits_gal" and limits[-1] < 20:
            raise Fault(f"{limits[-1]:g} is too small for gal. 1 g is 981 gal.", key)
        if key == "limits" and self.floor == "below":
            raise Fault("a drift is the storey's own. Leave it out.", "floor")
        for each in self.present("repair_id", "unit"):
            self.needs("id", why=f"{each} is for a component from a library.")
        check_dispersions(self.dispersion, len(limits))
        self._check_costs(len(limits))
        return self

    def _check_costs(self, count: int) -> None:
        if self.repair_costs is None:
            self.needs("share", "repair_ratios", why="Give them both, or repair_costs.")
            check_repair_ratios(self.repair_ratios, count, "limits")
            if np.max(self.quantity or 0) > 1:
                raise Fault("with a share, 1 is a whole storey's worth. Give 0 to 1.", "quantity")
            return
        self.needs("quantity", why="Give the number of units on each storey.")
        for key in self.present("share", "repair_ratios"):
            raise Fault("repair_costs give the loss already. Leave one out.", key)
        if len(self.repair_costs) != count or not any(self.repair_costs):
            raise Fault(f"give {count}, one for each limit, and not all 0.", "repair_costs")

    def worth(self, building: Any) -> float:
        """At most, as a part of the replacement cost."""
        if self.repair_costs is None:
            return self.share
        units = np.sum(self.quantity * np.ones(building.storeys))
        return units * max(self.repair_costs) / building.replacement_cost


def check_dispersions(given: Any, count: int) -> None:
    if np.shape(given) not in ((), (count,)):
        raise Fault(f"give one number, or one for each of the {count} states.", "dispersion")


def check_repair_ratios(ratios: Any, count: int, states: str) -> None:
    if len(ratios) != count:
        raise Fault(f"{len(ratios)} ratios for {count} {states}. Give one each.", "repair_ratios")
    if np.any(np.diff(ratios) < 0):
        message = "a worse state costs less. Give each state's whole cost, not the increase."
        raise Fault(message, "repair_ratios")
