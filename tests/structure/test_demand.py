import jax.numpy as jnp
import numpy as np
import pytest

import jaxrisk as jr
from jaxrisk.structure.campaign import run_campaign
from jaxrisk.structure.demand import fit_moments, pool
from jaxrisk.structure.response import Response
from jaxrisk.structure.samples import Samples
from tests.structure.test_response import MOTIONS, STRENGTHS, building

PGV = np.array([10.0, 20, 40, 10, 20, 40])
RNG = np.random.default_rng(0)
DEMANDS = (
    PGV[:, None, None] ** 1.1 * RNG.lognormal(0, 0.2, (6, 1, 4)) * RNG.lognormal(0, 0.3, (6, 50, 4))
)


def fit(scatter):
    drift, acceleration = jnp.split(jnp.asarray(DEMANDS), 2, axis=-1)
    response = Response(drift, acceleration, drift, jnp.ones((6, 50), bool), jnp.ones(6))
    return jr.fit_demand(response, PGV, scatter)


def test_total_scatter_is_that_of_all_analyses_about_the_line():
    model, x, logs = fit("total"), np.log(PGV).repeat(50), np.log(DEMANDS).reshape(-1, 4)
    b, log_a = np.polyfit(x, logs, 1)
    residual = logs - log_a - np.outer(x, b)
    np.testing.assert_allclose(model.median.a.ravel(), np.exp(log_a))
    np.testing.assert_allclose(model.median.b.ravel(), b)
    np.testing.assert_allclose(model.dispersion.ravel(), residual.std(0, ddof=2))
    np.testing.assert_allclose(model.correlation, np.corrcoef(np.exp(residual).T))


def test_within_motion_scatter_is_the_mean_over_motions():
    model = fit("within-motion")
    np.testing.assert_allclose(model.dispersion.ravel(), np.log(DEMANDS).std(1, ddof=1).mean(0))
    np.testing.assert_allclose(model.correlation, np.mean([np.corrcoef(d.T) for d in DEMANDS], 0))


@pytest.mark.parametrize(("chunk", "devices"), [(16, 1), (50, 2)])
def test_chunks_and_devices_do_not_change_the_fit(chunk, devices):
    whole, calls = jr.fit_demand(jr.simulate(building(), MOTIONS, STRENGTHS), [30.0, 60.0]), []
    compute, strengths = jr.Compute(devices=devices), Samples(jnp.asarray(STRENGTHS))
    moments, _ = run_campaign(
        building(), MOTIONS, strengths, compute, lambda *x: calls.append(x), chunk
    )
    parts = fit_moments(pool(moments, 1), [30.0, 60.0], "total", whole.every_kind)
    np.testing.assert_allclose(parts.dispersion, whole.dispersion, rtol=1e-9)
    np.testing.assert_allclose(parts.median.a, whole.median.a, rtol=1e-9)
    np.testing.assert_allclose(parts.correlation, whole.correlation, atol=1e-9)
    assert len(calls) > 2 and calls[-1] == (74, 74)
