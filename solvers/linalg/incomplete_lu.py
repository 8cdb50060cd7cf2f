"""ILU(0): Gaussian elimination that keeps only the entries where the matrix itself has them."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..core.arrays import Array, Sparse
from .factorization import FactorizationError

# Rows between checks for Stop: some hundredths of a second.
_ROWS_A_CHECK = 256


class NoFillLU:
    """L U equals the matrix on its pattern. `check` is called now and then, and may raise."""

    def __init__(self, matrix: Sparse, check: Callable[[], None]) -> None:
        size = matrix.shape[0]
        self.lower, self.upper = _factors(sparse.csr_array(matrix, copy=True), check)
        self.lower += sparse.eye_array(size, format="csr")
        # In its own order a triangle factors without fill, which gives compiled substitution.
        self._triangles = [
            splu(sparse.csc_array(part), permc_spec="NATURAL", diag_pivot_thresh=0.0)
            for part in (self.lower, self.upper)
        ]

    def solve(self, block: Array, trans: str = "N") -> Array:
        first, second = self._triangles[:: 1 if trans == "N" else -1]
        return np.asarray(second.solve(first.solve(block, trans), trans))


def _factors(matrix: Sparse, check: Callable[[], None]) -> tuple[Sparse, Sparse]:
    """Row by row, in place. The lower factor's unit diagonal is left out."""
    matrix.sum_duplicates()
    size, starts, columns, values = matrix.shape[0], matrix.indptr.tolist(), matrix.indices, matrix.data
    diagonals = np.flatnonzero(columns == np.repeat(np.arange(size), np.diff(starts))).tolist()
    if len(diagonals) < size:
        raise FactorizationError("the matrix has a zero on its diagonal, so it has no incomplete factors without fill")
    row = np.zeros(size, dtype=values.dtype)
    for i in range(size):
        if not i % _ROWS_A_CHECK:
            check()
        own = slice(starts[i], starts[i + 1])
        # What lands outside the pattern is fill. It is never read, and the next row that needs the place overwrites it.
        row[columns[own]] = values[own]
        for k in columns[starts[i] : diagonals[i]].tolist():
            row[k] /= values[diagonals[k]]
            right = slice(diagonals[k] + 1, starts[k + 1])
            row[columns[right]] -= row[k] * values[right]
        values[own] = row[columns[own]]
        if not 0 < abs(row[i]) < np.inf:
            raise FactorizationError(
                "the incomplete factors without fill are singular; give a 'drop_tolerance' instead"
            )
    return sparse.tril(matrix, -1, format="csr"), sparse.triu(matrix, format="csr")
