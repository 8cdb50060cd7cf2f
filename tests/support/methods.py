"""Running a method by name, and the small problems that the tests of methods share."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from modescope.solvers import build_model
from modescope.solvers.analysis.modal import Workspace
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.eigen.registry import solve_problem
from modescope.solvers.eigen.target import Request


def run(method, problem, target, *, shifts=(), seed=0, monitor=None, **options):
    """The solution, and the monitor with its history."""
    monitor = monitor or Monitor()
    return solve_problem(problem, Request(target, seed=seed, shifts=shifts), method, options, monitor)[1], monitor


def events(monitor, kind):
    return [event for event in monitor.history if isinstance(event, kind)]


def stopping_at(kind):
    """A monitor that presses Stop at the first event of this kind."""
    monitor = Monitor(lambda event: isinstance(event, kind) and monitor.cancel())
    return monitor


def problem_of(tables):
    return Workspace().prepare(build_model(tables), Monitor()).system.problem


def assert_same_values(found, expected, rtol=1e-8, atol=0.0):
    """In any order, each value standing for one."""
    assert len(found) == len(expected)
    rows, columns = linear_sum_assignment(np.abs(np.subtract.outer(found, expected)))
    np.testing.assert_allclose(found[rows], np.asarray(expected)[columns], rtol=rtol, atol=atol)
