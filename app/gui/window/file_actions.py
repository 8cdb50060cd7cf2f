"""Opening and saving. Reading and writing run on workers; unsaved work is never dropped unasked."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEventLoop, QObject, Signal
from PySide6.QtWidgets import QMessageBox, QWidget

from .... import solvers
from ....solvers.core.errors import InputError
from ....solvers.io.formats import MODEL, STUDY, dialog_filter, holds
from ....solvers.model.editing import as_text
from ....solvers.model.files import FolderFiles
from ....solvers.model.model import Model
from ....solvers.results.response import Response
from ....solvers.results.study import Study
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
        self._stamps: dict[Path, int | None] = {}
        """When each file was changed, as of our reading or writing it."""
        self._saved_study: Study | None = None
        self._saved_response: Response | None = None
        self._is_example = False
        self._reading: Job | None = None
        self._autosave = Autosave()
        self._document.changed.connect(self._update_autosave)
        self._document.saved.connect(self._update_autosave)
        session.modes_changed.connect(self._follow_results)

    @property
    def caption(self) -> str:
        path = self._document.path or self._study_path
        return path.name if path else str(self._document.get(("title",)) or self._document.name)

    def may_discard(self) -> bool:
        commit_typing(self._window)
        unsaved = {"changes": self._document.dirty, "modes": self._document.results_unsaved}
        if not (what := " and ".join(name for name, is_unsaved in unsaved.items() if is_unsaved)):
            return True
        answer = ask(self._window, f"{self.caption} has unsaved {what}.", "Save them first?", _ANSWERS)
        return answer == "Discard" or (answer == "Save" and self.save())

    def new(self, shape: str) -> None:
        if self.may_discard():
            self._adopt(Opened(as_text(defaults.new_model(shape)), defaults.UNTITLED, FolderFiles(Path.cwd())))

    def close(self) -> None:
        if self.may_discard():
            self._study_path = self._saved_study = None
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
        self._saved_study, self._is_example = opened.study, opened.showpiece is not None
        self._saved_response = opened.study.response if opened.study else None
        beside = opened.path.with_suffix(STUDY.suffix) if opened.path and opened.study else None
        self._stamps = {path: _stamp_of(path) for path in (opened.path, opened.study_path, beside) if path}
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
        """The model and its modes: a study in its own file, a model file with its modes beside it."""
        if (path := self._document.path) is not None:
            return self._save_model(path) if self._may_replace(path) else False
        if self._study_path is not None and self._has_current_study:
            return self._save_study(self._study_path) if self._may_replace(self._study_path) else False
        return self.save_as()

    def save_as(self) -> bool:
        filters = [dialog_filter("Model, with its modes beside it", "model")]
        filters += [dialog_filter("Study: model and modes in one file", "study")] if self._has_current_study else []
        path = ask_save_path(self._window, "Save", self._suggested(MODEL.suffix), ";;".join(filters))
        if path is None:
            return False
        if not holds(path.name, "study"):
            return self._save_model(path)
        if saved := self._save_study(path):
            self._study_path = path
            self._document.mark_saved(None)
        return saved

    def save_study(self) -> None:
        filters = dialog_filter(STUDY.name, "study")
        if (path := ask_save_path(self._window, "Save the study", self._suggested(STUDY.suffix), filters)) is not None:
            self._save_study(path)

    @property
    def _has_current_study(self) -> bool:
        return self._session.study is not None and not self._session.stale

    def _may_replace(self, path: Path) -> bool:
        """Unasked only if the file is the one that this window last read or wrote."""
        if _stamp_of(path) in (self._stamps.get(path), None):
            return True
        statement = f"Another program has changed {path.name} since it was read."
        if path not in self._stamps:
            statement = f"The modes are saved beside the model, as {path.name}, and that file holds others."
        return ask(self._window, statement, "Replace it?", {"Replace": QMessageBox.ButtonRole.AcceptRole}) is not None

    def _save_model(self, path: Path) -> bool:
        document, study, beside = self._document, self._session.study, path.with_suffix(STUDY.suffix)
        # Modes that are out of date are kept too: they carry their own model, and reopen as out of date.
        is_there = study is self._saved_study and self._stamps.get(beside, 0) == _stamp_of(beside)
        with_modes = study is not None and not (is_there and self._session.response is self._saved_response)
        if with_modes and not self._may_replace(beside):
            return False
        try:
            document.files, moved = write_model(document, path)
        except InputError as error:
            self._session.failed.emit(str(error))
            return False
        self._stamps[path] = _stamp_of(path)
        if with_modes and not self._write_study(beside, moved):
            return False
        document.mark_saved(path)
        remember_file(path)
        self._session.noticed.emit(f"Saved {path.name}" + (f", and its modes as {beside.name}" if with_modes else ""))
        return True

    def _save_study(self, path: Path) -> bool:
        document = self._document
        if not (self._has_current_study and self._write_study(path)):
            return False
        if document.path is None:
            self._study_path = path
            document.mark_saved(None)
        else:
            document.results_unsaved = False
            document.saved.emit()
        remember_file(path)
        self._session.noticed.emit(f"Saved {path.name}")
        return True

    def _write_study(self, path: Path, moved: Model | None = None) -> bool:
        """On a worker, so that the window goes on drawing; but it takes no input until the outcome is known."""
        session, study = self._session, self._session.study
        assert study is not None
        written, done = session.current_study or study, list[None]()
        if moved is not None and not session.stale:
            written = replace(written, model=moved)
        job = run(session, lambda _: solvers.save_study(written, path), done.append, label="Saving the modes")
        loop = QEventLoop()
        job.ended.connect(loop.quit)
        loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        if done:
            self._saved_study, self._stamps[path] = study, _stamp_of(path)
            self._saved_response = session.response
        return bool(done)

    def _follow_results(self) -> None:
        """The modes of an untouched example are one click away, so they are not worth a question."""
        document, study = self._document, self._session.study
        is_example = self._is_example and document.path is None and not document.dirty
        document.results_unsaved = study is not None and study is not self._saved_study and not is_example

    def _update_autosave(self) -> None:
        document = self._document
        if not document.dirty:
            self._autosave.drop()
            return
        files = document.files.folder if isinstance(document.files, FolderFiles) else self._study_path
        self._autosave.keep(Draft(document.text, document.name, str(document.path or ""), str(files)))
