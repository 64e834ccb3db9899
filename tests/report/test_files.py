import csv
import json

import pytest

import jaxrisk as jr
from jaxrisk.report.folder import write_folder

NAME = "=cmd|<script>$\\alpha_{$ 構造"


def test_users_text_stays_text(simulated_path, tmp_path):
    overrides = {"title": NAME, "components.frame.name": NAME, "hazard.events.slab.name": NAME}
    results = jr.run(jr.load_study(simulated_path, overrides))
    jr.write_results(results, tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "<script>" not in page and "&lt;script&gt;" in page
    assert json.loads((tmp_path / "results.json").read_text()) == results
    cells = set()
    for path in tmp_path.glob("*.csv"):
        cells.update(*csv.reader(path.read_text("utf-8-sig").splitlines()))
    assert f"'{NAME}" in cells and not any(cell.startswith("=") for cell in cells)
    figures = {
        "demand-drift",
        "fragility",
        "margin-correlation",
        "loss-curve",
        "event-curve",
        "risk-curve",
    }
    assert figures <= {path.stem for path in tmp_path.glob("*.png")}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name[0] != "."}


def test_a_folder_loses_stale_results_and_keeps_other_files(tmp_path):
    write_folder(tmp_path, {"a.csv": b"1", "b.csv": b"1"})
    (tmp_path / "mine.csv").write_bytes(b"mine")
    write_folder(tmp_path, {"a.csv": b"2"})
    with pytest.raises(jr.InputError, match=r"mine\.csv was not written by jaxrisk"):
        write_folder(tmp_path, {"a.csv": b"3", "mine.csv": b"3"})
    assert contents(tmp_path) == {"a.csv": b"2", "mine.csv": b"mine"}


def test_a_failure_while_writing_leaves_the_old_results(tmp_path, monkeypatch):
    write_folder(tmp_path, {"a.csv": b"1", "b.csv": b"1"})
    replace = type(tmp_path).replace

    def locked(source, target):
        if source.name == "b.csv" and source.parent != tmp_path:
            raise PermissionError(13, "Permission denied")
        return replace(source, target)

    monkeypatch.setattr(type(tmp_path), "replace", locked)
    with pytest.raises(jr.InputError, match="Permission denied"):
        write_folder(tmp_path, {"a.csv": b"2", "b.csv": b"2"})
    assert contents(tmp_path) == {"a.csv": b"1", "b.csv": b"1"}
