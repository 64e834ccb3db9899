import contextlib
import re

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxrisk as jr
from jaxrisk.study.any_count import risk_on_host
from tests.loss.test_moments import model
from tests.risk.test_assessment import DISPERSION, MEDIAN, RATE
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


def with_one_more_event(text):
    event = '{ name = "near", annual_rate = 0.003, pgv_cm_s = 50, dispersion = 0.3 },'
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
    text = with_one_more_event(text).replace('"three.txt"]', '"three.txt", "four.txt"]')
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


@pytest.mark.parametrize(
    "function",
    [kernel, jax.grad(kernel), jax.value_and_grad(loss_chain)],
    ids=["kernel", "gradient", "loss"],
)
def test_exports_for_cuda_without_a_host_callback(function):
    text = jax.export.export(jax.jit(function), platforms=["cuda"])(jnp.array(0.03)).mlir_module()
    calls = re.findall(r"custom_call @([\w$.]+)", text)
    assert "stablehlo.while" in text and all(name.startswith("cu") for name in calls), calls
