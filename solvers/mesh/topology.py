"""How the cells of a mesh join: sides, boundary, connected parts, and the plane of a flat mesh."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from ..core.arrays import Indices, Reals
from .mesh import CORNERS_PER_CELL, Mesh

# Coordinates printed to five or six figures leave a tilted plane about this rough, relative to its span.
_FLATNESS = 2e-5

_Result = TypeVar("_Result")


def once_per_mesh(compute: Callable[[Mesh], _Result]) -> Callable[[Mesh], _Result]:
    results: WeakKeyDictionary[Mesh, _Result] = WeakKeyDictionary()

    @wraps(compute)
    def remembered(mesh: Mesh) -> _Result:
        if mesh not in results:
            results[mesh] = compute(mesh)
        return results[mesh]

    return remembered


@dataclass(frozen=True, eq=False)
class Sides:
    """Every side of every surface cell, once."""

    corners: Indices
    """(sides, 2), directed as the first cell that uses the side runs."""
    middles: Indices
    """The mid-side node, or -1."""
    uses: Indices
    """How many cells meet there."""
    cell: Indices
    """The first of them."""
    of_cells: dict[str, Indices]
    """Cell type to (cells, corners): the number of the side from each corner to the next."""
    keys: Indices

    def find(self, pairs: Indices) -> Indices:
        """The number of the side between each pair of nodes, or -1."""
        wanted = pair_keys(pairs)
        if not len(self.keys):
            return np.full(len(wanted), -1)
        found = np.minimum(np.searchsorted(self.keys, wanted), len(self.keys) - 1)
        return np.where(self.keys[found] == wanted, found, -1)


def pair_keys(pairs: Indices) -> Indices:
    """One number for each pair of nodes, whichever way round it is given."""
    first, second = np.asarray(pairs, dtype=np.int64).reshape(-1, 2).T
    keys: Indices = (np.minimum(first, second) << 32) | np.maximum(first, second)
    return keys


@once_per_mesh
def sides(mesh: Mesh) -> Sides:
    none: Indices = np.empty(0, dtype=np.int64)
    pairs: list[Indices] = [none.reshape(0, 2)]
    names, middles, owners = [], [none], [none]
    for cell_type, numbers, nodes in mesh.blocks(2):
        names.append(cell_type)
        count = CORNERS_PER_CELL[cell_type]
        corners = nodes[:, :count]
        pairs.append(np.stack([corners, np.roll(corners, -1, axis=1)], axis=2).reshape(-1, 2))
        middles.append(nodes[:, count : 2 * count].ravel() if nodes.shape[1] > count else np.full(corners.size, -1))
        owners.append(np.repeat(np.arange(numbers.start, numbers.stop), count))
    every = np.concatenate(pairs)
    keys, first, inverse, uses = np.unique(pair_keys(every), return_index=True, return_inverse=True, return_counts=True)
    middle = np.full(len(keys), -1)
    np.maximum.at(middle, inverse, np.concatenate(middles))
    by_block = np.split(inverse, np.cumsum([len(block) for block in pairs])[:-1])[1:]
    of_cells: dict[str, Indices] = {
        name: part.reshape(-1, CORNERS_PER_CELL[name]) for name, part in zip(names, by_block, strict=True)
    }
    return Sides(every[first], middle, uses, np.concatenate(owners)[first], of_cells, keys)


def boundary(mesh: Mesh) -> Indices:
    """The sides that only one cell uses, with that cell on their left."""
    table = sides(mesh)
    return np.asarray(table.corners[table.uses == 1])


def middle_nodes(mesh: Mesh, pairs: Indices) -> Indices:
    """The node in the middle of each side, or -1."""
    table = sides(mesh)
    found = table.find(pairs)
    return np.append(table.middles, -1)[found]


def side_nodes(mesh: Mesh, pairs: Indices) -> Indices:
    middles = middle_nodes(mesh, pairs)
    return np.union1d(pairs.ravel(), middles[middles >= 0])


def side_tangents(mesh: Mesh, pairs: Indices) -> Reals:
    """(sides, 2, 3): the unit tangent at both ends, of the parabola through a side's three nodes."""
    start, end = mesh.points[pairs[:, 0]], mesh.points[pairs[:, 1]]
    middles = middle_nodes(mesh, pairs)
    bow = np.where(middles[:, None] >= 0, mesh.points[middles] - (start + end) / 2, 0.0)
    tangents = np.stack([end - start + 4 * bow, end - start - 4 * bow], axis=1)
    unit: Reals = tangents / np.maximum(np.linalg.norm(tangents, axis=2, keepdims=True), np.finfo(float).tiny)
    return unit


