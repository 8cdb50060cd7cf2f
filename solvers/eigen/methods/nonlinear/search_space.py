"""The search space V: steps 23 to 25 of Voss's algorithm 2.2, for one vector or a block."""

import numpy as np

from ....core.arrays import Array, Reals
from ....core.memory import require_memory
from ....linalg.strips import strip_product, summed, transformed
from ...events import Reorthogonalization
from ...monitor import Monitor
from .projected_problem import ProjectedProblem
from .scaled import ScaledForm, matmul

# Voss's kappa: Gram-Schmidt is repeated if it leaves less than this share of a vector.
_KAPPA = 0.25
# Nearly every block has a direction that weak. One pass leaves it orthogonal to rounding over this, which is enough.
_BLOCK_KAPPA = 1e-3
# What is left of a vector below this share is the rounding of its projection, and no new direction.
_NEGLIGIBLE = 1e-12
# Times the present size. Most spaces never outgrow that, and memory costs nothing until it is written to.
_ROOM = 3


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
        return _coordinates(self._rows[: len(self)], block)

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
        width = block.shape[1]
        block, gram, inside = self._outside(block)
        after = np.sqrt(gram.diagonal().real.reshape(width, -1).sum(axis=1))
        before = np.hypot(after, inside)
        new = after > _NEGLIGIBLE * before
        kept, scale = np.repeat(new, len(gram) // width), np.repeat(1 / after[new], len(gram) // width)
        if not new.all():
            block, gram = np.ascontiguousarray(block[:, kept]), gram[np.ix_(kept, kept)]
        turn, least = _principal(gram * scale * scale[:, None], weakest)
        block = transformed(block, scale[:, None] * turn)
        if block.shape[1] and least * (after[new] / before[new]).min() < (_KAPPA if width == 1 else _BLOCK_KAPPA):
            if width == 1:
                self._monitor.emit(Reorthogonalization(self._monitor.step))
            block, gram, _ = self._outside(block)
            block = transformed(block, _principal(gram, 0.5)[0])
        return block

    def _outside(self, block: Array) -> tuple[Array, Array, Reals]:
        """The block less its part in the space, as the space takes it; its Gram matrix; and that part's lengths."""
        coordinates, rows = self.coordinates(block), self._rows[: len(self)]
        rest = np.empty(block.shape, dtype=np.result_type(block, rows))
        parts = rest.view(float) if self._real else rest

        def subtracted(strip: slice) -> tuple[Array]:
            np.subtract(block[strip], matmul(rows[:, strip].T, coordinates), out=rest[strip])
            return (parts[strip].conj().T @ parts[strip],)

        return parts, summed(subtracted, rest)[0], np.linalg.norm(coordinates, axis=0)

    def _border(self, fresh: Array) -> None:
        """Step 25: each V^H A_j V gains the rows and columns of the new vectors."""
        form, old, size = self._form, len(self), len(self) + fresh.shape[1]
        if size > len(self._rows):
            self._reserve(min(_ROOM * size + 32, max(size, form.size)))
        rows = self._rows[:size]

        def projected(strip: slice) -> tuple[Array]:
            rows[old:, strip] = fresh[strip].T
            products = np.hstack([strip_product(matrix, strip, fresh) for matrix in form.matrices])
            return (_coordinates(rows[:, strip], products),)

        matrices = np.empty((size, size, len(form.matrices)), dtype=self.projected.matrices.dtype)
        matrices[:old, :old] = self.projected.matrices
        matrices[:, old:] = summed(projected, fresh)[0].reshape(size, len(form.matrices), -1).swapaxes(1, 2)
        self.projected = ProjectedProblem(form, matrices)
        for index, matrix in enumerate(form.matrices):
            columns = matrices[:old, old:, index]
            if form.problem.symmetric and (self._real or not np.iscomplexobj(matrix.data)):
                matrices[old:, :old, index] = columns.T if self._real else columns.conj().T
            else:
                matrices[old:, :old, index] = self.coordinates(matrix.conj().T @ fresh)[:old].conj().T

    def _reserve(self, count: int) -> None:
        work = f"A search space of {count:,} vectors of {self._form.size:,} unknowns"
        require_memory(count * self._form.size * self._rows.itemsize, work, "Use a coarser mesh.")
        rows = np.empty((count, self._form.size), dtype=self._rows.dtype)
        rows[: len(self)] = self._rows[: len(self)]
        self._rows = rows


def _coordinates(rows: Array, block: Array) -> Array:
    return np.asarray((rows @ block.conj()).conj()) if np.iscomplexobj(rows) else matmul(rows, block)


def _principal(gram: Array, weakest: float) -> tuple[Array, float]:
    """What turns a block into an orthonormal basis of its directions stronger than `weakest`; the least strength."""
    squares, directions = np.linalg.eigh(gram)
    kept = squares > weakest**2
    strengths = np.sqrt(squares[kept])
    return directions[:, kept] / strengths, float(strengths.min(initial=1.0))
