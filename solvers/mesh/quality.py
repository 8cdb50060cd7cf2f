"""Refusing cells that no element can be built on."""

from typing import NoReturn

import numpy as np

from ..core.arrays import Indices, Reals
from ..core.errors import InputError
from . import topology
from .mesh import CORNERS_PER_CELL, Mesh, point_text
from .quadrature import full_rule
from .shape_functions import REFERENCE_NODES, shape_functions

# Area over size squared: below this, rounding decides which way the cell faces.
_THINNEST = 1e-10
# Meshers leave corners of about 180 degrees on curved rims. They do no harm, unlike a clearly re-entrant one.
_CORNER_SLACK = 0.1


def describe_cells(mesh: Mesh, cells: Indices) -> str:
    """The first of these cells by number, nodes and place, and how many more there are."""
    cell = int(cells[0])
    nodes = next(block[cell - numbers.start] for _, numbers, block in mesh.blocks() if cell < numbers.stop)
    labels = ", ".join(map(str, mesh.labels[nodes]))
    others = f" (and {len(cells) - 1} more)" if len(cells) > 1 else ""
    return f"Cell {cell + 1} at {point_text(topology.cell_centres(mesh)[cell])}, with nodes {labels}{others},"


def check_cells(mesh: Mesh, normal: Reals | None) -> None:
    """The surface cells. `normal` is that of a flat model, whose cells must also not overlap."""
    areas = topology.area_vectors(mesh)
    for cell_type, numbers, nodes in mesh.blocks(2):
        places = mesh.points[nodes] - mesh.points[nodes[:, :1]]
        ordered = np.sort(nodes, axis=1)
        area = np.linalg.norm(areas[numbers], axis=1)
        collapsed = ~(area > _THINNEST * (places**2).sum(axis=2).max(axis=1))
        collapsed |= (ordered[:, 1:] == ordered[:, :-1]).any(axis=1)
        if collapsed.any():
            _refuse(mesh, np.flatnonzero(collapsed) + numbers.start, "has no area, or names a node twice")
        inverted = _is_inverted(cell_type, places, areas[numbers] / area[:, None])
        if len(inverted):
            fault = "is turned inside out: its sides cross, a corner is re-entrant or a mid-side node is out of place"
            _refuse(mesh, inverted + numbers.start, fault)
    if normal is not None:
        _check_overlap(mesh, np.sign(areas @ normal))


def _refuse(mesh: Mesh, cells: Indices, fault: str) -> NoReturn:
    raise InputError(f"{describe_cells(mesh, cells)} {fault}. Mend the mesh there, or mesh it finer.")


def _is_inverted(cell_type: str, places: Reals, normals: Reals) -> Indices:
    inside = full_rule(cell_type)[0]
    points = np.concatenate([inside, REFERENCE_NODES[cell_type][: CORNERS_PER_CELL[cell_type]]])
    slopes = shape_functions(cell_type, points)[1]
    along_r, along_s = slopes[:, 0] @ places, slopes[:, 1] @ places
    jacobians = np.einsum("cpk,ck->cp", np.cross(along_r, along_s), normals)
    within, corners = jacobians[:, : len(inside)], jacobians[:, len(inside) :]
    return np.flatnonzero((within.min(axis=1) <= 0) | (corners.min(axis=1) < -_CORNER_SLACK * within.max(axis=1)))


def side_balance(mesh: Mesh, senses: Reals) -> Reals:
    """For each side, the senses of the cells that run along it forwards, less those that run backwards."""
    sides = topology.sides(mesh)
    balance = np.zeros(len(sides.uses))
    for cell_type, numbers, nodes in mesh.blocks(2):
        own = sides.of_cells[cell_type]
        forward = np.where(nodes[:, : own.shape[1]] == sides.corners[own, 0], 1.0, -1.0) * senses[numbers, None]
        balance += np.bincount(own.ravel(), forward.ravel(), len(balance))
    return balance


def _check_overlap(mesh: Mesh, senses: Reals) -> None:
    """Once all run anticlockwise, two cells that lie side by side follow their common side in opposite directions."""
    sides = topology.sides(mesh)
    wrong = (np.abs(side_balance(mesh, senses)) > 1) | (sides.uses > 2)
    if wrong.any():
        faults = np.zeros(mesh.cell_count)
        for cell_type, numbers, _ in mesh.blocks(2):
            faults[numbers] = wrong[sides.of_cells[cell_type]].sum(axis=1)
        worst = np.flatnonzero(faults == faults.max())
        _refuse(mesh, worst, "overlaps a neighbour: it is turned inside out, or is in the mesh twice")
