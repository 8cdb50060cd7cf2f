"""The search space V: steps 23 to 25 of Voss's algorithm 2.2, for one vector or a block."""

import numpy as np

from ....core.arrays import Array
from ....core.memory import require_memory
from ...events import Reorthogonalization
from ...monitor import Monitor
from ...problem import times
from .projected_problem import ProjectedProblem
from .scaled import ScaledForm, column_norms, matmul

# Voss's kappa: Gram-Schmidt is repeated if it leaves less than this share of a vector.
_KAPPA = 0.25
# Nearly every block has a direction that weak. One pass leaves it orthogonal to rounding over this, which is enough.
_BLOCK_KAPPA = 1e-3
# What is left of a vector below this share is the rounding of its projection, and no new direction.
_NEGLIGIBLE = 1e-12


class SearchSpace:
    """A real space takes a complex vector's two parts. Its projection of a symmetric T is symmetric."""

    def __init__(self, form: ScaledForm, monitor: Monitor, real: bool = True) -> None:
        self._form, self._monitor, self._real = form, monitor, real
        self._rows: Array = np.empty((0, form.size), dtype=float if real else complex)
        dtype = np.result_type(self._rows, *(matrix.dtype for matrix in form.matrices))
        self.projected = ProjectedProblem(form, np.empty((0, 0, len(form.matrices)), dtype=dtype))

    def __len__(self) -> int:
        return len(self.projected)

    def vectors(self, coordinates: Array) -> Array:
        return matmul(self._rows[: len(coordinates)].T, coordinates)

    def coordinates(self, block: Array) -> Array:
        rows = self._rows[: len(self)]
        return matmul(rows, block) if self._real else (rows @ block.conj()).conj()

    def padded(self, coordinates: Array) -> Array:
        """Coordinates from before the space last grew."""
        return np.vstack([coordinates, np.zeros((len(self) - len(coordinates), coordinates.shape[1]))])

    def truncate(self, size: int) -> None:
        self.projected = ProjectedProblem(self._form, np.ascontiguousarray(self.projected.matrices[:size, :size]))

    def expand(self, block: Array, weakest: float = 1e-6) -> int:
        """Add the block's new directions, but for those this much weaker than their columns. Returns how many."""
        self._monitor.check()
        if not block.shape[1]:
            return 0
        with self._monitor.timing("orthogonalize"):
            fresh = self._orthonormalized(block, weakest)
        if fresh.shape[1]:
            with self._monitor.timing("project"):
                self._border(fresh)
        return int(fresh.shape[1])

    def _orthonormalized(self, block: Array, weakest: float) -> Array:
        before = column_norms(block)
        block = self._outside(block)
        after = column_norms(block)
        new = after > _NEGLIGIBLE * before
        block = np.ascontiguousarray(block if new.all() else block[:, new])
        block *= 1 / after[new]
        if self._real and np.iscomplexobj(block):
            block = block.view(float)
        block, least = _principal(block, weakest)
        if block.shape[1] and least * (after[new] / before[new]).min() < (_KAPPA if len(before) == 1 else _BLOCK_KAPPA):
            if len(before) == 1:
                self._monitor.emit(Reorthogonalization(self._monitor.step))
            block = _principal(self._outside(block), 0.5)[0]
        return block

    def _outside(self, block: Array) -> Array:
        """The block less its part in the space."""
        inside = self.vectors(self.coordinates(block))
        return np.asarray(np.subtract(block, inside, out=inside))

    def _border(self, fresh: Array) -> None:
        """Step 25: each V^H A_j V gains the rows and columns of the new vectors."""
        old, size = len(self), len(self) + fresh.shape[1]
        if size > len(self._rows):
            self._reserve(min(2 * size + 32, max(size, self._form.size)))
        self._rows[old:size] = fresh.T
        matrices = np.empty((size, size, len(self._form.matrices)), dtype=self.projected.matrices.dtype)
        matrices[:old, :old] = self.projected.matrices
        self.projected = ProjectedProblem(self._form, matrices)
        for index, matrix in enumerate(self._form.matrices):
            matrices[:, old:, index] = columns = self.coordinates(times(matrix, fresh))
            if self._form.problem.symmetric and (self._real or not np.iscomplexobj(matrix.data)):
                matrices[old:, :old, index] = columns[:old].T if self._real else columns[:old].conj().T
            else:
                matrices[old:, :old, index] = self.coordinates(matrix.conj().T @ fresh)[:old].conj().T

    def _reserve(self, count: int) -> None:
        work = f"A search space of {count:,} vectors of {self._form.size:,} unknowns"
        require_memory(count * self._form.size * self._rows.itemsize, work, "Use a coarser mesh.")
        rows = np.empty((count, self._form.size), dtype=self._rows.dtype)
        rows[: len(self)] = self._rows[: len(self)]
        self._rows = rows


def _principal(block: Array, weakest: float) -> tuple[Array, float]:
    """An orthonormal basis of the directions stronger than `weakest`, and the least of their strengths."""
    squares, directions = np.linalg.eigh(block.conj().T @ block)
    kept = squares > weakest**2
    strengths = np.sqrt(squares[kept])
    return block @ (directions[:, kept] / strengths), float(strengths.min(initial=1.0))
