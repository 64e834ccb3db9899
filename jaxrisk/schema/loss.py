"""The [demand], [[components]], [capacity] and [risk] tables."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import PlainValidator, model_validator

from jaxrisk.schema import values as v
from jaxrisk.schema.building import check_lengths
from jaxrisk.schema.correlations import check_correlation, cov_of, is_possible, square
from jaxrisk.schema.values import Fault, Table

MAX_STATES = 10


class DemandLaw(Table):
    b: Annotated[Any, v.per_storey(v.exponent)]
    dispersion: Annotated[Any, v.per_storey(v.dispersion)]
    correlation: v.Correlation = None


class DriftLaw(DemandLaw):
    a: Annotated[Any, v.per_storey(v.positive)]


class AccelerationLaw(DemandLaw):
    a_gal: Annotated[Any, v.per_storey(v.positive)]


class CollapseCurve(Table):
    median_cm_s: v.Positive
    dispersion: Annotated[Any, PlainValidator(v.number(0.01, 10, fraction=True))]


class Demand(Table):
    file: v.Text | None = None
    scatter: Annotated[Any, PlainValidator(v.choice("total", "within-motion"))] = "total"
    drift: DriftLaw | None = None
    acceleration: AccelerationLaw | None = None
    cross_correlation: v.Correlation = None
    collapse: CollapseCurve | None = None

    @property
    def kinds(self) -> list[str]:
        return self.present("drift", "acceleration")

    def check_given(self, storeys: int) -> None:
        blocks, covs = [], []
        for kind in self.kinds:
            law = getattr(self, kind)
            check_lengths(law, storeys, "a" if kind == "drift" else "a_gal", "b", at=kind)
            check_lengths(law, storeys, "dispersion", at=kind)
            # Fitted correlations are those of real samples, which need not be lognormal.
            covs.append(np.broadcast_to(0.0 if self.file else cov_of(law.dispersion), storeys))
            path = f"{kind}.correlation"
            blocks.append(check_correlation(law.correlation, storeys, "storeys", path, covs[-1]))
        if len(blocks) < 2:
            if self.cross_correlation is not None:
                raise Fault("it needs both drift and acceleration.", "cross_correlation")
            return
        self.needs("cross_correlation", why="Give the correlation between drift and acceleration.")
        cross = square(self.cross_correlation, storeys, "storeys", "cross_correlation")
        if not is_possible(np.block([[blocks[0], cross], [cross.T, blocks[1]]]), np.ravel(covs)):
            raise Fault(
                f"it is impossible for {storeys} storeys with the correlations within drift and "
                "within acceleration. Bring it nearer to 0, or raise those.",
                "cross_correlation",
            )


def _limits(item: v.Check) -> PlainValidator:
    return PlainValidator(v.increasing(v.several(item, MAX_STATES)))


class Component(Table):
    name: v.Text
    demand: Annotated[str, PlainValidator(v.choice("drift", "acceleration"))]
    share: v.Fraction
    limits: Annotated[Any, _limits(v.positive)] = None
    limits_gal: Annotated[Any, _limits(v.positive)] = None
    dispersion: v.Dispersion
    repair_ratios: Annotated[Any, PlainValidator(v.several(v.fraction, MAX_STATES))]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        key = "limits" if self.demand == "drift" else "limits_gal"
        self.needs(key, why=f"A component sensitive to {self.demand} gives its limits as {key}.")
        self.one_of("limits", "limits_gal")
        limits = getattr(self, key)
        if key == "limits" and limits[-1] > 0.25:
            message = "is above 0.25. A drift is a fraction, not a percentage: 2% is 0.02."
            raise Fault(f"{limits[-1]:g} {message}", key)
        if key == "limits_gal" and limits[-1] < 20:
            raise Fault(f"{limits[-1]:g} is too small for gal. 1 g is 981 gal.", key)
        check_repair_ratios(self.repair_ratios, len(limits), "limits")
        return self


def check_repair_ratios(ratios: Any, count: int, states: str) -> None:
    if len(ratios) != count:
        raise Fault(f"{len(ratios)} ratios for {count} {states}. Give one each.", "repair_ratios")
    if np.any(np.diff(ratios) < 0):
        message = "a worse state costs less. Give each state's whole cost, not the increase."
        raise Fault(message, "repair_ratios")


class Capacity(Table):
    storey_correlation: v.Correlation = None
    component_correlation: v.Correlation = 0.0


class ReturnPeriod(Table):
    return_period_years: Annotated[Any, PlainValidator(v.number(1, 1e8, open_ends="<"))] = 475.0
    confidence: Annotated[Any, PlainValidator(v.number(0.001, 0.9999, fraction=True))] = 0.9


class Risk(ReturnPeriod):
    moments: Annotated[Any, PlainValidator(v.choice("exact", "published"))] = "exact"
    correlation: Annotated[
        Any, PlainValidator(v.choice("independent", "correlated", "perfect"))
    ] = "correlated"
    definition: Annotated[Any, PlainValidator(v.choice("event", "ground_motion", "risk_curve"))] = (
        None
    )
