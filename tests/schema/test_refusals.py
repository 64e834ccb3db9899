import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jaxrisk import InputError
from jaxrisk.schema.inputs import read_inputs
from jaxrisk.schema.paths import map_numbers, parse_setting
from tests.studies import GIVEN, write_study

GIVEN_FAULTS = {
    "capacity.storey_corelation=0.5": "capacity.storey_corelation.*mean 'storey_correlation'",
    "components.fram.share=0.5": "no item 'fram'.*'frame'",
    "components.frame.limits=[0.02,0.01,0.03,0.04]": "components.frame.limits: out of order",
    "components.frame.limits=[0.5,1,2,3]": "limits.*percentage",
    "components.frame.repair_ratios=[10,20,50,100]": "repair_ratios.0.*percentage",
    "components.frame.repair_ratios=[0.1,1]": "2 ratios for 4 limits",
    "components.frame.share=0.7": "share.*sum to 1.1",
    "components.services.name=frame": "'frame' is used twice",
    "components.services.limits_gal=[0.3,0.6,1.2,2.4]": "981 gal",
    "capacity.storey_correlation=-0.6": "impossible for 3 storeys",
    "capacity.storey_correlation=80": "percentage",
    "capacity.storey_correlation=[[1,0.9,0],[0.9,1,0.9],[0,0.9,1]]": "impossible for 3 storeys",
    "capacity.storey_correlation=[[1,0.5,0],[0.2,1,0],[0,0,1]]": "symmetric",
    "capacity.storey_correlation=[[1,0],[0,1]]": "3 rows of 3",
    "capacity={}": "capacity.storey_correlation: missing",
    "demand.cross_correlation=0.9": "cross_correlation.*impossible",
    "demand.drift.a=[1e-4,1e-4]": "2 values for 3 storeys",
    "demand.drift.b=nan": "not a number",
    "demand.drift.b=true": "not a number",
    "risk.confidence=90": "90% is 0.9",
    'risk.confidence="90%"': "percentage",
    "risk.moments=precise": "exact, published",
    "hazard.events.far M7.5.annual_rate=0.1": "far M7.5.*exclude each other",
    "building.storeys=100000": "limit, 200",
    "building.storey_share=[0.5,0.4,0.3]": "sum to 1.2",
    "format_version=2": "format_version",
}
SIMULATED_FAULTS = {
    "building.damping.ratio=3": "3% is 0.03",
    "building.strength.cov=15": "percentage",
    "building.strength.samples=1e9": "limit, 1,000,000",
    "building.strength.correlation=-0.5": "impossible for 3 storeys. The least is -0.49",
    "building.yield_shear_kN=1000": "exclude each other",
    "building.crack_drift=0.005": "building.crack_drift",
    "building.post_yield_stiffness_ratio=0.5": "below 0.222",
    "motions.levels_cm_s=[30]": "two levels",
    'motions.records=["absent.txt"]': "motions.records.*absent.txt.*no such file",
    "demand.drift={a=1e-4,b=1,dispersion=0.3,correlation=0}": "Remove one",
}


@pytest.mark.parametrize("setting", GIVEN_FAULTS | SIMULATED_FAULTS)
def test_a_fault_is_refused_by_name(given_path, simulated_path, setting):
    path = given_path if setting in GIVEN_FAULTS else simulated_path
    with pytest.raises(InputError, match=(GIVEN_FAULTS | SIMULATED_FAULTS)[setting]):
        read_inputs(path, dict([parse_setting(setting)]), "run")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("title = 1/150", "line 1.*quotes"),
        ('title = "C:\\data\\x"', "write / for"),
        ("title = “a”", "typographic"),
        ("a = " + "[" * 5000, "nested"),
    ],
    ids=range(4),
)
def test_a_syntax_error_gets_its_line_and_a_hint(tmp_path, line, words):
    with pytest.raises(InputError, match=words):
        read_inputs(write_study(tmp_path, f"{line}\n{GIVEN}"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932"])
def test_a_study_survives_notepad(tmp_path, encoding):
    path = tmp_path / "study.toml"
    path.write_bytes(f'title = "品川ビル"\n{GIVEN}'.replace("\n", "\r\n").encode(encoding))
    assert read_inputs(path).tables.title == "品川ビル"


ANY_VALUE = st.recursive(
    st.floats() | st.integers() | st.booleans() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from("ab"), inner),
    max_leaves=9,
)


@settings(max_examples=400)
@given(st.data(), st.booleans(), ANY_VALUE, st.booleans())
def test_any_value_anywhere_is_taken_or_refused(given_path, simulated_path, data, which, value, up):
    study, paths = given_path if which else simulated_path, []
    map_numbers(read_inputs(study).tables, lambda path, _: paths.append(path))
    path = data.draw(st.sampled_from(paths))
    try:
        inputs = read_inputs(study, {path.rpartition(".")[0] if up else path: value}, "run")
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert inputs.tables.building.storeys == 3
