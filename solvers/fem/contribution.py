"""One batch of cells' share of every matrix, on the coordinates of their nodes."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Indices, Reals
from ..core.vectors import cross_matrices
from ..model.schema.solve import SolveSettings
from .dofs import Dofs
from .elements.family import Batch, Coefficient
from .fields import FIRST_SLIDE
from .materials.laws import Part
from .nodes import rigid_motions
from .structure import Structure


@dataclass(frozen=True, eq=False)
class Contribution:
    nodes: Indices
    numbers: Indices
    """(cells, coordinates x nodes)"""
    matrices: dict[Part, Reals]
    symmetric: bool
    mass: float
    forces: Reals
    """(cells, coordinates, 6): of inertia, for each unit rigid motion in the working axes."""
    rigid_mass: Reals
    """(6, 6), on those motions."""


def is_wanted(part: Part, settings: SolveSettings) -> bool:
    return isinstance(part, str) or not settings.undamped


# Overflow is reported once, from the finished matrices.
@np.errstate(over="ignore", invalid="ignore", divide="ignore")
def contribution_of(structure: Structure, dofs: Dofs, batch: Batch) -> Contribution:
    settings = structure.model.spec.solve
    coefficients = _coefficients(batch, settings)
    symmetric = all(coefficient.measure != "flow" for coefficient in coefficients)
    matrices = batch.matrices(coefficients, settings.mass == "lumped")
    mass, forces, rigid_mass = _inertia(structure, batch, matrices.get("mass"))
    rows, to_fields = dofs.to_fields(batch)
    forces = _replaced(forces, rows, to_fields.swapaxes(1, 2) @ forces[rows])
    for part, matrix in matrices.items():
        turned = to_fields.swapaxes(1, 2) @ matrix[rows] @ to_fields
        if part == "mass" and settings.mass == "lumped":
            turned = _without_rounding(turned)
        matrix = _replaced(matrix, rows, turned)
        if symmetric or part != "stiffness":
            matrix = matrix + matrix.swapaxes(1, 2)
            matrix *= 0.5
        matrices[part] = matrix
    return Contribution(batch.nodes, dofs.numbers(batch), matrices, symmetric, mass, forces, rigid_mass)


def _replaced(whole: Reals, rows: Indices, new: Reals) -> Reals:
    """Where every row is replaced, the shape may change."""
    if len(rows) == len(whole):
        return new
    whole[rows] = new
    return whole


def _coefficients(batch: Batch, settings: SolveSettings) -> list[Coefficient]:
    coefficients = [*batch.elastic(), *batch.viscous()]
    if settings.mass != "identity":
        coefficients += batch.inertial()
    return [coefficient for coefficient in coefficients if is_wanted(coefficient.part, settings)]


def _inertia(structure: Structure, batch: Batch, masses: Reals | None) -> tuple[float, Reals, Reals]:
    fields, count, (cells, functions) = batch.fields, batch.node_count, batch.nodes.shape
    if masses is None:
        return 0.0, np.zeros((cells, fields.count * functions, 6)), np.zeros((6, 6))
    offsets = structure.nodes.points[batch.nodes] - structure.nodes.centre + (0 if batch.arms is None else batch.arms)
    nodal = rigid_motions(offsets, structure.fields)
    if batch.directors is not None:
        nodal[:, :, 3:] = cross_matrices(batch.directors) @ nodal[:, :, 3:]
    motions = np.zeros((cells, fields.count, functions, 6))
    for vector, (kept, columns) in enumerate(zip(fields.components[:FIRST_SLIDE], fields.columns, strict=False)):
        motions[:, columns, :count] = nodal[:, :count, 3 * vector : 3 * vector + 3][:, :, kept].swapaxes(1, 2)
    forces = masses @ motions.reshape(cells, -1, 6)
    return float(masses[:, :count, :count].sum()), forces, motions.reshape(-1, 6).T @ forces.reshape(-1, 6)


def _without_rounding(matrices: Reals) -> Reals:
    """Turning a node's axes must not make a diagonal mass look full."""
    sizes = np.sqrt(np.abs(np.diagonal(matrices, axis1=1, axis2=2)))
    return np.where(np.abs(matrices) < 1e-13 * sizes[:, :, None] * sizes[:, None, :], 0.0, matrices)
