"""The direct route, from a study's own time histories."""

import json
from dataclasses import replace

import equinox as eqx
import jax
import numpy as np
import numpyro
import pytest
from scipy import stats

import jaxrisk as jr
from jaxrisk.kinds.building.direct import settling
from jaxrisk.motion.intensity import peak_velocity
from jaxrisk.study.drawn_motions import LOG_PGV_OF_ALL, drawn_motions
from tests import models
from tests.studies import DIRECT, SOIL, write_study

ANNUAL = "expected_annual_loss"
DRAWN = {"motions": {"matched": {"spectrum": "notification"}}}
FALLING = {
    "building.hysteresis": "bilinear",
    "building.crack_drift": None,
    "building.crack_strength_ratio": None,
    "building.base_shear_coefficient": 0.2,
    "building.p_delta": True,
    "building.collapse_drift": 0.04,
}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("direct"), DIRECT)


@pytest.fixture(scope="module")
def results(path):
    return jr.run(jr.load_study(path))


@pytest.fixture(scope="module")
def saved(results, tmp_path_factory):
    file = tmp_path_factory.mktemp("saved") / "results.json"
    file.write_text(json.dumps(results))
    return {"demand.file": str(file)}


def test_it_reaches_its_tolerance_and_extrapolates_nothing(results):
    error, direct = results["pml_sampling_error"], results["direct"]
    assert direct["converged"] and 0 < error["standard_error"] < 0.03 * results["pml"]
    assert error["interval_90"][0] < results["pml"] < error["interval_90"][1]
    assert error["with_records"]["standard_error"] >= error["standard_error"]
    low, high = results["histories"]["pgv_range_cm_s"]
    pgv, annual = map(np.array, results["annual_loss_by_pgv"].values())
    assert annual[(pgv < low) | (pgv > high)].sum() < 0.02 * results[ANNUAL]
    assert results["warnings"][0].startswith("Few motions decide the result: 2.")
    assert results["sul"] == pytest.approx(results["pml_by_definition"]["ground_motion"])
    assert sum(results["annual_loss_by_storey"]) == pytest.approx(results[ANNUAL])
    by_method = results["standard_errors"]["pml_by_method"]
    assert all(x > 0 for row in by_method.values() for x in row.values())


def brute_force(model, levels, samples=96, draws=60):
    """Whole losses, from `simulate` and drawn capacities: by [level, draw]."""
    rng = np.random.default_rng(5)
    strengths = jr.sample_strengths(jax.random.key(9), samples, [0.15] * 3, 0.8)
    response = jr.simulate(
        model.building, jr.scale_to_pgv(model.motions.records, levels), strengths
    )
    demands = np.stack([response.peak_drift, response.peak_acceleration_gal], axis=2)
    demands = demands.reshape(2, len(levels), samples, 2, 3).swapaxes(0, 1)
    cov = np.sqrt(np.expm1(np.repeat([0.2, 0.5], 3) ** 2))
    pearson = np.kron([[1, 0.3], [0.3, 1]], 0.8 + 0.2 * np.eye(3))
    shape = len(levels), 2, samples, draws
    capacity = rng.multivariate_normal(np.zeros(6), np.log1p(pearson * np.outer(cov, cov)), shape)
    felt, loss = demands[:, :, :, None] / np.exp(capacity).reshape(*shape, 2, 3), 0
    for index, (limits, _, ratios, value, *_) in enumerate((models.FRAME, models.SERVICES)):
        loss += value * np.append(0, ratios)[np.searchsorted(limits, felt[..., index, :])].sum(-1)
    return loss.reshape(len(levels), -1)


@pytest.mark.verify
def test_it_agrees_with_whole_losses_drawn_at_many_levels(path):
    study, levels = jr.load_study(path, {"risk.tolerance": 0.01}), np.geomspace(2, 400, 72)
    results, losses = jr.run(study), brute_force(jr.model_of(study), levels, samples=256)
    events, edges = jax.device_get(models.events()), np.log(levels[:-1] * levels[1:]) / 2
    surface = stats.norm(np.log(1.12 * events.median**1.05)[:, None], events.dispersion[:, None])
    weights = np.diff(surface.cdf(np.r_[-np.inf, edges, np.inf][None]))
    assert results[ANNUAL] == pytest.approx(events.annual_rate @ weights @ losses.mean(1), rel=0.02)
    pml = np.quantile(losses, 0.9, weights=weights[1][:, None] + 0 * losses, method="inverted_cdf")
    assert results["pml_event"] == "slab" and results["pml"] == pytest.approx(pml, rel=0.04)


