"""Dampers and isolation, against OpenSees and closed forms."""

import json
from dataclasses import replace

import equinox as eqx
import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxrisk as jr
from jaxrisk.structure.samples import with_period_scatter
from tests.structure import devices as cases
from tests.studies import wave
from tests.transforms import check_transforms

OPENSEES = json.loads(cases.REFERENCE.read_text())["peaks"]


@pytest.mark.parametrize("name", cases.BUILDINGS)
def test_peaks_match_opensees(name):
    np.testing.assert_allclose(cases.peaks(cases.BUILDINGS[name]()), OPENSEES[name], rtol=0.01)


def test_a_coefficient_of_0_is_no_damper():
    without_springs = cases.damped(stiffness=0.0, relief=0.0)
    np.testing.assert_allclose(cases.peaks(without_springs), cases.peaks(cases.frame()), rtol=1e-9)


@settings(max_examples=12)
@given(st.floats(0, 6), st.floats(2, 8), st.floats(1, 6), st.sampled_from([0.0, 0.05, 1.0]))
def test_the_step_is_stable_however_stiff_the_dampers(coefficient, stiffness, relief, ratio):
    sizes = 10**coefficient * np.array([1, 0.01, 1]), 10**stiffness, 10**relief
    assert cases.peaks(cases.damped(*sizes, ratio)).max() < 0.05


def test_the_storeys_damping_leaves_the_isolators_undamped():
    stiff = replace(cases.isolated(), yield_drift=np.full(3, 1e-4), damping_ratio=0.2)
    # So that they are as stiff after yield as before.
    linear = 0.04 * 980.665 / (2 * np.pi / 3.0) ** 2 * (1 - 1e-9)
    building = replace(stiff, isolation=replace(stiff.isolation, yield_displacement_cm=linear))
    time = np.arange(len(cases.record()[0])) * 0.01
    resonant = 2 * np.sin(2 * np.pi * time / 3.0), 0.01
    undamped = jr.response_spectrum(jr.Motions.from_records([resonant]), 3.0, damping=0.0)
    assert cases.peaks(building, resonant)[-1] == pytest.approx(
        undamped.displacement_cm.item(), rel=0.01
    )


def test_the_base_of_a_fixed_building_feels_the_ground():
    response = jr.simulate(cases.frame(), jr.Motions.from_records([cases.record()]))
    assert response.base_acceleration_gal.item() == np.abs(cases.record()[0]).max()
    assert response.isolator_displacement_cm is None


def test_a_class_has_its_own_scatter_of_period_whatever_its_strength():
    strengths = np.random.default_rng(0).lognormal(0, 0.4, (400, 3))
    building = cases.frame()
    samples = with_period_scatter(jax.random.key(0), building, strengths, 0.2)
    to_drift = (np.eye(3) - np.eye(3, k=-1)) / np.sqrt(np.asarray(building.weight_kN) / 980.665)
    stiffness = np.asarray(building.stiffness_kN_cm) * np.asarray(samples.stiffness)
    lowest = np.linalg.eigvalsh(np.einsum("ia,si,ib->sab", to_drift, stiffness, to_drift))[:, 0]
    logs = np.log(2 * np.pi / np.sqrt(lowest) / float(jr.natural_periods(building)[0]))
    assert abs(logs.mean()) < 0.03 and logs.std() == pytest.approx(0.198, rel=0.1)
    assert abs(np.corrcoef(logs, np.log(strengths).mean(axis=1))[0, 1]) < 0.15


@pytest.mark.parametrize(
    ("make", "problem"),
    [
        (lambda: cases.damped((1, 1)), "coefficient_kN_s_cm has shape"),
        (lambda: cases.damped((1, 1, 1), stiffness=0.0), "above 0 wherever"),
        (lambda: jr.ViscousDampers(1.0, 1.0, 500.0), "together"),
        (lambda: jr.Isolation(1.0, 0.5, 0.04, 1.5), "softer after yield"),
        (lambda: jr.Isolation(1.0, 4.0, 0.04, 1.5, clearance_cm=50), "together"),
    ],
)
def test_impossible_devices_are_refused(make, problem):
    with pytest.raises(jr.InputError, match=problem):
        make()


@pytest.mark.verify
def test_derivatives_reach_every_device():
    both = replace(cases.BUILDINGS["both"](), isolation=cases.isolated(5.0, 2.0).isolation)
    motions = jr.Motions.from_records([(4 * wave(3, 0.01, 3), 0.01)])

    def varied(building):
        isolation, oil = building.isolation, building.viscous_dampers
        return (
            *(
                oil.coefficient_kN_s_cm,
                oil.relief_force_kN,
                building.hysteretic_dampers.yield_force_kN,
            ),
            *(isolation.period_s, isolation.clearance_cm, isolation.damper.coefficient_kN_s_cm),
        )

    def peaks(factors):
        values = [factor * x for factor, x in zip(factors, varied(both), strict=True)]
        response = jr.simulate(eqx.tree_at(varied, both, values), motions)
        return response.peak_drift.sum() + 1e-3 * response.isolator_displacement_cm.sum()

    check_transforms(peaks, np.ones(6), rtol=1e-3)
