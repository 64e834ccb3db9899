"""What the analyses need of a building."""

from collections.abc import Sequence

from jaxtyping import Array, Float

from jaxrisk.errors import InputError
from jaxrisk.kinds.building.build import building_model_of
from jaxrisk.kinds.building.direct.estimates import measured
from jaxrisk.kinds.building.direct.settling import settled
from jaxrisk.kinds.building.downtime import measured_downtime
from jaxrisk.kinds.building.outcome import building_outcome
from jaxrisk.kinds.building.results import building_results
from jaxrisk.kinds.building.slope_notes import slope_notes
from jaxrisk.kinds.building.stages import ANALYSES, DRAWN, FITTED, MOTIONS, risk_inputs
from jaxrisk.model.building import BuildingModel
from jaxrisk.numerics.rehearsal import rehearsing
from jaxrisk.risk.measure_names import BUSINESS_LOSS, DOWNTIME
from jaxrisk.risk.measures import measure_risk
from jaxrisk.schema.alternatives import AppraisalTable
from jaxrisk.schema.building_study import BuildingFile
from jaxrisk.schema.contents import FileContents
from jaxrisk.study.chain import Chain
from jaxrisk.study.hazard import HAZARD
from jaxrisk.study.kind import Assessed, Kind, Outcome, SlopeNotes
from jaxrisk.study.study import Study, file_of


class BuildingKind(Kind[BuildingFile, BuildingModel]):
    stages = HAZARD, FITTED
    slow = FITTED

    def build(self, tables: BuildingFile, contents: FileContents) -> BuildingModel:
        return building_model_of(tables, contents)

    def assess(self, study: Study, chain: Chain[BuildingModel], extras: bool) -> Assessed:
        # The direct route's histories have run already, and tell the shapes of what follows.
        kept = (HAZARD, MOTIONS, DRAWN, ANALYSES) if chain.model.effort else (HAZARD,)
        file, understudy = file_of(study, BuildingFile), chain.afresh(*kept)
        with rehearsing(lambda: building_results(understudy, file, extras)):
            return building_results(chain, file, extras)

    def measure(
        self, chain: Chain[BuildingModel], of: str, bound: str | None = None
    ) -> Float[Array, ""]:
        if of in (DOWNTIME, BUSINESS_LOSS):
            if bound:
                raise InputError(
                    "sensitivity.bounds: repair time has no such bounds. Leave it out."
                )
            return measured_downtime(chain, of)
        if chain.model.is_direct:
            return measured(chain, of, bound)
        risk = chain.model.risk
        methods = risk.moments, bound or risk.correlation
        return measure_risk(*risk_inputs(chain), of, *risk.level, *methods)

    def settled(
        self, chain: Chain[BuildingModel], like: BuildingModel | None = None
    ) -> Chain[BuildingModel]:
        return settled(chain, like)

    def unit_of(self, model: BuildingModel, of: str) -> str | None:
        return {DOWNTIME: "days", BUSINESS_LOSS: model.currency or ""}.get(of)

    def histories(self, model: BuildingModel) -> int:
        if model.effort:
            return model.effort.histories
        if not (model.building and model.motions and model.motions.levels is not None):
            return 0
        samples = (model.strength and model.strength.samples) or 1
        return len(model.motions.labels) * len(model.motions.levels) * samples

    def slope_notes(
        self, study: Study, chain: Chain[BuildingModel], of: str, paths: Sequence[str]
    ) -> SlopeNotes:
        return slope_notes(study, chain, of, paths)

    def outcome(
        self, chain: Chain[BuildingModel], appraisal: AppraisalTable, with_parts: bool
    ) -> Outcome:
        return building_outcome(chain, appraisal, with_parts)


KIND = BuildingKind()
