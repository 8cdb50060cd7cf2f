"""A surface less its hidden cells, and cut by a section plane.

The structure is cut at rest, so the cut moves with the mode. The old points all stay, which keeps the legend's range.
"""

from dataclasses import replace

import numpy as np
import pyvista as pv
from scipy import sparse

from ...solvers.core.arrays import Indices, Mask, Reals, Sparse
from ...solvers.mesh.faces import outer_faces
from ...solvers.mesh.mesh import Mesh
from ...solvers.results.pyvista_grid import grid_of
from .surface import BUDGET, Surface, some_cells, tessellated, translations_of, two_sides, unit


def restricted(surface: Surface, mesh: Mesh, cells: Mask, plane: tuple[Reals, Reals] | None) -> Surface:
    """The `plane` is a point of the model, and the normal toward the side to remove."""
    solid = cells[: mesh.cell_count] & (mesh.dimensions == 3)
    surface = surface.only(cells[surface.cell])
    if 0 < solid.sum() < (mesh.dimensions == 3).sum():
        surface = _uncovered(surface, mesh, solid)
    if plane is None or not len(surface.triangles):
        return surface
    origin, normal = plane
    clipped = _clipped(surface, surface.placement.place(origin), surface.placement.turn(normal))
    return _capped(clipped, mesh, solid, origin, normal) if solid.any() else clipped


def _uncovered(surface: Surface, mesh: Mesh, solid: Mask) -> Surface:
    """With the faces of these solids anew, since hiding their neighbours bares more."""
    numbers, faces = np.flatnonzero(solid), outer_faces(some_cells(mesh, solid))
    skin = tessellated(faces.mesh, surface.placement, BUDGET)
    skin = replace(skin, cell=numbers[faces.parents[skin.cell]], across=0 * skin.across)
    return surface.only(~np.isin(surface.cell, numbers)).joined(skin)


def _clipped(surface: Surface, origin: Reals, normal: Reals) -> Surface:
    beyond = ((surface.points - origin) @ normal > 0)[surface.triangles]
    whole, crossed = ~beyond.any(axis=1), np.flatnonzero(beyond.any(axis=1) & ~beyond.all(axis=1))
    result = surface.only(np.asarray(whole))
    if not len(crossed):
        return result
    pieces = pv.PolyData.from_regular_faces(surface.points, surface.triangles[crossed])
    pieces.cell_data["parent"] = crossed
    cut = pieces.clip(normal=normal, origin=origin).triangulate()
    if not cut.n_cells:
        return result
    parent, triangles = np.array(cut.cell_data["parent"]), np.array(cut.regular_faces)
    weights = _weights(np.array(cut.points), triangles, surface.points, surface.triangles[parent])
    # A corner that the cut left alone is the old point, so that no seam shows there.
    old = weights.max(axis=1).toarray().ravel() > 1 - 1e-6
    rows = np.where(old, np.ravel(weights.argmax(axis=1)), len(surface.points) + np.arange(len(old))) - len(
        surface.points
    )
    motion = sparse.kron(weights, sparse.eye_array(3), format="csr") @ surface.motion
    added = weights @ surface.points, unit(weights @ surface.normals), weights @ surface.across
    return result.joined(Surface(surface.placement, *added, rows[triangles], surface.cell[parent], motion, False))


def _capped(surface: Surface, mesh: Mesh, solid: Mask, origin: Reals, normal: Reals) -> Surface:
    """With the faces that the plane cuts through the solids."""
    grid = grid_of(mesh, corners_only=True)
    grid.cell_data["cell"], grid.point_data["node"] = np.arange(mesh.cell_count), np.arange(len(mesh.points))
    heights = (mesh.points - origin) @ normal
    crossed = np.concatenate([np.ptp(np.sign(heights[nodes]), axis=1) > 0 for nodes in mesh.cells.values()])
    if not (solid & crossed).any():
        return surface
    tetrahedra = grid.extract_cells(np.flatnonzero(solid & crossed)).triangulate()
    tetrahedra.cell_data["parent"] = np.arange(tetrahedra.n_cells)
    cut = tetrahedra.slice(normal=normal, origin=origin, generate_triangles=True)
    if not cut.n_cells:
        return surface
    corners = np.array(tetrahedra.point_data["node"])[tetrahedra.cell_connectivity.reshape(-1, 4)]
    triangles, places = np.array(cut.regular_faces), np.array(cut.points, dtype=float)
    weights = _weights(places, triangles, mesh.points, corners[cut.cell_data["parent"]])
    backward = np.cross(*two_sides(places, triangles)) @ normal < 0
    triangles = np.where(backward[:, None], triangles[:, ::-1], triangles)
    normals = np.tile(surface.placement.turn(normal), (len(places), 1))
    points, cells = surface.placement.place(places), np.array(cut.cell_data["cell"])
    cap = Surface(surface.placement, points, normals, 0 * normals, triangles, cells, translations_of(weights), False)
    return surface.joined(cap)


def _weights(places: Reals, triangles: Indices, points: Reals, simplices: Indices) -> Sparse:
    """(places, points): the barycentric coordinates of each place, in the simplex that a triangle on it came from."""
    owner = np.zeros(len(places), dtype=np.int64)
    owner[triangles.ravel()] = np.arange(triangles.size) // 3
    corners = simplices[owner]
    edges = points[corners[:, 1:]] - points[corners[:, :1]]
    along = np.einsum("pk,pkc->pc", places - points[corners[:, 0]], np.linalg.pinv(edges))
    weights = np.column_stack([1 - along.sum(axis=1), along])
    starts = corners.shape[1] * np.arange(len(places) + 1)
    return sparse.csr_array((weights.ravel(), corners.ravel(), starts), shape=(len(places), len(points)))
