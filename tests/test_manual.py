import re
import shutil

import numpy as np
import pytest

import jaxrisk as jr


@pytest.fixture
def run_page(pytestconfig, tmp_path, monkeypatch):
    def run(name):
        page, names = (pytestconfig.rootpath / "docs" / name).read_text("utf-8"), {}
        exec("".join(re.findall(r"(?s)```python\n(.*?)```", page)), names)
        return page, names

    shutil.copytree(pytestconfig.rootpath / "models", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return run


def test_the_python_page_runs_and_lists_every_public_name(run_page):
    page, _ = run_page("python.md")
    assert [name for name in jr.__all__ if not re.search(rf"\b{name}\b", page)] == []


def test_the_sensitivity_page_runs(run_page, tmp_path):
    _, found = run_page("sensitivity.md")
    np.testing.assert_allclose(found["slope"], np.diff(found["swept"])[1] / 0.02, rtol=1e-3)
    assert max(found["spread"]["sobol"], key=lambda x: x["total"])["name"].endswith("limits.factor")
    annual = found["sampled"]["repairs"]["expected_annual_loss"]
    exact = found["sampled"]["beta"]["expected_annual_loss"]
    assert abs(annual["value"] - exact) < 4 * annual["standard_error"] < 0.01 * exact
    assert found["tough"]["loss"].mean() < found["at_80"]["loss"].mean() / 3
    assert abs(found["uncertain"]["demand.drift.correlation"].mean() - 0.3) < 0.005

    design = found["design"]
    added = np.array(design["plans"]["optimised"]["added_kN"])
    assert added.sum() == pytest.approx(8000) and added.argmax() == 1 and added.max() <= 6000
    assert all(gain["value"] > 2 * gain["standard_error"] for gain in design["gain_over"].values())
    jr.write_results(design, tmp_path / "design")
