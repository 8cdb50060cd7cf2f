"""A pencil as a standard problem A u = theta u, in unknowns scaled so that lengths and angles weigh alike."""

from dataclasses import dataclass

import numpy as np

from ....core.arrays import Array, Mask, Reals, Sparse
from ....linalg.factorization import Factorization
from ...monitor import Monitor
from ...scaled_pencil import ScaledPencil
from ...shifting import factor_near

# One eigenvalue this many times nearer the shift than the next costs the others as many digits.
_DOMINANT = 1e3
# Times the largest eigenvalue: about 1 / sqrt(eps), which is where rounding leaves a defective infinite one.
_INFINITE = 1e8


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

    def finite(self, thetas: Array) -> Mask:
        """An infinite eigenvalue shows as a theta that is all rounding error."""
        if self.scaled.mass_factors is not None:
            return np.ones(len(thetas), dtype=bool)
        return np.asarray(np.abs(self.eigenvalues(thetas)) < _INFINITE * self.scaled.top)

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
        jumps = np.flatnonzero(distances[1:] > _DOMINANT * distances[:-1])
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
