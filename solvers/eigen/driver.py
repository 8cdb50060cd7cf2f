"""The one path from a request to a solution: iterate, count, go back for what is missing, and report."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np

from ..core.errors import Cancelled
from ..core.memory import require_memory
from ..linalg.factorization import FactorizationError
from .events import Expected, Phase
from .monitor import Monitor
from .problem import Pencil, Problem
from .solution import Ending, Solution
from .state import CountError, Gap, SolveState
from .target import Request

State: TypeAlias = SolveState[Any, Any, Any]
StateT = TypeVar("StateT", bound=State)
OptionsT = TypeVar("OptionsT")


class Stalled(Exception):
    """A method gives up. The message says why, and what to try."""


class Iteration(ABC, Generic[StateT, OptionsT]):
    """A method at work on one solve. It adds to `state.pairs`, and may raise Stalled."""

    patience: int | None = None
    """So many useless searches in a row stall the solve."""
    converged = True
    """Whether the method's own test says that it found every mode. Asked only where there is no count."""

    def __init__(self, state: StateT, options: OptionsT) -> None:
        self.state, self.options, self.monitor = state, options, state.monitor

    def sweep(self) -> None:
        """Look for all the region's modes, before any gap is known. A method may leave it all to `search`."""

    @abstractmethod
    def search(self, gap: Gap) -> None:
        """Look for the modes that the count finds missing."""

    def advice(self) -> str:
        """The warning when the driver gives up."""
        return "Some modes did not converge at any shift tried. Try a larger tol, or other shifts."


@dataclass(frozen=True)
class Driver:
    """A method's `run`. Never raises on Stop or on failure to converge: the solution says so, and keeps the pairs."""

    prepare: Callable[[Any, Request, Monitor], State]
    """Makes the state for the method's class of problem."""
    start: type[Iteration[Any, Any]]

    def __call__(self, problem: Problem, request: Request, options: object, monitor: Monitor) -> Solution:
        state = iteration = None
        ending: Ending = "finished"
        notes, countable = [], True
        try:
            state = self.prepare(problem, request, monitor)
            if (expected := state.counter.expected(state)) is not None:
                _require_room(problem, expected)
                monitor.emit(Expected(expected))
            monitor.emit(Phase("Solving"))
            iteration = self.start(state, options)
            _iterate(state, iteration)
        except Cancelled:
            ending = "cancelled"
        except Stalled as reason:
            ending, notes = "stalled", [str(reason)]
        except FactorizationError as error:
            ending, notes = "stalled", [f"The solve stopped early: {error}. Try other shifts, or another target."]
        except CountError as error:
            notes, countable = [unproved(error)], False
            ending = "stalled" if error.tried else ending
        if state is None:
            none, vectors = np.empty(0), np.empty((problem.size, 0), dtype=complex)
            return Solution(none + 0j, vectors, none, none > 0, ending, warnings=tuple(notes))
        doubt = iteration.advice() if iteration is not None and not iteration.converged else None
        del iteration  # its factors and bases make way for the solution's vectors
        return _finish(state, ending, notes, countable, doubt)


def _require_room(problem: Problem, modes: int) -> None:
    """For the vectors alone, which every method must hold."""
    modes = min(modes, problem.size)
    width = 8 if isinstance(problem, Pencil) and problem.real_symmetric else 16
    work = f"Merely holding {modes:,} modes of {problem.size:,} unknowns"
    require_memory(width * modes * problem.size, work, "Ask for fewer modes or a narrower band, or coarsen the mesh.")


def _iterate(state: State, iteration: Iteration[Any, Any]) -> None:
    iteration.sweep()
    for gap in state.counter.gaps(state):
        state.monitor.check()
        if state.idle == iteration.patience:
            raise Stalled(iteration.advice())
        before = state.counter.found_in(state, gap)
        iteration.search(gap)
        state.end_search(useful=state.counter.found_in(state, gap) > before)


def _finish(state: State, ending: Ending, notes: list[str], countable: bool, doubt: str | None) -> Solution:
    """Trim the pairs to the region, prove their number, and say what the user should know."""
    state.pairs = state.pairs.finalized(state)
    chosen, count, exhausted = state.selected(), None, False
    try:
        if countable:
            chosen, count = state.counter.certify(state, chosen)
        if ending == "finished" and chosen.sum() < state.region.quota:
            exhausted = state.counter.exhausted(state)
    except Cancelled:
        ending = "cancelled"
    except (CountError, FactorizationError) as error:
        notes.append(unproved(error))
        if ending == "finished" and (not isinstance(error, CountError) or error.tried):
            ending = "stalled"
    found = int(chosen.sum())
    if ending == "finished":
        notes += _quota_notes(state, found, exhausted)
        if count is None and doubt is not None:
            ending, notes = "stalled", [doubt, *notes]
        elif found < state.region.quota and not exhausted:
            ending = "stalled"
    if ending != "cancelled" and count is not None and count.expected != found:
        advice = " Try a narrower target, a larger tol, or the method 'auto'." * (ending == "finished")
        notes.append(
            f"The count by {count.proof} is {count.expected}, but the number of modes found is {found}.{advice}"
        )
    solution: Solution = state.pairs.solution(state, chosen, ending)
    return replace(solution, count=count, warnings=(*notes, *solution.warnings), tol=state.request.tol)


def unproved(error: Exception, advice: str = "Modes may be missing; try moving the target's edges.") -> str:
    own = error.advice if isinstance(error, CountError) else ""
    return f"The count could not be proved: {error}. {own or advice}"


def _quota_notes(state: State, found: int, exhausted: bool) -> Iterator[str]:
    region = state.region
    if found < region.quota:
        limit = f" with a damping ratio up to {state.request.max_damping:g}" * region.limits_damping
        verb = "the model has only" if exhausted else "the search found only"
        advice = " For more heavily damped ones raise 'max_damping', or give a 'region'." * bool(limit)
        yield f"{region.quota} modes were asked for, but {verb} {found}{limit}.{advice}"
    if 0 < region.quota < found:
        yield (
            "The last mode asked for is repeated, or ties with another, so the whole group is returned: "
            f"{found} modes rather than {region.quota}."
        )
