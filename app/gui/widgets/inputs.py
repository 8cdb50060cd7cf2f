"""The controls that forms are made of."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QPoint, QRect, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QComboBox, QLineEdit, QMenu, QPushButton, QSizePolicy, QStyle, QStyleOptionComboBox

from .basics import literal
from .rows import MenuItem
from .theme import LIVE_COLOURS


def is_bare_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def _draw_elided(painter: QPainter, room: QRect, text: str) -> None:
    shortened = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, room.width())
    painter.drawText(room, Qt.AlignmentFlag.AlignVCenter, shortened)


class UnitField(QLineEdit):
    """Shows the unit that a bare number will be read in."""

    committed = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.unit = ""
        self._given = ""
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.editingFinished.connect(self.commit)
        self.textChanged.connect(self._make_room)

    def show_value(self, text: str, unit: str, hint: str) -> None:
        self.unit, self._given = unit, text
        self.setPlaceholderText(hint)
        if text != self.text() and not self.isModified():
            self.setText(text)
            self.setCursorPosition(0)
        self._make_room()

    def commit(self) -> None:
        if self.isModified():
            self.setModified(False)
            self.committed.emit(self.text().strip())

    def _shown_unit(self) -> str:
        return self.unit if not self.text() or is_bare_number(self.text()) else ""

    def _make_room(self) -> None:
        self.setTextMargins(0, 0, self.fontMetrics().horizontalAdvance(self._shown_unit()), 0)

    def event(self, event: QEvent) -> bool:
        # With nothing being typed, Undo belongs to the document; while typing, Esc belongs to the field.
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            if event.key() == Qt.Key.Key_Escape and self.isModified():
                event.accept()
                return True
            if event.key() in (Qt.Key.Key_Z, Qt.Key.Key_Y) and not self.isModified():
                return False
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.isModified():
            self.setText(self._given)
        else:
            super().keyPressEvent(event)

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        if event.reason() == Qt.FocusReason.MouseFocusReason:
            QTimer.singleShot(0, self, lambda: None if self.isModified() else self.selectAll())

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            painter.setPen(LIVE_COLOURS["muted"])
            right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            painter.drawText(self.rect().adjusted(0, 0, -6, 0), right, self._shown_unit())


class DropDown(QComboBox):
    """Scrolling a form must not change the values that pass under the pointer."""

    def __init__(self) -> None:
        super().__init__(maxVisibleItems=20)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def paintEvent(self, event: QPaintEvent) -> None:
        option = QStyleOptionComboBox()
        self.initStyleOption(option)
        is_chosen = self.currentIndex() >= 0
        text = self.currentText() if is_chosen else self.placeholderText()
        room = self.rect().adjusted(7, 0, -20, 0)
        with QPainter(self) as painter:
            self.style().drawComplexControl(QStyle.ComplexControl.CC_ComboBox, option, painter, self)
            painter.setPen(LIVE_COLOURS["faint" if not self.isEnabled() else "text" if is_chosen else "muted"])
            _draw_elided(painter, room, text)

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 24)
        super().showPopup()


class MenuButton(QPushButton):
    def __init__(self, role: str) -> None:
        super().__init__(autoDefault=False)
        self.items: Sequence[MenuItem | None] = ()
        self.setProperty("role", role)
        self.clicked.connect(self._offer)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def _offer(self) -> None:
        if len(self.items) == 1 and self.items[0] is not None:
            self.items[0].command()
            return
        menu = QMenu(self)
        menu.aboutToHide.connect(menu.deleteLater)
        for item in self.items:
            if item is None:
                menu.addSeparator()
                continue
            action = menu.addAction(literal(item.label))
            action.setCheckable(item.checked is not None)
            action.setChecked(bool(item.checked))
            action.triggered.connect(lambda _=False, command=item.command: command())
        menu.popup(self.mapToGlobal(QPoint(0, self.height() + 2)))


class MenuField(MenuButton):
    """Looks like a drop-down list, and shortens its text to fit."""

    def __init__(self) -> None:
        super().__init__("field")
        self.caption = ""
        self.setText(" ")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        room = self.rect().adjusted(7, 0, -20, 0)
        with QPainter(self) as painter:
            _draw_elided(painter, room, self.caption)
            painter.setPen(LIVE_COLOURS["muted"])
            painter.drawText(self.rect().adjusted(room.right(), 0, 0, -6), Qt.AlignmentFlag.AlignCenter, "…")
