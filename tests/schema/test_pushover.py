"""Skeletons from a pushover table, and records from a folder."""

import numpy as np
import pandas
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jaxrisk import InputError
from jaxrisk.formats.pushover import Curve
from jaxrisk.schema.inputs import read_inputs
from jaxrisk.schema.skeletons import bilinear, trilinear
from tests.studies import SIMULATED, write_study

DRIFTS = np.array([0.0002, 0.0005, 0.001, 0.002, 0.005, 0.01, 0.02])
# Cracking at 1/1000 and yield at 1/200, and then a fiftieth of the first slope.
SHAPE = np.interp(DRIFTS, [0, 0.001, 0.005, 0.02], [0, 0.4, 1, 1.12])
STRENGTHS = 5000.0, 3000.0


def building_of(table, **changes):
    building = {"storeys": 2, "height_m": [4, 3], "weight_kN": 5000, "hysteresis": "takeda"}
    building |= {"damping": {"ratio": 0.03}, "pushover": table}
    overrides = {path.replace("__", "."): x for path, x in changes.items()}
    inputs = read_inputs({"kind": "building", "building": building}, overrides)
    return inputs.tables.building, inputs.warnings


def long_table(drift="drift", shear="shear_kN", drifts=(DRIFTS, DRIFTS), factor=1, storeys=(1, 2)):
    shears = np.outer(STRENGTHS, SHAPE).ravel() * factor
    return pandas.DataFrame(
        {"storey": np.repeat(storeys, 7), drift: np.ravel(drifts), shear: shears}
    )


TABLES = {
    "plain": long_table(),
    "percent and MN": long_table("Drift (%)", "Shear (MN)", (100 * DRIFTS,) * 2, 0.001),
    "millimetres": long_table("層間変位(mm)", "層せん断力(kN)", (4000 * DRIFTS, 3000 * DRIFTS)),
    "fractions": long_table(
        drifts=[[f"1/{round(1 / x)}" for x in DRIFTS]] * 2, storeys=("1F", "2F")
    ),
    "words that are no units": long_table("Drift at CM", "Shear N-S (kN)"),
    "a unit in words": long_table("drift in mm", "shear in kN", (4000 * DRIFTS, 3000 * DRIFTS)),
    "drift under gravity": pandas.concat(
        [
            long_table(drifts=[0 * DRIFTS + 3e-4] * 2, factor=0)[::7],
            long_table(drifts=[DRIFTS + 3e-4] * 2),
        ]
    ),
    "pushed the other way": long_table(drifts=(-DRIFTS, -DRIFTS), factor=-1),
    "from the top, last step first": long_table(storeys=("Story1", "Story2"))[::-1],
    "a pair of columns for each": pandas.DataFrame(
        {
            "drift_2": DRIFTS,
            "shear_kN_2": 3000 * SHAPE,
            "drift_1": DRIFTS,
            "shear_1_kN": 5000 * SHAPE,
        }
    ),
}


@pytest.mark.parametrize("name", TABLES)
def test_every_layout_gives_back_its_skeleton(name):
    table, warnings = building_of(TABLES[name])
    np.testing.assert_allclose(table.yield_shear_kN, STRENGTHS, rtol=0.003)
    keys = "yield_drift", "crack_drift", "crack_strength_ratio", "post_yield_stiffness_ratio"
    found = np.transpose([getattr(table, key) for key in keys])
    np.testing.assert_allclose(found, [[0.005, 0.001, 0.4, 0.02]] * 2, rtol=0.01)
    assert warnings == []


@settings(max_examples=10)
@given(st.floats(0.2, 0.6), st.floats(0.15, 0.4), st.floats(0, 0.05), st.floats(1.5, 12))
def test_a_trilinear_curve_is_its_own_skeleton(crack, cracked, yielded, ductility):
    drift = np.cumsum([0, crack, (1 - crack) / cracked])
    drift, last = np.append(drift, ductility * drift[-1]), yielded * (ductility - 1) * drift[-1]
    fit = trilinear(Curve(drift / 1000, np.array([0, crack, 1, 1 + last])))
    np.testing.assert_allclose(fit[:2], [drift[2] / 1000, 1], rtol=0.01)
    assert fit.post_yield_stiffness_ratio == pytest.approx(yielded, abs=0.001)


