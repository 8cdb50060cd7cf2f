"""Values between the nodes of a mesh, by its cells' own shape functions."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..core.arrays import Indices, Reals, Sparse
from . import topology
from .cell_types import CELL_TYPES
from .mesh import Mesh
from .shape_functions import REFERENCE_NODES, shape_functions

# On a graded mesh the cell that holds a point need not have the nearest centre, but is among so many nearest ones.
# Some twenty tetrahedra meet at a node.
_CANDIDATES = {1: 4, 2: 12, 3: 32}
# Enough for rounding level on a sound cell, as convergence is quadratic.
_NEWTON_STEPS = 6
# A point this near a cell, relative to its size, needs no other candidate.
_FOUND = 1e-6


@dataclass(frozen=True, eq=False)
class Location:
    """The place on a mesh that is nearest each of some points."""

    cells: Indices
    gaps: Reals
    values: Sparse
    """(points, nodes): gives nodal values there."""
    slopes: list[Sparse]
    """The same for their slopes along each of the cell's reference coordinates."""


def interpolation(mesh: Mesh, points: Reals) -> Sparse:
    return locate(mesh, points).values


def locate(mesh: Mesh, points: Reals) -> Location:
    from scipy.spatial import KDTree

    width, depth = max(nodes.shape[1] for nodes in mesh.cells.values()), int(mesh.dimensions.max())
    weights, columns = np.zeros((len(points), 1 + depth, width)), np.zeros((len(points), width), dtype=np.int64)
    gaps, cells = np.full(len(points), np.inf), np.zeros(len(points), dtype=np.int64)
    waiting = np.ones(len(points), dtype=bool)
    ranks = np.arange(1, min(_CANDIDATES[depth], mesh.cell_count) + 1)
    for candidates in KDTree(topology.cell_centres(mesh)).query(points, ranks)[1].T:
        for cell_type, numbers, block in mesh.blocks():
            rows = np.flatnonzero(waiting & (candidates >= numbers.start) & (candidates < numbers.stop))
            nodes = block[candidates[rows] - numbers.start]
            places = mesh.points[nodes] - points[rows, None]
            values, slopes = shape_functions(cell_type, _nearest_in_cells(cell_type, places))
            gap = np.linalg.norm(np.einsum("pn,pnk->pk", values, places), axis=1)
            waiting[rows] = gap > _FOUND * np.linalg.norm(places[:, 1] - places[:, 0], axis=1)
            closer = gap < gaps[rows]
            rows, count = rows[closer], nodes.shape[1]
            gaps[rows], cells[rows], weights[rows] = gap[closer], candidates[rows], 0
            weights[rows, 0, :count], weights[rows, 1 : 1 + slopes.shape[1], :count] = values[closer], slopes[closer]
            columns[rows, :count] = nodes[closer]
    starts, shape = width * np.arange(len(points) + 1), (len(points), len(mesh.points))
    matrices = [
        sparse.csr_array((each.ravel(), columns.ravel(), starts), shape, copy=True) for each in weights.swapaxes(0, 1)
    ]
    for matrix in matrices:
        matrix.eliminate_zeros()
    return Location(cells, gaps, matrices[0], matrices[1:])


def _nearest_in_cells(cell_type: str, places: Reals) -> Reals:
    """The reference place in each cell that is nearest the origin, by Gauss-Newton steps kept inside the cell."""
    reference = np.tile(REFERENCE_NODES[cell_type].mean(axis=0), (len(places), 1))
    for _ in range(_NEWTON_STEPS):
        values, slopes = shape_functions(cell_type, reference)
        tangents = slopes @ places
        metric = tangents @ tangents.swapaxes(1, 2)
        floor = 1e-12 * np.trace(metric, axis1=1, axis2=2) + np.finfo(float).tiny
        miss = (values[:, None] @ places).swapaxes(1, 2)
        step = np.linalg.solve(metric + np.eye(metric.shape[1]) * floor[:, None, None], tangents @ miss)
        reference = _inside(cell_type, reference - step[:, :, 0])
    return reference


def _inside(cell_type: str, reference: Reals) -> Reals:
    shape = CELL_TYPES[cell_type].shape
    if shape == "pyramid":
        height = np.clip(reference[:, 2:], 0, 1 - 1e-9)
        return np.hstack([np.clip(reference[:, :2], height - 1, 1 - height), height])
    inside = np.clip(reference, -1, 1)
    if count := {"triangle": 2, "wedge": 2, "tetra": 3}.get(shape):
        simplex = reference[:, :count]
        simplex = np.maximum(simplex - np.maximum(simplex.sum(axis=1, keepdims=True) - 1, 0) / count, 0)
        inside[:, :count] = simplex / np.maximum(simplex.sum(axis=1, keepdims=True), 1)
    return inside
