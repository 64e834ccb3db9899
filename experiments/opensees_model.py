"""A jaxrisk building in OpenSeesPy, for the benchmark and for reference values."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import openseespy.opensees as ops

import jaxrisk as jr

# The tags of elements and materials.
_ISOLATORS, _VISCOUS, _HYSTERETIC = 2000, 3000, 4000


def peak_drifts(
    building: jr.ShearBuilding,
    record: np.ndarray,
    dt: float,
    step: float,
    steps: int,
    explicit: bool,
) -> np.ndarray:
    """One history in a single `analyze` call. Any isolators' displacement in cm comes last."""
    lengths = 100 * np.asarray(building.height_m)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "peaks.txt"
        _prepare(building, record, dt, explicit, path)
        if ops.analyze(steps, step):
            raise SystemExit("OpenSees did not converge")
        ops.wipe()
        return np.loadtxt(path)[2] / (np.append(lengths, 1) if building.isolation else lengths)


def seconds_alone(
    building: jr.ShearBuilding,
    record: np.ndarray,
    dt: float,
    step: float,
    steps: int,
    explicit: bool,
) -> float:
    """The time of that `analyze` call, in a process that holds nothing but OpenSees."""
    with tempfile.TemporaryDirectory() as folder, mock.patch(f"{__name__}.ops") as noted:
        _prepare(building, record, dt, explicit, Path(folder) / "peaks.txt")
        noted.analyze(steps, step)
        commands = json.dumps([(name, arguments) for name, arguments, _ in noted.method_calls])
        program = sys.executable, Path(__file__).with_name("opensees_alone.py")
        done = subprocess.run(program, input=commands, capture_output=True, text=True, check=True)
    return float(done.stdout)


def _prepare(
    building: jr.ShearBuilding, record: np.ndarray, dt: float, explicit: bool, path: Path
) -> None:
    """The model and its analysis, which records the peaks in `path`."""
    _build(building)
    ops.timeSeries("Path", 1, "-dt", dt, "-values", *record.tolist())
    ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
    ops.constraints("Transformation" if building.p_delta else "Plain")
    ops.numberer("Plain")
    ops.system("FullGeneral" if building.p_delta else "ProfileSPD")
    # IMKBilin's force jumps as it changes sign, which keeps Newton's method from going further.
    ops.test("NormDispIncr", 1e-6 if isinstance(building.hysteresis, jr.Degrading) else 1e-8, 50)
    ops.algorithm(*(("Linear", "-factorOnce") if explicit else ("Newton",)))
    ops.integrator(*(("CentralDifference",) if explicit else ("Newmark", 0.5, 0.25)))
    ops.analysis("Transient")
    storeys = [*range(1, len(building.height_m) + 1), *([_ISOLATORS] if building.isolation else [])]
    ops.recorder("EnvelopeElement", "-file", str(path), "-ele", *storeys, "deformation")


def degrading_material(tag: int, rule: jr.Degrading, force: float, deformation: float) -> None:
    """IMKBilin, with one rate for both losses of strength, and none of stiffness."""
    rising, cap, falling, residual, energy = (float(x) for x in vars(rule).values())
    peak = 1 + rising * (cap - 1)
    side = *(deformation * np.array([cap - 1, peak / falling, 1e6])), force, peak, residual
    rates = energy * deformation, energy * deformation, 1e12, 1.0, 1.0, 1.0, 1.0, 1.0
    ops.uniaxialMaterial("IMKBilin", tag, force / deformation, *side, *side, *rates)


def _lean(building: jr.ShearBuilding) -> None:
    """Gravity on a column of rigid, pinned bars beside the storeys, with OpenSees's own P-delta."""
    ops.geomTransf("PDelta", 1)
    ops.timeSeries("Constant", 2)
    ops.pattern("Plain", 2, 2)
    ops.node(1000, 0.0, 0.0)
    ops.fix(1000, 1, 1, 1)
    levels = np.cumsum(100 * np.asarray(building.height_m)).tolist()
    for tag, (level, weight) in enumerate(zip(levels, building.weight_kN.tolist(), strict=True), 1):
        ops.node(1000 + tag, 0.0, level)
        ops.fix(1000 + tag, 0, 0, 1)
        ops.equalDOF(tag, 1000 + tag, 1)
        ops.element("elasticBeamColumn", 1000 + tag, 999 + tag, 1000 + tag, 1e9, 1.0, 1e-6, 1)
        ops.load(1000 + tag, 0.0, -weight, 0.0)


def _link(tag: int, below: int, above: int) -> None:
    ops.element("zeroLength", tag, below, above, "-mat", tag, "-dir", 1)


