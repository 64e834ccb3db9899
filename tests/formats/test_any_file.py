"""What holds for every reader: saved forms, any bytes, and limits."""

import io
import re
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jaxrisk import InputError, load_results, read_record
from jaxrisk.formats import nrml, simcenter
from jaxrisk.formats.assets import read_assets
from jaxrisk.formats.boring_logs import read_boring_log
from jaxrisk.formats.columns import read_columns
from jaxrisk.formats.hazard_curves import read_curve
from jaxrisk.formats.intensities import Intensity
from jaxrisk.formats.pelicun import read_samples
from jaxrisk.formats.pushover import read_pushover
from jaxrisk.formats.rows import open_table
from jaxrisk.formats.spectra import read_spectrum
from jaxrisk.formats.text import read_text
from jaxrisk.formats.vulnerability_tables import read_vulnerability_table
from jaxrisk.schema.inputs import read_inputs
from jaxrisk.schema.portfolio import AssetFile
from jaxrisk.schema.survey import read_fits
from tests.imports import FRAGILITY, NRML, REPAIR, samples_text
from tests.studies import GIVEN
from tests.surveys import OPTIONS

PGV = Intensity("pgv", None, "cm/s")


def read_survey(path):
    (fit,) = read_fits(path, OPTIONS, ()).values()
    return fit.survey.records[1:]


def read_costs(path):
    return simcenter.consequences(simcenter.Library(path).row("wall-Cost"), [[0.5, 0.5], [1]], 2)


TABLES = {
    "record": (
        lambda path: read_record(path).acceleration_gal,
        "time (s),加速度(m/s2)\n" + "".join(f"{i / 50},{np.sin(i):.4f}\n" for i in range(40)),
    ),
    "curve": (
        lambda path: read_curve(path, None, None, None, None)[:2],
        "pgv_cm_s,annual_rate\n10.5,0.1\n40,0.01\n120,0.0005\n",
    ),
    "spectrum": (
        lambda path: read_spectrum(open_table(path)),
        "period_s,sa (g)\n0.1,0.5\n0.5,0.8\n4,0.1\n",
    ),
    "survey": (
        read_survey,
        "pgv_cm_s,damage\n" + "".join(f"{20.5 + i},{(i * 7 % 11 + i) // 25}\n" for i in range(60)),
    ),
    "assets": (
        lambda path: read_assets(path, AssetFile(file="x"))[0]._replace(lines=0),
        "id,longitude,latitude,value,class\n本社,139.7,35.6,1200000.5,a\nb,139.8,35.7,900,a\n",
    ),
    "samples": (
        lambda path: read_samples(path, ["acceleration"], 3, pgv_cm_s=1)[1].round(6),
        samples_text(20),
    ),
    "fragility": (
        lambda path: simcenter.limit_states(simcenter.Library(path).row("wall")),
        FRAGILITY,
    ),
    "pushover": (
        lambda path: read_pushover(path, np.full(2, 3.0), {"drift": None, "shear": None})[1],
        "storey,drift,shear_kN\n"
        + "".join(f"{n},{i**2 / 2000},{900.5 * i - n}\n" for n in (1, 2) for i in range(1, 7)),
    ),
    "vulnerability table": (
        lambda path: read_vulnerability_table(path)[1:],
        "pgv_cm_s,mean,cov\n10.5,0,0\n40,0.05,1.2\n150,0.6,0.45\n",
    ),
}
READERS = TABLES | {
    "repair": (read_costs, REPAIR),
    "fragility-xml": (lambda path: nrml.read_fragility(read_text(path), None, PGV), NRML),
    "vulnerability": (lambda path: nrml.read_vulnerability(read_text(path), None, PGV), NRML),
    "boring": (read_boring_log, NRML),
    "study": (read_inputs, GIVEN),
    "results": (load_results, '{"format_version": 1, "kind": "record", "spectrum": {}}'),
}


def workbook(text):
    def typed(cell):
        try:
            return float(cell)
        except ValueError:
            return cell or None

    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["A title"])
    for line in text.splitlines():
        book.active.append([typed(cell) for cell in line.split(",")])
    book.create_sheet("notes", 0).append(["Nothing here"])
    book.save(buffer)
    return buffer.getvalue()


