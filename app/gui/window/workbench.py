"""The panels round the 3D view."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QShortcut, QShowEvent
from PySide6.QtWidgets import QSplitter, QStackedWidget, QWidget

from ...state.contents import Contents
from ...state.messages import plain_message
from ...state.preferences import recall, remember
from ...state.session import Session
from ..panels.convergence import ConvergencePanel
from ..panels.model.import_report import ImportReport
from ..panels.model.importing import ImportForm
from ..panels.model.sidebar import Sidebar
from ..panels.results import ResultsPanel
from ..panels.spectrum import SpectrumPanel
from ..panels.view import ViewPanel
from ..widgets.banner import Banner
from ..widgets.basics import card, down, frame
from ..widgets.form import commit_typing
from .commands import Commands

_ACROSS, _DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
_USUAL_SHARES = {"forms": [0.21, 0.79], "plots": [0.69, 0.31], "table": [0.67, 0.33], "spectrum": [0.54, 0.46]}


class Workbench(QWidget):
    """During the import step, its form stands in for the side bar and its report for the results."""

    def __init__(self, session: Session, commands: Commands) -> None:
        super().__init__()
        self._session, self._commands = session, commands
        self.sidebar, self.view, self.results = Sidebar(session), ViewPanel(session), ResultsPanel(session)
        self.spectrum, self.convergence = SpectrumPanel(session), ConvergencePanel(session)
        self.import_form: ImportForm | None = None
        self.banner, self._said = Banner(), ""
        self._left, self._right = _stack(self.sidebar), _stack(self.results)
        middle = down(self.banner, card(self.view))
        middle.setStretch(1, 1)
        table = _splitter(_ACROSS, frame("clear", middle), card(self._right))
        self._plots = _splitter(_ACROSS, card(self.spectrum), card(self.convergence))
        plots = _splitter(_DOWN, table, self._plots)
        forms = _splitter(_ACROSS, card(self._left), plots)
        self.splitters = {"forms": forms, "plots": plots, "table": table, "spectrum": self._plots}
        self._shares = _USUAL_SHARES | recall("layout", dict[str, Any]())
        for splitter in self.splitters.values():
            splitter.splitterMoved.connect(self._note_layout)
        self.setLayout(down(forms))
        QShortcut(Qt.Key.Key_Escape, self).activated.connect(session.cancel_pick)
        for signal in (session.document.changed, session.preview_changed, session.history_reset):
            signal.connect(self._show_problem)
        session.history_reset.connect(self._follow_solve)
        for signal in (self.view.state.changed, session.selection_changed, session.modes_changed):
            signal.connect(self._make_room)

    def _follow_solve(self) -> None:
        if self._session.solving is not None and self.import_form is not None:
            self.show_import(None)

    def show_import(self, contents: Contents | None) -> None:
        """Begin the import step, or with None end it."""
        self.import_form = None
        for stack in (self._left, self._right):
            if (page := stack.widget(1)) is not None:
                stack.removeWidget(page)
                page.deleteLater()
        if contents is not None:
            self.import_form = ImportForm(self._session, contents)
            self.import_form.done.clicked.connect(self._end_import)
            self.import_form.save.clicked.connect(self._commands.save_as.trigger)
            report = ImportReport(self._session, contents)
            for stack, page in ((self._left, self.import_form), (self._right, report)):
                stack.setCurrentIndex(stack.addWidget(page))
        self._make_room()
        self._show_problem()

    def _make_room(self) -> None:
        """The plots give way to the import step, and to the eigenvalues in 3D."""
        state = self.view.state
        self._plots.setVisible(self.import_form is None and not (state.look.eigenvalues and self._session.selected))

    def _end_import(self) -> None:
        commit_typing(self.window())
        if self.import_form is not None and not self.import_form.unanswered:
            self.show_import(None)

    def says(self, message: str) -> bool:
        return message == self._said

    def _show_problem(self) -> None:
        """What stands in the way of a solve, or casts doubt on one, unless a form or the results say so already."""
        session, error = self._session, self._session.document.error
        forms = self.sidebar if self.import_form is None else self.import_form.folds
        undo = {"Undo": self._commands.undo.trigger} if session.document.can_undo else {}
        self._said = ""
        if error is not None and not forms.shows_fault:
            self._said = plain_message(error)
            self.banner.tell(self._said, "danger", undo | {"Edit as text": self._commands.as_text.trigger})
        elif self.import_form is not None and self.import_form.unanswered:
            self.banner.hide()
        elif error is None and session.obstacle is not None:
            self._said = plain_message(session.obstacle)
            self.banner.tell(self._said, "danger", undo)
        elif error is None and session.prepared and session.prepared.warnings and (session.stale or not session.study):
            self.banner.tell(plain_message("\n".join(session.prepared.warnings)), "warning", {})
        else:
            self.banner.hide()

    def paint_unseen(self, size: QSize) -> Iterator[None]:
        """After these steps it appears at once when a model is opened. Splitters need a size before their shares."""
        for step in (partial(self.resize, size), self._apply_layout):
            yield
            step()
            self.grab()

    def showEvent(self, event: QShowEvent) -> None:
        self._apply_layout()

    def reset_layout(self) -> None:
        self._shares = dict(_USUAL_SHARES)
        self._apply_layout()

    def _apply_layout(self) -> None:
        for name, splitter in self.splitters.items():
            shares = self._shares[name] if _are_shares(self._shares[name]) else _USUAL_SHARES[name]
            splitter.setSizes([round(10_000 * share) for share in shares])

    def _note_layout(self) -> None:
        for name, splitter in self.splitters.items():
            if all(sizes := splitter.sizes()):
                self._shares[name] = [size / sum(sizes) for size in sizes]

    def shut(self) -> None:
        remember("layout", self._shares)
        self.view.close()


def _are_shares(stored: object) -> bool:
    return isinstance(stored, list) and [isinstance(share, float) and 0 < share < 1 for share in stored] == [True] * 2


def _stack(page: QWidget) -> QStackedWidget:
    stack = QStackedWidget()
    stack.addWidget(page)
    return stack


def _splitter(orientation: Qt.Orientation, first: QWidget, second: QWidget) -> QSplitter:
    splitter = QSplitter(orientation, handleWidth=6, childrenCollapsible=False)
    splitter.addWidget(first)
    splitter.addWidget(second)
    return splitter
