"""Structured meshes of a whole disc or annulus. Their symmetry keeps pairs of modes together."""

import math
from dataclasses import replace

import numpy as np

from ..core.arrays import Array, Reals
from ..mesh import topology
from ..mesh.editing import with_nodes
from ..mesh.mesh import Mesh
from .grids import unit_grid

# The disc's middle is a square, bulged this far toward a circle, whose corners lie at this share of the radius.
_BULGE, _CORE = 0.35, 0.62


def annulus_mesh(inner: float, outer: float, size: float, per_turn: float) -> Mesh:
    """Rings grow from the bore, about which a mode varies as a power of the radius."""
    around = 4 * math.ceil(max(2 * math.pi * outer / size, per_turn) / 4)
    radii = [inner]
    while radii[-1] < outer or len(radii) < 3:
        radii.append(radii[-1] + min(size, radii[-1] * 4 / per_turn, (outer - inner) / 2))
    lines = inner + (np.array(radii) - inner) * (outer - inner) / (radii[-1] - inner)
    grid = unit_grid(lines, np.linspace(0, 2 * math.pi, around + 1))
    mesh = _welded([(grid, grid.points[:, 0] * np.exp(1j * grid.points[:, 1]))], (lines[1] - inner) / around)
    rim = topology.boundary(mesh)
    at_bore = np.linalg.norm(mesh.points[rim[:, 0]], axis=1) < (inner + outer) / 2
    return replace(mesh, edges={"outer": rim[~at_bore], "inner": rim[at_bore]})


def disc_mesh(radius: float, size: float, per_turn: float) -> Mesh:
    """A middle block, and four blocks between it and the rim."""
    across = 2 * math.ceil(max(math.pi * radius / 2 / size, per_turn / 4) / 2)
    lines = np.linspace(-1, 1, across + 1)
    core = unit_grid(lines, lines)
    ring = unit_grid(np.linspace(0, 1, math.ceil(across / 3) + 1), lines)
    out, along = ring.points[:, 0], ring.points[:, 1]
    quarter = (1 - out) * _core(np.ones_like(along), along) + out * np.exp(0.25j * math.pi * along)
    blocks = [(core, _core(*core.points[:, :2].T)), *((ring, quarter * turn) for turn in (1, 1j, -1, -1j))]
    return _welded([(grid, radius * places) for grid, places in blocks], radius / across)


def _core(u: Reals, v: Reals) -> Array:
    square = (u + 1j * v) / math.sqrt(2)
    circle = u * np.sqrt(1 - v**2 / 2) + 1j * v * np.sqrt(1 - u**2 / 2)
    return np.asarray(_CORE * (square + _BULGE * (circle - square)))


def _welded(blocks: list[tuple[Mesh, Array]], spacing: float) -> Mesh:
    """Grids with their nodes at these points of the complex plane, joined where they meet."""
    places = np.concatenate([places for _, places in blocks])
    firsts = np.cumsum([0, *(len(grid.points) for grid, _ in blocks)])
    cells = np.concatenate([grid.cells["quad9"] + first for (grid, _), first in zip(blocks, firsts, strict=False)])
    points = np.column_stack([places.real, places.imag, np.zeros(len(places))])
    # Along a direction that no row of nodes shares, twins follow one another.
    order = np.argsort((places * np.exp(1j)).real, kind="stable")
    pairs = np.concatenate([np.column_stack([order[:-gap], order[gap:]]) for gap in (1, 2)])
    pairs = pairs[np.abs(places[pairs[:, 0]] - places[pairs[:, 1]]) < 1e-3 * spacing]
    _, kept, numbers = np.unique(topology.linked_groups(len(points), *pairs.T), return_index=True, return_inverse=True)
    return with_nodes(Mesh(points, {"quad9": cells}), kept, numbers)
