import re

import jax
import jax.numpy as jnp
import pytest

import jaxrisk as jr
from tests.loss.test_moments import model
from tests.risk.test_assessment import DISPERSION, MEDIAN, RATE
from tests.structure.test_response import MOTIONS, STRENGTHS, building


def test_changing_values_traces_and_compiles_nothing(simulated_path):
    study, events = jr.load_study(simulated_path), []
    first = jr.run(study)
    changed = study.replace({path: 0.9 * value for path, value in study.values.items()})
    stiffer = {"building.weight_kN": [5000.0] * 3, "building.crack_drift": 1e-4, "seed": 7}

    def listen(event, duration, **_):
        events.append(event)

    jax.monitoring.register_event_duration_secs_listener(listen)
    try:
        others = [jr.run(changed), jr.run(jr.load_study(simulated_path, stiffer))]
        assert events == []
        jax.jit(lambda x: x + 1)(1.0)
        assert any("trace" in event for event in events)
    finally:
        jax.monitoring.unregister_event_duration_listener(listen)
    assert all(other["pml"] != first["pml"] for other in others)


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
