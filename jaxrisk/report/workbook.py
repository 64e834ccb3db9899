"""Tables as one xlsx workbook (ECMA-376, SpreadsheetML). Text stays text.

It holds only plain cells, so its XML is written directly. openpyxl takes ten times as long.
"""

import io
import math
import zipfile
from collections.abc import Iterator, Sequence
from html import escape
from typing import Any

from jaxrisk.report.language import tr
from jaxrisk.report.page import Sheet

_MOST_CELLS, _MOST_CHARACTERS = 500_000, 32_767
_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f"{_SCHEMAS}/spreadsheetml/2006/main"
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_CONTENT = "application/vnd.openxmlformats"
# Style 1 keeps a cell's text from becoming a formula when someone edits it.
_STYLES = (
    f'<styleSheet xmlns="{_MAIN}">'
    '<fonts count="1"><font><sz val="11"/><name val="Calibri"/><family val="2"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
    '<cellXfs count="2"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>'
    '<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0" quotePrefix="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>"
)
_FROZEN_HEADINGS = (
    '<sheetViews><sheetView workbookViewId="0">'
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
    '<selection pane="bottomLeft" activeCell="A1" sqref="A1"/></sheetView></sheetViews>'
)


def as_workbook(sheets: Sequence[Sheet], titles: Sequence[str]) -> bytes:
    """A list of contents, and then each table as in its CSV file."""
    contents = [
        [sheet.name, title, None if _fits(sheet) else tr("CSV only")]
        for sheet, title in zip(sheets, titles, strict=True)
    ]
    kept = [Sheet("contents", "", ["sheet", "title", "note"], contents), *filter(_fits, sheets)]
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, xml in _parts(kept):
            # A ZipInfo has a fixed date, so the same tables give the same bytes.
            archive.writestr(zipfile.ZipInfo(name), _DECLARATION + xml, zipfile.ZIP_DEFLATED, 3)
    return buffer.getvalue()


def _fits(sheet: Sheet) -> bool:
    return len(sheet.rows) * len(sheet.columns) <= _MOST_CELLS


def _parts(sheets: Sequence[Sheet]) -> Iterator[tuple[str, str]]:
    """Each file of the archive, after its name."""
    paths = [f"worksheets/sheet{number}.xml" for number in range(1, len(sheets) + 1)]
    kinds = dict.fromkeys(paths, "worksheet") | {"styles.xml": "styles"}
    yield "[Content_Types].xml", _content_types({"workbook.xml": "sheet.main"} | kinds)
    yield "_rels/.rels", _relationships({"xl/workbook.xml": "officeDocument"})
    yield "xl/workbook.xml", _book(sheets)
    yield "xl/_rels/workbook.xml.rels", _relationships(kinds)
    yield "xl/styles.xml", _STYLES
    for path, sheet in zip(paths, sheets, strict=True):
        yield f"xl/{path}", _worksheet(sheet)


def _content_types(kinds: dict[str, str]) -> str:
    parts = "".join(
        f'<Override PartName="/xl/{path}" '
        f'ContentType="{_CONTENT}-officedocument.spreadsheetml.{kind}+xml"/>'
        for path, kind in kinds.items()
    )
    return (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{_CONTENT}-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{parts}</Types>'
    )


def _relationships(kinds: dict[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{kind}" Target="{path}"/>'
        for number, (path, kind) in enumerate(kinds.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _book(sheets: Sequence[Sheet]) -> str:
    tabs = "".join(
        f'<sheet name="{escape(sheet.name)}" sheetId="{number}" r:id="rId{number}"/>'
        for number, sheet in enumerate(sheets, 1)
    )
    return (
        f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATIONS}">'
        f"<bookViews><workbookView/></bookViews><sheets>{tabs}</sheets></workbook>"
    )


def _worksheet(sheet: Sheet) -> str:
    widths = "".join(
        f'<col min="{number}" max="{number}" width="{_width(column)}" customWidth="1"/>'
        for number, column in enumerate(zip(sheet.columns, *sheet.rows[:20], strict=True), 1)
    )
    letters = [_letters(index) for index in range(len(sheet.columns))]
    rows = []
    for number, row in enumerate([sheet.columns, *sheet.rows], 1):
        cells = [_cell(f"{at}{number}", value) for at, value in zip(letters, row, strict=True)]
        rows.append(f'<row r="{number}">{"".join(cells)}</row>')
    return (
        f'<worksheet xmlns="{_MAIN}">{_FROZEN_HEADINGS}<cols>{widths}</cols>'
        f"<sheetData>{''.join(rows)}</sheetData></worksheet>"
    )


def _width(column: Sequence[object]) -> int:
    return min(max(len(x) if isinstance(x, str) else 11 for x in column) + 3, 70)


def _letters(index: int) -> str:
    """Columns from 0 are A to Z, then AA."""
    before, last = divmod(index, 26)
    return (_letters(before - 1) if before else "") + chr(ord("A") + last)


def _cell(place: str, value: Any) -> str:
    if isinstance(value, str):
        return _text_cell(place, value[:_MOST_CHARACTERS])
    if isinstance(value, bool):
        return f'<c r="{place}" t="b"><v>{value:d}</v></c>'
    if value is None or not math.isfinite(value):
        return ""
    return f'<c r="{place}"><v>{value:.16g}</v></c>'


def _text_cell(place: str, text: str) -> str:
    if not text:
        return ""
    style = ' s="1"' if text.lstrip().startswith(tuple("=+-@")) else ""
    if not text.isprintable():  # XML cannot hold most control characters
        text = "".join(
            x if x.isprintable() or (x > "\x7f" and x.isspace()) else "\ufffd" for x in text
        )
    content = f'<is><t xml:space="preserve">{escape(text, quote=False)}</t></is>'
    return f'<c r="{place}"{style} t="inlineStr">{content}</c>'
