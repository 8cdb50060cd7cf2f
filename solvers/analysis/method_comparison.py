"""Several methods on one problem, set side by side."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..core.arrays import Array
from ..core.errors import InputError
from ..eigen import registry
from ..eigen.events import Event
from ..eigen.monitor import Monitor
from ..eigen.problem import Problem
from ..eigen.target import Request

# Relative: loose enough for two methods' errors in a sensitive eigenvalue.
_SAME_MODE = 1e-5


@dataclass(frozen=True, eq=False)
class Run:
    """What one method did. A method that was refused has an objection and no figures."""

    method: str
    status: str
    found: int | None = None
    missed: int | None = None
    """Against the method's own count, and against the best result of the comparison."""
    steps: int | None = None
    factorizations: int | None = None
    restarts: int | None = None
    seconds: float | None = None
    worst_residual: float | None = None
    objection: str | None = None
    values: Array = field(default_factory=lambda: np.empty(0))
    """With zero for each rigid mode."""
    history: tuple[Event, ...] = ()


def suitable_methods(problem: Problem, request: Request) -> list[str]:
    """The methods that take this problem and target with their default options."""
    methods = registry.METHODS.values()
    return [each.name for each in methods if each.objection(each.name, problem, request, each.options_type()) is None]


def compare_methods(
    problem: Problem,
    request: Request,
    names: Sequence[str],
    monitor: Monitor,
    report: Callable[[Run], None] = lambda run: None,
) -> list[Run]:
    """Run each method with its default options, and report it as it ends. After Stop, no other is started."""
    for name in names:
        registry.check_name(name)
    request = replace(request, known=None)
    if problem.symmetric:
        problem.family.analysis()  # shared by all, so the first must not pay for it
    runs: list[Run] = []
    for name in names:
        runs = _judged([*runs, _run(problem, request, name, monitor)], request.tol)
        report(runs[-1])
        if monitor.cancelled:
            break
    return runs


def _run(problem: Problem, request: Request, name: str, monitor: Monitor) -> Run:
    monitor.start_over()
    started = time.perf_counter()
    try:
        solution = registry.solve_problem(problem, request, name, None, monitor)[1]
    except InputError as error:
        return Run(name, "refused", objection=str(error))
    found = len(solution.values)
    return Run(
        name,
        solution.status,
        found,
        0 if solution.count is None else max(solution.count.expected - found, 0),
        monitor.step,
        monitor.factorizations,
        monitor.restarts,
        time.perf_counter() - started,
        float(solution.residuals.max()) if found else None,
        values=np.where(solution.rigid, 0, solution.values),
        history=tuple(monitor.history),
    )


def _judged(runs: list[Run], tol: float) -> list[Run]:
    """The best result is the first with a proved count, or else the one with most modes."""
    best = max(runs, key=lambda run: (run.status == "complete", run.status != "complete" and len(run.values)))
    return [
        run
        if run.missed is None or run.status == "complete"
        else replace(run, missed=max(run.missed, _unmatched(best.values, run.values, tol)))
        for run in runs
    ]


def _unmatched(reference: Array, values: Array, tol: float) -> int:
    """Each value stands for one reference value only, so half of a repeated pair counts as missed."""
    apart = np.abs(reference[:, None] - values) > max(_SAME_MODE, 10 * tol) * np.abs(reference)[:, None]
    return len(reference) - int(np.count_nonzero(~apart[linear_sum_assignment(apart)]))
