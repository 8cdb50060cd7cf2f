"""The fluid's kinetic energy as a quadratic form in the normal velocity v at the vertices, at unit density.

With V the single layer, K the double layer and H the hypersingular operator of 1 / (4 pi r), by Galerkin's method:

    in a baffle, on one side   2 V
    on both sides              H^-1                                 on the jump of the potential, zero at a rim
    outside, inside            V + (1/2 -+ K) H^-1 (1/2 -+ K)^T     on a closed surface (Costabel)

H is V between the surface curls of linear functions (Maue). V is exact over the source triangle where two are near.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError, cholesky, solve_triangular

from ...core.arrays import Indices, Reals, Sparse
from ...core.errors import InputError
from ...core.vectors import unit
from ...mesh import topology
from ...mesh.interpolation import interpolation
from ...mesh.mesh import Mesh
from ...mesh.quadrature import triangle_rule
from ...mesh.subdivision import cut_around
from .panels import Panels

# Triangles further apart than this many times the sum of their radii act as points, to a part in a thousand.
_NEAR = 2.5
# The potential rises as the root of the distance from a rim, so the error is of the nearest cells' width.
_RIM_LAYERS, _RIM_RATIO = 3, 0.35
# Keeps each array of pairs to some tens of megabytes.
_PAIRS_AT_ONCE = 40_000


def baffled_mass(panels: Panels) -> Reals:
    """Of one side."""
    means = _triangle_means(panels.mesh) @ _sharpened(panels, 5 / 6)
    return np.asarray(2 * (means.T @ (means.T @ _single_layer(panels.mesh)).T))


def immersed_mass(panels: Panels) -> Reals:
    mesh = panels.mesh
    for _ in range(_RIM_LAYERS):
        mesh = cut_around(mesh, np.unique(topology.boundary(mesh)), _RIM_RATIO)
    quads = mesh.cells.get("quad", np.empty((0, 4), dtype=np.int64))
    mesh = Mesh(mesh.points, {"triangle": np.concatenate([mesh.cells["triangle"], quads[:, :3], quads[:, [0, 2, 3]]])})
    moments = _gram(mesh) @ interpolation(panels.mesh, mesh.points) @ _sharpened(panels, 1 / 2)
    return _through_hypersingular(mesh, _single_layer(mesh), moments.toarray())


def one_sided_mass(panels: Panels, along_normal: bool) -> Reals:
    """Of a closed surface."""
    mesh, sharpened = panels.mesh, _sharpened(panels, 5 / 6)
    means, single = _triangle_means(mesh), _single_layer(mesh)
    areas = np.linalg.norm(topology.area_vectors(mesh), axis=1)
    velocities = (means @ sharpened).toarray()
    sign = -1.0 if along_normal else 1.0
    moments = means.T @ (areas[:, None] * velocities / 2 + sign * _solid_angles(mesh).T @ (areas[:, None] * velocities))
    return np.asarray(velocities.T @ single @ velocities + _through_hypersingular(mesh, single, moments))


def closed_parts(mesh: Mesh) -> list[Indices]:
    """The vertices of each part that has no rim."""
    count, parts = topology.connected_parts(mesh)
    table = topology.sides(mesh)
    closed = np.setdiff1d(np.arange(count), parts[table.cell[table.uses == 1]])
    return [topology.cell_nodes(mesh, np.flatnonzero(parts == part)) for part in closed]


def vertex_areas(mesh: Mesh) -> Reals:
    return np.asarray(_gram(mesh).sum(axis=1))


def _triangle_means(mesh: Mesh) -> Sparse:
    triangles = mesh.cells["triangle"]
    entries = np.full(triangles.size, 1 / 3), triangles.ravel(), 3 * np.arange(len(triangles) + 1)
    return sparse.csr_array(entries, (len(triangles), len(mesh.points)))


def _gram(mesh: Mesh) -> Sparse:
    """The integrals of the products of the linear functions."""
    means, areas = _triangle_means(mesh), np.linalg.norm(topology.area_vectors(mesh), axis=1)
    return sparse.csr_array(
        0.75 * means.T @ sparse.diags_array(areas) @ means + sparse.diags_array(means.T @ areas / 4)
    )


def _sharpened(panels: Panels, loss: float) -> Sparse:
    """Gives a wave back what flat pieces take from it: `loss` times k^2 h^2 / 6, which is what lumping changes."""
    gram = _gram(panels.mesh)
    identity = sparse.eye_array(gram.shape[0])
    return sparse.csr_array(identity + (loss + panels.smoothing / 4) * (identity - gram / gram.sum(axis=1)[:, None]))


def _through_hypersingular(mesh: Mesh, single: Reals, moments: Reals) -> Reals:
    """moments^T H^-1 moments. On a closed part the potential is fixed at one vertex."""
    triangles = mesh.cells["triangle"]
    corners, areas = mesh.points[triangles], np.linalg.norm(topology.area_vectors(mesh), axis=1)
    curls = (np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)) / (2 * areas[:, None, None])
    fixed = np.concatenate([topology.boundary(mesh).ravel(), *(part[:1] for part in closed_parts(mesh))])
    free = np.setdiff1d(np.unique(triangles), fixed)
    operator = np.zeros((len(free), len(free)))
    for component in np.moveaxis(curls, 2, 0):
        if np.abs(component).max() > 1e-9 * np.abs(curls).max():
            entries = component.ravel(), triangles.ravel(), 3 * np.arange(len(triangles) + 1)
            curl = sparse.csr_array(entries, (len(triangles), len(mesh.points)))[:, free]
            operator += curl.T @ (curl.T @ single).T
    try:
        halves = solve_triangular(cholesky(operator, lower=True), moments[free], lower=True)
    except (LinAlgError, ValueError):
        raise InputError(
            "fluid: the wetted surface touches itself, or is too narrow for its length to be panelled."
        ) from None
    return np.asarray(halves.T @ halves)


def _single_layer(mesh: Mesh) -> Reals:
    """(triangles, triangles): the double integrals of 1 / (4 pi r)."""
    from scipy.spatial.distance import cdist

    corners, areas = mesh.points[mesh.cells["triangle"]], np.linalg.norm(topology.area_vectors(mesh), axis=1)
    centres = corners.mean(axis=1)
    radii, means = np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1), cdist(centres, centres)
    near = np.argwhere(means < _NEAR * (radii[:, None] + radii))
    near = near[
        (radii[near[:, 0]] < radii[near[:, 1]])
        | ((radii[near[:, 0]] == radii[near[:, 1]]) & (near[:, 0] <= near[:, 1]))
    ]
    touching = means[*near.T] < 0.7 * radii[near].sum(axis=1)
    np.fill_diagonal(means, 1.0)
    np.reciprocal(np.maximum(means, 1e-300, out=means), out=means)
    for pairs, (points, weights) in ((near[~touching], triangle_rule(2)), (near[touching], _fine_rule())):
        places = np.column_stack([1 - points.sum(axis=1), points]) @ corners
        for chunk in np.array_split(pairs, len(pairs) * len(points) // _PAIRS_AT_ONCE // 4 + 1):
            test, source = chunk.T
            means[test, source] = means[source, test] = (
                _potentials(corners[source], places[test]) @ (2 * weights) / areas[source]
            )
    means *= areas[:, None] / (4 * np.pi)
    means *= areas
    return np.asarray(means)


def _fine_rule() -> tuple[Reals, Reals]:
    """Seven points on each quarter, for a potential whose slope is infinite at the source's sides."""
    points, weights = triangle_rule(5)
    quarters = [points / 2 + corner for corner in ([0, 0], [0.5, 0], [0, 0.5])] + [0.5 - points / 2]
    return np.concatenate(quarters), np.tile(weights / 4, 4)


