"""The accepted eigenpairs of a damped model, and the state that its methods work on."""

from dataclasses import replace
from typing import Self, TypeAlias

import numpy as np

from ....core.arrays import Array, Indices, Mask, Reals, Sparse
from ....linalg.scales import ROUNDING
from ....linalg.strips import column_squares, filled, strip_product, summed
from ...count.damped import DampedCounter
from ...count.origin import WITHIN_NOISE, Origin
from ...events import Accepted, Step
from ...monitor import Monitor
from ...problem import Problem, SplitForm
from ...region import Region
from ...rounding import rounding_warnings
from ...shapes import Shape
from ...solution import Ending, Solution
from ...state import SolveState
from ...target import Largest, Request
from .scaled import ErrorEstimates, ScaledForm, coefficient_table, column_dots

# Rougher values could not be told from their neighbours, nor placed on one side of a contour.
_LOOSEST_TOL = 1e-5
# Relative. Errors are only estimated, and two runs to one eigenvalue can differ by more than a smaller estimate.
_LEAST_ERROR = 1e-10
# The sine of an angle. A vector's error is about the root of its value's, so below this even at the loosest tol.
_SAME_SHAPE = 1e-2
# Rounding that moves a value by some share turns its vector by that over the gap to the next mode, which may be 2%.
_BLUR = 50
# Relative. Only vectors whose values agree to rounding can be mixed and still be eigenvectors.
_SAME_VALUE = 1e-11


class DampedPairs:
    """Vectors are in the scaled unknowns of `form`. Rigid modes stay in `origin`, apart from the `elastic` values."""

    def __init__(self, problem: SplitForm, region: Region, origin: Origin, tol: float, monitor: Monitor) -> None:
        self._region, self._tol, self._monitor = region, tol, monitor
        self.origin = origin
        self.form = ScaledForm(problem, np.clip(typical_size(region), origin.lowest, 1e3 * origin.lowest))
        self.elastic: Array = np.empty(0, dtype=complex)
        self.elastic_errors: Reals = np.empty(0)
        self._columns: list[Array] = []

    @property
    def values(self) -> Array:
        return np.concatenate([np.zeros(self.origin.rigid.shape[1]), self.elastic])

    @property
    def errors(self) -> Reals:
        return np.concatenate([np.zeros(self.origin.rigid.shape[1]), self.elastic_errors])

    @property
    def too_few(self) -> bool:
        return self._region.is_short(self.values)

    def vectors(self, chosen: Indices) -> Array:
        """Of these elastic values."""
        return np.array([self._columns[index] for index in chosen], dtype=complex).reshape(-1, self.form.size).T

    def with_rigid(self, chosen: Indices) -> Array:
        """The rigid modes' vectors, and then those."""
        return np.hstack([self.origin.rigid * self.form.weights, self.vectors(chosen)])

    def may_be_wanted(self, values: Array, error: Reals | float, shape: Shape | None = None) -> Mask:
        """Which values, of this relative error, may lie in the shape or in the margin for a contour round it.

        The shape is by default the region, as far out as the accepted values put its edge.
        """
        origin, shape = self.origin, shape or self._region.shape(self.values)
        inside = shape.grown(1.0, origin.clearance(self.elastic)).holds(values, error * np.abs(values))
        return np.asarray(inside & (np.abs(values) > self._zero))

    @property
    def _zero(self) -> float:
        """Smaller values are the rigid modes, scattered by rounding."""
        origin = self.origin
        return float(np.clip(WITHIN_NOISE * origin.noise, 1e-8 * origin.lowest, 0.1 * origin.lowest))

    def start(self, known: Solution | None) -> None:
        """Report the rigid modes, and take over an earlier solution's pairs if they are accurate for these matrices."""
        for vector in self.origin.rigid.T if self._region.contains(np.zeros(1, dtype=complex))[0] else ():
            self._monitor.emit(Accepted(self._monitor.step, 0j, 0.0, vector.astype(complex)))
        if known is None or known.tol is None:
            return
        if (self.form.problem.backward_errors(known.values, known.vectors) <= 2 * known.residuals + 1e-15).all():
            for index in np.flatnonzero(~known.rigid):
                self.accept(complex(known.values[index]), known.vectors[:, index] * self.form.weights[:, 0], known.tol)

    def report_step(self, values: Array, errors: ErrorEstimates) -> None:
        self._monitor.emit(Step(self._monitor.step, values.copy(), np.clip(errors.bounds, 1e-16, 1e3)))

    def accept_converged(self, values: Array, vectors: Array, errors: ErrorEstimates, tol: float | None = None) -> Mask:
        """Returns which pairs those are."""
        done = errors.within(tol or self._tol)
        for index in np.flatnonzero(done):
            self.accept(values[index], vectors[:, index], max(errors.bounds[index], errors.rounding[index]))
        return done

    def accept(self, value: complex, vector: Array, bound: float) -> None:
        """Unless it is known already. Values alone cannot tell: a repeated eigenvalue is new if its vector is."""
        if self.origin.order and abs(value) <= self._zero:
            return
        error = max(bound, _LEAST_ERROR) * abs(value)
        # The errors are estimates, so "real" and "equal" are judged at a wide multiple of them.
        if self.form.is_real and value.imag <= 10 * error:
            real = abs(value.imag) <= 10 * error
            value, vector = (complex(value.real), vector) if real else (value.conjugate(), vector.conj())
        equal = np.flatnonzero(np.abs(self.elastic - value) <= 30 * (self.elastic_errors + error))
        if len(equal) and self._is_spanned(vector, self.vectors(equal), np.clip(_BLUR * bound, _SAME_SHAPE, 0.5)):
            return
        self._add(value, vector, bound, error)

    def accept_twin(self, index: int, value: complex, vector: Array) -> None:
        """One that the determinant has shown to be new, beside the elastic value with this index."""
        error = float(self.elastic_errors[index])
        if self.form.is_real and value.imag <= 10 * error:
            value = complex(value.real)
        self._add(value, vector, error / abs(value), error)

    def _add(self, value: complex, vector: Array, bound: float, error: float) -> None:
        monitor = self._monitor
        self.elastic, self.elastic_errors = np.append(self.elastic, value), np.append(self.elastic_errors, error)
        self._columns.append(vector.astype(complex))
        if self._region.select(self.values, self.errors)[-1]:
            shown = vector / self.form.weights[:, 0] if monitor.watched else None
            monitor.emit(Accepted(monitor.step, complex(value), float(bound), shown))

    def finalized(self, state: object) -> Self:
        return self

    def solution(self, state: object, chosen: Mask, ending: Ending) -> Solution:
        chosen_rigid, chosen_elastic = np.split(chosen, [self.origin.rigid.shape[1]])
        rigid, order = self.origin.rigid[:, chosen_rigid], np.flatnonzero(chosen_elastic)
        order = order[np.lexsort((-self.elastic[order].real, self.elastic[order].imag))]
        values = np.concatenate([np.zeros(rigid.shape[1]), self.elastic[order]])
        vectors = np.hstack([rigid, self._mode_shapes(order)]) if rigid.size else self._mode_shapes(order)
        residuals = self.form.problem.backward_errors(values, vectors)
        is_rigid = np.arange(len(values)) < rigid.shape[1]
        notes = [] if ending == "cancelled" else rounding_warnings(*self._rounding(values, vectors), is_rigid)
        return Solution(values, vectors, residuals, is_rigid, ending, warnings=tuple(notes))

    def _rounding(self, values: Array, vectors: Array) -> tuple[Reals, Reals]:
        """Each mode's strain energy, which is |s|^2 unless it creeps, and how far rounding the matrices may move it."""
        problem = self.form.problem
        squares = summed(lambda rows: (column_squares(vectors[rows], np.abs(problem.diagonals[:, rows])),), vectors)[0]
        with np.errstate(all="ignore"):
            weights = np.nan_to_num(np.abs(coefficient_table(problem.coefficients, values)))
        strains = _energies(problem.stiffness, vectors)
        return np.maximum(np.abs(values) ** 2, strains), ROUNDING * column_dots(weights, squares)

    def _is_spanned(self, vector: Array, block: Array, sine: float) -> bool:
        block, vector = block * self.form.mass_weights, vector * self.form.mass_weights[:, 0]
        rest = vector - block @ np.linalg.lstsq(block, vector)[0]
        return bool(np.linalg.norm(rest) <= sine * np.linalg.norm(vector))

    def _mode_shapes(self, chosen: Indices) -> Array:
        """In the model's unknowns, with x^H M x = 1. The vectors of a repeated value are orthogonal."""
        form = self.form
        values, vectors = self.elastic[chosen], np.empty((form.size, len(chosen)), dtype=complex)
        if len(chosen):
            filled(lambda rows: np.array([self._columns[i][rows] for i in chosen]).T / form.weights[rows], vectors)
        breaks = np.flatnonzero(np.abs(np.diff(values)) > _SAME_VALUE * np.abs(values[1:])) + 1
        for group in np.split(np.arange(len(values)), breaks):
            if len(group) > 1:
                standing = _standing_waves(vectors[:, group], form.weights * form.mass_weights)
                if form.problem.backward_errors(values[group], standing).max() <= max(self._tol, 1e-13):
                    vectors[:, group] = standing
        energies = _energies(form.problem.mass, vectors)
        vectors *= 1 / np.sqrt(np.where(energies > 0, energies, 1.0))
        return np.asarray(vectors)


