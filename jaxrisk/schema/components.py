"""The [[components]] of a building, and the [library] that they may come from."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import model_validator

from jaxrisk.errors import BadValue
from jaxrisk.formats.simcenter import QUANTITY_UNITS
from jaxrisk.schema import values as v
from jaxrisk.schema.building import BuildingTable
from jaxrisk.schema.table import Table, checked
from jaxrisk.structure.demand_kinds import ISOLATORS, UNIT_ENDINGS

MAX_STATES = 10
_amount, _cov = v.number(0, 1e30), v.number(0, 30)


def _limits(item: v.Check) -> v.Check:
    return v.increasing(v.several(item, MAX_STATES))


def by_state(item: v.Check) -> v.Check:
    return v.one_or(item, v.several(item, MAX_STATES))


class LibraryTable(Table):
    fragility: v.TableName
    """A fragility table in the SimCenter's format."""
    repair: v.TableName
    """Its table of repair consequences."""
    cost_factor: Annotated[float | None, v.fixed(v.positive)] = None
    """From the table's money to the study's. Needed unless the table holds loss ratios."""
    nondirectional_factor: Annotated[float | None, v.fixed(v.number(0.5, 2))] = None
    """On the demand of components with no direction. By default 1.2, and 1 for loss ratios."""
    damaged_share: Annotated[float | None, v.fixed(v.fraction)] = None
    """The part of a component that is repaired together, which sets its unit cost. By default
    0.5."""


class LibraryItemTable(Table):
    id: v.Text | None = None
    """A row of the library, which gives the keys that are left out."""
    repair_id: v.Text | None = None
    """Its row of the repair table, if that differs, as for Hazus."""
    quantity: Annotated[v.OneOrMore | None, v.per_storey(_amount)] = None
    """Units on each storey. With a share, 1 is the storey's whole part."""
    unit: Annotated[str | None, v.choice(*QUANTITY_UNITS)] = None
    """Of the quantity, for a library's lengths and areas."""


