"""Splitting cells at points on their sides: the one operation behind grading, edge layers and subdivision.

Neighbours split a shared side at the same point, so the mesh stays conforming, and new nodes follow curved cells.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Indices, Mask, Reals
from . import topology
from .editing import Piece, piece_of, with_cells
from .mesh import CORNERS_PER_CELL, NODES_PER_CELL, Mesh
from .uniform_subdivision import halved_uniformly

# Anchors of a cell with n corners: the corners, then n + k on side k, then 2 n inside. For each set of split
# sides, the anchors of each child. Other sets are these, turned.
_CHILDREN: dict[int, dict[tuple[int, ...], list[list[int]]]] = {
    3: {
        (0,): [[0, 3, 2], [3, 1, 2]],
        (0, 2): [[0, 3, 5], [3, 1, 2, 5]],
        (0, 1, 2): [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]],
    },
    4: {
        (0,): [[0, 4, 3], [4, 1, 2], [4, 2, 3]],
        (0, 3): [[0, 4, 8, 7], [4, 1, 2, 8], [7, 8, 2, 3]],
        (0, 2): [[0, 4, 6, 3], [4, 1, 2, 6]],
        (0, 1, 2, 3): [[0, 4, 8, 7], [4, 1, 5, 8], [8, 5, 2, 6], [7, 8, 6, 3]],
    },
}
_OTHER_SHAPE = {
    "triangle": "quad", "triangle6": "quad9", "quad": "triangle", "quad8": "triangle6", "quad9": "triangle6",
}  # fmt: skip
_CORNERS = {3: np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]), 4: np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])}


def cut_around(mesh: Mesh, nodes: Indices, fraction: float, at_most: float = np.inf) -> Mesh:
    """Cut a layer round these corner nodes: `fraction` of each side that leads away, but `at_most` long.

    The middle nodes of the sides cut are left unused.
    """
    corners = topology.sides(mesh).corners
    marked = np.isin(corners, nodes)
    lengths = np.linalg.norm(mesh.points[corners[:, 1]] - mesh.points[corners[:, 0]], axis=1)
    near = np.minimum(fraction, at_most / lengths)
    return cut_sides(mesh, np.where(marked[:, 0] == marked[:, 1], np.nan, np.where(marked[:, 0], near, 1 - near)))


def halved(mesh: Mesh) -> Mesh:
    """Every cell in four. The old nodes keep their numbers."""
    if (mesh.dimensions != 2).any():
        return halved_uniformly(mesh)
    return cut_sides(mesh, np.full(len(topology.sides(mesh).corners), 0.5))


def halved_sides(mesh: Mesh, cut: Mask) -> Mesh:
    """Cut these of `topology.sides` in the middle. No quad may have just three of them."""
    return cut_sides(mesh, np.where(cut, 0.5, np.nan))


@dataclass(frozen=True)
class _Children:
    """One child of each of some cells of a type."""

    parent_type: str
    rows: Indices
    corners: Indices
    places: Reals
    """(cells, corners, 2) in the parent's reference cell."""


class _Nodes:
    """The growing list of nodes. Each new one remembers two earlier ones that it lies between."""

    def __init__(self, mesh: Mesh) -> None:
        self.count = len(mesh.points)
        self.points = [mesh.points]
        self.between: list[Indices] = []

    def add(self, points: Reals, between: Indices) -> Indices:
        self.points.append(points)
        self.between.append(between)
        self.count += len(points)
        return np.arange(self.count - len(points), self.count)


def cut_sides(mesh: Mesh, fractions: Reals) -> Mesh:
    """`fractions` gives, for each side, how far from its first corner it is cut, or NaN."""
    table, nodes = topology.sides(mesh), _Nodes(mesh)
    on_sides = _side_points(mesh, fractions, nodes)
    pieces: list[Piece] = []
    families: list[_Children] = []
    for cell_type in mesh.cells:
        uncut = np.asarray(np.isnan(fractions[table.of_cells[cell_type]]).all(axis=1))
        pieces.append(piece_of(mesh, cell_type, uncut))
        families += _children(mesh, cell_type, fractions, on_sides, nodes)
    if not families:
        return mesh
    result = with_cells(mesh, pieces + _completed(mesh, families, nodes))
    edges = {name: _split_edge(pairs, table.find(pairs), on_sides) for name, pairs in mesh.edges.items()}
    return _with_new_nodes(replace(result, edges=edges), nodes)


