"""From a method's runs to a solution: choose the shifts, count, and go back for whatever the count says is missing."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from ...core.arrays import Reals
from ...core.errors import Cancelled, InputError
from ...linalg.factorization import FactorizationError
from ..count.sturm import next_shift
from ..driver import Driver, Iteration, Stalled
from ..events import Accepted, Expected, Phase
from ..method import damping_refusal
from ..methods.symmetric.family import SymmetricState, symmetric_state
from ..methods.symmetric.pairs import measure
from ..monitor import Monitor
from ..problem import Pencil, Problem
from ..solution import Ending, Solution
from ..state import Gap
from ..target import Largest, Request
from .aim import Aim
from .census import Census
from .hunt import Hunt, Run
from .operators import Operator, ScaledPencil, shift_inverted
from .reporting import report
from .schur import Locked

_FRUITLESS_SEARCHES = 5
_GAVE_UP = "The iteration stopped before every wanted mode had converged. Try {}."


@dataclass(frozen=True)
class Plan:
    run: Run
    max_steps: int
    transform: str = "auto"
    left_vectors: bool = True


def krylov_objection(name: str, problem: Problem, request: Request, transform: str = "auto") -> str | None:
    if not isinstance(problem, Pencil):
        return damping_refusal(name)
    if not np.isfinite(np.array(request.shifts, dtype=complex)).all():
        return f"The method '{name}' takes only finite shifts."
    if transform == "none" and request.shifts:
        return "With transform=none nothing is shifted. Remove the shifts, or choose transform=shift-invert."
    largest = isinstance(request.target, Largest)
    if largest and transform == "shift-invert" and not request.shifts:
        return "To find the largest modes by shift-invert, give a shift near them; or choose transform=auto."
    if (largest or transform == "none") and ScaledPencil(problem).mass_factors is None:
        return (
            f"The mass matrix is singular, so the method '{name}' cannot iterate with its inverse. "
            "Ask for an interval, a region or the modes near a value, with transform=auto."
        )
    return None


def solve_by_runs(pencil: Pencil, request: Request, plan: Plan, monitor: Monitor) -> Solution:
    if not all(np.isfinite(matrix.data).all() for matrix in pencil.matrices):
        raise InputError("The matrices have entries that are not finite numbers. Check their source.")
    if not pencil.mass.count_nonzero():
        raise InputError("The mass matrix is zero, so there are no modes. Give the model a density or masses.")
    if _inertia_counts(pencil):
        shifts = tuple(np.real(request.shifts))
        return Driver(symmetric_state, _ByInertia)(pencil, replace(request, shifts=shifts), plan, monitor)
    return _Solve(pencil, request, plan, monitor).by_contour()


def _inertia_counts(pencil: Pencil) -> bool:
    try:
        return pencil.real_symmetric and pencil.checked_mass.rank > 0
    except InputError:
        return False


class _Solve:
    def __init__(self, pencil: Pencil, request: Request, plan: Plan, monitor: Monitor) -> None:
        self.request, self.plan, self.monitor = request, plan, monitor
        self.scaled = ScaledPencil(pencil)
        self.aim, self.locked = Aim(request.target, self.scaled), Locked(self.scaled)
        random, last_step = np.random.default_rng(request.seed), monitor.step + plan.max_steps
        self.hunt = Hunt(self.aim, self.locked, monitor, request.tol, last_step, random, self._announce)

    def by_contour(self) -> Solution:
        census = Census(self.aim, self.request.tol, self.monitor)
        ending: Ending = "finished"
        notes: list[str] = []
        try:
            if self.aim.quota:
                self.monitor.emit(Expected(min(self.aim.quota, self.scaled.size)))
            self.monitor.emit(Phase("Solving"))
            settled = self._first_pass(self.aim.shift)
            self._fill(census)
            if (census.count is None and not settled) or census.missing or self._short_of_quota():
                ending, notes = "stalled", [self._gave_up]
        except Cancelled:
            ending = "cancelled"
        except FactorizationError as error:
            ending, notes = "stalled", [f"The solve stopped early: {error}. K and M may share a null vector."]
        solution = report(self.hunt, ending, self.plan.left_vectors)
        count = None if ending == "cancelled" else census.count
        return replace(solution, count=count, warnings=(*notes, *census.notes, *solution.warnings))

    def _short_of_quota(self) -> bool:
        """Whether too few modes were found although the pencil has more."""
        return len(self.locked.values) < self.aim.quota and self.hunt.random_start() is not None

    @property
    def _gave_up(self) -> str:
        return _GAVE_UP.format("a larger max_steps" if self.hunt.out_of_steps else "other shifts, or another method")

    def _first_pass(self, middle: complex) -> bool:
        """At the user's shifts, or the method's own. Says whether the last run met its goal."""
        unshifted = self.plan.transform == "none" or isinstance(self.request.target, Largest)
        settled = False
        for shift in self.request.shifts or (() if unshifted else (middle,)):
            if not self.hunt.out_of_steps:
                settled = self.hunt.clear(shift_inverted(self.scaled, shift, self.monitor), self.plan.run)
        if unshifted:
            # No shift can show that nothing larger lies elsewhere in the plane.
            assert self.scaled.mass_factors is not None
            settled = self.hunt.clear(Operator(self.scaled, self.scaled.mass_factors, None), self.plan.run)
        return settled

    def _search(self, shift: complex, nearest: int, *, wary: bool = False) -> None:
        if self.plan.transform == "none":
            self._first_pass(shift)
        else:
            self.hunt.clear(shift_inverted(self.scaled, shift, self.monitor, wary=wary), self.plan.run, nearest)

    def _fill(self, census: Census) -> None:
        """Count, and search where the count points, until nothing is missing or searching no longer helps."""
        fruitless = 0
        while (place := census.take(self.locked.values)) is not None:
            if self.hunt.out_of_steps or fruitless == _FRUITLESS_SEARCHES:
                return
            self.monitor.emit(Phase("Solving"))
            before = census.held(self.locked.values)
            self._search(place, max(census.missing, 1) * 2**fruitless, wary=fruitless > 0)
            fruitless = 0 if census.held(self.locked.values) > before else fruitless + 1

    def _announce(self, bounds: Reals) -> None:
        values = self.locked.values
        vectors = self.locked.eigenpairs()[1] if self.monitor.watched else None
        first = len(values) - len(bounds)
        for index in first + np.flatnonzero(self.aim.select(values)[first:]):
            vector = None if vectors is None else vectors[:, index].copy()
            self.monitor.emit(Accepted(self.monitor.step, complex(values[index]), float(bounds[index - first]), vector))


class _ByInertia(_Solve, Iteration):
    """A real symmetric pencil gets real vectors, and the cheaper proof."""

    patience = _FRUITLESS_SEARCHES

    def __init__(self, state: SymmetricState, plan: Plan) -> None:
        super().__init__(state.problem, state.request, plan, state.monitor)
        self._state, self._begun = state, False

    def advice(self) -> str:
        return self._gave_up

    def search(self, gap: Gap) -> None:
        state = self._state
        if self.hunt.out_of_steps:
            raise Stalled(self._gave_up)
        try:
            if self._begun:
                self._search(next_shift(state, gap), gap.missing)
            else:
                self._begun = True
                self._first_pass(next_shift(state, gap))
        finally:
            basis = self.locked.basis / self.scaled.weights[:, None]
            projected = (basis.T @ (matrix @ basis) for matrix in state.problem.matrices)
            state.pairs = measure(state.problem, np.ascontiguousarray((basis @ linalg.eigh(*projected)[1]).T))
