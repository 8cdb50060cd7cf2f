"""The block Lanczos recurrence for the operator (K - sigma M)^-1 M, whose eigenvalues are 1 / (lambda - sigma)."""

from typing import NamedTuple

import numpy as np

from ....core.arrays import Array, Indices, Reals
from ....linalg.factorization import Factorization
from ....linalg.orthogonalization import Extension, extend, subtract_combinations
from ...monitor import Monitor
from ...problem import Pencil

_RUNAWAY = 1e32
_STRIP = 4096


class Ritz(NamedTuple):
    thetas: Reals
    residuals: Reals
    """|Op x - theta x| in the M-norm."""
    coordinates: Array
    """Of Op x, one column a pair. That is one free step of inverse iteration better than x."""


class Recurrence:
    """Op Q_j = Q_(j-1) B_(j-1)^T + Q_j A_j + Q_(j+1) B_j, with every Q kept M-orthogonal to the `locked` rows."""

    def __init__(
        self,
        pencil: Pencil,
        factors: Factorization,
        locked: Array,
        shape: tuple[int, int],
        generator: np.random.Generator,
    ) -> None:
        self._width, steps = shape
        self._pencil, self._factors, self._locked, self._generator = pencil, factors, locked, generator
        self._room = pencil.checked_mass.rank - len(locked)
        capacity = max(min(self._width * (steps + 1), self._room), 0)
        # Rows, so that each block is contiguous and memory is touched only as the basis grows.
        self._basis = np.empty((capacity, pencil.size))
        self._projection = np.zeros((capacity, capacity))
        # The previous block starts at `_previous`, the one still to be multiplied at `_start`.
        self._previous = self._start = self._end = 0
        self._weighted = np.empty((pencil.size, 0))
        self._top_up()

    @property
    def exhausted(self) -> bool:
        return self._start == self._end

    def advance(self, monitor: Monitor) -> None:
        previous, start, end = self._previous, self._start, self._end
        with monitor.timing("solve"):
            block = self._factors.solve(self._weighted)
        monitor.check()
        with monitor.timing("orthogonalize"):
            diagonal = self._weighted.T @ block
            self._weighted = np.empty((len(block), 0))
            self._projection[start:end, start:end] = (diagonal + diagonal.T) / 2
            local = self._projection[start:end, previous:end]
            subtract_combinations(block, local, self._basis[previous:end])
            self._previous, self._start = start, end
            coupling = self._append(self._extend(block, np.linalg.norm(local, axis=1)))
            self._projection[end : self._end, start:end] = coupling
            self._top_up()

    def ritz(self) -> Ritz:
        previous, start, end = self._previous, self._start, self._end
        thetas, vectors = np.linalg.eigh(self._projection[:start, :start], UPLO="L")
        tails = self._projection[start:end, previous:start] @ vectors[previous:start]
        return Ritz(thetas, np.linalg.norm(tails, axis=0), np.vstack([vectors * thetas, tails]))

    def rows(self, ritz: Ritz, chosen: Indices) -> Array:
        """The chosen Ritz vectors."""
        coordinates = ritz.coordinates[:, chosen] / ritz.thetas[chosen]
        return np.asarray(coordinates.T @ self._basis[: len(coordinates)])

    def harvest(self, ritz: Ritz, chosen: Indices) -> Array:
        """`rows`, formed in the basis's own memory, the rest of which is given back. This ends the recurrence."""
        coordinates = ritz.coordinates[:, chosen] / ritz.thetas[chosen]
        basis = self._basis
        del self._basis, self._weighted
        for start in range(0, self._pencil.size, _STRIP):
            strip = slice(start, start + _STRIP)
            basis[: len(chosen), strip] = coordinates.T @ basis[: len(coordinates), strip]
        basis.resize((len(chosen), self._pencil.size), refcheck=False)
        return basis

    def _extend(self, block: Array, removed: Reals | float = 0.0) -> Extension:
        bases = (self._locked.T, self._basis[: self._end].T)
        return extend(block, bases, self._pencil.mass, removed, self._pencil.checked_mass.clean)

    def _append(self, extension: Extension) -> Array:
        """Add the vectors to the block still to be multiplied, and return their rows of the factor."""
        vectors, weighted, factor = extension
        if len(factor) > (space := len(self._basis) - self._end):
            # The whole space is nearly spanned, so the weakest directions can only be rounding.
            kept = np.linalg.svd(factor)[0][:, :space]
            vectors, weighted, factor = vectors @ kept, weighted @ kept, kept.T @ factor
        self._curb(vectors)
        self._weighted = weighted if self.exhausted else np.hstack([self._weighted, weighted])
        self._basis[self._end : self._end + vectors.shape[1]] = vectors.T
        self._end += vectors.shape[1]
        return factor

    def _curb(self, vectors: Array) -> None:
        """Massless unknowns do not feed back into the recurrence, but could grow until they overflow."""
        massless, scales = self._pencil.checked_mass.massless, self._pencil.scales
        if (scales.stiffnesses[massless] @ np.square(vectors[massless]) > _RUNAWAY * scales.largest).any():
            vectors[massless] = 0.0

    def _top_up(self) -> None:
        """Start, or go on past an invariant subspace, with random vectors."""
        missing = min(self._start + self._width, len(self._basis)) - self._end
        if missing > 0:
            self._append(self._extend(self._pencil.checked_mass.random_block(self._generator, missing)))
