"""What Arnoldi and the two-sided methods share: their shifts, locking, and the tests of convergence."""

from abc import abstractmethod
from dataclasses import replace
from typing import TypeVar

import numpy as np
from scipy import linalg

from ....core.arrays import Array, Mask, Reals
from ....core.errors import InputError
from ....core.memory import require_memory
from ...count.pencil_checks import require_finite
from ...count.rectangle import PATIENCE, RectangleCounter
from ...count.sturm import next_shift
from ...driver import Iteration, Stalled, State
from ...events import Accepted, Restart, Shift, Step
from ...method import damping_refusal
from ...monitor import Monitor
from ...problem import Pencil, Problem
from ...region import Region
from ...scaled_pencil import EPS, ScaledPencil
from ...shapes import Box
from ...state import Gap, SolveState
from ...target import Largest, Request
from ..symmetric.family import symmetric_state
from ..symmetric.pairs import measure
from .eigenvectors import SAME_VALUE
from .operators import Operator, shift_inverted
from .pairs import SchurPairs

# The first unwanted Ritz value need only be placed outside the region; the count catches any that this misjudges.
_ROUGHLY = 1e-3
# Ritz values beyond the wanted ones: a conjugate pair and one more, to show where the spectrum goes on.
_ALSO_WATCHED = 3
# Of tol: an eigenvalue's error is its residual times a condition number that is not yet known.
_FAR_INSIDE = 1e-5


class KrylovOptions:
    """What the shared code reads. A method declares as options those that the user may set."""

    transform: str = "auto"
    max_steps: int


OptionsT = TypeVar("OptionsT", bound=KrylovOptions)


def pencil_state(pencil: Pencil, request: Request, monitor: Monitor) -> State:
    """A real symmetric pencil gets real vectors, and the cheaper proof by inertia."""
    require_finite(pencil)
    if not pencil.mass.count_nonzero():
        raise InputError("The mass matrix is zero, so there are no modes. Give the model a density or masses.")
    if _inertia_counts(pencil):
        return symmetric_state(pencil, replace(request, shifts=tuple(np.real(request.shifts))), monitor)
    scaled = ScaledPencil(pencil)
    region = _complex_region(pencil, request)
    return SolveState(pencil, request, monitor, region, SchurPairs(scaled), RectangleCounter(scaled, monitor))


def _inertia_counts(pencil: Pencil) -> bool:
    try:
        return pencil.real_symmetric and pencil.checked_mass.rank > 0
    except InputError:
        return False


def _complex_region(pencil: Pencil, request: Request) -> Region:
    return replace(Region.of(pencil, request), tie=SAME_VALUE)


def krylov_objection(name: str, problem: Problem, request: Request, options: KrylovOptions) -> str | None:
    transform = options.transform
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


