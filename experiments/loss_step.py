"""How far the longer step of the histories behind a loss leaves peaks and PMLs from converged.

    python experiments/loss_step.py RECORD...

Give records with steps of 0.005, 0.01 and 0.02 s. Every kind of building is tried at the longer
step, whether or not it takes it. With no records, whole studies are run by the direct route.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest import mock

import jax
import numpy as np
from common import MODELS, start, table
from kernel_speed import frame

import jaxrisk as jr
from jaxrisk.kinds.building.direct.estimates import ESTIMATES
from jaxrisk.kinds.building.direct.settling import settled
from jaxrisk.kinds.building.shaking import run_soil
from jaxrisk.motion.intensity import peak_velocity
from jaxrisk.structure.response import integrate, plan
from jaxrisk.structure.samples import Samples
from jaxrisk.structure.stepping import takes_longer_step
from jaxrisk.study.chain import Chain, Memory

CONVERGED_S, LEVELS, SAMPLES, WAVES = 0.0005, [15.0, 40.0, 80.0], 16, 3
STUDIES = (
    MODELS / "shinagawa.toml",
    MODELS / "weak-storey.toml",
    Path(__file__).with_name("collapsing.toml"),
)
EVENTS = [60.0, 36.0, 17.0], [0.35, 0.42, 0.46], [0.0009, 0.004, 0.03]


def buildings() -> Iterator[tuple[str, jr.ShearBuilding]]:
    bilinear, degrading = jr.Bilinear(0.02), jr.Degrading(0.03, 5.0, 0.08, 0.3, 300.0)
    takeda, steel = frame(), frame(rule=bilinear)
    falling = replace(frame(rule=degrading), collapse_drift=0.1)
    oil = jr.ViscousDampers(500.0, 8000.0, 2000.0, 0.05)
    braces = jr.HystereticDampers(5000.0, 1 / 800, 0.02)
    isolation = jr.Isolation(22000.0, 4.0, 0.04, 1.5, jr.ViscousDampers(50.0))
    wall = replace(isolation, clearance_cm=30.0, wall_stiffness_kN_cm=5000.0)
    yield "Takeda", takeda
    yield "Takeda, 1% damping", replace(takeda, damping_ratio=0.01)
    yield "Takeda, 5% damping", replace(takeda, damping_ratio=0.05)
    yield "Takeda, twice as strong", replace(takeda, yield_shear_kN=2 * takeda.yield_shear_kN)
    yield "Takeda, half as strong", replace(takeda, yield_shear_kN=takeda.yield_shear_kN / 2)
    yield "Bilinear", steel
    yield "Bilinear, 1% damping", replace(steel, damping_ratio=0.01)
    yield "Elastic", frame(rule=jr.Elastic())
    yield "Degrading", falling
    yield "Degrading, P-delta", replace(falling, p_delta=True)
    yield "Takeda, P-delta", replace(takeda, p_delta=True, collapse_drift=0.1)
    yield "Takeda, tangent damping", replace(takeda, damping_stiffness="tangent")
    yield "Bilinear, oil dampers", replace(steel, viscous_dampers=oil)
    yield "Bilinear, hysteretic dampers", replace(steel, hysteretic_dampers=braces)
    yield "Takeda, isolators", replace(takeda, isolation=isolation)
    yield "Takeda, isolators and a wall", replace(takeda, isolation=wall)
    for storeys in (3, 6, 12, 30):
        yield "Takeda", frame(storeys)
        yield "Bilinear", frame(storeys, bilinear)
    low, low_steel = frame(3), frame(3, bilinear)
    yield "Takeda, 1% damping", replace(low, damping_ratio=0.01)
    yield "Degrading, P-delta", replace(frame(3, degrading), collapse_drift=0.1, p_delta=True)
    oil = jr.ViscousDampers(150.0, 2400.0, 600.0, 0.05)
    yield "Bilinear, oil dampers", replace(low_steel, viscous_dampers=oil)
    braces = jr.HystereticDampers(1500.0, 1 / 800, 0.02)
    yield "Bilinear, hysteretic dampers", replace(low_steel, hysteretic_dampers=braces)
    yield "Takeda", frame(1)


def motion_sets(paths: list[str]) -> tuple[jr.Motions, np.ndarray]:
    """At each level: the records, then matched waves through soil. And the set that each is in."""
    records = jr.Motions.from_records([jr.read_record(x, needs_unit=False) for x in paths])
    periods = np.geomspace(0.05, 5, 200)
    target = jr.notification_spectrum(periods)
    waves = jr.match_random_phase(jax.random.key(0), WAVES, periods, target).motions
    soil = jr.model_of(jr.load_study(MODELS / "shinagawa.toml")).site
    # The soil amplifies PGV by about a third.
    surface = run_soil(
        soil, jr.scale_to_pgv(waves, [0.75 * x for x in LEVELS]), None
    ).response.surface
    scaled = jr.scale_to_pgv(records, LEVELS)
    rows = [
        (values[:samples], float(dt))
        for each in (scaled, surface)
        for values, dt, samples in zip(*map(np.asarray, vars(each).values()), strict=True)
    ]
    return jr.Motions.from_records(rows), np.append(scaled.dt_s, np.zeros(len(surface.dt_s)))


def response(building: Any, motions: jr.Motions, compute: jr.Compute, longer: bool) -> jr.Response:
    covs = np.full(len(building.height_m), 0.15)
    samples = Samples(jr.sample_strengths(jax.random.key(0), SAMPLES, covs, 0.8))
    drift_alone = np.array(True) if longer else None
    with mock.patch("jaxrisk.structure.response.takes_longer_step", return_value=True):
        frequencies, schedule = plan(building, motions, samples, compute, drift_alone)
    return integrate(building, motions.acceleration_gal, schedule, samples, frequencies, compute)


def pmls(peaks: jr.Response, pgv: np.ndarray) -> np.ndarray:
    """By the paper's route, for a component that follows drift, and for one of acceleration."""
    demand, share = jr.fit_demand(peaks, pgv), 1 / peaks.peak_drift.shape[-1]
    components = (
        jr.Component([1 / 150, 1 / 75, 1 / 50, 1 / 30], 0.2, [0.1, 0.2, 0.5, 1.0], share),
        jr.Component([300, 600, 1200, 2400], 0.6, [0.02, 0.1, 0.3, 1.0], share, "acceleration"),
    )
    losses = (jr.LossModel(demand, (each,), 0.8, 0.0) for each in components)
    return np.array([jr.assess_risk(jr.Events(*EVENTS), each).event_pml for each in losses])


