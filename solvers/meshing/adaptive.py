"""Cutting the cells that an error estimate marks. A cut runs on through the quads, so layers stay thin and long."""

import numpy as np

from ..core.arrays import Indices, Mask, Reals
from ..mesh import topology
from ..mesh.editing import without_unused_nodes
from ..mesh.mesh import Mesh
from ..mesh.subdivision import cut_around, cut_sides

# How far along a side it is cut, from the end at which the trouble lies. Layers then shrink threefold each round.
_TOWARD_THE_EDGE = 0.3
# Each round cuts where the error is within this factor of the worst. An unresolved layer also spoils its neighbours.
_MARKED = 0.2
# Cosine of the least turn of an edge that counts as a corner.
_STRAIGHT = 0.94
# A ring of cells round a corner is this much smaller than the last, and about halves the error there.
_RING = 0.4


def curable(mesh: Mesh, shortest: float) -> Mask:
    """(cells, 4): the sides beside which a cut would part no side shorter than `shortest`."""
    return np.asarray((_lengths(mesh)[_crossed(mesh)].max(axis=2) > shortest) & (mesh.dimensions == 2)[:, None])


def refined_where_wrong(mesh: Mesh, errors: Reals, edges: Indices, shortest: float) -> Mesh:
    """`errors` is (cells, 4), by side, in units of the goal; `edges` are pairs of nodes on which modes are not smooth.

    A corner gets rings of cells. Anywhere else a jump across a side is mended by a cut that runs beside it.
    """
    table, ranks, marked = topology.sides(mesh), _ranks(mesh, edges), errors >= _MARKED * errors.max()
    at_corners, lengths = np.zeros(len(mesh.points)), np.full(len(mesh.points), np.inf)
    on_edge = np.zeros_like(marked)
    np.minimum.at(lengths, table.corners, _lengths(mesh)[:, None])
    for _, span, nodes in mesh.blocks(2):
        np.add.at(at_corners, nodes, (errors * marked)[span].sum(axis=1, keepdims=True) * (ranks[nodes] == 2))
        marked[span] &= ranks[nodes].max(axis=1, keepdims=True) < 2
        on_edge[span] = ranks[nodes].max(axis=1, keepdims=True) > 0
    # A layer far thinner than the cells makes the strain swing from cell to cell everywhere.
    if marked.any(axis=1).mean() > 0.3 and (marked & on_edge).any():
        marked &= on_edge
    corners = np.flatnonzero(at_corners)
    room = np.log(np.maximum(shortest / lengths[corners], 1e-3)) / np.log(_RING)
    rings = np.clip(np.minimum(np.log2(2 * len(corners) * at_corners[corners]), np.ceil(room)), 1, None)
    cut = np.zeros(len(table.uses), dtype=bool)
    cut[_crossed(mesh)[marked]] = True
    first, second = ranks[table.corners.T]
    fractions = np.select([first > second, first < second], [_TOWARD_THE_EDGE, 1 - _TOWARD_THE_EDGE], 0.5)
    mesh = cut_sides(mesh, np.where(_run_on(mesh, cut), fractions, np.nan))
    for ring in range(int(rings.max(initial=0))):
        mesh = cut_around(mesh, corners[rings >= ring + 1], _RING)
    return without_unused_nodes(mesh)


def _lengths(mesh: Mesh) -> Reals:
    return np.asarray(np.linalg.norm(np.subtract(*mesh.points[topology.sides(mesh).corners.T]), axis=1))


def _crossed(mesh: Mesh) -> Indices:
    """(cells, 4, 2): the two sides next to each side."""
    crossed = np.zeros((mesh.cell_count, 4, 2), dtype=np.int64)
    for cell_type, span, _ in mesh.blocks(2):
        own = topology.sides(mesh).of_cells[cell_type]
        crossed[span, : own.shape[1]] = np.stack([np.roll(own, turn, axis=1) for turn in (1, -1)], axis=2)
    return crossed


def _run_on(mesh: Mesh, cut: Mask) -> Mask:
    """A quad that is cut on one side is cut on the opposite one too."""
    quads = [own for own in topology.sides(mesh).of_cells.values() if own.shape[1] == 4]
    sides = np.concatenate([np.empty((0, 4), dtype=np.int64), *quads])
    strips = topology.linked_groups(len(cut), sides[:, :2].ravel(), sides[:, 2:].ravel())
    return np.isin(strips, strips[cut])


def _ranks(mesh: Mesh, edges: Indices) -> Indices:
    """Of each node: 1 on one of these edges, 2 where they end, turn or meet, and otherwise 0."""
    corners = topology.sides(mesh).corners[np.unique(topology.sides(mesh).find(edges))]
    pulls = np.zeros_like(mesh.points)
    np.add.at(pulls, corners, topology.side_tangents(mesh, corners) * [[1.0], [-1.0]])
    uses = np.bincount(corners.ravel(), minlength=len(pulls))
    return np.where(uses == 0, 0, 1 + ((uses != 2) | ((pulls**2).sum(axis=1) > 2 - 2 * _STRAIGHT)))
