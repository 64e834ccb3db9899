import numpy as np
import pytest

from jaxrisk.errors import InputError
from jaxrisk.schema.inputs import read_inputs
from jaxrisk.schema.uncertainty import parse_sweeps
from jaxrisk.schema.variables import changes_at, variable_at
from tests.studies import GIVEN, write_study

R = "capacity.storey_correlation"


def prior(path, distribution, **keys):
    return {"priors": {path: {"distribution": distribution, **keys}}}


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (prior(R, "normal", sd=0.2), r"at capacity.storey_correlation = 1.58.*low and high"),
        (prior(R, "beta", sd=0.5), r"priors.capacity.storey_correlation.sd: .*below 0.4"),
        (prior(R, "lognormal", sd=0.5), "takes median, dispersion, low and high"),
        (prior(R, "uniform", low=0), "high: missing"),
        (prior(R, "uniform", low=1, high=0), "low must be below high"),
        (prior(R, "normal", sd=0.1, low=0, high=0.5), "its mean, 0.8, must lie between"),
        (prior("capacity.storey_corelation", "beta", sd=0.1), "Did you mean"),
        (prior("building.storeys", "normal", sd=1), "no continuous value"),
        (prior("components.frame.limits", "lognormal", dispersion=0.1), "limits.factor to scale"),
        (prior("components.frame.limits.4", "lognormal", dispersion=0.1), "is 4 numbers"),
        ({"priors": {R: 0.5}}, "is not a table"),
        ({"sensitivity.sweep": {R: [0, 2]}}, "storey_correlation = 2,"),
        ({"sensitivity.sweep": {R: {"low": 0, "high": 1}}}, "values, points"),
        ({"sensitivity.samples": 100}, "power of 2"),
        ({"sensitivity.of": "annual_loss"}, "Did you mean 'expected_annual_loss'"),
        ({"monte_carlo.collapse": "fram"}, "Did you mean 'frame'"),
        ({"monte_carlo.residual_drift": {"limit": 0.01, "dispersion": 0}}, "yield_drift"),
        ({"design.added_strength_kN": 100}, "through time histories"),
    ],
)
def test_refusals(given_path, overrides, message):
    with pytest.raises(InputError, match=message):
        read_inputs(given_path, overrides)


def test_a_total_beyond_the_bounds_is_refused(simulated_path):
    with pytest.raises(InputError, match="give 0 to 90"):
        read_inputs(simulated_path, {"design": {"added_strength_kN": 100, "max_kN": 30}})


@pytest.mark.parametrize("key", [R, f'"{R}"'])
def test_a_path_may_stand_with_or_without_quotes(tmp_path, key):
    path = write_study(tmp_path, f'{GIVEN}[priors]\n{key} = {{ distribution = "beta", sd = 0.1 }}')
    assert read_inputs(path, {f"priors.{R}.sd": 0.2}).tables.priors[R].sd == 0.2


def test_a_matrix_stays_symmetric_with_its_diagonal():
    values = {R: ((1.0, 0.2), (0.2, 1.0))}
    variables = [variable_at(f"{R}.{step}", values) for step in ("factor", "0.1")]
    np.testing.assert_allclose(changes_at(variables, [2, 0.3], values)[R], [[1, 0.6], [0.6, 1]])


def test_sweep_options():
    found = parse_sweeps(["a=0:1:5", "b=1/4,0.5"])
    assert found == {"a": {"low": 0, "high": 1, "points": 5}, "b": [0.25, 0.5]}
    for option in ("a", "a=0:1", "=1,2", "a=0:1,2", "a=nan,1", "a=x:1:3"):
        with pytest.raises(InputError, match="LOW:HIGH:POINTS"):
            parse_sweeps([option])
