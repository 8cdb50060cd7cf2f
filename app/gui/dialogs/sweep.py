"""Sweeping one value of the model."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial

import numpy as np
from PySide6.QtWidgets import QComboBox, QSpinBox, QWidget

from ....solvers import cluster
from ....solvers.analysis.campbell import ORDERS, is_speed
from ....solvers.analysis.sweep import Sweep, sweep
from ....solvers.core.errors import InputError
from ....solvers.model.model import Model
from ....solvers.model.parameters import Parameter, parameters
from ....solvers.model.units import split_quantity
from ...figures.campbell import CRITICAL_COLUMNS, RPM, critical_rows
from ...figures.figure import Figure, blank
from ...figures.sweep import SweepFigures, as_shown
from ...state.session import Session
from ..plots.chart import FigureChart
from ..plots.tabs import ChartTabs
from ..widgets.basics import across, button, down, label, set_role
from ..widgets.inputs import UnitField
from ..workers.job import JobMonitor
from .dialog import ToolDialog
from .table import ResultTable

_FIRST_CHOICES = ("speed", "airflow", "thickness", "tension")
_SPEEDS = {"": 1 / RPM, "rpm": 1 / RPM, "rad/s": 1.0, "hz": 60 / RPM}


def _run_sweep(model: Model, parameter: Parameter, values: list[float], scheduler: str, monitor: JobMonitor) -> Sweep:
    def report(so_far: Sweep) -> None:
        monitor.fraction = len(so_far.values) / len(values)
        monitor.report(so_far)

    with cluster.connect(scheduler) if scheduler else nullcontext() as executor:
        return sweep(model, parameter.keys, values, monitor, executor, report)


class SweepDialog(ToolDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(session, parent, "Sweep")
        self.figures: SweepFigures | None = None
        self._parameters: list[Parameter] = []
        self._values: list[float] = []
        self.parameter, self.first, self.last = QComboBox(), UnitField(), UnitField()
        self.parameter.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.parameter.activated.connect(self._suggest_range)
        self.points = QSpinBox(minimum=2, maximum=500, value=11, suffix=" points")
        self.run_button = button("Sweep", self._run, "primary")
        self.run_button.setDefault(True)
        plots = {
            "Frequencies": SweepFigures.frequencies,
            "Damping": SweepFigures.damping,
            "Root locus": SweepFigures.root_locus,
        }
        self.tabs = ChartTabs(
            {name: FigureChart(session, f"Sweep {name.lower()}", partial(self._figure, plots[name])) for name in plots}
        )
        self.tabs.offer(["Frequencies"])
        row = across(label("Vary"), self.parameter, label("from"), self.first, label("to"), self.last, label("in"))
        for place, share in ((1, 2), (3, 1), (5, 1)):
            row.setStretch(place, share)
        self.critical = ResultTable(CRITICAL_COLUMNS)
        self.critical.setFixedWidth(self.fontMetrics().horizontalAdvance("n" * 38))
        self.critical.hide()
        results = across(self.tabs, self.critical)
        results.setStretch(0, 1)
        body = down(across(row, self.points, self.run_button), results)
        body.setStretch(1, 1)
        self.fill(body)
        self.resize(920, 560)
        session.model_changed.connect(self._list_parameters)
        self._list_parameters()

    def _list_parameters(self) -> None:
        model, before = self.session.model, self.parameter.currentText()
        self._parameters = [] if model is None else parameters(model)
        labels = [parameter.label for parameter in self._parameters]
        self.parameter.clear()
        self.parameter.addItems(labels)
        self.run_button.setEnabled(bool(labels))
        if before in labels:
            self.parameter.setCurrentText(before)
        elif labels:
            usual = (
                row
                for key in _FIRST_CHOICES
                for row, each in enumerate(self._parameters)
                if key in each.keys and each.value
            )
            self.parameter.setCurrentIndex(next(usual, 0))
            self._suggest_range()
        else:
            self.say("This model has no number that can be swept.")

    def _suggest_range(self) -> None:
        parameter = as_shown(self._parameters[self.parameter.currentIndex()])[0]
        from_rest = "airflow" in parameter.keys or is_speed(parameter) or not parameter.value
        ends = np.multiply((0, 1) if from_rest else (0.75, 1.25), parameter.value or 1)
        for field, end in zip((self.first, self.last), ends, strict=True):
            field.setModified(False)
            field.show_value(f"{end + 0.0:.6g}", parameter.unit, "")

    def _read(self, field: UnitField, model: Model, parameter: Parameter) -> float:
        set_role(field, "faulty")
        if parameter.dimension is not None:
            number = model.units.convert(field.text(), parameter.dimension)
        elif is_speed(parameter):
            number, unit = split_quantity(field.text(), "3000 rpm")
            if unit.lower() not in _SPEEDS:
                raise InputError(f"'{unit}' is not a unit of speed. Use rpm, rad/s or Hz.")
            number *= _SPEEDS[unit.lower()]
        else:
            number, unit = split_quantity(field.text(), "0.3")
            if unit not in ("", parameter.unit):
                raise InputError(f"{parameter.label} is a plain number. Remove '{unit}'.")
        set_role(field, "")
        return number

    def _run(self) -> None:
        model, fault = self.session.model, self.session.document.error
        if model is None or fault is not None:
            self.say(str(fault), "danger")
            return
        parameter = self._parameters[self.parameter.currentIndex()]
        try:
            first, last = (self._read(field, model, parameter) for field in (self.first, self.last))
            if first == last:
                raise InputError("The two ends of the sweep are the same. Change one.")
        except InputError as error:
            self.say(str(error), "danger")
            return
        self._values = [float(f"{value:.12g}") for value in np.linspace(first, last, self.points.value())]
        self.figures, self.basis = None, model
        self.critical.show_rows([])
        self.critical.setVisible(is_speed(parameter))
        work = partial(_run_sweep, model, parameter, self._values, self.session.scheduler)
        self.start("Sweeping", work, self._finish, self._draw)

    def _draw(self, so_far: Sweep) -> None:
        vibrates = self.basis is not None and self.basis.spec.kind != "pde"
        if so_far.roots.size:
            self.figures = SweepFigures(so_far, vibrates, (self._values[0], self._values[-1]))
            others = (["Damping"] if vibrates else []) + ["Root locus"] if self.figures.is_complex else []
            self.tabs.offer(["Frequencies", *others])
            self.critical.show_rows(critical_rows(so_far) if is_speed(so_far.parameter) else [])
        self.say(f"Solved {len(so_far.values)} of {len(self._values)} points…")

    def _finish(self, swept: Sweep) -> None:
        self._draw(swept)
        solved, proved = len(swept.values), swept.statuses.count("complete")
        words = f"Solved {solved} points" if solved == len(self._values) else f"Stopped after {solved} points"
        words += (
            ", each with its count proved." if proved == solved > 0 else f"; the count is proved and met at {proved}."
        )
        words += "" if swept.roots.size else " No mode lay in the band."
        if is_speed(swept.parameter) and swept.roots.size and not self.critical.rowCount():
            words += f" No engine order up to {max(ORDERS)} meets these modes."
        sound = proved == len(self._values) and not swept.warnings
        self.say(" ".join([words, *swept.warnings]), "good" if sound else "warning")

    def _figure(self, make: Callable[[SweepFigures, bool], Figure], whole: bool) -> Figure:
        if self.figures is None:
            return blank("Solving…" if self.running else "Choose a value and its range, then press Sweep.")
        return self.dated(make(self.figures, whole))