@given(st.floats(1.5, 6), st.floats(4, 15))
def test_a_bilinear_skeleton_keeps_the_area_and_the_secant(sharpness, end):
    drift = np.linspace(0, end, 300)
    shear = drift / (1 + drift**sharpness) ** (1 / sharpness)
    yield_drift, strength, ratio = bilinear(Curve(drift, shear))[:3]
    last = strength + ratio * strength / yield_drift * (end - yield_drift)
    area = np.trapezoid([0, strength, last], [0, yield_drift, end])
    assert (last, area) == pytest.approx((shear[-1], np.trapezoid(shear, drift)), rel=0.002)
    assert np.interp(0.6 * yield_drift, drift, shear) == pytest.approx(0.6 * strength, rel=0.002)


def test_a_storey_that_has_not_yielded_or_that_softens_is_named():
    short = long_table().drop([11, 12, 13])
    table, (warning,) = building_of(short)
    assert table.yield_shear_kN[1] == 1650 and warning.endswith("strength: 2.")
    assert table.crack_drift[1] == pytest.approx(0.001)
    softening = long_table()
    softening.loc[6, "shear_kN"] = 2000
    assert "lose over a tenth" in building_of(softening)[1][0]


@pytest.mark.parametrize("rule", ["takeda", "bilinear"])
@pytest.mark.parametrize(
    "points",
    [
        [(0.0008, 1000), (0.006, 3000), (0.02, 2750)],
        [(0.001, 100), (0.006, 3000), (0.02, 3100)],
        [(0.001, 3000), (0.1, 3000)],
        [(0.005, 3000), (0.02, 2950)],
        [(0.004, 3000), (0.005, 2000), (0.02, 1000)],
    ],
)
def test_the_strength_survives_a_fall_a_soft_start_and_a_long_push(points, rule):
    curve = pandas.DataFrame(points, columns=["drift", "shear_kN"])
    table, _ = building_of(
        curve, building__storeys=1, building__height_m=3, building__hysteresis=rule
    )
    assert table.yield_shear_kN == pytest.approx([3000], rel=0.04)


def test_a_path_reaches_a_fitted_value():
    table, _ = building_of(long_table(), building__yield_shear_kN__1=9000)
    assert table.yield_shear_kN == pytest.approx((5000, 9000), rel=0.003)


@pytest.mark.parametrize(
    ("table", "problem"),
    [
        *(
            (long_table(shear=x), "its unit")
            for x in ("shear", "shear N-S", "shear (1000 kN)", "shear (kN-m)")
        ),
        (long_table().assign(direction=list("XY" * 7)), "one load case"),
        (
            pandas.concat([long_table(), long_table(factor=0.6)]).sort_index(kind="stable"),
            "one load case",
        ),
        (long_table(drift="displacement_mm"), "not its floor's displacement"),
        (long_table(drifts=(100 * DRIFTS,) * 2), "is no ratio"),
        (long_table(drift="drift (x10^-3)"), "has a factor"),
        (long_table(storeys=("2F", "RF")), "Number them from 1"),
        (long_table()[:7], "storey 2 has no rows"),
        (pandas.concat([long_table(), long_table(factor=0.9)]), "one load case"),
        (long_table().assign(drift_y=0.0), "give drift_column"),
        (long_table().query("drift < 0.003"), "no storey yields"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(table, problem):
    with pytest.raises(InputError, match=problem):
        building_of(table)


def test_a_folder_or_a_pattern_names_records_in_order(tmp_path):
    path, folder = write_study(tmp_path, SIMULATED), tmp_path / "set [a]"
    folder.mkdir()
    for name in "two.txt", "one.txt":
        (folder / name).write_bytes((tmp_path / name).read_bytes())
    (folder / "README.md").write_text("Illustrative.")

    def read(records):
        return read_inputs(path, {"motions.records": records})

    files = [each.file for each in read("set [a]").tables.motions.records]
    assert files == ["set [a]/one.txt", "set [a]/two.txt"]
    inputs = read([{"file": "**/t*.txt", "unit": "g"}])
    assert [each.unit for each in inputs.contents.records] == ["g", "g"]
    assert "counts twice" in inputs.warnings[-1]
    with pytest.raises(InputError, match=r"motions.records: \*.AT2 holds no file"):
        read("*.AT2")
