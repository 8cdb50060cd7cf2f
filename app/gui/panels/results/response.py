"""The response in words, with buttons that show its maps and its tables."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QDialog, QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from .....solvers.io.delimited import delimited
from .....solvers.results import response_text as text
from .....solvers.results.response import Response
from ....state.messages import plain_message
from ....state.requests import ShownShape
from ....state.response_shapes import probe_marks, response_map
from ....state.session import Session
from ...widgets.basics import STRETCH, across, button, down, label, set_role, tool_button
from ..view import ViewState

_MAPS = {"von_mises": "Stress", "displacement": "Motion", "acceleration": "Acceleration"}


class ResponseSummary(QWidget):
    """A new response is shown at once, as the map that was last asked for."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._view = session, ViewState.of(session)
        self._quantity = "von_mises"
        self._known: Response | None = None
        self._shape: ShownShape | None = None
        self._dated = self._marked = False
        self.sentence = label("", wrap=True)
        self.buttons = {
            name: button(words, partial(self._toggle, name), tip=f"Show the map of {text.NAMES[name].lower()}")
            for name, words in _MAPS.items()
        }
        for each in self.buttons.values():
            each.setCheckable(True)
        self.tables = tool_button("mdi6.table", "The response at each probe, and each mode's share", self._open_tables)
        self._bar = QWidget()
        self._bar.setLayout(across(*self.buttons.values(), STRETCH, self.tables, spacing=4))
        self.setLayout(down(self.sentence, self._bar, spacing=4))
        session.response_changed.connect(self._follow)
        session.shown_changed.connect(self._follow_view)
        self._follow()

    @property
    def _is_on_show(self) -> bool:
        return self._shape in self._session.shown

    def _toggle(self, quantity: str) -> None:
        if self._is_on_show and quantity == self._quantity:
            self._session.show_shapes(())
        else:
            self._quantity = quantity
            self._show()

    def _show(self) -> None:
        if (response := self._session.response) is not None:
            self._dated = self._session.current_response is None
            quantity = self._quantity if response.peaks[self._quantity].value else "displacement"
            self._quantity, self._shape = quantity, response_map(response, quantity, "Out of date" * self._dated)
            self._view.dress(colour="auto")
            self._session.show_shapes([self._shape])

    def _follow(self) -> None:
        session, response, model = self._session, self._session.current_response, self._session.model
        is_new, self._known = response is not None and response is not self._known, session.response
        is_asked = model is not None and model.spec.response is not None
        if session.response is None or not is_asked:
            if self._is_on_show:
                session.show_shapes(())
        elif is_new or (self._is_on_show and self._dated != (response is None)):
            self._show()
        words, role = ("", "") if response is None else (text.headline(response), "")
        if response is None and is_asked and not session.stale:
            words, role = plain_message(session.response_problem), "danger"
            words, role = ("Working out the response…", "muted") if session.responding else (words, role)
        self.sentence.setText(words[:1].upper() + words[1:])
        set_role(self.sentence, role)
        self._bar.setVisible(response is not None)
        self.setVisible(bool(words))

    def _follow_view(self) -> None:
        response = self._session.response
        for name, each in self.buttons.items():
            each.setChecked(self._is_on_show and name == self._quantity)
        marks = response is not None and any(shape.model is response.model for shape in self._session.shown)
        if marks or self._marked:
            self._view.mark(probe_marks(response) if marks and response is not None else {})
        self._marked = marks

    def _open_tables(self) -> None:
        if (response := self._session.current_response) is not None:
            ResponseTables(response, self).open()


class ResponseTables(QDialog):
    def __init__(self, response: Response, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Response")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        readings, modes = text.reading_rows(response), text.mode_rows(response, whole=True)
        self.readings, self.modes = _table(readings), _table(modes)
        height = self.readings.horizontalHeader().sizeHint().height() + min(
            len(readings) - 1, 7
        ) * self.readings.rowHeight(0)
        self.readings.setFixedHeight(height + 2 * self.readings.frameWidth())
        copied = delimited([*readings, [], *modes], "\t")
        foot = across(
            STRETCH, button("Copy", partial(QGuiApplication.clipboard().setText, copied)), button("Close", self.close)
        )
        layout = down(
            label(text.excitation_text(response), "heading", wrap=True),
            self.readings,
            label(text.readings_note(response), "muted", wrap=True),
            self.modes,
            label(f"{text.SHARES_NOTE} {text.basis_text(response)}", "muted", wrap=True),
            foot,
            spacing=8,
            margin=12,
        )
        layout.setStretch(3, 1)
        self.setLayout(layout)
        self.resize(820, 580)


def _table(rows: Sequence[Sequence[str]]) -> QTableWidget:
    table = QTableWidget(len(rows) - 1, len(rows[0]))
    table.setShowGrid(False)
    table.setWordWrap(False)
    table.setAlternatingRowColors(True)
    table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
    table.setHorizontalHeaderLabels(list(rows[0]))
    table.verticalHeader().hide()
    table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 8)
    table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
    for row, cells in enumerate(rows[1:]):
        for column, cell in enumerate(cells):
            table.setItem(row, column, item := QTableWidgetItem(cell))
            item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
    return table
