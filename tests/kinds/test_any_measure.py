"""Buildings under other measures than PGV, and the curves that they write."""

import json
import re

import numpy as np
import pytest
from scipy import stats

import jaxrisk as jr
from jaxrisk.formats.intensities import intensity_in
from jaxrisk.hazard.periods import period_correlation
from jaxrisk.motion.intensity import IntensityMeasure, intensities, scaled_to
from tests.studies import DIRECT, GIVEN, SIMULATED, wave, write_study

ANNUAL = "expected_annual_loss"
EVENTS = [
    {"name": "great", "annual_probability": 0.0005, "sa_gal": 1500, "dispersion": 0.5},
    {"name": "slab", "annual_rate": 0.004, "sa_gal": 800, "dispersion": 0.6},
    {"name": "far", "annual_probability": 0.05, "sa_gal": 200, "dispersion": 0.6},
]
BY_SA = {"hazard": {"events": EVENTS, "period_s": 0.4}, "site": None}
LEVELS = {"motions.levels_cm_s": None, "motions.levels_gal": [200, 900, 2000]}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("measures"), SIMULATED)


@pytest.fixture(scope="module")
def results(path):
    return jr.run(jr.load_study(path, BY_SA | LEVELS))


def keys_in(node):
    if isinstance(node, dict):
        return {*node, *(key for value in node.values() for key in keys_in(value))}
    return {key for item in node for key in keys_in(item)} if isinstance(node, list) else set()


def test_motions_are_scaled_to_the_geometric_mean_of_their_spectrum():
    motions = jr.Motions.from_records([(wave(1), 0.02), (wave(2, 0.01, 6), 0.01)])
    periods = np.array([0.2, 0.9])
    scaled = scaled_to(motions, np.array([300.0]), IntensityMeasure("average_sa", periods))
    spectra = np.asarray(jr.response_spectrum(scaled, periods).acceleration_gal)
    np.testing.assert_allclose(np.sqrt(spectra.prod(axis=1)), 300)
    rigid = intensities(motions, IntensityMeasure("sa", np.zeros(2)))
    np.testing.assert_allclose(rigid, np.abs(motions.acceleration_gal).max(axis=1), rtol=0.01)


def test_results_carry_the_measure_and_its_unit(results):
    own = {key: x for key, x in results.items() if key != "overrides"}
    assert not [key for key in keys_in(own) if "pgv" in key or key.endswith("cm_s")]
    assert results["histories"]["sa_range_gal"] == [200, 2000]
    assert results["pml_sa_gal"]["event"] > 800 and "Surface Sa(0.4 s)" in repr(results)
    assert results.to_xarray()["loss_curve/mean"].intensity.attrs["units"] == "gal"
    assert not [text for text in results["warnings"] if "cm/s" in text]


def test_saved_demand_serves_its_own_measure_alone(path, results, tmp_path):
    (tmp_path / "results.json").write_text(json.dumps(results))
    saved = BY_SA | LEVELS | {"demand.file": str(tmp_path / "results.json")}
    assert jr.measure(jr.load_study(path, saved)) == pytest.approx(results["pml"], rel=1e-6)
    with pytest.raises(jr.InputError, match=r"scaled to Sa\(0.4 s\)"):
        jr.load_study(path, saved | {"hazard.period_s": 0.5})


@pytest.mark.verify
def test_an_oscillator_has_no_scatter_under_its_own_sa_and_weak_records_are_named(tmp_path):
    path = write_study(tmp_path, SIMULATED)
    for seed in range(3):
        values = wave(seed + 5) * 0.05
        np.savetxt(tmp_path / f"weak{seed}.txt", np.c_[np.arange(400) * 0.02, values])
    stiffness = 5000 / 980.665 * (2 * np.pi / 0.4) ** 2
    building = {"storeys": 1, "height_m": 1, "weight_kN": 5000, "hysteresis": "elastic"}
    building |= {"yield_shear_kN": stiffness, "yield_drift": 0.01, "damping": {"ratio": 0.05}}
    changes = {"building": building, "motions.records": {"file": "weak*", "unit": "gal"}}
    results = jr.run(jr.load_study(path, BY_SA | LEVELS | changes))
    scatter = {row["measure"]: row["drift_dispersion"] for row in results["scaling"]["scatter"]}
    motions = jr.Motions.from_records([(wave(seed + 5), 0.02) for seed in range(3)])
    sa = np.asarray(jr.response_spectrum(motions, 0.4).displacement_cm)[:, 0]
    by_pga = np.log(sa / np.abs(motions.acceleration_gal).max(axis=1)).std(ddof=1)
    assert scatter["sa"] < 0.01 and scatter["pga"] == pytest.approx(by_pga, abs=0.005)
    assert any("100% of the records are scaled by over 4" in x for x in results["warnings"])


