"""A heading and legend that stand above the plot, where they hide nothing."""

from dataclasses import dataclass

from pyqtgraph import GraphicsWidget
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter

from ...figures.figure import Style
from .marks import paint_sample

_SAMPLE = 14
_NARROW_SAMPLES = {"vertical": 4, "dots": 10}
_GAP = 9


@dataclass(frozen=True)
class Entry:
    """Plain text. With no style it is the heading, in bold."""

    text: str
    colour: QColor
    style: Style | None = None

    @property
    def indent(self) -> int:
        """The room that its sample takes."""
        return 0 if self.style is None else _NARROW_SAMPLES.get(self.style.kind, _SAMPLE) + 3


class Legend(GraphicsWidget):  # type: ignore[misc]
    def __init__(self, font: QFont) -> None:
        super().__init__()
        self._plain, self._bold = font, QFont(font)
        self._bold.setBold(True)
        self._text = QColor()
        self.placed: list[tuple[Entry, QRectF]] = []

    def arrange(self, entries: list[Entry], text: QColor, width: float) -> float:
        """Flow the entries into rows, and return the height they take."""
        self._text, self.placed = text, []
        row = QFontMetrics(self._plain).height() + 1
        left = top = 0.0
        for entry in entries:
            font = self._plain if entry.style else self._bold
            wide = min(QFontMetrics(font).horizontalAdvance(entry.text) + entry.indent + 2, width)
            if left + wide > width:
                left, top = 0.0, top + row
            self.placed.append((entry, QRectF(left, top, wide, row)))
            left += wide + _GAP
        self.update()
        return top + row

    def paint(self, painter: QPainter, *_: object) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for entry, box in self.placed:
            if entry.style:
                sample = QRectF(box.left(), box.top(), entry.indent - 3, box.height())
                paint_sample(painter, sample, entry.style, entry.colour)
            words = box.adjusted(entry.indent, 0, 0, 0)
            font = self._plain if entry.style else self._bold
            painter.setFont(font)
            painter.setPen(self._text if entry.style else entry.colour)
            text = QFontMetrics(font).elidedText(entry.text, Qt.TextElideMode.ElideRight, int(words.width()))
            painter.drawText(words, Qt.AlignmentFlag.AlignVCenter, text)
