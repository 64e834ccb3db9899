"""Records as plain columns: with a time column, without one, or wrapped over the lines."""

import re

import numpy as np
from numpy.typing import NDArray

from jaxrisk.formats.record_agencies import Channels
from jaxrisk.formats.table import Table, read_table
from jaxrisk.formats.text import TextFile

_TIME = re.compile(r"(?i)^(t|time|sec|seconds?)(?![a-z])|時間|時刻")


def read_plain_record(file: TextFile, dt_s: float | None, component: str | None) -> Channels:
    table = read_table(file)
    width, preamble = int(table.widths[0]), " ".join(table.preamble)
    whole_rows = table.values[: len(table.values) // width * width].reshape(-1, width).T
    time = _time_column(table, whole_rows)
    if time is None and width > 1 and not table.headings and component is None:
        _require_wrapped(file, table, whole_rows)
        return Channels("columns", [""], [table.values], None, [preamble])

    columns = table.columns(file)
    step = None if time is None else _time_step(file, table, columns[time], time, dt_s)
    kept = [index for index in range(width) if index != time]
    names = [table.headings[i] if table.headings else str(i + 1) for i in kept]
    titles = " ".join(table.preamble[:-1] if table.headings else table.preamble)
    descriptions = [f"{table.headings[i]}\n{titles}" if table.headings else titles for i in kept]
    return Channels("columns", names, [columns[i] for i in kept], step, descriptions)


def _time_column(table: Table, columns: NDArray[np.float64]) -> int | None:
    if len(columns) == 1:
        return None
    named = next((i for i, heading in enumerate(table.headings) if _TIME.search(heading)), None)
    if named is not None:
        return named
    first = table.values[np.cumsum(table.widths) - table.widths]
    rising = len(first) > 1 and np.mean(np.diff(first) > 0) > 0.8
    return 0 if rising or (len(first) > 20 and np.mean(np.diff(first) >= 0) > 0.98) else None


def _require_wrapped(file: TextFile, table: Table, columns: NDArray[np.float64]) -> None:
    """Neighbouring samples are alike, which tells one wrapped series from several side by side."""
    if len(columns) == 2 and "." not in file.text and "," in file.text:
        raise file.fault(
            "the commas may mark decimals or columns. Use a decimal point.", table.lines[0]
        )
    table.require_even(file, last_may_be_short=True)
    down = np.abs(np.diff(columns)).mean() if columns.shape[1] > 8 else np.inf
    if np.abs(np.diff(table.values)).mean() > 1.1 * down:
        raise file.fault(
            f"the {len(columns)} columns look like separate components. Choose one by its number "
            "with --component (in a study: component)."
        )


def _time_step(
    file: TextFile, table: Table, time: NDArray[np.float64], column: int, dt_s: float | None
) -> float | None:
    if len(time) < 2:
        return None
    heading = table.headings[column] if table.headings else ""
    step = (time[-1] - time[0]) / (len(time) - 1)
    # Times may be rounded, if they are printed finely enough to tell the steps apart.
    digits = next((n for n in range(9) if np.allclose(time, time.round(n), 0, 1e-10)), 9)
    slack = max(0.02 * step, 10.0**-digits * 0.99 if 10.0**-digits < step / 3 else 0)
    if step <= 0 or np.abs(time - time[0] - step * np.arange(len(time))).max() > slack:
        steps = np.diff(time)
        worst = int(np.abs(steps - np.median(steps)).argmax())
        raise file.fault(
            f"uneven time step: {steps[worst]:.6g} here, but mostly {np.median(steps):.6g}. "
            "Resample the record to one constant, positive step.",
            table.lines[worst + 1],
        )
    if re.search(r"(?i)(?<![a-z])(ms|msec|milliseconds?)(?![a-z])", heading):
        return float(f"{step / 1000:.10g}")
    counts_rows = step == 1 and digits == 0 and dt_s is not None
    return None if counts_rows else float(f"{step:.10g}")
