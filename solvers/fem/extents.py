"""A selection as a surface or a line to integrate over."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..core.arrays import Indices, Reals, Sparse
from ..core.vectors import unit
from ..mesh import topology
from ..mesh.faces import faces_among
from ..mesh.mesh import Mesh
from ..mesh.quadrature import full_rule
from ..mesh.shape_functions import shape_functions
from ..model.selectors import Selected


def side_cells(mesh: Mesh, pairs: Indices) -> Mesh:
    """Sides as line cells on the same nodes."""
    nodes = np.column_stack([pairs, topology.middle_nodes(mesh, pairs)])
    cells = {"line": nodes[nodes[:, 2] < 0, :2], "line3": nodes[nodes[:, 2] >= 0]}
    return Mesh(mesh.points, {name: block for name, block in cells.items() if len(block)})


def extent_of(mesh: Mesh, chosen: Selected) -> Mesh:
    """On the same nodes, the first of these that it has: surface cells, faces of solids, line cells, sides."""
    found = []
    for dimension in (2, 1):
        cells = {
            name: nodes[chosen.cells[(chosen.cells >= span.start) & (chosen.cells < span.stop)] - span.start]
            for name, span, nodes in mesh.blocks(dimension)
        }
        found.append(Mesh(mesh.points, {name: block for name, block in cells.items() if len(block)}))
    found.insert(1, faces_among(mesh, chosen.nodes))
    return next((each for each in found if each.cells), None) or side_cells(mesh, chosen.sides)


@dataclass(frozen=True, eq=False)
class Samples:
    """The quadrature points of some cells."""

    weights: Reals
    values: Sparse
    """(points, nodes)"""
    directions: Reals
    """In global axes: a surface's normal, or a line's tangent."""
    cells: Indices


def samples_of(extent: Mesh) -> Samples:
    weights, values, directions, cells = [], [], [], []
    for cell_type, span, nodes in extent.blocks():
        points, rule = full_rule(cell_type)
        shapes, slopes = shape_functions(cell_type, points)
        tangents = slopes @ extent.points[nodes][:, None]
        vectors = tangents[:, :, 0] if tangents.shape[2] == 1 else np.cross(tangents[:, :, 0], tangents[:, :, 1])
        weights.append((np.linalg.norm(vectors, axis=2) * rule).ravel())
        directions.append(unit(vectors).reshape(-1, 3))
        cells.append(np.repeat(np.arange(span.start, span.stop), len(rule)))
        entries = np.tile(shapes.ravel(), len(nodes)), np.repeat(nodes, len(rule), axis=0).ravel()
        starts = nodes.shape[1] * np.arange(len(cells[-1]) + 1)
        values.append(sparse.csr_array((*entries, starts), (len(cells[-1]), len(extent.points))))
    stacked = sparse.vstack(values, format="csr")
    return Samples(np.concatenate(weights), stacked, np.concatenate(directions), np.concatenate(cells))
