"""Sparse factorizations that are probed with one solve before anything relies on them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from math import ceil
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..core.arrays import Array, Indices, Reals, Sparse
from ..core.errors import Cancelled
from ..core.memory import require_memory
from .backend import Interrupt
from .symbolic import SymbolicFactorization
from .threads import interruptible_if_large

# Backward error: far above a stable factorization's rounding, and far below the default tol of 1e-8.
PROBE_TOLERANCE = 1e-11
# Real columns solved at once. rslab's scratch grows with them and is never given back, while more are no faster.
_WIDEST_SOLVE = 24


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
        return _apply(self._factors.solve if right.ndim == 1 else self._solve_many, right, self._factors.dtype)

    def _solve_many(self, right: Array) -> Array:
        width = right.shape[1]
        if (parts := ceil(width * right.itemsize / (8 * _WIDEST_SOLVE))) < 2:
            return np.asarray(self._factors.solve_many(right))
        solved = np.empty_like(right)
        for part in range(parts):
            chunk = slice(width * part // parts, width * (part + 1) // parts)
            solved[:, chunk] = self._factors.solve_many(np.ascontiguousarray(right[:, chunk]))
        return solved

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
        self.earlier: SymbolicFactorization | None = None
        """Another family's, such as the design's before. If the pattern is the same, so is the analysis."""

    def factor(self, coefficients: Sequence[complex], interrupt: Interrupt | None = None) -> Factorization:
        """Factor with rslab: L D L^T if symmetric, else L U. Raises FactorizationError if the probe fails."""
        values = self._values(coefficients)
        analysis = self.analysis(values)
        work, way_out = f"Factoring a matrix of {self.size:,} unknowns", "Use a coarser mesh, or a larger machine."
        require_memory(self.factor_bytes(values.dtype.name, interrupt), work, way_out)
        # Scaling by the diagonal makes the pivots independent of each unknown's units; rslab's own does not.
        scaling = {"scaling": 1 / self._scale(coefficients)} if self.symmetric else {}
        try:
            with _stoppable(interrupt):
                factors = _Rslab(analysis.factor(values, interrupt=interrupt, **scaling))
        except RuntimeError as error:
            raise FactorizationError(str(error)) from error
        probe = partial(self._probed, factors, coefficients)
        return interruptible_if_large(self.size, probe, partial(_check, interrupt))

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

    @property
    def symbolic(self) -> SymbolicFactorization | None:
        """None until something has needed it."""
        return self._layout[0] if "_layout" in vars(self) else None

    def analysis(self, values: Array | None = None) -> Any:
        """rslab's ordering and symbolic factors, which also predict the memory needed."""
        if values is None and not self.symmetric:
            values = np.sum(np.abs(self._layout[1]), axis=0)
        return self._layout[0].analysis(values, self.responsive)

    def factor_bytes(self, dtype: str = "float64", interrupt: Interrupt | None = None) -> int:
        """The most memory that a factorization and its solves take, beyond the analysis."""
        peaks = self._layout[0].peaks
        if dtype not in peaks:
            with _stoppable(interrupt):
                plan = self.analysis().memory_plan(dtype, nrhs=8, interrupt=interrupt)
            peaks[dtype] = int(plan["peak_bytes"] - plan["analysis_bytes"])
        return peaks[dtype]

    @cached_property
    def _layout(self) -> tuple[SymbolicFactorization, list[Array]]:
        earlier, self.earlier = self.earlier, None
        return SymbolicFactorization.of(self.matrices, self.symmetric, earlier)

    def _values(self, coefficients: Sequence[complex]) -> Array:
        weights, parts = _plain(coefficients), self._layout[1]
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


@contextmanager
def _stoppable(interrupt: Interrupt | None) -> Iterator[None]:
    """rslab reports Stop as it does any failure."""
    try:
        yield
    except RuntimeError:
        _check(interrupt)
        raise


def _plain(coefficients: Sequence[complex]) -> Array:
    """Real where possible, which keeps the factors real."""
    weights = np.asarray(coefficients, dtype=complex)
    return weights if weights.imag.any() else weights.real
