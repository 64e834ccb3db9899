"""Drawing a result's figures, and the look that they all share."""

import functools
import io
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import distribution
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from jaxrisk.report.plain_axis import use_plain_axes
from jaxrisk.report.views import view_of
from jaxrisk.results import Section

# Six of Okabe and Ito's and two of Tol's, which stay apart under each kind of colour blindness.
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#882255"]
_NAME_WIDTH = 40


class Picture(NamedTuple):
    name: str
    caption: str
    png: bytes
    width_in: float


# A function in a figure's place lets one process list them all, and others build them.
Drawing = Figure | Callable[[], Figure]
# Each figure after its name and its caption.
Drawn = Iterator[tuple[str, str, Drawing]]


@functools.cache
def _fonts() -> list[str]:
    """A Japanese one is always there. Importing its package would change Matplotlib's settings."""
    own = distribution("matplotlib-fontja").locate_file("matplotlib_fontja/fonts/ipaexg.ttf")
    font_manager.fontManager.addfont(str(own))
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", "IPAexGothic", *installed & {"Noto Sans CJK JP"}]


@contextmanager
def _house_style() -> Iterator[None]:
    style: Any = {
        "font.family": _fonts(),
        "font.size": 9,
        "figure.dpi": 130,
        "text.parse_math": False,  # users' names may hold "$"
        "text.usetex": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "grid.color": "#e6e6e6",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": 10,
        "axes.titley": 1.0,
        "axes.prop_cycle": f"cycler(color={COLOURS})",
        "legend.fontsize": 8,
        "legend.frameon": False,
    }
    # An empty curve on a log axis, or a missing glyph, is no news to the user.
    with mpl.rc_context(style), warnings.catch_warnings(action="ignore"):
        yield


def figures_of(results: Section) -> dict[str, Figure]:
    with _house_style():
        figures = {name: _built(drawing) for name, _, drawing in drawings_of(results)}
        # Matplotlib makes ticks at the first drawing, in the style that is then in force.
        for figure in figures.values():
            FigureCanvasAgg(figure).draw()
    return figures


def drawings_of(results: Section) -> list[tuple[str, str, Drawing]]:
    with _house_style():
        return list(view_of(results).figures(results))


def main_picture(results: Section) -> Picture | None:
    drawings = drawings_of(results)
    main = [drawn for drawn in drawings if drawn[0] == view_of(results).main_figure]
    return picture(*(main or drawings)[0]) if drawings else None


def picture(name: str, caption: str, drawing: Drawing) -> Picture:
    buffer = io.BytesIO()
    with _house_style():
        figure = _built(drawing)
        use_plain_axes(figure)
        # `savefig` would draw everything twice, once only to lay it out.
        FigureCanvasAgg(figure).print_png(buffer, pil_kwargs={"compress_level": 3})
    return Picture(name, caption, buffer.getvalue(), figure.get_figwidth())


def _built(drawing: Drawing) -> Figure:
    return drawing if isinstance(drawing, Figure) else drawing()


def panels(
    rows: int, columns: int, size: tuple[float, float], **shared: Any
) -> tuple[Figure, np.ndarray]:
    figure = Figure(figsize=size, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **shared)


def logarithmic(axes: Axes, which: str) -> None:
    """With plain labels. Call it after plotting."""
    for name in which:
        getattr(axes, f"set_{name}scale")("log")
        axis = getattr(axes, f"{name}axis")
        low, high = axis.get_view_interval()
        steps: Any = "all"
        if high > 500 * low:
            steps = (1.0,)
        elif high > 5 * low:
            steps = 1.0, 2.0, 5.0
        axis.set_major_locator(ticker.LogLocator(subs=steps))
        axis.set_major_formatter(ticker.FormatStrFormatter("%g"))
        axis.set_minor_locator(ticker.NullLocator())


def in_percent(axis: Axis) -> None:
    axis.set_major_formatter(ticker.FuncFormatter(lambda x, _: f"{100 * x:.4g}%"))


def in_unit(axis: Axis, unit: str | None) -> None:
    """With no unit at all, the values are fractions."""
    if unit is None:
        in_percent(axis)
    else:
        axis.set_major_formatter(ticker.FuncFormatter(lambda x, _: f"{x:,.10g}"))


def whole_numbers(axis: Axis) -> None:
    axis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))


def labelled_lines(axes: Axes) -> list[Line2D]:
    return [line for line in axes.lines if not str(line.get_label()).startswith("_child")]


def legend(axes: Axes, rows: int = 1, /, **options: Any) -> None:
    """Matplotlib would hide a name that starts with "_", and stretch the figure for a long one.

    A name may fill so many `rows`.
    """
    lines = labelled_lines(axes)
    names = [shortened(str(line.get_label()), rows * _NAME_WIDTH) for line in lines]
    wrapped = ["\n ".join(textwrap.wrap(name, _NAME_WIDTH)) for name in names]
    axes.legend(lines, [f" {name}" for name in wrapped], **options)


def shortened(name: str, most: int = _NAME_WIDTH) -> str:
    return name if len(name) <= most else f"{name[: most // 2]}…{name[1 - most // 2 :]}"


def some_storeys(count: int) -> Sequence[int]:
    """The bottom, middle and top, from 0."""
    return np.unique([0, (count - 1) // 2, count - 1]).tolist()
