"""The multiples of the loads at which the structure buckles, and its shapes."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSpinBox, QWidget

from ....solvers.analysis.buckling import DEFAULT_COUNT, Buckling, buckle
from ....solvers.results.columns import figures
from ...state.requests import ShownShape
from ...state.session import Session
from ..panels.view import ShapesView
from ..widgets.basics import STRETCH, across, button, down, label
from .dialog import ToolDialog
from .table import ResultTable


class BucklingDialog(ToolDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(session, parent, "Buckling")
        self.found: Buckling | None = None
        self.count = QSpinBox(minimum=1, maximum=50, value=DEFAULT_COUNT)
        self.count.setAccessibleName("Number of load factors")
        self.run_button = button("Find", self._run, "primary")
        self.run_button.setDefault(True)
        self.table, self.view = ResultTable({"Shape": "d", "Load factor": ""}), ShapesView(session)
        self.table.setFixedWidth(self.fontMetrics().horizontalAdvance("n" * 26))
        self.table.itemSelectionChanged.connect(self._show_shape)
        top = across(label("The lowest"), self.count, label("load factors"), self.run_button, STRETCH)
        middle = across(self.table, self.view, spacing=12)
        meaning = "By linear theory, a perfect structure buckles when all its loads are multiplied by the factor."
        body = down(top, label(meaning, "muted", wrap=True), middle)
        middle.setStretch(1, 1)
        body.setStretch(2, 1)
        self.fill(body)
        self.resize(860, 560)

    def _run(self) -> None:
        model, fault, count = self.session.model, self.session.document.error, self.count.value()
        if model is None or fault is not None:
            self.say(str(fault), "danger")
            return
        self.found, self.basis = None, model
        self.table.show_rows([])
        self._show_shape()
        self.start("Finding the load factors", lambda monitor: buckle(model, monitor, count), self._finish)

    def _finish(self, found: Buckling) -> None:
        self.found, factors = found, found.load_factors.tolist()
        self.table.show_rows(list(enumerate(factors, 1)))
        self.table.mark_row(0)
        self._show_shape()
        words = [f"It buckles at {figures(factors[0], 4)} times the loads."] if factors else []
        if found.status != "complete":
            words.append("The list is not complete: a lower factor may be missing.")
        elif factors:
            words.append("The count proves that no factor lies lower.")
        sound = found.status == "complete" and not found.warnings and min(factors, default=0) > 1
        self.say(" ".join([*words, *found.warnings]), "good" if sound else "warning")

    def _show_shape(self) -> None:
        found, shapes = self.found, []
        if found is not None and (rows := self.table.selectionModel().selectedRows()):
            row = rows[0].row()
            caption = f"Buckling shape {row + 1} · load factor {figures(found.load_factors[row], 5)}"
            shapes.append(ShownShape(found.mesh, found.shape(row + 1), caption, found.model, still=True))
        self.view.show_shapes(shapes)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if not event.spontaneous() and (self.found is None or self.stale):
            self._run()
