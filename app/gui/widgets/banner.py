"""A message across the top of a page, with the ways out that it offers."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame

from .basics import across, button, clear, label, plain_tip, set_role

_LONGEST = 700


class Banner(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self._message = label(wrap=True)
        self._message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._offers = across()
        layout = across(self._message, self._offers, spacing=12)
        layout.setStretch(0, 1)
        layout.setContentsMargins(12, 6, 8, 6)
        self.setLayout(layout)
        self.hide()

    @property
    def message(self) -> str:
        return "" if self.isHidden() else self._message.text()

    def tell(self, message: str, tone: str, offers: Mapping[str, Callable[[], object]]) -> None:
        """The tone is "danger" or "warning"."""
        clear(self._offers)
        for text, slot in offers.items():
            self._offers.addWidget(button(text, slot, "link"))
        is_long = len(message) > _LONGEST
        self._message.setText(message[:_LONGEST] + "…" if is_long else message)
        self._message.setToolTip(plain_tip(message) if is_long else "")
        set_role(self, f"banner-{tone}")
        self.show()

    def complain(self, message: str) -> None:
        self.tell(message, "danger", {"Dismiss": self.hide})
