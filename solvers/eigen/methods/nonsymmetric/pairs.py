"""The converged part of the spectrum, held as Schur vectors: K Q = M Q S with Q orthonormal.

Unlike eigenvectors these stay well conditioned where eigenvalues coalesce, and they serve every shift.
"""

from typing import Any, Self

import numpy as np
from scipy import linalg

from ....core.arrays import Array, Mask, Reals
from ....linalg.orthogonalization import project_out
from ...problem import Pencil
from ...scaled_pencil import ScaledPencil
from ...solution import Ending, Solution
from ...state import SolveState
from .eigenvectors import by_frequency, right_solution, with_left_vectors
from .operators import Operator
from .schur import SchurForm


class SchurPairs:
    """The Schur vectors locked so far, in scaled unknowns."""

    def __init__(self, scaled: ScaledPencil) -> None:
        self.scaled = scaled
        self.basis: Array = np.empty((scaled.size, 0))
        self._triangle: Array = np.empty((0, 0))
        self.values: Array = np.empty(0, dtype=complex)
        self.exhausted = False
        """Whether the last attempt at a start vector found that no finite eigenvalue is left."""
        self.wants_left = True
        self.left_guesses: list[Array] = []
        """A left vector for each value, from the methods that give them."""

    @property
    def errors(self) -> Reals:
        """Rounding alone, as locked values have converged far inside the tolerance."""
        return np.full(len(self.values), self.scaled.noise / 2)

    def finalized(self, state: object) -> Self:
        return self

    def solution(self, state: SolveState[Pencil, Any, Any], chosen: Mask, ending: Ending) -> Solution:
        values, vectors = self.eigenpairs()
        rows = np.flatnonzero(chosen)[by_frequency(values[chosen], self.scaled.noise)]
        solution = right_solution(self.scaled, values[rows], vectors[:, rows], ending)
        if not self.wants_left or ending == "cancelled" or not len(rows):
            return solution
        guesses = np.array(self.left_guesses).T[:, rows] if self.left_guesses else None
        return with_left_vectors(self.scaled, solution, guesses, state.request.tol, state.monitor)

    def deflate(self, block: Array) -> Array:
        """Remove the locked directions in place, and return how much of each there was."""
        return project_out(block, self.basis, None)

    def lock(self, operator: Operator, candidates: Array, tol: float) -> Reals:
        """Add the part of the candidates' span whose true residual meets `tol`; return its error bounds."""
        self.deflate(candidates)
        block = np.linalg.qr(candidates)[0]
        self.deflate(block)
        residual = operator.apply(block)
        coupling = self.deflate(residual)
        form = SchurForm.of(project_out(residual, block, None))
        errors = operator.errors(form.values, np.linalg.norm(residual @ form.eigenvectors(), axis=0))
        form, count = form.leading((errors <= tol) & operator.finite(form.values))
        errors = operator.errors(form.values, np.linalg.norm(residual @ form.rotation, axis=0))[:count]
        count = form.passing(errors <= tol)
        if count:
            rotation = form.rotation[:, :count]
            self._extend(operator, block @ rotation, coupling @ rotation, form.triangle[:count, :count])
        return errors[:count]

    def eigenpairs(self) -> tuple[Array, Array]:
        """In the pencil's own unknowns, and in the order of locking."""
        if not len(self.values):
            return self.values, self.basis.astype(complex)
        vectors = self._form().eigenvectors(self.scaled.noise)
        return self.values, (self.basis @ vectors) / self.scaled.weights[:, None]

    def _form(self) -> SchurForm:
        return SchurForm(self._triangle, np.eye(len(self._triangle), dtype=self._triangle.dtype))

    def _extend(self, operator: Operator, block: Array, coupling: Array, triangle: Array) -> None:
        """From A Z = Q C + Z T. With A = (S - shift)^-1, inverting the block triangle gives S's new columns."""
        if np.iscomplexobj(block) and not np.iscomplexobj(self._triangle) and len(self.values):
            self._triangle, rotation = linalg.rsf2csf(self._triangle, np.eye(len(self._triangle)))
            self.basis, coupling = self.basis @ rotation, rotation.conj().T @ coupling
        if operator.shift is not None:
            inverse = np.linalg.inv(triangle)
            coupling = (operator.shift * coupling - self._triangle @ coupling) @ inverse
            triangle = inverse + operator.shift * np.eye(len(inverse))
        form = SchurForm.of(triangle)
        below = np.zeros(coupling.T.shape)
        self._triangle = np.block([[self._triangle, coupling @ form.rotation], [below, form.triangle]])
        self.basis = np.hstack([self.basis, block @ form.rotation])
        self.values = self._form().values
