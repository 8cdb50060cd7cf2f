"""The split form in unknowns scaled to a unit diagonal, and how good an approximate eigenpair is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from ....core import unlocked
from ....core.arrays import Array, Mask, Reals, Sparse
from ....linalg.scales import ROUNDING
from ....linalg.strips import column_squares, product, strip_product, summed
from ...problem import SplitForm

_TINY = float(np.finfo(float).tiny)
# Rounding in T(s) x keeps a backward error from falling much below this, whatever tol asks.
_LEAST_RESIDUAL = 1e-13
# The estimate has T^-1 at the pole where it needs T^-1 at the eigenvalue, so it is enlarged.
_SAFETY = 4
# And it is enlarged again when it rests on the previous step's residual.
_STALE_SAFETY = 10

Solve: TypeAlias = Callable[[Array], Array]


def matmul(matrix: Array, block: Array) -> Array:
    """matrix @ block, without making a real matrix complex."""
    if np.iscomplexobj(block) and not np.iscomplexobj(matrix):
        return np.asarray(matrix @ np.ascontiguousarray(block).view(float)).view(complex)
    return np.asarray(matrix @ block)


def column_dots(left: Array, right: Array, conjugate: bool = False) -> Array:
    """Column by column, with the left ones conjugated if asked."""
    return np.asarray(np.dot(np.ones(len(left)), (left.conj() if conjugate else left) * right))


@dataclass(frozen=True)
class ErrorEstimates:
    corrections: Array
    """The preconditioned residuals."""
    gains: Reals
    """Their energies over the squared lengths of the residuals."""
    bounds: Reals
    """Estimates of the eigenvalues' relative errors."""
    rounding: Reals
    """The least that those can be."""
    backward: Reals

    def within(self, tol: float) -> Mask:
        return (self.bounds <= np.maximum(tol, self.rounding)) & (self.backward <= max(tol, _LEAST_RESIDUAL))


