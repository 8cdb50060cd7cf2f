"""The wetted surface as triangles, no more of them than a dense matrix can afford."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...core.arrays import Indices, Reals, Sparse
from ...core.errors import InputError
from ...mesh import topology
from ...mesh.faces import outer_faces
from ...mesh.mesh import Mesh
from ...mesh.quality import side_balance

# Each vertex couples with all the others. So many resolve some forty modes to 1%, in a second or two.
_VERTICES = 1100
# A triangle lower than this share of its base has its corners in a line.
_SLIVER = 1e-4
# Each cell as triangles on all its nodes.
_TRIANGLES = {
    "triangle": "012",
    "triangle6": "035 314 542 345",
    "quad": "012 023",
    "quad8": "047 415 526 637 456 467",
    "quad9": "048 418 158 528 268 638 378 708",
}


@dataclass(frozen=True, eq=False)
class Panels:
    mesh: Mesh
    """Of triangles. Each vertex is a node of the structure, and stands for the nodes round it."""
    velocities: tuple[Sparse, Sparse, Sparse]
    """(vertices, nodes): each vertex's normal velocity from the nodes' along global x, y and z."""
    smoothing: float
    """How far those are means rather than point values: 0 to 1."""


def wetted_surface(mesh: Mesh, flat_normal: Reals | None) -> Mesh:
    """The surface cells or a solid's faces, as triangles that all face one way."""
    solid, shell = (mesh.dimensions == 3).any(), (mesh.dimensions == 2).any()
    if solid == shell:
        raise InputError("fluid: needs a surface or a solid to wet, and cannot wet both at once. Remove [fluid].")
    skin = outer_faces(mesh).mesh if solid else mesh
    cuts = {name: [[int(digit) for digit in word] for word in words.split()] for name, words in _TRIANGLES.items()}
    triangles = np.concatenate([nodes[:, cuts[name]].reshape(-1, 3) for name, _, nodes in skin.blocks(2)])
    surface = Mesh(mesh.points, {"triangle": triangles})
    if flat_normal is not None:
        backward = topology.area_vectors(surface) @ flat_normal < 0
        return Mesh(mesh.points, {"triangle": np.where(backward[:, None], triangles[:, ::-1], triangles)})
    if topology.sides(surface).uses.max() > 2:
        raise InputError("fluid: a surface that branches, as at a rib of shell cells, cannot be wetted. Use [[beams]].")
    if np.abs(side_balance(surface, np.ones(len(triangles)))).max() > 1:
        raise InputError(
            "fluid: neighbouring cells have opposite normals, so the surface has no top. Turn them one way."
        )
    return surface


def panels_of(surface: Mesh) -> Panels:
    """Vertex clustering: the nodes that are joined within a box of a grid become one."""
    points, triangles, vectors = surface.points, surface.cells["triangle"], topology.area_vectors(surface)
    areas = np.bincount(triangles.ravel(), np.repeat(np.linalg.norm(vectors, axis=1), 3) / 3, len(points))
    normals = np.zeros_like(points)
    np.add.at(normals, triangles, vectors[:, None] / 3)
    normals /= np.where(areas > 0, areas, 1.0)[:, None]
    plane = topology.plane_through(points[areas > 0])
    scaled = (points if plane is None else points @ plane.axes.T) / np.sqrt(
        areas.sum() / _VERTICES * (1 if plane else 1.3)
    )
    scaled = scaled - scaled[areas > 0].min(axis=0) + 0.501
    box, pairs = np.floor(scaled).astype(np.int64) @ [1 << 40, 1 << 20, 1], topology.sides(surface).corners
    groups = topology.linked_groups(len(points), *pairs[box[pairs[:, 0]] == box[pairs[:, 1]]].T)
    chosen = _representatives(surface, groups, normals, np.linalg.norm(scaled % 1 - 0.5, axis=1))
    coarse = groups[triangles]
    coarse = coarse[(coarse != np.roll(coarse, 1, axis=1)).all(axis=1)]
    coarse = _without_slivers(points[chosen], coarse)
    used, numbers = np.unique(coarse, return_inverse=True)
    # The fluid would pass through a rim that the surface does not have.
    if not np.isin(
        topology.boundary(Mesh(points[chosen], {"triangle": coarse})), groups[topology.boundary(surface)]
    ).all():
        raise InputError("fluid: the wetted surface has features too fine to be panelled. Leave them out of the model.")
    weights = _fitted_means(points, groups, chosen, areas.astype(float))[used]
    x, y, z = (sparse.csr_array(weights * normal) for normal in normals.T)
    return Panels(
        Mesh(points[chosen[used]], {"triangle": numbers.reshape(-1, 3)}),
        (x, y, z),
        1 - len(used) / np.count_nonzero(areas),
    )


