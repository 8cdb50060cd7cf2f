"""The real basis V: the problem's matrices projected on it, and how far each leads out of it."""

import numpy as np
import scipy.linalg

from ....core.arrays import Array, Reals, Sparse
from ....core.memory import TooLarge, require_memory
from ....linalg.strips import filled, product, strip_product, summed, transformed
from .reference import NoProof, Reference

# Of its column. A direction that adds less to the basis is mostly the rounding of the solves.
_NEGLIGIBLE = 1e-4
# The shift that parts the deflated modes from the rest is tried in so many gaps. Each costs a factorization.
_GAPS_TRIED = 2
# It stays clear of them all by this share, lest rounding decide the inertia; and within this factor of the last.
_CLEAR, _FAR_ABOVE = 1e-3, 1e3
# What one static correction leaves is about the square of this, as in modes that were found roughly.
_SMALL_CORRECTION = 0.02
# As large as the modes, besides the corrections: the basis, its products, and the copies that a solve makes.
_BLOCKS_AT_WORK = 6


class RealBasis:
    """Columns with V^T B V = I. The first ones are the Ritz vectors of (B, M) in the span of the given `modes`.

    No other mode is expected below the eigenvalue `ceiling` of the reference's pencil. Nothing is taken on trust.
    """

    def __init__(self, reference: Reference, modes: Array, ceiling: float) -> None:
        self._ceiling = ceiling + reference.lift
        self.reference, self._matrices = reference, reference.problem.matrices[1:]
        count = len(self._matrices)
        self.vectors: Array = np.empty((len(modes), 0))
        self.projections: Reals = np.empty((count, 0, 0))
        """V^T M V, and each V^T A_j V."""
        self.rounding: Reals = np.empty((0, 0))
        """V^T diag(B) V."""
        self._corrections = [self.vectors] * count
        """B^-1 R for each matrix A, where R = A V - B V (V^T A V) as V was when the column was added."""
        self._gram = np.empty((count, 0, count, 0))
        self._later = np.empty((0, 0), dtype=bool)
        """Whether the row's vector was added after the column's."""
        try:
            require_memory((count + _BLOCKS_AT_WORK) * modes.nbytes, "The basis", "")
        except TooLarge:
            raise NoProof("the basis does not fit in memory") from None
        modes = np.array(modes, order="C")
        pencil = reference.problem.mass, reference.matrix
        forms = summed(lambda rows: tuple(modes[rows].T @ strip_product(A, rows, modes) for A in pencil), modes)
        try:
            inverses, turn = scipy.linalg.eigh(*forms)
        except np.linalg.LinAlgError:
            raise NoProof("the stiffness is not definite") from None
        self.inverses: Reals = inverses[::-1]
        """The reciprocals of the Ritz values, falling."""
        self._append(transformed(modes, np.ascontiguousarray(turn[:, ::-1])))

    def __len__(self) -> int:
        return int(self.vectors.shape[1])

    def corrections(self, coefficients: Array) -> Array:
        """B^-1 (M V c_0 + sum A_j V c_j), up to a part in V. `coefficients` holds the c along its first axis."""
        pairs = list(zip(self._corrections, coefficients, strict=True))
        block = np.empty((len(self.vectors), coefficients.shape[-1]))
        return filled(lambda rows: np.asarray(sum(part[rows] @ each for part, each in pairs)), block)

    def static_corrections(self, values: Array, coordinates: Array) -> Array:
        """B^-1 T(s) V y, up to a part in V, for each value s and its coordinates y. No solve is needed."""
        reference = self.reference
        weights = np.vstack([values**2 - reference.lift, reference.changes(values).T])
        coefficients = np.ascontiguousarray(weights[:, None] * coordinates)
        return self.corrections(coefficients.view(float)).view(complex)

    def expand(self, block: Array) -> int:
        """Add the directions in which the columns leave the basis. Returns how many there were."""
        matrix = self.reference.matrix
        for negligible in (_NEGLIGIBLE, 0.5):
            forces = product(matrix, block)
            sizes = np.sqrt(np.abs(np.einsum("ij,ij->j", block, forces)).max(initial=0.0))
            block = block - self.vectors @ (self.vectors.T @ forces)
            forces = product(matrix, block)
            squares, turn = np.linalg.eigh(block.T @ forces)
            kept = squares > (negligible * sizes) ** 2
            turn = turn[:, kept] / np.sqrt(squares[kept])
            block = block @ turn
        if block.shape[1]:
            self._append(block)
        return int(block.shape[1])

    def _append(self, fresh: Array) -> None:
        reference, old = self.reference, len(self)
        self.vectors = vectors = np.hstack([self.vectors, fresh]) if old else fresh
        grow = (0, fresh.shape[1])
        self.projections = np.pad(self.projections, ((0, 0), grow, grow))
        self.rounding, self._later = np.pad(self.rounding, (grow, grow)), np.pad(self._later, (grow, grow))
        self._gram, self._later[old:, :old] = np.pad(self._gram, ((0, 0), grow, (0, 0), grow)), True
        diagonal = (reference.weights @ reference.problem.diagonals)[:, None]
        _border(self.rounding, summed(lambda rows: (vectors[rows].T @ (diagonal[rows] * fresh[rows]),), vectors)[0])
        for index, matrix in enumerate(self._matrices):
            reference.monitor.check()
            residuals = product(matrix, fresh)
            _border(self.projections[index], inside := vectors.T @ residuals)
            _subtract_product(residuals, reference.matrix, vectors @ inside)
            with reference.monitor.timing("solve"):
                solved = reference.factors.solve(residuals)
            self._corrections[index] = np.hstack([self._corrections[index], solved]) if old else solved
            # The later matrices' new columns are still to come, and will fill their own rows.
            for other, corrections in enumerate(self._corrections):
                block = corrections.T @ residuals
                self._gram[other, : len(block), index, old:] = block
                self._gram[index, old:, other, : len(block)] = block.T
            del residuals
        taken = np.hstack(list(self.projections * self._later))
        self.gram: Reals = self._gram.reshape(taken.shape[1], -1) - taken.T @ taken
        """R^T B^-1 R, where R holds the residuals of M and of each A_j side by side."""

    def undamped_values(self) -> Reals | None:
        """The lowest eigenvalues of (K, M), from the modes and their static corrections. None if those are large."""
        reference, count = self.reference, len(self.inverses)
        if self._undamped_change() > _SMALL_CORRECTION:
            return None
        # With Z = sum b_j B^-1 R_j, which is B-orthogonal to V, the Gram matrix holds V^T A Z and Z^T B Z already.
        storage, fresh = reference.storage, np.zeros((len(self.vectors), count))
        for amount, part in zip(storage, self._corrections[1:], strict=True):
            fresh += amount * part[:, :count]
        mixed = np.einsum("ikjl,j->ikl", self._gram[:, :count, 1:, :count], storage)
        squares, turn = np.linalg.eigh(np.tensordot(storage, mixed[1:], 1))
        kept = squares > _NEGLIGIBLE**2
        turn = turn[:, kept] / np.sqrt(squares[kept])
        whole = [
            np.block([[own[:count, :count], side], [side.T, turn.T @ (fresh.T @ product(matrix, fresh)) @ turn]])
            for matrix, own, side in zip(self._matrices, self.projections, mixed @ turn, strict=True)
        ]
        try:
            inverses = scipy.linalg.eigvalsh(whole[0], np.eye(len(whole[0])) - np.tensordot(storage, whole[1:], 1))
        except np.linalg.LinAlgError:
            return None
        return np.asarray(1 / inverses[::-1][:count] - reference.lift)

    def _undamped_change(self) -> float:
        """The largest share of a mode's undamped strain energy that its static correction would release."""
        count, storage = len(self.inverses), self.reference.storage
        released = np.einsum("i,ikjk,j->k", storage, self._gram[1:, :count, 1:, :count], storage)
        energies = 1 - storage @ self.projections[1:].diagonal(axis1=1, axis2=2)[:, :count]
        return float(np.max(released / np.maximum(energies, _NEGLIGIBLE) ** 2))

    def deflation(self, least: float) -> tuple[int, float] | None:
        """So many Ritz vectors, and a bound m such that the mass without them is at most m B. It is under 1 / least.

        Inertia shows that (B, M) has no other eigenvalues below a shift, and the residuals bound what these leave.
        """
        inverses, counts = self.inverses, self.reference.counts
        residuals = np.abs(self._gram[0, :, 0].diagonal())
        # Nearer the next Ritz value the bound would be better, but that value may lie well above its eigenvalue.
        gaps = 3 / np.maximum(inverses[:-1] + 2 * inverses[1:], inverses[:-1] / _FAR_ABOVE)
        candidates = []
        for shift in (*counts, *gaps, min(self._ceiling, _FAR_ABOVE / inverses[-1])):
            count = int(np.count_nonzero(shift * inverses > 1))
            if count and np.abs(shift * inverses - 1).min() > _CLEAR and counts.get(shift, count) == count:
                # The trace of a semidefinite matrix bounds its eigenvalues.
                bound = 1 / shift + float(np.sum(residuals[:count] / (inverses[:count] - 1 / shift)))
                candidates += [(shift not in counts, bound, count, float(shift))] * bool(bound * least < 1)
        for _ in range(_GAPS_TRIED):
            if not candidates:
                break
            _, bound, count, shift = min(candidates)
            if self.reference.modes_below(shift) == count:
                return count, bound
            candidates = [each for each in candidates if each[2] < count - 1]
        return None


def _subtract_product(block: Array, matrix: Sparse, other: Array) -> None:
    filled(lambda rows: block[rows] - strip_product(matrix, rows, other), block)


def _border(matrix: Reals, columns: Reals) -> None:
    """Fill the last columns of a symmetric matrix, and the last rows."""
    old = len(matrix) - columns.shape[1]
    matrix[:, old:] = columns
    matrix[old:, :old] = columns[:old].T
    matrix[old:, old:] = (columns[old:] + columns[old:].T) / 2
