"""The round holes in a surface."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Indices
from . import topology
from .mesh import Mesh

# Of the radius: how far the nodes of a round hole may lie from its circle.
_ROUNDNESS = 0.02
# The corners of any rectangle lie on a circle too.
_FEWEST_NODES = 6


class Hole(NamedTuple):
    diameter: float
    sides: Indices
    """(sides, 2): its rim."""


def holes_of(mesh: Mesh) -> list[Hole]:
    """The loops of the boundary whose nodes lie on a circle, with the surface outside it."""
    rim, table = topology.boundary(mesh), topology.sides(mesh)
    loops = topology.linked_groups(len(mesh.points), rim[:, 0], rim[:, 1])[rim[:, 0]]
    beside, centres = np.zeros((len(table.corners), 3)), topology.cell_centres(mesh)
    for name, numbers, _ in mesh.blocks(2):
        beside[table.of_cells[name]] = centres[numbers, None]
    holes = []
    for loop in np.unique(loops):
        sides = rim[loops == loop]
        points = mesh.points[topology.side_nodes(mesh, sides)]
        if len(points) < _FEWEST_NODES:
            continue
        # In the loop's own plane, |p|^2 = 2 p.c + k is linear in the centre c.
        middle = points.mean(axis=0)
        axes = np.linalg.svd(points - middle, full_matrices=False)[2][:2]
        flat = (points - middle) @ axes.T
        centre = np.linalg.lstsq(np.column_stack([2 * flat, np.ones(len(flat))]), (flat**2).sum(axis=1))[0][:2]
        radii = np.linalg.norm(flat - centre, axis=1)
        outside = np.linalg.norm((beside[table.find(sides)] - middle) @ axes.T - centre, axis=1).mean() > radii.mean()
        if outside and np.ptp(radii) < 2 * _ROUNDNESS * radii.mean():
            holes.append(Hole(2 * float(radii.mean()), sides))
    return holes
