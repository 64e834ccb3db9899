import io

import numpy as np
import pytest
from matplotlib.image import imread

import jaxrisk as jr
from jaxrisk.report import drawing
from jaxrisk.report.language import translating


def pixels(figure):
    return imread(io.BytesIO(drawing.picture("", "", figure).png))


def assert_looks_the_same(quick_figures, usual_figures, monkeypatch):
    quick = [pixels(figure) for figure in quick_figures]
    monkeypatch.setattr(drawing, "use_plain_axes", lambda figure: None)
    for own, figure in zip(quick, usual_figures, strict=True):
        np.testing.assert_array_equal(own, pixels(figure))


def awkward():
    figure, ((large, turned), (logarithmic, bare)) = drawing.panels(2, 2, (7, 5))
    large.plot([1e9, 3e9], [1e6 + 0.1, 1e6 + 0.2])
    large.set(xlabel="two\nlines", ylabel="a title that is much longer than its own axis is tall")
    turned.set_xticks([0, 0.5, 1], ["構造", "$a_{$", "a long name"], rotation=20)
    turned.set(ylim=(3, -2), xlabel="turned")
    logarithmic.set(xscale="log", xlim=(1, 300), yticks=[7], ylim=(0, 1), ylabel="no tick in view")
    bare.yaxis.tick_right()
    bare.tick_params(length=0, labelbottom=False)
    return figure


def test_awkward_axes_look_as_matplotlib_draws_them(monkeypatch):
    assert_looks_the_same([awkward], [awkward], monkeypatch)


LONGER = "shinagawa-results", "plant-results", "osaka-results", "fund-results"
LONGER += "survey-calibration", "correlation-sensitivity", "wave-record"


@pytest.mark.parametrize(
    "name", ["tokyo-hazard", *(pytest.param(name, marks=pytest.mark.verify) for name in LONGER)]
)
def test_a_reports_figures_look_as_matplotlib_draws_them(released, name, monkeypatch):
    results = jr.load_results(released / name)
    with translating("ja", results):
        quick, usual = ([drawn[2] for drawn in drawing.drawings_of(results)] for _ in range(2))
        assert_looks_the_same(quick, usual, monkeypatch)
