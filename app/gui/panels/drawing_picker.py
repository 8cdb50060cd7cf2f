"""A picture of a whole drawing, in which a click chooses the part."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPainterPath, QPaintEvent, QPen, QPolygonF, QTransform
from PySide6.QtWidgets import QWidget

from ....solvers.core.arrays import Reals
from ....solvers.meshing.drawing_regions import Layout, Region
from ....solvers.meshing.outlines import polyline_of
from ...state.palette import LIGHT, Palette

# In pixels.
_HEIGHT, _MARGIN = 170, 6


def _path(lines: list[Reals]) -> QPainterPath:
    path = QPainterPath()
    for line in lines:
        path.addPolygon(QPolygonF([QPointF(x, y) for x, y in line.tolist()]))
    return path


class DrawingPicker(QWidget):
    picked = Signal(float, float)
    """A point of the region that was clicked, in the drawing's coordinates."""

    def __init__(self) -> None:
        super().__init__()
        self._layout: Layout | None = None
        self._curves, self._part, self._colours = QPainterPath(), QPainterPath(), LIGHT
        self.setFixedHeight(_HEIGHT)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAccessibleName("The drawing")
        self.setToolTip("Click in the material of the part.")

    def show_drawing(self, layout: Layout, taken: list[Region], colours: Palette) -> None:
        if layout is not self._layout:
            self._curves = _path([polyline_of(chain) for chain in (*layout.curves.closed, *layout.curves.loose)])
        self._layout, self._colours = layout, colours
        rings = [ring for region in taken for ring in (region.face.exterior, *region.face.interiors)]
        self._part = _path([np.array(ring.coords) for ring in rings])
        self.update()

    @property
    def placement(self) -> QTransform:
        """From the drawing to the widget."""
        box = self._curves.boundingRect()
        room = QRectF(self.rect()).adjusted(_MARGIN, _MARGIN, -_MARGIN, -_MARGIN)
        scale = 1 / (max(box.width() / room.width(), box.height() / room.height()) or 1.0)
        place = QTransform().translate(room.center().x(), room.center().y()).scale(scale, -scale)
        return place.translate(-box.center().x(), -box.center().y())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        spot = self.placement.inverted()[0].map(event.position())
        if self._layout is not None and (region := self._layout.region_at((spot.x(), spot.y()))):
            self.picked.emit(*region.point)

    def paintEvent(self, event: QPaintEvent) -> None:
        place, colours = self.placement, self._colours
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), QColor(colours.field))
            painter.fillPath(place.map(self._part), QColor(colours.tint))
            painter.strokePath(place.map(self._curves), QPen(QColor(colours.muted), 1))
            painter.strokePath(place.map(self._part), QPen(QColor(colours.accent), 1.8))
