"""Many small round holes, each in one ring of cells.

A small free hole changes a frequency by about its share of the area, and one ring finds that change to a few percent.
The mesher is given a polygon round each hole, whose straight sides cannot fold a cell, and the ring is filled in after.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.arrays import Indices, Reals
from ..mesh import topology
from ..mesh.editing import Piece, piece_of, with_cells
from ..mesh.holes import holes_of
from ..mesh.mesh import Mesh
from ..model.curves import Curve, Loop
from .embedded import Embedded
from .sketch import Sketch

# Fewer holes than this cost little when meshed in full.
_MANY = 20
# The largest diameter of a small hole, over the diagonal of the figure.
_SMALL = 0.04
# In radii: the furthest that a polygon's corners stand, and for each number of sides the nearest that leaves a ring.
_WIDEST, _NARROWEST = 3.5, {4: 1.75, 12: 1.2}
# Of the area. One ring stiffens a plate by up to a thirtieth of what the small holes take, so past this they need more.
_MOST_OPEN = 0.07
# Of the gap to the next curve, which may be another hole that takes as much.
_SHARE_OF_GAP = 0.42


class Collar(NamedTuple):
    hole: Loop
    centre: Reals
    radius: float
    polygon: Loop


def collars_of(sketch: Sketch, embedded: Embedded, size: float, used: set[str]) -> list[Collar]:
    """`used` names the edges on which something stands. Those holes are meshed in full."""
    small = [hole.area for hole in sketch.holes if np.ptp(hole.polyline, axis=0).max() < _SMALL * sketch.span]
    if not _is_perforated(small, sketch.area) or "boundary" in used:
        return []
    import shapely

    loops = (*sketch.holes, *sketch.outlines, *sketch.patches)
    others = [*map(shapely.Point, embedded.points), *map(shapely.LineString, embedded.lines)]
    rings = [shapely.LinearRing(loop.polyline) for loop in loops]
    pairs, distances = shapely.STRtree([*rings, *others]).query_nearest(
        rings[: len(sketch.holes)], return_distance=True, exclusive=True, all_matches=False
    )
    collars = []
    for row, gap in zip(pairs[0].tolist(), distances.tolist(), strict=True):
        hole = sketch.holes[row]
        if any(curve.kind != "arc" or used & {name.casefold() for name in curve.names} for curve in hole.curves):
            continue
        centre = hole.curves[0].centre
        radii = np.linalg.norm(hole.polyline - centre, axis=1)
        radius = float(radii.mean())
        reach = min(_WIDEST * radius, radius + _SHARE_OF_GAP * gap)
        sides = next((number for number, least in _NARROWEST.items() if reach >= least * radius), 0)
        if sides and np.ptp(radii) < 1e-4 * radius and 2 * radius < min(size, _SMALL * sketch.span):
            angles = 2 * math.pi * (np.arange(sides + 1) + 0.5) / sides
            corners = centre + reach * np.column_stack([np.cos(angles), np.sin(angles)])
            polygon = Loop(tuple(Curve("line", corners[k : k + 2]) for k in range(sides)))
            collars.append(Collar(hole, centre, radius, polygon))
    return collars


def with_rings(mesh: Mesh, collars: Sequence[Collar]) -> Mesh:
    """Join each side on a polygon to the hole by a quad, whose other nodes lie on rays from the centre."""
    table = topology.sides(mesh)
    rim = np.flatnonzero(table.uses == 1)
    middles = mesh.points[table.middles[rim], :2]
    owners = np.full(len(rim), -1)
    for number, collar in enumerate(collars):
        reach = np.linalg.norm(collar.polygon.polyline[0] - collar.centre)
        owners[np.linalg.norm(middles - collar.centre, axis=1) < reach * (1 + 1e-6)] = number
    rim, owners = rim[owners >= 0], owners[owners >= 0]
    sides = np.column_stack([table.corners[rim], table.middles[rim]])
    outer, first, places = np.unique(sides, return_index=True, return_inverse=True)
    own = [collars[owner] for owner in owners[first // 3]]
    centres, radii = np.array([(*each.centre, 0.0) for each in own]), np.array([[each.radius] for each in own])
    places = places.reshape(-1, 3)
    rays = mesh.points[outer] - centres
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    # The middle of an arc lies halfway between its ends.
    rays[places[:, 2]] = rays[places[:, :2]].sum(axis=1)
    inner = centres + radii * rays / np.linalg.norm(rays, axis=1, keepdims=True)
    points = np.vstack([mesh.points, inner, (inner + mesh.points[outer]) / 2])
    near, half = (len(mesh.points) + places + shift for shift in (0, len(outer)))
    quads = np.column_stack([sides[:, :2], near[:, [1, 0]], sides[:, 2], half[:, 1], near[:, 2], half[:, [0, 2]]])
    pieces = [piece_of(mesh, name, np.ones(len(nodes), dtype=bool)) for name, _, nodes in mesh.blocks()]
    return with_cells(replace(mesh, points=points), [*pieces, Piece("quad9", quads, table.cell[rim])])


def small_holes(mesh: Mesh) -> list[Indices]:
    """The rims of a perforated surface's small holes; none if they are few, or take much of its area."""
    holes = [hole for hole in holes_of(mesh) if hole.diameter < _SMALL * mesh.span]
    area = float(np.linalg.norm(topology.area_vectors(mesh), axis=1).sum())
    counts = _is_perforated([math.pi * hole.diameter**2 / 4 for hole in holes], area)
    return [hole.sides for hole in holes] if counts else []


def _is_perforated(holes: list[float], material: float) -> bool:
    """Both are areas."""
    return len(holes) >= _MANY and sum(holes) < _MOST_OPEN * (material + sum(holes))