def _without_slivers(points: Reals, triangles: Indices) -> Indices:
    """One with its corners in a line is flipped with its neighbour. Dropping it would open a slit for the fluid."""
    # Merged nodes can leave two triangles back to back, which enclose nothing.
    _, twins, copies = np.unique(np.sort(triangles), axis=0, return_inverse=True, return_counts=True)
    triangles = triangles[copies[twins.ravel()] == 1]
    for _ in range(len(triangles)):
        sides = points[np.roll(triangles, -1, axis=1)] - points[triangles]
        squares = (sides**2).sum(axis=2)
        flat = np.flatnonzero(
            np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1) < _SLIVER * squares.max(axis=1)
        )
        if not len(flat):
            return np.asarray(triangles)
        sliver = flat[np.argmax(squares[flat].max(axis=1))]
        start, end, middle = np.roll(triangles[sliver], -np.argmax(squares[sliver]))
        across = np.argwhere((triangles == end) & (np.roll(triangles, -1, axis=1) == start))
        if len(across):
            neighbour, apex = across[0, 0], triangles[across[0, 0], across[0, 1] - 1]
            triangles[[sliver, neighbour]] = [[start, apex, middle], [middle, apex, end]]
        else:
            triangles = np.delete(triangles, sliver, axis=0)
    raise InputError("fluid: the wetted surface is too narrow for its length to be panelled.")


def _representatives(surface: Mesh, groups: Indices, normals: Reals, off_centre: Reals) -> Indices:
    """Each group's most central node; but a corner before a rim or fold, and those before any other."""
    rim, pulls = topology.boundary(surface), np.zeros_like(surface.points)
    np.add.at(pulls, rim, topology.side_tangents(surface, rim) * [[1.0], [-1.0]])
    ranks = off_centre - np.isin(np.arange(len(groups)), rim) - 10 * (np.linalg.norm(pulls, axis=1) > 0.5)
    ranks -= 20 * np.round(1 - np.linalg.norm(normals, axis=1), 1)
    order = np.lexsort((ranks, groups))
    return np.asarray(order[np.unique(groups[order], return_index=True)[1]])


def _fitted_means(points: Reals, groups: Indices, chosen: Indices, areas: Reals) -> Sparse:
    """(groups, nodes): the plane that best fits a group's values, at its chosen node. A point value would dimple."""
    offsets = points - points[chosen[groups]]
    reach = np.zeros(len(chosen))
    np.maximum.at(reach, groups, np.linalg.norm(offsets, axis=1))
    basis = np.column_stack([np.ones(len(points)), offsets / np.where(reach > 0, reach, 1.0)[groups, None]])
    moments = np.zeros((len(chosen), 4, 4))
    np.add.at(moments, groups, areas[:, None, None] * basis[:, :, None] * basis[:, None, :])
    # Across a surface the nodes have no spread, and a slope that way must not be fitted.
    moments[:, 1:, 1:] += 1e-3 * moments[:, :1, :1] * np.eye(3)
    weights = areas * (np.linalg.pinv(moments)[groups, 0] * basis).sum(axis=1)
    return sparse.csr_array((weights, (groups, np.arange(len(points)))), (len(chosen), len(points)))
