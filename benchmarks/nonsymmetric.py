"""Arnoldi, bi-Lanczos and both bilapo thresholds on convection and diffusion, after van der Veen and Vuik (1995).

The first row is their test 1. Their test 2 cannot be rebuilt, so the others use test 1's equation at its size.
"""

from dataclasses import dataclass
from functools import partial
from importlib import import_module
from time import perf_counter
from typing import Any

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import eigs

from modescope.solvers import build_model
from modescope.solvers.analysis.modal import Workspace
from modescope.solvers.core.arrays import Array
from modescope.solvers.eigen.events import Reorthogonalization, Step
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.eigen.problem import Problem
from modescope.solvers.eigen.registry import solve_problem
from modescope.solvers.eigen.target import Largest, Lowest, Request

from .rows import Result, Row, Runner, Trial

_METHODS: dict[str, tuple[str, dict[str, Any]]] = {
    "arnoldi": ("arnoldi", {"left_vectors": False}),
    "bi-lanczos": ("bi-lanczos", {"measure": False}),
    "bilapo-strict": ("bilapo", {"measure": False}),
    "bilapo-loose": ("bilapo", {"measure": False, "threshold": "loose"}),
}


@dataclass(frozen=True)
class _Case:
    cells: tuple[int, int]
    diffusion: float
    target: Lowest | Largest
    options: dict[str, Any]

    def problem(self, trial: Trial) -> Problem:
        tables = {
            "kind": "pde",
            "geometry": {"shape": "rectangle", "size": [1, 1]},
            "mesh": {"divisions": [min(count, 16) if trial.small else count for count in self.cells], "order": 1},
            "sections": [{"c": self.diffusion, "convection": [1, 0.2]}],
            "supports": [{"on": ["left", "bottom", "top"], "type": "fixed"}],
            "solve": {"mass": "identity"},
        }
        return Workspace().prepare(build_model(tables), Monitor()).system.problem

    def reference(self, problem: Problem) -> Array:
        """By LAPACK if that is quick, else by ARPACK."""
        if problem.size < 500:
            return np.asarray(linalg.eigvals(problem.stiffness.toarray()))
        shift = 0.0 if isinstance(self.target, Lowest) else None
        return np.asarray(eigs(problem.stiffness.tocsc(), 12, sigma=shift, ncv=80, v0=np.ones(problem.size))[0])


def _run(case: _Case, label: str, trial: Trial) -> Result:
    """The time leaves out the contour count, which is the same work for every method."""
    import_module("scipy.optimize")  # the two-sided methods load it on first use
    problem, monitor, (method, options) = case.problem(trial), Monitor(), _METHODS[label]
    started = perf_counter()
    solution = solve_problem(problem, Request(case.target), method, options | case.options, monitor)[1]
    seconds = perf_counter() - started - monitor.seconds["count"]
    errors = np.abs(solution.values[:, None] / case.reference(problem) - 1).min(axis=1)
    ghosts = [event.ghosts.sum() for event in monitor.history if isinstance(event, Step) and event.ghosts is not None]
    figures: dict[str, float | str] = {
        "unknowns": problem.size,
        "status": solution.status,
        "modes": len(solution.values),
        "steps": monitor.step,
        "restarts": monitor.restarts,
        "pauses": sum(isinstance(event, Reorthogonalization) for event in monitor.history),
        "most ghosts at once": int(max(ghosts, default=0)),
        "worst error": float(errors.max(initial=0)),
        "worst residual": float(solution.residuals.max(initial=0)),
    }
    # Falling short is a finding here, not a failure of the benchmark.
    return Result(seconds, [] if solution.status == "incomplete" else solution.values.tolist(), figures)


def _row(name: str, work: str, case: _Case) -> Row:
    return Row(name, work, [Runner(label, partial(_run, case, label)) for label in _METHODS])


ROWS = (
    _row(
        "convection-90",
        "all 90 eigenvalues in at most 90 steps, with no shift",
        _Case((10, 10), 0.001, Largest(90), {"basis": 90, "max_steps": 90}),
    ),
    _row(
        "convection-largest",
        "the 6 largest eigenvalues of 2,704, with no shift",
        _Case((52, 53), 0.001, Largest(6), {}),
    ),
    _row(
        "convection-lowest",
        "the 5 smallest eigenvalues of 2,704, by shift-invert, with diffusion 0.05",
        _Case((52, 53), 0.05, Lowest(5), {}),
    ),
)
