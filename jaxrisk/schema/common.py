"""What study files of every kind hold."""

from typing import Annotated, Any, ClassVar

from pydantic import Field, PlainValidator

from jaxrisk.errors import suggestion
from jaxrisk.schema import values as v
from jaxrisk.schema.alternatives import MAX_ALTERNATIVES, Alternative, Appraisal, affordable
from jaxrisk.schema.hazard import Hazard
from jaxrisk.schema.site import Site
from jaxrisk.schema.uncertainty import Priors, Sensitivity
from jaxrisk.schema.values import Fault, Table
from jaxrisk.versions import FORMAT_VERSION

KINDS = "building", "facility", "aftershock", "portfolio"


class Compute(Table):
    precision: Annotated[Any, PlainValidator(v.choice("float64", "float32"))] = "float64"
    devices: Annotated[Any, PlainValidator(v.whole(1, 1024))] = None
    time_step_s: Annotated[Any, PlainValidator(v.fixed(v.number(1e-5, 0.1)))] = None


class StudyFile(Table):
    """Each kind adds its tables, and a `_check_STAGE` for each command that it serves."""

    # Their numbers settle a search or another result, and so are not the study's values.
    fixed_keys: ClassVar[tuple[str, ...]] = ()

    format_version: Annotated[Any, PlainValidator(v.whole(1, FORMAT_VERSION))] = None
    title: v.Text | None = None
    kind: Annotated[str, PlainValidator(v.choice(*KINDS))]
    seed: Annotated[int, PlainValidator(v.whole(0, 2**32 - 1))] = 0
    site: Site = Field(default_factory=Site)
    hazard: Hazard | None = None
    compute: Compute = Field(default_factory=Compute)
    priors: Priors = Field(default_factory=dict)
    sensitivity: Sensitivity = Field(default_factory=Sensitivity)
    alternatives: Annotated[tuple[Alternative, ...], Field(max_length=MAX_ALTERNATIVES)] = ()
    appraisal: Appraisal | None = None

    @property
    def stages(self) -> list[str]:
        """The commands that the file is written for."""
        return ["run"]

    @property
    def measures(self) -> dict[str, str]:
        """The results that can be varied, the headline first, each with its full name."""
        raise NotImplementedError

    @property
    def unused_tables(self) -> tuple[str, ...]:
        """Their defaults are not in force."""
        return ("site",) * (not self.site.layers)

    def measure(self, of: str | None) -> str:
        known = self.measures
        if of not in (None, *known):
            raise Fault(f"this study has no result {of!r}. {suggestion(str(of), known)}")
        return known[of or next(iter(known))]

    def unit_of(self, of: str) -> str | None:
        """None for a fraction of the replacement cost."""
        return None

    def check_for(self, stage: str) -> list[str]:
        """Refuse what the stage cannot run on, and return warnings."""
        if not (check := getattr(self, f"_check_{stage.lower().replace(' ', '_')}", None)):
            raise Fault(
                f"{stage.split()[0]} is for a building, not for {self.kind} studies.", "kind"
            )
        warnings = check()
        if stage == "run":
            with v.below("sensitivity", "of"):
                self.measure(self.sensitivity.of)
            self._check_alternatives()
        return warnings

    def check_no_soil(self, message: str) -> None:
        """For kinds that have neither a soil model nor storeys that correlate."""
        for key in sorted(self.site.model_fields_set - {"longitude", "latitude", "vs30_m_s"}):
            raise Fault(message, "site", key)
        if self.sensitivity.bounds:
            raise Fault("only a building has these bounds. Leave it out.", "sensitivity", "bounds")

    def _check_hazard(self) -> list[str]:
        self.needs("hazard", why="Give events, sources or a curve in a [hazard] table.")
        assert self.hazard
        self.hazard.check_site(self.site)
        return []

    def _check_alternatives(self) -> None:
        v.unique_names(self.alternatives, "alternatives")
        if self.alternatives:
            self.needs("appraisal", why="Alternatives need its years and discount_rate.")
        if self.appraisal and self.appraisal.budget is not None:
            affordable(self.alternatives, self.appraisal.budget)
