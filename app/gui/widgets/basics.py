"""Labels, buttons and boxes in the house style. Users' text is always shown as plain text."""

import html
from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QIcon, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from .theme import LIVE_COLOURS

Box = TypeVar("Box", bound=QBoxLayout)
STRETCH = None


def set_role(widget: QWidget, role: str) -> None:
    """Choose the stylesheet's rule for a widget."""
    if (widget.property("role") or "") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    made.setProperty("role", role)
    return made


def plain_tip(text: str) -> str:
    """Qt guesses whether a tooltip is HTML, so make it HTML that says just this. It then wraps, too."""
    return "<qt>" + html.escape(text).replace("\n", "<br>") + "</qt>" if text else ""


def literal(text: str) -> str:
    """For a button or a menu, where & would mark a shortcut."""
    return text.replace("&", "&&")


def icon(name: str, colour: str = "text") -> QIcon:
    """A Material Design icon, such as "mdi6.play", that follows the theme."""
    import qtawesome  # a fifth of a second, which the gallery need not wait for

    return QIcon(qtawesome.icon(name, color=LIVE_COLOURS[colour], color_disabled=LIVE_COLOURS["faint"]))


def button(text: str, slot: Callable[[], object] | None = None, role: str = "", tip: str = "") -> QPushButton:
    made = QPushButton(text, autoDefault=False)
    made.setProperty("role", role)
    made.setToolTip(plain_tip(tip))
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    if slot is not None:
        made.clicked.connect(lambda: slot())
    return made


def tool_button(
    icon_name: str, tip: str, slot: Callable[[], object] | None = None, text: str = "", checkable: bool = False
) -> QToolButton:
    made = QToolButton()
    made.setIcon(icon(icon_name))
    made.setIconSize(QSize(18, 18))
    made.setText(text)
    made.setToolTip(plain_tip(tip))
    made.setAccessibleName(text or tip)
    made.setCheckable(checkable)
    if text:
        made.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    if slot is not None:
        made.clicked.connect(lambda: slot())
    return made


def _filled(box: Box, items: tuple[QWidget | QLayout | int | None, ...], spacing: int, margin: int) -> Box:
    box.setSpacing(spacing)
    box.setContentsMargins(margin, margin, margin, margin)
    for item in items:
        if item is STRETCH:
            box.addStretch(1)
        elif isinstance(item, int):
            box.addSpacing(item)
        elif isinstance(item, QLayout):
            box.addLayout(item)
        else:
            box.addWidget(item)
    return box


def across(*items: QWidget | QLayout | int | None, spacing: int = 6, margin: int = 0) -> QHBoxLayout:
    """A row. A number is a gap, and STRETCH takes up the slack."""
    return _filled(QHBoxLayout(), items, spacing, margin)


def down(*items: QWidget | QLayout | int | None, spacing: int = 6, margin: int = 0) -> QVBoxLayout:
    return _filled(QVBoxLayout(), items, spacing, margin)


def clear(layout: QLayout) -> None:
    while (item := layout.takeAt(0)) is not None:
        if (old := item.widget()) is not None:
            old.hide()
            old.deleteLater()


def frame(role: str, layout: QLayout | None = None) -> QFrame:
    made = QFrame()
    made.setProperty("role", role)
    if layout is not None:
        made.setLayout(layout)
    return made


def card(content: QWidget) -> QFrame:
    return frame("card", down(content, margin=3))


def scrolling(layout: QLayout) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(frame("clear", layout))
    return area


class ElidedLabel(QLabel):
    """Gives way with an ellipsis when space is short."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__(text, textFormat=Qt.TextFormat.PlainText)
        self.setProperty("role", role)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width() + 1)
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), text)