class ComponentTable(LibraryItemTable):
    name: v.Text
    """Its own name. By default, its id."""
    demand: Literal["drift", "acceleration", "isolator_displacement"]
    """What damages it. Needed without an id. One of the isolators stands once, with storey 1."""
    floor: Literal["above", "below"] = "above"
    """Whose acceleration it feels: that above the storey, or below."""
    limits: Annotated[v.Numbers | None, _limits(v.positive)] = None
    """The median drift of each damage state, rising."""
    limits_gal: Annotated[v.Numbers | None, _limits(v.positive)] = None
    """Or the median acceleration of each."""
    limits_cm: Annotated[v.Numbers | None, _limits(v.positive)] = None
    """Or the isolators' median displacement in each."""
    dispersion: Annotated[v.OneOrMore, by_state(v.dispersion)]
    """Of the capacities: one number, or one for each state. Needed without an id."""
    share: Annotated[float | None, v.fraction] = None
    """Its part of the replacement cost. What the shares leave of 1 cannot be damaged."""
    repair_ratios: Annotated[v.Numbers | None, v.several(v.fraction, MAX_STATES)] = None
    """The whole cost of each state, as a part of the component's value."""
    repair_costs: Annotated[v.Numbers | None, v.several(_amount, MAX_STATES)] = None
    """In place of these two: the cost of one unit in each state, in money."""
    repair_cov: Annotated[v.OneOrMore | None, by_state(_cov)] = None
    """The coefficient of variation of its cost on a storey: one number, or one for each state."""
    worker_days: Annotated[v.Numbers | None, v.several(_amount, MAX_STATES)] = None
    """For [repair_time]: the work on one unit in each state. With a share, on a whole storey's."""
    worker_days_cov: Annotated[v.OneOrMore | None, by_state(_cov)] = None
    """The coefficient of variation of that work."""

    @property
    def medians(self) -> v.Numbers:
        return checked(getattr(self, f"limits{UNIT_ENDINGS[self.demand]}"))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        key = f"limits{UNIT_ENDINGS[self.demand]}"
        self.needs(key, why=f"A component sensitive to {self.demand} gives its limits as {key}.")
        self.one_of("limits", "limits_gal", "limits_cm")
        limits = self.medians
        if key == "limits" and limits[-1] > 0.25:
            problem = "is above 0.25. A drift is a fraction, not a percentage: 2% is 0.02."
            raise BadValue(f"{limits[-1]:g} {problem}", key)
        if key == "limits_gal" and limits[-1] < 20:
            raise BadValue(f"{limits[-1]:g} is too small for gal. 1 g is 981 gal.", key)
        if key == "limits" and self.floor == "below":
            raise BadValue("a drift is the storey's own. Leave it out.", "floor")
        if key == "limits_cm":
            self._check_of_isolators()
        for each in self.present("repair_cov", "worker_days", "worker_days_cov"):
            if np.shape(getattr(self, each)) not in ((), (len(limits),)):
                raise BadValue(f"give one for each of the {len(limits)} states.", each)
        if self.present("worker_days_cov"):
            self.needs("worker_days", why="worker_days_cov is their scatter.")
        for each in self.present("repair_id", "unit"):
            self.needs("id", why=f"{each} is for a component from a library.")
        check_dispersions(self.dispersion, len(limits))
        self._check_costs(len(limits))
        return self

    def _check_of_isolators(self) -> None:
        if self.medians[-1] < 2:
            raise BadValue(f"{self.medians[-1]:g} is too small for cm. 1 m is 100.", "limits_cm")
        if self.floor == "below":
            raise BadValue("the isolators have no floor. Leave it out.", "floor")
        if isinstance(self.quantity, tuple):
            raise BadValue("the isolators stand once. Give one number.", "quantity")

    def _check_costs(self, count: int) -> None:
        if self.repair_costs is None:
            self.needs("share", "repair_ratios", why="Give them both, or repair_costs.")
            check_repair_ratios(checked(self.repair_ratios), count, "limits")
            if np.max(self.quantity or 0) > 1:
                raise BadValue(
                    "with a share, 1 is a whole storey's worth. Give 0 to 1.", "quantity"
                )
            return
        self.needs("quantity", why="Give the number of units on each storey.")
        for key in self.present("share", "repair_ratios"):
            raise BadValue("repair_costs give the loss already. Leave one out.", key)
        if len(self.repair_costs) != count or not any(self.repair_costs):
            raise BadValue(f"give {count}, one for each limit, and not all 0.", "repair_costs")

    def worth(self, building: BuildingTable) -> float:
        """At most, as a part of the replacement cost."""
        if self.repair_costs is None:
            return checked(self.share)
        units = np.sum(np.full(1 if self.demand == ISOLATORS else building.storeys, self.quantity))
        return units * max(self.repair_costs) / checked(building.replacement_cost)


class RepairTimeTable(Table):
    workers: Annotated[v.OneOrMore, v.per_storey(v.number(0.01, 1e6))]
    """On a storey that is being repaired. FEMA P-58 suggests one for each 1,000 ft², or 93 m²."""
    replacement_days: Annotated[float | None, v.number(1, 1e5)] = None
    """For a building that is lost whole. Needed if it can be."""
    daily_cost: Annotated[float | None, _amount] = None
    """The business that is lost on each day of repairs, in the study's money."""
    schedule: Literal["parallel", "series"] = "parallel"
    """For the downtime and the lost business: storeys are repaired all at once, or in turn."""


def check_dispersions(given: v.OneOrMore | None, count: int) -> None:
    if np.shape(given or 0) not in ((), (count,)):
        raise BadValue(f"give one number, or one for each of the {count} states.", "dispersion")


def check_repair_ratios(ratios: v.Numbers, count: int, states: str) -> None:
    if len(ratios) != count:
        raise BadValue(
            f"{len(ratios)} ratios for {count} {states}. Give one each.", "repair_ratios"
        )
    if np.any(np.diff(ratios) < 0):
        problem = "a worse state costs less. Give each state's whole cost, not the increase."
        raise BadValue(problem, "repair_ratios")
