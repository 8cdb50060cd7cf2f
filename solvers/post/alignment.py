"""Settling what an eigensolver leaves arbitrary: each mode's sign or phase, and the basis of a repeated one."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..core.arrays import Array, Indices, Reals, Sparse
from ..eigen.problem import Pencil
from ..eigen.solution import Solution
from ..fem.system import System
from ..mesh.mesh import Mesh

# Only eigenvalues equal to rounding are mixed: any mixture is then as good a mode as the solver's own.
_SAME = 1e-9


def aligned(solution: Solution, system: System, mesh: Mesh | None) -> Solution:
    """Turn repeated modes, in place, to follow the axes, and make each mode's largest entry positive."""
    problem, vectors, residuals = system.problem, solution.vectors, solution.residuals.copy()
    if mesh is not None and system.expansion is not None and isinstance(problem, Pencil) and problem.real_symmetric:
        groups = repeats(np.where(solution.rigid, 0.0, solution.values), _SAME)
        weight = _weight_on_unknowns(system.expansion, mesh.points) if groups else None
        for group in groups:
            block = np.ascontiguousarray(vectors[:, group])
            vectors[:, group] = block = block @ np.linalg.eigh(block.T @ (weight @ block))[1]
            residuals[group] = problem.backward_errors(solution.values[group], block)
    if solution.left_vectors is None:
        for column in vectors.T:
            _make_peak_positive(column)
    return replace(solution, residuals=residuals)


def repeats(values: Array, width: float) -> list[Indices]:
    """The runs of two or more sorted values that lie within a relative `width` of their neighbours."""
    breaks = np.flatnonzero(np.abs(np.diff(values)) > width * np.abs(values[1:])) + 1
    return [run for run in np.split(np.arange(len(values)), breaks) if len(run) > 1]


def _weight_on_unknowns(expansion: Sparse, points: Reals) -> Sparse:
    """The form sum w |u|^2, for a weight w that is even in each coordinate but differs between them.

    It does not couple modes that are even or odd about the centre lines, so diagonalizing it brings them out pure.
    """
    centred = points - (points.max(axis=0) + points.min(axis=0)) / 2
    x, y, z = (centred / np.abs(centred).max()).T ** 2
    weights = np.outer(np.exp(-8 * y - 3 * z) + 0.1 * x, [1.0, 1.7, 2.9, 0, 0, 0])
    return expansion.T @ sparse.diags_array(weights.ravel()) @ expansion


def _make_peak_positive(column: Array) -> None:
    # Of several equal peaks take the first, so that rounding does not choose.
    size = np.abs(column)
    peak = column[np.argmax(size >= (1 - 1e-6) * size.max())]
    if peak != abs(peak):
        column *= abs(peak) / peak
