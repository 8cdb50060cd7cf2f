"""The walls of a thin body: how thick they are, which faces make one side of them, and the surface halfway through.

Rays cast inward from each face measure the thickness there. One side is grown from a large face, across edges, over
the faces that are walls too. Moved inward by half the thickness, it is the mid-surface.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from ..core.arrays import Indices, Mask, Reals
from ..eigen.monitor import Monitor
from ..mesh import topology
from ..mesh.cell_types import CELL_TYPES
from ..mesh.mesh import Mesh
from ..mesh.quadrature import full_rule
from ..mesh.shape_functions import shape_functions
from .bodies import SHARP, Body

# Area times thickness may miss the volume by this share.
VOLUME_TOLERANCE = 0.02
# Shell theory is out by a few percent for a wall of this share of sqrt(area), or as thick as its strips are wide.
_THICKEST, _NARROWEST = 0.125, 1.0
# Widths in thicknesses. Narrower strips twist unlike a shell. A step or a solid corner disturbs about a thickness to
# either side: on real parts that cost 8% in frequency below the second, and it falls under 1% only past the third.
_NARROW, _NARROWEST_IF_UNEVEN, _WIDE = 3.0, 7.0, 50.0
# Of the volume.
_NOTABLE = 0.02
# Of the skin: more than a few studs and pins account for.
_MOST_OUTSTANDING = 0.01
# In thicknesses. Even a small bridge matters: one left out of a tray's rim cost a third of its second frequency.
_LONGEST_CUT = 0.75
_MOST_SAMPLES = 200_000
# Rays over the whole skin, and on the least of faces.
_RAYS, _FEWEST_RAYS = 3000, 3
# Thicknesses this close are one, since facets stand a little off a curved face.
_SAME = 0.025
# The cosine between a wall's two sides, at the least.
_PARALLEL = 0.9
# Sides are grown from this many faces, the largest first.
_SEEDS = 4
# At a node, normals within about 25 degrees of each other count as one; further apart they make a mitre.
_MITRE = 0.05


@dataclass(frozen=True, eq=False)
class Walls:
    side: Mask
    """The body's facets that make one side."""
    thickness: float
    """The commonest."""
    thickest: float
    area: float
    volume: float
    """Area times thickness."""
    steps: tuple[tuple[int, list[float]], ...] = ()
    """Flat faces of the other side where the thickness changes, each with the move that lays it on this side."""
    objection: str = ""
    """Why the mid-surface cannot stand for the body."""
    width: float = 0.0
    """Twice the area over the length of the rim."""
    has_corners: bool = False
    """Whether walls meet without a bend."""
    is_uneven: bool = False
    """Whether it has corners or steps, round which stress is not that of a shell."""
    is_stubby: bool = False
    """Whether those make up much of it."""
    outstanding: float = 0.0
    """The share of the skin that lies far from this side. A rib can be stiff and yet have little volume."""
    cut: float = 0.0
    """The length of the rim past which the solid goes on."""

    @property
    def doubt(self) -> str:
        """Why a mid-surface that passes may yet be out."""
        if self.width < _NARROW * self.thickness:
            return "has strips hardly wider than they are thick, so its mid-surface may be several percent out"
        if self.outstanding > _MOST_OUTSTANDING / 10:
            return "has bosses, lips or ribs that its mid-surface leaves out"
        if self.is_uneven and self.width < _WIDE * self.thickest:
            fault = "walls that meet in a solid corner" if self.has_corners else "steps in thickness"
            return f"has {fault}, so its mid-surface may be several percent out"
        return ""


@dataclass(frozen=True, eq=False)
class _Soundings:
    """One row for each ray."""

    start: Reals
    facet: Indices
    area: Reals
    depth: Reals
    """Infinite unless the ray leaves through a parallel face."""
    exit: Indices


_walls: WeakKeyDictionary[Body, Walls] = WeakKeyDictionary()


def walls_of(body: Body, monitor: Monitor) -> Walls:
    if body not in _walls:
        rays = _sound(body, monitor)
        walls = _best_side(body, rays)
        if walls.area > 0:
            walls = replace(walls, outstanding=_outstanding(body, rays, walls), cut=_cut_length(body, walls, monitor))
        _walls[body] = _judged(body, walls)
    return _walls[body]


