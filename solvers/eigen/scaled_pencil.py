"""The natural sizes of a nonsymmetric or complex pencil, which its methods and its count share."""

from functools import cached_property

import numpy as np

from ..core.arrays import Reals, Sparse
from ..linalg.factorization import Factorization, FactorizationError, MatrixFamily
from .monitor import Monitor
from .problem import Pencil
from .shifting import first_factored

EPS = float(np.finfo(float).eps)
# Up to this order a dense SVD, the surest test of rank, takes no time to speak of.
_LARGEST_DENSE_RANK = 500
# A solve with the scaled mass that magnifies so much has only a few digits left: the mass is as good as singular.
_SINGULAR_GROWTH = 1e12


class ScaledPencil:
    """A pencil with its natural sizes: u = weights * x has about the length that the mass gives x."""

    def __init__(self, pencil: Pencil) -> None:
        self.pencil = pencil
        self.size = pencil.size
        self.is_real = pencil.real_matrices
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
        try:
            factors = first_factored(MatrixFamily([mass], symmetric=False), lambda _: [1.0], [0.0], Monitor())[1]
        except FactorizationError:
            return None
        probe = np.random.default_rng(0).standard_normal(self.size)
        return factors if np.abs(self.weights * factors.solve(self.weights * probe)).max() < _SINGULAR_GROWTH else None


def _row_sizes(matrix: Sparse) -> Reals:
    """The diagonal, or the largest entry of the row where the diagonal is no guide to it."""
    diagonal = np.abs(matrix.diagonal())
    largest = abs(matrix).max(axis=1).toarray().ravel()
    return np.asarray(np.where(diagonal > 1e-12 * largest, diagonal, largest), dtype=float)
