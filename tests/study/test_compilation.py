import contextlib
import re

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxrisk as jr
from jaxrisk.model.effort import Effort
from jaxrisk.risk.portfolio import (
    AssetArrays,
    AssetShaking,
    LossSimulation,
    ScenarioRow,
    common_losses,
    row_losses,
)
from jaxrisk.risk.vulnerability import POINTS, SCORES, LossQuantiles
from jaxrisk.study.any_count import risk_on_host
from tests.loss.test_moments import model
from tests.risk.test_assessment import DISPERSION, MEDIAN, RATE
from tests.site.test_soil import uniform
from tests.structure.test_response import MOTIONS, STRENGTHS, building
from tests.studies import DIRECT, GIVEN, wave, write_study


@contextlib.contextmanager
def nothing_is_traced():
    events = []

    def listen(event, duration, **about):
        events.append((event, about))

    jax.monitoring.register_event_duration_secs_listener(listen)
    try:
        yield
        assert events == []
        jax.jit(lambda x: x + 1)(1.0)
        assert any("trace" in event for event, _ in events)
    finally:
        jax.monitoring.unregister_event_duration_listener(listen)


def test_changing_values_traces_and_compiles_nothing(simulated_path):
    study = jr.load_study(simulated_path)
    first = jr.run(study)
    changed = study.replace({path: 0.9 * value for path, value in study.values.items()})
    stiffer = {"building.weight_kN": [5000.0] * 3, "building.crack_drift": 1e-4, "seed": 7}
    with nothing_is_traced():
        others = [jr.run(changed), jr.run(jr.load_study(simulated_path, stiffer))]
    assert all(other["pml"] != first["pml"] for other in others)


def with_one_more_event(text, pgv_cm_s=50):
    event = f'{{ name = "near", annual_rate = 0.003, pgv_cm_s = {pgv_cm_s}, dispersion = 0.3 }},'
    return text.replace("events = [", f"events = [{event}")


def test_one_more_event_compiles_nothing(given_path, tmp_path):
    first = jr.run(jr.load_study(given_path))
    with nothing_is_traced():
        more = jr.run(jr.load_study(write_study(tmp_path, with_one_more_event(GIVEN))))
    assert len(more["events"]) == len(first["events"]) + 1 and more["pml"] > first["pml"]


@pytest.mark.verify
def test_one_more_record_and_event_compile_nothing_on_the_direct_route(tmp_path):
    text = DIRECT + "[risk]\ntolerance = 0.2\n"
    text = text.replace('"two.txt"]', '"two.txt", "three.txt"]')
    for name, seed in [("three", 3), ("four", 4)]:
        np.savetxt(tmp_path / f"{name}.txt", np.c_[np.arange(400) * 0.02, wave(seed)])
    first = jr.run(jr.load_study(write_study(tmp_path, text)))
    # A strong event could change the number of levels, which is a size too.
    text = with_one_more_event(text, 10).replace('"three.txt"]', '"three.txt", "four.txt"]')
    with nothing_is_traced():
        more = jr.run(jr.load_study(write_study(tmp_path, text)))
    assert (first["direct"]["motions"], more["direct"]["motions"]) == (3, 4)


@pytest.mark.verify
@pytest.mark.parametrize("count", [3, 49])
def test_events_that_only_fill_up_change_no_result(count):
    """Against the same stage with no padding. Beyond 48 events, only one is solved for."""
    rng = np.random.default_rng(count)
    events = jr.Events(*rng.uniform([10, 0, 0.001], [90, 0.6, 0.01], (count, 3)).T)
    plain = jr.assess_risk(events, model(0.5))
    padded = risk_on_host(jr.assess_risk, events, model(0.5))
    for name, value in vars(plain).items():
        np.testing.assert_allclose(getattr(padded, name), value, 1e-9, 1e-14, err_msg=name)


def kernel(damping):
    response = jr.simulate(
        building(damping=damping), MOTIONS, STRENGTHS, jr.Compute(devices=1, layout="wide")
    )
    return response.peak_drift.sum()


def loss_chain(correlation):
    return jr.assess_risk(jr.Events(MEDIAN, DISPERSION, RATE), model(correlation)).event_pml


def direct_route(damping):
    model = jr.BuildingModel(
        jr.Events(MEDIAN, DISPERSION, RATE),
        [jr.Component([0.005], 0.4, [1.0], 0.3)],
        storey_correlation=0.8,
        building=building(damping=damping),
        motions=jr.MotionSet(MOTIONS),
        strength=jr.Strength(0.15, 0.8),
        compute=jr.Compute(devices=1, layout="wide"),
        effort=Effort((10.0, 40.0, 160.0), 2, ((2, 2, 2),)),
    )
    return jr.measure(model, "pml")


def nonlinear_soil(damping):
    profile = uniform(jr.HyperbolicCurve(0.001, 0.21, damping))
    return jr.nonlinear_site_response(profile, MOTIONS, 3, devices=1).peak_strain


def portfolio(correlation):
    ones, pair = jnp.ones(3), jnp.ones((3, 2))
    assets = AssetArrays(pair.astype("uint32"), pair, pair, jnp.zeros(3, int), *[ones] * 7)
    table, quantiles = jnp.ones((1, POINTS)), jnp.ones((1, POINTS, len(SCORES)))
    losses = LossQuantiles(jnp.linspace(0, 6, POINTS), table, table, quantiles, ones[:1])
    correlations = jr.AssetCorrelations(correlation, 25.7)
    simulation = LossSimulation(jax.random.key(0), losses, correlations, jnp.array(3.0), assets)
    shaking, numbers = AssetShaking(pair.T, pair.T, pair.T), jnp.arange(2)
    rows = ScenarioRow(numbers, shaking, jnp.ones((2, 2, 16)))
    return (
        row_losses(simulation, rows, size=1, devices=1),
        common_losses((simulation, shaking), numbers, size=1, devices=1),
    )


@pytest.mark.parametrize(
    "function",
    [
        kernel,
        jax.grad(kernel),
        jax.value_and_grad(loss_chain),
        direct_route,
        nonlinear_soil,
        portfolio,
    ],
    ids=["kernel", "gradient", "loss", "direct route", "nonlinear soil", "portfolio"],
)
def test_exports_for_cuda_without_a_host_callback(function):
    text = jax.export.export(jax.jit(function), platforms=["cuda"])(jnp.array(0.03)).mlir_module()
    calls = re.findall(r"custom_call @([\w$.]+)", text)
    assert "stablehlo.while" in text and all(name.startswith("cu") for name in calls), calls
