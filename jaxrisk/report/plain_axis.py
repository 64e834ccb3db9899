"""A quicker way to measure and draw an axis, for a figure that is drawn once. It looks the same.

Matplotlib makes five artists for each tick, and measures each label six times. That is almost half
of a figure's time. Here the first tick is a stamp for all, and each text is measured once.
"""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axis import Axis, XAxis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox


def use_plain_axes(figure: Figure) -> None:
    """Call it when the figure is complete. An axis that is not plain stays Matplotlib's to draw."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if axes.axison and _is_plain(axis):
                axes.add_artist(_PlainAxis(axis))
                axis.set_visible(False)


def _is_plain(axis: Axis) -> bool:
    """It has no minor ticks, and nothing at the top or on the right."""
    tick = axis.majorTicks[0]
    return (
        axis.get_visible()
        and axis.get_label_position() in ("bottom", "left")
        and not (tick.label2.get_visible() or tick.tick2line.get_visible())
        and not len(axis.get_minorticklocs())
        and not isinstance(axis.get_major_locator(), ticker.NullLocator)
    )


class _PlainAxis(Artist):
    """It stands in for a hidden axis, whose ticks all have the style of the first."""

    def __init__(self, axis: Axis) -> None:
        super().__init__()
        self.set_zorder(axis.get_zorder())
        self.set_clip_on(False)
        self._axis, self._stamp = axis, axis.majorTicks[0]
        self._is_x = isinstance(axis, XAxis)
        self._extents: dict[tuple[Text, str], np.ndarray] = {}

    def get_tightbbox(self, renderer: RendererBase | None = None) -> Bbox:
        return self._arranged(self._ticks(), renderer)

    def draw(self, renderer: RendererBase) -> None:
        ticks, stamp = self._ticks(), self._stamp
        self._arranged(ticks, renderer)
        places = np.array([place for place, _ in ticks])
        # A NaN lifts the pen between two grid lines.
        stamp.gridline.set_data(*self._xy(places.repeat(3), np.tile([0, 1, np.nan], len(places))))
        stamp.tick1line.set_data(*self._xy(places, np.zeros_like(places)))
        stamp.gridline.draw(renderer)
        stamp.tick1line.draw(renderer)
        for place, text in ticks:
            self._label_at(place, text).draw(renderer)
        self._axis.label.draw(renderer)
        self._axis.offsetText.draw(renderer)

    def _xy(self, along: Any, across: Any) -> tuple[Any, Any]:
        return (along, across) if self._is_x else (across, along)

    def _ticks(self) -> list[tuple[float, str]]:
        """Each place in view, with its text."""
        axis = self._axis
        places = axis.get_majorticklocs()
        texts = axis.get_major_formatter().format_ticks(list(places))
        scaled = axis.get_transform().transform
        low, high = sorted(scaled(axis.get_view_interval()))
        slack = 1e-10 * (high - low)
        return [
            (place, text)
            for place, text, at in zip(places, texts, scaled(places), strict=True)
            if low - slack <= at <= high + slack
        ]

    def _label_at(self, place: float, text: str) -> Text:
        self._stamp.label1.set_position(self._xy(place, 0))
        self._stamp.label1.set_text(text)
        return self._stamp.label1

    def _corners(self, text: Text, renderer: RendererBase | None) -> np.ndarray:
        """Lower left and upper right, in pixels."""
        anchor = text.get_transform().transform(text.get_position())
        key = text, text.get_text()
        if key not in self._extents:
            self._extents[key] = text.get_window_extent(renderer).get_points() - anchor
        return anchor + self._extents[key]

    def _arranged(self, ticks: list[tuple[float, str]], renderer: RendererBase | None) -> Bbox:
        """Put the axis's title beyond its labels, and give the room that they all take."""
        axis, frame = self._axis, self._axis.axes.bbox
        across, point = int(self._is_x), axis.axes.figure.dpi / 72
        tick_ends = frame.p0.copy()
        if ticks and self._stamp.tick1line.get_visible():
            tick_ends[across] -= self._stamp.get_tick_padding() * point
        corners = [tick_ends, frame.p1]
        if self._stamp.label1.get_visible():
            for place, text in ticks:
                corners.extend(self._corners(self._label_at(place, text), renderer))
        edge = min(corner[across] for corner in corners)

        title, factor = axis.label, axis.offsetText
        title.set_position(self._xy(0.5, edge - axis.labelpad * point))
        if title.get_text():
            # No margin makes room for a title that is longer than its axis.
            outer = frame.p0.copy()
            outer[across] = self._corners(title, renderer)[0, across]
            corners.append(outer)
        factor.set_text(axis.get_major_formatter().get_offset())
        gap = axis.OFFSETTEXTPAD * point
        factor.set_y(edge - gap if self._is_x else frame.y1 + gap)
        if factor.get_text() and factor.get_visible():
            corners.extend(self._corners(factor, renderer))
        return Bbox([np.min(corners, 0), np.max(corners, 0)])
