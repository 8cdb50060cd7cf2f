"""Keeping a vector iteration away from the modes already found (Bathe 11.2.5)."""

from typing import TypeAlias

import numpy as np
from scipy import sparse

from ....core.arrays import Array, Reals
from ....core.errors import InputError
from ....linalg.factorization import Factorization
from ....linalg.orthogonalization import project_out
from ....linalg.scales import ROUNDING
from ...problem import Pencil
from ...shifting import factor_near
from .family import SymmetricState, accept

# The deflated matrices are full, and each mode costs a transformation of order n^3.
LARGEST_DEFLATED_MATRIX = 300


class GramSchmidt:
    """Equations 11.63 and 11.64, in every step. `pencil` is the one to iterate on."""

    def __init__(self, state: SymmetricState) -> None:
        self._state, self.pencil = state, state.problem

    def start(self) -> Array:
        """The user's vector, and after that random ones."""
        vector = _given_start(self._state)
        if vector is None:
            vector = self.pencil.checked_mass.random_block(self._state.random, 1)[:, 0]
        self.deflate(vector)
        return vector

    def factor(self, shift: float) -> tuple[float, Factorization]:
        """The factors of K - shift M, at this shift or beside it."""
        point, factors = self._state.counter.factor_clear(shift)
        return point.shift, factors

    def deflate(self, vector: Array) -> None:
        """Applied in place to each new iterate."""
        if len(self._state.pairs):
            project_out(vector, self._state.pairs.rows.T, self.pencil.mass)

    def rounding(self, vector: Array, value: float) -> float:
        """How far rounding alone can move the value of this M-normalized vector."""
        return _rounding(self.pencil, vector, value)

    def lock(self, vector: Array, bound: float) -> float:
        """Accept a converged vector, and return its eigenvalue."""
        return accept(self._state, vector, bound)


class MatrixDeflation:
    """Equations 11.60 to 11.62: each mode found takes one row and column off the matrices.

    The columns p_2 ... p_n are those of a Householder matrix that are orthogonal to M phi, so M need not be the
    identity. `sizes` is a diagonal by which the unknowns are scaled first, lest large entries drown small ones.
    """

    def __init__(self, state: SymmetricState, sizes: Reals) -> None:
        self._state, self.pencil = state, state.problem
        self._basis = np.eye(self.pencil.size)
        self._transform(np.diag(1 / np.sqrt(np.where(sizes > 0, sizes, 1.0))))

    def start(self) -> Array:
        if (given := _given_start(self._state)) is not None:
            return np.asarray(np.linalg.lstsq(self._basis, given)[0])
        return self._state.random.standard_normal(self.pencil.size)

    def factor(self, shift: float) -> tuple[float, Factorization]:
        shift = self._state.counter.factor_clear(shift)[0].shift
        nudge = 1e-9 * abs(shift) + self._state.problem.scales.finest
        return factor_near(self.pencil, shift, nudge, self._state.monitor, (0, 1, 1e3, 1e6))

    def deflate(self, vector: Array) -> None:
        """The matrices no longer hold the modes found."""

    def rounding(self, vector: Array, value: float) -> float:
        return _rounding(self._state.problem, self._basis @ vector, value)

    def lock(self, vector: Array, bound: float) -> float:
        value = accept(self._state, self._basis @ vector, bound)
        if len(vector) > 1:
            self._transform(np.linalg.qr((self.pencil.mass @ vector)[:, None], mode="complete")[0][:, 1:])
        return value

    def _transform(self, columns: Array) -> None:
        self._basis = self._basis @ columns
        stiffness, mass = (columns.T @ (matrix @ columns) for matrix in self.pencil.matrices)
        stiffness, mass = (sparse.csr_array((part + part.T) / 2) for part in (stiffness, mass))
        self.pencil = Pencil(stiffness, mass, symmetric=True)


Deflation: TypeAlias = GramSchmidt | MatrixDeflation


def _given_start(state: SymmetricState) -> Array | None:
    vector = state.take_start()
    if vector is not None and not vector @ (state.problem.mass @ vector) > 0:
        raise InputError("solve.start_vector: moves no mass, so no mode can grow from it. Give another.")
    return vector


def _rounding(pencil: Pencil, vector: Array, value: float) -> float:
    return max(pencil.scales.finest, ROUNDING * float(pencil.scales.energies(value, vector))) / 4
