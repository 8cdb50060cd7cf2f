"""Schur forms of small matrices: reordering them, and their eigenvectors."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ....core.arrays import Array, Mask

# Relative. Converged copies of one eigenvalue agree to this; the default tol is ten times wider.
_SAME_VALUE = 1e-9
# Relative. Copies coupled more strongly than their errors explain are a defective eigenvalue.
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
