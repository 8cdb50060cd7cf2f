"""A part of the side bar that folds away to a one-line summary."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from .basics import ElidedLabel, across, button, down, frame, icon, label, set_role, tool_button
from .form import Form


class Fold(QWidget):
    def __init__(self, title: str, is_open: bool) -> None:
        super().__init__()
        self.form = Form()
        self.form.setContentsMargins(10, 0, 8, 8)
        self.is_open = is_open
        self._summary = ElidedLabel(role="muted")
        self._summary.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self._arrow = tool_button("mdi6.chevron-down", "")
        self._arrow.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._arrow.setFixedSize(self._arrow.sizeHint())
        self._arrow.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.header = button("", lambda: self.set_open(not self.is_open), "row")
        self.header.setAccessibleName(title)
        line = across(9, label(title, "heading"), self._summary, self._arrow)
        line.setStretch(2, 1)
        self.header.setLayout(line)
        self.header.setMinimumHeight(self.fontMetrics().height() + 18)
        self.setLayout(down(self.header, self.form, frame("rule"), spacing=1))
        self.set_open(is_open)

    def set_open(self, is_open: bool) -> None:
        self.is_open = is_open
        self.form.setVisible(is_open)
        self._arrow.setIcon(icon("mdi6.chevron-down" if is_open else "mdi6.chevron-right", "muted"))

    def set_summary(self, summary: str, faulty: bool) -> None:
        self._summary.setText("needs attention" if faulty else summary)
        set_role(self._summary, "danger" if faulty else "muted")
