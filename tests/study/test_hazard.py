import jax
import numpy as np
import pytest

import jaxrisk as jr
from tests.studies import DEMAND, HEAD, LOSS, write_study

SITE = "[site]\nlongitude = 139.7671\nlatitude = 35.6812\namplification = { a = 1.3, b = 1.0 }\n"


@pytest.fixture(scope="module")
def tokyo(pytestconfig):
    return pytestconfig.rootpath / "models" / "tokyo.toml"


@pytest.fixture(scope="module")
def from_sources(tmp_path_factory, tokyo):
    hazard = f"[hazard]\nsources_file = '{tokyo}'\n"
    return write_study(tmp_path_factory.mktemp("sources"), HEAD + SITE + hazard + DEMAND + LOSS)


@pytest.fixture(scope="module")
def results(from_sources):
    return jr.run(jr.load_study(from_sources))


@pytest.mark.verify
def test_tokyo_is_plausible_beside_the_official_map(results):
    found = [row["pgv_cm_s"] for row in results["hazard"]["return_periods"]]
    np.testing.assert_allclose(found, [40.5, 65.2, 78.2, 95.0], rtol=0.25)
    assert sum(source["share"] for source in results["hazard"]["sources"]) == pytest.approx(1)
    assert results["warnings"] == []


@pytest.mark.parametrize("years", [1, 50])
@pytest.mark.verify
def test_a_curve_read_back_gives_the_risk_of_its_sources(results, tmp_path, years):
    curve = results["hazard"]["curve"]
    table = np.c_[curve["pgv_cm_s"], -np.expm1(-np.array(curve["annual_rate"]) * years)]
    np.savetxt(tmp_path / "curve.csv", table, "%.10g", ",", header="pgv_cm_s,probability")
    hazard = f"[hazard]\ncurve = 'curve.csv'\nwindow_years = {years}\n"
    path = write_study(tmp_path, HEAD + SITE + hazard + DEMAND + LOSS)
    again = jr.run(jr.load_study(path))
    assert (
        again["pml_definition"] == "ground_motion" and again["pml_by_definition"]["event"] is None
    )
    assert again["pml"] == pytest.approx(results["pml_by_definition"]["ground_motion"], rel=0.01)
    assert again["expected_annual_loss"] == pytest.approx(results["expected_annual_loss"], rel=0.01)


def test_the_exported_curve_is_an_input_and_short_curves_warn(results, tmp_path):
    jr.write_results(results, tmp_path / "out")
    assert (tmp_path / "out" / "source-map.png").exists()
    path = write_study(tmp_path, f"{HEAD}[hazard]\ncurve = 'out/hazard-curve.csv'\n")
    again = jr.run_hazard(jr.load_study(path))
    jr.write_results(again, tmp_path / "again")
    for row, first in zip(
        again["return_periods"], results["hazard"]["return_periods"], strict=True
    ):
        assert row == pytest.approx(first, rel=1e-3)
    (tmp_path / "short.csv").write_text("pgv_cm_s,annual_rate\n10,0.1\n40,0.004\n")
    short = jr.run_hazard(jr.load_study(path, {"hazard.curve": "short.csv"}))
    assert "ends before 475 years" in short["warnings"][0]


@pytest.mark.verify
def test_the_event_pml_converges_as_the_mesh_is_refined(from_sources, results):
    def pml(cells):
        study = jr.load_study(
            from_sources, {"hazard.mesh": {"magnitudes": cells, "rings": 2 * cells}}
        )
        return float(jr.measure(study, "event_pml"))

    finest = pml(96)
    assert abs(results["pml"] / finest - 1) < 0.02 < abs(pml(3) / finest - 1)


@pytest.mark.verify
def test_a_gradient_reaches_every_value_of_the_sources(from_sources):
    study, of = (
        jr.load_study(from_sources, {"hazard.mesh": {"magnitudes": 4, "rings": 6}}),
        "expected_annual_loss",
    )
    gradient = jax.grad(jr.measure)(study, of)
    for path in (
        "site.latitude",
        "hazard.sources.Nankai trough.occurrence.elapsed_years",
        "hazard.sources.Crust.magnitudes.b",
    ):
        up, down = (jr.measure(study.replace({path: study[path] + x}), of) for x in (1e-5, -1e-5))
        np.testing.assert_allclose(gradient[path], (up - down) / 2e-5, 1e-3, err_msg=path)
    assert all(np.isfinite(x).all() for x in gradient.values.values())
    assert gradient["hazard.sources.Crust.occurrence.annual_rate"] > 0 > gradient["site.latitude"]
    assert gradient["hazard.sources.Nankai trough.occurrence.elapsed_years"] > 0
    assert gradient["hazard.sources.Sagami trough.alternatives.1.magnitude"] > 0


POINT = """
[[hazard.sources]]
name = "p"
type = "crustal"
point = { longitude = 139.7671, latitude = 35.6812, depth_km = 20 }
occurrence = { annual_rate = 0.01 }
alternatives = [{ weight = 0.75, magnitude = 4 }, { weight = 0.25, magnitude = 7 }]
"""


def test_an_equation_of_ones_own_and_the_range_of_a_shipped_one(tmp_path):
    path = write_study(tmp_path, HEAD + SITE + POINT)
    assert (
        "range of magnitude, 5 to 9.1, for: p" in jr.run_hazard(jr.load_study(path))["warnings"][0]
    )
    study = jr.load_study(path, equation=lambda r: (100 * r.magnitude / r.distance_km, 0.0))
    found = [row["pgv_cm_s"] for row in jr.run_hazard(study)["return_periods"]]
    np.testing.assert_allclose(found, [0, 35, 35, 35], rtol=1e-5)
    with pytest.raises(jr.InputError, match="median must be finite and above 0"):
        jr.run_hazard(jr.load_study(path, equation=lambda r: (r.magnitude - 5, 0.3)))


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"hazard.sources.p.alternatives.0.weight": 0.5}, "weights sum to 0.75"),
        ({"hazard.sources.p.occurrence.elapsed_years": 5}, "mean_interval_years: missing"),
        ({"hazard.sources.p.point.latitude": 139}, "latitude.*at most 90"),
        ({"hazard.equation": "zhao"}, "zhao gives pga or sa"),
        ({"hazard.measure": "pga"}, "the demand follows PGV"),
        ({"site": {}}, "site.longitude: missing"),
        ({"hazard": {"curve": "pga.csv"}}, "of PGA, but the demand follows PGV"),
        ({"hazard": {"curve": "pga.csv", "bedrock_factor": 1.3}}, "bedrock_factor.*no effect"),
        (
            {"hazard.sources.p.area": {"depth_km": 5, "outline": [[0, 0], [1, 1], [1, 0], [0, 2]]}},
            "edges cross",
        ),
    ],
)
def test_refusals(tmp_path, overrides, words):
    (tmp_path / "pga.csv").write_text("pga_gal,annual_rate\n50,0.1\n500,0.001\n")
    with pytest.raises(jr.InputError, match=words):
        jr.load_study(write_study(tmp_path, HEAD + SITE + POINT + DEMAND + LOSS), overrides)
