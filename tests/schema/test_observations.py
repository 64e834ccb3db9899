import pytest

from jaxrisk import InputError
from jaxrisk.schema.inputs import read_inputs
from jaxrisk.schema.observations import read_observations
from tests.studies import EVENTS, GIVEN, HEAD, write_study
from tests.surveys import write_table

CURVES = f"""{HEAD}
[fragility]
medians_cm_s = [30, 90]
dispersion = 0.5
repair_ratios = [0.1, 1]
cuts_cm_s.no_damage = 10
{EVENTS}"""


def read(folder, study, uncertain, **columns):
    prior = {uncertain: {"distribution": "uniform", "low": 0.1, "high": 0.9}}
    inputs = read_inputs(write_study(folder, study), {"priors": prior})
    return read_observations(write_table(folder / "seen.csv", **columns), inputs, None)


def read_frame(folder, **more):
    return read(folder, GIVEN, "capacity.storey_correlation", pgv_cm_s=[50], frame_1=[2], **more)


def test_an_exports_numbered_columns_are_passed_over(tmp_path):
    extra = {"FID_1": [0], "NAME_2": ["Koshi"], "Unnamed: 0": [0], "area_m2": [80], "vs30": [400]}
    assert read_frame(tmp_path, Shape=["Point"], storeys=[3], **extra).states.tolist() == [[2]]


@pytest.mark.parametrize(
    ("heading", "cell"), [("fram_2", 1), ("frame_2F", 1), ("floor2", 1), ("loss_raito", 0.1)]
)
def test_misspelt_damage_is_refused(tmp_path, heading, cell):
    with pytest.raises(InputError, match=heading):
        read_frame(tmp_path, **{heading: [cell]})


def test_damage_that_the_cuts_rule_out_is_refused(tmp_path):
    with pytest.raises(InputError, match="line 3: the study's curves are cut"):
        read(tmp_path, CURVES, "fragility.dispersion", pgv_cm_s=[8, 10], damage_state=[0, 1])
