"""A study file of the kind "portfolio"."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from jaxrisk.errors import BadValue
from jaxrisk.hazard.measures import SPECTRAL, Measure
from jaxrisk.risk.measure_names import Measures, portfolio_measures
from jaxrisk.schema import values as v
from jaxrisk.schema.common import StudyFile
from jaxrisk.schema.contents import FileContents
from jaxrisk.schema.folder import Folder
from jaxrisk.schema.fragility import FragilityTable
from jaxrisk.schema.loss import ReturnPeriodTable
from jaxrisk.schema.origin import Document
from jaxrisk.schema.portfolio_files import read_portfolio_files, take_in_classes
from jaxrisk.schema.table import Table, unique_names

MAX_CLASSES, MAX_SIMULATED, MAX_SWEEP = 500, 2_000_000, 200
_intensities = v.increasing(v.several(v.number(0, 1e6), 1000, 2))


@v.accepts({"anyOf": [v.fraction.schema, {"enum": ["equations"]}]})
def _between_events(given: object) -> object:
    return given if given == "equations" else v.fraction(given)


class AssetFile(v.NamedSheet):
    class_column: v.Text | None = None
    """The heading of the classes."""
    value_column: v.Text | None = None
    """The heading of the values."""
    value_is: Literal["per-building", "total"] | None = None
    """Needed if a column counts buildings. With per_area, it is said of the area."""
    per_area: StrictBool | None = None
    """Whether values are costs per area. Needed if an OpenQuake CSV has a column area."""
    insured: StrictBool = True
    """With false, no insurance term is read."""
    amplification: Annotated[float | None, v.number(0.01, 100)] = None
    """For assets with none of their own."""


class VulnerabilityTable(Table):
    file: v.TableName | None = None
    """An OpenQuake vulnerability model, or a table with the intensity, mean and cov."""
    id: v.Text | None = None
    """Its function, if it has several."""
    intensities_cm_s: Annotated[v.Numbers | None, _intensities] = None
    """Rising PGVs."""
    intensities_gal: Annotated[v.Numbers | None, _intensities] = None
    """The same for a hazard of acceleration."""
    mean: Annotated[v.Numbers | None, v.several(v.fraction, 1000, 2)] = None
    """The loss ratio at each."""
    cov: Annotated[
        v.OneOrMore | None, v.one_or(v.number(0, 1e3), v.several(v.number(0, 1e3), 1000))
    ] = None
    """Its coefficient of variation."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.id:
            self.needs("file", why="id picks a function of an OpenQuake file.")
        if self.file and not self.mean:
            return self
        self.needs("mean", "cov", why="Give a table of loss, or an OpenQuake file.")
        count = len(getattr(self, self.one_of("intensities_cm_s", "intensities_gal")))
        for key in ("mean", "cov"):
            if np.shape(getattr(self, key)) not in ((), (count,)):
                raise BadValue(f"give one for each of the {count} intensities.", key)
        return self


class AssetClassTable(Table):
    name: v.Text
    """As in the assets' column."""
    study: v.FileName | None = None
    """A building study."""
    fragility: FragilityTable | None = None
    """Or curves for the whole building."""
    vulnerability: VulnerabilityTable | None = None
    """Or loss by intensity."""
    measure: Measure | None = None
    """What the class follows. By default that of its study or OpenQuake file, or the hazard's."""
    period_s: Annotated[float | None, v.number(0.01, 5)] = None
    """Of sa or average_sa."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.one_of("study", "fragility", "vulnerability")
        if self.measure in SPECTRAL:
            self.needs("period_s", why="Spectral acceleration needs its period.")
        elif self.period_s is not None:
            raise BadValue('it has no effect unless measure is "sa". Leave it out.', "period_s")
        return self


class CorrelationTable(Table):
    loss: v.Fraction
    """Between the normal scores of two assets' losses, once the motion at each is known."""
    between_events: Annotated[float | str, _between_events] = 0.3
    """The part of the motion's variance that is common to an earthquake; the default is an
    assumption. "equations" takes each one's own, and is the default with bssa14, chiou-youngs or
    parker."""
    range_km: Annotated[float | None, v.number(0.01, 1e5)] = None
    """The rest correlates by exp(−3h / range). By default that of Jayaram and Baker (2009) at
    the classes' longest period, with 1 s for PGV."""
    similar_soil: StrictBool | None = None
    """Takes their longer range for periods below 1 s."""


