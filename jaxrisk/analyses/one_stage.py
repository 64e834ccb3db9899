"""`hazard`, `motions` and `site`: one stage alone, from a file that need hold no more than that."""

import jax
import numpy as np

from jaxrisk.errors import InputError
from jaxrisk.formats.records import Record
from jaxrisk.kinds.building.build_soil import soil_of
from jaxrisk.kinds.building.shaking import run_soil, surface_shaking_of
from jaxrisk.kinds.building.site_results import SoilStudy, site_cautions, site_results, soil_results
from jaxrisk.model.motions import MotionSet
from jaxrisk.motion.intensity import PGV
from jaxrisk.motion.motions import Motions
from jaxrisk.numerics.fields import as_real
from jaxrisk.numerics.precision import as_float
from jaxrisk.results import Results, rows
from jaxrisk.schema.common import StudyFile
from jaxrisk.schema.inputs import Inputs
from jaxrisk.schema.table import checked
from jaxrisk.study.build_hazard import hazard_of
from jaxrisk.study.build_structure import motion_set_of
from jaxrisk.study.hazard import site_hazard
from jaxrisk.study.hazard_results import USUAL_RETURN_PERIOD, hazard_results
from jaxrisk.study.kind import Assessed
from jaxrisk.study.motion_results import matching_results, misfits, peaks_of
from jaxrisk.study.motions import matching_of, unscaled_motions
from jaxrisk.study.results import study_results
from jaxrisk.study.study import Study, file_of, require_stage

# Where a study leaves them to the direct route.
_FIRST_PHASES, _USUAL_LEVELS_CM_S = 8, [5.0, 10, 20, 30, 45, 60]


def file_for(study: Study, what: str, stage: str) -> Inputs[StudyFile]:
    """For the analyses that read tables of a file, and so take no model."""
    if not (isinstance(study, Study) and (file := file_of(study, StudyFile))):
        problem = f"{what} takes what load_study returns, not a {type(study).__name__}."
        raise InputError(f"study: {problem} A model's hazard and soil are in the results of run.")
    require_stage(study, stage)
    return file


def scaled_motion(record: Record, scale: float) -> Motions:
    return Motions.from_records([(record.acceleration_gal * scale, record.dt_s)])


@jax.enable_x64(True)
def hazard_alone(study: Study) -> Results:
    file = file_for(study, "run_hazard", "hazard")
    hazard = hazard_of(file.tables, file.contents)
    period = float(study.values.get("risk.return_period_years", USUAL_RETURN_PERIOD))
    results, warnings = hazard_results(hazard, site_hazard(hazard), file, period)
    return study_results(
        study, "hazard", Assessed(results, warnings, ("hazard", "risk.return_period"))
    )


@jax.enable_x64(True)
def motions_alone(study: Study) -> Results:
    file = file_for(study, "motions", "motions")
    motions = _motion_set(file)
    matching = matching_of(motions, file.tables.seed)
    results = matching_results(motions, matching)
    waves = [
        row
        for each in (match.motions for match in matching.matches)
        for row in rows(**peaks_of(each), dt_s=each.dt_s, acceleration_gal=each.acceleration_gal)
    ]
    results["motions"] = [fit | wave for fit, wave in zip(results["motions"], waves, strict=True)]
    return study_results(
        study, "motions", Assessed(results, list(misfits(results)), ("motions", "seed"))
    )


@jax.enable_x64(True)
def site_alone(study: Study) -> Results:
    """The soil under the study's motions."""
    file = file_for(study, "run_site", "site")
    soil, motions = _soil_study(file), _motion_set(file)
    unscaled, matching = unscaled_motions(motions, file.tables.seed)
    levels = as_real([] if motions.levels_cm_s is None else motions.levels_cm_s)
    if len(levels) < 2 or levels.max() < 1.05 * levels.min():
        levels = np.union1d(_USUAL_LEVELS_CM_S, levels)
    shaking = surface_shaking_of(unscaled, as_float(levels), PGV, soil.soil, soil.devices)
    results = site_results(soil, motions.labels, levels, unscaled, shaking)
    warnings = list(site_cautions(results))
    if matching:
        warnings += misfits(matching_results(motions, matching))
    return study_results(study, "site", Assessed(results, warnings, ("site", "motions", "seed")))


@jax.enable_x64(True)
def site_under_record(
    study: Study, name: str, record: Record, scale: float, history: bool
) -> Results:
    soil = _soil_study(file_for(study, "site", "site STUDY RECORD"))
    run = run_soil(soil.soil, scaled_motion(record, scale), soil.devices)
    results = soil_results(soil, run, [name])[0]
    if history:
        surface = np.asarray(run.response.surface.acceleration_gal)[0]
        times = np.arange(len(surface)) * record.dt_s
        results["history"] = {"time_s": times, "acceleration_gal": surface}
    assessed = Assessed(results, [*record.warnings, *site_cautions(results)], ("site",))
    return study_results(study, "site", assessed, {name: record.sha256})


def _motion_set(file: Inputs[StudyFile]) -> MotionSet:
    table = checked(file.of_building("This").tables.motions)
    return motion_set_of(table, file.contents).with_phases(_FIRST_PHASES)


def _soil_study(file: Inputs[StudyFile]) -> SoilStudy:
    soil = soil_of(file.tables.site, file.contents.divisions)
    return SoilStudy(soil, file.tables.compute.devices, file)
