"""Values between the nodes of a mesh, by its cells' own shape functions."""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ..core.arrays import Reals, Sparse
from . import topology
from .mesh import Mesh
from .shape_functions import REFERENCE_NODES, shape_functions

# On a graded mesh the cell that holds a point need not have the nearest centre, but is among the nearest dozen.
_CANDIDATES = 12
# Enough for rounding level on a sound cell, as convergence is quadratic.
_NEWTON_STEPS = 6
# A point this near a cell, relative to its size, needs no other candidate.
_FOUND = 1e-6


def interpolation(mesh: Mesh, points: Reals) -> Sparse:
    """(points, nodes): gives nodal values at the place on the mesh nearest each point."""
    width = max(nodes.shape[1] for nodes in mesh.cells.values())
    weights, columns = np.zeros((len(points), width)), np.zeros((len(points), width), dtype=np.int64)
    gaps = np.full(len(points), np.inf)
    waiting = np.ones(len(points), dtype=bool)
    ranks = np.arange(1, min(_CANDIDATES, mesh.cell_count) + 1)
    for candidates in KDTree(topology.cell_centres(mesh)).query(points, ranks)[1].T:
        for cell_type, numbers, block in mesh.blocks():
            rows = np.flatnonzero(waiting & (candidates >= numbers.start) & (candidates < numbers.stop))
            nodes = block[candidates[rows] - numbers.start]
            places = mesh.points[nodes] - points[rows, None]
            values = _nearest_in_cells(cell_type, places)
            gap = np.linalg.norm(np.einsum("pn,pnk->pk", values, places), axis=1)
            waiting[rows] = gap > _FOUND * np.linalg.norm(places[:, 1] - places[:, 0], axis=1)
            closer = gap < gaps[rows]
            rows, padding = rows[closer], ((0, 0), (0, width - nodes.shape[1]))
            gaps[rows] = gap[closer]
            weights[rows], columns[rows] = np.pad(values[closer], padding), np.pad(nodes[closer], padding)
    starts = width * np.arange(len(points) + 1)
    matrix = sparse.csr_array((weights.ravel(), columns.ravel(), starts), (len(points), len(mesh.points)))
    matrix.eliminate_zeros()
    return matrix


def _nearest_in_cells(cell_type: str, places: Reals) -> Reals:
    """The shape functions at the place in each cell nearest the origin, by Gauss-Newton steps kept inside the cell."""
    reference = np.tile(REFERENCE_NODES[cell_type].mean(axis=0), (len(places), 1))
    for _ in range(_NEWTON_STEPS):
        values, slopes = shape_functions(cell_type, reference)
        tangents = slopes @ places
        metric = tangents @ tangents.swapaxes(1, 2)
        metric += np.eye(2) * (1e-12 * np.trace(metric, axis1=1, axis2=2) + np.finfo(float).tiny)[:, None, None]
        miss = (values[:, None] @ places).swapaxes(1, 2)
        reference = _inside(cell_type, reference - np.linalg.solve(metric, tangents @ miss)[:, :, 0])
    return shape_functions(cell_type, reference)[0]


def _inside(cell_type: str, reference: Reals) -> Reals:
    if cell_type.startswith("quad"):
        return np.clip(reference, -1, 1)
    beyond = np.maximum(reference.sum(axis=1, keepdims=True) - 1, 0)
    clipped: Reals = np.clip(reference - beyond / 2, 0, 1)
    return clipped