@pytest.mark.parametrize(
    ("text", "changes", "problem"),
    [
        (SIMULATED, BY_SA, "motions.levels_cm_s: the hazard is of Sa.*give levels_gal"),
        (SIMULATED, LEVELS, "so give levels_cm_s"),
        (GIVEN, BY_SA, "the demand follows PGV"),
        (DIRECT, BY_SA | {"hazard.period_s": None}, "needs its period"),
        (DIRECT, BY_SA | {"hazard.events.far.pga_gal": 3}, "exclude each other"),
        (DIRECT, {"hazard.period_s": 1}, "period_s"),
        (SIMULATED, BY_SA | LEVELS | {"motions.levels_gal": [0.2, 1]}, "1 g is 981 gal"),
        (GIVEN, {"building.dampers": {"coefficient_kN_s_cm": 1, "stiffness_kN_cm": 1}}, "is given"),
        (DIRECT, {"hazard": None, "vulnerability.id": "A"}, "vulnerability.measure: missing"),
        (DIRECT, {"vulnerability.measure": "pga"}, "follow the hazard's measure"),
        (DIRECT, {"vulnerability.id": "two words"}, "no space"),
    ],
    ids=range(11),
)
def test_numbers_that_were_meant_for_another_measure_are_refused(tmp_path, text, changes, problem):
    with pytest.raises(jr.InputError, match=problem):
        jr.load_study(write_study(tmp_path, text), changes)


@pytest.mark.parametrize("heading", ["AvgSA(1.5) (g)", "sa_avg(1.5)_g", "average_sa(1.5)_g"])
def test_average_sa_is_not_taken_for_sa(heading):
    assert intensity_in(heading) == ("average_sa", 1.5, "g")


def test_sources_give_average_sa_with_correlated_periods():
    source = {"name": "one", "type": "slab", "magnitude": 7, "occurrence": {"annual_rate": 0.01}}
    source["point"] = {"longitude": 139.7, "latitude": 35.7, "depth_km": 50}
    hazard = {"sources": [source], "equation": "zhao", "measure": "average_sa", "period_s": 1}
    site = {"longitude": 139.7, "latitude": 35.7, "vs30_m_s": 400}
    results = jr.run_hazard(jr.load_study({"kind": "building", "site": site, "hazard": hazard}))
    periods, ruptures = np.linspace(0.2, 1.5, 10), jr.Ruptures([7.0], [50.0], [50.0], [2])
    medians, dispersions = np.array([jr.Zhao(x, 400)(ruptures) for x in periods])[..., 0].T
    correlation = np.asarray(period_correlation(jr.PowerLaw(periods, 1).a))
    dispersion = np.sqrt(dispersions @ correlation @ dispersions) / 10
    scores = (np.log(results["curve"]["average_sa_gal"]) - np.log(medians).mean()) / dispersion
    np.testing.assert_allclose(
        results["curve"]["annual_rate"], 0.01 * stats.norm.sf(scores), atol=1e-7
    )


def portfolio_of_one(folder, hazard, **own):
    (folder / "one.csv").write_text("id,longitude,latitude,value,class\na,139.7,35.7,1,building\n")
    portfolio = {"kind": "portfolio", "assets": str(folder / "one.csv"), "hazard": hazard}
    portfolio |= {"classes": [{"name": "building", **own}], "correlation": {"loss": 0.4}}
    return portfolio | {"simulation": {"events": 14_400, "samples": 160}}


@pytest.mark.parametrize(
    ("rows", "outcome"),
    [
        ("sa(0.4)_g,mean (%),cov 1,0.9,1 0.1,0.1,1", [0.001, 0.009]),
        ("sa(0.4)_g,mean,cov 0.1,0.1,1 0.5,0.2,1 0.2,0.5,1 0.6,0.9,1", "line 4.*Give one function"),
        ("sa(0.4)_gal,mean,cov 0.1,0.1,1 0.5,0.2,1", "Check the unit"),
        ("sa(0.4)_g,mean,cov 0.1,10,1 0.5,20,1", "line 2.*above 1"),
        ("sa_g,mean,cov 0.1,0.1,1 0.5,0.2,1", "must name the intensity"),
    ],
)
def test_a_plain_table_of_loss_is_read_or_refused(tmp_path, rows, outcome):
    (tmp_path / "loss.csv").write_text(re.sub(r" (?=\d)", "\n", rows))
    study = portfolio_of_one(
        tmp_path, BY_SA["hazard"], vulnerability={"file": str(tmp_path / "loss.csv")}
    )
    if isinstance(outcome, str):
        with pytest.raises(jr.InputError, match=outcome):
            jr.load_study(study)
    else:
        np.testing.assert_allclose(
            jr.model_of(jr.load_study(study)).classes["building"].mean, outcome
        )