class SimulationTable(Table):
    events: Annotated[int, v.whole(256, MAX_SIMULATED)] = 100_000
    """Simulated earthquakes: scenarios × samples, each rounded up to a multiple of 16. The work for
    the event PML grows with it."""
    samples: Annotated[int, v.whole(16, 4096)] = 96
    """Of each scenario."""
    chunk_assets: Annotated[int | None, v.whole(1, 100_000)] = None
    """Assets taken at once. It changes no result."""


class PortfolioRiskTable(ReturnPeriodTable):
    definition: Literal["event", "risk_curve"] = "event"
    """Picks the headline PML."""


class PortfolioFile(StudyFile):
    currency: v.Text | None = None
    """The unit of the values."""
    assets: AssetFile
    """A plain table, an OED location file or an OpenQuake exposure CSV."""
    classes: Annotated[tuple[AssetClassTable, ...], Field(max_length=MAX_CLASSES)]
    """How the assets lose."""
    classes_file: v.FileName | None = None  # replaced by its classes before the check
    """An OpenQuake vulnerability model. Each function becomes a class, named by its id."""
    correlation: CorrelationTable
    """Between assets."""
    simulation: SimulationTable = Field(default_factory=SimulationTable)
    """Its size."""
    risk: PortfolioRiskTable = Field(default_factory=PortfolioRiskTable)
    """The PML's definition."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        unique_names(self.classes, "classes")
        self.check_no_soil("each asset has its own. Give it there, or as assets.amplification.")
        for key in self.present("alternatives", "appraisal", "priors"):
            raise BadValue("a portfolio does not take this table. Leave it out.", key)
        if np.prod([len(axis.grid) for axis in self.sensitivity.sweep.values()]) > MAX_SWEEP:
            raise BadValue(
                f"each point is a whole run. Give at most {MAX_SWEEP}.", "sensitivity.sweep"
            )
        return self

    @property
    def measures(self) -> Measures:
        return portfolio_measures(self.risk.definition)

    @classmethod
    def take_in_files(cls, document: Document, folder: Folder) -> None:
        super().take_in_files(document, folder)
        take_in_classes(document, folder)

    def read_files(self, document: Document, folder: Folder, stages: set[str]) -> FileContents:
        if "run" not in stages:
            return super().read_files(document, folder, stages)
        return read_portfolio_files(self, document, folder)

    def _check_run(self) -> list[str]:
        self.needs("hazard", "classes", why="A portfolio needs this table.")
        assert self.hazard
        if self.hazard.curve:
            problem = "a curve has no earthquakes for the assets to share. Give events or sources."
            raise BadValue(problem, "hazard", "curve")
        # Whether the assets have their own is seen once they are read.
        self.hazard.check_ground(self.site, is_given_elsewhere=True)
        if self.site.jshis and self.assets.amplification is not None:
            raise BadValue(
                "site.jshis gives each asset its own. Leave one out.", "assets", "amplification"
            )
        if self.correlation.between_events == "equations" and not self.hazard.has_sources:
            raise BadValue(
                "listed events have no equation. Give a number.", "correlation", "between_events"
            )
        if len(self.hazard.events) * self.simulation.samples > MAX_SIMULATED:
            problem = f"events × simulation.samples is above the limit of {MAX_SIMULATED:,}."
            raise BadValue(problem, "hazard", "events")
        return []
