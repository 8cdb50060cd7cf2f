"""The strip across the top: menus, what is going on, and the main buttons."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenuBar, QProgressBar, QPushButton, QSizePolicy, QWidget

from ..widgets.basics import ElidedLabel, across, button
from .commands import Commands

_NOTICE_MILLISECONDS = 8000


class Header(QWidget):
    def __init__(self, menu_bar: QMenuBar, commands: Commands) -> None:
        super().__init__()
        menu_bar.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self._doing = self._notice = ""
        self.status = ElidedLabel(role="muted")
        self.status.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.bar = QProgressBar(textVisible=False)
        self.bar.setAccessibleName("Progress")
        self.bar.setFixedWidth(120)
        self.open = _button_for(commands.open, "Open…")
        self.examples = _button_for(commands.examples, "Examples")
        self.solve = _button_for(commands.solve, "Solve  F5", "primary")
        self.stop = _button_for(commands.stop, "Stop")
        self.back = _button_for(commands.back, "Back to the model")
        line = across(menu_bar, self.status, self.bar, 6, self.back, self.open, self.examples, self.solve, self.stop)
        line.setStretch(1, 1)
        line.setContentsMargins(2, 5, 8, 0)
        self.setLayout(line)
        self.setMinimumHeight(self.stop.sizeHint().height() + 5)
        self._timer = QTimer(self, singleShot=True, interval=_NOTICE_MILLISECONDS)
        self._timer.timeout.connect(lambda: self.notice(""))
        self.show_progress("")

    def suit(self, *, on_gallery: bool, has_model: bool) -> None:
        self.back.setVisible(on_gallery and has_model)
        for each in (self.open, self.examples, self.solve):
            each.setVisible(not on_gallery)
        self._offer_stop()

    def _offer_stop(self) -> None:
        """On the gallery, only while a file is being read."""
        self.stop.setVisible(not self.solve.isHidden() or self.stop.isEnabled())

    def show_progress(self, doing: str, fraction: float | None = None) -> None:
        """With nothing being done, the bar goes."""
        self._doing = doing and f"{doing}…"
        # A new value would otherwise paint at once, and with the bar all else in the window that has changed.
        self.bar.setUpdatesEnabled(False)
        self.bar.setRange(0, 0 if fraction is None else 1000)
        self.bar.setValue(round(1000 * (fraction or 0)))
        self.bar.setUpdatesEnabled(True)
        self.bar.setVisible(bool(doing))
        self._offer_stop()
        self.status.setText(self._doing or self._notice)

    def notice(self, words: str) -> None:
        self._notice = words
        self.status.setText(self._doing or words)
        if words:
            self._timer.start()


def _button_for(action: QAction, text: str, role: str = "") -> QPushButton:
    keys = action.shortcut().toString(action.shortcut().SequenceFormat.NativeText)
    made = button(text, action.trigger, role, action.toolTip() + (keys and f" ({keys})"))
    made.setEnabled(action.isEnabled())
    action.enabledChanged.connect(made.setEnabled)
    return made
