"""The time-history kernel against OpenSees, and how it scales.

    python experiments/kernel_speed.py [--no-peer]

OpenSees runs on one core in a process of its own, and only its `analyze` call is timed.
Our wall time is multiplied by the devices in use.
"""

import resource
import sys
from functools import partial
from typing import Any

import jax
import numpy as np
from common import MODELS, best_times, race, seconds, start, table

import jaxrisk as jr
from jaxrisk.structure.response import integrate, plan
from jaxrisk.structure.samples import Samples

DT, STEP = 0.01, 0.005
SAMPLES, PRECISIONS = 2048, ("float64", "float32")
PEERS = "central difference", "Newmark"


def frame(storeys: int = 10, rule: Any = None) -> jr.ShearBuilding:
    ones = np.ones(storeys)
    shear = jr.ai_yield_shear(17640 * ones, 0.3, 0.07 * storeys)
    rule = rule or jr.Takeda(1 / 3, 0.1, 0.001)
    return jr.ShearBuilding(3.5 * ones, 17640 * ones, shear, ones / 150, rule, 0.03)


class Batch:
    """Samples of a building under one record."""

    def __init__(
        self, building: Any, record: Any, samples: int, precision: Any = "float64"
    ) -> None:
        storeys = len(building.height_m)
        strengths = np.random.default_rng(0).lognormal(0, 0.15, (samples, storeys))
        motion, compute = (
            jr.Motions.from_records([(record, DT)]),
            jr.Compute(precision, time_step_s=STEP),
        )
        self.run = partial(jr.simulate, building, motion, strengths, compute)
        self.first_s = seconds(self.run)
        # Only the record's own steps count, and not the free vibration that we add.
        self.work = samples * storeys * len(record) * DT / self.run().time_step_s.item()

    def nanoseconds(self, wall_s: float) -> float:
        return 1e9 * wall_s * jax.device_count() / self.work


class LossBatch:
    """The same, at the step of a PML that follows drift."""

    def __init__(self, record: Any, samples: int, precision: Any) -> None:
        strengths = np.random.default_rng(0).lognormal(0, 0.15, (samples, 10))
        self.building, self.motion = frame(), jr.Motions.from_records([(record, DT)])
        self.samples, self.compute = Samples(jax.device_put(strengths)), jr.Compute(precision)
        self.step_s = self.run().time_step_s.item()

    def run(self) -> jr.Response:
        building, motion, samples, compute = self.building, self.motion, self.samples, self.compute
        frequencies, schedule = plan(building, motion, samples, compute, np.array(True))
        return integrate(building, motion.acceleration_gal, schedule, samples, frequencies, compute)


def matched_wave() -> np.ndarray:
    periods = np.geomspace(0.05, 5, 200)
    match = jr.match_random_phase(jax.random.key(0), 1, periods, jr.notification_spectrum(periods))
    return 1.5 * np.asarray(match.motions.acceleration_gal)[0]


def against_opensees(record: Any, with_peer: bool) -> None:
    batches = {name: Batch(frame(), record, SAMPLES, name) for name in PRECISIONS}
    for_losses = {(name, "longer"): LossBatch(record, SAMPLES, name) for name in PRECISIONS}
    longer_s = for_losses["float64", "longer"].step_s
    timers = {name: partial(seconds, x.run) for name, x in (batches | for_losses).items()}
    steps = round(len(record) * DT / STEP)
    if with_peer:
        from opensees_model import peak_drifts, seconds_alone

        peer_seconds = partial(seconds_alone, frame(), record, DT, STEP, steps)
        timers["central difference"] = partial(peer_seconds, True)
        timers["Newmark"] = partial(peer_seconds, False)
        fewer = round(len(record) * DT / longer_s)
        timers[PEERS[0], "longer"] = partial(
            seconds_alone, frame(), record, DT, longer_s, fewer, True
        )
    # A shared machine can halve OpenSees's speed for seconds on end, and hardly touch ours.
    best = best_times(timers, 25)
    peer = {f"OpenSees, {k}": 1e9 * x / (10 * steps) for k, x in best.items() if k in PEERS}
    explicit = next(iter(peer.values()), float("nan"))
    rows: list[Any] = [(name, ns, explicit / ns, "") for name, ns in peer.items()]
    for name, batch in batches.items():
        ns = batch.nanoseconds(best[name])
        rows.append((f"jaxrisk, {name}", ns, explicit / ns, batch.first_s - best[name]))
    table(["Program", "ns per storey and step, per core", "Ratio", "Compilation, s"], rows)
    histories_per_core(best, longer_s)
    if with_peer:
        bilinear = frame(rule=jr.Bilinear(0.02))
        ours = jr.simulate(bilinear, jr.Motions.from_records([(record, DT)])).peak_drift[0, 0]
        for name, is_explicit in (("central difference", True), ("Newmark", False)):
            theirs = peak_drifts(bilinear, record, DT, STEP, steps, is_explicit)
            gap = np.abs(ours / theirs - 1).max()
            print(f"Bilinear peaks, to ductility {150 * ours.max():.1f}: {gap:.2%} from {name}")
            assert gap < 0.02


def histories_per_core(best: dict[Any, float], longer_s: float) -> None:
    """Against OpenSees's central differences, at the usual step and at the longer one."""
    peer, peer_longer = (best.get(x, float("nan")) for x in (PEERS[0], (PEERS[0], "longer")))
    rows = []
    for name in PRECISIONS:
        usual, longer = (best[x] * jax.device_count() / SAMPLES for x in (name, (name, "longer")))
        rows.append((name, 1 / longer, peer / usual, peer / longer, peer_longer / longer))
    headings = [
        "Precision",
        f"Histories a second and core, at a PML's {longer_s:.3g} s",
        f"Times OpenSees, both at {STEP} s",
        f"Ours at {longer_s:.3g} s, OpenSees at {STEP} s",
        f"Both at {longer_s:.3g} s",
    ]
    table(headings, rows)


def in_single_precision() -> None:
    path = MODELS / "shinagawa-paper.toml"
    double, single = (jr.measure(jr.load_study(path, {"compute.precision": x})) for x in PRECISIONS)
    print(f"PML in float32 over float64, less 1: {single / double - 1:.1e}\n")


def scaling(record: Any) -> None:
    sizes = [(n, 10, 60) for n in (32, 256, 2048, 16384)] + [(2048, n, 60) for n in (3, 30)]
    sizes += [(2048, 10, duration) for duration in (15, 240)]

    def row(samples: int, storeys: int, duration: int) -> tuple[Any, ...]:
        batch = Batch(frame(storeys), np.resize(record, round(duration / DT)), samples)
        wall = race({0: batch.run}, 2)[0]
        return samples, storeys, duration, wall, batch.nanoseconds(wall)

    headings = ["Histories", "Storeys", "Record, s", "Wall, s", "ns per storey and step, per core"]
    table(headings, (row(*size) for size in sizes))
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB")


if __name__ == "__main__":
    start()
    wave = matched_wave()
    against_opensees(wave, "--no-peer" not in sys.argv)
    in_single_precision()
    scaling(wave)
