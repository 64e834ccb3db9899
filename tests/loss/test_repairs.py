"""The scatter of costs, the base's demands and repair time, against direct draws."""

import jax
import numpy as np
import pytest
from numpyro.handlers import do
from numpyro.infer import Predictive

import jaxrisk as jr
from tests.transforms import check_transforms

DRAWS, WORKERS = 400_000, np.array([10.0, 5, 5])
DRIFT, FLOORS, GROUND, ISOLATORS = [1.6e-4, 1.3e-4, 1e-4], [9.0, 11, 14], 6.0, 0.4
STUDY = {
    "kind": "building",
    "hazard": {"events": [{"name": "one", "annual_rate": 1, "pgv_cm_s": 50, "dispersion": 0}]},
    "building": {"storeys": 3},
    "demand": {
        "drift": {"a": DRIFT, "b": 1, "dispersion": 0.3, "correlation": 1},
        "acceleration": {"a_gal": FLOORS, "b": 1, "dispersion": 0.3, "correlation": 1},
        "cross_correlation": 0,
        "base_acceleration": {"a_gal": GROUND, "b": 1, "dispersion": 0.3, "correlation": 0},
        "isolator_displacement": {
            **{"a_cm": ISOLATORS, "b": 1, "dispersion": 0.3},
            "correlation": [0, 0, 0, 0, 0, 0, 1],
        },
        "collapse": {"median_cm_s": 50 * np.exp(0.4 * 1.8808), "dispersion": 0.4},  # 3% at 50
    },
    "components": [
        {"name": "frame", "demand": "drift", "limits": [0.006, 0.012], "share": 0.3},
        {"name": "contents", "demand": "acceleration", "limits_gal": [400, 800], "share": 0.15},
        {
            "name": "bearings",
            "demand": "isolator_displacement",
            "limits_cm": [20, 40],
            "share": 0.1,
        },
    ],
    "capacity": {"storey_correlation": 0},
    "repair_time": {"workers": WORKERS, "replacement_days": 500, "daily_cost": 2},
}
for each in STUDY["components"]:
    each |= {"dispersion": 0.4, "repair_ratios": [0.2, 1], "repair_cov": [0.8, 0.4]}
    each |= {"worker_days": [50, 300], "worker_days_cov": 0.5}
STUDY["components"][1]["floor"] = "below"


@pytest.fixture(scope="module")
def drawn():
    """The loss, and the days in series and in parallel."""
    rng = np.random.default_rng(0)
    of_drift, of_floors, of_base = np.exp(0.3 * rng.normal(size=(3, DRAWS, 1)))
    below = np.c_[GROUND * of_base, of_floors * FLOORS[:2]]
    demands = 50 * np.stack([of_drift * DRIFT, below, ISOLATORS * of_base * [1, 0, 0]], axis=1)
    limits = np.array([[0.006, 0.012], [400, 800], [20, 40]])
    felt = demands * np.exp(0.4 * rng.normal(size=demands.shape))
    state = (felt[..., None] > limits[None, :, None]).sum(axis=-1)

    def scattered(means, covs):
        variance = np.log1p(np.array(covs) ** 2)[state]
        factor = np.exp(np.sqrt(variance) * rng.normal(size=state.shape) - variance / 2)
        return np.array(means)[state] * factor

    values = np.array([[0.1] * 3, [0.05] * 3, [0.1, 0, 0]])
    loss = (scattered([0, 0.2, 1], [0, 0.8, 0.4]) * values).sum(axis=(1, 2))
    days = scattered([0, 50, 300], [0, 0.5, 0.5]).sum(axis=1) / WORKERS
    fell = rng.uniform(size=DRAWS) < 0.03
    return np.where(fell, 1, loss), *np.where(fell, 500, [days.sum(axis=1), days.max(axis=1)])


@pytest.fixture(scope="module")
def study():
    return jr.load_study(STUDY)


def test_costs_scatter_and_storey_1_feels_the_base(study, drawn):
    moments = jr.loss_moments(jr.loss_model(study), [50.0])
    assert moments.mean.item() == pytest.approx(drawn[0].mean(), rel=0.005)
    standing = jr.load_study(STUDY, {"demand.collapse": None})
    variance = jr.loss_moments(jr.loss_model(standing), [50.0]).variance[0, 1].item()
    assert variance == pytest.approx(drawn[0][drawn[0] < 1].var(), rel=0.015)


def test_repair_time_in_series_and_in_parallel(study, drawn):
    results = jr.run(study)
    time = results["repair_time"]
    for name, days in zip(["series", "parallel"], drawn[1:], strict=True):
        assert time[name]["annual_days"] == pytest.approx(days.mean(), rel=0.015)
        assert time[name]["sul_days"] == pytest.approx(np.quantile(days, 0.9), rel=0.03)
    assert results["expected_annual_business_loss"] == 2 * time["parallel"]["annual_days"]
    assert "lost business" in repr(results)
    assert results.to_xarray()["repair_time"]["annual_days"].attrs["units"] == "days"


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({"repair_time.replacement_days": None}, "can be lost whole"),
        ({"components.frame.worker_days": [1]}, "one for each of the 2 states"),
        ({"demand.isolator_displacement": None}, "'bearings' needs it"),
        ({"demand.base_acceleration": None}, "base_acceleration: missing"),
        ({"demand.base_acceleration.correlation": 0.9}, "impossible"),
        ({"components.bearings.quantity": [1, 1, 1]}, "stand once"),
    ],
)
def test_what_cannot_be_computed_is_refused(changes, problem):
    with pytest.raises(jr.InputError, match=problem):
        jr.load_study(STUDY, changes)


@pytest.mark.verify
def test_the_numpyro_model_draws_the_same_loss(study, drawn):
    shaken = do(jr.numpyro_model(study), {"pgv_cm_s": 50.0})
    loss = Predictive(shaken, num_samples=40_000, parallel=True)(jax.random.key(0))["loss"]
    levels = [0.1, 0.5, 0.9]
    np.testing.assert_allclose(np.quantile(loss, levels), np.quantile(drawn[0], levels), rtol=0.04)


@pytest.mark.verify
def test_lost_business_has_derivatives(study):
    def lost(factors):
        paths = "components.frame.limits.factor", "repair_time.workers.0"
        changed = study.replace(dict(zip(paths, factors, strict=True)))
        return jr.measure(changed, "expected_annual_business_loss")

    check_transforms(lost, [1.0, 10.0], rtol=2e-3)
