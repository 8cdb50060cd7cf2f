"""Changes to a mesh that carry its groups along."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..core.arrays import Indices, Mask, Reals
from ..core.errors import InputError
from . import topology
from .mesh import CORNERS_PER_CELL, Mesh
from .quality import check_cells

# The nodes of a triangle and a quad, run the other way round.
_REVERSED = {3: [0, 2, 1, 5, 4, 3], 4: [0, 3, 2, 1, 7, 6, 5, 4, 8]}
# The triangles either side of the diagonal from corner 0, and from corner 1.
_HALVES = (([0, 1, 2, 4, 5, 8], [0, 2, 3, 8, 6, 7]), ([1, 2, 3, 5, 6, 8], [1, 3, 0, 8, 7, 4]))


@dataclass(frozen=True)
class Piece:
    """New cells, each with the number of the cell it comes from."""

    cell_type: str
    nodes: Indices
    parents: Indices
    thickness: Reals | None = None


def piece_of(mesh: Mesh, cell_type: str, rows: Mask, columns: list[int] | None = None, new_type: str = "") -> Piece:
    """Some of the cells of one type, with their nodes taken in the order of `columns`."""
    numbers = next(np.arange(span.start, span.stop) for name, span, _ in mesh.blocks() if name == cell_type)
    taken = columns or slice(None)
    thickness = (
        mesh.thickness[cell_type][rows][:, taken] if cell_type in (mesh.thickness or ()) and mesh.thickness else None
    )
    return Piece(new_type or cell_type, mesh.cells[cell_type][rows][:, taken], numbers[rows], thickness)


def with_cells(mesh: Mesh, pieces: Iterable[Piece]) -> Mesh:
    """The pieces in place of the cells. They inherit their parents' regions, and keep their parents' order."""
    by_type: defaultdict[str, list[Piece]] = defaultdict(list)
    for piece in pieces:
        if len(piece.nodes):
            by_type[piece.cell_type].append(piece)
    cells, thickness, lineage = {}, {}, []
    for cell_type, group in by_type.items():
        parents = np.concatenate([piece.parents for piece in group])
        order = np.argsort(parents, kind="stable")
        lineage.append(parents[order])
        cells[cell_type] = np.concatenate([piece.nodes for piece in group])[order]
        if given := [piece.thickness for piece in group if piece.thickness is not None]:
            thickness[cell_type] = np.concatenate(given)[order]
    parents = np.concatenate(lineage)
    return replace(
        mesh,
        cells=cells,
        regions=_inherited(mesh, parents),
        thickness=thickness or None,
        directions=None if mesh.directions is None else mesh.directions[parents],
    )


def _inherited(mesh: Mesh, parents: Indices) -> dict[str, Indices]:
    if not mesh.regions:
        return {}
    lineage = (np.ones(len(parents), dtype=bool), (parents, np.arange(len(parents))))
    children = sparse.csr_array(lineage, shape=(mesh.cell_count, len(parents)))
    return {name: np.unique(children[members].indices).astype(np.int64) for name, members in mesh.regions.items()}


def with_nodes(mesh: Mesh, kept: Indices, new_numbers: Indices) -> Mesh:
    """Keep these nodes only. `new_numbers` says which of them each old node becomes, or -1."""
    edges = {name: new_numbers[pairs] for name, pairs in mesh.edges.items()}
    node_sets = {name: np.unique(new_numbers[nodes]) for name, nodes in mesh.node_sets.items()}
    return replace(
        mesh,
        points=mesh.points[kept],
        cells={cell_type: new_numbers[nodes] for cell_type, nodes in mesh.cells.items()},
        edges={name: pairs[(pairs >= 0).all(axis=1)] for name, pairs in edges.items()},
        node_sets={name: nodes[nodes >= 0] for name, nodes in node_sets.items()},
        faces={name: np.setdiff1d(new_numbers[nodes], [-1]) for name, nodes in mesh.faces.items()},
        node_labels=None if mesh.node_labels is None else mesh.node_labels[kept],
        node_frames=None if mesh.node_frames is None else mesh.node_frames[kept],
    )


def without_unused_nodes(mesh: Mesh) -> Mesh:
    kept = topology.cell_nodes(mesh)
    if len(kept) == len(mesh.points):
        return mesh
    new_numbers = np.full(len(mesh.points), -1)
    new_numbers[kept] = np.arange(len(kept))
    return with_nodes(mesh, kept, new_numbers)


def flipped(mesh: Mesh, which: Mask) -> Mesh:
    """These cells turned over."""
    if not which.any():
        return mesh
    pieces = []
    for cell_type, numbers, nodes in mesh.blocks():
        if not which[numbers].any():
            pieces.append(piece_of(mesh, cell_type, ~which[numbers]))
            continue
        backwards = _REVERSED[CORNERS_PER_CELL[cell_type]][: nodes.shape[1]]
        pieces += [piece_of(mesh, cell_type, ~which[numbers]), piece_of(mesh, cell_type, which[numbers], backwards)]
    return with_cells(mesh, pieces)


def scaled_mesh(mesh: Mesh, scale: float) -> Mesh:
    thickness = mesh.thickness and {cell_type: values * scale for cell_type, values in mesh.thickness.items()}
    return mesh if scale == 1 else replace(mesh, points=mesh.points * scale, thickness=thickness)


def first_order(mesh: Mesh) -> Mesh:
    pieces = []
    for cell_type, nodes in mesh.cells.items():
        corners = list(range(CORNERS_PER_CELL[cell_type]))
        linear = "triangle" if len(corners) == 3 else "quad"
        pieces.append(piece_of(mesh, cell_type, np.ones(len(nodes), dtype=bool), corners, linear))
    return without_unused_nodes(with_cells(mesh, pieces))


def triangulated(mesh: Mesh, wider_than: float = 0.0, always_from_first: bool = False) -> Mesh:
    """Cut each nine-node quad that has a corner `wider_than` radians in two, through its widest corner."""
    if "quad9" not in mesh.cells:
        return mesh
    angles = corner_angles(mesh, "quad9")
    cut = angles.max(axis=1) > wider_than
    diagonal = np.argmax(angles.round(6), axis=1) % 2 * (not always_from_first)
    pieces = [
        piece_of(mesh, name, ~cut if name == "quad9" else np.ones(len(nodes), dtype=bool))
        for name, nodes in mesh.cells.items()
    ]
    for start, halves in enumerate(_HALVES):
        pieces += [piece_of(mesh, "quad9", cut & (diagonal == start), half, "triangle6") for half in halves]
    return with_cells(mesh, pieces)


def is_sound(mesh: Mesh, flat: bool) -> bool:
    """Whether no cell folds over, nor, in a mesh that is flat, covers another."""
    try:
        check_cells(mesh, np.array([0.0, 0.0, 1.0]) if flat else None)
    except InputError:
        return False
    return all(np.abs(corner_angles(mesh, name) - np.pi / 2).max() < np.pi / 2 - 1e-5 for name in mesh.cells)


def corner_angles(mesh: Mesh, cell_type: str) -> Reals:
    """(cells, corners): the angle between the sides' tangents, which passes pi where a cell folds over."""
    count = CORNERS_PER_CELL[cell_type]
    nodes = mesh.points[mesh.cells[cell_type]]
    chords = np.roll(nodes[:, :count], -1, axis=1) - nodes[:, :count]
    bows = nodes[:, count : 2 * count] - nodes[:, :count] - chords / 2 if nodes.shape[1] > count else 0.0
    onward, backward = chords + 4 * bows, np.roll(4 * bows - chords, 1, axis=1)
    turns = np.cross(onward, backward)
    normals = np.cross(chords, np.roll(chords, -1, axis=1)).sum(axis=1, keepdims=True)
    sines = np.linalg.norm(turns, axis=2) * np.sign((turns * normals).sum(axis=2))
    angles: Reals = np.arctan2(sines, (onward * backward).sum(axis=2)) % (2 * np.pi)
    return angles