def _side_points(mesh: Mesh, fractions: Reals, nodes: _Nodes) -> Indices:
    """The node at which each side is cut, or -1."""
    table = topology.sides(mesh)
    on_sides = np.where(fractions == 0.5, table.middles, -1)
    new = np.flatnonzero(~np.isnan(fractions) & (on_sides < 0))
    start, end = mesh.points[table.corners[new].T]
    along, middles = fractions[new, None], table.middles[new]
    bows = np.where(middles[:, None] >= 0, mesh.points[middles] - (start + end) / 2, 0.0)
    on_sides[new] = nodes.add(start + along * (end - start) + 4 * along * (1 - along) * bows, table.corners[new])
    return on_sides


def _children(mesh: Mesh, cell_type: str, fractions: Reals, on_sides: Indices, nodes: _Nodes) -> Iterator[_Children]:
    count, table = CORNERS_PER_CELL[cell_type], topology.sides(mesh)
    rows = np.flatnonzero(~np.isnan(fractions[table.of_cells[cell_type]]).all(axis=1))
    cells, sides = mesh.cells[cell_type][rows], table.of_cells[cell_type][rows]
    along = np.where(table.corners[sides, 0] == cells[:, :count], fractions[sides], 1 - fractions[sides])
    reference = np.broadcast_to(_CORNERS[count], (len(rows), count, 2))
    cuts = reference + along[..., None] * (np.roll(reference, -1, axis=1) - reference)
    inner, inner_places = _inner_points(mesh, cell_type, cells, cuts, nodes)
    anchors = np.column_stack([cells[:, :count], on_sides[sides], inner])
    places = np.concatenate([reference, cuts, inner_places[:, None]], axis=1)
    codes = ~np.isnan(along) @ (1 << np.arange(count))
    for code, children in _turned_patterns(count).items():
        chosen = np.flatnonzero(codes == code)
        for child in children if len(chosen) else ():
            yield _Children(cell_type, rows[chosen], anchors[chosen][:, child], places[chosen][:, child])


