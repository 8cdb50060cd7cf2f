"""All of the window that needs the engine: the session, its workbench, and the commands that act on them."""

from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer

from ...state.contents import Contents
from ...state.messages import plain_message
from ...state.preferences import recall
from ...state.session import Session
from ..dialogs import tool_actions
from ..panels.view import export_actions
from ..widgets.form import commit_typing
from ..workers.job import wait_for_workers
from ..workers.pipeline import Pipeline
from ..workers.responding import Responding
from .dialogs import ask_scheduler, edit_as_text
from .file_actions import FileActions
from .frame import WindowFrame
from .workbench import Workbench


class WindowController(QObject):
    def __init__(self, window: WindowFrame) -> None:
        super().__init__(window)
        self._window, self._commands = window, window.commands
        self.session = Session(self)
        self.session.scheduler = recall("scheduler", "")
        Pipeline(self.session)
        Responding(self.session)
        self.files = FileActions(self.session, window)
        self.workbench = Workbench(self.session, window.commands)
        window.pages.addWidget(self.workbench)
        self._fill_menus()
        self._connect_commands()
        self._connect_session()
        self._show_progress()

    def _fill_menus(self) -> None:
        commands = self._commands
        for action in (None, *self.workbench.view.menu_actions()):
            if action is None:
                commands.view_menu.insertSeparator(commands.view_end)
            else:
                commands.view_menu.insertAction(commands.view_end, action)
        commands.tools_menu.addActions(tool_actions(self.session, self._window))
        commands.export_menu.addActions(export_actions(self.session, self._window))

    def _connect_commands(self) -> None:
        commands, session, window = self._commands, self.session, self._window
        work: dict[str, Callable[[], object]] = {
            "back": self._show_workbench,
            "save": self.files.save,
            "save_as": self.files.save_as,
            "save_study": self.files.save_study,
            "close": self.files.close,
            "undo": session.document.undo,
            "redo": session.document.redo,
            "as_text": lambda: edit_as_text(window, session.document),
            "show_model": lambda: session.select(()),
            "next_mode": lambda: self._step(1),
            "previous_mode": lambda: self._step(-1),
            "reset_layout": self.workbench.reset_layout,
            "solve": self._solve,
            "stop": session.stop,
            "scheduler": lambda: ask_scheduler(window, session),
        }
        for name, command in work.items():
            action = getattr(commands, name)
            action.triggered.connect(lambda: commit_typing(window))
            action.triggered.connect(lambda _=False, command=command: command())

    def _connect_session(self) -> None:
        session, window = self.session, self._window
        self.files.opened.connect(self._show_opened)
        session.failed.connect(self._show_error)
        session.noticed.connect(window.header.notice)
        for signal in (session.document.changed, session.document.saved):
            signal.connect(window.banner.hide)
            signal.connect(self._show_title)
            signal.connect(self._enable)
        for signal in (session.modes_changed, session.stale_changed, session.selection_changed):
            signal.connect(self._enable)
        window.pages.currentChanged.connect(self._enable)
        session.activity_changed.connect(self._show_progress)
        session.modes_changed.connect(self._show_progress)
        session.modes_changed.connect(self._show_title)

    @property
    def has_model(self) -> bool:
        return bool(self.session.document.name)

    def _show_opened(self, contents: Contents | None) -> None:
        self._window.has_model = self.has_model
        self.workbench.sidebar.open_usual()
        self.workbench.show_import(contents)
        if self.has_model:
            # Filling the forms and painting them would together be a pause.
            QTimer.singleShot(0, self, self._show_workbench)
        else:
            self._window.show_gallery()

    def _show_workbench(self) -> None:
        self._window.pages.setCurrentWidget(self.workbench)
        self._window.header.suit(on_gallery=False, has_model=True)
        self.workbench.view.setFocus()

    def _solve(self) -> None:
        self._window.banner.hide()
        self.session.cancel_pick()
        if self.workbench.import_form is not None and (question := self.workbench.import_form.unanswered):
            self._window.banner.complain(question)
        else:
            self.session.solve_requested.emit()

    def _step(self, by: int) -> None:
        session = self.session
        session.select([(session.selected[-1] - 1 + by) % len(session.modes) + 1 if session.selected else 1])

    def _show_error(self, message: str) -> None:
        message = plain_message(message)
        if not (self.workbench.isVisible() and self.workbench.says(message)):
            self._window.banner.complain(message)

    def _show_title(self) -> None:
        document = self.session.document
        # Qt reads [*] as the place for its mark of unsaved changes, and a doubled one as itself.
        name = self.files.caption.replace("[*]", "[*][*]")
        self._window.setWindowTitle(f"{name}[*] – Modescope" if self.has_model else "Modescope[*]")
        self._window.setWindowModified(document.dirty or document.results_unsaved)

    def _enable(self) -> None:
        commands, session, document = self._commands, self.session, self.session.document
        at_workbench = self.has_model and self._window.pages.currentWidget() is self.workbench
        for action in (commands.save, commands.save_as, commands.close):
            action.setEnabled(self.has_model)
        for action in (commands.solve, commands.as_text):
            action.setEnabled(at_workbench)
        for action in (commands.next_mode, commands.previous_mode):
            action.setEnabled(at_workbench and bool(session.modes))
        commands.back.setEnabled(self.has_model and not at_workbench)
        commands.undo.setEnabled(at_workbench and document.can_undo)
        commands.redo.setEnabled(at_workbench and document.can_redo)
        commands.show_model.setEnabled(at_workbench and bool(session.selected))
        commands.save_study.setEnabled(session.study is not None and not session.stale)

    def _show_progress(self) -> None:
        session = self.session
        self._commands.stop.setEnabled(session.busy)
        if not session.busy:
            self._window.header.show_progress("")
            return
        latest = session.activities[-1]
        fraction = latest.fraction
        if fraction is None and session.solving is not None and session.expected:
            fraction = min(1.0, len(session.modes) / session.expected)
        self._window.header.show_progress(latest.phase, fraction)

    def shut(self) -> bool:
        """False if the user would rather go on."""
        if not self.files.may_discard():
            return False
        self.session.close()
        wait_for_workers()
        self.workbench.shut()
        return True
