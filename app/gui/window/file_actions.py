"""Opening and saving. Reading and writing run on workers; unsaved work is never dropped unasked."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMessageBox, QWidget

from .... import solvers
from ....solvers.core.errors import InputError
from ....solvers.io.formats import MODEL, STUDY, dialog_filter
from ....solvers.model.editing import as_text
from ....solvers.model.files import FolderFiles
from ...state.preferences import forget_file, remember_file
from ...state.session import Session
from ..panels.model import defaults
from ..widgets.dialogs import ask
from ..widgets.files import ask_open_path, ask_save_path
from ..widgets.form import commit_typing
from ..workers.job import Job, JobMonitor, run
from .autosave import Autosave, Draft
from .reading import FILTERS, Opened, read, read_draft
from .writing import write_model

_ANSWERS = {"Save": QMessageBox.ButtonRole.AcceptRole, "Discard": QMessageBox.ButtonRole.DestructiveRole}


def _stamp_of(path: Path | None) -> int | None:
    with suppress(OSError):
        return None if path is None else path.stat().st_mtime_ns
    return None


class FileActions(QObject):
    opened = Signal(object)
    """Another model has been opened, or none. With it comes the contents of a file that needs the import step."""

    def __init__(self, session: Session, window: QWidget) -> None:
        super().__init__(session)
        self._session, self._document, self._window = session, session.document, window
        self._study_path: Path | None = None
        self._stamp: int | None = None
        self._reading: Job | None = None
        self._autosave = Autosave()
        self._document.changed.connect(self._update_autosave)
        self._document.saved.connect(self._update_autosave)

    @property
    def caption(self) -> str:
        path = self._document.path or self._study_path
        return path.name if path else str(self._document.get(("title",)) or self._document.name)

    def may_discard(self) -> bool:
        commit_typing(self._window)
        if not self._document.dirty:
            return True
        answer = ask(self._window, f"{self.caption} has unsaved changes.", "Save them first?", _ANSWERS)
        return answer == "Discard" or (answer == "Save" and self.save())

    def new(self, shape: str) -> None:
        if self.may_discard():
            self._adopt(Opened(as_text(defaults.new_model(shape)), defaults.UNTITLED, FolderFiles(Path.cwd())))

    def close(self) -> None:
        if self.may_discard():
            self._study_path = None
            self._session.close()
            self.opened.emit(None)

    def ask_and_open(self) -> None:
        if (path := ask_open_path(self._window, "Open", FILTERS)) is not None:
            self.open(str(path))

    def open(self, source: str) -> None:
        def fail(message: str) -> None:
            forget_file(Path(source))
            self._session.failed.emit(message)

        self._read(partial(read, source), fail)

    def restore(self, draft: Draft, afterwards: Callable[[], object]) -> None:
        self._read(lambda _: read_draft(draft), self._session.failed.emit, afterwards)

    def _read(
        self,
        work: Callable[[JobMonitor], Opened],
        fail: Callable[[str], object],
        afterwards: Callable[[], object] = lambda: None,
    ) -> None:
        """The question about unsaved work comes last, so a file that cannot be read disturbs nothing."""

        def read_unless_stopped(monitor: JobMonitor) -> Opened:
            opened = work(monitor)
            monitor.check()
            return opened

        def arrive(opened: Opened) -> None:
            if self.may_discard():
                self._adopt(opened)
                afterwards()

        if self._reading is not None and self._reading.running:
            self._reading.abandon()
        self._reading = run(self._session, read_unless_stopped, arrive, fail, label="Opening")

    def _adopt(self, opened: Opened) -> None:
        session, self._study_path = self._session, opened.study_path
        session.open(opened.text, opened.name, opened.files, opened.path, unsaved=opened.unsaved)
        self._stamp = _stamp_of(opened.path)
        if opened.study is not None:
            session.set_study(opened.study)
        if opened.origin is not None:
            remember_file(opened.origin)
        self.opened.emit(opened.contents)
        if opened.showpiece is not None:
            session.preferred = opened.showpiece
            session.solve_requested.emit()

    def _suggested(self, suffix: str) -> str:
        document = self._document
        if (path := document.path or self._study_path) is not None:
            return str(path.with_suffix(suffix))
        return Path(document.name).stem + suffix

    def save(self) -> bool:
        if (path := self._document.path) is None:
            return self.save_as()
        if _stamp_of(path) not in (self._stamp, None):
            statement = f"Another program has changed {path.name} since it was read."
            if ask(self._window, statement, "Replace it?", {"Replace": QMessageBox.ButtonRole.AcceptRole}) is None:
                return False
        return self._write(path)

    def save_as(self) -> bool:
        path = ask_save_path(
            self._window, "Save the model", self._suggested(MODEL.suffix), dialog_filter(MODEL.name, "model")
        )
        return path is not None and self._write(path)

    def _write(self, path: Path) -> bool:
        try:
            self._document.files = write_model(self._document, path)
        except InputError as error:
            self._session.failed.emit(str(error))
            return False
        self._stamp = _stamp_of(path)
        self._document.mark_saved(path)
        self._note_saved(path)
        return True

    def save_study(self) -> None:
        session, document = self._session, self._document
        study, model, text = session.study, session.model, document.text
        if study is None or model is None or session.stale:
            return
        path = ask_save_path(
            self._window, "Save the study", self._suggested(STUDY.suffix), dialog_filter(STUDY.name, "study")
        )
        if path is None:
            return
        # A new title or comment leaves the modes current, and belongs in the file.
        study = replace(study, model=replace(model, files=study.model.files))

        def conclude(_: None) -> None:
            if document.path is None and document.text == text:
                self._study_path = path
                document.mark_saved(None)
            self._note_saved(path)

        run(session, lambda _: solvers.save_study(study, path), conclude, label="Saving the study")

    def _note_saved(self, path: Path) -> None:
        remember_file(path)
        self._session.noticed.emit(f"Saved {path.name}")

    def _update_autosave(self) -> None:
        document = self._document
        if not document.dirty:
            self._autosave.drop()
            return
        files = document.files.folder if isinstance(document.files, FolderFiles) else self._study_path
        self._autosave.keep(Draft(document.text, document.name, str(document.path or ""), str(files)))