def _sound(body: Body, monitor: Monitor) -> _Soundings:
    """Rays are spread evenly over the area of each face."""
    order, areas = np.argsort(body.face, kind="stable"), np.bincount(body.face, body.areas)
    counts = np.where(areas > 0, np.ceil(_RAYS * areas / areas.sum()).clip(_FEWEST_RAYS), 0).astype(int)
    shares = np.repeat(areas / np.maximum(counts, 1), counts)
    facets = order[
        np.searchsorted(np.cumsum(body.areas[order]), np.cumsum(shares) - shares / 2).clip(0, len(order) - 1)
    ]
    weights = np.random.default_rng(0).dirichlet(np.ones(3), len(facets))
    starts = np.einsum("rc,rck->rk", weights, body.skin.points[body.triangles[facets]])
    depths, exits = body.depths(starts, -body.normals[facets], monitor)
    parallel = -(body.normals[facets] * body.normals[exits]).sum(axis=1) > _PARALLEL
    # The outside of a bend that is sharp within faces an edge, and so nothing parallel.
    usual = commonest(depths[parallel], shares[parallel])
    return _Soundings(
        starts, facets, shares, np.where(parallel | (np.abs(depths - usual) < _SAME * usual), depths, np.inf), exits
    )


def commonest(values: Reals, weights: Reals) -> float:
    """The median of the heaviest cluster of finite values; 0 if there is none."""
    order = np.argsort(values)[: np.count_nonzero(np.isfinite(values))]
    if not len(order):
        return 0.0
    values, totals = values[order], np.append(0.0, np.cumsum(weights[order]))
    ends = np.searchsorted(values, values * (1 + _SAME), "right")
    first = int(np.argmax(totals[ends] - totals[:-1]))
    middle = np.searchsorted(totals[1:], (totals[first] + totals[ends[first]]) / 2)
    return float(f"{values[min(middle, len(values) - 1)]:.5g}")