def test_lognormal_curves_are_written_as_they_are(tmp_path):
    curves = {"medians_gal": [600, 1400], "dispersion": 0.5, "repair_ratios": [0.2, 1]}
    study = {"kind": "building", "fragility": curves}
    written = jr.run_vulnerability(
        jr.load_study(study, {"vulnerability": {"measure": "sa", "period_s": 0.4}})
    )
    jr.write_results(written, tmp_path / "out", lang="ja")
    assert (
        jr.load_results(tmp_path / "out") == written
        and written.to_xarray()["fragility"].state.size == 2
    )
    back = {"file": str(tmp_path / "out" / "fragility.xml"), "repair_ratios": [0.2, 1]}
    read = jr.load_study(study, {"hazard": BY_SA["hazard"], "fragility": back})
    np.testing.assert_allclose(read["fragility.medians_gal"], [600, 1400], rtol=0.002)
    np.testing.assert_allclose(read["fragility.dispersion"], 0.5, rtol=0.005)
    for name in "vulnerability.xml", "vulnerability.csv":
        own = {"vulnerability": {"file": str(tmp_path / "out" / name)}}
        table = jr.model_of(
            jr.load_study(portfolio_of_one(tmp_path, BY_SA["hazard"], **own))
        ).classes["building"]
        reached = stats.norm.cdf(np.log(np.divide.outer(table.intensities, [600, 1400])) / 0.5)
        np.testing.assert_allclose(table.mean, reached @ [0.2, 0.8], rtol=1e-3, atol=1e-8)
        with pytest.raises(jr.InputError, match=r"of Sa\(0.4 s\), but the hazard"):
            jr.load_study(portfolio_of_one(tmp_path, BY_SA["hazard"] | {"period_s": 0.5}, **own))


@pytest.mark.verify
def test_an_isolated_building_keeps_its_annual_loss_through_nrml(tmp_path):
    isolation = {
        "weight_kN": 6000,
        "period_s": 2.5,
        "yield_coefficient": 0.05,
        "yield_displacement_cm": 1,
    }
    isolation |= {"clearance_cm": 8, "wall_stiffness_kN_cm": 3000}
    changes = BY_SA | {"building.isolation": isolation, "components.services.floor": "below"}
    changes |= {f"components.{x}.worker_days": [1, 2, 4, 8] for x in ("frame", "services")}
    changes |= {
        "repair_time.workers": 1,
        "risk.tolerance": 0.3,
        "building.strength.period_cov": 0.2,
    }
    study = jr.load_study(write_study(tmp_path, DIRECT), changes)
    results = jr.run(study)
    assert 0 < results["isolation"]["impact_annual_rate"] < 0.05
    assert {"demand-isolators", "repair-time"} <= results.figures("ja").keys()
    days = [results["repair_time"][name]["annual_days"] for name in ("parallel", "series")]
    assert days[0] < days[1] < 3 * days[0]
    jr.write_results(jr.run_vulnerability(study), tmp_path / "out")
    own = {"vulnerability": {"file": str(tmp_path / "out" / "vulnerability.xml")}}
    portfolio = jr.run(jr.load_study(portfolio_of_one(tmp_path, BY_SA["hazard"], **own)))
    assert portfolio[ANNUAL] == pytest.approx(results[ANNUAL], rel=0.01)


@pytest.mark.verify
def test_a_design_places_damping_from_none_at_the_weak_storey(path):
    changes = {
        "building.base_shear_coefficient": None,
        "building.yield_shear_kN": [9000, 3000, 6000],
    }
    changes |= {"building.dampers": {"coefficient_kN_s_cm": 0, "stiffness_kN_cm": 5000}}
    changes |= {
        "design": {"added_damping_kN_s_cm": 300, "steps": 2},
        "components.services.share": 0,
    }
    results = jr.run_design(jr.load_study(path, changes))
    plans = results["plans"]
    added = np.array(plans["optimised"]["added_kN_s_cm"])
    assert added.sum() == pytest.approx(300) and added.argmax() == 1
    assert plans["optimised"]["value"] < plans["even"]["value"] < plans["none"]["value"]
    assert results.to_xarray()["plans"]["added_kN_s_cm"].attrs["units"] == "kN s/cm"
    with pytest.raises(jr.InputError, match="needs its spring"):
        jr.load_study(path, changes | {"building.dampers.stiffness_kN_cm": [5000, 0, 5000]})
