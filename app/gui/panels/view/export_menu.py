"""The Export menu."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from .....solvers.core.progress import Progress
from .....solvers.io.formats import formats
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


def export_actions(session: Session, parent: QWidget) -> list[QAction]:
    menu = _ExportMenu(session, parent)
    return [menu.animation, *menu.files.values()]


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
        for signal in (
            session.preview_changed, session.modes_changed, session.stale_changed, session.selection_changed,
            session.shown_changed,
        ):  # fmt: skip
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        """Results that are out of date are not handed over as if they were the model's."""
        study = None if self._session.stale else self._session.study
        self.animation.setEnabled(self._state.subject() is not None)
        for suffix, action in self.files.items():
            action.setEnabled(study is not None and (study.mesh is not None or not _FILES[suffix].needs_mesh))

    def _ask(self) -> None:
        if (subject := self._state.subject()) is not None:
            marks = Marks(probes=self._state.probes if len(subject.modes) == 1 else ())
            # A picture of a view that is playing is taken at the fullest swing, not at a chance instant.
            film = Film(orbits=dict(self._state.orbits), instant=self._state.paused_at or 0.0, marks=marks)
            AnimationDialog(self._session, subject, self._state.look, film, self._widget).open()

    def _export(self, suffix: str, _: bool = False) -> None:
        study, name = self._session.study, suggested_name(self._session) + suffix
        path = files.ask_save_path(self._widget, "Export", name, f"{_FILES[suffix].name} (*{suffix})")
        if study is None or path is None:
            return

        def work(path: Path, progress: Progress, draw: Draw) -> str:
            return " ".join([f"Exported {path.name}.", *export_study(study, path, progress, draw)])

        start_export(self._session, partial(work, path))
