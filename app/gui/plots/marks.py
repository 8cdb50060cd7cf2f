"""Painting series, in the plot and as samples in its legend."""

from typing import Any

import numpy as np
from pyqtgraph import GraphicsObject, PlotCurveItem, ScatterPlotItem
from pyqtgraph.graphicsItems.ScatterPlotItem import drawSymbol
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPen, QPolygonF

from ....solvers.core.arrays import Reals
from ...figures.figure import Style

_FILL = 0.14
_FAINTEST = 0.02


def _pen(style: Style, colour: QColor, density: float) -> QPen:
    """A pen that ignores the zoom is measured in the device's own pixels, of which `density` make one of ours."""
    if style.kind == "dots" and not style.hollow:
        return QPen(Qt.PenStyle.NoPen)
    pen = QPen(colour, density * (1.3 if style.kind == "dots" else style.size))
    pen.setStyle(Qt.PenStyle.DashLine if style.dashed else Qt.PenStyle.SolidLine)
    pen.setCapStyle(Qt.PenCapStyle.FlatCap)
    pen.setCosmetic(True)
    return pen


def _brush(style: Style, colour: QColor) -> QBrush:
    if style.hollow:
        return QBrush(Qt.BrushStyle.NoBrush)
    fill = QColor(colour)
    if style.kind != "dots":
        fill.setAlphaF(_FILL * colour.alphaF())
    return QBrush(fill)


class _Shapes(GraphicsObject):  # type: ignore[misc]
    """Lines across the whole view, and filled shapes. Painted in pixels, so any zoom is safe."""

    def __init__(self) -> None:
        super().__init__()
        self._drawn: tuple[Style, QColor, Reals, Reals, Reals] | None = None

    def show_shapes(self, style: Style, colour: QColor, x: Reals, y: Reals, z: Reals) -> None:
        self._drawn = style, colour, x, y, z
        self.update()

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()

    def boundingRect(self) -> QRectF:
        return QRectF(self.viewRect() or QRectF())

    def paint(self, painter: QPainter, *_: object) -> None:
        if self._drawn is None:
            return
        style, colour, x, y, z = self._drawn
        to_pixels = painter.worldTransform()
        frame = to_pixels.mapRect(self.boundingRect()).adjusted(-3, -3, 3, 3)
        across, down = x * to_pixels.m11() + to_pixels.dx(), y * to_pixels.m22() + to_pixels.dy()
        painter.setWorldMatrixEnabled(False)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, style.kind == "area")
        painter.setPen(_pen(style, colour, painter.device().devicePixelRatioF()))
        painter.setBrush(_brush(style, colour))
        if style.kind == "cells":
            _paint_cells(painter, colour, np.column_stack([across, down, z]), to_pixels.m11(), -to_pixels.m22())
        elif style.kind == "area":
            corners = np.clip(np.column_stack([across, down]), -1e6, 1e6)
            painter.drawPolygon(QPolygonF([QPointF(left, top) for left, top in corners]))
        elif style.kind == "span":
            left, right = np.clip(across, frame.left(), frame.right())
            painter.drawRect(QRectF(left, frame.top(), right - left, frame.height()))
        elif style.kind == "vertical":
            columns = _distinct_pixels(across, frame.left(), frame.right())
            painter.drawLines([QLineF(at, frame.top(), at, frame.bottom()) for at in columns])
        else:
            rows = _distinct_pixels(down, frame.top(), frame.bottom())
            painter.drawLines([QLineF(frame.left(), at, frame.right(), at) for at in rows])
        painter.setWorldMatrixEnabled(True)


def _paint_cells(painter: QPainter, colour: QColor, cells: Reals, width: float, height: float) -> None:
    shade, metrics = QColor(colour), painter.fontMetrics()
    numbered = width > metrics.horizontalAdvance("0.00") + 2 and height > metrics.height()
    on_dark = QColor("white" if colour.lightnessF() < 0.6 else "black")
    for across, down, share in cells[cells[:, 2] > _FAINTEST]:
        box = QRectF(across - width / 2, down - height / 2, width, height)
        shade.setAlphaF(min(share, 1) * colour.alphaF())
        painter.fillRect(box, shade)
        if numbered and share >= 0.1:
            painter.setPen(on_dark if share > 0.6 else colour)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, f"{share:.2f}")


def _distinct_pixels(places: Reals, low: float, high: float) -> Reals:
    return np.unique(np.round(places[(places >= low) & (places <= high)]))


def new_item(style: Style) -> Any:
    if style.kind == "dots":
        return ScatterPlotItem(antialias=True)
    return PlotCurveItem() if style.kind in ("line", "segments") else _Shapes()


def fill_item(item: Any, style: Style, colour: QColor, x: Reals, y: Reals, z: Reals, density: float) -> None:
    """Give an item from `new_item` its places; NaN leaves a gap."""
    if isinstance(item, _Shapes):
        item.show_shapes(style, colour, x, y, z)
        return
    pen, finite = _pen(style, colour, density), np.isfinite(x) & np.isfinite(y)
    if style.kind == "dots":
        item.setData(
            x=x[finite], y=y[finite], pen=pen, brush=_brush(style, colour), size=style.size, symbol=style.symbol
        )
    elif style.kind == "segments":
        whole = np.repeat(finite[::2] & finite[1::2], 2)
        item.setData(x=x[whole], y=y[whole], pen=pen, connect="pairs", antialias=True)
    else:
        # Qt strokes a wide, jagged path slowly as a whole, and quickly piece by piece.
        item.setSegmentedLineMode("on" if len(x) > 200 and not style.dashed else "off")
        item.setData(x=x, y=y, pen=pen, connect="finite", antialias=True)


def paint_sample(painter: QPainter, box: QRectF, style: Style, colour: QColor) -> None:
    painter.save()
    pen, middle = _pen(style, colour, painter.device().devicePixelRatioF()), box.center()
    if style.dashed:
        pen.setDashPattern([2, 1])  # short enough to show in a sample
    painter.setPen(pen)
    if style.kind == "dots":
        painter.translate(middle)
        drawSymbol(painter, style.symbol, min(max(style.size, 6), 10), pen, _brush(style, colour))
    elif style.kind in ("area", "span"):
        painter.setBrush(_brush(style, colour))
        painter.drawRect(box.adjusted(1, 3, -1, -3))
    elif style.kind == "vertical":
        painter.drawLine(QLineF(middle.x(), box.top() + 1, middle.x(), box.bottom() - 1))
    else:
        painter.drawLine(QLineF(box.left(), middle.y(), box.right(), middle.y()))
    painter.restore()