def test_a_saved_run_gives_the_same_and_takes_other_rules(path, results, saved):
    study = jr.load_study(path, saved)
    assert jr.measure(study) == pytest.approx(results["pml"], rel=1e-9)
    again = jr.run(study)
    assert again["pml_sampling_error"] == results["pml_sampling_error"]
    assert again["paper_route"] == results["paper_route"]
    with pytest.raises(jr.InputError, match="cannot vary"):
        study.replace({"building.weight_kN": 4000.0})
    with pytest.raises(jr.InputError, match="took the direct route"):
        jr.load_study(path, saved | {"demand.model": "power-law"})


@pytest.mark.parametrize("key", ["fell", "level", "levels_cm_s"])
def test_damaged_histories_are_refused(path, results, tmp_path, key):
    damaged = json.loads(json.dumps(results))
    array = damaged["histories"]["by_level"][key]
    array["base64"] = array["base64"][32:]
    (tmp_path / "results.json").write_text(json.dumps(damaged))
    with pytest.raises(jr.InputError, match="holds no fitted demand"):
        jr.load_study(path, {"demand.file": str(tmp_path / "results.json")})


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"demand.scatter": "within-motion"}, "demand.scatter: the direct route fits no scatter"),
        ({"demand.model": "power-law"}, "motions.levels_cm_s: missing"),
        ({"motions.levels_cm_s": [10, 50]}, "building.strength.samples: missing"),
        ({"motions.levels_cm_s": [10, 50], "total_loss.collapse": "frame"}, "total_loss: it needs"),
        ({"motions.matched.spectrum": "notification"}, "motions.matched: there is no phase"),
        (DRAWN | {"motions.levels_cm_s": [10, 50]}, "motions.matched: there is no phase"),
        ({"total_loss.collapse": "fram"}, "total_loss.collapse: give the component"),
        ({"total_loss.collapse": "frame", "monte_carlo.collapse": "frame"}, "Move it there"),
        ({"risk.tolerance": 3}, "risk.tolerance"),
    ],
)
def test_what_does_not_suit_the_route_is_refused(path, changes, words):
    with pytest.raises(jr.InputError, match=words):
        jr.load_study(path, changes)


@pytest.mark.parametrize("lang", ["en", pytest.param("ja", marks=pytest.mark.verify)])
def test_the_report_shows_the_levels_and_the_convergence(results, tmp_path, lang):
    jr.write_results(results, tmp_path, lang=lang)
    assert {"convergence.csv", "demand-by-level.csv"} <= {x.name for x in tmp_path.iterdir()}
    levels = results.to_xarray()["direct/levels"]
    assert levels["median_drift"].shape == (len(results["direct"]["levels"]), 3)


def test_the_papers_route_warns_where_its_line_misleads(simulated_path):
    """The line from 8 to 90 cm/s misses the bend at yield; that of an elastic building cannot."""
    elastic = {"building.hysteresis": "elastic", "components.frame.dispersion": 0.6}
    for changes, warns in ({"demand.scatter": "within-motion"}, True), (elastic, False):
        warnings = jr.run(jr.load_study(simulated_path, changes))["warnings"]
        assert any("disagree with the fitted line" in text for text in warnings) == warns


@pytest.mark.verify
def test_it_stops_at_its_ceiling_and_says_what_it_reached(path, monkeypatch):
    monkeypatch.setattr(settling, "MOST_HISTORIES", 2048)
    results = jr.run(jr.load_study(path, {"risk.tolerance": 0.001}))
    assert not results["direct"]["converged"] and results["direct"]["histories"] <= 2048
    assert any(text.startswith("The work stopped at") for text in results["warnings"])


@pytest.mark.verify
def test_one_device_and_two_give_the_same(path, results):
    alone = jr.run(jr.load_study(path, {"compute.devices": 1}))
    assert alone["pml"] == pytest.approx(results["pml"], rel=1e-12)
    assert alone["direct"]["histories"] == results["direct"]["histories"]


@pytest.mark.verify
def test_derivatives_and_sweeps_agree_with_differences_and_hold_the_rules(path):
    rules = {"collapse": "frame", "residual_drift": {"limit": 0.002, "dispersion": 0.4}}
    study = jr.load_study(path, {"total_loss": rules})
    paths = ["building.base_shear_coefficient", "components.frame.dispersion"]
    slopes = jr.run_sensitivity(study, ANNUAL, wrt=paths)
    assert slopes["value"] > 1.05 * jr.measure(jr.load_study(path), ANNUAL)
    for name in paths:
        ends = float(study[name]) * np.array([1 - 1e-6, 1 + 1e-6])
        swept = jr.run_sensitivity(study, ANNUAL, only="sweep", sweep={name: ends.tolist()})
        difference = np.diff(swept["sweep"]["values"]) / np.diff(ends)
        assert slopes["gradient"][name] == pytest.approx(difference[0], rel=0.03)


