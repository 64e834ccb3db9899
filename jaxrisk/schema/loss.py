"""The [demand], [capacity] and [risk] tables."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from jaxrisk.errors import BadValue
from jaxrisk.hazard.measures import Measure
from jaxrisk.schema import values as v
from jaxrisk.schema.building import check_lengths
from jaxrisk.schema.correlations import check_correlation, cov_of, is_possible, square
from jaxrisk.schema.table import Table, checked
from jaxrisk.structure.demand_kinds import BASE_KINDS
from jaxrisk.units import GAL_PER_UNIT


class DemandLawTable(Table):
    b: Annotated[v.OneOrMore, v.per_storey(v.exponent)]
    """The exponent."""
    dispersion: Annotated[v.OneOrMore, v.per_storey(v.dispersion)]
    """About the median."""
    correlation: v.Correlation | None = None
    """Between storeys. Needed for more than one."""


class DriftLawTable(DemandLawTable):
    a: Annotated[v.OneOrMore, v.per_storey(v.positive)]
    """Median drift = a × PGV^b, for each storey."""


class AccelerationLawTable(DemandLawTable):
    a_gal: Annotated[v.OneOrMore, v.per_storey(v.positive)]
    """Median acceleration = a_gal × PGV^b, for each floor."""


class BaseLawTable(Table):
    b: Annotated[float, v.exponent]
    """The exponent."""
    dispersion: v.Dispersion
    """About the median."""
    correlation: Annotated[v.OneOrMore, v.one_or(v.correlation, v.several(v.correlation, 500))]
    """With the demands before it: drifts, accelerations, and the base's. One number, or each."""


class BaseAccelerationLawTable(BaseLawTable):
    a_gal: v.Positive
    """Median acceleration = a_gal × PGV^b."""


class IsolatorLawTable(BaseLawTable):
    a_cm: v.Positive
    """Median displacement = a_cm × PGV^b."""


