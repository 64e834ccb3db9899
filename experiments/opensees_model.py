"""A jaxrisk building in OpenSeesPy, for the benchmark."""

import tempfile
from pathlib import Path

import numpy as np
import openseespy.opensees as ops

import jaxrisk as jr


def peak_drifts(
    building: jr.ShearBuilding,
    record: np.ndarray,
    dt: float,
    step: float,
    steps: int,
    explicit: bool,
) -> np.ndarray:
    """One history in a single `analyze` call, in kN, cm and s."""
    storeys = list(range(1, len(building.height_m) + 1))
    _build(building)
    ops.timeSeries("Path", 1, "-dt", dt, "-values", *record.tolist())
    ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("ProfileSPD")
    ops.test("NormDispIncr", 1e-8, 50)
    ops.algorithm(*(("Linear", "-factorOnce") if explicit else ("Newton",)))
    ops.integrator(*(("CentralDifference",) if explicit else ("Newmark", 0.5, 0.25)))
    ops.analysis("Transient")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "peaks.txt"
        ops.recorder("EnvelopeElement", "-file", str(path), "-ele", *storeys, "deformation")
        if ops.analyze(steps, step):
            raise SystemExit("OpenSees did not converge")
        ops.wipe()
        return np.loadtxt(path)[2] / (100 * np.asarray(building.height_m))


def _build(building: jr.ShearBuilding) -> None:
    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(0, 0.0)
    ops.fix(0, 1)
    rule = building.hysteresis
    columns = building.weight_kN, building.yield_shear_kN, building.yield_deformation_cm
    for tag, (weight, force, deformation) in enumerate(np.array(columns).T.tolist(), 1):
        ops.node(tag, 0.0, "-mass", weight / 980.665)
        hardening = float(rule.post_yield_stiffness_ratio)
        if isinstance(rule, jr.Takeda):
            crack = float(rule.crack_strength_ratio), float(rule.crack_drift_ratio)
            last = 1 + 99 * hardening * float(rule.initial_stiffness), 100
            side = (np.array([crack, (1, 1), last]) * [force, deformation]).ravel()
            ops.uniaxialMaterial("Hysteretic", tag, *side, *-side, 1.0, 1.0, 0.0, 0.0, 0.4)
        else:
            ops.uniaxialMaterial("Steel01", tag, force, force / deformation, hardening)
        ops.element("zeroLength", tag, tag - 1, tag, "-mat", tag, "-dir", 1, "-doRayleigh", 1)
    period = float(np.asarray(jr.natural_periods(building))[0])
    ops.rayleigh(0.0, 0.0, float(building.damping_ratio) * period / np.pi, 0.0)
