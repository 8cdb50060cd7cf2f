"""Running several methods on one model."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QCheckBox, QWidget

from ....solvers.analysis.method_comparison import Run, compare_methods
from ....solvers.analysis.modal import Prepared, Workspace
from ....solvers.core.errors import InputError
from ....solvers.eigen import registry
from ....solvers.mesh.mesh import Mesh
from ....solvers.model.model import Model
from ....solvers.results.columns import Value
from ...figures.figure import Figure, blank
from ...figures.methods import MethodFigures
from ...state.session import Session
from ..plots.chart import FigureChart
from ..plots.tabs import ChartTabs
from ..widgets.basics import STRETCH, across, button, down, label, plain_tip
from ..workers.job import JobMonitor
from .dialog import ToolDialog
from .table import ResultTable

_TICKED_AT_FIRST = 4
_COLUMNS = {
    "Method": ("method", "s"),
    "Ending": ("status", "s"),
    "Found": ("found", "d"),
    "Missed": ("missed", "d"),
    "Steps": ("steps", "d"),
    "Factorizations": ("factorizations", "d"),
    "Restarts": ("restarts", "d"),
    "Time (s)": ("seconds", ".3g"),
    "Worst residual": ("worst_residual", ".1e"),
}


def _compare(model: Model, mesh: Mesh | None, names: list[str], monitor: JobMonitor) -> list[Run]:
    """On matrices of its own, which the window's solves cannot touch meanwhile."""
    prepared, runs = Workspace().prepare(model, monitor, mesh), list[Run]()

    def report(run: Run) -> None:
        runs.append(run)
        monitor.fraction = len(runs) / len(names)
        monitor.report(list(runs))

    return compare_methods(prepared.system.problem, prepared.request, names, monitor, report)


def _objection(prepared: Prepared, name: str) -> str:
    try:
        registry.choose(prepared.system.problem, prepared.request, name)
    except InputError as error:
        return str(error)
    return ""


def _row(run: Run) -> list[Value]:
    return [getattr(run, name) for name, _ in _COLUMNS.values()]


class MethodsDialog(ToolDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(session, parent, "Compare methods")
        self.figures: MethodFigures | None = None
        self._names: list[str] = []
        self.choices = {name: QCheckBox(name) for name in registry.METHODS}
        self.run_button = button("Compare", self._run, "primary")
        self.run_button.setDefault(True)
        plots = {"Convergence": MethodFigures.bounds, "Modes found": MethodFigures.found}
        self.tabs = ChartTabs(
            {name: FigureChart(session, f"{name} by method", partial(self._figure, plots[name])) for name in plots}
        )
        self.table = ResultTable({heading: style for heading, (_, style) in _COLUMNS.items()})
        results = down(self.tabs, self.table)
        side = down(label("Methods", "heading"), *self.choices.values(), STRETCH, self.run_button)
        body = across(side, results, spacing=12)
        for box, place, share in ((results, 0, 2), (results, 1, 1), (body, 1, 1)):
            box.setStretch(place, share)
        self.fill(body)
        self.resize(960, 600)
        session.preview_changed.connect(self._list_methods)
        self._list_methods()

    @property
    def ticked(self) -> list[str]:
        return [name for name, box in self.choices.items() if box.isChecked()]

    def _list_methods(self) -> None:
        """Those that do not suit the model say why."""
        prepared, before = self.session.prepared, self.ticked
        self.run_button.setEnabled(prepared is not None)
        if prepared is None:
            if self.session.obstacle:
                self.say(self.session.obstacle, "danger")
            return
        objections = {name: _objection(prepared, name) for name in registry.METHODS}
        suitable = [name for name, objection in objections.items() if not objection]
        ticked = [name for name in before if name in suitable] or suitable[:_TICKED_AT_FIRST]
        for name, box in self.choices.items():
            box.setToolTip(plain_tip(objections[name] or registry.METHODS[name].summary))
            box.setChecked(name in ticked)
            box.setEnabled(name in suitable)
        if self.figures is None and not self.running:
            self.say("Each method runs with its default options. Point at a grey one to see why it does not suit.")

    def _run(self) -> None:
        prepared, self._names = self.session.prepared, self.ticked
        if self.session.document.error is not None:
            self.say(str(self.session.document.error), "danger")
        elif not self._names:
            self.say("Tick at least one method.", "danger")
        elif prepared is not None:
            self.figures, self.basis = None, prepared.model
            self.table.show_rows([])
            work = partial(_compare, prepared.model, prepared.mesh, self._names)
            self.start(f"Running {self._names[0]}", work, self._finish, self._draw)

    def _draw(self, runs: list[Run]) -> None:
        assert self.basis is not None
        self.figures = MethodFigures(runs, self.basis.spec.solve.tol)
        self.table.show_rows([_row(run) for run in runs])
        if len(runs) < len(self._names):
            self.say(f"Running {self._names[len(runs)]}…")

    def _finish(self, runs: list[Run]) -> None:
        self._draw(runs)
        finished = [run for run in runs if run.status != "cancelled"]
        if len(finished) < len(self._names):
            self.say(f"Stopped after {len(finished)} of {len(self._names)} methods.", "warning")
        elif short := [run.method for run in runs if run.missed or run.status not in ("complete", "converged")]:
            self.say(f"Fell short: {', '.join(short)}.", "warning")
        elif not any(run.status == "complete" for run in runs):
            self.say("The methods agree, but none proved the count.", "warning")
        else:
            self.say("No method missed a mode.", "good")

    def _figure(self, make: Callable[[MethodFigures, bool], Figure], whole: bool) -> Figure:
        if self.figures is None or not self.figures.runs:
            return blank("Solving…" if self.running else "Tick some methods, then press Compare.")
        return self.dated(make(self.figures, whole))