class CollapseTable(Table):
    median_cm_s: v.Positive | None = None
    """Of surface PGV."""
    median_gal: v.Positive | None = None
    """Or of the demand's own measure."""
    dispersion: Annotated[float, v.number(0.01, 10, fraction=True)]
    """Of that intensity."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.one_of("median_cm_s", "median_gal")
        return self

    @property
    def median(self) -> float:
        return checked(self.median_gal if self.median_cm_s is None else self.median_cm_s)


class SampleFile(v.NamedSheet):
    pgv_cm_s: Annotated[float | None, v.fixed(v.number(0.01, 1e4))] = None
    """The surface PGV of its analyses. Or give a column 1-PGV-0-1."""


class ExponentsTable(Table):
    drift: Annotated[v.OneOrMore | None, v.per_storey(v.exponent)] = None
    """Of each storey."""
    acceleration: Annotated[v.OneOrMore | None, v.per_storey(v.exponent)] = None
    """Of each floor."""


class DemandSamplesTable(Table):
    files: Annotated[tuple[SampleFile, ...], Field(max_length=1000)]
    """One row an analysis."""
    direction: Annotated[int | str | None, v.choice(1, 2, "larger")] = None
    """Needed if the files hold two."""
    acceleration_unit: Annotated[str | None, v.choice(*GAL_PER_UNIT)] = None
    """Needed if the files have no row of units."""
    b: ExponentsTable | None = None
    """The exponents of PGV. Needed if all analyses are at one level."""


class DemandTable(Table):
    model: Literal["direct", "power-law"] | None = None
    """The route from histories to loss. By default, direct if the motions have no levels."""
    file: v.FileName | None = None
    """An earlier run's results.json, in place of new time histories."""
    samples: DemandSamplesTable | None = None
    """Another solver's results, in pelicun's format."""
    scatter: Literal["total", "within-motion"] = "total"
    """Of time histories: of all about the line, or among strength samples only."""
    drift: DriftLawTable | None = None
    """A given law of peak drift."""
    acceleration: AccelerationLawTable | None = None
    """A given law of peak floor acceleration."""
    cross_correlation: v.Correlation | None = None
    """Between the two. A matrix has drift in its rows."""
    base_acceleration: BaseAccelerationLawTable | None = None
    """A given law of the ground's peak acceleration, or of an isolated slab's."""
    isolator_displacement: IsolatorLawTable | None = None
    """A given law of the isolators' peak displacement. It needs base_acceleration."""
    measure: Measure | None = None
    """The hazard's, for given laws that follow another measure than PGV, in gal."""
    collapse: CollapseTable | None = None
    """A given curve, by which the whole building is lost."""

    @property
    def kinds(self) -> list[str]:
        return self.present("drift", "acceleration")

    @property
    def is_given(self) -> bool:
        return bool(self.kinds or self.samples)

    def check_given(self, storeys: int) -> None:
        if self.samples:
            for key in self.present(
                "file", "drift", "acceleration", "cross_correlation", *BASE_KINDS
            ):
                raise BadValue("demand.samples give the demand already. Leave one out.", key)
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
        if len(blocks) == 2:
            self._check_base(self._joined(blocks, np.ravel(covs)), np.ravel(covs))
        elif self.cross_correlation is not None:
            raise BadValue("it needs both drift and acceleration.", "cross_correlation")
        elif blocks:
            self._check_base(blocks[0], covs[0])

    def _check_base(self, matrix: np.ndarray, covs: np.ndarray) -> None:
        if self.isolator_displacement:
            self.needs("base_acceleration", why="Give the slab's with the isolators' displacement.")
        for kind in self.present(*BASE_KINDS):
            law = getattr(self, kind)
            if np.shape(law.correlation) not in ((), (len(matrix),)):
                problem = (
                    f"give one number, or one for each of the {len(matrix)} demands before it."
                )
                raise BadValue(problem, kind, "correlation")
            row = np.broadcast_to(law.correlation, len(matrix))
            matrix = np.block([[matrix, row[:, None]], [row, 1]])
            covs = np.append(covs, 0.0 if self.file else cov_of(law.dispersion))
            if not is_possible(matrix, covs):
                problem = "it is impossible with the other correlations. Bring it nearer to 0."
                raise BadValue(problem, kind, "correlation")

    def _joined(self, blocks: list[np.ndarray], covs: np.ndarray) -> np.ndarray:
        storeys = len(blocks[0])
        self.needs("cross_correlation", why="Give the correlation between drift and acceleration.")
        cross = square(checked(self.cross_correlation), storeys, "storeys", "cross_correlation")
        matrix = np.block([[blocks[0], cross], [cross.T, blocks[1]]])
        if not is_possible(matrix, covs):
            raise BadValue(
                f"it is impossible for {storeys} storeys with the correlations within drift and "
                "within acceleration. Bring it nearer to 0, or raise those.",
                "cross_correlation",
            )
        return matrix


class CapacityTable(Table):
    storey_correlation: v.Correlation | None = None
    """Between storeys. Needed for more than one."""
    component_correlation: v.Correlation = 0.0
    """Between components."""


class ReturnPeriodTable(Table):
    return_period_years: Annotated[float, v.number(1, 1e8, open_ends="<")] = 475.0
    """Of the PML."""
    confidence: Annotated[float, v.number(0.001, 0.9999, fraction=True)] = 0.9
    """The quantile of the loss."""


class RiskTable(ReturnPeriodTable):
    moments: Literal["exact", "published"] = "exact"
    """Exact, or as Suwa and Hagiwara published them."""
    correlation: Literal["independent", "correlated", "perfect"] = "correlated"
    """Of the elements' losses: as the model gives it, or a bound."""
    definition: Literal["event", "ground_motion", "risk_curve"] | None = None
    """Picks the headline PML. By default event, and for a hazard curve ground_motion."""
    tolerance: Annotated[float, v.fixed(v.number(0.001, 0.5, fraction=True))] = v.Fixed(0.03)
    """On the direct route: the PML's standard error, as a part of it, at which the work stops."""
