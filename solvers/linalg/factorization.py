"""Sparse factorizations that are probed with one solve before anything relies on them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property, partial
from threading import Lock
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..core.arrays import Array, Indices, Reals, Sparse
from ..core.errors import Cancelled
from ..core.memory import require_memory
from .backend import Interrupt, analyze
from .factor_process import RemoteAnalysis
from .threads import CORES

# Backward error: far above a stable factorization's rounding, and far below the default tol of 1e-8.
PROBE_TOLERANCE = 1e-11
# Flops of a factorization for each unknown. Nested dissection takes longer to order than it saves below this, which
# holds for a plate of a million unknowns; a solid passes it at about 20,000.
_WORTH_DISSECTING = 600_000
# Entries in a triangle for each unknown. Only solids have more, and both orderings then start at once.
_SOLID_LIKE = 60
# Entries that rslab analyses in under 0.1 s. A child process takes half a second to start.
_BRIEF_ANALYSIS = 500_000


class FactorizationError(RuntimeError):
    """The matrix is singular, or its factors failed the probe."""


class Factorization(ABC):
    """The factors of one matrix A."""

    backward_error: float
    """Of the probe solve, on the equilibrated matrix."""
    amplification: float
    """By how much that solve magnified its random right side: large near a singular matrix."""
    response: Array
    """That solve's result, equilibrated: one step of inverse iteration toward the most nearly null vector."""

    @abstractmethod
    def solve(self, right: Array) -> Array:
        """A^-1 times a vector or an (n, k) block."""

    @abstractmethod
    def solve_transpose(self, right: Array) -> Array:
        """A^-T (not conjugated) times a vector."""

    @abstractmethod
    def negatives(self) -> int:
        """How many eigenvalues of a real symmetric A are negative."""

    @abstractmethod
    def log_det(self) -> complex:
        """log det A, its imaginary part known only modulo 2 pi."""


def _apply(solve: Any, right: Array, dtype: Any) -> Array:
    """Real factors solve a complex right side part by part."""
    if np.iscomplexobj(right) and not np.issubdtype(dtype, np.complexfloating):
        return _apply(solve, right.real, dtype) + 1j * _apply(solve, right.imag, dtype)
    return np.asarray(solve(np.ascontiguousarray(right, dtype=dtype)))


class _Rslab(Factorization):
    def __init__(self, factors: Any) -> None:
        self._factors = factors

    def solve(self, right: Array) -> Array:
        solve = self._factors.solve if right.ndim == 1 else self._factors.solve_many
        return _apply(solve, right, self._factors.dtype)

    def solve_transpose(self, right: Array) -> Array:
        return _apply(self._factors.solve_transpose, right, self._factors.dtype)

    def negatives(self) -> int:
        return int(self._factors.inertia[1])

    def log_det(self) -> complex:
        phase, log_modulus = self._factors.log_det()
        return complex(log_modulus, np.angle(phase))


class _SuperLU(Factorization):
    def __init__(self, matrix: Sparse, for_inertia: bool) -> None:
        # Only with these settings, and equal row and column permutations, is U's diagonal that of L D L^T.
        settings = {
            "permc_spec": "MMD_AT_PLUS_A",
            "diag_pivot_thresh": 0.0,
            "options": {"SymmetricMode": True},
        }
        self._factors = splu(sparse.csc_array(matrix), **(settings if for_inertia else {}))
        self._dtype = matrix.dtype
        if for_inertia and not np.array_equal(self._factors.perm_r, self._factors.perm_c):
            raise FactorizationError("SuperLU left the diagonal, so its pivots give no inertia")

    def solve(self, right: Array) -> Array:
        return _apply(self._factors.solve, right, self._dtype)

    def solve_transpose(self, right: Array) -> Array:
        return _apply(lambda block: self._factors.solve(block, "T"), right, self._dtype)

    def negatives(self) -> int:
        return int(np.count_nonzero(self._factors.U.diagonal() < 0))

    def log_det(self) -> complex:
        swaps = _transpositions(self._factors.perm_r) + _transpositions(self._factors.perm_c)
        return complex(np.log(self._factors.U.diagonal().astype(complex)).sum() + 1j * np.pi * (swaps % 2))


