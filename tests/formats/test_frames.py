"""A DataFrame gives what its file gives."""

import doctest
import io

import numpy as np
import pandas as pd
import pytest

import jaxrisk as jr
from jaxrisk import InputError, read_record
from jaxrisk.formats import simcenter
from jaxrisk.formats.assets import read_assets
from jaxrisk.formats.columns import read_columns
from jaxrisk.formats.frames import frame_file
from jaxrisk.formats.hazard_curves import read_curve
from jaxrisk.formats.pelicun import read_samples
from jaxrisk.formats.records import Record
from jaxrisk.formats.rows import open_table
from jaxrisk.formats.spectra import read_spectrum
from jaxrisk.schema.portfolio import AssetFile
from jaxrisk.schema.survey import read_fits
from tests.imports import FRAGILITY, REPAIR, samples_text
from tests.surveys import OPTIONS, read_frame, survey

TIME = np.arange(200) * 0.02
VALUES = 100 * np.sin(7 * TIME) * np.exp(-TIME / 3) + np.cos(31 * TIME)


def assets(source):
    table, _, warnings = read_assets(source, AssetFile(file="x", value_is="total"))
    return table, warnings


READERS = {
    "record": (lambda x: read_record(x)[:4], "時間,加速度(m/s2)\n0,0.1\n0.01,-2\n0.02,1.9\n"),
    "curve": (lambda x: read_curve(x)[:6], "pgv_cm_s,poe 50 years (%)\n10.5,90\n40,10\n120,0.5\n"),
    "spectrum": (lambda x: read_spectrum(open_table(x)), "zone,period_s,sa (g)\na,0.1,1\n,4,0.1\n"),
    "assets": (
        assets,
        'id,longitude,latitude,value,class,limit\n"本,社",139.7,35,1e7,1,\nb,139,35,900,2,50\n',
    ),
    "oed": (
        assets,
        "LocNumber,Longitude,Latitude,BuildingTIV,ConstructionCode,LocDed6All\n1,139,35,1000,5150,50\n2,139,36,,,\n",
    ),
    "openquake": (assets, "id,lon,lat,taxonomy,number,structural\na,9,45,RC/LWAL,3,1000.5\n"),
    "samples": (lambda x: read_samples(x, ["acceleration"], 3, pgv_cm_s=1)[1:], samples_text(20)),
    "fragility": (lambda x: simcenter.limit_states(simcenter.Library(x).row("wall")), FRAGILITY),
    "repair": (
        lambda x: simcenter.consequences(
            simcenter.Library(x).row("wall-Cost"), [[0.5, 0.5], [1]], 2
        ),
        REPAIR,
    ),
}
FORMS = {
    "as read": lambda frame: frame,
    "nullable": lambda frame: frame.convert_dtypes(),
    "objects": lambda frame: frame.astype(object).where(frame.notna(), None),
    "categories": lambda frame: frame.astype("category"),
    "indexed": lambda frame: frame.set_index(frame.columns[0]),
    "indexed twice": lambda frame: frame.set_index(list(frame.columns[:2]), drop=False),
    "renumbered": lambda frame: frame.set_axis(frame.index[::-1] * 3 + 1),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", READERS)
def test_each_reader_gives_the_files_result(tmp_path, kind, form):
    read, text = READERS[kind]
    (path := tmp_path / "table.csv").write_text(text, "utf-8")
    frame = FORMS[form](read_frame(path))
    np.testing.assert_equal(read(frame_file(frame, "table.csv")), read(path))


def test_a_survey_and_its_prior(tmp_path):
    path, prior = survey(tmp_path / "survey.csv", 0), tmp_path / "prior.csv"
    path.write_text(path.read_text() + "\n50,,,a,0\n")  # grades and towns become floats
    prior.write_text("class,dispersion,median_1,median_2,median_3\na,0.5,40,70,120\nb,1,6,7,8\n")
    options = OPTIONS | {"by": "type", "district": "town"}
    (expected,) = read_fits(path, options | {"prior": prior}).values()
    frame, curves = read_frame(path), pd.read_csv(prior, index_col=0)
    fit, compared = read_fits(frame, options | {"prior": curves}, ["district="]).values()
    np.testing.assert_equal(fit.survey[1:], expected.survey[1:])
    np.testing.assert_equal([fit.published, compared.published], [expected.published] * 2)
    assert list(fit.hashes) == ["DataFrame", "prior DataFrame"]
    assert fit.options.prior == "prior DataFrame"


def test_cells_of_every_type():
    frame = pd.DataFrame(
        {
            "digits": [0.1 + 0.2, 1e-300, np.nan],
            "single": np.array([0.1, 3, np.nan], np.float32),
            "id": pd.array([2**62 + 1, 1, pd.NA], "Int64"),
            "failed": pd.array([True, False, pd.NA], "boolean"),
            "day": pd.to_datetime(["2024-01-01", "2024-01-02", None]),
            "注記": ['two\nlines, "quoted"', "é", None],
            7: 1.0,
        }
    )
    with np.printoptions(legacy="1.13"):
        table = read_columns(frame_file(frame, "x"), ["digits"])
    assert {heading: table.text(heading) for heading in table.headings} == {
        "digits": ["0.30000000000000004", "1e-300", ""],
        "single": ["0.1", "3", ""],
        "id": [str(2**62 + 1), "1", ""],
        "failed": ["True", "False", ""],
        "day": ["2024-01-01", "2024-01-02", ""],
        "注記": ['two lines, "quoted"', "é", ""],
        "7": ["1", "1", "1"],
    }
    assert table.lines.tolist() == [2, 3, 4]


def test_pelicuns_own_frame_has_levels_of_headings_and_a_row_of_units():
    columns = pd.MultiIndex.from_tuples([("PFA", 1, 1), ("PID", 1, 1)])
    frame = pd.DataFrame([[1.5, 1], ["mps2", "%"]], [0, "Units"], columns)
    samples = read_samples(frame_file(frame, "x"), ["drift", "acceleration"], 1, pgv_cm_s=1)
    assert samples.demands.tolist() == [[0.01, 150]]


CLOCK = pd.date_range("2024-01-01 23:59:58", periods=len(TIME), freq="20ms", tz="Asia/Tokyo")
BOTH = {"unit": "gal", "dt_s": 0.02}
RECORDS = {
    "series": (pd.Series(VALUES), BOTH),
    "named series": (pd.Series(VALUES, pd.Index(TIME, name="time"), name="acc (gal)"), {}),
    "unnamed times": (pd.Series(VALUES, TIME), {"unit": "gal"}),
    "clock": (pd.Series(VALUES, CLOCK), {"unit": "gal"}),
    "durations": (pd.Series(VALUES, CLOCK - CLOCK[0]), {"unit": "gal"}),
    "default labels": (pd.DataFrame(np.c_[TIME, VALUES]), {"unit": "gal"}),
    "chosen by label": (pd.DataFrame(np.c_[-VALUES, VALUES]), BOTH | {"component": 1}),
    "azimuths": (pd.DataFrame({0: -VALUES, 90: VALUES}), BOTH | {"component": "90"}),
    "levels": (pd.DataFrame({("time", "ms"): 1000 * TIME, ("acc", "gal"): VALUES}), {}),
    "padded": (pd.Series([*VALUES, None, None]), BOTH),
    "remarks": (pd.DataFrame({"#": "ok", "flag": True, "none": None, "acc": VALUES}), BOTH),
}


@pytest.mark.parametrize("name", RECORDS)
def test_a_record_keeps_every_sample_and_digit(name):
    given, options = RECORDS[name]
    record = read_record(given, **options)
    assert record.acceleration_gal.tolist() == VALUES.tolist() and record.dt_s == 0.02


@pytest.mark.parametrize("row", [0, 1, 150])
@pytest.mark.parametrize("index", [None, TIME], ids=["alone", "timed"])
def test_a_missing_sample_is_refused_by_its_row(row, index):
    series = pd.Series(VALUES, index).mask(np.arange(len(TIME)) == row)
    with pytest.raises(InputError, match=rf"^Series, row {row} \(by iloc\): a value is missing"):
        read_record(series, **BOTH)


def fits(frame):
    return read_fits(frame, OPTIONS)


def on_file(read):
    return lambda frame: read(frame_file(frame, "x"))


@pytest.mark.parametrize(
    ("read", "text", "words"),
    [
        (fits, "pgv_cm_s,damage\n5,0\n0,1\n-1,1\n", r"^DataFrame, rows 1, 2 \(by iloc\): pgv"),
        (fits, "pgv_cm_s,damage\n", "no rows"),
        (fits, 'pgv_cm_s,damage\n1.234,0\n"1,5",1\n', "row 1 .*text among numbers"),
        (fits, 'pgv_cm_s,damage\n"1,234",0\n5,1\n', "row 0 .*decimals or thousands"),
        (read_record, "time,acc\n", "no values"),
        (read_record, "time,acc\na,b\n", "no column holds numbers"),
        (on_file(read_curve), "lon,lat,poe-0.1\n9,45,0.5\n", "DataFrame lacks"),
        (
            on_file(assets),
            "id,lon,lat,taxonomy,structural\n" + "a,9,45,x,1\n" * 2,
            r"row 0 .*\(row 1 ",
        ),
    ],
    ids=range(8),
)
def test_refusals(read, text, words):
    with pytest.raises(InputError, match=words):
        read(pd.read_csv(io.StringIO(text)))


@pytest.mark.parametrize("name", [read_record, Record])
def test_the_examples_run(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(name.__doc__, {"jr": jr, "np": np}, "", None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0
