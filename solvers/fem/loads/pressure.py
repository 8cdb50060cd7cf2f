"""Pressure that follows the surface: the force on dA is p (e1 + u,1) x (e2 + u,2)."""

from collections.abc import Iterator

import numpy as np

from ...core.arrays import Indices, Reals
from ...core.errors import InputError
from ...core.vectors import cross_matrices
from ...mesh.faces import faces_among
from ...mesh.quadrature import full_rule
from ...mesh.shape_functions import shape_functions
from ...model.schema.selection import Selection
from ...model.selectors import select
from ..dofs import Dofs
from ..elements.family import Batch, Coefficient
from ..elements.surface.family import SurfaceBatch
from ..fields import ALL, Fields
from ..structure import Structure
from ..summation import Placed, products


class FaceBatch(Batch):
    """Outer faces of a solid, which carry a load and have no stiffness of their own."""

    fields = Fields((ALL,))

    def __init__(self, structure: Structure, cell_type: str, nodes: Indices) -> None:
        self.nodes, self.numbers, self.node_count = nodes, np.full(len(nodes), -1), nodes.shape[1]
        points, rule = full_rule(cell_type)
        self.values, self.slopes = shape_functions(cell_type, points)
        self.tangents = self.slopes @ structure.nodes.points[nodes][:, None]
        self.weights = np.broadcast_to(rule, (len(nodes), len(rule)))

    def elastic(self) -> tuple[Coefficient, ...]:
        return ()

    def inertial(self) -> tuple[Coefficient, ...]:
        return ()

    def strains(self, measure: str) -> Reals:
        return np.zeros((*self.weights.shape, 0, 3, self.node_count))


class PressedCells:
    def __init__(self, dofs: Dofs, batch: Batch, pressure: float, tangents: Reals, slopes: Reals) -> None:
        """`tangents` (c, q, 2, 3) and `slopes` (c, q, 2, n) are along the same two coordinates."""
        self.placed, self._weights = Placed(dofs, batch), pressure * batch.weights[:, :, None]
        self._tangents = np.broadcast_to(tangents, (*batch.weights.shape, 2, 3))
        self._values = self.placed.on_coordinates(batch.translations())
        self._gradients = self.placed.on_coordinates(batch.translation_slopes(slopes))

    def _stretched(self, coordinates: Reals) -> Reals:
        return np.asarray(
            self._tangents + np.einsum("cqakn,cn->cqak", self._gradients, coordinates[self.placed.numbers])
        )

    def forces(self, coordinates: Reals) -> Reals:
        first, second = np.moveaxis(self._stretched(coordinates), 2, 0)
        return np.asarray(np.einsum("cqk,cqkn->cn", self._weights * np.cross(first, second), self._values))

    def stiffness(self, coordinates: Reals) -> Reals:
        """Minus the derivative of the forces."""
        levers = cross_matrices(self._stretched(coordinates))
        change = levers[:, :, 1] @ self._gradients[:, :, 0] - levers[:, :, 0] @ self._gradients[:, :, 1]
        return -products(self._weights[..., None] * self._values, change)


def pressed_cells(structure: Structure, dofs: Dofs, on: Selection, pressure: float, where: str) -> list[PressedCells]:
    found = list(_pressed(structure, dofs, on, pressure, where))
    if not found or not structure.fields.deflects:
        raise InputError(f"{where}: pressure needs a surface that deflects, or a face of a solid. Use a 'force'.")
    return found


def _pressed(structure: Structure, dofs: Dofs, on: Selection, pressure: float, where: str) -> Iterator[PressedCells]:
    mesh, chosen = structure.mesh, select(structure.mesh, on, f"{where}.on")
    for batch in structure.batches(np.isin(np.arange(mesh.cell_count), chosen.cells) & (mesh.dimensions == 2)):
        assert isinstance(batch, SurfaceBatch)
        yield PressedCells(dofs, batch, pressure, batch.cells.frames, batch.cells.gradients)
    for cell_type, nodes in faces_among(mesh, chosen.nodes).cells.items():
        faces = FaceBatch(structure, cell_type, nodes)
        # On a solid it pushes inward.
        yield PressedCells(
            dofs, faces, -pressure, faces.tangents, np.broadcast_to(faces.slopes, (len(nodes), *faces.slopes.shape))
        )
