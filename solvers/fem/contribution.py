"""One batch of cells' share of every matrix, on the coordinates of their nodes."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Indices, Reals
from ..model.schema.solve import SolveSettings
from .dofs import Dofs
from .elements.family import Batch, Coefficient
from .fields import TRANSLATION
from .materials.laws import Part
from .nodes import Nodes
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
    """(cells, coordinates, 3): of inertia, for a unit translation along each global axis."""


def is_wanted(part: Part, settings: SolveSettings) -> bool:
    return isinstance(part, str) or not settings.undamped


# Overflow is reported once, from the finished matrices.
@np.errstate(over="ignore", invalid="ignore", divide="ignore")
def contribution_of(structure: Structure, dofs: Dofs, batch: Batch) -> Contribution:
    settings = structure.model.spec.solve
    coefficients = _coefficients(batch, settings)
    symmetric = all(coefficient.measure != "flow" for coefficient in coefficients)
    matrices = batch.matrices(coefficients, settings.mass == "lumped")
    mass, forces = _inertia(structure.nodes, batch, matrices.get("mass"))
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
    return Contribution(batch.nodes, dofs.numbers(batch), matrices, symmetric, mass, forces)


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


def _inertia(nodes: Nodes, batch: Batch, masses: Reals | None) -> tuple[float, Reals]:
    fields, count = batch.fields, batch.node_count
    translations = np.zeros((fields.count, batch.nodes.shape[1], 3))
    translations[fields.columns[TRANSLATION], :count] = nodes.axes[fields.components[TRANSLATION], None]
    if masses is None:
        return 0.0, np.zeros((len(batch.nodes), translations.size // 3, 3))
    return float(masses[:, :count, :count].sum()), masses @ translations.reshape(-1, 3)


def _without_rounding(matrices: Reals) -> Reals:
    """Turning a node's axes must not make a diagonal mass look full."""
    sizes = np.sqrt(np.abs(np.diagonal(matrices, axis1=1, axis2=2)))
    return np.where(np.abs(matrices) < 1e-13 * sizes[:, :, None] * sizes[:, None, :], 0.0, matrices)
