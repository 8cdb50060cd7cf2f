"""The generalized Jacobi method (Bathe 11.3.1 and 11.3.2): sweeps of two-by-two transformations."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from ....core.arrays import Array, Indices, Reals, Sparse
from ...driver import Driver, Stalled
from ...events import Step
from ...method import Method, option
from .family import symmetric_state
from .transformation import DefinitePair, Transformation, candidates, transformation_objection

# Each sweep costs order n^3, outside LAPACK.
_LARGEST = 600
# Some fifty rounding errors: a rotation could not make a relative coupling smaller than this.
_UNCOUPLED = 1e-14


@dataclass(frozen=True)
class JacobiOptions:
    max_sweeps: int = option(40, "Sweeps before it gives up", least=1)


def rounds(size: int) -> Iterator[tuple[Indices, Indices]]:
    """One sweep as a round-robin tournament. The pairs of a round share no index, so they are turned together."""
    seats = np.arange(size + size % 2)
    for _ in range(len(seats) - 1):
        first, second = seats[: len(seats) // 2], seats[len(seats) // 2 :][::-1]
        playing = (first < size) & (second < size)
        yield first[playing], second[playing]
        seats[1:] = np.roll(seats[1:], 1)


def transposed_transformation(a: Reals, b: Reals, i: Indices, j: Indices) -> Sparse:
    """P^T, where P zeroes the entries (i, j) of both matrices and leaves a unit diagonal in B.

    Each block is B^(-1/2) times the rotation of 11.79 and 11.80; where B is the identity, that rotation alone.
    """
    scale = 1 / np.sqrt(b.diagonal())
    si, sj = scale[i], scale[j]
    aii, ajj, aij, bij = a[i, i] * si**2, a[j, j] * sj**2, a[i, j] * si * sj, b[i, j] * si * sj
    cosine = np.sqrt((1 - bij) * (1 + bij))
    across, along = 2 * aij - (aii + ajj) * bij, (aii - ajj) * cosine
    theta = np.arctan2(across * np.copysign(1, along), np.abs(along)) / 2
    theta[np.abs(across) <= _UNCOUPLED * np.sqrt(np.abs(aii * ajj))] = 0
    lean = np.arcsin(bij) / 2
    scale[i], scale[j] = si * np.cos(theta + lean) / cosine, sj * np.cos(theta - lean) / cosine
    entries = np.concatenate([scale, sj * np.sin(theta - lean) / cosine, -si * np.sin(theta + lean) / cosine])
    every = np.arange(len(a))
    return sparse.csr_array((entries, (np.concatenate([every, i, j]), np.concatenate([every, j, i]))), shape=a.shape)


def couplings(a: Reals, b: Reals) -> Reals:
    """The largest entry off the diagonal in each row of either matrix, relative to the diagonal."""
    worst = np.zeros(len(a))
    for matrix in (a, b):
        sizes = np.abs(matrix.diagonal())
        # The diagonal of a motion without mass, or of a rigid one, ends as rounding error.
        sizes = np.sqrt(sizes + 1e-3 * sizes.max())
        off = np.abs(matrix - np.diag(matrix.diagonal())) / np.maximum(np.outer(sizes, sizes), 1e-300)
        worst = np.maximum(worst, off.max(axis=1))
    return worst


class _Jacobi(Transformation[JacobiOptions]):
    def diagonalize(self, pair: DefinitePair) -> Array:
        state, max_sweeps = self.state, self.options.max_sweeps
        a, b, rows = pair.a, pair.b, np.eye(len(pair.a))
        for _ in range(max_sweeps):
            step = state.monitor.next_step()
            for i, j in rounds(len(a)):
                state.monitor.check()
                turn = transposed_transformation(a, b, i, j)
                a, b, rows = turn @ (turn @ a).T, turn @ (turn @ b).T, turn @ rows
            a, b = (a + a.T) / 2, (b + b.T) / 2
            values, left = pair.eigenvalues(a.diagonal() / b.diagonal()), couplings(a, b)
            wanted = candidates(state, values)
            state.monitor.emit(Step(step, values[wanted], left[wanted]))
            if left.max() <= 10 * _UNCOUPLED:
                return rows[wanted].T
        raise Stalled(f"The matrices were not diagonal after {max_sweeps} sweeps. Raise max_sweeps, or use 'auto'.")


JACOBI = Method(
    "jacobi",
    f"Generalized Jacobi: sweeps of rotations make both matrices diagonal; for at most {_LARGEST} unknowns.",
    JacobiOptions,
    Driver(symmetric_state, _Jacobi),
    partial(transformation_objection, _LARGEST),
)