def _oil(tag: int, below: int, above: int, dampers: jr.ViscousDampers, storey: int) -> None:
    """A rigid spring is a stiff one. BilinearOilDamper is too slow for a very stiff one."""
    coefficient, stiffness, relief, ratio = (
        absent if x is None else float(np.ravel(x)[storey % x.size])
        for x, absent in zip(vars(dampers).values(), (0, 3e4, 1e12, 1), strict=True)
    )
    if coefficient and relief < 1e9:
        ops.uniaxialMaterial(
            "BilinearOilDamper", tag, stiffness, coefficient, relief, max(ratio, 1e-3)
        )
        _link(tag, below, above)
    elif coefficient:
        ops.node(tag, 0.0)
        ops.uniaxialMaterial("Elastic", tag, stiffness)
        ops.uniaxialMaterial("Elastic", tag + 500, 0.0, coefficient)
        _link(tag, below, tag)
        _link(tag + 500, tag, above)


def _add_dampers(building: jr.ShearBuilding) -> None:
    for storey, height_m in enumerate(building.height_m.tolist()):
        if building.viscous_dampers:
            _oil(_VISCOUS + storey, storey, storey + 1, building.viscous_dampers, storey)
        if steel := building.hysteretic_dampers:
            force, drift, ratio = (
                float(np.ravel(x)[storey % x.size]) for x in vars(steel).values()
            )
            if force:
                tag = _HYSTERETIC + storey
                ops.uniaxialMaterial("Steel01", tag, force, force / (100 * height_m * drift), ratio)
                _link(tag, storey, storey + 1)


def _isolate(isolation: jr.Isolation, floors_kN: float) -> None:
    ground, weight = _ISOLATORS, floors_kN + float(isolation.weight_kN)
    ops.node(ground, 0.0)
    ops.fix(ground, 1)
    ops.mass(0, float(isolation.weight_kN) / 980.665)
    force = float(isolation.yield_coefficient) * weight
    first = force / float(isolation.yield_displacement_cm)
    second = weight / 980.665 * (2 * np.pi / float(isolation.period_s)) ** 2
    ops.uniaxialMaterial("Steel01", _ISOLATORS, force, first, second / first)
    _link(_ISOLATORS, ground, 0)
    if isolation.damper:
        _oil(_ISOLATORS + 1, ground, 0, isolation.damper, 0)
    if isolation.clearance_cm is not None:
        for tag, side in (_ISOLATORS + 2, 1), (_ISOLATORS + 3, -1):
            wall, gap = float(isolation.wall_stiffness_kN_cm), side * float(isolation.clearance_cm)
            ops.uniaxialMaterial("ElasticPPGap", tag, wall, side * 1e12, gap)
            _link(tag, ground, 0)


def _build(building: jr.ShearBuilding) -> None:
    ops.wipe()
    # The benchmark's model has the fewest degrees of freedom.
    size, freedoms = (2, 3) if building.p_delta else (1, 1)
    origin, others = [0.0] * size, freedoms - 1
    ops.model("basic", "-ndm", size, "-ndf", freedoms)
    ops.node(0, *origin)
    if building.isolation:
        _isolate(building.isolation, float(building.weight_kN.sum()))
    else:
        ops.fix(0, *[1] * freedoms)
    rule = building.hysteresis
    columns = building.weight_kN, building.yield_shear_kN, building.yield_deformation_cm
    for tag, (weight, force, deformation) in enumerate(np.array(columns).T.tolist(), 1):
        ops.node(tag, *origin, "-mass", weight / 980.665, *[0.0] * others)
        if others:
            ops.fix(tag, 0, 1, 1)
        hardening = float(rule.post_yield_stiffness_ratio)
        if isinstance(rule, jr.Takeda):
            crack = float(rule.crack_strength_ratio), float(rule.crack_drift_ratio)
            last = 1 + 99 * hardening * float(rule.initial_stiffness), 100
            side = (np.array([crack, (1, 1), last]) * [force, deformation]).ravel()
            ops.uniaxialMaterial("Hysteretic", tag, *side, *-side, 1.0, 1.0, 0.0, 0.0, 0.4)
        elif isinstance(rule, jr.Degrading):
            degrading_material(tag, rule, force, deformation)
        else:
            ops.uniaxialMaterial("Steel01", tag, force, force / deformation, hardening)
        ops.element("zeroLength", tag, tag - 1, tag, "-mat", tag, "-dir", 1, "-doRayleigh", 1)
    _add_dampers(building)
    if building.p_delta:
        _lean(building)
    period = float(np.asarray(jr.natural_periods(building))[0])
    damping = 0.0, 0.0, float(building.damping_ratio) * period / np.pi, 0.0
    ops.region(1, "-eleOnly", *range(1, len(building.height_m) + 1), "-rayleigh", *damping)
