"""Several methods' convergence, laid over one another."""

from collections.abc import Sequence

import numpy as np

from ...solvers.analysis.method_comparison import Run
from ...solvers.core.arrays import Reals
from ...solvers.eigen.events import Accepted, Step
from .events import ROUNDING, EventLog, evenly
from .figure import Figure, Scale, Series, Style

_MOST_STEPS = 600


def _worst_bound(step: Step) -> float:
    bounds = step.bounds if step.ghosts is None else step.bounds[~step.ghosts]
    return float(bounds.max()) if len(bounds) else np.nan


class MethodFigures:
    def __init__(self, runs: Sequence[Run], tol: float) -> None:
        self.runs, self._tol = [run for run in runs if run.objection is None], tol
        self._traces = [EventLog(run.history) for run in self.runs]
        steps = [run.steps for run in self.runs if run.steps]
        # One method may take a hundred times the steps of another.
        uneven = bool(steps) and max(steps) > 8 * min(steps)
        self._steps = Scale("Step", log=uneven, whole=not uneven, including=(1,))

    def _curve(self, row: int, x: Reals, y: Reals) -> list[Series]:
        """A dot marks where the method ended, and shows one that needed a single step."""
        return [
            Series(self.runs[row].method, Style("line", row, 1.6), x, y),
            Series("", Style("dots", row, 7), x[-1:], y[-1:]),
        ]

    def bounds(self, whole: bool) -> Figure:
        series = [Series("Tolerance", Style("horizontal", "text", dashed=True), y=self._tol)]
        for row, trace in enumerate(self._traces):
            steps = trace.all(Step)
            steps = steps if whole else [steps[kept] for kept in evenly(len(steps), _MOST_STEPS)]
            worst = np.clip([_worst_bound(step) for step in steps], ROUNDING, np.inf if whole else 10.0)
            series += self._curve(row, np.array([float(step.step) for step in steps]), worst)
        return Figure(self._steps, Scale("Largest error bound", log=True), series)

    def found(self, whole: bool) -> Figure:
        series = []
        for row, trace in enumerate(self._traces):
            steps = np.maximum(np.sort(trace.field(Accepted, "step")), 1)
            counts = np.repeat(np.arange(len(steps) + 1.0), 2)[:-1]
            series += self._curve(row, np.append(1, np.repeat(steps, 2)), counts)
        return Figure(self._steps, Scale("Modes accepted", whole=True, including=(0,)), series)
