"""A study's warnings, in a box that scrolls rather than crowd out the table."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame

from ...widgets.basics import down, label, scrolling, set_role

_MOST_LINES = 4
_BORDERS_AND_BAR = 24


class WarningBox(QFrame):
    def __init__(self) -> None:
        super().__init__()
        set_role(self, "banner-warning")
        self.words = label(wrap=True)
        self.words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._area = scrolling(down(self.words))
        self.setLayout(down(self._area, margin=5))
        self.hide()

    def show_warnings(self, warnings: Sequence[str]) -> None:
        numbered = [f"{row} of {len(warnings)}: {warning}" for row, warning in enumerate(warnings, 1)]
        self.words.setText("\n".join(numbered if len(warnings) > 1 else warnings))
        self.setVisible(bool(warnings))
        self._fit()

    def _fit(self) -> None:
        needed = self.words.heightForWidth(max(self.width() - _BORDERS_AND_BAR, 100))
        self._area.setFixedHeight(max(min(needed, _MOST_LINES * self.fontMetrics().lineSpacing()), 0))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()
