"""Asking for a file. The dialogs start where the user last was."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from ...state.preferences import recall, remember
from .dialogs import ask


def ask_open_path(parent: QWidget, title: str, filters: str) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, recall("folder", ""), filters)
    return _noted(Path(name)) if name else None


def ask_save_path(parent: QWidget, title: str, suggested_name: str, filters: str) -> Path | None:
    """A name typed without a suffix gets that of the chosen filter."""
    suggested = Path(recall("folder", ""), suggested_name)
    name, chosen = QFileDialog.getSaveFileName(parent, title, str(suggested), filters)
    if not name:
        return None
    if f"*{Path(name).suffix.lower()}" in filters.replace(")", " ").replace("(", " ").split():
        return _noted(Path(name))
    suffix = chosen.partition("*")[2].replace(")", " ").partition(" ")[0] or suggested.suffix
    path = Path(name + suffix)
    # The dialog asked about replacing the name as typed, not this one.
    answers = {"Replace": QMessageBox.ButtonRole.AcceptRole}
    if path.exists() and ask(parent, f"{path.name} already exists.", "Replace it?", answers) is None:
        return None
    return _noted(path)


def _noted(path: Path) -> Path:
    remember("folder", str(path.parent))
    return path