FORMS = {
    "marked": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "shift-jis, wide": lambda text: text.replace("5", "５").encode("cp932"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "titled": lambda text: f"A title\n\n{text}\n\n".encode(),
    "spaced": lambda text: text.replace(",", ", ").replace("eWe", "e We").encode(),
    "reversed": lambda text: re.sub(".+", lambda x: ",".join(x[0].split(",")[::-1]), text).encode(),
    "with points": lambda text: text.replace(",0,", ",0.0,").encode(),
    "xlsx": workbook,
}


@pytest.mark.parametrize("kind", TABLES)
def test_each_saved_form_gives_the_clean_files_result(tmp_path, kind):
    (read, text), path = TABLES[kind], tmp_path / "table.csv"
    path.write_text(text, "utf-8")
    expected = read(path)
    for name, saved in FORMS.items():
        path.write_bytes(saved(text))
        np.testing.assert_equal(read(path), expected, err_msg=name)


PIECES = [
    b",",
    b"\n",
    b'"',
    b"-",
    b"0",
    b"1e999",
    b"nan",
    b"|",
    b";",
    b"\t",
    b"\0",
    b"<",
    b"[",
    b"",
]
EDIT = st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(PIECES) | st.binary())


@pytest.mark.parametrize("kind", READERS)
@settings(max_examples=60)
@given(st.lists(EDIT, min_size=1, max_size=4), st.sampled_from([str.encode] * 4 + [None, workbook]))
def test_any_bytes_give_a_result_or_a_refusal(tmp_path, kind, edits, saved):
    (read, text), path = READERS[kind], tmp_path / "any"
    content = bytearray(saved(text) if saved else b"")
    for place, length, piece in edits:
        start = int(place * len(content))
        content[start : start + length] = piece
    path.write_bytes(content)
    try:
        assert read(path) is not None
    except InputError as error:
        assert "any" in str(error) and "\n" not in str(error)


def zipped(**parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in parts.items():
            archive.writestr(f"xl/{name}.xml", content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("kind", "content", "words"),
    [
        ("record", lambda: zipped(styles=bytes(21_000_000)), "beyond the limit"),
        ("survey", lambda: zipped(workbook='<!DOCTYPE a [<!ENTITY b "c">]>'), "XML entities"),
        ("boring", lambda: b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "XML entities"),
        ("vulnerability", lambda: b"<a>" * 5000, "nested beyond the limit of 100"),
        ("study", lambda: b"a = " + b"[" * 5000, "nested beyond the limit of 32"),
        ("study", lambda: b"a." * 50_000 + b"a = 1", "nested beyond the limit of 32"),
        ("results", lambda: b"[" * 500_000, "holds no results"),
        ("curve", lambda: b"\n" * 5_000_001, "limit of 5,000,000 lines"),
        ("assets", lambda: b"id,value\n" + b"1," * 20_000, "limit of 16,384 cells"),
        ("curve", lambda: workbook("pgv_cm_s,annual_rate\n10,=1/2"), "B3 has no saved value"),
    ],
)
def test_what_is_beyond_the_limits_is_refused(tmp_path, kind, content, words):
    (tmp_path / "any").write_bytes(content())
    with pytest.raises(InputError, match=words):
        READERS[kind][0](tmp_path / "any")


def test_a_note_may_hold_a_line_break_but_a_lost_quotation_mark_is_refused(tmp_path):
    (path := tmp_path / "table.csv").write_text('a,note\n1,"two\nlines"\n2,x\n')
    table = read_columns(path, ["a"])
    assert table.text("note") == ["two lines", "x"] and table.lines.tolist() == [2, 4]
    path.write_text('a,note\n1,"two\n2,x\n3,y\n')
    with pytest.raises(InputError, match="line 2: the quotation marks"):
        read_columns(path, ["a"])


def test_a_spectrum_may_fall_in_period_and_be_in_milliseconds(tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "zone,period (ms),sa_gal\nlong,2000,90\nshort,100,500\n"
    )
    assert read_spectrum(open_table(path)) == ([0.1, 2], [500, 90])


def test_another_code_page_is_doubted(tmp_path):
    for text, encoding, count in (("Зида", "cp1251", 1), ("Müller", "cp1252", 0)):
        (tmp_path / "a.csv").write_bytes(f"{text},1".encode(encoding))
        assert len(read_text(tmp_path / "a.csv").doubts) == count
