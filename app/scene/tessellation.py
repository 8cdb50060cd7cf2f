"""Triangles for a mesh: its cells subdivided by their own shape functions, or a lighter surface when they are many."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...solvers.core.arrays import Indices, Reals, Sparse
from ...solvers.mesh import topology
from ...solvers.mesh.mesh import CORNERS_PER_CELL, Mesh
from ...solvers.mesh.shape_functions import REFERENCE_NODES, shape_functions

_FINEST = 8
_LIGHTEN_ABOVE = 1.6


@dataclass(frozen=True, eq=False)
class Tessellation:
    sampler: Sparse
    """(points, nodes): takes any value from the nodes to the drawn points."""
    triangles: Indices
    cell: Indices
    """The cell that each triangle lies in."""
    lightened: bool = False


def tessellate(mesh: Mesh, budget: int) -> Tessellation:
    """Subdivide up to `budget` triangles; lighten only what is well beyond it."""
    fewest = sum(len(nodes) * (CORNERS_PER_CELL[name] - 2) for name, nodes in mesh.cells.items())
    if fewest > _LIGHTEN_ABOVE * budget:
        return _lightened(mesh, budget)
    finest = 1 if set(mesh.cells) == {"triangle"} else _FINEST
    affordable = int(math.sqrt(budget / fewest))
    # Past two divisions, the one that shows the mid-side nodes, half the budget is smooth enough.
    return _subdivided(mesh, max(1, min(finest, affordable, max(2, int(math.sqrt(budget / 2 / fewest))))))


def _lattice(corners: int, n: int) -> tuple[Indices, Indices]:
    """Each lattice point's weights on the cell's corners, in whole parts of n squared, and the triangles."""
    i, j = (axis.ravel() for axis in np.meshgrid(np.arange(n + 1), np.arange(n + 1)))
    first = np.flatnonzero((i < n) & (j < n))
    a, b, c, d = first, first + 1, first + n + 2, first + n + 1
    triangles = np.concatenate([np.column_stack([a, b, d]), np.column_stack([b, c, d])])
    if corners == 4:
        return np.column_stack([(n - i) * (n - j), i * (n - j), i * j, (n - i) * j]), triangles
    inside = i + j <= n
    renumbered = np.cumsum(inside) - 1
    return n * np.column_stack([n - i - j, i, j])[inside], renumbered[triangles[inside[triangles].all(axis=1)]]


def _subdivided(mesh: Mesh, n: int) -> Tessellation:
    # Neighbours name a shared point alike: by the sum, over its corners, of whole weights times random tags.
    tags = np.random.default_rng(0).integers(2**63, size=len(mesh.points), dtype=np.uint64)
    names, samplers, triangles, cells, offset = [], [], [], [], 0
    for cell_type, numbers, nodes in mesh.blocks():
        corners = CORNERS_PER_CELL[cell_type]
        weights, local = _lattice(corners, n)
        values = shape_functions(cell_type, weights @ REFERENCE_NODES[cell_type][:corners] / n**2)[0]
        samplers.append(_rows(np.round(values, 12), nodes, len(mesh.points)))
        names.append((tags[nodes[:, :corners]] @ weights.T.astype(np.uint64)).ravel())
        triangles.append((offset + len(weights) * np.arange(len(nodes))[:, None, None] + local).reshape(-1, 3))
        cells.append(np.repeat(np.arange(numbers.start, numbers.stop), len(local)))
        offset += len(weights) * len(nodes)
    _, first, merged = np.unique(np.concatenate(names), return_index=True, return_inverse=True)
    sampler = sparse.vstack(samplers, format="csr")[first]
    sampler.eliminate_zeros()
    return Tessellation(sampler, merged[np.concatenate(triangles)], np.concatenate(cells))


def _rows(values: Reals, nodes: Indices, node_count: int) -> Sparse:
    """One row for each lattice point of each cell."""
    count, width = len(nodes) * len(values), nodes.shape[1]
    entries = (np.tile(values.ravel(), len(nodes)), np.repeat(nodes, len(values), axis=0).ravel())
    return sparse.csr_array((*entries, width * np.arange(count + 1)), shape=(count, node_count))


def _lightened(mesh: Mesh, budget: int) -> Tessellation:
    """Vertex clustering: one real node stands for all those joined to it within a box of a grid."""
    triangles, cell = _corner_triangles(mesh)
    pitch = math.sqrt(2 * float(np.linalg.norm(topology.area_vectors(mesh), axis=1).sum()) / budget)
    scaled = (mesh.points - mesh.points.min(axis=0)) / pitch + 0.5
    box = np.floor(scaled).astype(np.int64) @ [1 << 40, 1 << 20, 1]
    start, end = triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()
    joined = box[start] == box[end]
    cluster = topology.linked_groups(len(mesh.points), start[joined], end[joined])
    coarse = cluster[triangles]
    kept = (coarse != np.roll(coarse, 1, axis=1)).all(axis=1)
    used, renumbered = np.unique(coarse[kept], return_inverse=True)
    nodes = _representatives(mesh, cluster, np.linalg.norm(scaled % 1 - 0.5, axis=1))[used]
    sampler = sparse.csr_array((np.ones(len(nodes)), nodes, np.arange(len(nodes) + 1)), (len(nodes), len(mesh.points)))
    return Tessellation(sampler, renumbered.reshape(-1, 3), cell[kept], lightened=True)


def _representatives(mesh: Mesh, cluster: Indices, off_centre: Reals) -> Indices:
    """Each cluster's most central node; but on the rim its outermost one, which keeps edges and corners."""
    rim = np.unique(topology.boundary(mesh))
    off_centre[rim] = -1 - np.linalg.norm(mesh.points[rim] - mesh.points.mean(axis=0), axis=1) / mesh.span
    best = np.full(cluster.max() + 1, np.inf)
    np.minimum.at(best, cluster, off_centre)
    winners = np.flatnonzero(off_centre == best[cluster])
    nodes = np.empty(len(best), dtype=np.int64)
    nodes[cluster[winners]] = winners
    return nodes


def _corner_triangles(mesh: Mesh) -> tuple[Indices, Indices]:
    triangles, cells = [], []
    for cell_type, numbers, nodes in mesh.blocks():
        for corner in range(1, CORNERS_PER_CELL[cell_type] - 1):
            triangles.append(nodes[:, [0, corner, corner + 1]])
            cells.append(np.arange(numbers.start, numbers.stop))
    return np.concatenate(triangles), np.concatenate(cells)
