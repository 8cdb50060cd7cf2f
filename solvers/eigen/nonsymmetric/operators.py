"""A pencil as a standard problem A u = theta u, in unknowns scaled so that lengths and angles weigh alike."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Array, Reals, Sparse
from ...linalg.factorization import Factorization, FactorizationError, MatrixFamily
from ..monitor import Monitor
from ..problem import Pencil
from ..shifting import factor_near

EPS = float(np.finfo(float).eps)
_LARGEST_DENSE_RANK = 500


class ScaledPencil:
    """A pencil with its natural sizes: u = weights * x has about the length that the mass gives x."""

    def __init__(self, pencil: Pencil) -> None:
        self.pencil = pencil
        self.size = pencil.size
        self.is_real = not any(np.iscomplexobj(matrix.data) for matrix in pencil.matrices)
        stiffness, mass = (_row_sizes(matrix) for matrix in pencil.matrices)
        self._has_massless_rows = not mass.all()
        both = (stiffness > 0) & (mass > 0)
        ratios = stiffness[both] / mass[both] if both.any() else np.ones(1)
        self.top = float(ratios.max())
        """About the largest eigenvalue."""
        self.unit = float(np.quantile(ratios, 0.5, weights=mass[both], method="inverted_cdf")) if both.any() else 1.0
        """The stiffness over the mass of a typical unknown, which is what rounding errors are relative to."""
        self.noise = 100 * EPS * self.unit
        """Eigenvalues closer than this cannot be told apart."""
        weights = np.sqrt(np.where(mass > 0, mass, stiffness / self.top))
        self.weights: Reals = np.where(weights > 0, weights, 1.0)

    @cached_property
    def mass_factors(self) -> Factorization | None:
        """None if the mass is singular, so that some eigenvalues are infinite."""
        mass = self.pencil.mass
        if self._has_massless_rows:
            return None
        if self.size <= _LARGEST_DENSE_RANK:
            scaled = mass.toarray() / np.outer(self.weights, self.weights)
            if np.linalg.matrix_rank(scaled, rtol=1e-13) < self.size:
                return None
        family = MatrixFamily([mass], symmetric=False)
        for factor in (family.factor, family.factor_with_superlu):
            try:
                factors = factor([1.0])
            except FactorizationError:
                continue
            probe = np.random.default_rng(0).standard_normal(self.size)
            growth = np.abs(self.weights * factors.solve(self.weights * probe)).max()
            return factors if growth < 1e12 else None
        return None


def _row_sizes(matrix: Sparse) -> Reals:
    """The diagonal, or the largest entry of the row where the diagonal is no guide to it."""
    diagonal = np.abs(matrix.diagonal())
    largest = abs(matrix).max(axis=1).toarray().ravel()
    return np.asarray(np.where(diagonal > 1e-12 * largest, diagonal, largest), dtype=float)


@dataclass(frozen=True)
class Operator:
    """(K - shift M)^-1 M, with theta = 1 / (lambda - shift); or, with no shift, M^-1 K with theta = lambda."""

    scaled: ScaledPencil
    factors: Factorization
    shift: complex | None

    @property
    def is_real(self) -> bool:
        return self.scaled.is_real and not (self.shift or 0).imag

    @property
    def _matrix(self) -> Sparse:
        return self.scaled.pencil.stiffness if self.shift is None else self.scaled.pencil.mass

    def apply(self, block: Array) -> Array:
        weights = self.scaled.weights if block.ndim == 1 else self.scaled.weights[:, None]
        return np.asarray(weights * self.factors.solve(self._matrix @ (block / weights)))

    def apply_transpose(self, vector: Array) -> Array:
        return np.asarray(self._matrix.T @ self.to_pencil_left(vector) / self.scaled.weights)

    def to_pencil_left(self, vector: Array) -> Array:
        """From an eigenvector of A^T to a y with y^T K = lambda y^T M."""
        return self.factors.solve_transpose(self.scaled.weights * vector)

    def eigenvalues(self, thetas: Array) -> Array:
        if self.shift is None:
            return thetas
        return np.asarray(self.shift + 1 / np.where(np.abs(thetas) > 1e-150 / self.scaled.unit, thetas, 1e-150))

    def errors(self, thetas: Array, residuals: Reals) -> Reals:
        """The relative change in lambda that residuals of this size stand for, and never less than that in theta."""
        size = np.maximum(np.abs(self.eigenvalues(thetas)), 1e-5 * self.scaled.unit)
        if self.shift is None:
            return np.asarray(residuals / size)
        distance = np.abs(self.eigenvalues(thetas) - self.shift)
        return np.asarray(residuals * distance * np.maximum(1, distance / size))


def shift_inverted(scaled: ScaledPencil, shift: complex, monitor: Monitor, *, wary: bool = False) -> Operator:
    """At the shift, or beside it if an eigenvalue lies so near that rounding would drown all the others.

    A defective one does so from much farther, as the operator grows like a power of its nearness: `wary` allows for it.
    """
    nudge = 1e-6 * abs(shift) + 1e2 * scaled.noise
    for _ in range(4):
        shift, factors = factor_near(scaled.pencil, complex(shift), complex(-nudge), monitor)
        operator = Operator(scaled, factors, shift if shift.imag else shift.real)
        distances = _nearest_distances(operator)
        jumps = np.flatnonzero(distances[1:] > 1e3 * distances[:-1])
        if len(jumps):
            shift -= (0.4 if wary else 0.03) * distances[jumps[0] + 1]
        elif len(distances) and distances[0] < nudge:
            shift -= 30 * nudge
        else:
            break
    return operator


def _nearest_distances(operator: Operator) -> Reals:
    """Rough distances from the shift to the nearest eigenvalues, by two steps of block inverse iteration."""
    size = operator.scaled.size
    block = np.random.default_rng(0).standard_normal((size, min(size, 8)))
    for _ in range(2):
        block = np.linalg.qr(operator.apply(block))[0]
    thetas = np.abs(np.linalg.eigvals(block.conj().T @ operator.apply(block)))
    finite = thetas > max(1e-2 / (operator.scaled.top + abs(operator.shift or 0)), 1e-13 * thetas.max())
    return np.sort(1 / thetas[finite])
