from dataclasses import replace

import jax.numpy as jnp
import numpy as np
import pytest

import jaxrisk as jr
from jaxrisk.kinds.building.stages import history_plan
from jaxrisk.structure.response import integrate, plan
from jaxrisk.structure.samples import Samples
from jaxrisk.structure.stepping import own_leads
from tests.structure.devices import isolated
from tests.structure.test_response import (
    MOTIONS,
    RECORDS,
    SHEAR,
    STRENGTHS,
    WEIGHT,
    building,
    modal_solution,
)

SAMPLES, USUAL = Samples(jnp.asarray(STRENGTHS)), jr.Compute()


def steps(frame, drift_alone, compute=USUAL, motions=MOTIONS):
    return np.asarray(plan(frame, motions, SAMPLES, compute, np.array(drift_alone))[1].time_step_s)


def test_only_a_loss_of_drift_alone_takes_the_longer_step():
    # The first period is over 0.56 s, so only the ceilings of 0.005 and 0.007 s count.
    soft = building(drift=1 / 30)
    np.testing.assert_allclose(steps(soft, False), 0.005)
    np.testing.assert_allclose(steps(soft, True), 0.16 / 23)
    np.testing.assert_allclose(steps(soft, True, jr.Compute(time_step_s=0.008)), [0.02 / 3, 0.005])


def test_less_damping_shortens_it_as_far_as_the_usual_step():
    lighter = [steps(building(drift=1 / 30, damping=x), True)[0] for x in (0.02, 0.01, 0.0)]
    np.testing.assert_allclose(lighter, [0.32 / 56, 0.005, 0.005])


def test_a_fine_record_is_not_skipped_through():
    fine = replace(MOTIONS, dt_s=[0.001, 0.002])
    assert np.all(steps(building(drift=1 / 30), True, motions=fine) < [0.0015, 0.003])


@pytest.mark.parametrize("frame", [lambda: building(stiffness="tangent"), isolated])
def test_tangent_damping_and_isolators_keep_their_step(frame):
    np.testing.assert_array_equal(steps(frame(), True), steps(frame(), False))


def test_a_component_of_acceleration_keeps_the_usual_step(simulated_path):
    model = jr.model_of(jr.load_study(simulated_path))
    of_drift = replace(model, components={"frame": model.components["frame"]})
    assert history_plan(of_drift).drift_alone and not history_plan(model).drift_alone


def test_a_step_that_does_not_divide_the_records_matches_the_exact_solution():
    elastic, nominal = building(jr.Elastic()), Samples(jnp.ones((1, 3)))
    frequencies, schedule = plan(elastic, MOTIONS, nominal, USUAL, np.array(True))
    found = integrate(elastic, MOTIONS.acceleration_gal, schedule, nominal, frequencies, USUAL)
    assert np.all(found.time_step_s > 0.006)
    for index, record in enumerate(RECORDS):
        drifts, accelerations = (np.abs(x).max(0) for x in modal_solution(*record)[:2])
        np.testing.assert_allclose(found.peak_drift[index, 0], drifts, rtol=0.02)
        np.testing.assert_allclose(found.peak_acceleration_gal[index, 0], accelerations, rtol=0.02)


def test_every_sample_is_stable_with_its_own_lead():
    damped = building(jr.Elastic(), drift=1e-4, damping=0.6)
    frequencies, schedule = plan(damped, MOTIONS, SAMPLES, USUAL, np.array(True))
    dt = schedule.time_step_s[0]
    leads = np.asarray(own_leads(damped, SAMPLES, tuple(frequencies), dt))
    assert leads.max() > leads.min() >= schedule.lead[0]
    to_drift = np.eye(3) - np.eye(3, k=-1)
    for strength, lead in zip(STRENGTHS, leads, strict=True):
        stiffness = to_drift.T @ np.diag(strength * SHEAR / 0.035) @ to_drift
        turns = np.sqrt(np.linalg.eigvals(stiffness * 980.665 / WEIGHT[:, None]).real) * float(dt)
        k, c = turns.max() ** 2, 2 * 0.6 * turns.max() ** 2 / turns.min()
        # x' − 2x + x₋ = −k·x − c·((1 + lead)(x − x₋) − lead·(x₋ − x₋₋))
        roots = np.roots([1, k - 2 + c * (1 + lead), 1 - c * (1 + 2 * lead), c * lead])
        assert np.abs(roots).max() < 1
