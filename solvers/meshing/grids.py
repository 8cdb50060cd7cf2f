"""Structured meshes, made here without starting the mesher: four-sided shapes, and figures drawn along x and y."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..core.arrays import Indices, Reals
from ..core.errors import InputError
from ..mesh import topology
from ..mesh.editing import without_unused_nodes
from ..mesh.mesh import Mesh
from ..model.curves import cross, nearest_curves
from .embedded import Embedded
from .sketch import RESOLUTION, Sketch

# Where each node of a nine-node quad lies on the lattice of half cells.
_LATTICE = np.array([[0, 0], [2, 0], [2, 2], [0, 2], [1, 0], [2, 1], [1, 2], [0, 1], [1, 1]])
# An embedded point or line nearer than this share of the shape to a grid line uses that line.
_SNAP = 2e-4


def unit_grid(xs: Reals, ys: Reals) -> Mesh:
    x, y = (np.interp(np.arange(2 * len(lines) - 1) / 2, np.arange(len(lines)), lines) for lines in (xs, ys))
    points = np.column_stack([np.tile(x, len(y)), np.repeat(y, len(x)), np.zeros(len(x) * len(y))])
    firsts = 2 * (np.arange(len(ys) - 1)[:, None] * len(x) + np.arange(len(xs) - 1)).ravel()
    return Mesh(points, {"quad9": firsts[:, None] + _LATTICE @ [1, len(x)]})


def _along_axes(sketch: Sketch) -> bool:
    slack = 1e-12 * sketch.span
    return all(curve.kind == "line" and np.ptp(curve.points, axis=0).min() <= slack for curve in sketch.curves)


def rectilinear_mesh(sketch: Sketch, embedded: Embedded, size: float) -> Mesh | None:
    """A grid through every corner and embedded point, if the figure lies along the axes and few cells are wasted."""
    if not _along_axes(sketch) or (np.ptp(embedded.lines, axis=1).min(axis=1) > 1e-12 * sketch.span).any():
        return None
    corners = np.concatenate([curve.points for curve in sketch.curves])
    wanted = np.concatenate([embedded.points, embedded.lines.reshape(-1, 2)])
    breaks = [_breaks(corners[:, axis], wanted[:, axis], *sketch.bounds[:, axis]) for axis in (0, 1)]
    counts = [np.maximum(np.ceil(np.diff(at) / size - 1e-6), 1).astype(int) for at in breaks]
    if len(corners) > 8 and float(counts[0].sum()) * counts[1].sum() > 4 * sketch.area / size**2 + 2000:
        return None
    grid = unit_grid(*map(_filled, breaks, counts))
    cells = grid.cells["quad9"]
    cells = cells[sketch.contains(grid.points[cells[:, 8], :2])]
    if not len(cells):
        raise InputError("geometry.holes: the holes leave nothing of the shape. Check their sizes.")
    mesh = without_unused_nodes(replace(grid, cells={"quad9": cells}))
    centres = topology.cell_centres(mesh)[:, :2]
    regions: dict[str, Indices] = {patch.name: np.flatnonzero(patch.contains(centres)) for patch in sketch.patches}
    return replace(mesh, regions=regions, edges=named_edges(mesh, sketch))


def _breaks(corners: Reals, wanted: Reals, low: float, high: float) -> Reals:
    breaks = [low, high]
    for values, apart in ((corners, RESOLUTION), (wanted, _SNAP)):
        for value in np.unique(np.clip(values, low, high)):
            if np.abs(np.array(breaks) - value).min() > apart * (high - low):
                breaks.append(value)
    return np.sort(breaks)


def _filled(breaks: Reals, counts: Indices) -> Reals:
    spans = [np.linspace(*ends, count, endpoint=False) for ends, count in zip(pairwise(breaks), counts, strict=True)]
    return np.concatenate([*spans, breaks[-1:]])


def named_edges(mesh: Mesh, sketch: Sketch) -> dict[str, Indices]:
    """Give each boundary side the names of the curve it lies on."""
    rim, curves = topology.boundary(mesh), sketch.rim
    owners = nearest_curves(curves, mesh.points[topology.middle_nodes(mesh, rim), :2])
    members: dict[str, list[int]] = {}
    for number, curve in enumerate(curves):
        for name in curve.names:
            members.setdefault(name, []).append(number)
    edges = {name: rim[np.isin(owners, numbers)] for name, numbers in members.items()}
    return {name: pairs for name, pairs in edges.items() if len(pairs)}


def mapped_mesh(sketch: Sketch, embedded: Embedded, divisions: tuple[int, int]) -> Mesh:
    """Equal cells along the first side and the second, but the nearest grid lines move onto each embedded point."""
    corners = _four_corners(sketch)
    wanted = np.array(
        [_unmap(corners, point) for each in (embedded.points, *embedded.named.values()) for point in each]
    ).reshape(-1, 2)
    grid = unit_grid(*(_lines_through(wanted[:, axis], divisions[axis]) for axis in (0, 1)))
    mapped = _map(corners, grid.points[:, :2])
    cells = grid.cells["quad9"]
    rows = cells.reshape(divisions[1], divisions[0], 9)
    sides = (rows[0][:, [0, 1]], rows[:, -1][:, [1, 2]], rows[-1][:, [2, 3]], rows[:, 0][:, [3, 0]])
    edges = {curve.names[0]: pairs for curve, pairs in zip(sketch.rim, sides, strict=True)}
    mesh = Mesh(np.column_stack([mapped, grid.points[:, 2]]), {"quad9": cells}, edges=edges)
    return replace(mesh, regions=_patches_on_grid(mesh, sketch))


def _four_corners(sketch: Sketch) -> Reals:
    curves = sketch.rim
    if len(curves) != 4 or any(curve.kind != "line" for curve in curves):
        raise InputError("mesh.divisions: needs a shape with four straight sides and no holes. Give a 'size' instead.")
    corners = np.array([curve.points[0] for curve in curves])
    sides = np.roll(corners, -1, axis=0) - corners
    if abs(np.sign(cross(sides, np.roll(sides, -1, axis=0))).sum()) != 4:
        raise InputError("mesh.divisions: needs a shape whose four corners all point outward. Give a 'size' instead.")
    return corners


def _patches_on_grid(mesh: Mesh, sketch: Sketch) -> dict[str, Indices]:
    """A fixed grid cannot bend to a patch, so a patch must be made of whole cells."""
    regions: dict[str, Indices] = {}
    for patch in sketch.patches:
        centres = topology.cell_centres(mesh)[:, None, :2]
        probes = centres + 0.999 * (mesh.points[mesh.cells["quad9"], :2] - centres)
        inside = patch.contains(probes.reshape(-1, 2)).reshape(-1, 9)
        if (inside.any(axis=1) != inside.all(axis=1)).any():
            raise InputError(
                f"mesh.divisions: the outline of the patch '{patch.name}' does not lie on the grid lines. "
                "Give a 'size' instead, and the mesh will follow it."
            )
        regions[patch.name] = np.flatnonzero(inside[:, 8])
    return regions


def _map(corners: Reals, places: Reals) -> Reals:
    a, b, c, d = corners
    u, v = places[..., :1], places[..., 1:]
    return np.asarray(a + u * (b - a) + v * (d - a) + u * v * (a - b + c - d))


def _unmap(corners: Reals, point: Reals) -> Reals:
    """Newton's method, kept inside the unit square. The map is linear along each axis, so differences are exact."""
    place = np.full(2, 0.5)
    for _ in range(12):
        here = _map(corners, place)
        place = np.clip(place + np.linalg.solve((_map(corners, place + np.eye(2)) - here).T, point - here), 0, 1)
    return place


def _lines_through(wanted: Reals, count: int) -> Reals:
    lines = np.linspace(0, 1, count + 1)
    nearest = np.rint(wanted * count).astype(int)
    movable = (nearest > 0) & (nearest < count) & (np.abs(lines[nearest] - wanted) > 1e-12)
    moved = lines.copy()
    moved[nearest[movable]] = wanted[movable]
    return moved if np.diff(moved).min() > 0.05 / count else lines