class KrylovIteration(Iteration[State, OptionsT]):
    """`operator` changes with the shift; what is locked stays. A method supplies `run`."""

    patience = PATIENCE
    operator: Operator

    def __init__(self, state: State, options: OptionsT) -> None:
        super().__init__(state, options)
        self._by_inertia = not isinstance(state.pairs, SchurPairs)
        self.locked: SchurPairs = SchurPairs(ScaledPencil(state.problem)) if self._by_inertia else state.pairs
        self.scaled = self.locked.scaled
        # Ritz values may be complex even where the eigenvalues are real.
        self._region = _complex_region(state.problem, state.request)
        self._last_step = state.monitor.step + options.max_steps
        self._swept = False
        self._nearest = 0
        """How many of the values nearest the shift are wanted besides the region's."""

    @abstractmethod
    def run(self, start: Array) -> bool:
        """Iterate from one start vector, lock what converges, and say whether the wanted values all did."""

    @property
    def out_of_steps(self) -> bool:
        return self.monitor.step >= self._last_step

    def advice(self) -> str:
        remedy = "a larger max_steps" if self.out_of_steps else "other shifts, or another method"
        return f"The iteration stopped before every wanted mode had converged. Try {remedy}."

    def sweep(self) -> None:
        if not self._by_inertia:
            self.converged = self._sweep_from(_middle_of(self._region, self.scaled))

    def search(self, gap: Gap) -> None:
        state = self.state
        if self.out_of_steps:
            raise Stalled(self.advice())
        if not self._by_inertia:
            self._search_near(gap.centre, max(gap.missing, 1) * 2**state.idle, wary=state.idle > 0)
            return
        try:
            self._search_near(next_shift(state, gap), gap.missing)
        finally:
            # Rayleigh-Ritz turns the Schur vectors into real, M-orthonormal eigenvectors.
            basis = self.locked.basis / self.scaled.weights[:, None]
            projected = (basis.T @ (matrix @ basis) for matrix in state.problem.matrices)
            state.pairs = measure(state.problem, np.ascontiguousarray((basis @ linalg.eigh(*projected)[1]).T))

    def _search_near(self, shift: complex, nearest: int, *, wary: bool = False) -> None:
        if self.options.transform == "none" or not self._swept:
            self._sweep_from(shift)
        else:
            self._run_with(shift_inverted(self.scaled, shift, self.monitor, wary=wary), nearest)

    def _sweep_from(self, middle: complex) -> bool:
        """At the user's shifts, or else this one. Says whether the last run converged."""
        unshifted = self.options.transform == "none" or isinstance(self.state.request.target, Largest)
        self._swept, settled = True, False
        for shift in self.state.request.shifts or (() if unshifted else (middle,)):
            if not self.out_of_steps:
                settled = self._run_with(shift_inverted(self.scaled, shift, self.monitor))
        if unshifted:
            # No shift can show that nothing larger lies elsewhere in the plane.
            assert self.scaled.mass_factors is not None
            settled = self._run_with(Operator(self.scaled, self.scaled.mass_factors, None))
        return settled

    def _run_with(self, operator: Operator, nearest: int = 0) -> bool:
        """Run from random vectors until nothing new appears. False if wanted values were left unconverged."""
        self.operator, self._nearest = operator, nearest
        if operator.shift is not None:
            self.monitor.emit(Shift(self.monitor.step, operator.shift))
        while (start := self.random_start()) is not None:
            before = len(self.locked.values)
            settled = self.run(start)
            if nearest or self.out_of_steps or not self._select(self.locked.values)[before:].any():
                return settled
            if len(self.locked.values) < self.scaled.size:
                self.monitor.emit(Restart(self.monitor.step, "From a random vector, to look for repeats"))
        return True

    def _select(self, values: Array) -> Mask:
        return self._region.select(values, self.scaled.noise / 2)

    def ritz_due(self, size: int) -> bool:
        """The Schur form costs the cube of the basis's size, so it is taken less often as that grows."""
        return self.monitor.step % (2 + size // 12) == 0

    def require_room(self, start: Array, vectors: int) -> None:
        """Raise InputError unless a basis of so many vectors, and the matrices projected on it, fit in memory."""
        needed = start.itemsize * vectors * (len(start) + 4 * vectors)
        require_memory(needed, f"A basis of {vectors:,} vectors", "Lower the option 'basis', or use a coarser mesh.")

    def random_start(self) -> Array | None:
        """A unit vector free of locked and of infinite eigenvalues; None once no others are left."""
        start = self._purified_random()
        self.locked.exhausted = start is None
        return start

    def _purified_random(self) -> Array | None:
        """With a singular mass, two products remove the infinite eigenvalues, whose Jordan chains have length two."""
        scaled = self.scaled
        if len(self.locked.values) == scaled.size:
            return None
        vector = self.state.random.standard_normal(scaled.size)
        if not self.operator.is_real or np.iscomplexobj(self.locked.basis):
            vector = vector + 1j * self.state.random.standard_normal(scaled.size)
        if (given := self.state.take_start()) is not None:
            vector = (given * scaled.weights).astype(vector.dtype)
        self.locked.deflate(vector)
        for _ in range(2 if scaled.mass_factors is None else 0):
            vector = self.operator.apply(vector / np.linalg.norm(vector))
            whole = np.linalg.norm(vector)
            self.locked.deflate(vector)
            if np.linalg.norm(vector) <= max(1e-11 * whole, 1e-10 / (scaled.top + abs(self.operator.shift or 0))):
                return None if given is None else self._purified_random()
        return np.asarray(vector / np.linalg.norm(vector))

    def apply(self, vector: Array) -> Array:
        """The operator, projected away from what is locked."""
        product = self.operator.apply(vector)
        self.locked.deflate(product)
        return product

    def apply_transpose(self, vector: Array) -> Array:
        product = self.operator.apply_transpose(vector).conj()
        self.locked.deflate(product)
        return product.conj()

    def wanted(self, thetas: Array) -> Mask:
        values = self.operator.eigenvalues(thetas)
        wanted = self._select(np.concatenate([self.locked.values, values]))[len(self.locked.values) :]
        wanted[np.argsort(-np.abs(thetas))[: self._nearest]] = True
        return wanted & self.operator.finite(thetas)

    def watched(self, thetas: Array, wanted: Mask) -> Mask:
        """The wanted Ritz values and the few that come next."""
        watched = wanted.copy()
        watched[np.argsort(np.where(wanted, np.inf, -np.abs(thetas)))[:_ALSO_WATCHED]] = True
        return watched

    def report(self, thetas: Array, residuals: Reals, ghosts: Mask | None = None) -> None:
        bounds = np.clip(self.operator.errors(thetas, residuals), EPS, 1e3)
        self.monitor.emit(Step(self.monitor.step, self.operator.eigenvalues(thetas), bounds, ghosts))

    def accurate(self, thetas: Array, residuals: Reals) -> Mask:
        return np.asarray(self.operator.errors(thetas, residuals) <= _FAR_INSIDE * self.state.request.tol)

    def settled(self, thetas: Array, residuals: Reals, wanted: Mask) -> bool:
        """Whether every wanted value has converged, and the next is known well enough to be surely unwanted."""
        if wanted.all() or not self.accurate(thetas, residuals)[wanted].all():
            return False
        sizes = np.abs(thetas)
        guard = int(np.argmax(np.where(wanted, -1, sizes)))
        taken = self.locked.values[self._select(self.locked.values)]
        shift = self.operator.shift
        edges = np.append(sizes[wanted], np.abs(taken if shift is None else 1 / (taken - shift)))
        gap = np.abs(edges - sizes[guard]).min(initial=np.inf)
        return bool(residuals[guard] <= np.clip(gap / 100, 1e-9 * sizes[guard], _ROUGHLY * sizes[guard]))

    def lock(self, candidates: Array) -> int:
        """Lock what has truly converged in the candidates' span, and say how many vectors that was."""
        if not candidates.shape[1]:
            return 0
        bounds = self.locked.lock(self.operator, candidates, max(self.state.request.tol, 1e-11))
        if len(bounds):
            self._announce(bounds)
        return len(bounds)

    def _announce(self, bounds: Reals) -> None:
        values = self.locked.values
        vectors = self.locked.eigenpairs()[1] if self.monitor.watched else None
        first = len(values) - len(bounds)
        for index in first + np.flatnonzero(self._select(values)[first:]):
            vector = None if vectors is None else vectors[:, index].copy()
            self.monitor.emit(Accepted(self.monitor.step, complex(values[index]), float(bounds[index - first]), vector))


def _middle_of(region: Region, scaled: ScaledPencil) -> complex:
    """The first shift: the middle of the region, unless that lies far beyond the spectrum."""

    def between(low: float, high: float) -> float:
        middle = low / 2 + high / 2
        return middle if abs(middle) <= scaled.top else float(np.clip(0, low, high))

    box = region.bounds
    assert isinstance(box, Box)
    if region.quota:
        return region.centre
    straddles = scaled.is_real and box.bottom <= 0 <= box.top
    return complex(between(box.left, box.right), 0.0 if straddles else between(box.bottom, box.top))
