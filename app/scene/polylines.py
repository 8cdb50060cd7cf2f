"""Cell sides joined into runs from corner to corner, for glyphs to be laid along."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...solvers.core.arrays import Array, Indices, Mask, Reals
from ...solvers.mesh import topology
from ...solvers.mesh.mesh import Mesh
from .surface import unit

_CORNER = math.cos(math.radians(35))


def chain(count: int) -> Indices:
    """The segments that join `count` points in order."""
    return np.column_stack([np.arange(count - 1), np.arange(1, count)])


def compact(points: Array, cells: Indices) -> tuple[Array, Indices]:
    """Without the points that no cell uses."""
    rows, renumbered = np.unique(cells, return_inverse=True)
    return points[rows], renumbered.reshape(cells.shape)


def rim_of(mesh: Mesh, chosen: Mask) -> Indices:
    """The sides that bound the marked cells."""
    table = topology.sides(mesh)
    each = [table.of_cells[name][chosen[numbers]].ravel() for name, numbers, _ in mesh.blocks(2)]
    used = np.concatenate([np.empty(0, dtype=np.int64), *each])
    return np.asarray(table.corners[np.bincount(used, minlength=len(table.corners)) == 1])


def halved(mesh: Mesh, sides: Indices) -> Indices:
    """The sides as straight segments, each cut in two at its middle node if it has one."""
    middles = topology.middle_nodes(mesh, sides)
    curved, middles = middles >= 0, middles[middles >= 0]
    halves = [np.column_stack([sides[curved, 0], middles]), np.column_stack([middles, sides[curved, 1]])]
    return np.concatenate([sides[~curved], *halves])


def runs(mesh: Mesh, sides: Indices) -> Iterator[Indices]:
    """The nodes of each run, in order."""
    for path in _paths(halved(mesh, sides)):
        steps = unit(np.diff(mesh.points[path], axis=0))
        corners = np.flatnonzero((steps[1:] * steps[:-1]).sum(axis=1) < _CORNER) + 1
        yield from (path[first : last + 1] for first, last in pairwise([0, *corners, len(path) - 1]))


def _paths(segments: Indices) -> Iterator[Indices]:
    neighbours: defaultdict[int, list[int]] = defaultdict(list)
    for start, end in segments.tolist():
        neighbours[start].append(end)
        neighbours[end].append(start)
    # Open paths are walked from an end; what is left then is loops.
    for start in sorted(neighbours, key=lambda node: len(neighbours[node]) == 2):
        while neighbours[start]:
            path = [start]
            while neighbours[path[-1]]:
                path.append(neighbours[path[-1]].pop())
                neighbours[path[-1]].remove(path[-2])
            yield np.array(path)


def stations(points: Reals, pitch: float, fewest: int = 1) -> tuple[Reals, Reals, Indices]:
    """Evenly spaced places along a run, the tangent at each, and the row of the nearest of its points."""
    lengths = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))])
    count = max(fewest, round(lengths[-1] / pitch))
    rows = np.interp((np.arange(count) + 0.5) / count * lengths[-1], lengths, np.arange(len(points)))
    before = np.minimum(rows.astype(int), len(points) - 2)
    steps = points[before + 1] - points[before]
    return points[before] + (rows - before)[:, None] * steps, unit(steps), np.rint(rows).astype(int)


def scattered(points: Reals, pitch: float) -> Indices:
    """The rows of a few of the points, about `pitch` apart."""
    scaled = (points - points.min(axis=0)) / pitch + 0.5
    order = np.argsort(np.linalg.norm(scaled % 1 - 0.5, axis=1))
    return order[np.unique(np.floor(scaled[order]).astype(np.int64) @ [1 << 40, 1 << 20, 1], return_index=True)[1]]
