"""The model as text, and the cluster's address."""

from PySide6.QtGui import QFontDatabase, QKeySequence
from PySide6.QtWidgets import QDialog, QLayout, QLineEdit, QPlainTextEdit, QPushButton, QWidget

from ....solvers.core.errors import InputError
from ....solvers.io.model_file import parse_model
from ...state.document import Document
from ...state.preferences import remember
from ...state.session import Session
from ..widgets.basics import STRETCH, across, button, down, label

_ABOUT_CLUSTERS = (
    "Slices of a wide band and points of a sweep can run on a Dask cluster. Give its scheduler's address, or leave "
    "this empty to work on this computer. Use only a cluster and a network that you trust."
)


def _lay_out(dialog: QDialog, title: str, confirm: QPushButton, *items: QWidget | QLayout) -> None:
    dialog.setWindowTitle(title)
    dialog.setLayout(down(*items, across(STRETCH, button("Cancel", dialog.reject), confirm), spacing=10, margin=12))


def edit_as_text(parent: QWidget, document: Document) -> None:
    """Only a sound text is applied, as one step of undo. A fault keeps the dialog open, with its message."""
    dialog, editor, fault = QDialog(parent), QPlainTextEdit(document.text), label(role="danger", wrap=True)
    editor.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
    editor.setAccessibleName("The model file")

    def show_fault(error: InputError | None) -> None:
        fault.setText(str(error or ""))
        fault.setVisible(error is not None)

    def apply() -> None:
        text = editor.toPlainText() if editor.document().isModified() else document.text
        try:
            parse_model(text, document.name, document.files)
        except InputError as error:
            show_fault(error)
        else:
            document.set_text(text)
            dialog.accept()

    confirm = button("Apply", apply, "primary", "Ctrl+Enter")
    confirm.setShortcut(QKeySequence("Ctrl+Return"))
    _lay_out(dialog, "Model as text", confirm, editor, fault)
    show_fault(document.error)
    dialog.resize(680, 600)
    dialog.exec()
    dialog.deleteLater()


def ask_scheduler(parent: QWidget, session: Session) -> None:
    dialog, address = QDialog(parent), QLineEdit(session.scheduler, placeholderText="tcp://host:8786")
    address.setAccessibleName("Scheduler address")
    address.returnPressed.connect(dialog.accept)
    _lay_out(dialog, "Cluster", button("Use", dialog.accept, "primary"), label(_ABOUT_CLUSTERS, wrap=True), address)
    dialog.setMinimumWidth(440)
    if dialog.exec():
        session.scheduler = address.text().strip()
        remember("scheduler", session.scheduler)
        session.noticed.emit(f"Solving on {session.scheduler or 'this computer'}")
    dialog.deleteLater()