def _transpositions(permutation: Indices) -> int:
    """A permutation of n items with c cycles is a product of n - c transpositions."""
    size = len(permutation)
    graph = sparse.csr_array((np.ones(size), (np.arange(size), permutation)), shape=(size, size))
    return size - int(sparse.csgraph.connected_components(graph)[0])


class MatrixFamily:
    """The combinations sum c_j A_j of fixed matrices. They share one sparsity pattern, analysed once.

    `symmetric` means A_j = A_j^T for every j, whether real or complex.
    """

    responsive = False
    """Set by a window, which cannot draw while rslab analyses: large matrices then go to a child process."""

    def __init__(self, matrices: Sequence[Sparse], symmetric: bool) -> None:
        self.matrices = tuple(matrices)
        self.symmetric = symmetric
        self.size = int(self.matrices[0].shape[0])
        self._symbolic: Any = None
        self._analysing = Lock()
        self._peaks: dict[str, int] = {}

    def factor(self, coefficients: Sequence[complex], interrupt: Interrupt | None = None) -> Factorization:
        """Factor with rslab: L D L^T if symmetric, else L U. Raises FactorizationError if the probe fails."""
        values = self._values(coefficients)
        analysis = self.analysis(values)
        work, way_out = f"Factoring a matrix of {self.size:,} unknowns", "Use a coarser mesh, or a larger machine."
        require_memory(self.factor_bytes(values.dtype.name, interrupt), work, way_out)
        # Scaling by the diagonal makes the pivots independent of each unknown's units; rslab's own does not.
        scaling = {"scaling": 1 / self._scale(coefficients)} if self.symmetric else {}
        try:
            factors = _Rslab(analysis.factor(values, **(self._watch(interrupt) or {"interrupt": interrupt}), **scaling))
        except RuntimeError as error:
            _check(interrupt)
            raise FactorizationError(str(error)) from error
        return self._probed(factors, coefficients)

    def factor_with_superlu(self, coefficients: Sequence[complex]) -> Factorization:
        """The slower second opinion, probed in the same way."""
        matrix = self.combination(coefficients)
        try:
            factors = _SuperLU(matrix, for_inertia=self.symmetric and not np.iscomplexobj(matrix.data))
        except RuntimeError as error:
            raise FactorizationError(str(error)) from error
        return self._probed(factors, coefficients)

    def combination(self, coefficients: Sequence[complex]) -> Sparse:
        """The matrix itself."""
        parts = [c * matrix for c, matrix in zip(_plain(coefficients), self.matrices, strict=True)]
        return sum(parts[1:], parts[0])

    def analysis(self, values: Array | None = None) -> Any:
        """rslab's ordering and symbolic factors, which also predict the memory needed."""
        with self._analysing:
            if self._symbolic is None or getattr(self._symbolic, "ended", False):
                indices, starts, parts = self._layout
                # Only the L U path reads the values, to choose a matching of rows to columns.
                data = sum(np.abs(part) for part in parts) if values is None else values
                matrix = sparse.csc_array((data, indices, starts), shape=(self.size, self.size))
                settings = {"path": "ldlt" if self.symmetric else "lu", "threads": ("auto", CORES), **_ordering(matrix)}
                remote = self.responsive and matrix.nnz > _BRIEF_ANALYSIS
                self._symbolic = RemoteAnalysis(matrix, settings) if remote else analyze(matrix, **settings)
        return self._symbolic

    def factor_bytes(self, dtype: str = "float64", interrupt: Interrupt | None = None) -> int:
        """The most memory that a factorization and its solves take, beyond the analysis."""
        if dtype not in self._peaks:
            plan = self.analysis().memory_plan(dtype, nrhs=8, **self._watch(interrupt))
            self._peaks[dtype] = int(plan["peak_bytes"] - plan["analysis_bytes"])
        return self._peaks[dtype]

    def _watch(self, interrupt: Interrupt | None) -> dict[str, Any]:
        """What a call to a child process needs in order to answer Stop."""
        return {"check": partial(_check, interrupt)} if isinstance(self._symbolic, RemoteAnalysis) else {}

    @cached_property
    def _layout(self) -> tuple[Indices, Indices, list[Array]]:
        """The union pattern in CSC, lower triangle only if symmetric, and each matrix's values on it."""
        # The upper triangle by rows is the lower triangle by columns.
        parts = [sparse.triu(m, format="csr") if self.symmetric else m.T.tocsr() for m in self.matrices]
        union = sparse.eye_array(self.size, format="csr")
        for part in parts:
            part.sum_duplicates()
            union = union + sparse.csr_array((np.ones(part.nnz), part.indices, part.indptr), shape=part.shape)
        union.sort_indices()
        keys = _entry_keys(union)
        aligned = [np.zeros(union.nnz, dtype=np.result_type(part.dtype, float)) for part in parts]
        for values, part in zip(aligned, parts, strict=True):
            places = slice(None) if part.nnz == union.nnz else np.searchsorted(keys, _entry_keys(part))
            values[places] = part.data
        return union.indices, union.indptr, aligned

    def _values(self, coefficients: Sequence[complex]) -> Array:
        weights, parts = _plain(coefficients), self._layout[2]
        values = np.zeros(len(parts[0]), dtype=np.result_type(weights, *parts))
        for weight, part in zip(weights, parts, strict=True):
            values += weight * part
        return values

    @cached_property
    def _diagonals(self) -> Reals:
        return np.array([np.abs(matrix.diagonal()) for matrix in self.matrices], dtype=float)

    def _scale(self, coefficients: Sequence[complex]) -> Reals:
        scale = np.sqrt(np.abs(coefficients) @ self._diagonals)
        scale[scale == 0] = scale.max() or 1.0
        return np.asarray(scale)

    def _probed(self, factors: Factorization, coefficients: Sequence[complex]) -> Factorization:
        """Measure the backward error of one solve, with rows and columns scaled to a unit diagonal."""
        weights, scale = _plain(coefficients), self._scale(coefficients)
        right = np.random.default_rng(0).standard_normal(self.size)
        with np.errstate(all="ignore"):
            solution = factors.solve(right * scale)
            product = sum(c * (matrix @ solution) for c, matrix in zip(weights, self.matrices, strict=True))
            factors.response = solution * scale
            factors.amplification = float(np.linalg.norm(factors.response) / np.linalg.norm(right))
            size = (1 + factors.amplification) * np.linalg.norm(right)
            factors.backward_error = float(np.linalg.norm(product / scale - right) / size)
        if not factors.backward_error <= PROBE_TOLERANCE:
            raise FactorizationError(f"a solve has backward error {factors.backward_error:.1e}")
        return factors


def _check(interrupt: Interrupt | None) -> None:
    if interrupt is not None and interrupt.is_set:
        raise Cancelled


def _ordering(matrix: Sparse) -> dict[str, Any]:
    """Minimum fill; and nested dissection too if that predicts heavy work, of which the smaller factor is kept."""
    size = matrix.shape[0]
    return {
        "ordering": "auto",
        "race_candidates": ["amf"],
        "race_assumed_workers": 1,
        "race_nd_min_work": _WORTH_DISSECTING * size,
        "race_eager_nd_min_nnz": max(_SOLID_LIKE * size, 4_000_000),
    }


def _plain(coefficients: Sequence[complex]) -> Array:
    """Real where possible, which keeps the factors real."""
    weights = np.asarray(coefficients, dtype=complex)
    return weights if weights.imag.any() else weights.real


def _entry_keys(matrix: Sparse) -> Indices:
    rows = np.repeat(np.arange(matrix.shape[0], dtype=np.int64), np.diff(matrix.indptr))
    return np.asarray(rows * matrix.shape[1] + matrix.indices)
