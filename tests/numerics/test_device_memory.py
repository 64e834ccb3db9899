"""Sizes from the memory of a stand-in device. The work itself runs on the CPU."""

from types import SimpleNamespace

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxrisk as jr
from jaxrisk.kinds.portfolio.chunks import _most_assets
from jaxrisk.numerics.devices import items_that_fit
from jaxrisk.site.equivalent_linear import _batch_size
from jaxrisk.site.nonlinear import _tile_width
from jaxrisk.structure.campaign import _chunk_size, run_campaign
from jaxrisk.structure.compute import motions_at_once
from jaxrisk.structure.demand import pool
from jaxrisk.structure.lanes import Ground, Lanes, run_lanes
from jaxrisk.structure.samples import Samples
from tests.site.test_soil import uniform
from tests.structure.test_response import MOTIONS, STRENGTHS, building

WIDE, SAMPLES = jr.Compute(devices=1, layout="wide"), Samples(jnp.asarray(STRENGTHS))


@pytest.fixture
def pretend(monkeypatch):
    def with_memory(*limits):
        stats = [None if x is None else {"bytes_limit": x, "bytes_in_use": x // 2} for x in limits]
        devices = [SimpleNamespace(memory_stats=lambda x=x: x) for x in stats]
        monkeypatch.setattr(jax, "local_devices", lambda: devices)

    return with_memory


def test_a_quarter_of_the_smallest_memory_is_filled_to_a_power_of_two(pretend):
    assert items_that_fit(100) is None
    pretend(8 * 10**9, 4 * 10**9)
    assert items_that_fit(100) == 2**20 < 10**9 / 800
    assert items_that_fit(10**12) == 1


def test_every_size_follows_the_memory_or_falls_back(pretend, monkeypatch):
    def sizes(limit):
        pretend(limit)
        return np.array(
            [
                _chunk_size(building(), MOTIONS, SAMPLES, WIDE),
                motions_at_once(WIDE, (4096, 6000), (256, 10), False),
                _tile_width(2**20, 19, 1, 100_000),
                _batch_size(6, 6000),
                _most_assets(100, 96),
            ]
        )

    monkeypatch.setattr(jax, "default_backend", lambda: "gpu")
    assert sizes(None).tolist() == [65536, 4096, 2**20, 32, 1024]
    np.testing.assert_array_equal(sizes(2**35), 4 * sizes(2**33))
    forward, gradient = (motions_at_once(WIDE, (4096, 6000), (256, 10), x) for x in (False, True))
    assert gradient < forward / 16


def campaign():
    return pool(run_campaign(building(), MOTIONS, SAMPLES, WIDE, drift_alone=True)[0], 1)


def lanes():
    ground = Ground(MOTIONS.acceleration_gal[:, None], MOTIONS.dt_s, MOTIONS.samples)
    strengths = Samples(jnp.asarray(STRENGTHS[:8].reshape(2, 4, 3)))
    each = Lanes(jnp.arange(2), jnp.zeros((2, 4), int), jnp.ones((2, 4)), strengths)
    return run_lanes(building(), ground, each, WIDE, False, True)


def soil():
    profile = uniform(jr.HyperbolicCurve(0.001, 0.21, 0.02))
    return jr.nonlinear_site_response(profile, MOTIONS, devices=1)


@pytest.mark.verify
@pytest.mark.parametrize("run", [campaign, lanes, soil])
def test_results_do_not_depend_on_the_memory(pretend, monkeypatch, run):
    whole = run()
    pretend(10**5)
    if run is soil:
        monkeypatch.setattr(jax, "default_backend", lambda: "gpu")
    for parts, expected in zip(jax.tree.leaves(run()), jax.tree.leaves(whole), strict=True):
        np.testing.assert_allclose(parts, expected, rtol=1e-8, atol=1e-9)
