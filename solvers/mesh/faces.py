"""The outer faces of a mesh's volume cells."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Indices
from . import topology
from .cell_types import CELL_TYPES, SURFACE_CELLS
from .mesh import Mesh

_BY_NODES = {count: name for name, count in SURFACE_CELLS.items()}
# The nodes of a face by its number of them, run the other way round.
_REVERSED = {3: [0, 2, 1], 4: [0, 3, 2, 1], 6: [0, 2, 1, 5, 4, 3], 8: [0, 3, 2, 1, 7, 6, 5, 4]}


@dataclass(frozen=True, eq=False)
class Faces:
    mesh: Mesh
    """Surface cells on the same nodes, facing outward."""
    parents: Indices
    """The volume cell behind each."""


@topology.once_per_mesh
def outer_faces(mesh: Mesh) -> Faces:
    """Those that only one volume cell has."""
    faces: defaultdict[int, list[Indices]] = defaultdict(list)
    parents: defaultdict[int, list[Indices]] = defaultdict(list)
    for cell_type, numbers, nodes in mesh.blocks(3):
        for face in CELL_TYPES[cell_type].faces:
            faces[len(face)].append(nodes[:, face])
            parents[len(face)].append(np.arange(numbers.start, numbers.stop))
    cells, behind = {}, [np.empty(0, dtype=np.int64)]
    for count, blocks in faces.items():
        nodes, name = np.concatenate(blocks), _BY_NODES[count]
        corners = np.sort(nodes[:, : CELL_TYPES[name].corners], axis=1)
        order = np.lexsort(corners.T)
        repeated = (corners[order[1:]] == corners[order[:-1]]).all(axis=1)
        alone = np.sort(order[~(np.append(repeated, False) | np.insert(repeated, 0, False))])
        if len(alone):
            behind.append(np.concatenate(parents[count])[alone])
            cells[name] = _outward(mesh, nodes[alone], CELL_TYPES[name].corners, behind[-1])
    return Faces(Mesh(mesh.points, cells), np.concatenate(behind))


def _outward(mesh: Mesh, nodes: Indices, corners: int, parents: Indices) -> Indices:
    """Files number cells of either hand."""
    a, b, c, d = (mesh.points[nodes[:, corner % corners]] for corner in range(4))
    away = mesh.points[nodes[:, :corners]].mean(axis=1) - topology.cell_centres(mesh)[parents]
    inward = (np.cross(c - a, d - b) * away).sum(axis=1) < 0
    return np.where(inward[:, None], nodes[:, _REVERSED[nodes.shape[1]]], nodes)


def faces_among(mesh: Mesh, nodes: Indices) -> Mesh:
    """The outer faces that have all their nodes among these."""
    marks = np.zeros(len(mesh.points), dtype=bool)
    marks[nodes] = True
    chosen = {name: block[marks[block].all(axis=1)] for name, block in outer_faces(mesh).mesh.cells.items()}
    return Mesh(mesh.points, {name: block for name, block in chosen.items() if len(block)})
