"""A sparsity pattern that several matrices share, and rslab's analysis of it."""

from collections.abc import Sequence
from threading import Lock
from typing import Any

import numpy as np
from scipy import sparse

from ..core import unlocked
from ..core.arrays import Array, Sparse
from .backend import analyze
from .factor_process import RemoteAnalysis
from .threads import CORES

# Flops of a factorization for each unknown. Nested dissection takes longer to order than it saves below this, which
# holds for a plate of a million unknowns; a solid passes it at about 20,000.
_WORTH_DISSECTING = 600_000
# Entries in a triangle for each unknown. Only solids have more, and both orderings then start at once.
_SOLID_LIKE = 60
# Entries that rslab analyses in under 0.1 s. A child process takes half a second to start.
_BRIEF_ANALYSIS = 500_000
# Entries that cancel exactly in one design need not in the next. A pattern with more to spare is another structure's.
_MOST_SPARE = 1.1


class SymbolicFactorization:
    """The pattern is held by columns; if symmetric, only its lower triangle."""

    def __init__(self, pattern: Sparse, symmetric: bool) -> None:
        self._pattern, self._symmetric = pattern, symmetric
        self._analysis: Any = None
        self._analysing = Lock()
        self.peaks: dict[str, int] = {}
        """The bytes that a factorization takes, for each type of number."""

    @classmethod
    def of(
        cls, matrices: Sequence[Sparse], symmetric: bool, earlier: "SymbolicFactorization | None"
    ) -> "tuple[SymbolicFactorization, list[Array]]":
        """The union of the patterns, and each matrix's values on it. The earlier one is kept if it holds them all."""
        parts = [_by_columns(matrix, symmetric) for matrix in matrices]
        union = sparse.eye_array(matrices[0].shape[0], dtype=bool, format="csr")
        for part in parts:
            union = union + _with_data(part, np.ones(part.nnz, dtype=bool))
        # The analysis of an L U depends on the values too.
        if earlier is not None and symmetric and earlier._symmetric and earlier._pattern.shape == union.shape:
            both = union + earlier._pattern
            if both.nnz <= _MOST_SPARE * union.nnz:
                union = earlier._pattern if both.nnz == earlier._pattern.nnz else both
        symbolic = earlier if earlier is not None and union is earlier._pattern else cls(union, symmetric)
        return symbolic, [symbolic._aligned(part) for part in parts]

    def analysis(self, values: Array | None, remote: bool) -> Any:
        """rslab's ordering and symbolic factors. Only an L U reads the values, to match rows to columns.

        If `remote`, a large matrix is analysed and factored in a child process.
        """
        with self._analysing:
            if self._analysis is None or getattr(self._analysis, "ended", False):
                pattern = self._pattern
                data = np.ones(pattern.nnz) if values is None else values
                matrix = sparse.csc_array((data, pattern.indices, pattern.indptr), shape=pattern.shape)
                start = RemoteAnalysis if remote and pattern.nnz > _BRIEF_ANALYSIS else analyze
                path = "ldlt" if self._symmetric else "lu"
                self._analysis = start(matrix, path=path, threads=("auto", CORES), **_ordering(pattern.shape[0]))
        return self._analysis

    def _aligned(self, part: Sparse) -> Array:
        pattern, dtype = self._pattern, np.result_type(part.dtype, float)
        if part.nnz == pattern.nnz:
            return np.asarray(part.data, dtype=dtype)
        # The sum has the pattern's entries in its order, and a two where the part has one.
        marks = _with_data(pattern, np.ones(pattern.nnz, np.int8)) + _with_data(part, np.ones(part.nnz, np.int8))
        values = np.zeros(pattern.nnz, dtype=dtype)
        values[marks.data == 2] = part.data
        return values


def _by_columns(matrix: Sparse, symmetric: bool) -> Sparse:
    """In rows that stand for columns: a symmetric matrix's upper triangle, or the transpose. Indices are sorted."""
    matrix = sparse.csr_array(matrix if symmetric else matrix.T)
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    if not symmetric:
        return matrix
    # scipy's triu goes by way of coordinates, which takes four times as long.
    rows = unlocked.repeat(np.arange(matrix.shape[0], dtype=matrix.indices.dtype), np.diff(matrix.indptr))
    kept = np.flatnonzero(matrix.indices >= rows)
    starts = np.searchsorted(kept, matrix.indptr).astype(matrix.indptr.dtype)
    return sparse.csr_array((matrix.data[kept], matrix.indices[kept], starts), shape=matrix.shape)


def _with_data(matrix: Sparse, data: Array) -> Sparse:
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def _ordering(size: int) -> dict[str, Any]:
    """Minimum fill; and nested dissection too if that predicts heavy work, of which the smaller factor is kept."""
    return {
        "ordering": "auto",
        "race_candidates": ["amf"],
        "race_assumed_workers": 1,
        "race_nd_min_work": _WORTH_DISSECTING * size,
        "race_eager_nd_min_nnz": max(_SOLID_LIKE * size, 4_000_000),
    }
