"""The headline, the table, and the mesh check beneath it."""

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QMenu, QWidget

from ....state.messages import plain_message
from ....state.session import Session
from ...widgets.basics import across, button, down, label, plain_tip, set_role, tool_button
from .energy import EnergyBars
from .mesh_check import GOAL, MeshCheck, worst_error
from .response import ResponseSummary
from .static import StaticState
from .table import ModeTable
from .verdict import verdict_on
from .warnings import WarningBox


class ResultsPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._mesh_check = MeshCheck.of(session)
        self._next = self._mesh_check.check
        self.headline, self.detail = label(""), label("", "muted", wrap=True)
        font = self.headline.font()
        font.setPointSizeF(1.3 * font.pointSizeF())
        font.setBold(True)
        self.headline.setFont(font)
        self.static, self.warning = StaticState(session), WarningBox()
        self.response = ResponseSummary(session)
        self.table, self.energy = ModeTable(session), EnergyBars(session)
        self.columns_button = tool_button("mdi6.view-column-outline", "Choose the columns", self._offer_columns)
        self.copy_button = tool_button("mdi6.content-copy", "Copy the whole table, for a spreadsheet", self._copy_all)
        self.mesh_note, self.mesh_button = label("", "muted", wrap=True), button("", self._improve_mesh)
        self._lay_out()
        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.table.customContextMenuRequested.connect(self._offer_menu)
        for signal in (session.modes_changed, session.stale_changed, session.history_reset, session.activity_changed):
            signal.connect(self._follow)
        session.response_changed.connect(self._follow)
        session.events_arrived.connect(self._show_verdict)
        self._follow()

    def _lay_out(self) -> None:
        top = across(self.headline, self.columns_button, self.copy_button, spacing=0)
        bottom = across(self.mesh_note, self.mesh_button)
        notes = self.detail, self.static, self.response, self.warning
        layout = down(top, *notes, self.table, self.energy, bottom, spacing=4, margin=7)
        for box, growing in ((top, 0), (bottom, 0), (layout, 1 + len(notes))):
            box.setStretch(growing, 1)
        self.setLayout(layout)

    def _show_verdict(self) -> None:
        verdict = verdict_on(self._session)
        self.headline.setText(verdict.headline)
        self.detail.setText(verdict.detail)
        self.detail.setToolTip(plain_tip(verdict.tip) if verdict.tip else "")
        set_role(self.headline, verdict.role)

    def _follow(self) -> None:
        self._show_verdict()
        for each in (self.columns_button, self.copy_button):
            each.setEnabled(bool(self._session.modes))
        study = None if self._session.stale else self._session.study
        warnings = [warning for each in (study, self._session.current_response) if each for warning in each.warnings]
        self.warning.show_warnings(tuple(map(plain_message, dict.fromkeys(warnings))))
        self._show_mesh_check()

    def _show_mesh_check(self) -> None:
        session, check = self._session, self._mesh_check
        study = None if session.stale or not session.modes else session.study
        applies = study is not None and study.mesh is not None
        worst = None if study is None else worst_error(study)
        unpaired = worst is not None and any(mode.mesh_error is None and not mode.rigid for mode in session.modes)
        if check.running:
            words, role = "Solving on a finer mesh…", "muted"
        elif worst is None:
            words, role = "Mesh error not estimated", "muted"
        else:
            words = f"Mesh error up to {100 * worst:.2g}%" + (", but unknown for some" if unpaired else "")
            role = "good" if worst <= GOAL and not unpaired else "warning"
        self._next = check.check if worst is None else check.refine
        self.mesh_note.setText(words)
        set_role(self.mesh_note, role)
        self.mesh_note.setVisible(applies)
        self.mesh_button.setText(self._next.text())
        self.mesh_button.setToolTip(self._next.toolTip())
        self.mesh_button.setEnabled(self._next.isEnabled())
        self.mesh_button.setVisible(applies and role != "good")

    def _improve_mesh(self) -> None:
        self._next.trigger()

    def _copy_all(self) -> None:
        self.table.copy()

    def _menu(self) -> QMenu:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        return menu

    def _offer_columns(self) -> None:
        menu = self._menu()
        self.table.add_column_choices(menu)
        menu.popup(self.columns_button.mapToGlobal(self.columns_button.rect().bottomLeft()))

    def _offer_menu(self, at: QPoint) -> None:
        if self._session.modes:
            menu, selected = self._menu(), sorted(self._session.selected)
            menu.addAction("Copy the selected rows", lambda: self.table.copy(selected)).setEnabled(bool(selected))
            menu.addAction("Copy the whole table", self._copy_all)
            if self._session.previous is not None:
                menu.addAction("Forget the previous run", self._session.forget_previous)
            self.table.add_column_choices(menu.addMenu("Columns"))
            menu.popup(self.table.viewport().mapToGlobal(at))