def _turned_patterns(count: int) -> dict[int, list[list[int]]]:
    """The children for each set of split sides, written as bits."""
    patterns: dict[int, list[list[int]]] = {}
    for sides, children in _CHILDREN[count].items():
        for turn in range(count):
            moved = [k // count * count + (k + turn) % count for k in range(2 * count)] + [2 * count]
            patterns.setdefault(sum(1 << moved[k] for k in sides), [[moved[k] for k in child] for child in children])
    return patterns


def _inner_points(mesh: Mesh, cell_type: str, cells: Indices, cuts: Reals, nodes: _Nodes) -> tuple[Indices, Reals]:
    """Where the cuts across a quad meet, if it is cut both ways."""
    inner = np.full(len(cells), -1)
    if CORNERS_PER_CELL[cell_type] == 3:
        return inner, np.zeros((len(cells), 2))
    one, opposite = np.array([cuts[:, 0, 0], cuts[:, 1, 1]]).T, np.array([cuts[:, 2, 0], cuts[:, 3, 1]]).T
    places = (np.fmin(one, opposite) + np.fmax(one, opposite)) / 2
    if cell_type == "quad9":
        inner = np.where((places == 0.5).all(axis=1), cells[:, 8], -1)
    new = ~np.isnan(places).any(axis=1) & (inner < 0)
    straight, bow = _interpolate(cell_type, mesh.points[cells[new]], places[new, None])
    inner[new] = nodes.add((straight + bow)[:, 0], cells[new][:, [0, 2]])
    return inner, places


def _interpolate(cell_type: str, values: Reals, places: Reals) -> tuple[Reals, Reals]:
    """Nodal values (cells, nodes, d) at places (cells, n, 2): the part from the corners, and the bow added to it."""
    count = CORNERS_PER_CELL[cell_type]
    u, v = places[..., 0], places[..., 1]
    linear = [1 - u - v, u, v] if count == 3 else [(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v]
    corners = values[:, :count]
    straight = np.stack(linear, axis=2) @ corners
    if values.shape[1] == count:
        return straight, np.zeros_like(straight)
    bows = values[:, count : 2 * count] - (corners + np.roll(corners, -1, axis=1)) / 2
    if count == 3:
        return straight, np.stack([4 * linear[k] * linear[(k + 1) % 3] for k in range(3)], axis=2) @ bows
    across_u, across_v = 4 * u * (1 - u), 4 * v * (1 - v)
    bow = np.stack([across_u * (1 - v), across_v * u, across_u * v, across_v * (1 - u)], axis=2) @ bows
    if values.shape[1] == 9:
        bubble = values[:, 8] - corners.mean(axis=1) - bows.sum(axis=1) / 2
        bow += (across_u * across_v)[..., None] * bubble[:, None]
    return straight, bow


def _with_middles(corners: Reals) -> Reals:
    """Values at the corners, then at the middle of each side, then at the centre."""
    return np.concatenate([corners, (corners + np.roll(corners, -1, axis=1)) / 2, corners.mean(1, keepdims=True)], 1)


def _completed(mesh: Mesh, families: list[_Children], nodes: _Nodes) -> list[Piece]:
    """Give the children their parents' order. Their sides are straight, but for the parent's own bow."""
    firsts = {cell_type: numbers.start for cell_type, numbers, _ in mesh.blocks()}
    pieces, positions = [], []
    for family in families:
        parent, count = family.parent_type, family.corners.shape[1]
        cell_type = parent if count == CORNERS_PER_CELL[parent] else _OTHER_SHAPE[parent]
        places = _with_middles(family.places)[:, : NODES_PER_CELL[cell_type]]
        straight, bow = _interpolate(parent, mesh.points[mesh.cells[parent][family.rows]], places)
        positions.append((_with_middles(straight[:, :count])[:, : places.shape[1]] + bow)[:, count:])
        thickness = None
        if mesh.thickness is not None:
            thickness = np.add(*_interpolate(parent, mesh.thickness[parent][family.rows, :, None], places))[..., 0]
        pieces.append(Piece(cell_type, family.corners, firsts[parent] + family.rows, thickness))
    middles = _middle_nodes(mesh, families, positions, nodes)
    return [replace(piece, nodes=np.hstack([piece.nodes, extra])) for piece, extra in zip(pieces, middles, strict=True)]


def _middle_nodes(mesh: Mesh, families: list[_Children], positions: list[Reals], nodes: _Nodes) -> list[Indices]:
    """A node for each position, shared between neighbours, and the old one on a side that was not cut."""
    pairs = []
    for family, extra in zip(families, positions, strict=True):
        corners = family.corners
        # A centre node is known by the diagonal it lies on.
        around = np.stack([corners, np.roll(corners, -1, axis=1)], axis=2)
        pairs.append(np.concatenate([around, corners[:, None, [0, 2]]], axis=1)[:, : extra.shape[1]].reshape(-1, 2))
    every = np.concatenate(pairs)
    _, first, inverse = np.unique(topology.pair_keys(every), return_index=True, return_inverse=True)
    numbers = topology.middle_nodes(mesh, every[first])
    new = first[numbers < 0]
    points = np.concatenate([extra.reshape(-1, 3) for extra in positions])
    numbers[numbers < 0] = nodes.add(points[new], every[new])
    parts = np.split(numbers[inverse], np.cumsum([len(part) for part in pairs])[:-1])
    return [part.reshape(extra.shape[:2]) for part, extra in zip(parts, positions, strict=True)]


def _split_edge(pairs: Indices, sides: Indices, on_sides: Indices) -> Indices:
    cuts = np.where(sides >= 0, on_sides[sides], -1)
    (start, end), at = pairs[cuts >= 0].T, cuts[cuts >= 0]
    return np.concatenate([pairs[cuts < 0], np.column_stack([start, at]), np.column_stack([at, end])])


def _with_new_nodes(mesh: Mesh, nodes: _Nodes) -> Mesh:
    labels, frames = mesh.node_labels, mesh.node_frames
    if labels is not None:
        labels = np.concatenate([labels, labels.max() + 1 + np.arange(nodes.count - len(labels))])
    for between in nodes.between if frames is not None else ():
        assert frames is not None
        # The rotation nearest the mean of two frames.
        left, _, right = np.linalg.svd(frames[between[:, 0]] + 0.999999 * frames[between[:, 1]])
        frames = np.concatenate([frames, left @ right])
    return replace(mesh, points=np.concatenate(nodes.points), node_labels=labels, node_frames=frames)
