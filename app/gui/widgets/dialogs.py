"""Questions that need an answer before anything else happens."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

from .basics import set_role


def ask(parent: QWidget, statement: str, question: str, answers: Mapping[str, QMessageBox.ButtonRole]) -> str | None:
    """The answer chosen, or None for Cancel. The first is the default."""
    box = QMessageBox(parent)
    box.setWindowTitle("Modescope")
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(f"{statement}\n\n{question}")
    buttons = [box.addButton(answer, role) for answer, role in answers.items()]
    box.addButton("Cancel", QMessageBox.ButtonRole.RejectRole)
    box.setDefaultButton(buttons[0])
    set_role(buttons[0], "primary")
    box.exec()
    chosen = box.clickedButton().text() if box.clickedButton() else None
    box.deleteLater()
    return chosen if chosen in answers else None
