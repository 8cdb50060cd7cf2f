"""The directions along and across a supported edge, at each of its nodes."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...core.arrays import Indices, Mask, Reals
from ...core.vectors import facing, unit
from ...mesh import topology
from ..nodes import Nodes

# An edge has a corner where it turns by the larger angle, or by the smaller and much more than next door.
_SHARP, _BLUNT = np.radians([50.0, 20.0])
_STANDS_OUT = 2.5
# The least sine of the angle between a surface and the plane of its edge, for that to be a mirror. Two edges that meet
# at a corner always share a plane, but it is then close to the surface.
_STEEP_CHAIN, _STEEP_RUN = 0.6, 0.1


@dataclass(frozen=True, eq=False)
class Edge:
    """One row for each node of each side. Rows at a corner differ; those at a smooth joint share one tangent."""

    nodes: Indices
    tangents: Reals
    normals: Reals
    runs: Indices
    """A label that changes at every corner."""


def trace_edge(surface: Nodes, pairs: Indices) -> Edge:
    mesh, table = surface.mesh, topology.sides(surface.mesh)
    sides = np.unique(table.find(pairs))
    pairs, middles = table.corners[sides], table.middles[sides]
    chords = surface.points[pairs[:, 1]] - surface.points[pairs[:, 0]]
    away = (topology.side_tangents(mesh, pairs) @ surface.axes.T * [[1.0], [-1.0]]).reshape(-1, 3)
    first, second = _smooth_joints(pairs.ravel(), away, np.repeat(middles >= 0, 2))
    # Weighting chords by their inverse length gives the tangent of the circle through three nodes.
    pull = away / np.repeat(np.linalg.norm(chords, axis=1), 2)[:, None]
    away[first] = away[second] = unit(pull[first] - pull[second])

    curved = np.flatnonzero(middles >= 0)
    side_of_row = np.concatenate([np.repeat(np.arange(len(sides)), 2), curved])
    nodes = np.concatenate([pairs.ravel(), middles[curved]])
    tangents = np.concatenate([away, unit(chords[curved])])
    facets = unit(topology.area_vectors(mesh)[table.cell[sides]]) @ surface.axes.T
    normals = np.where(surface.smooth[nodes, None], surface.normals[nodes], facets[side_of_row])
    if not surface.flat:
        normals = _carried_to_edge(surface, nodes, tangents, normals)
    runs = topology.linked_groups(len(sides), first // 2, second // 2)
    return Edge(nodes, tangents, normals, runs[side_of_row])


def _smooth_joints(ends: Indices, away: Reals, curved: Mask) -> tuple[Indices, Indices]:
    """The pairs of side ends that meet without a corner. Ends 2k and 2k + 1 belong to side k."""
    order = np.argsort(ends, kind="stable")
    first, second = order[:-1], order[1:]
    meet = (ends[first] == ends[second]) & (np.bincount(ends)[ends[first]] == 2)
    first, second = first[meet], second[meet]
    turns = np.full(len(ends), np.inf)
    turns[first] = turns[second] = np.arccos(np.clip(-(away[first] * away[second]).sum(axis=1), -1, 1))
    # Straight sides that follow a curve turn at every node; a side with a middle node does its own turning.
    next_door = np.where(curved, 0.0, turns[np.arange(len(ends)) ^ 1])
    usual = np.minimum(next_door[first], next_door[second])
    usual[usual > _SHARP] = 0.0
    smooth = turns[first] < np.clip(_STANDS_OUT * usual, _BLUNT, _SHARP)
    return first[smooth], second[smooth]


def mirror_normals(surface: Nodes, edge: Edge) -> tuple[Reals, Mask]:
    """The normal of the mirror plane at each row, and the rows at which a shell's edge does not determine it.

    An edge that bends within one plane gives that plane, unless it is the surface's own. Otherwise the plane is
    square to the surface. A meshed shell's normal is only roughly known at its edge, so a straight run gets the mean.
    """
    across = unit(np.cross(edge.tangents, edge.normals))
    guessed, settled = np.zeros((2, len(across)), dtype=bool)
    if surface.flat:
        return across, guessed
    runs = edge.runs.max() + 1
    chains = topology.linked_groups(runs + len(surface), edge.runs, runs + edge.nodes)[edge.runs]
    for labels, steepness in ((chains, _STEEP_CHAIN), (edge.runs, _STEEP_RUN)):
        order = np.flatnonzero(~settled)[np.argsort(labels[~settled], kind="stable")]
        for rows in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else ():
            offsets = surface.points[edge.nodes[rows]] - surface.points[edge.nodes[rows]].mean(axis=0)
            spreads, axes = np.linalg.eigh(offsets.T @ offsets)
            straight = spreads[1] < 1e-8 * spreads[2]
            normal = unit(facing(across[rows], across[rows[0]]).sum(axis=0)) if straight else axes[:, 0]
            guessed[rows] = straight
            if spreads[0] < 1e-8 * spreads[2] and np.abs(across[rows] @ normal).min() > (
                0.95 if straight else steepness
            ):
                across[rows], settled[rows] = normal, True
    return across, guessed


def _carried_to_edge(surface: Nodes, nodes: Indices, tangents: Reals, normals: Reals) -> Reals:
    """Flat facets give a shell's normal half a cell inside its edge: extrapolate it from the next nodes in."""
    table = topology.sides(surface.mesh)
    pairs = table.corners[(table.middles < 0) & surface.smooth[table.corners].all(axis=1)]
    joined = sparse.csr_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(surface.points),) * 2)
    rows, others = (joined + joined.T)[nodes].nonzero()
    along = (unit(surface.points[others] - surface.points[nodes[rows]]) * tangents[rows]).sum(axis=1)
    rows, others = rows[np.abs(along) < 0.9], others[np.abs(along) < 0.9]
    inside = np.zeros_like(normals)
    np.add.at(inside, rows, facing(surface.normals[others], normals[rows]))
    carried = 2 * normals - unit(inside)
    return unit(carried - (carried * tangents).sum(axis=1, keepdims=True) * tangents)
