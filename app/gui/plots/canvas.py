"""A widget that draws a Figure, and says where things are on it."""

from collections import Counter
from typing import Any

import numpy as np
from pyqtgraph import GraphicsView, PlotItem, TextItem
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QResizeEvent
from PySide6.QtWidgets import QFrame, QWidget

from ....solvers.core.arrays import Reals
from ...figures.figure import Figure, Scale, Series, colour_of
from ...state.palette import Palette
from .legend import Entry, Legend
from .marks import fill_item, new_item
from .ticks import TickAxis

_MARGIN = 6
_CORNER = 26  # kept clear for a button
_FADED = 0.35


class Canvas(GraphicsView):  # type: ignore[misc]
    """The view follows the data until the user zooms or pans."""

    def __init__(self, colours: Palette, parent: QWidget | None = None) -> None:
        self.figure = Figure(Scale(""), Scale(""), [])
        self.plot: Any = None
        super().__init__(parent)
        self.colours = colours
        self.following = True
        self.held = False
        """Keeps the view still under a drag."""
        self.density: float | None = None
        """Device pixels to a pixel, where the device is not the screen."""
        self._small = QFont(self.font())
        self._small.setPointSizeF(max(self.font().pointSizeF() - 1, 7.5))
        self._axes = {side: TickAxis(side, self._small) for side in ("bottom", "left")}
        self.legend = Legend(self._small)
        self.plot = PlotItem(axisItems=self._axes, enableMenu=False)
        for axis in self._axes.values():
            axis.setZValue(-1000)  # the grid lies under the data
        self.plot.hideButtons()
        self.plot.disableAutoRange()
        self.addItem(self.plot)
        self.addItem(self.legend)
        self._items: dict[tuple[str, int], Any] = {}
        self._notes: list[Any] = []
        self.setInteractive(False)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setMinimumSize(200, 110)

    def draw(self, figure: Figure) -> None:
        if (figure.x, figure.y) != (self.figure.x, self.figure.y):
            self.following = True
        self.figure = figure
        self.setBackground(self.colours.panel)
        for axis, scale in zip(self._axes.values(), (figure.x, figure.y), strict=True):
            axis.set_scale(scale, QColor(self.colours.muted), QColor(colour_of("grid", self.colours)))
        self._draw_series()
        self._draw_notes()
        self.plot.setVisible(bool(figure.series))
        self._lay_out()
        self.viewport().update()

    def _draw_series(self) -> None:
        figure, used = self.figure, Counter[str]()
        for item in self._items.values():
            item.hide()
        for height, series in enumerate(filter(len, figure.series)):
            key = series.style.kind, used[series.style.kind]
            used[series.style.kind] += 1
            if key not in self._items:
                self._items[key] = new_item(series.style)
                self.plot.vb.addItem(self._items[key], ignoreBounds=True)
            item = self._items[key]
            x, y = figure.x.placed(series.x), figure.y.placed(series.y)
            fill_item(
                item, series.style, self._colour(series), x, y, series.z, self.density or self.devicePixelRatioF()
            )
            item.setZValue(height)
            item.show()

    def _colour(self, series: Series) -> QColor:
        colour = QColor(colour_of(series.style.colour, self.colours))
        colour.setAlphaF(series.style.opacity * (_FADED if self.figure.faded else 1))
        return colour

    def _draw_notes(self) -> None:
        while len(self._notes) < len(self.figure.notes):
            self._notes.append(TextItem())
            self._notes[-1].setFont(self._small)
            self._notes[-1].textItem.document().setDocumentMargin(2)
            self._notes[-1].setZValue(1000)
            self.plot.vb.addItem(self._notes[-1], ignoreBounds=True)
        for item in self._notes[len(self.figure.notes) :]:
            item.hide()
        for item, (x, y, text, rise) in zip(self._notes, self.figure.notes, strict=False):
            item.setText(text, color=self.colours.muted)
            item.setAnchor((0, rise))
            item.setPos(float(self.figure.x.placed(x)), float(self.figure.y.placed(y)))
            item.show()

    def _lay_out(self) -> None:
        figure, width, height = self.figure, self.viewport().width(), self.viewport().height()
        named = {series.name: series for series in figure.series if series.listed and self._in_sight(series)}
        entries = [Entry(name, self._colour(series), series.style) for name, series in named.items()]
        if figure.heading:
            entries.insert(0, Entry(figure.heading, QColor(colour_of(figure.heading_colour, self.colours))))
        top = 4 + self.legend.arrange(entries, QColor(self.colours.text), width - _MARGIN - _CORNER)
        self.legend.setGeometry(QRectF(_MARGIN, 2, width - _MARGIN, top))
        if self.held:
            return
        if self.following:
            room = height - top - self._axes["bottom"].height()
            self.plot.vb.setRange(xRange=self._extent(0, width - 60), yRange=self._extent(1, room), padding=0)
        self._axes["left"].make_room(height - top - self._axes["bottom"].height())
        self.plot.setGeometry(QRectF(2, top + 2, width - 18, height - top - 4))
        self.plot.layout.activate()

    def _in_sight(self, series: Series) -> bool:
        """Dots that the view was not made to hold may all lie outside it."""
        if series.fit or series.style.kind != "dots" or not (self.following and len(series)):
            return len(series) > 0
        (left, right), (bottom, top) = self._extent(0, 400), self._extent(1, 100)
        x, y = self.figure.x.placed(series.x), self.figure.y.placed(series.y)
        return bool(((x >= left) & (x <= right) & (y >= bottom) & (y <= top)).any())

    def _extent(self, direction: int, pixels: float) -> tuple[float, float]:
        """The range that holds the data, with a few pixels to spare."""
        scale = (self.figure.x, self.figure.y)[direction]
        parts = [scale.placed((series.x, series.y)[direction]) for series in self.figure.series if series.fit]
        places = np.concatenate([scale.placed(scale.including), *parts])
        places = places[np.abs(places) < 1e150]
        low, high = (float(places.min()), float(places.max())) if len(places) else (0.0, 1.0)
        if high - low <= 1e-9 * abs(high):
            half = 1.0 if scale.log or scale.whole or not high else 0.1 * abs(high)
            low, high = low - half, high + half
        spare = (high - low) * max(8 / max(pixels, 40), 0.02)
        return low - spare, high + spare

    def show_range(self, left: float, right: float, bottom: float, top: float) -> None:
        """Zoom or pan. The limits are places: logarithms, on a log axis."""
        for low, high, scale in ((left, right, self.figure.x), (bottom, top, self.figure.y)):
            if not 1e-13 * abs(high) < high - low < (200 if scale.log else 1e150) or (scale.log and abs(high) > 290):
                return
        self.following = False
        self.plot.vb.setRange(xRange=(left, right), yRange=(bottom, top), padding=0)
        self._lay_out()

    def show_only(self, *, lettering: bool) -> None:
        """Either the grid and the data, or the axes' numbers and names and the legend."""
        self.plot.vb.setOpacity(float(not lettering))
        self.legend.setOpacity(float(lettering))
        for axis in self._axes.values():
            axis.label.setOpacity(float(lettering))
            axis.setGrid(False if lettering else 255)
            axis.setStyle(showValues=lettering)

    def fit_view(self) -> None:
        self.following = True
        self._lay_out()

    @property
    def limits(self) -> tuple[float, float, float, float]:
        """Left, right, bottom and top, as places."""
        (left, right), (bottom, top) = self.plot.vb.viewRange()
        return left, right, bottom, top

    @property
    def frame(self) -> QRectF:
        """The plotting area, in pixels."""
        return QRectF(self.plot.vb.mapRectToScene(self.plot.vb.rect()))

    def pixels(self, x: Reals | float, y: Reals | float) -> tuple[Reals, Reals]:
        frame, (left, right, bottom, top) = self.frame, self.limits
        across = frame.left() + (self.figure.x.placed(x) - left) / (right - left) * frame.width()
        return across, frame.bottom() - (self.figure.y.placed(y) - bottom) / (top - bottom) * frame.height()

    def place_at(self, pixel: QPointF) -> tuple[float, float]:
        frame, (left, right, bottom, top) = self.frame, self.limits
        x = left + (pixel.x() - frame.left()) / max(frame.width(), 1) * (right - left)
        return x, bottom + (frame.bottom() - pixel.y()) / max(frame.height(), 1) * (top - bottom)

    def value_at(self, pixel: QPointF) -> tuple[float, float]:
        """Rounded to the fewest digits that still tell neighbouring pixels apart."""
        here, beside = self.place_at(pixel), self.place_at(pixel + QPointF(1, 1))
        x, y = (
            _rounded(scale.value(place), scale.value(other))
            for scale, place, other in zip((self.figure.x, self.figure.y), here, beside, strict=True)
        )
        return x, y

    def nearest(self, pixel: QPointF, x: Reals, y: Reals | None, reach: float = 9) -> int | None:
        """The point within `reach` pixels that is nearest. With no y, only x counts."""
        across, down = self.pixels(x, x if y is None else y)
        gaps = np.nan_to_num(np.hypot(across - pixel.x(), 0 if y is None else down - pixel.y()), nan=np.inf)
        return int(gaps.argmin()) if len(gaps) and gaps.min() <= reach else None

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if self.plot is not None:
            self._lay_out()

    def drawForeground(self, painter: QPainter, _: QRectF) -> None:
        if self.figure.message:
            painter.setFont(self.font())
            area = (self.frame if self.figure.series else QRectF(self.viewport().rect())).adjusted(16, 0, -16, 0)
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            ground = QColor(self.colours.panel)
            ground.setAlphaF(0.85)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(ground)
            painter.drawRoundedRect(painter.boundingRect(area, flags, self.figure.message).adjusted(-8, -3, 8, 3), 5, 5)
            painter.setPen(QColor(self.colours.muted))
            painter.drawText(area, flags, self.figure.message)


def _rounded(value: float, neighbour: float) -> float:
    gap = abs(neighbour - value)
    return round(value, -int(np.floor(np.log10(gap)))) + 0.0 if 0 < gap < np.inf else value
