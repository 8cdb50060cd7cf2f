"""What every method for a damped model shares: the order of work, and the solution at its end."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal, Protocol

import numpy as np

from ....core.arrays import Array, Indices
from ....core.errors import Cancelled
from ....linalg.factorization import FactorizationError
from ...count.argument_principle import CountError
from ...events import Expected, Phase
from ...monitor import Monitor
from ...polygon import encloses
from ...problem import Problem, SplitForm
from ...shapes import Wedge
from ...solution import Count, Solution
from ...target import Largest, Request
from .proof import Proof
from .scaled import column_dots, times
from .task import Task

_SAME_VALUE = 1e-11
# Rougher values could not be told from their neighbours, nor placed on one side of a contour.
_LOOSEST = 1e-5


class Finder(Protocol):
    def sweep(self) -> None:
        """Look for all the target's modes."""

    def hunt(self, point: complex, missing: int, effort: int) -> None:
        """Look for some that were missed."""


@dataclass
class _Outcome:
    ending: Literal["finished", "stalled", "cancelled"] = "finished"
    outline: Array | None = None
    missing: int = 0
    note: str = ""


def objection(name: str, problem: Problem, request: Request) -> str | None:
    if not isinstance(problem, SplitForm):
        return f"The method '{name}' is for models with damping or other terms in s, and this has none. Use 'auto'."
    if isinstance(request.target, Largest):
        return "'largest' is not available for a damped model. Give an interval, or drop the damping with 'undamped'."
    return None


def solve_with(finder: Callable[[Task], Finder], problem: SplitForm, request: Request, monitor: Monitor) -> Solution:
    """Modes are reported as they converge; the count comes after."""
    task, outcome = None, _Outcome()
    monitor.emit(Phase("Solving"))
    try:
        task = Task(problem, replace(request, tol=min(request.tol, _LOOSEST)), monitor)
        if task.goal.quota:
            monitor.emit(Expected(task.goal.quota))
        search = finder(task)
        _adopt_known(task)
        search.sweep()
        outcome.outline, outcome.missing = Proof(task, search.hunt).complete()
    except Cancelled:
        outcome.ending = "cancelled"
    except CountError as failure:
        outcome.note = f"The count could not be proved: {failure}. Modes may be missing; try moving the target's edges."
    except FactorizationError as error:
        outcome = _Outcome("stalled", note=f"The solve stopped early: {error}. Try other shifts, or another target.")
    if task is None:
        none = np.empty(0)
        notes = (outcome.note,) if outcome.note else ()
        return Solution(none + 0j, np.empty((problem.size, 0), complex), none, none > 0, outcome.ending, warnings=notes)
    return _solution(task, outcome)


def _adopt_known(task: Task) -> None:
    """Take over an earlier solution's pairs, if they are accurate enough and belong to these matrices."""
    known = task.request.known
    if known is None or known.tol is None or known.tol > task.request.tol or len(known.vectors) != task.form.size:
        return
    if (task.problem.backward_errors(known.values, known.vectors) <= 2 * known.residuals + 1e-15).all():
        for index in np.flatnonzero(~known.rigid):
            task.accept(complex(known.values[index]), known.vectors[:, index] * task.form.weights[:, 0], known.tol)


def _solution(task: Task, outcome: _Outcome) -> Solution:
    problem, shape = task.problem, task.shape()
    chosen = np.flatnonzero(shape.holds(task.values, 2 * task.uncertainties + _edge_blur(task)))
    chosen = chosen[np.lexsort((-task.values[chosen].real, task.values[chosen].imag))]
    rigid = (
        task.origin.rigid if shape.holds(np.zeros(1, dtype=complex), _edge_blur(task))[0] else task.origin.rigid[:, :0]
    )
    values = np.concatenate([np.zeros(rigid.shape[1]), task.values[chosen]])
    vectors = np.hstack([rigid, _shapes(task, chosen)])
    count, notes = None, [outcome.note] if outcome.note else []
    if outcome.outline is not None and encloses(outcome.outline, task.values[chosen]).all():
        count = Count(max(len(values) + outcome.missing, 0), "contour", outcome.outline)
        task.monitor.emit(Expected(count.expected))
    elif outcome.outline is not None:
        notes.append("The count could not be proved: some modes lie where no contour can pass round them.")
    if outcome.ending == "finished":
        notes += _notes(task, len(values), count)
        if task.short and not _has_no_more(task):
            outcome.ending = "stalled"
    return Solution(
        values,
        vectors,
        problem.backward_errors(values, vectors),
        np.arange(len(values)) < rigid.shape[1],
        outcome.ending,
        count,
        warnings=tuple(notes),
        tol=task.request.tol,
    )


def _edge_blur(task: Task) -> float:
    """An edge set by the last mode asked for is as uncertain as that mode."""
    if not task.goal.quota or task.short or not len(task.values):
        return 0.0
    shape = task.shape()
    edge = shape.high if isinstance(shape, Wedge) else shape.span[1] - abs(shape.centre)
    return 2 * float(task.uncertainties[np.argmin(np.abs(task.goal.rank(task.values) - edge))])


def _has_no_more(task: Task) -> bool:
    return task.exhausted or len(task.values) + len(task.rigid_values) >= task.form.size


def _notes(task: Task, found: int, count: Count | None) -> Iterator[str]:
    quota = task.goal.quota
    if count is not None and count.expected != found:
        yield (
            f"The count by contour is {count.expected}, but the number of modes found is {found}. "
            "Try a narrower target, a larger tol, or the method 'auto'."
        )
    if found < quota:
        limit = f" with a damping ratio up to {task.request.max_damping:g}" * task.goal.vibrates
        verb = "the model has only" if _has_no_more(task) else "the search found only"
        advice = " For more heavily damped ones raise 'max_damping', or give a 'region'." * bool(limit)
        yield f"{quota} modes were asked for, but {verb} {found}{limit}.{advice}"
    if 0 < quota < found:
        yield f"The last mode asked for is repeated, so the whole group is returned: {found} modes rather than {quota}."


def _shapes(task: Task, chosen: Indices) -> Array:
    """In the model's unknowns, with x^H M x = 1. The vectors of a repeated value are orthogonal."""
    values, vectors, mass = task.values[chosen], task.vectors(chosen) / task.form.weights, task.problem.mass
    breaks = np.flatnonzero(np.abs(np.diff(values)) > _SAME_VALUE * np.abs(values[1:])) + 1
    for group in np.split(np.arange(len(values)), breaks):
        if len(group) > 1:
            tidy = _standing(vectors[:, group], task.form.weights * task.form.mass_weights)
            if task.problem.backward_errors(values[group], tidy).max() <= max(task.request.tol, 1e-13):
                vectors[:, group] = tidy
    energies = np.abs(column_dots(vectors.conj(), times(mass, vectors)))
    return np.asarray(vectors / np.sqrt(np.where(energies > 0, energies, 1.0)))


def _standing(block: Array, weights: Array) -> Array:
    """The most nearly real basis: any mixture of two standing waves is a mode too, but would seem to travel."""
    basis = np.linalg.qr(block * weights)[0]
    real = np.linalg.svd(np.hstack([basis.real, basis.imag]), full_matrices=False)[0][:, : block.shape[1]]
    left, _, right = np.linalg.svd(basis.conj().T @ real)
    return np.asarray(basis @ left @ right / weights)