class ScaledForm:
    """D^-1 T(s) D^-1, where D^2 is the size of T's diagonal at a typical frequency. Lengths and angles weigh alike."""

    def __init__(self, problem: SplitForm, frequency: float) -> None:
        self.problem, self.size = problem, problem.size
        self.is_real = problem.is_real
        diagonals = np.abs(problem.diagonals)
        # In the right half plane, where a passive law has no pole.
        squares = np.abs(problem.coefficients(frequency * (0.6 + 0.8j))) @ diagonals
        self.weights: Reals = np.sqrt(np.where(squares > 0, squares, squares.max() or 1.0))[:, None]
        self.matrices = [_scaled(matrix, 1 / self.weights[:, 0]) for matrix in problem.matrices]
        self._diagonals = diagonals / self.weights.T**2
        self._measures = np.vstack([self._diagonals, self.weights.T**-2])
        self._residual_measures = np.vstack([np.ones(self.size), self.weights.T**2])
        masses = self._diagonals[1]
        self.mass_weights: Reals = np.sqrt(masses + 1e-12 * masses.max())[:, None]
        """Weights under which the shapes of different modes are far from parallel."""
        terms = problem.terms
        cuts = [0j for term in terms if term.function.has_branch_cut]
        self._singular = np.concatenate([cuts, *(term.function.poles for term in terms)])

    def length_scale(self, value: complex) -> float:
        """The distance over which T changes much: to the origin, or to a pole if one is nearer."""
        return float(np.abs(self._singular - value).min(initial=abs(value)))

    def to_upper_half(self, values: Array, vectors: Array) -> tuple[Array, Array]:
        """Of a conjugate pair, the one above the axis."""
        below = (values.imag < 0) & self.is_real
        return np.where(below, values.conj(), values), np.where(below, vectors.conj(), vectors)

    def apply(self, coefficients: list[complex], block: Array) -> Array:
        """sum c_j A_j block."""
        return _combined([product(matrix, block) for matrix in self.matrices], coefficients)

    def errors(
        self, values: Array, block: Array, solve: Solve, gains: Reals | None = None, tol: float = 0.0
    ) -> ErrorEstimates:
        """`solve` applies T^-1 at a point near the values.

        With r = T x, an eigenvalue of a symmetric T is off by about (x^T r + r^T T^-1 r) / x^T T' x.
        Without symmetry the error is of first order in the vector's, and so about the square root of that.
        If the last step's `gains` put every pair well within `tol`, the solve is spared and the corrections are zero.
        """
        problem, symmetric = self.problem, self.problem.symmetric
        weights, slopes = (coefficient_table(f, values) for f in (problem.coefficients, problem.slopes))
        block = np.ascontiguousarray(block, dtype=complex)
        residuals = np.empty_like(block)

        def measured(strip: slice) -> tuple[Array, ...]:
            rows, conjugates = block[strip], block[strip].conj()
            products = [strip_product(matrix, strip, block) for matrix in self.matrices]
            forms = np.array([column_dots(rows if symmetric else conjugates, part) for part in products])
            masses = column_dots(conjugates, products[1])
            residuals[strip] = _combined(products, weights)
            misfits = column_squares(residuals[strip], self._residual_measures[:, strip])
            return forms, masses, column_squares(rows, self._measures[:, strip]), misfits

        forms, masses, squares, misfits = summed(measured, block)
        kinetic = np.abs(values**2 * masses)
        energies = np.maximum(np.abs(values * column_dots(slopes, forms)), 1e-3 * kinetic + _TINY)
        first, sizes = np.abs(column_dots(weights, forms)) / energies, np.sqrt(misfits[0]) + _TINY
        rounding = (1 if symmetric else 30) * ROUNDING * column_dots(np.abs(weights), squares[:-1]) / energies
        backward = np.sqrt(misfits[1] / squares[-1]) / (problem.norms @ np.abs(weights))

        def judged(corrections: Array, gains: Reals) -> ErrorEstimates:
            second = gains * sizes**2 / energies
            bounds = 2 * first + (second if symmetric else 3 * np.sqrt(second))
            return ErrorEstimates(corrections, gains, bounds, np.clip(rounding, 1e-14, 1e-2), backward)

        if gains is not None and (predicted := judged(np.zeros(block.shape), _STALE_SAFETY * gains)).within(tol).all():
            return predicted
        corrections = solve(residuals)

        def responses(strip: slice) -> tuple[Array, Array]:
            rows = corrections[strip]
            work = column_dots(residuals[strip], rows, conjugate=True)
            return work, column_squares(rows, self.mass_weights[strip, 0] ** 2)

        work, moving = summed(responses, corrections)
        # In r^H T^-1 r, modes above and below the pole could cancel; the kinetic energy makes up for that.
        work = np.abs(work) + 2 * np.abs(values) ** 2 * moving
        return judged(corrections, _SAFETY * work / sizes / sizes)


def coefficient_table(function: Callable[[Any], list[complex]], values: Array) -> Array:
    """One row a matrix, one column a value."""
    return np.array(np.broadcast_arrays(*function(values)), dtype=complex)


def _combined(parts: list[Array], weights: Array | list[complex]) -> Array:
    """The parts are overwritten."""
    total = parts[0].astype(complex, copy=False)
    total *= weights[0]
    for part, weight in zip(parts[1:], weights[1:], strict=True):
        total += np.multiply(part, weight, out=part if np.iscomplexobj(part) else None)
    return total


def _scaled(matrix: Sparse, shrink: Reals) -> Sparse:
    """Both rows and columns. Stored zeros are dropped, as they would slow every product."""
    data = matrix.data * unlocked.repeat(shrink, np.diff(matrix.indptr)) * shrink[matrix.indices]
    scaled = sparse.csr_array((data, matrix.indices.copy(), matrix.indptr.copy()), shape=matrix.shape)
    scaled.eliminate_zeros()
    return scaled
