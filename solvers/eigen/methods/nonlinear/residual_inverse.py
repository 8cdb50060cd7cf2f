"""Neumaier's residual inverse iteration: algorithm 2.1 of Voss's paper, started from a guess at each mode."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ....core.arrays import Array
from ...method import Method, option
from ...monitor import Monitor
from ...problem import SplitForm
from ...solution import Solution
from ...target import Request
from .finishing import objection, solve_with
from .newton import scalar_root
from .pole import Pole, beside
from .scaled import dots, times
from .survey import Guesses, Surveyor
from .task import Task

NAME = "residual-inverse"
_MOST_POLES = 5


@dataclass(frozen=True)
class ResidualInverseOptions:
    slow_ratio: float = option(0.5, "A new pole is taken when a step leaves more than this share of the residual.")
    max_steps: int = option(60, "The most steps for one mode.", least=1)


def _converge(task: Task, options: ResidualInverseOptions, guesses: Guesses) -> None:
    guesses.poles.clear()
    for batch in guesses.batches(task, 1):
        _iterate(task, options, guesses.values[batch], guesses.space.vectors(guesses.coordinates[:, batch]))


def _iterate(task: Task, options: ResidualInverseOptions, values: Array, vector: Array) -> None:
    """The error shrinks by about |sigma - lambda| / gap a step, so each new pole stands closer."""
    form, last_step = task.form, task.monitor.step + options.max_steps
    for poles in range(_MOST_POLES):
        pole = Pole(form, beside(form, values[0], 1e-3 / 10**poles), task.monitor)
        normal = vector.conj() / np.vdot(vector, vector)
        left, before = pole.solve_transpose(normal), np.inf
        while task.monitor.step < last_step:
            task.monitor.next_step()
            forms = np.concatenate([dots(left, times(matrix, vector)) for matrix in form.matrices])
            values = np.array([scalar_root(task.problem, forms, values[0])])
            errors = form.errors(values, vector, pole.solve)
            task.show(values, errors)
            if task.settle(values, vector, errors)[0]:
                return
            vector = vector - errors.corrections
            vector = vector / dots(normal, vector)
            if errors.backward[0] > options.slow_ratio * before:
                break
            before = errors.backward[0]
        else:
            return


def _run(problem: SplitForm, request: Request, options: ResidualInverseOptions, monitor: Monitor) -> Solution:
    return solve_with(lambda task: Surveyor(task, partial(_converge, task, options)), problem, request, monitor)


RESIDUAL_INVERSE = Method(
    NAME,
    "Residual inverse iteration, with a factorization for each mode: for a few damped modes.",
    ResidualInverseOptions,
    _run,
    lambda problem, request, _: objection(NAME, problem, request),
)
