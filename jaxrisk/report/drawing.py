"""The look that all figures share."""

import functools
import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from importlib.metadata import distribution
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from jaxrisk.report.language import Translator
from jaxrisk.report.page import Results

# Six of Okabe and Ito's and two of Tol's, which stay apart under each kind of colour blindness.
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#882255"]


class Picture(NamedTuple):
    name: str
    caption: str
    png: bytes
    width_in: float


Drawn = Iterator[tuple[str, str, Figure]]


@functools.cache
def _fonts() -> list[str]:
    """A Japanese one is always there. Importing its package would change Matplotlib's settings."""
    own = distribution("matplotlib-fontja").locate_file("matplotlib_fontja/fonts/ipaexg.ttf")
    font_manager.fontManager.addfont(str(own))
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", "IPAexGothic", *installed & {"Noto Sans CJK JP"}]


def render(draw: Callable[[Results], Drawn], results: Results, t: Translator) -> list[Picture]:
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
        drawn = draw(results)
        return [Picture(name, text, _png(x, t), x.get_figwidth()) for name, text, x in drawn]


def _translate(figure: Figure, t: Translator) -> None:
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if isinstance(axis.get_major_locator(), ticker.FixedLocator):
            labels = [label.get_text() for label in axis.get_ticklabels()]
            if (translated := [*map(t, labels)]) != labels:
                axis.set_ticklabels(translated)
    for text in figure.findobj(Text):
        text.set_text(t(text.get_text()))


def _png(figure: Figure, t: Translator) -> bytes:
    if t.lang != "en":
        _translate(figure, t)
    buffer = io.BytesIO()
    # `savefig` would draw everything twice, once only to lay it out.
    FigureCanvasAgg(figure).print_png(buffer, pil_kwargs={"compress_level": 3})
    return buffer.getvalue()


def panels(rows: int, columns: int, size: tuple[float, float], **shared: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=size, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **shared)


def logarithmic(axes: Any, which: str) -> None:
    """With plain labels. Call it after plotting."""
    for name in which:
        getattr(axes, f"set_{name}scale")("log")
        axis = getattr(axes, f"{name}axis")
        low, high = axis.get_view_interval()
        steps: Any = (1.0,) if high > 500 * low else (1.0, 2.0, 5.0) if high > 5 * low else "all"
        axis.set_major_locator(ticker.LogLocator(subs=steps))
        axis.set_major_formatter(ticker.FormatStrFormatter("%g"))
        axis.set_minor_locator(ticker.NullLocator())


def in_percent(axis: Any) -> None:
    axis.set_major_formatter(ticker.FuncFormatter(lambda x, _: f"{100 * x:.4g}%"))


def in_unit(axis: Any, unit: str | None) -> None:
    """With no unit at all, the values are fractions."""
    if unit is None:
        in_percent(axis)
    else:
        axis.set_major_formatter(ticker.FuncFormatter(lambda x, _: f"{x:,.10g}"))


def whole_numbers(axis: Any) -> None:
    axis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))


def legend(axes: Any, **options: Any) -> None:
    """Matplotlib would hide a name that starts with "_", and stretch the figure for a long one."""
    lines = [line for line in axes.lines if not line.get_label().startswith("_child")]
    axes.legend(lines, [f" {shortened(line.get_label())}" for line in lines], **options)


def shortened(name: str, most: int = 40) -> str:
    return name if len(name) <= most else f"{name[: most // 2]}…{name[1 - most // 2 :]}"


def some_storeys(count: int) -> Sequence[int]:
    """The bottom, middle and top, from 0."""
    return np.unique([0, (count - 1) // 2, count - 1]).tolist()
