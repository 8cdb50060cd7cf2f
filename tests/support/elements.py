"""Meshes made by hand and an independent eigensolver, for testing the elements alone."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import scipy.linalg
from scipy.sparse.linalg import LinearOperator, eigs, eigsh, splu
from scipy.spatial.transform import Rotation

from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.fem.assembly import assemble
from modescope.solvers.mesh.mesh import Mesh
from modescope.solvers.model.files import FolderFiles
from modescope.solvers.model.model import Model, describe

CELL_TYPES = ("triangle", "quad", "triangle6", "quad8", "quad9")
STEEL = {"young": 210e9, "poisson": 0.3, "density": 7850}
TURN = Rotation.from_rotvec([0.4, -0.9, 0.7]).as_matrix()

_SQUARE = [(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1), (1, 1)]
_HALVES = [(0, 1, 2, 4, 5, 8), (0, 2, 3, 8, 6, 7)]
_PICKS = {
    "quad": [range(4)],
    "quad8": [range(8)],
    "quad9": [range(9)],
    "triangle": [half[:3] for half in _HALVES],
    "triangle6": _HALVES,
}


def grid(cell_type, nx, ny=None, *, size=(1.0, 1.0), place=None, distortion=0.0):
    """The unit square, mapped by place(u, v). Several cell types, given as a tuple, take the rows in turn."""
    ny = ny or nx
    u, v = np.meshgrid(np.linspace(0, 1, 2 * nx + 1), np.linspace(0, 1, 2 * ny + 1), indexing="ij")
    lattice = np.stack([u, v], axis=2)
    lattice[2:-2:2, 2:-2:2] += distortion * np.random.default_rng(1).uniform(-1, 1, (nx - 1, ny - 1, 2)) / (nx, ny)
    lattice[1::2, ::2] = (lattice[:-2:2, ::2] + lattice[2::2, ::2]) / 2
    lattice[:, 1::2] = (lattice[:, :-2:2] + lattice[:, 2::2]) / 2
    number = np.arange(u.size).reshape(u.shape)
    squares = np.stack([number[i : i + 2 * nx : 2, j : j + 2 * ny : 2] for i, j in _SQUARE], axis=2)
    types, cells = (cell_type,) if isinstance(cell_type, str) else cell_type, {}
    flat = lattice.reshape(-1, 2)
    for first, name in enumerate(types):
        own = squares[:, first :: len(types)].reshape(-1, 9)
        cells[name] = np.concatenate([own[:, list(pick)] for pick in _PICKS[name]])
        if name == "triangle6":
            flat[own[:, 8]] = (flat[own[:, 0]] + flat[own[:, 2]]) / 2
    points = np.column_stack(place(*flat.T) if place else [*(flat * size).T, 0 * flat[:, 0]])
    lines = {"left": number[0, ::2], "right": number[-1, ::2], "bottom": number[::2, 0], "top": number[::2, -1]}
    edges = {name: np.column_stack([line[:-1], line[1:]]) for name, line in lines.items()}
    return joined(Mesh(points, cells, edges=edges))


def joined(*meshes):
    """One mesh, with coincident nodes merged and unused ones dropped. Edges keep their names from the first."""
    starts = np.cumsum([0, *(len(mesh.points) for mesh in meshes)])
    points = np.concatenate([mesh.points for mesh in meshes])
    cells = {
        name: np.concatenate([mesh.cells[name] + start for mesh, start in zip(meshes, starts, strict=False)])
        for name in meshes[0].cells
    }
    used = np.unique(np.concatenate([nodes.ravel() for nodes in cells.values()]))
    keys = np.round(points[used] / np.ptp(points) * 1e8 + 0.123)
    _, first, inverse = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    new = np.full(len(points), -1)
    new[used] = inverse.ravel()
    edges = {name: new[pairs] for name, pairs in meshes[0].edges.items()}
    return Mesh(points[used[first]], {name: new[nodes] for name, nodes in cells.items()}, edges=edges)


def disc(cell_type, n):
    """Of unit radius: a square in the middle and four curved quarters."""

    def quarter(turn):
        def place(u, v):
            inner, outer = 0.45 * (1 + 1j * (2 * v - 1)), np.exp(0.5j * np.pi * (v - 0.5))
            z = 1j**turn * ((1 - u) * inner + u * outer)
            return z.real, z.imag, 0 * u

        return grid(cell_type, n // 2, n, place=place)

    middle = grid(cell_type, n, place=lambda u, v: (0.9 * u - 0.45, 0.9 * v - 0.45, 0 * u))
    return replace(joined(middle, *map(quarter, range(4))), edges={})


def cylinder(cell_type, nx, ny, radius, length, angle, distortion=0.0):
    """Along x, with `left` and `right` as its curved edges."""

    def place(u, v):
        return length * u, radius * np.sin(angle * v), radius * np.cos(angle * v)

    return grid(cell_type, nx, ny, place=place, distortion=distortion)


def turned(mesh, rotation=TURN):
    return replace(mesh, points=mesh.points @ rotation.T + [3.0, -2.0, 1.0])


def flipped(mesh):
    """Every third cell numbered the other way round."""
    cells = {name: nodes.copy() for name, nodes in mesh.cells.items()}
    for name, nodes in cells.items():
        reverse = [0, 2, 1, 5, 4, 3] if name.startswith("triangle") else [0, 3, 2, 1, 7, 6, 5, 4, 8]
        nodes[::3] = nodes[::3][:, reverse[: nodes.shape[1]]]
    return replace(mesh, cells=cells)


def model_of(kind, folder=Path(), **tables):
    """The geometry is a stand-in: these tests bring their own mesh."""
    data = {"kind": kind, "geometry": {"shape": "rectangle", "size": [1, 1]}, "materials": {"steel": STEEL}} | tables
    return Model(describe(data, "", "test"), "", "test", FolderFiles(folder))


def held(how, on="boundary"):
    return [{"on": on, "type": how} if isinstance(how, str) else {"on": on, "dofs": how}]


def steel(thickness, **keys):
    return [{"material": "steel", "thickness": thickness, **keys}]


def system_of(mesh, kind, **tables):
    return assemble(model_of(kind, **tables), mesh, Monitor())


def _inverse(matrix):
    factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return LinearOperator(matrix.shape, factors.solve, dtype=matrix.dtype)


def lowest_pairs(problem, count, shift=0.0):
    """By ARPACK. A free structure needs a negative shift."""
    stiffness, mass = problem.stiffness, problem.mass
    inverse, start = _inverse(stiffness - shift * mass), np.random.default_rng(0).standard_normal(problem.size)
    values, vectors = eigsh(stiffness, count + 4, mass, sigma=shift, OPinv=inverse, v0=start)
    order = np.argsort(values)[:count]
    return values[order], vectors[:, order]


def eigenvalues(system, count, shift=0.0):
    return lowest_pairs(system.problem, count, shift)[0]


def hertz(system, count, shift=0.0):
    return np.sqrt(np.abs(eigenvalues(system, count, shift))) / (2 * np.pi)


def all_eigenvalues(system):
    return scipy.linalg.eigh(system.problem.stiffness.toarray(), system.problem.mass.toarray(), eigvals_only=True)


def matrix_at(problem, s):
    parts = [weight * matrix for weight, matrix in zip(problem.coefficients(s), problem.matrices, strict=True)]
    return sum(parts[1:], parts[0])


def smallest_complex(stiffness, mass, count):
    """The eigenvalues of least modulus of a complex or nonsymmetric pencil, by rising real part."""
    inverse = _inverse(stiffness)
    operator = LinearOperator(stiffness.shape, lambda x: inverse @ (mass @ x), dtype=stiffness.dtype)
    start = np.random.default_rng(0).standard_normal(stiffness.shape[0])
    return np.sort_complex(1 / eigs(operator, count, v0=start, tol=1e-11)[0])


def damped_root(problem, s):
    """The eigenvalue of a split form near s, by Newton's inverse iteration."""
    vector = np.random.default_rng(0).standard_normal(problem.size) + 0j
    for iteration in range(20):
        slope = sum(weight * matrix for weight, matrix in zip(problem.slopes(s), problem.matrices, strict=True))
        inverse = _inverse(matrix_at(problem, s).astype(complex))
        for _ in range(1 if iteration else 6):
            previous = vector / np.linalg.norm(vector)
            vector = inverse @ (slope @ previous)
        step = 1 / np.vdot(previous, vector)
        s -= step
        if abs(step) < 1e-7 * abs(s):
            return s
    raise AssertionError("Newton's iteration did not converge")


def plate_unit(thickness, young=210e9, poisson=0.3, density=7850):
    """sqrt(D / rho h)"""
    return np.sqrt(young * thickness**2 / (12 * (1 - poisson**2) * density))