@pytest.mark.verify
def test_a_derivative_sees_collapses(path):
    """Nothing else is lost, so with the collapses held fixed it would be 0."""
    safe = {f"components.{x}.repair_ratios": [0] * 4 for x in ("frame", "services")}
    study = jr.load_study(path, FALLING | safe | {"building.strength.samples": 1000})
    name, ends = "building.base_shear_coefficient", [0.18, 0.22]
    slopes = jr.run_sensitivity(study, ANNUAL, wrt=[name], sweep={name: ends})
    difference = np.diff(np.log(slopes["sweep"]["values"])) / np.diff(np.log(ends))
    assert slopes["elasticity"][name] == pytest.approx(difference[0], rel=0.3)


@pytest.mark.verify
def test_studies_and_settled_models_can_be_traced(path, results):
    study, name = jr.load_study(path), "capacity.storey_correlation"
    pmls = jax.jit(jax.vmap(lambda x: jr.measure(study.replace({name: x}))))(np.array([0.8, 5]))
    assert pmls[0] == pytest.approx(results["pml"], rel=1e-6) and np.isnan(pmls[1])
    assert jr.assess(study).expected_annual_loss == pytest.approx(results[ANNUAL])
    with pytest.raises(jr.InputError, match="settle"):
        eqx.filter_jit(jr.measure)(jr.model_of(study))
    model = jr.settle(study)
    assert eqx.filter_jit(jr.measure)(model) == pytest.approx(results["pml"], rel=1e-6)
    far = replace(
        model, site=jr.PowerLaw(30.0, 1.0), components={"x": jr.Component([0.5], 0.3, [1], 0.3)}
    )
    assert np.isnan(jr.measure(far, ANNUAL))


@pytest.mark.verify
def test_monte_carlo_and_the_numpyro_model_draw_the_same_loss(path, saved):
    rules = {"collapse": "frame", "residual_drift": {"limit": 0.002, "dispersion": 0.4}}
    study = jr.load_study(path, saved | {"total_loss": rules, "monte_carlo.samples": 400_000})
    results = jr.run(study)
    sampled = results["monte_carlo"]["with_total_loss"]
    assert sampled[ANNUAL]["value"] == pytest.approx(results[ANNUAL], rel=0.06)
    level = results["direct"]["levels"][-4]
    model = numpyro.handlers.condition(jr.numpyro_model(study), {"pgv_cm_s": level["pgv_cm_s"]})
    draws = numpyro.infer.Predictive(model, num_samples=20_000, parallel=True)(jax.random.key(0))
    assert draws["loss"].mean() == pytest.approx(level["mean_loss"], rel=0.03)


@pytest.mark.verify
def test_alternatives_share_their_random_numbers(path, results):
    changes = {
        "building.replacement_cost": 1000,
        "appraisal": {"years": 40, "discount_rate": 0.02},
        "alternatives": [{"name": "x", "cost": 0, "set": {"building.damping.ratio": 0.0301}}],
    }
    (own,) = jr.run(jr.load_study(path, changes))["alternatives"]
    assert 0 < results[ANNUAL] - own[ANNUAL] < 0.002 * results[ANNUAL]
    assert own["present_benefit_standard_error"] < own["present_benefit"]


@pytest.mark.verify
def test_under_soil_the_levels_are_the_bedrocks(tmp_path):
    soil = DIRECT.replace("[site]\namplification = { a = 1.12, b = 1.05 }\n", SOIL)
    results = jr.run(jr.load_study(write_study(tmp_path, soil), {"risk.tolerance": 0.1}))
    assert results["direct"]["levels_at"] == "bedrock" and results["amplification"] is None
    level = results["direct"]["levels"][2]
    study = jr.load_study(
        tmp_path / "study.toml",
        {"motions.levels_cm_s": [level["pgv_cm_s"], 99], "demand.model": "direct"},
    )
    surface = [each["surface_pgv_cm_s"] for each in jr.run_site(study)["analyses"][::2]]
    assert level["surface_pgv_cm_s"] == pytest.approx(stats.gmean(surface), rel=1e-6)
    jr.write_results(results, tmp_path / "out")


@pytest.mark.verify
def test_drawn_waves_have_the_stated_pgv():
    motions = drawn_motions(jr.MotionSet(), 7, 128, None, None).unscaled.motions
    logs = np.log(peak_velocity(motions))
    assert abs(logs.mean() - LOG_PGV_OF_ALL[0]) < 3 * LOG_PGV_OF_ALL[1] / 128**0.5
    assert logs.std() == pytest.approx(LOG_PGV_OF_ALL[1], rel=0.2)


@pytest.mark.verify
def test_waves_are_drawn_until_the_tolerance_is_reached(path):
    rough, fine = (jr.run(jr.load_study(path, DRAWN | {"risk.tolerance": x})) for x in (0.2, 0.02))
    assert rough["direct"]["motions"] < fine["direct"]["motions"] and fine["direct"]["converged"]
    assert abs(rough["pml"] - fine["pml"]) < 4 * rough["standard_errors"]["pml"]
    assert fine["warnings"] == []