def _potentials(triangles: Reals, points: Reals) -> Reals:
    """(pairs, points): the integral of 1 / r over each triangle, in closed form (Wilton and others)."""
    along = unit(np.roll(triangles, -1, axis=1) - triangles)
    normals = unit(np.cross(along[:, 0], along[:, 1]))[:, None]
    reach = triangles[:, None] - points[:, :, None]
    distances = np.sqrt(np.einsum("pqsk,pqsk->pqs", reach, reach))
    across = np.einsum("pqsk,psk->pqs", reach, np.cross(along, normals))
    sums, lengths = (
        distances + np.roll(distances, -1, axis=2),
        np.linalg.norm(np.roll(triangles, -1, axis=1) - triangles, axis=2),
    )
    logarithms = np.log((sums + lengths[:, None]) / np.maximum(sums - lengths[:, None], 1e-300))
    heights = np.einsum("pqk,pk->pq", reach[:, :, 0], normals[:, 0])
    potentials = (across * logarithms).sum(axis=2)
    return np.asarray(potentials - np.abs(heights * _subtended(reach, distances)) if heights.any() else potentials)


def _subtended(reach: Reals, distances: Reals) -> Reals:
    """The signed solid angle of triangles whose corners lie at `reach` (..., 3, 3) (Van Oosterom and Strackee)."""
    a, b, c = np.moveaxis(reach, -2, 0)
    dots = np.einsum("...sk,...sk->...s", np.roll(reach, 1, axis=-2), np.roll(reach, -1, axis=-2))
    volume = np.einsum("...k,...k->...", a, np.cross(b, c))
    return np.asarray(2 * np.arctan2(volume, distances.prod(axis=-1) + (dots * distances).sum(axis=-1)))


def _solid_angles(mesh: Mesh) -> Reals:
    """(triangles, triangles): minus the double layer of the second at the centre of the first."""
    corners = mesh.points[mesh.cells["triangle"]]
    angles = np.empty((len(corners), len(corners)))
    for rows in np.array_split(np.arange(len(corners)), len(corners) ** 2 // _PAIRS_AT_ONCE + 1):
        reach = corners - corners[rows].mean(axis=1)[:, None, None]
        angles[rows] = _subtended(reach, np.sqrt(np.einsum("pqsk,pqsk->pqs", reach, reach)))
    np.fill_diagonal(angles, 0.0)
    return angles / (4 * np.pi)
