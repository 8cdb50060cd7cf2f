"""Nodes that lie on one another, leaving a crack where the surface looks whole."""

import numpy as np

from ..core.arrays import Indices
from ..core.unlocked import unique_rows
from ..mesh import topology
from ..mesh.editing import with_nodes
from ..mesh.mesh import Mesh

# Relative to the span: what rounding to six or seven figures can leave between two copies of a node.
_COINCIDENT = 1e-5


def first_coincident(mesh: Mesh) -> Indices:
    """For each node, the first that lies at the same place. Only a node on the boundary has another."""
    from scipy.spatial import KDTree

    own = np.arange(len(mesh.points))
    rim = topology.boundary(mesh)
    if not len(rim):
        return own
    lengths = np.linalg.norm(mesh.points[rim[:, 1]] - mesh.points[rim[:, 0]], axis=1)
    reach = min(_COINCIDENT * mesh.span, 0.05 * lengths[lengths > 0].min(initial=np.inf))
    on_rim = topology.side_nodes(mesh, rim)
    used = topology.cell_nodes(mesh)
    # Merging exact copies first keeps the tree quick when thousands of nodes share a place.
    places, first, inverse = unique_rows(mesh.points[used])
    place_of_rim = inverse[np.searchsorted(used, on_rim)]
    tree = KDTree(places, balanced_tree=False)
    distances, others = tree.query(places[place_of_rim], k=4, distance_upper_bound=reach)
    near = np.isfinite(distances)
    groups = topology.linked_groups(len(own), np.repeat(on_rim, 4)[near.ravel()], used[first[others[near]]])
    firsts: Indices = np.unique(groups, return_index=True)[1][groups]
    return firsts


def duplicate_nodes(mesh: Mesh) -> Indices:
    return np.flatnonzero(first_coincident(mesh) != np.arange(len(mesh.points)))


def hanging_nodes(mesh: Mesh) -> Indices:
    """Corners of the boundary that lie part of the way along another of its sides, and so are not joined to it."""
    from scipy.spatial import KDTree

    rim = topology.boundary(mesh)
    corners = np.unique(rim)
    if not len(rim):
        return corners
    start, step = mesh.points[rim[:, :1]], mesh.points[rim[:, 1:]] - mesh.points[rim[:, :1]]
    near = corners[KDTree(mesh.points[corners]).query((start + step / 2)[:, 0], k=min(4, len(corners)))[1]]
    offsets, squares = mesh.points[near] - start, np.maximum((step**2).sum(axis=2), np.finfo(float).tiny)
    along = (offsets * step).sum(axis=2) / squares
    aside = ((offsets - along[..., None] * step) ** 2).sum(axis=2)
    return np.unique(near[(np.abs(along - 0.5) < 0.49) & (aside < 1e-8 * squares)])


def merged(mesh: Mesh) -> Mesh:
    kept, new_numbers = np.unique(first_coincident(mesh), return_inverse=True)
    return with_nodes(mesh, kept, new_numbers)
