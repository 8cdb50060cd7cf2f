"""Rods: line cells that only stretch. Two nodes, or three on the side of a second-order cell."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...core.arrays import Indices, Reals
from ...core.vectors import unit
from ...mesh.quadrature import full_rule
from ...mesh.shape_functions import shape_functions
from ...model.schema.beam import Beam
from ..fields import ALL, Fields
from ..materials.laws import VISCOUS, MaterialLaw, Part
from ..materials.profiles import profile_properties
from .family import Batch, Block, Coefficient, Family, Fibre, Stretching, projector


class RodBatch(Batch):
    fields = Fields((ALL,))

    def __init__(self, family: "Rod", block: Block, rows: Indices) -> None:
        self.numbers, self.nodes, self.node_count = block.numbers[rows], block.nodes[rows], block.nodes.shape[1]
        self._table = family.tables[block.owners[rows[0]]]
        self._law = MaterialLaw(family.model, self._table.material)
        points, weights = self._rule = full_rule(block.cell_type)
        self.values, self._slopes = shape_functions(block.cell_type, points)
        self._tangents = self._slopes[:, 0] @ family.nodes.points[self.nodes]
        self.weights = np.linalg.norm(self._tangents, axis=2) * weights

    def elastic(self) -> Iterator[Coefficient]:
        for share in self._law.shares:
            stiffness = share.factor * self._law.young * profile_properties(self._table.profile).area
            yield Coefficient(share.part, "axial", np.array([[stiffness]]), f"{self._table.material} (rods)")

    def inertial(self) -> Iterator[Coefficient]:
        inertia = self._law.density * profile_properties(self._table.profile).area * np.eye(3)
        yield Coefficient("mass", "inertia", inertia + self._table.added_mass * np.eye(3))
        if self._law.mass_damping:
            yield Coefficient(VISCOUS, "inertia", self._law.mass_damping * inertia)

    def strains(self, measure: str) -> Reals:
        """t . u,r / |t|^2, for the tangent t = x,r."""
        along = self._tangents / (self._tangents**2).sum(axis=2, keepdims=True)
        return np.asarray(along[:, :, None, :, None] * self._slopes[:, :, None, :])

    def stretching(self) -> Stretching:
        slopes = self._slopes / np.linalg.norm(self._tangents, axis=2)[:, :, None, None]
        basis = np.vander(self._rule[0][:, 0], self.node_count - 1)
        return Stretching("axial", np.eye(1), self.translation_slopes(slopes), projector(basis, self._rule[1]))

    def thermal_stress(self, parts: Mapping[Part, float]) -> Reals:
        stiffness = sum(parts.get(each.part, 0.0) * each.matrix[0] for each in self.elastic())
        return np.asarray(-stiffness * self._law.expansions()[0])

    def fibres(self) -> Iterator[Fibre]:
        matrix = self._law.young * np.eye(6, 1)
        yield Fibre(
            "rod",
            matrix,
            lambda: -matrix[:, 0] * self._law.expansions()[0],
            measure="axial",
            strain=np.eye(6, 1),
            material=self._table.material,
        )

    def stress_axes(self) -> Reals:
        along = unit(self._tangents)
        across = unit(np.cross(np.eye(3)[np.abs(along).argmin(axis=2)], along))
        return np.stack([along, across, np.cross(along, across)], axis=2)


class Rod(Family[Beam]):
    name = "rod"
    dimension = 1
    resists_all = False
    has_smooth_stress = False
    unknowns = RodBatch.fields

    def batch(self, block: Block, rows: Indices) -> RodBatch:
        return RodBatch(self, block, rows)

    def materials(self) -> Iterator[str]:
        return (table.material for table in self.tables.values())