def cell_nodes(mesh: Mesh, cells: Indices | None = None) -> Indices:
    """The nodes of these cells, or of all."""
    used = np.zeros(len(mesh.points), dtype=bool)
    for _, numbers, nodes in mesh.blocks():
        rows = (
            slice(None) if cells is None else cells[(cells >= numbers.start) & (cells < numbers.stop)] - numbers.start
        )
        used[nodes[rows]] = True
    return np.flatnonzero(used)


@once_per_mesh
def cell_centres(mesh: Mesh) -> Reals:
    return np.concatenate(
        [mesh.points[nodes[:, : CORNERS_PER_CELL[name]]].mean(axis=1) for name, nodes in mesh.cells.items()]
    )


@once_per_mesh
def area_vectors(mesh: Mesh) -> Reals:
    """Each surface cell's normal times its area: half the cross product of its diagonals. Zero for other cells."""
    vectors = np.zeros((mesh.cell_count, 3))
    for cell_type, numbers, nodes in mesh.blocks(2):
        a, b, c, d = (mesh.points[nodes[:, corner % CORNERS_PER_CELL[cell_type]]] for corner in range(4))
        vectors[numbers] = np.cross(c - a, d - b) / 2
    return vectors


@once_per_mesh
def connected_parts(mesh: Mesh) -> tuple[int, Indices]:
    """How many parts share no node with one another, and the part of each cell."""
    firsts = np.concatenate([np.repeat(nodes[:, 0], nodes.shape[1]) for nodes in mesh.cells.values()])
    others = np.concatenate([nodes.ravel() for nodes in mesh.cells.values()])
    labels = linked_groups(len(mesh.points), firsts, others)
    parts, part_of_cell = np.unique(
        labels[np.concatenate([nodes[:, 0] for nodes in mesh.cells.values()])], return_inverse=True
    )
    return len(parts), part_of_cell


def linked_groups(count: int, first: Indices, second: Indices) -> Indices:
    """A label for each of `count` items, equal where a chain of the links first[i] - second[i] joins them."""
    links = sparse.coo_array((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
    labels: Indices = sparse.csgraph.connected_components(links, directed=False)[1]
    return labels


@dataclass(frozen=True, eq=False)
class Plane:
    origin: Reals
    """The point of the plane nearest the global origin."""
    axes: Reals
    """Rows: local x (global x projected, or y where the plane faces x), local y, and the normal."""

    def project(self, points: Reals) -> Reals:
        return points @ self.axes[:2].T


@once_per_mesh
def plane_of(mesh: Mesh) -> Plane | None:
    return plane_through(mesh.points[cell_nodes(mesh)])


def plane_through(points: Reals) -> Plane | None:
    """The plane that holds all the points, if one does. Its normal's largest component is positive."""
    centre = points.mean(axis=0)
    extents = np.ptp(points, axis=0)
    offsets = (points - centre) / (np.linalg.norm(extents) or 1.0)
    if extents.min() <= 1e-9 * extents.max():
        normal = np.eye(3)[2 - np.argmin(extents[::-1])]
    else:
        normal = np.linalg.eigh(offsets.T @ offsets)[1][:, 0]
        normal = normal * np.sign(normal[np.argmax(np.abs(normal))])
    if np.abs(offsets @ normal).max() > _FLATNESS:
        return None
    along = np.eye(3)[int(abs(normal[0]) > 0.9)]
    along = along - (along @ normal) * normal
    along /= np.linalg.norm(along)
    return Plane((centre @ normal) * normal, np.array([along, np.cross(normal, along), normal]))