def peak_errors(peaks: jr.Response, converged: jr.Response, sets: np.ndarray) -> list[float]:
    """Of drift and of acceleration, that which 95% are within, in the worst set of motions."""
    pairs = (
        (peaks.peak_drift, converged.peak_drift),
        (peaks.peak_acceleration_gal, converged.peak_acceleration_gal),
    )
    errors = [np.abs(np.asarray(x) / np.asarray(y) - 1) for x, y in pairs]
    return [max(np.quantile(x[sets == each], 0.95) for each in set(sets)) for x in errors]


def signed(errors: Any) -> str:
    """In percent. A loss of next to nothing has no relative error."""
    shown = (f"{100 * x:+.2f}" if np.isfinite(x) else "none" for x in errors)
    return "; ".join(shown).replace("-", "−")


def building_rows(paths: list[str]) -> Iterator[list[Any]]:
    motions, sets = motion_sets(paths)
    pgv = np.asarray(peak_velocity(motions))
    for name, building in buildings():
        converged = response(building, motions, jr.Compute(time_step_s=CONVERGED_S), False)
        truth, row = pmls(converged, pgv), [name, len(building.height_m)]
        for longer in (False, True):
            peaks = response(building, motions, jr.Compute(), longer)
            row.append(f"{1000 * np.median(peaks.time_step_s):.1f}")
            row.append("; ".join(f"{100 * x:.1f}" for x in peak_errors(peaks, converged, sets)))
            row.append(signed(pmls(peaks, pgv) / np.where(truth > 1e-4, truth, np.nan) - 1))
        yield [*row, "yes" if takes_longer_step(building) else "no"]


def study_rows() -> Iterator[list[Any]]:
    """By the direct route, with the same histories at either step."""
    memory = Memory()
    for path in STUDIES:
        model = jr.model_of(jr.load_study(path, {"risk.tolerance": 0.1}))
        longer = settled(Chain(model, memory=memory))[ESTIMATES]
        model = replace(longer.model, compute=jr.Compute(time_step_s=CONVERGED_S))
        converged = settled(Chain(model, memory=memory))[ESTIMATES]
        ours, truth = longer.demand.peaks, converged.demand.peaks
        drift, acceleration = np.split(np.exp(ours.log_demand - truth.log_demand)[:, :-1], 2, 1)
        largest = np.exp(truth.log_demand[:, : model.storeys]).max(axis=1)
        residual = (ours.residual_drift - truth.residual_drift) / largest
        errors = (np.quantile(np.abs(x), 0.95) for x in (drift - 1, acceleration - 1, residual))
        results = "event_pml", "ground_motion_pml", "risk_curve_pml", "expected_annual_loss"
        yield [
            f"`{path.stem}`",
            f"{len(drift):,}",
            "; ".join(f"{100 * x:.1f}" for x in errors),
            signed(getattr(longer.risk, x) / getattr(converged.risk, x) - 1 for x in results),
        ]


if __name__ == "__main__":
    start()
    if records := sys.argv[1:]:
        errors = "Peaks, %", "PMLs, %"
        headings = ["Building", "Storeys", "Usual step, ms", *errors, "Longer step, ms", *errors]
        table([*headings, "Taken"], building_rows(records))
    else:
        headings = ["Drift; acceleration; residual drift, %", "Three PMLs; annual loss, %"]
        table(["Study", "Histories", *headings], study_rows())
