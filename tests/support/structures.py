"""Frames and blocks made by hand, and models solved along the user's path."""

from dataclasses import replace

import numpy as np

from modescope.solvers import build_model, solve
from modescope.solvers.mesh.cell_types import CELL_TYPES
from modescope.solvers.mesh.mesh import Mesh
from modescope.solvers.mesh.shape_functions import shape_functions

NAFEMS_STEEL = {"steel": {"young": 200e9, "poisson": 0.3, "density": 8000}}
SOLID_TYPES = [name for name, cell in CELL_TYPES.items() if cell.dimension == 3]

# How a cube is cut into each shape. Corner 8 is its centre.
_CUTS = {
    "hexahedron": ["01234567"],
    "wedge": ["012456", "023467"],
    "tetra": ["0126", "0236", "0376", "0746", "0456", "0516"],
    "pyramid": ["01238", "47658", "04518", "15628", "26738", "37408"],
}


def solved(settings=None, **tables):
    return solve(build_model({"materials": NAFEMS_STEEL} | tables), **(settings or {}))


def rectangle(width, height, **more):
    return {"shape": "rectangle", "size": [width, height], **more}


def elastic_hertz(study):
    return study.frequencies_hz[~study.solution.rigid]


def chain(cell_type, count, place=lambda u: (u, 0 * u, 0 * u)):
    """Line cells along place(u), from node 1 at u = 0 to the last node at u = 1."""
    step = CELL_TYPES[cell_type].order
    points = np.column_stack(place(np.linspace(0, 1, step * count + 1)))
    return Mesh(points, {cell_type: step * np.arange(count)[:, None] + [0, step, 1][: step + 1]})


def block(cell_type, counts, size=(1.0, 1.0, 1.0), distortion=0.0, origin=(0.0, 0.0, 0.0)):
    """With the faces `left` and `right` at the ends of x. Distortion moves inner corners; edges stay straight."""
    lattice = np.stack(np.meshgrid(*(np.arange(count + 1.0) for count in counts), indexing="ij"), axis=3)
    lattice[1:-1, 1:-1, 1:-1] += distortion * np.random.default_rng(2).uniform(-1, 1, (*np.subtract(counts, 1), 3))
    steps = (CELL_TYPES["hexahedron"].reference_nodes.astype(int) + 1) // 2
    cubes = lattice[tuple((np.array(list(np.ndindex(*counts)))[:, None] + steps).transpose(2, 0, 1))]
    cubes = np.concatenate([cubes, cubes.mean(axis=1, keepdims=True)], axis=1) * size / counts
    cell = CELL_TYPES[cell_type]
    corners = cubes[:, [[int(digit) for digit in word] for word in _CUTS[cell.shape]]].reshape(-1, cell.corners, 3)
    places = (shape_functions(cell.shape, cell.reference_nodes)[0] @ corners).reshape(-1, 3)
    _, first, inverse = np.unique(np.round(places / size * 1e7 + 0.123), axis=0, return_index=True, return_inverse=True)
    points = places[first]
    faces = {name: np.flatnonzero(np.isclose(points[:, 0], x)) for name, x in (("left", 0), ("right", size[0]))}
    return Mesh(points + origin, {cell_type: inverse.reshape(len(corners), -1)}, faces=faces)


def side_by_side(merge=False, **meshes):
    """One mesh with each as a region, and its groups prefixed by its name. Nodes are shared only if `merge`."""
    starts = dict(zip(meshes, np.cumsum([0, *(len(mesh.points) for mesh in meshes.values())]), strict=False))
    points = np.concatenate([mesh.points for mesh in meshes.values()])
    new = np.arange(len(points))
    if merge:
        _, first, inverse = np.unique(np.round(points * 1e8 + 0.123), axis=0, return_index=True, return_inverse=True)
        points, new = points[first], inverse.ravel()
    blocks = sorted((kind, name) for name, mesh in meshes.items() for kind in mesh.cells)
    owners = np.concatenate([[name] * len(meshes[name].cells[kind]) for kind, name in blocks])
    cells = {
        kind: np.concatenate([new[meshes[name].cells[kind] + starts[name]] for own, name in blocks if own == kind])
        for kind, _ in blocks
    }
    groups = {
        sort: {
            f"{name}-{key}": new[nodes + starts[name]]
            for name, mesh in meshes.items()
            for key, nodes in getattr(mesh, sort).items()
        }
        for sort in ("edges", "faces")
    }
    return replace(Mesh(points, cells, {name: np.flatnonzero(owners == name) for name in meshes}), **groups)
