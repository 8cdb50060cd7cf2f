"""Halving every cell of a mesh that has lines or volumes in it. The old nodes keep their numbers."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy import sparse

from ..core.arrays import Array, Indices, Reals
from . import topology
from .cell_types import CELL_TYPES, Shape
from .editing import Piece, with_cells
from .mesh import Mesh
from .shape_functions import shape_functions

# What is left of a cell once a half-size copy is cut from each corner. Two digits are the middle between two corners.
_INNER: dict[Shape, list[tuple[Shape, str]]] = {
    "triangle": [("triangle", "01 12 20")],
    "tetra": [("tetra", f"02 13 {pair}") for pair in ("01 12", "12 23", "23 03", "03 01")],
    "wedge": [("wedge", "01 12 20 04 15 23"), ("wedge", "04 15 23 34 45 53")],
    "pyramid": [
        ("pyramid", "04 34 24 14 02"),
        *(("tetra", f"{a}{b} 02 {a}4 {b}4") for a, b in ("01", "12", "23", "30")),
    ],
}
# Every weight of a corner at a child's node is a whole number of these parts, or lies inside the cell.
_PARTS = 4096


@cache
def _children(cell_type: str) -> list[tuple[str, Reals]]:
    """Each child's type, and its nodes in the parent's reference cell."""
    cell = CELL_TYPES[cell_type]
    corners = cell.reference_nodes[: cell.corners]
    found: list[tuple[Shape, Reals]] = [(cell.shape, (corners + corner) / 2) for corner in corners]
    for shape, words in _INNER.get(cell.shape, ()):
        found.append((shape, corners[[[int(digit) for digit in word] for word in words.split()]].mean(axis=1)))
    children = []
    for shape, places in found:
        name = cell_type if shape == cell.shape else ("tetra", "tetra10")[cell.order - 1]
        children.append((name, shape_functions(shape, CELL_TYPES[name].reference_nodes)[0] @ places))
    return children


def halved_uniformly(mesh: Mesh) -> Mesh:
    # Neighbours name a shared place alike: by the sum, over its corners, of whole weights times random tags.
    tags = np.random.default_rng(0).integers(2**63, size=len(mesh.points), dtype=np.uint64)

    def names_at(cell_type: str, nodes: Indices, places: Reals) -> Array:
        weights = np.round(_PARTS * shape_functions(CELL_TYPES[cell_type].shape, places)[0]).astype(np.uint64)
        return np.asarray(tags[nodes[:, : weights.shape[1]]] @ weights.T)

    old_names = tags * np.uint64(_PARTS)
    for cell_type, _, nodes in mesh.blocks():
        old_names[nodes] = names_at(cell_type, nodes, CELL_TYPES[cell_type].reference_nodes)
    pieces, names, rows = [], [old_names], [sparse.eye_array(len(mesh.points), format="csr")]
    for cell_type, span, nodes in mesh.blocks():
        for child, places in _children(cell_type):
            values = np.round(shape_functions(cell_type, places)[0], 10)
            names.append(names_at(cell_type, nodes, places).ravel())
            entries = np.tile(values.ravel(), len(nodes)), np.repeat(nodes, len(places), axis=0).ravel()
            starts = nodes.shape[1] * np.arange(len(names[-1]) + 1)
            rows.append(sparse.csr_array((*entries, starts), (len(names[-1]), len(mesh.points))))
            given = (mesh.thickness or {}).get(cell_type)
            thickness = None if given is None else given @ values.T
            pieces.append(Piece(child, nodes, np.arange(span.start, span.stop), thickness))
    every = np.concatenate(names)
    _, first, inverse = np.unique(every, return_index=True, return_inverse=True)
    kept = np.union1d(first, np.arange(len(mesh.points)))
    numbers = np.split(np.searchsorted(kept, first)[inverse], np.cumsum([len(each) for each in names]))[1:]
    pieces = [
        replace(piece, nodes=own.reshape(len(piece.nodes), -1)) for piece, own in zip(pieces, numbers, strict=False)
    ]
    between = sparse.vstack(rows, format="csr")[kept]
    between.eliminate_zeros()
    edges = {}
    for name, pairs in mesh.edges.items():
        middles = np.searchsorted(kept, first)[
            np.searchsorted(every[first], tags[pairs].sum(axis=1) * np.uint64(_PARTS // 2)) % len(first)
        ]
        pairs, middles = (each[topology.sides(mesh).find(pairs) >= 0] for each in (pairs, middles))
        edges[name] = np.concatenate([np.column_stack([pairs[:, 0], middles]), np.column_stack([middles, pairs[:, 1]])])
    return _with_new_nodes(replace(with_cells(mesh, pieces), edges=edges), between)


def _with_new_nodes(mesh: Mesh, between: sparse.csr_array) -> Mesh:
    """A new node joins a face, or a set that stands for a stretch of mesh, if all that it lies between are in it."""

    def grown(nodes: Indices) -> Indices:
        return np.flatnonzero(abs(between) @ ~np.isin(np.arange(len(mesh.points)), nodes) == 0)

    labels, frames = mesh.node_labels, mesh.node_frames
    if labels is not None:
        labels = np.concatenate([labels, labels.max() + 1 + np.arange(between.shape[0] - len(labels))])
    if frames is not None:
        left, _, right = np.linalg.svd((between @ frames.reshape(-1, 9)).reshape(-1, 3, 3))
        frames = left @ right
    return replace(
        mesh,
        points=between @ mesh.points,
        node_labels=labels,
        node_frames=frames,
        faces={name: grown(nodes) for name, nodes in mesh.faces.items()},
        node_sets={name: grown(nodes) if name in mesh.edges else nodes for name, nodes in mesh.node_sets.items()},
    )
