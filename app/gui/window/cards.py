"""An example as the gallery shows it."""

from PySide6.QtCore import QRect, QRectF, QSize, Qt, QTimer
from PySide6.QtGui import QFont, QPainter, QPaintEvent, QPen, QPixmap
from PySide6.QtWidgets import QAbstractButton

from ....solvers.model.examples import Example
from ..widgets.basics import plain_tip

_PICTURE_SHAPE = 0.6
_PADDING = 9


class Card(QAbstractButton):
    def __init__(self, example: Example) -> None:
        super().__init__()
        self.example = example
        self._picture: QPixmap | None = None
        self.setText(example.title)
        self.setToolTip(plain_tip(f"{example.title}\n{example.summary}"))
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)

    def set_width(self, width: int) -> None:
        self.setFixedSize(width, round(width * _PICTURE_SHAPE) + 4 * self.fontMetrics().height() + 2 * _PADDING)

    def _load_picture(self) -> None:
        self._picture = QPixmap(self.example.thumbnail)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, is_lit = self.palette(), self.underMouse() or self.hasFocus()
        picture = QRect(0, 0, self.width(), round(self.width() * _PICTURE_SHAPE)).adjusted(4, 6, -4, 0)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(colours.highlight() if is_lit else colours.mid(), 1.5 if is_lit else 1))
            painter.setBrush(colours.midlight() if self.isDown() else colours.base())
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 8, 8)
            self._paint_picture(painter, picture)
            self._paint_words(painter, self.rect().adjusted(_PADDING, picture.bottom() + 6, -_PADDING, -4))

    def _paint_picture(self, painter: QPainter, room: QRect) -> None:
        if self._picture is None:
            QTimer.singleShot(1, self, self._load_picture)  # once the window is on show
        if self._picture is None or self._picture.isNull():
            return
        ratio = self.devicePixelRatioF()
        size = QSize(round(room.width() * ratio), round(room.height() * ratio))
        scaled = self._picture.scaled(
            size, Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
        )
        scaled.setDevicePixelRatio(ratio)
        place = QRect(room.topLeft(), scaled.deviceIndependentSize().toSize())
        place.moveCenter(room.center())
        painter.drawPixmap(place.topLeft(), scaled)

    def _paint_words(self, painter: QPainter, room: QRect) -> None:
        bold, small = self.font(), self.font()
        bold.setWeight(QFont.Weight.DemiBold)
        small.setPointSizeF(0.92 * small.pointSizeF())
        painter.setFont(bold)
        painter.setPen(self.palette().text().color())
        title = painter.drawText(room, Qt.TextFlag.TextWordWrap, self.example.title)
        painter.setFont(small)
        painter.setPen(self.palette().placeholderText().color())
        painter.drawText(room.adjusted(0, title.height() + 2, 0, 0), Qt.TextFlag.TextWordWrap, self.example.summary)