def _best_side(body: Body, rays: _Soundings) -> Walls:
    face, areas, widths = body.face[rays.facet], np.bincount(body.face, body.areas), body.widths(body.face)
    rows = {int(each): np.flatnonzero(face == each) for each in np.unique(face)}
    depth = np.full(len(areas), np.inf)
    depth[list(rows)] = [np.sort(rays.depth[own])[(len(own) - 1) // 2] for own in rows.values()]
    usual = commonest(rays.depth, rays.area)
    broad = (widths > depth) | ((np.abs(depth - usual) < _SAME * usual) & (areas > 0.05 * areas.sum()))
    # Beyond this a ray has run along a wall, not through it.
    thickest = 1.25 * max(usual, rays.depth[(widths[body.face[rays.exit]] > rays.depth) & broad[face]].max(initial=0))
    is_wall = depth < thickest
    facing = {each: set(body.face[rays.exit[own[rays.depth[own] < thickest]]].tolist()) for each, own in rows.items()}
    pairs, angles, _ = body.joints
    across = body.face[pairs[:, 0]] != body.face[pairs[:, 1]]
    neighbours = defaultdict(set)
    for one, other, smooth in np.unique(np.column_stack([body.face[pairs], angles < SHARP])[across], axis=0).tolist():
        for start, end in ((one, other), (other, one)):
            if is_wall[end] and (smooth or (broad[end] and widths[end] > 1.05 * min(depth[start], usual))):
                neighbours[start].add(end)
    found: list[Walls] = []
    taken: set[int] = set()
    for seed in np.argsort(-np.round(areas / areas.max(), 6), kind="stable").tolist():
        if is_wall[seed] and seed not in taken and len(found) < _SEEDS:
            side = _grown(seed, neighbours, facing)
            taken.update(side)
            found.append(_measured(body, rays, {each: rows[each] for each in side}, thickest))
    none = Walls(np.zeros(len(body.face), dtype=bool), 0.0, 0.0, 0.0, 0.0)
    # Misses of a few parts in a thousand are alike, and then the larger face, found first, has the fewer features.
    return min(found, key=lambda walls: max(abs(walls.volume / body.volume - 1), 0.006), default=none)


def _grown(seed: int, neighbours: dict[int, set[int]], facing: dict[int, set[int]]) -> list[int]:
    side, barred = [seed], {seed} | facing[seed]
    for face in side:
        for other in sorted(neighbours[face]):
            if other not in barred:
                side.append(other)
                barred |= {other} | facing[other]
    return side


def face_thickness(depths: Reals, areas: Reals, thickest: float, usual: float) -> Reals:
    """At each ray of one face: all alike, unless that would change the face's volume by a percent."""
    valid = depths < thickest
    own = commonest(depths[valid], areas[valid]) or usual
    own = usual if abs(own - usual) < _SAME * usual else own
    depths = np.where(valid & (np.abs(depths - own) > _SAME * own), depths, own)
    return depths if np.average(np.abs(depths / own - 1), weights=areas) > 0.01 else np.full(len(depths), own)


def _measured(body: Body, rays: _Soundings, rows: dict[int, Indices], thickest: float) -> Walls:
    every = np.concatenate(list(rows.values()))
    usual, means, steps = commonest(rays.depth[every], rays.area[every]), np.zeros(body.face.max() + 1), {}
    in_steps = 0.0
    for face, own in rows.items():
        depths = face_thickness(rays.depth[own], rays.area[own], thickest, usual)
        means[face] = depths.mean()
        in_steps += float(np.abs(depths - usual) @ rays.area[own])
        for other in np.unique(body.face[rays.exit[own[depths == rays.depth[own]]]]) if np.ptp(depths) else ():
            hits = own[(body.face[rays.exit[own]] == other) & (rays.depth[own] < thickest)]
            normal = body.normals[rays.facet[hits[0]]]
            is_flat = (body.normals[body.face == other] @ normal).max() < -1 + 1e-9
            if is_flat and rays.area[hits].sum() > 0.002 * rays.area[every].sum():
                steps[int(other)] = (rays.depth[hits[0]] * normal).tolist()
    side = np.isin(body.face, list(rows))
    facets, thickness = body.facets_of(side), means[body.face[side]]
    areas = (topology.area_vectors(moved_inward(facets, thickness / 2)) * body.normals[side]).sum(axis=1)
    rim = np.linalg.norm(np.subtract(*facets.points[topology.boundary(facets).T]), axis=1).sum()
    width = 2 * float(areas.sum()) / max(float(rim), 1e-300)
    pairs, angles, _ = body.joints
    cornered = np.unique(body.face[pairs[side[pairs].all(axis=1) & (angles > 2 * SHARP)]])
    area, volume = float(areas.sum()), float(areas @ thickness)
    stubs = cornered[body.widths(body.face)[cornered] < _NARROW * means[cornered]]
    in_stubs = float(np.abs(areas * thickness)[np.isin(body.face[side], stubs)].sum())
    is_uneven = bool(len(cornered)) or in_steps > _NOTABLE * volume
    is_stubby = in_stubs > 2 * _NOTABLE * volume or (is_uneven and width < _NARROWEST_IF_UNEVEN * thickest)
    walls = Walls(side, usual, thickest, area, volume, tuple(steps.items()), width=width)
    return replace(walls, has_corners=bool(len(cornered)), is_uneven=is_uneven, is_stubby=is_stubby)


def _outstanding(body: Body, rays: _Soundings, walls: Walls) -> float:
    from scipy.spatial import KDTree

    facets, random = np.flatnonzero(walls.side), np.random.default_rng(0)
    count = int(min(20 * walls.area / walls.thickness**2, _MOST_SAMPLES))
    chosen = np.append(facets, random.choice(facets, count, p=body.areas[facets] / body.areas[facets].sum()))
    weights = random.dirichlet(np.ones(3), len(chosen))
    samples = np.einsum("rc,rck->rk", weights, body.skin.points[body.triangles[chosen]])
    # The outside of a corner is 1.4 thicknesses from its inside; random samples leave gaps of three spacings.
    reach = math.hypot(1.3 * walls.thickest, 3 * math.sqrt(walls.area / len(chosen)))
    far = np.isinf(KDTree(samples, balanced_tree=False).query(rays.start, distance_upper_bound=reach)[0])
    return float(rays.area[far].sum() / rays.area.sum())


def _cut_length(body: Body, walls: Walls, monitor: Monitor) -> float:
    """From just within the rim, and halfway through the wall, a ray along the wall should leave at once."""
    (pairs, _, nodes), thickness = body.joints, walls.thickness
    rim = walls.side[pairs].sum(axis=1) == 1
    if not rim.any():
        return 0.0
    # A side runs as the first of its two facets does.
    on_first = walls.side[pairs[rim, 0]]
    first, second = body.skin.points[np.where(on_first, nodes[rim].T, nodes[rim].T[::-1])]
    normals = body.normals[np.where(on_first, *pairs[rim].T)]
    lengths = np.linalg.norm(second - first, axis=1)
    picks = np.searchsorted(np.cumsum(lengths), (np.arange(_RAYS // 2) + 0.5) / (_RAYS // 2) * lengths.sum())
    rows, counts = np.unique(picks, return_counts=True)
    outward = np.cross((second - first)[rows], normals[rows]) / lengths[rows, None]
    starts = (first + second)[rows] / 2 - thickness * (0.1 * outward + 0.4 * normals[rows])
    # Beside a countersink the start is in the air.
    inside = body.depths(starts, -normals[rows], monitor)[0] < walls.thickest
    inside &= body.depths(starts, normals[rows], monitor)[0] < 0.5 * thickness
    goes_on = inside & (body.depths(starts, outward, monitor)[0] > 0.9 * thickness)
    return float(counts[goes_on].sum() / counts.sum() * lengths.sum())


def _judged(body: Body, walls: Walls) -> Walls:
    objection, share = "", walls.volume / body.volume
    if walls.area <= 0:
        objection = "it has no two broad faces that are parallel, and so no wall"
    elif walls.thickness > _THICKEST * np.sqrt(walls.area) or walls.width < _NARROWEST * walls.thickness:
        size = " x ".join(f"{side:.4g}" for side in np.ptp(body.skin.points, axis=0))
        objection = f"it is not thin: it measures {size}, and its walls are {walls.thickness:.3g} thick"
    elif abs(share - 1) > VOLUME_TOLERANCE:
        cause = "ribs, bosses or walls that branch" if share < 1 else "chamfers, pockets or countersinks"
        objection = f"its mid-surface times its thickness is {share:.1%} of its volume, as happens with {cause}"
    elif walls.outstanding > _MOST_OUTSTANDING or walls.cut > _LONGEST_CUT * walls.thickness:
        objection = "it has ribs, lips or joints that its mid-surface would leave out, with their stiffness"
    elif walls.is_stubby:
        objection = "its rims, steps or corners are blocks rather than walls"
    return replace(walls, objection=objection)


def cell_areas(mesh: Mesh) -> Reals:
    """Of surface cells, with their curved sides."""
    areas = []
    for cell_type in mesh.cells:
        places, weights = full_rule(cell_type)
        areas.append(np.linalg.norm(normals_at(mesh, cell_type, places), axis=2) @ weights)
    return np.concatenate(areas)


def normals_at(mesh: Mesh, cell_type: str, places: Reals) -> Reals:
    """(cells, places, 3), as long as the Jacobian."""
    slopes, points = shape_functions(cell_type, places)[1], mesh.points[mesh.cells[cell_type]]
    return np.cross(slopes[:, 0] @ points, slopes[:, 1] @ points)


def moved_inward(mesh: Mesh, distances: Reals) -> Mesh:
    """Each cell moved against its normal by its own distance; where cells disagree, by least squares.

    Corners go first. The other nodes follow them along the surface, and so stay in the middle of a cell that a mitre
    shortens or a step in thickness tilts.
    """
    normals = {}
    products = np.zeros((len(mesh.points), 3, 3))
    for cell_type, nodes in mesh.cells.items():
        own = normals_at(mesh, cell_type, CELL_TYPES[cell_type].reference_nodes)
        mean = own.mean(axis=1, keepdims=True)
        lengths, mean_length = (np.maximum(np.linalg.norm(v, axis=2, keepdims=True), 1e-300) for v in (own, mean))
        # At a corner that is nearly straight the normal is lost in rounding.
        sure = (own * mean).sum(axis=2, keepdims=True) > 0.2 * mean_length**2
        normals[cell_type] = own = np.where(sure, own / lengths, mean / mean_length)
        np.add.at(products, nodes, own[..., :, None] * own[..., None, :])
    inverses, moves = np.linalg.pinv(products, rcond=_MITRE, hermitian=True), np.zeros_like(mesh.points)
    targets = {name: distances[numbers, None] for name, numbers, _ in mesh.blocks()}
    for corners_done in (False, True):
        pulls = np.zeros_like(mesh.points)
        for cell_type, nodes in (mesh.cells if corners_done else {}).items():
            cell = CELL_TYPES[cell_type]
            linear, corners = shape_functions(cell.shape, cell.reference_nodes)[0], nodes[:, : cell.corners]
            targets[cell_type] = -(normals[cell_type][:, : cell.corners] * moves[corners]).sum(axis=2) @ linear.T
            moves[nodes] = linear @ moves[corners]
        for cell_type, nodes in mesh.cells.items():
            short = targets[cell_type] + (normals[cell_type] * moves[nodes]).sum(axis=2)
            np.add.at(pulls, nodes, short[..., None] * normals[cell_type])
        moves -= np.einsum("nij,nj->ni", inverses, pulls)
    return replace(mesh, points=mesh.points + moves)
