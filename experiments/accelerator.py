"""The kernels on the first device that JAX finds, in one table to send us.

    python experiments/accelerator.py [SCALE]

SCALE multiplies the work. Unless given, it is 1 on a CPU and 32 on an accelerator.
"""

import platform
import re
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from typing import Any, NamedTuple
from unittest import mock

import equinox as eqx
import jax
import numpy as np
from common import MODELS, race, start, table
from kernel_speed import DT, frame, matched_wave

import jaxrisk as jr
from jaxrisk.kinds.building.direct.analyses import DirectPlan, run_effort
from jaxrisk.kinds.portfolio.losses import losses_of
from jaxrisk.kinds.portfolio.stages import SETTING
from jaxrisk.model.effort import Effort
from jaxrisk.numerics.precision import stage_runner
from jaxrisk.site import nonlinear
from jaxrisk.structure import integrator
from jaxrisk.structure.campaign import run_campaign
from jaxrisk.structure.samples import Samples
from jaxrisk.study.chain import Chain, Memory

# These instructions only name memory.
NO_LAUNCH = {"parameter", "constant", "tuple", "get-tuple-element", "bitcast"}


class Program:
    """The text of a compiled program, as the instructions of each of its computations."""

    def __init__(self, text: str) -> None:
        self.entry = re.findall(r"(?m)^ENTRY %?([\w.-]+)", text)[0]
        bodies = re.findall(r"(?ms)^(?:ENTRY )?%?([\w.-]+) \([^\n]*\{\n(.*?)^\}", text)
        instruction = r"(?m)^[^=\n]+ = .*? ([a-z][\w-]*)\((.*)$"
        self.computations = {name: re.findall(instruction, body) for name, body in bodies}

    def launches(self, name: str) -> int:
        """In one run of a computation. A loop counts for each pass, and a choice for its worst."""
        total = 0
        for kind, rest in self.computations[name]:
            if kind in ("while", "call", "conditional"):
                each = [self.launches(x) for x in self._called(rest)]
                total += max(each) if kind == "conditional" else self._passes(rest) * sum(each)
            else:
                total += kind not in NO_LAUNCH
        return total

    def launches_a_step(self, block: int) -> float:
        """In the largest innermost loop that can be that of a block of steps, maybe unrolled."""
        loops = [x for each in self.computations.values() for kind, x in each if kind == "while"]
        return max(
            sum(map(self.launches, self._called(x))) * self._passes(x) / block
            for x in loops
            if block % self._passes(x) == 0 and not any(map(self._has_loop, self._called(x)))
        )

    def _has_loop(self, name: str) -> bool:
        return any(
            kind == "while" or (kind != "fusion" and any(map(self._has_loop, self._called(rest))))
            for kind, rest in self.computations[name]
        )

    def _called(self, rest: str) -> list[str]:
        return [x for x in re.findall(r"%([\w.-]+)", rest) if x in self.computations]

    def _passes(self, rest: str) -> int:
        known = re.search(r'"known_trip_count":\{"n":"(\d+)"', rest)
        return int(known[1]) if known else 1


class Stages:
    """Runs the stages in place of the command line's cache, and counts calls and transfers."""

    def __init__(self) -> None:
        self.compiled: dict[str, Any] = {}
        self.by_name: dict[str, Any] = {}
        self.calls, self.moved = Counter[str](), Counter[str]()

    def __call__(self, function: Any, arguments: Any, ahead: bool = False) -> Any:
        if ahead:
            return None
        (leaves, structure), (args, kwargs) = jax.tree.flatten(arguments), arguments
        key = repr((function, structure, [jax.typeof(x) if eqx.is_array(x) else x for x in leaves]))
        if key not in self.compiled:
            self.compiled[key] = eqx.filter_jit(function).lower(*args, **kwargs).compile()
        self.by_name[function.__name__] = self.compiled[key].compiled
        self.calls[function.__name__] += 1
        self.moved["in"] += sum(isinstance(x, np.ndarray | np.generic) for x in leaves)
        return self.compiled[key](*args, **kwargs)

    def count(self, run: Callable[[], Any]) -> None:
        put, get = jax.device_put, jax.device_get

        def counted_put(tree: Any, *args: Any, **kwargs: Any) -> Any:
            self.moved["in"] += sum(not isinstance(x, jax.Array) for x in jax.tree.leaves(tree))
            return put(tree, *args, **kwargs)

        def counted_get(tree: Any) -> Any:
            self.moved["out"] += sum(isinstance(x, jax.Array) for x in jax.tree.leaves(tree))
            return get(tree)

        self.calls.clear()
        self.moved.clear()
        with mock.patch.multiple(jax, device_put=counted_put, device_get=counted_get):
            run()


