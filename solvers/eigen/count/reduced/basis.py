"""The real basis V: the problem's matrices projected on it, and how far each leads out of it."""

import numpy as np
import scipy.linalg

from ....core.arrays import Array, Reals
from ....linalg.threads import product
from .reference import NoProof, Reference

# Of its column. A direction that adds less to the basis is mostly the rounding of the solves.
_NEGLIGIBLE = 1e-4
# The shift that parts the deflated modes from the rest is tried in so many gaps. Each costs a factorization.
_GAPS_TRIED = 2
# It stays clear of the last of them by this share, lest rounding decide the inertia; and within this factor of it.
_CLEAR, _FAR_ABOVE = 1e-3, 1e3
# What one static correction leaves is about the square of this, as in modes that were found roughly.
_SMALL_CORRECTION = 0.02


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
        modes = np.ascontiguousarray(modes)
        forces, momenta = product(reference.matrix, modes), product(reference.problem.mass, modes)
        try:
            inverses, turn = scipy.linalg.eigh(modes.T @ momenta, modes.T @ forces)
        except np.linalg.LinAlgError:
            raise NoProof("the stiffness is not definite") from None
        self.inverses: Reals = inverses[::-1]
        """The reciprocals of the Ritz values, falling."""
        turn = np.ascontiguousarray(turn[:, ::-1])
        self._append(modes @ turn, forces @ turn)

    def __len__(self) -> int:
        return int(self.vectors.shape[1])

    def corrections(self, coefficients: Array) -> Array:
        """B^-1 (M V c_0 + sum A_j V c_j), up to a part in V. `coefficients` holds the c along its first axis."""
        return np.asarray(sum(part @ each for part, each in zip(self._corrections, coefficients, strict=True)))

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
            block, forces = block @ turn, forces @ turn
        if block.shape[1]:
            self._append(block, forces)
        return int(block.shape[1])

    def _append(self, fresh: Array, forces: Array) -> None:
        reference, old = self.reference, len(self)
        self.vectors = vectors = np.hstack([self.vectors, fresh]) if old else fresh
        grow = (0, fresh.shape[1])
        self.projections = np.pad(self.projections, ((0, 0), grow, grow))
        self.rounding, self._later = np.pad(self.rounding, (grow, grow)), np.pad(self._later, (grow, grow))
        self._gram, self._later[old:, :old] = np.pad(self._gram, ((0, 0), grow, (0, 0), grow)), True
        _border(self.rounding, vectors.T @ (reference.matrix.diagonal()[:, None] * fresh))
        for index, matrix in enumerate(self._matrices):
            reference.monitor.check()
            residuals = product(matrix, fresh)
            _border(self.projections[index], inside := vectors.T @ residuals)
            residuals -= product(reference.matrix, vectors @ inside) if old else forces @ inside
            with reference.monitor.timing("solve"):
                solved = reference.factors.solve(residuals)
            self._corrections[index] = np.hstack([self._corrections[index], solved]) if old else solved
            # The later matrices' new columns are still to come, and will fill their own rows.
            for other, corrections in enumerate(self._corrections):
                block = corrections.T @ residuals
                self._gram[other, : len(block), index, old:] = block
                self._gram[index, old:, other, : len(block)] = block.T
        taken = np.hstack(list(self.projections * self._later))
        self.gram: Reals = self._gram.reshape(taken.shape[1], -1) - taken.T @ taken
        """R^T B^-1 R, where R holds the residuals of M and of each A_j side by side."""

    def undamped_values(self) -> Reals | None:
        """The lowest eigenvalues of (K, M), from the modes and their static corrections. None if those are large."""
        reference, count = self.reference, len(self.inverses)
        if self._undamped_change() > _SMALL_CORRECTION:
            return None
        fresh = sum(b * part[:, :count] for b, part in zip(reference.storage, self._corrections[1:], strict=True))
        stiffness = reference.problem.family.combination([1.0, reference.lift, *0 * reference.storage])
        columns = np.hstack([self.vectors[:, :count], fresh])
        energies, masses = (columns.T @ product(matrix, columns) for matrix in (stiffness, reference.problem.mass))
        squares, turn = np.linalg.eigh(energies)
        if (kept := squares > _NEGLIGIBLE**2 * squares[-1]).sum() < count or squares[0] < -_NEGLIGIBLE:
            return None
        turn = turn[:, kept] / np.sqrt(squares[kept])
        return np.asarray(1 / np.linalg.eigvalsh(turn.T @ masses @ turn)[::-1][:count] - reference.lift)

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
        inverses, candidates = self.inverses, []
        residuals = np.abs(self._gram[0, :, 0].diagonal())
        # Nearer the next Ritz value the bound would be better, but that value may lie well above its eigenvalue.
        cuts = [*(inverses[:-1] + 2 * inverses[1:]) / 3, max(1 / self._ceiling, inverses[-1] / _FAR_ABOVE)]
        for count, cut in enumerate(cuts, start=1):
            if 0 < cut < inverses[count - 1] * (1 - _CLEAR):
                # The trace of a semidefinite matrix bounds its eigenvalues.
                candidates.append((cut + float(np.sum(residuals[:count] / (inverses[:count] - cut))), count, cut))
        candidates = sorted(each for each in candidates if each[0] < 1 / least)
        for _ in range(_GAPS_TRIED):
            if not candidates:
                break
            bound, count, cut = candidates[0]
            if self.reference.modes_below(1 / cut) == count:
                return count, bound
            candidates = [each for each in candidates if each[1] < count - 1]
        return None


def _border(matrix: Reals, columns: Reals) -> None:
    """Fill the last columns of a symmetric matrix, and the last rows."""
    old = len(matrix) - columns.shape[1]
    matrix[:, old:] = columns
    matrix[old:, :old] = columns[:old].T
    matrix[old:, old:] = (columns[old:] + columns[old:].T) / 2
