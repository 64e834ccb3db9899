"""Records with a header of fixed form: PEER AT2, K-NET and KiK-net, JMA, and ESM."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxrisk.formats.numbers import parse_number, plain
from jaxrisk.formats.table import read_table
from jaxrisk.formats.text import TextFile

_DECIMAL = r"(\d*\.?\d+(?:e[-+]?\d+)?)"


class Channels(NamedTuple):
    """A file's content, before a component is chosen and a unit applied."""

    format: str
    names: list[str]
    values: list[NDArray[np.float64]]
    dt_s: float | None
    descriptions: list[str]  # the text that gives each channel's quantity and unit


def agency_reader(file: TextFile) -> Callable[[TextFile], Channels] | None:
    head = plain(file.text[:6000])
    marks = (
        (r"(?m)^\s*Origin Time", _read_knet),
        (r"SAMPLING RATE\s*=", _read_jma),
        (r"(?m)^\s*(SAMPLING_INTERVAL_S|NDATA)\s*:", _read_esm),
        (r"\bNPTS\b.*\bDT\b", _read_peer),
    )
    return next((read for mark, read in marks if re.search(mark, head, re.IGNORECASE)), None)


def _field(file: TextFile, pattern: str, example: str) -> re.Match[str]:
    match = re.search(pattern, plain(file.text[:10_000]), re.IGNORECASE | re.MULTILINE)
    if not match:
        raise file.fault(f"the header lacks a line like {example!r}.")
    return match


def _line_of(match: re.Match[str]) -> int:
    return match.string.count("\n", 0, match.end()) + 1


def _values_below(file: TextFile, line: int) -> NDArray[np.float64]:
    lines = enumerate(plain(file.text).split("\n")[line:], line + 1)
    # Fixed-width columns leave no space before a minus sign.
    cells = ((n, cell) for n, text in lines for cell in re.sub(r"(?<=\d)-", " -", text).split())
    return np.array([parse_number(file, number, cell) for number, cell in cells])


def _require_count(file: TextFile, values: NDArray[np.float64], stated: float) -> None:
    if len(values) != stated:
        raise file.fault(
            f"the header gives a count of {stated:.0f} samples, but the file holds {len(values)}. "
            "It is cut short or has another record's header: fetch it again."
        )


def _read_peer(file: TextFile) -> Channels:
    new = rf"NPTS\s*=\s*(\d+)[\s,]*DT\s*=\s*{_DECIMAL}"
    old = rf"(\d+)[ \t,]+{_DECIMAL}[ \t,]+NPTS"
    match = _field(file, f"{new}|{old}", "NPTS= 4096, DT= .0100 SEC")
    count, dt = (float(group) for group in match.groups() if group)
    header = [line for line in match.string.split("\n")[: _line_of(match) - 1] if line.strip()]
    values = _values_below(file, _line_of(match))
    _require_count(file, values, count)
    # Old headers go on after the unit with filter corners and peak values.
    description = re.split(r"[.,] ", header[-1])[0] if header else ""
    return Channels("PEER AT2", [""], [values], dt, [description])


def _read_knet(file: TextFile) -> Channels:
    rate = float(_field(file, rf"Sampling Freq\S*\s+{_DECIMAL}", "Sampling Freq(Hz) 100Hz")[1])
    duration = float(_field(file, rf"Duration Time\S*\s+{_DECIMAL}", "Duration Time(s) 60")[1])
    example = "Scale Factor 2000(gal)/8388608"
    scale = _field(file, rf"Scale Factor\s+{_DECIMAL}(\(.*\))/([1-9]\d*)", example)
    direction = _field(file, r"Dir\.\s+(\S+)", "Dir. N-S")[1].replace("-", "")
    counts = _values_below(file, _line_of(_field(file, r"^\s*Memo", "Memo.")))
    _require_count(file, counts, np.round(rate * duration))
    values = (counts - counts.sum() / max(len(counts), 1)) * float(scale[1]) / float(scale[3])
    # KiK-net numbers its channels: three in the borehole, then three at the surface.
    name = dict(zip("123456", ["NS", "EW", "UD"] * 2, strict=True)).get(direction, direction)
    return Channels("K-NET", [name], [values], 1 / rate if rate else 0.0, [scale[2]])


def _read_jma(file: TextFile) -> Channels:
    rate = float(_field(file, rf"SAMPLING RATE\s*=\s*{_DECIMAL}", "SAMPLING RATE= 100Hz")[1])
    unit = _field(file, r"UNIT\s*=(.*)", "UNIT = gal(cm/s/s)")[1]
    table = read_table(file)
    if not table.headings:
        raise file.fault("the columns have no heading like 'NS,EW,UD'.", table.lines[0])
    columns = list(table.columns(file))
    return Channels("JMA", table.headings, columns, 1 / rate if rate else 0, [unit] * len(columns))


def _read_esm(file: TextFile) -> Channels:
    dt = float(
        _field(file, rf"SAMPLING_INTERVAL_S\s*:[ \t]*{_DECIMAL}", "SAMPLING_INTERVAL_S: 0.005")[1]
    )
    count = float(_field(file, r"NDATA\s*:[ \t]*(\d+)", "NDATA: 4096")[1])
    unit = _field(file, r"^\s*UNITS\s*:(.*)", "UNITS: cm/s^2")[1]
    kind = _field(file, r"DATA_TYPE\s*:(.*)", "DATA_TYPE: ACCELERATION")[1].strip()
    if kind.upper() != "ACCELERATION":
        raise file.fault(f"this is a {kind.lower()} record. Give the acceleration (ACC) file.")
    values = _values_below(file, _line_of(_field(file, r"^.*:.*(?=\n[^:]*\Z)", "USER5:")))
    _require_count(file, values, count)
    stream = _field(file, r"STREAM\s*:(.*)", "STREAM: HNE")[1].strip()
    return Channels("ESM", [stream], [values], dt, [unit])