def _energies(matrix: Sparse, vectors: Array) -> Reals:
    """|x^H A x| for each column."""
    block = np.ascontiguousarray(vectors)
    return np.abs(summed(lambda rows: (column_dots(block[rows], strip_product(matrix, rows, block), True),), block)[0])


def _standing_waves(block: Array, weights: Array) -> Array:
    """The most nearly real basis: any mixture of two standing waves is a mode too, but would seem to travel."""
    basis = np.linalg.qr(block * weights)[0]
    real = np.linalg.svd(np.hstack([basis.real, basis.imag]), full_matrices=False)[0][:, : block.shape[1]]
    left, _, right = np.linalg.svd(basis.conj().T @ real)
    return np.asarray(basis @ left @ right / weights)


def typical_size(region: Region) -> float:
    """A typical |s|, or 0 if the region does not say."""
    return abs(region.centre) if region.quota else region.bounds.span[1]


DampedState: TypeAlias = SolveState[SplitForm, DampedPairs, DampedCounter]


def damped_state(problem: SplitForm, request: Request, monitor: Monitor) -> DampedState:
    shifts = tuple(complex(np.real(shift), abs(np.imag(shift))) for shift in request.shifts)
    request = replace(request, tol=min(request.tol, _LOOSEST_TOL), shifts=shifts)
    region, counter = Region.of(problem, request), DampedCounter(problem, monitor)
    pairs = DampedPairs(problem, region, counter.origin, request.tol, monitor)
    return SolveState(problem, request, monitor, region, pairs, counter)


def damped_objection(name: str, problem: Problem, request: Request, options: object) -> str | None:
    """What none of the methods for damped models can do."""
    if not isinstance(problem, SplitForm):
        return f"The method '{name}' is for models with damping or other terms in s, and this has none. Use 'auto'."
    if isinstance(request.target, Largest):
        return "'largest' is not available for a damped model. Give an interval, or drop the damping with 'undamped'."
    return None
