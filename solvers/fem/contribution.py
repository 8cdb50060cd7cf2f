"""One batch of cells' share of every matrix, on the coordinates of their nodes."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Indices, Reals
from ..core.errors import InputError
from ..model.schema.solve import SolveSettings
from .cells import Cells
from .fields import TRANSLATION
from .integration import Integrator
from .materials import Part
from .sections import Coefficient, SectionLaw
from .structure import Structure
from .unknowns import Unknowns


@dataclass(frozen=True, eq=False)
class Contribution:
    nodes: Indices
    matrices: dict[Part, Reals]
    symmetric: bool
    mass: float
    forces: Reals
    """(cells, coordinates, 3): of inertia, for a unit translation along each global axis."""


def is_wanted(part: Part, settings: SolveSettings) -> bool:
    return isinstance(part, str) or not settings.undamped


# Overflow is reported once, from the finished matrices.
@np.errstate(over="ignore", invalid="ignore", divide="ignore")
def contribution_of(structure: Structure, unknowns: Unknowns, cells: Cells, law: SectionLaw) -> Contribution:
    settings = structure.model.spec.solve
    coefficients = _coefficients(law, settings)
    symmetric = all(coefficient.measure != "flow" for coefficient in coefficients)
    matrices = Integrator(cells, law).matrices(coefficients, settings.mass == "lumped")
    mass, forces = _inertia(structure, cells, matrices.get("mass"))
    rows, to_fields = unknowns.to_fields(cells)
    forces[rows] = to_fields.swapaxes(1, 2) @ forces[rows]
    for part, matrix in matrices.items():
        turned = to_fields.swapaxes(1, 2) @ matrix[rows] @ to_fields
        matrix[rows] = _without_rounding(turned) if part == "mass" and settings.mass == "lumped" else turned
        if symmetric or part != "stiffness":
            matrices[part] = matrix + matrix.swapaxes(1, 2)
            matrices[part] *= 0.5
    return Contribution(cells.nodes, matrices, symmetric, mass, forces)


def _coefficients(law: SectionLaw, settings: SolveSettings) -> list[Coefficient]:
    coefficients = [*law.elastic(), *law.viscous()]
    if settings.mass != "identity":
        coefficients += law.inertial()
    elif not settings.undamped and any(law.materials[layer.material].mass_damping for layer in law.stack.layers):
        raise InputError('solve.mass: Rayleigh\'s alpha needs the true mass. Use "consistent" or "lumped".')
    return [coefficient for coefficient in coefficients if is_wanted(coefficient.part, settings)]


def _inertia(structure: Structure, cells: Cells, masses: Reals | None) -> tuple[float, Reals]:
    fields, count = structure.fields, cells.element.node_count
    translations = np.zeros((fields.count, cells.nodes.shape[1], 3))
    translations[fields.columns[TRANSLATION], :count] = structure.surface.axes[fields.components[TRANSLATION], None]
    if masses is None:
        return 0.0, np.zeros((len(cells.nodes), translations.size // 3, 3))
    return float(masses[:, :count, :count].sum()), masses @ translations.reshape(-1, 3)


def _without_rounding(matrices: Reals) -> Reals:
    """Turning a node's axes must not make a diagonal mass look full."""
    sizes = np.sqrt(np.abs(np.diagonal(matrices, axis1=1, axis2=2)))
    return np.where(np.abs(matrices) < 1e-13 * sizes[:, :, None] * sizes[:, None, :], 0.0, matrices)
