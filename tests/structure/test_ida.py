from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxrisk as jr
from jaxrisk.structure import ida
from jaxrisk.structure.integrator import BLOCK
from jaxrisk.structure.response import plan
from jaxrisk.structure.samples import Samples
from tests.structure import collapsing, devices
from tests.studies import wave


@pytest.mark.parametrize("rule", ["degrading", "takeda", "devices"])
def test_two_records_back_to_back_equal_one_joined_record(rule):
    building = collapsing.building("both")
    if rule == "takeda":
        building = jr.ShearBuilding(
            *list(vars(building).values())[:4], jr.Takeda(1 / 3, 0.1, 0.01), 0.02
        )
    if rule == "devices":
        building = replace(devices.BUILDINGS["both"](), isolation=devices.isolated(5.0).isolation)
    motions = jr.Motions.from_records([(1.1 * wave(seed, 0.01), 0.01) for seed in (1, 2)])
    compute = jr.Compute(time_step_s=0.0025)
    (frequency, _), schedule = plan(building, motions, Samples(jnp.ones((1, 3))), compute)
    setup = ida._Setup(building, ida.Damage([0.01], of_roof=True), frequency, compute)

    def shake(state, record):
        return setup.shake(*record, state, jnp.ones(1))

    end, drifts = jax.lax.scan(shake, setup.at_rest(), (motions.acceleration_gal, schedule))
    samples = int(schedule.blocks[0] * BLOCK // schedule.substeps[0])
    joined = np.pad(motions.acceleration_gal, ((0, 0), (0, samples - 800))).ravel()
    history = jr.response_history(
        building, jr.Motions.from_records([(np.append(joined, 0), 0.01)]), compute
    )
    roof = np.asarray(history.drift[0] @ building.height_m / 11)
    np.testing.assert_allclose(end.deformation[:, 0] * 0.005, history.drift[0, -1], rtol=1e-9)
    np.testing.assert_allclose(drifts[:, 0], abs(roof[:-1]).reshape(2, -1).max(axis=1), rtol=1e-3)
    assert abs(history.drift[0, samples]).max() > (1e-6 if building.isolation else 1e-3)


def test_the_search_finds_the_first_crossing_where_the_drift_falls_again(monkeypatch):
    def drifts(setup, record, starts, sa):
        return jnp.where((sa > 100) & (sa < 115), 0.015, sa / 1e5)

    monkeypatch.setattr(ida, "_drifts", drifts)
    damage = ida.Damage([0.01, 0.02, 0.5])
    setup = ida._Setup(collapsing.building("both"), damage, jnp.ones(1), jr.Compute(devices=1))
    crossings = ida._search(setup, (jnp.ones(1),), setup.at_rest(), jnp.geomspace(20, 5000, 57))
    low, high = crossings.low[0, 0], crossings.high[0, 0]
    assert np.all((low < jnp.array([100.001, 2000, 5001])) & (jnp.array([100, 2000, 1e9]) <= high))
    np.testing.assert_allclose(low, [100, 2000, 5000], rtol=0.006)