class Case(NamedTuple):
    """`kernel` names the program that runs once a chunk."""

    name: str
    run: Callable[[], Any]
    work: int
    unit: str
    kernel: str
    launches_a_step: Callable[[Program], float]


def histories(wave: np.ndarray, scale: int) -> Iterator[Case]:
    """Ten storeys for 60 s, laid out as for an accelerator on any device."""
    a_step = partial(Program.launches_a_step, block=integrator.BLOCK)
    strengths = np.random.default_rng(0).lognormal(0, 0.15, (256 * scale, 10))
    samples, motions = Samples(jax.device_put(strengths)), jr.Motions.from_records([(wave, DT)] * 4)
    for precision in ("float64", "float32"):
        compute = jr.Compute(precision, devices=1, layout="wide")
        run = partial(run_campaign, frame(), motions, samples, compute, drift_alone=True)
        name = f"Paper's route, {precision}"
        yield Case(name, run, 4 * len(strengths), "histories", "_run_tiles", a_step)
    model = jr.model_of(jr.load_study(MODELS / "shinagawa.toml"))
    parts = model.building, model.strength, None, model.motions, model.hazard.scaling, model.seed
    plan = DirectPlan(*parts, jr.Compute(devices=1, layout="wide"), False, True)
    effort = Effort((10.0, 20.0, 40.0, 80.0), 16, ((16,) * 4,) * scale)
    run = partial(run_effort, plan, effort, jr.Motions.from_records([(wave, DT)] * 16), *[None] * 3)
    yield Case("Direct route, float64", run, effort.histories, "histories", "_run_lanes", a_step)


def soil(wave: np.ndarray, scale: int) -> Case:
    profile = jr.model_of(jr.load_study(MODELS / "shinagawa.toml")).site.profile
    outcrop = jr.Motions.from_records([(wave / 4, DT)] * 64 * scale)
    run = partial(jr.nonlinear_site_response, profile, outcrop, devices=1)
    a_step = partial(Program.launches_a_step, block=nonlinear._BLOCK)
    return Case("Nonlinear soil", run, 64 * scale, "analyses", "_run_tiles", a_step)


def portfolio(scale: int) -> Case:
    """Its step is one rupture, with all that rupture's samples."""
    count, changes = 128 * scale, {"simulation.events": 10_000, "compute.devices": 1}
    model = jr.model_of(jr.load_study(MODELS / "fund.toml", changes))
    places = np.random.default_rng(0).uniform([139.4, 35.5], [140.0, 35.9], (count, 2)).T
    assets = jr.Assets([f"a{x}" for x in range(count)], "steel", *places, value=1.0)
    chain = Chain(replace(model, assets=assets), memory=Memory())
    quakes = chain[SETTING].earthquakes

    def a_step(program: Program) -> float:
        return program.launches(program.entry) / len(quakes.rows.owner)

    run, work = partial(losses_of, chain), count * quakes.rates.size
    return Case("Portfolio", run, work, "assets × earthquakes", "row_losses", a_step)


def row(case: Case, stages: Stages) -> list[Any]:
    stages.count(case.run)  # compiles
    stages.count(case.run)
    chunks, program = stages.calls[case.kernel], Program(stages.by_name[case.kernel].as_text())
    counts = (x / chunks for x in (stages.calls.total(), stages.moved["in"], stages.moved["out"]))
    counted = case.launches_a_step(program), chunks, *counts
    rate = case.work / race({0: case.run}, 2)[0]
    return [case.name, f"{rate:,.0f} {case.unit}", *counted]


if __name__ == "__main__":
    start()
    device, backend = jax.devices()[0], jax.default_backend()
    scale = int(sys.argv[1]) if sys.argv[1:] else 1 if backend == "cpu" else 32
    memory = (device.memory_stats() or {}).get("bytes_limit")
    facts = [
        device.device_kind + (f", {memory / 1e9:.1f} GB" if memory else ""),
        " ".join(device.client.platform_version.split()),
        f"Python {platform.python_version()}",
        *(f"{name} {version(name)}" for name in ("jax", "jaxlib", "jaxrisk")),
        f"scale {scale}",
    ]
    stages, wave = Stages(), matched_wave()
    stage_runner.set(stages)
    cases = *histories(wave, scale), soil(wave, scale), portfolio(scale)
    headings = [f"On {'; '.join(facts)}", "A second", f"Launches a step, compiled for {backend}"]
    headings += ["Chunks", "Programs a chunk", "Arrays in", "Arrays out"]
    table(headings, (row(case, stages) for case in cases))
