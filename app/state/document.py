"""The model being edited. Its truth is the TOML text, so comments survive every edit."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from ...solvers.core.errors import InputError
from ...solvers.io.model_file import parse_model
from ...solvers.model.editing import edited, with_solve_settings
from ...solvers.model.errors import KeyPath
from ...solvers.model.files import Files, PackedFiles
from ...solvers.model.model import Model, parse_toml


class Document(QObject):
    """A faulty edit is kept, with its `error`, so that it can be finished or undone. `model` is the last sound one."""

    changed = Signal()
    saved = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.text = ""
        self.name = ""
        self.files: Files = PackedFiles({})
        self.path: Path | None = None
        self.model: Model | None = None
        self.error: InputError | None = None
        self.tables: dict[str, Any] | None = None
        """The text as plain tables, quantities as the user wrote them; None when it is not TOML."""
        self.results_unsaved = False
        """Whether modes have been found that no file holds."""
        self._saved_text: str | None = ""
        self._undo: list[str] = []
        self._redo: list[str] = []

    def load(self, text: str, name: str, files: Files, path: Path | None = None, *, unsaved: bool = False) -> None:
        self.name, self.files, self.path, self.model = name, files, path, None
        self._saved_text, self.results_unsaved = None if unsaved else text, False
        self._undo.clear()
        self._redo.clear()
        self._adopt(text)

    def mark_saved(self, path: Path | None) -> None:
        """With no path, the text is safe in a study."""
        self.path, self._saved_text, self.results_unsaved = path, self.text, False
        self.name = self.name if path is None else path.name
        self.saved.emit()

    @property
    def dirty(self) -> bool:
        return self.text != self._saved_text

    def get(self, keys: KeyPath, default: Any = None) -> Any:
        value: Any = self.tables
        for key in keys:
            if isinstance(value, str) or isinstance(value, dict) == isinstance(key, int):
                return default
            try:
                value = value[key]
            except (LookupError, TypeError):
                return default
        return value

    def edit(self, changes: Mapping[KeyPath, Any]) -> None:
        """One undo step. None removes a key; an index one past the end of a list appends."""
        self.set_text(edited(self._as_toml(), changes))

    def edit_solve(self, settings: Mapping[str, Any]) -> None:
        """Set keys of [solve]; a new target replaces the old."""
        self.set_text(with_solve_settings(self._as_toml(), settings))

    def set_text(self, text: str) -> None:
        if text != self.text:
            self._undo.append(self.text)
            self._redo.clear()
            self._adopt(text)

    @property
    def can_undo(self) -> bool:
        return bool(self._undo)

    @property
    def can_redo(self) -> bool:
        return bool(self._redo)

    def undo(self) -> None:
        self._step(self._undo, self._redo)

    def redo(self) -> None:
        self._step(self._redo, self._undo)

    def _step(self, source: list[str], other: list[str]) -> None:
        if source:
            other.append(self.text)
            self._adopt(source.pop())

    def _as_toml(self) -> str:
        if self.tables is None:
            raise InputError(str(self.error))
        return self.text

    def _adopt(self, text: str) -> None:
        self.text, self.tables, self.error = text, None, None
        with suppress(InputError):
            self.tables = parse_toml(text, self.name)
        try:
            self.model = parse_model(text, self.name, self.files) if self.name else None
        except InputError as error:
            self.error = error
        self.changed.emit()
