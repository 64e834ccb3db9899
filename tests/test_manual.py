import re
import shutil

import pytest

import jaxrisk as jr


def test_the_python_page_runs_and_lists_every_public_name(pytestconfig, tmp_path, monkeypatch):
    page = (pytestconfig.rootpath / "docs" / "python.md").read_text("utf-8")
    assert [name for name in jr.__all__ if not re.search(rf"\b{name}\b", page)] == []
    shutil.copytree(pytestconfig.rootpath / "models", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("".join(re.findall(r"(?s)```python\n(.*?)```", page)), names)
    swept = names["swept"].tolist()
    assert float(names["slope"]) == pytest.approx((swept[2] - swept[1]) / 0.02, rel=1e-3)
