"""Lagrange multipliers, as other programs export them, are eliminated before a solve and recovered after it.

The stiffness is [[K, B^T], [B, 0]], and no other matrix has entries in the multipliers' rows or columns. The motions
with B u = 0 are u = Z q, and the problem on q has the same finite eigenvalues, and no multipliers.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, sparse

from ..core.arrays import Array, Indices, Sparse
from ..core.errors import InputError
from ..core.memory import require_memory
from .problem import Pencil, Problem, SplitForm, Term, is_nearly
from .solution import Solution

# Of a constraint scaled to a largest entry of one: what is left of a row that others imply.
_REDUNDANT = 1e-11
# An entry of Z this small is the rounding of the elimination, and would only fill the matrices.
_NEGLIGIBLE = 1e-15


@dataclass(frozen=True)
class Elimination:
    whole: Problem
    reduced: Problem
    kept: Indices
    """The unknowns that are q."""
    basis: Sparse
    """Z, with rows of zeros for the multipliers."""
    reactions: Sparse
    """From the forces T Z q that are left over to the multipliers that balance them."""

    def restored(self, solution: Solution) -> Solution:
        values, left = solution.values, solution.left_vectors
        vectors = self._with_multipliers(values, solution.vectors, transposed=False)
        if left is not None:
            left = self._with_multipliers(values, left.conj(), transposed=True).conj()
        return replace(
            solution, vectors=vectors, left_vectors=left, residuals=self.whole.backward_errors(values, vectors)
        )

    def _with_multipliers(self, values: Array, vectors: Array, transposed: bool) -> Array:
        motions = self.basis @ vectors
        if not len(values):
            return np.asarray(motions)
        weights = np.array([self.whole.coefficients(value) for value in values]).T
        matrices = [matrix.T if transposed else matrix for matrix in self.whole.matrices]
        forces = sum((matrix @ motions) * row for matrix, row in zip(matrices, weights, strict=True))
        return np.asarray(motions - self.reactions @ forces)


def eliminate_multipliers(problem: Problem) -> Elimination | None:
    """None if the problem has none."""
    multipliers = _multipliers(problem)
    if not len(multipliers):
        return None
    constraints = sparse.csr_array(problem.stiffness[multipliers].real)
    constraints.eliminate_zeros()
    labels = sparse.csgraph.connected_components(abs(constraints) @ abs(constraints).T, directed=False)[1]
    order = np.argsort(labels, kind="stable")
    free, links, reactions = np.ones(problem.size, dtype=bool), [], []
    free[multipliers] = False
    for rows in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        columns = np.unique(constraints[rows].indices)
        require_memory(32.0 * len(rows) * len(columns), "Eliminating the multipliers", "Export the model without them.")
        block = constraints[rows][:, columns].toarray()
        scale = np.abs(block).max(axis=1, keepdims=True)
        turn, triangle, pivots = linalg.qr(block / scale, mode="economic", pivoting=True)
        rank = int(np.count_nonzero(np.abs(triangle.diagonal()) > _REDUNDANT))
        dependent, leading = columns[pivots[:rank]], triangle[:rank, :rank]
        free[dependent] = False
        link = -linalg.solve_triangular(leading, triangle[:rank, rank:])
        links.append(_entries(np.where(np.abs(link) > _NEGLIGIBLE, link, 0), dependent, columns[pivots[rank:]]))
        inverse = linalg.solve_triangular(leading, turn[:, :rank].T).T / scale
        reactions.append(_entries(inverse, multipliers[rows], dependent))
    kept = np.flatnonzero(free)
    if not len(kept):
        raise InputError("The Lagrange multipliers hold every unknown, so nothing can move. Check the constraints.")
    basis = _assembled([*links, (np.ones(len(kept)), kept, kept)], problem.size)[:, kept]
    return Elimination(problem, _projected(problem, basis), kept, basis, _assembled(reactions, problem.size))


def _multipliers(problem: Problem) -> Indices:
    stiffness = problem.stiffness
    possible = np.all([matrix.diagonal() == 0 for matrix in problem.matrices], axis=0)
    if not possible.any():
        return np.flatnonzero(possible)
    for matrix in problem.matrices[1:]:
        possible &= abs(matrix).sum(axis=0) + abs(matrix).sum(axis=1) == 0
    possible &= (abs(stiffness).sum(axis=1) > 0) & (abs(stiffness) @ possible == 0)
    chosen = sparse.diags_array(possible.astype(float))
    border = sparse.csr_array(chosen @ stiffness + stiffness @ chosen)
    return np.flatnonzero(possible & (not border.data.imag.any() and is_nearly(border, border.T)))


def _entries(block: Array, rows: Indices, columns: Indices) -> tuple[Array, Indices, Indices]:
    row, column = np.nonzero(block)
    return block[row, column], rows[row], columns[column]


def _assembled(parts: list[tuple[Array, Indices, Indices]], size: int) -> Sparse:
    values, rows, columns = map(np.concatenate, zip(*parts, strict=True))
    return sparse.csr_array((values, (rows, columns)), shape=(size, size))


def _projected(problem: Problem, basis: Sparse) -> Problem:
    stiffness, mass, *others = (sparse.csr_array(basis.T @ matrix @ basis) for matrix in problem.matrices)
    if not isinstance(problem, SplitForm):
        return Pencil(stiffness, mass, problem.symmetric or None)
    terms = [Term(term.function, matrix) for term, matrix in zip(problem.terms, others, strict=True)]
    return SplitForm(stiffness, mass, terms, problem.symmetric or None)
