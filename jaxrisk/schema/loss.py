"""The [demand], [[components]], [capacity] and [risk] tables."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field, PlainValidator

from jaxrisk.schema import values as v
from jaxrisk.schema.building import check_lengths
from jaxrisk.schema.correlations import check_correlation, cov_of, is_possible, square
from jaxrisk.schema.values import Fault, Table
from jaxrisk.units import GAL_PER_UNIT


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


class SampleFile(v.NamedFile):
    pgv_cm_s: Annotated[Any, PlainValidator(v.fixed(v.number(0.01, 1e4)))] = None
    sheet: v.Text | None = None


class Exponents(Table):
    drift: Annotated[Any, v.per_storey(v.exponent)] = None
    acceleration: Annotated[Any, v.per_storey(v.exponent)] = None


class DemandSamples(Table):
    files: Annotated[tuple[SampleFile, ...], Field(max_length=1000)]
    direction: Annotated[Any, PlainValidator(v.choice(1, 2, "larger"))] = None
    acceleration_unit: Annotated[Any, PlainValidator(v.choice(*GAL_PER_UNIT))] = None
    b: Exponents | None = None


class Demand(Table):
    file: v.Text | None = None
    samples: DemandSamples | None = None
    scatter: Annotated[Any, PlainValidator(v.choice("total", "within-motion"))] = "total"
    drift: DriftLaw | None = None
    acceleration: AccelerationLaw | None = None
    cross_correlation: v.Correlation = None
    collapse: CollapseCurve | None = None

    @property
    def kinds(self) -> list[str]:
        return self.present("drift", "acceleration")

    @property
    def is_given(self) -> bool:
        return bool(self.kinds or self.samples)

    def check_given(self, storeys: int) -> None:
        if self.samples:
            for key in self.present("file", "drift", "acceleration", "cross_correlation"):
                raise Fault("demand.samples give the demand already. Leave one out.", key)
            self.samples.needs("files", why="Name at least one.", at="samples")
            if self.samples.b:
                check_lengths(self.samples.b, storeys, "drift", "acceleration", at="samples.b")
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
