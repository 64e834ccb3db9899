import io

import numpy as np
import openpyxl

from jaxrisk.report import workbook
from jaxrisk.report.page import Sheet


def opened(*sheets):
    content = workbook.as_workbook(sheets, [sheet.title for sheet in sheets])
    return openpyxl.load_workbook(io.BytesIO(content))


def test_values_keep_their_types_and_places():
    values = [1, -2.5e-300, np.float64(0.25), np.int64(7), True, False, None, "007", *range(720)]
    columns = [f"column {index}" for index in range(len(values))]
    page = opened(Sheet("wide", "Wide", columns, [values]))["wide"]
    assert list(page.values) == [tuple(columns), tuple(values)]
    assert [cell.data_type for cell in page[2][:8]] == list("nnnnbbns")
    assert page.freeze_panes == "A2" and page.column_dimensions["A"].width == 14


def test_text_stays_text():
    texts = ["=1+1", " @a", "</t></is><f>1</f> & \"'", "構造\u3000A ", "#N/A"]
    rows = [[text] for text in [*texts, "a\x00\n\ud800\uffff", "x" * 40_000]]
    cells = opened(Sheet("names", "Names", ["name"], rows))["names"]["A"][1:]
    assert [cell.value for cell in cells] == [*texts, "a" + "\ufffd" * 4, "x" * 32_767]
    assert {cell.data_type for cell in cells} == {"s"}
    assert [cell.quotePrefix for cell in cells[:3]] == [True, True, False]


def test_the_contents_name_a_table_that_is_too_large(monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_CELLS", 2)
    book = opened(Sheet("large", "Large", ["x"], [[1]] * 3), Sheet("empty", "Empty", ["x"], []))
    assert book.sheetnames == ["contents", "empty"]
    rows = list(book["contents"].values)[1:]
    assert rows == [("large", "Large", "CSV only"), ("empty", "Empty", None)]
