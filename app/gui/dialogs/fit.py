"""Fitting values of the model to a test."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from ....solvers.analysis.fit import Fit, fit_model, read_measured
from ....solvers.model.model import Model
from ....solvers.model.parameters import parameters
from ...state.session import Session
from ..widgets.basics import STRETCH, across, button, down, label
from ..widgets.files import ask_open_path
from ..workers.job import JobMonitor
from .dialog import ToolDialog
from .table import ResultTable

_FILTERS = "Measured frequencies or modes (*.csv *.txt *.tsv *.uff *.unv *.modes);;All files (*)"


def _run_fit(model: Model, path: Path, keys: list[str], monitor: JobMonitor) -> Fit:
    return fit_model(model, read_measured(path), keys, monitor, monitor.report)


class FitDialog(ToolDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(session, parent, "Fit to a test")
        self._path: Path | None = None
        self._found: Fit | None = None
        self.source = label("None chosen", "muted")
        self.choices = QListWidget()
        self.choices.setSpacing(2)
        self.values = ResultTable({"Value": "s", "Was": "", "Fitted": "", "Unit": "s", "Known to": "s"})
        self.modes = ResultTable({"Mode": "d", "Measured (Hz)": "", "Fitted (Hz)": "", "Error": "+.3%", "MAC": ".3f"})
        self.run_button = button("Fit", self._run, "primary")
        self.run_button.setDefault(True)
        self.apply_button = button("Put these values in the model", self._apply, tip="Undo takes them out again")
        results = down(self.values, self.modes, across(STRETCH, self.apply_button))
        results.setStretch(0, 1)
        results.setStretch(1, 2)
        body = across(down(label("Tick the values to vary", "heading"), self.choices), results, spacing=10)
        body.setStretch(0, 2)
        body.setStretch(1, 5)
        self.open_button = button("Choose a file…", self._choose)
        head = across(label("Measured"), self.open_button, self.source, STRETCH, self.run_button)
        self.fill(down(head, body, spacing=8))
        self.resize(880, 480)
        session.model_changed.connect(self._list_parameters)
        self._list_parameters()
        self.say("Choose a list of frequencies (CSV) or measured modes (UFF), tick what is uncertain, and press Fit.")

    @property
    def _ticked(self) -> list[str]:
        items = map(self.choices.item, range(self.choices.count()))
        return [item.text() for item in items if item.checkState() == Qt.CheckState.Checked]

    def _list_parameters(self) -> None:
        model, ticked = self.session.model, self._ticked
        self.choices.clear()
        # Dimensions come last: they are the many, and seldom the unknown.
        for each in sorted(parameters(model) if model else [], key=lambda each: each.keys[0] == "geometry"):
            if each.value:
                item = QListWidgetItem(each.label, self.choices)
                item.setCheckState(Qt.CheckState.Checked if each.label in ticked else Qt.CheckState.Unchecked)

    def refresh(self) -> None:
        super().refresh()
        self.apply_button.setEnabled(self._found is not None and not self.stale)

    def _choose(self) -> None:
        if (path := ask_open_path(self, "Measured frequencies or modes", _FILTERS)) is not None:
            self._path = path
            self.source.setText(path.name)

    def _run(self) -> None:
        model, fault = self.session.model, self.session.document.error
        if model is None or fault is not None:
            self.say(str(fault), "danger")
        elif self._path is None or not self._ticked:
            self.say("Tick a value to vary." if self._path else "Choose the file of measured frequencies.", "danger")
        else:
            self._found, self.basis = None, model
            self.values.show_rows([])
            self.modes.show_rows([])
            work = partial(_run_fit, model, self._path, self._ticked)
            self.start("Fitting", work, self._finish, lambda error: self.say(f"Fitting: {error:.2%} off…"))

    def _finish(self, found: Fit) -> None:
        self._found = found
        known = {key: "not determined" if each is None else f"{each:.2%}" for key, each in found.uncertainty.items()}
        self.values.show_rows(
            [[key, was.value, found.values[key], was.unit, known[key]] for key, was in found.parameters.items()]
        )
        columns = [each.tolist() for each in (found.modes, found.measured_hz, found.frequencies_hz, found.errors)]
        macs = [None] * len(found.modes) if found.mac is None else found.mac.tolist()
        self.modes.show_rows(list(zip(*columns, macs, strict=True)))
        words = f"Every frequency is within {abs(found.errors).max():.2%}."
        self.say(" ".join([words, *found.warnings]), "warning" if found.warnings else "good")

    def _apply(self) -> None:
        if self._found is not None:
            model, self._found = self._found.model, None
            self.basis = model
            self.session.document.set_text(model.text)
            self.say("The model now has the fitted values.", "good")
