"""`record` and `respond`: one record, alone and under the nominal building."""

import jax
import numpy as np

from jaxrisk.analyses.one_stage import file_for, scaled_motion
from jaxrisk.errors import InputError
from jaxrisk.formats.records import Record
from jaxrisk.kinds.building.cautions import CREDIBLE_DRIFT
from jaxrisk.messages import message
from jaxrisk.motion.intensity import arias_intensity, significant_duration, velocity
from jaxrisk.motion.spectrum import response_spectrum
from jaxrisk.numerics.precision import as_float
from jaxrisk.results import Results, Section, finished, rows
from jaxrisk.schema.aftershock import AftershockFile
from jaxrisk.schema.building_study import BuildingFile
from jaxrisk.schema.table import checked
from jaxrisk.structure.building import natural_periods
from jaxrisk.structure.integrator import collapsed
from jaxrisk.structure.response import response_history, simulate
from jaxrisk.study.build_structure import compute_of, shear_building_of
from jaxrisk.study.kind import Assessed
from jaxrisk.study.motion_results import peaks_of
from jaxrisk.study.pushover_results import pushover_results
from jaxrisk.study.results import study_results
from jaxrisk.study.study import Study

SPECTRUM_PERIODS_S = np.geomspace(0.01, 10, 151).round(6)


def record_results(
    name: str, record: Record, scale: float, damping: float, history: bool
) -> Results:
    motion, samples = scaled_motion(record, scale), len(record.acceleration_gal)
    spectrum = jax.device_get(response_spectrum(motion, as_float(SPECTRUM_PERIODS_S), damping))
    results: Section = {
        "format": record.format,
        "unit": record.unit,
        "scale": scale,
        "samples": samples,
        "dt_s": record.dt_s,
        "duration_s": (samples - 1) * record.dt_s,
        **rows(
            **peaks_of(motion),
            arias_intensity_m_s=arias_intensity(motion),
            significant_duration_s=significant_duration(motion),
        )[0],
        "spectrum": {
            "damping": damping,
            "periods_s": SPECTRUM_PERIODS_S,
            **{key: values[0] for key, values in vars(spectrum).items()},
        },
    }
    if history:
        results["history"] = {
            "time_s": np.arange(samples) * record.dt_s,
            "acceleration_gal": record.acceleration_gal * scale,
            "velocity_cm_s": np.asarray(velocity(motion))[0],
        }
    return finished("record", name, results, list(record.warnings), {name: record.sha256})


def respond_results(
    study: Study, name: str, record: Record, scale: float, history: bool
) -> Results:
    file, motion = file_for(study, "respond", "respond"), scaled_motion(record, scale)
    tables = file.tables
    assert isinstance(tables, BuildingFile | AftershockFile)
    building, compute = shear_building_of(checked(tables.building)), compute_of(tables.compute)
    response = jax.device_get(simulate(building, motion, compute=compute))
    if not response.finite.all():
        raise InputError(
            f"building: the time history under {name} gave no finite result, or needs too many "
            "steps. Check --scale, and the units of weights, strengths and drifts."
        )
    drift = response.peak_drift[0, 0]
    fallen = 1 + np.flatnonzero(collapsed(building, drift))
    results: Section = {
        "record": {"name": name, "scale": scale, **rows(**peaks_of(motion))[0]},
        "periods_s": natural_periods(building),
        "time_step_s": response.time_step_s[0],
        "yield_shear_kN": building.yield_shear_kN,
        "peak_drift": drift,
        "ductility": drift / np.asarray(building.yield_drift),
        "peak_acceleration_gal": response.peak_acceleration_gal[0, 0],
        "residual_drift": response.residual_drift[0, 0],
        "collapsed": fallen.size > 0,
        "collapsed_storeys": fallen,
        "pushover": pushover_results(file),
    }
    warnings = list(record.warnings)
    if building.isolation:
        displacement = checked(response.isolator_displacement_cm)[0, 0]
        results["isolator_displacement_cm"] = displacement
        results["base_acceleration_gal"] = checked(response.base_acceleration_gal)[0, 0]
        if (clearance := building.isolation.clearance_cm) is not None and displacement > clearance:
            warnings.append(
                message(
                    "slab-strikes-wall",
                    "The isolators pass their clearance of {clearance:g} cm, and the slab strikes "
                    "the wall.",
                    clearance=clearance,
                )
            )
    if history:
        whole = jax.device_get(response_history(building, motion, compute))
        results["history"] = {
            "time_s": np.arange(len(record.acceleration_gal)) * record.dt_s,
            **{key: values[0].T for key, values in vars(whole).items() if values is not None},
        }
    if fallen.size:
        warnings.append(
            message(
                "building-collapses",
                "The building collapses in storey {storey}, so its peaks mean little.",
                storey=fallen[0],
            )
        )
    elif drift.max() > CREDIBLE_DRIFT and building.collapse_drift is None:
        warnings.append(
            message(
                "drift-incredible",
                "A drift of {drift:.2g} is not credible. Give a collapse_drift.",
                drift=drift.max(),
            )
        )
    assessed = Assessed(results, warnings, ("building", "compute"))
    return study_results(study, "response", assessed, {name: record.sha256})
