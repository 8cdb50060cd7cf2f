"""Comparing the modes with another study's, or with a test's."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QComboBox, QWidget

from ....solvers.io.formats import dialog_filter
from ....solvers.model import units
from ....solvers.post.correlation import Reference, read_reference, reference_of
from ...figures.correlation import Cell, Match
from ...figures.figure import Figure, blank
from ...state.session import Session
from ..panels.view import ShapesView
from ..plots.chart import FigureChart
from ..plots.tabs import ChartTabs
from ..widgets.basics import ElidedLabel, across, button, down, label
from ..widgets.files import ask_open_path
from .dialog import ToolDialog
from .landmarks import Landmarks
from .table import ResultTable

_FILES = dialog_filter("Studies and test data", "study", "test modes") + ";;All files (*)"
_UNLIKE = " Check that both are of the same structure, with the same supports and axes."
_AUTOMATIC, _AS_GIVEN, _BY_POINTS = "Align automatically", "Axes as in the file", "Align by three points"
_COLUMNS = {"Mode": "d", "Hz": "", "Reference": "d", "Reference Hz": "", "Difference (%)": "+.2f", "MAC": ".3f"}


class _PairChart(FigureChart):
    """A click chooses the two modes under the pointer."""

    def __init__(self, dialog: "CorrelationDialog", title: str, make: Callable[[Match, Cell], Figure]) -> None:
        super().__init__(dialog.session, title, partial(dialog.figure, make))
        self.dialog = dialog

    def cell_at(self, pixel: QPointF, match: Match) -> tuple[int, int] | None:
        pairs = match.correlation.pairs
        row = self.nearest(pixel, *np.array([[pair.own_hz, pair.other_hz] for pair in pairs]).reshape(-1, 2).T)
        return None if row is None else (pairs[row].own, pairs[row].other)

    def click_at(self, pixel: QPointF, adding: bool) -> None:
        if self.dialog.match is not None and (cell := self.cell_at(pixel, self.dialog.match)):
            self.dialog.choose(cell)

    def tip_at(self, pixel: QPointF) -> str:
        match = self.dialog.match
        if match is None or (cell := self.cell_at(pixel, match)) is None:
            return ""
        return f"Mode {cell[0] + 1} and reference {cell[1] + 1}: MAC {match.correlation.mac[cell]:.3f}"


class _MatrixChart(_PairChart):
    def cell_at(self, pixel: QPointF, match: Match) -> tuple[int, int] | None:
        own, other = (round(place) - 1 for place in self.place_at(pixel))
        ours, theirs = match.correlation.mac.shape
        return (own, other) if 0 <= own < ours and 0 <= other < theirs else None


class _SensorChart(FigureChart):
    """A click on the model gives the place of a landmark."""

    def __init__(self, dialog: "CorrelationDialog") -> None:
        super().__init__(dialog.session, "Sensors on the model", partial(dialog.figure, Match.sensors))
        self.dialog = dialog

    def click_at(self, pixel: QPointF, adding: bool) -> None:
        match, landmarks = self.dialog.match, self.dialog.landmarks
        if match is not None and match.study.mesh is not None and landmarks.isVisible():
            points = match.study.mesh.points
            x, y = match.plan @ points.T
            if (node := self.nearest(pixel, x, y, reach=60)) is not None:
                landmarks.place(points[node])


class CorrelationDialog(ToolDialog):
    advice = "Solve again (F5), and the comparison will follow."

    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(session, parent, "Compare with a study or test")
        self.match: Match | None = None
        self.chosen: Cell = None, None
        self._reference: Reference | None = None
        self.open_button, self.name = button("Open a study or test…", self._ask, "primary"), ElidedLabel()
        self.previous_button = button("The previous run", self._use_previous, tip="The last run of a different model")
        self.unit_label, self.unit = label("It states no units. Its lengths are in"), QComboBox()
        for system in units.SYSTEMS.values():
            self.unit.addItem(system.label(units.LENGTH), system.metres)
        self.unit.activated.connect(self._compare)
        self.matrix = _MatrixChart(self, "MAC matrix", Match.matrix)
        self.frequencies = _PairChart(self, "Paired frequencies", Match.frequencies)
        self.sensors, self.landmarks, self.alignment = _SensorChart(self), Landmarks(), QComboBox()
        self.alignment.addItems([_AUTOMATIC, _AS_GIVEN, _BY_POINTS])
        self.alignment.setAccessibleName("How the reference is placed on the model")
        self.alignment.activated.connect(self._choose_alignment)
        self.landmarks.changed.connect(self._compare)
        self.tabs = ChartTabs({"MAC": self.matrix, "Frequencies": self.frequencies, "Sensors": self.sensors})
        self.table, self.view = ResultTable(_COLUMNS), ShapesView(session)
        self.table.itemSelectionChanged.connect(self._choose_row)
        self._lay_out()
        self._offer_units(False)
        self.alignment.hide()
        self.landmarks.hide()
        session.modes_changed.connect(self._follow)

    def _lay_out(self) -> None:
        top, right = (
            across(self.open_button, self.previous_button, self.name, self.unit_label, self.unit, self.alignment),
            down(self.view, self.table),
        )
        left = down(self.tabs, self.landmarks)
        middle = across(left, right, spacing=12)
        body = down(top, middle)
        for box, place, share in (
            (top, 2, 1),
            (left, 0, 1),
            (right, 0, 1),
            (right, 1, 1),
            (middle, 0, 4),
            (middle, 1, 5),
            (body, 1, 1),
        ):
            box.setStretch(place, share)
        self.fill(body)
        self.resize(1060, 620)

    def _offer_units(self, offered: bool) -> None:
        for widget in (self.unit_label, self.unit):
            widget.setVisible(offered)

    def _ask(self) -> None:
        if (path := ask_open_path(self, "Compare with", _FILES)) is not None:
            self.compare_with(path)

    def compare_with(self, path: Path) -> None:
        self.start(f"Reading {path.name}", lambda _: read_reference(path), self._adopt)

    def _use_previous(self) -> None:
        if (study := self.session.previous) is not None:
            self.start("Reading the previous run", lambda _: reference_of(study, "The previous run"), self._adopt)

    def _adopt(self, reference: Reference) -> None:
        shapes, model = reference.shapes, self.session.model
        self._reference = reference
        self.name.setText(f"{shapes.name}: {len(shapes.shapes)} modes at {len(shapes.labels):,} points")
        self._offer_units(shapes.metres is None and shapes.points is not None)
        if model is not None:
            self.unit.setCurrentText(model.units.label(units.LENGTH))
        self.alignment.setVisible(shapes.points is not None)
        self.alignment.setCurrentText(_AUTOMATIC if reference.mesh is None else _AS_GIVEN)
        self.landmarks.offer(shapes.labels.tolist())
        self._choose_alignment()

    def _choose_alignment(self) -> None:
        self.landmarks.setVisible(by_points := self.alignment.currentText() == _BY_POINTS)
        if by_points:
            self.tabs.turn_to("Sensors")
        self._compare()

    def _follow(self) -> None:
        self.previous_button.setEnabled(self.session.previous is not None)
        if self.isVisible() and (self.match is None or self.match.study is not self.session.study):
            self._compare()

    def _compare(self) -> None:
        study, reference, metres = self.session.study, self._reference, self.unit.currentData()
        if reference is None:
            return
        self._show(None)
        landmarks = {_AUTOMATIC: (), _AS_GIVEN: None, _BY_POINTS: self.landmarks.given or ()}[
            self.alignment.currentText()
        ]
        if study is None or self.session.stale:
            self.say("Solve (F5), and the comparison will follow.")
        else:
            self.start("Comparing the shapes", lambda _: Match.of(study, reference, metres, landmarks), self._show)

    def _show(self, match: Match | None) -> None:
        self.match, self.basis = match, None if match is None else match.study.model
        self.table.show_rows([] if match is None else match.rows())
        pairs = [] if match is None else match.correlation.pairs
        first = (pairs[0].own, pairs[0].other) if pairs else (0, 0)
        self.choose((None, None) if match is None else first)
        if match is not None:
            ours, theirs = match.correlation.mac.shape
            words = f"Paired {len(pairs)} of this model's {ours} modes and the reference's {theirs}."
            words += f" The lowest MAC of a pair is {min(pair.mac for pair in pairs):.3f}." if pairs else _UNLIKE
            sound = len(pairs) == min(ours, theirs) and not match.correlation.warnings
            self.say(" ".join([words, *match.correlation.warnings]), "muted" if sound else "warning")

    def _choose_row(self) -> None:
        if self.match is not None and (rows := self.table.selectionModel().selectedRows()):
            self.choose(self.match.cells[rows[0].row()])

    def choose(self, cell: Cell) -> None:
        self.chosen, cells = cell, [] if self.match is None else self.match.cells
        self.table.mark_row(cells.index(cell) if cell in cells else None)
        self.view.show_shapes([] if self.match is None else self.match.shapes(cell))
        self.refresh()

    def figure(self, make: Callable[[Match, Cell], Figure], whole: bool) -> Figure:
        if self.match is None:
            return blank("Open another study, or measured modes in a universal file (UFF).")
        return self.dated(make(self.match, self.chosen))

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._follow()
