"""The [monte_carlo] and [design] tables of a building study."""

from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator

from jaxrisk.errors import suggestion
from jaxrisk.schema import values as v
from jaxrisk.schema.building import check_lengths
from jaxrisk.schema.values import Fault, Table

_force = v.fixed(v.number(0, 1e12))


class ResidualDrift(Table):
    limit: Annotated[Any, PlainValidator(v.fixed(v.number(1e-5, 0.1, fraction=True)))]
    dispersion: Annotated[Any, PlainValidator(v.fixed(v.dispersion))]


class MonteCarlo(Table):
    samples: Annotated[int, PlainValidator(v.whole(10_000, 20_000_000))] = 1_000_000
    collapse: v.Text | None = None
    residual_drift: ResidualDrift | None = None

    def check_against(self, study: Any) -> None:
        names = [component.name for component in study.components]
        if self.collapse and self.collapse not in names:
            message = "give the component whose last damage state is collapse."
            raise Fault(f"{message} {suggestion(self.collapse, names)}", "collapse")
        if self.residual_drift and study.building.yield_drift is None:
            raise Fault("it needs building.yield_drift.", "residual_drift")
        if self.residual_drift and study.demand.kinds == ["acceleration"]:
            raise Fault("it needs demand.drift.", "residual_drift")


class Design(Table):
    added_strength_kN: Annotated[Any, PlainValidator(v.fixed(v.number(1e-6, 1e12)))]
    min_kN: Annotated[Any, v.per_storey(_force)] = v.Fixed(0)
    max_kN: Annotated[Any, v.per_storey(_force)] = None
    of: v.Text = "expected_annual_loss"
    steps: Annotated[int, PlainValidator(v.whole(1, 1000))] = 12

    def bounds(self, storeys: int) -> tuple[Any, Any]:
        most = self.added_strength_kN if self.max_kN is None else self.max_kN
        return np.ones(storeys) * self.min_kN, np.ones(storeys) * most

    def check_against(self, study: Any) -> None:
        check_lengths(self, study.building.storeys, "min_kN", "max_kN")
        if study.demand.is_given and not study.demand.file:
            raise Fault("strength acts through time histories. Give [motions] and no demand law.")
        low, high = self.bounds(study.building.storeys)
        if np.any(low > high):
            raise Fault("it must not exceed max_kN, or the total.", "min_kN")
        if not low.sum() <= self.added_strength_kN <= high.sum():
            message = f"within the storeys' bounds, give {low.sum():g} to {high.sum():g}."
            raise Fault(message, "added_strength_kN")
        with v.below("of"):
            study.measure(self.of)
