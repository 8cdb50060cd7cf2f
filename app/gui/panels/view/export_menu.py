"""The Export menu."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from .....solvers.analysis.modal_stress import export_stresses
from .....solvers.core.progress import Progress
from .....solvers.io.formats import formats
from .....solvers.io.response_files import export_response_csv, export_response_vtu
from ....export.animation import Film
from ....export.files import REPORT, export_study
from ....scene.figure import Marks
from ....scene.scene import Draw
from ....state.session import Session
from ...widgets import files
from .export_dialog import AnimationDialog, suggested_name
from .exporting import start_export
from .state import ViewState

_FILES = {each.suffix: each for each in (REPORT, *formats("results"))}
_RESPONSES = {
    ".csv": ("Response &Curves (CSV)…", export_response_csv),
    ".vtu": ("Response &Maps (VTU)…", export_response_vtu),
}


def export_actions(session: Session, parent: QWidget) -> list[QAction]:
    menu = _ExportMenu(session, parent)
    return [menu.animation, *menu.files.values(), menu.stresses, *menu.responses.values()]


class _ExportMenu(QObject):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(parent)
        self._session, self._widget, self._state = session, parent, ViewState.of(session)
        self.animation = QAction("&Animation or Picture…", self)
        self.animation.setShortcut("Ctrl+E")
        self.animation.triggered.connect(self._ask)
        self.files = {suffix: QAction(f"{each.menu}…", self) for suffix, each in _FILES.items()}
        for suffix, action in self.files.items():
            action.triggered.connect(partial(self._export, suffix))
        self.stresses = QAction("&Stresses of the Modes (VTU)…", self)
        self.stresses.triggered.connect(self._export_stresses)
        self.responses = {suffix: QAction(words, self) for suffix, (words, _) in _RESPONSES.items()}
        for suffix, action in self.responses.items():
            action.triggered.connect(partial(self._export_response, suffix))
        for signal in (
            session.preview_changed, session.modes_changed, session.stale_changed, session.selection_changed,
            session.shown_changed, session.response_changed,
        ):  # fmt: skip
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        """Results that are out of date are not handed over as if they were the model's."""
        study = None if self._session.stale else self._session.study
        self.animation.setEnabled(self._state.subject() is not None)
        for suffix, action in self.files.items():
            action.setEnabled(study is not None and (study.mesh is not None or not _FILES[suffix].needs_mesh))
        self.stresses.setEnabled(study is not None and study.mesh is not None and study.model.spec.vibrates)
        for action in self.responses.values():
            action.setEnabled(self._session.current_response is not None)

    def _ask(self) -> None:
        if (subject := self._state.subject()) is not None:
            marks = Marks(probes=self._state.probes if len(subject.modes) == 1 else ())
            # A picture of a view that is playing is taken at the fullest swing, not at a chance instant.
            film = Film(orbits=dict(self._state.orbits), instant=self._state.paused_at or 0.0, marks=marks)
            AnimationDialog(self._session, subject, self._state.look, film, self._widget).open()

    def _export(self, suffix: str, _: bool = False) -> None:
        if (study := self._session.current_study) is not None:
            self._write("", suffix, partial(export_study, study))

    def _export_stresses(self) -> None:
        if (study := self._session.current_study) is not None:
            self._write("-stress", ".vtu", lambda path, progress, _: export_stresses(study, path, progress))

    def _export_response(self, suffix: str, _: bool = False) -> None:
        if (response := self._session.current_response) is not None:
            self._write("-response", suffix, lambda path, *_: _RESPONSES[suffix][1](response, path))

    def _write(self, ending: str, suffix: str, write: Callable[[Path, Progress, Draw], list[str] | None]) -> None:
        """`write` may return what the reader of the file should know."""
        name = suggested_name(self._session) + ending + suffix
        path = files.ask_save_path(self._widget, "Export", name, f"{_FILES[suffix].name} (*{suffix})")

        def work(path: Path, progress: Progress, draw: Draw) -> str:
            return " ".join([f"Exported {path.name}.", *(write(path, progress, draw) or ())])

        if path is not None:
            start_export(self._session, partial(work, path))
