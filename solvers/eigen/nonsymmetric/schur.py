"""The converged part of the spectrum, held as Schur vectors: K Q = M Q S with Q orthonormal.

Unlike eigenvectors these stay well conditioned where eigenvalues coalesce, and they serve every shift.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ...core.arrays import Array, Mask, Reals
from ...linalg.orthogonalization import project_out
from .operators import Operator, ScaledPencil

_SAME_VALUE = 1e-9
_NO_COUPLING = 1e-7


@dataclass(frozen=True)
class SchurForm:
    """matrix = rotation @ triangle @ rotation^H. If real, the triangle has a 2 x 2 block for each conjugate pair."""

    triangle: Array
    rotation: Array

    @classmethod
    def of(cls, matrix: Array) -> "SchurForm":
        return cls(*linalg.schur(matrix))

    @property
    def values(self) -> Array:
        values = self.triangle.diagonal().astype(complex)
        first = np.flatnonzero(self.triangle.diagonal(-1))
        parts = np.sqrt(np.abs(self.triangle[first, first + 1])) * np.sqrt(np.abs(self.triangle[first + 1, first]))
        values[first] += 1j * parts
        values[first + 1] -= 1j * parts
        return values

    def leading(self, chosen: Mask) -> tuple["SchurForm", int]:
        """Reordered with the chosen values first, and how many those are once pairs are kept whole."""
        reorder = linalg.get_lapack_funcs("trsen", (self.triangle,))
        triangle, rotation, *_, count, _, _, _ = reorder(chosen, self.triangle, self.rotation, job="N")
        form = SchurForm(triangle, rotation)
        return form, form.whole(int(count))

    def whole(self, count: int) -> int:
        """The most leading columns, up to `count`, that cut no pair."""
        return count - 1 if 0 < count < len(self.triangle) and self.triangle[count, count - 1] else count

    def passing(self, good: Mask) -> int:
        """How many leading columns are all good."""
        return self.whole(len(good) if good.all() else int(np.argmin(good)))

    def eigenvectors(self, noise: float = 0.0) -> Array:
        """Of unit length, in the order of `values`. A repeated value gets independent ones unless it is defective."""
        triangle, rotation = self.triangle, self.rotation
        if not np.iscomplexobj(triangle):
            triangle, rotation = linalg.rsf2csf(triangle, rotation)
        vectors = rotation @ _back_substitute(triangle, noise)
        swapped = (triangle.diagonal().imag * self.values.imag) < 0
        vectors[:, swapped] = vectors[:, swapped].conj()
        return np.asarray(vectors / np.linalg.norm(vectors, axis=0))


def _back_substitute(triangle: Array, noise: float) -> Array:
    values = triangle.diagonal()
    sizes = np.abs(values)
    vectors = np.eye(len(values), dtype=complex)
    least = 1e-16 * sizes + 1e-30 * np.abs(triangle).max(initial=1e-200)
    for row in range(len(values) - 2, -1, -1):
        later = slice(row + 1, None)
        gaps = values[later] - values[row]
        couplings = triangle[row, later] @ vectors[later, later]
        # Between two copies of one value both are rounding errors, and their ratio means nothing.
        same = np.abs(gaps) <= _SAME_VALUE * sizes[later] + noise
        couplings[same & (np.abs(couplings) <= _NO_COUPLING * sizes[later] + noise)] = 0
        vectors[row, later] = couplings / np.where(np.abs(gaps) > least[later], gaps, least[later])
        vectors[:, later] /= np.maximum(1, np.abs(vectors[row, later]))
    return vectors


class Locked:
    """The Schur vectors locked so far, in scaled unknowns."""

    def __init__(self, scaled: ScaledPencil) -> None:
        self.scaled = scaled
        self.basis: Array = np.empty((scaled.size, 0))
        self._triangle: Array = np.empty((0, 0))
        self.values: Array = np.empty(0, dtype=complex)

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
        form, count = form.leading((errors <= tol) & self._finite(form.values, operator))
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

    def _finite(self, thetas: Array, operator: Operator) -> Mask:
        """An infinite eigenvalue shows as a theta that is all rounding error."""
        if operator.shift is None or self.scaled.mass_factors is not None:
            return np.ones(len(thetas), dtype=bool)
        return np.asarray(np.abs(operator.eigenvalues(thetas)) < 1e8 * self.scaled.top)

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
