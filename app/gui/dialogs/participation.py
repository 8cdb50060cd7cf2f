"""Effective mass in all six directions, with running totals."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QShowEvent
from PySide6.QtWidgets import QComboBox, QWidget

from ....solvers.results.columns import Column, has_participation, modes_below, participation_columns
from ....solvers.results.study import Study
from ...state.session import Session
from ..widgets.basics import STRETCH, across, button, down, label
from ..widgets.stylesheet import blend
from .dialog import ToolDialog
from .table import ResultTable

_DIRECTIONS = 6
_DEEPEST_SHADE = 0.45  # of the accent, on which text can still be read
_ADVICE = "Click a heading to sort, and a row to see its mode. RX, RY and RZ are about the centre of mass."


class ParticipationDialog(ToolDialog):
    advice = "Solve again (F5), and the table will follow."

    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(session, parent, "Effective mass")
        self._shown: Study | None = None
        self.table, self.measure, self.totals = ResultTable({}), QComboBox(), label(role="heading", wrap=True)
        self.table.allow_sorting()
        self.table.itemSelectionChanged.connect(self._select)
        self.measure.addItems(["Share of the whole", "In the model's units"])
        self.measure.currentIndexChanged.connect(self._fill)
        self.copy_button = button("Copy for a spreadsheet", self._copy, tip="As sorted, at full precision")
        self.fill(down(across(label("Show"), self.measure, STRETCH, self.copy_button), self.table, self.totals))
        self.resize(1040, 480)
        session.modes_changed.connect(self._follow)
        session.palette_changed.connect(self._fill)
        session.selection_changed.connect(self._mark)

    def _follow(self) -> None:
        if self.isVisible() and self.session.study is not self._shown:
            self._fill()

    def _fill(self) -> None:
        study = self._shown = self.session.study
        self.basis = None if study is None else study.model
        if study is None or not has_participation(study):
            self.table.show_rows([])
            self.totals.setText("")
            self.say("Solve (F5), and the table will follow.")
            return
        columns, shares = (
            participation_columns(study, absolute=self.measure.currentIndex() == 1),
            participation_columns(study),
        )
        self.table.set_columns(
            {column.heading: column.format for column in columns}, [column.tip for column in columns]
        )
        self.table.show_rows([[column.value(mode) for column in columns] for mode in study.modes])
        self._shade(study, shares)
        self._mark()
        sums = [(column.heading.split()[1], column.value(study.modes[-1])) for column in shares[-_DIRECTIONS:]]
        self.totals.setText(
            "In all:  " + ",  ".join(f"{name} {total:.1f}%" for name, total in sums if total is not None)
        )
        if study.rotational_effective_mass is None:
            self.say("This study was saved without the rotations. Solve again (F5) to get them.", "warning")
        elif study.status != "complete":
            self.say("The list of modes is not proved complete, so the totals may be too low.", "warning")
        elif below := modes_below(study):
            self.say(f"The totals leave out the modes below the band, of which there are {below}.", "warning")
        else:
            self.say(_ADVICE)

    def _shade(self, study: Study, shares: list[Column]) -> None:
        """The larger a mode's share, the deeper its cell."""
        palette = self.session.palette
        for row in range(self.table.rowCount()):
            mode = study.modes[self.table.source_row(row)]
            for column in range(len(shares) - 2 * _DIRECTIONS, len(shares) - _DIRECTIONS):
                share = min(max(float(shares[column].value(mode) or 0) / 100, 0), 1)
                if (item := self.table.item(row, column)) is not None and share >= 0.01:
                    shade = blend(palette.good, palette.panel, _DEEPEST_SHADE * share**0.5)
                    item.setData(Qt.ItemDataRole.BackgroundRole, QColor(shade))

    def _select(self) -> None:
        if rows := self.table.selectionModel().selectedRows():
            self.session.select([self.table.source_row(rows[0].row()) + 1])

    def _mark(self) -> None:
        selected = self.session.selected
        self.table.mark_row(selected[-1] - 1 if selected and self._shown is self.session.study else None)

    def _copy(self) -> None:
        self.table.copy("Out of date: the model has changed since these modes were found." if self.stale else "")
        self.say(f"Copied {self.table.rowCount()} rows: paste them into a spreadsheet.", "good")

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._fill()
