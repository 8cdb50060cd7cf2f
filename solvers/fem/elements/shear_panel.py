"""Shear panels: four-node cells that carry one constant shear flow along their sides, and nothing else.

With the base vectors a and b at the centre, the stress is a multiple of a b + b a. Its stiffness follows from its
complementary energy, which on a parallelogram is Garvey's panel.
"""

from collections.abc import Iterator

import numpy as np

from ...core.arrays import Indices, Reals
from ...core.errors import InputError
from ...core.vectors import unit
from ...mesh.quality import describe_cells
from ...mesh.shape_functions import shape_functions
from .family import Block, Coefficient, Fibre
from .shell_membrane import ShellMembrane
from .surface.family import SurfaceBatch


class ShearPanelBatch(SurfaceBatch):
    def _base_vectors(self) -> Reals:
        return np.asarray(self.cells.tangents.mean(axis=1))

    def elastic(self) -> Iterator[Coefficient]:
        layer = self.law.stack.layers[0]
        material, (a, b) = self.law.materials[layer.material], unit(self._base_vectors()).swapaxes(0, 1)
        shear, cosine = material.shear_modulus(), (a * b).sum(axis=1)[:, None, None, None]
        compliance = (1 - cosine**2) / shear + 4 * cosine**2 / material.young
        for share in material.shares:
            yield Coefficient(share.part, "panel", share.factor * layer.thickness / compliance, layer.material)

    def fibres(self) -> Iterator[Fibre]:
        """The shear flow over the thickness."""
        layer, shear = self.law.stack.layers[0], np.eye(6)[:, [3]]
        matrix = shear * next(self.elastic()).matrix / layer.thickness
        yield Fibre("panel", matrix, lambda: np.zeros(6), measure="panel", strain=shear, material=layer.material)

    def stress_axes(self) -> Reals:
        first, second = self._base_vectors().swapaxes(0, 1)
        first, normal = unit(first), unit(np.cross(first, second))
        return np.stack([first, np.cross(normal, first), normal], axis=1)[:, None]

    def stretching(self) -> None:
        return None

    def strains(self, measure: str) -> Reals:
        """(a . u,s + b . u,r) / (|a| |b|)"""
        bases, slopes = self._base_vectors(), shape_functions("quad", np.zeros((1, 2)))[1][0]
        shear = bases.swapaxes(1, 2) @ slopes[::-1] / np.linalg.norm(bases, axis=2).prod(axis=1)[:, None, None]
        return np.broadcast_to(shear[:, None, None], (*self.weights.shape, 1, 3, 4))


class ShearPanel(ShellMembrane):
    name = "shear-panel"
    has_smooth_stress = False

    def batch(self, block: Block, rows: Indices) -> ShearPanelBatch:
        if block.cell_type != "quad":
            cells = describe_cells(self.nodes.mesh, block.numbers)
            raise InputError(f"{cells} is a shear panel, which needs four nodes. Give it another element.")
        plain = super().batch(block, rows)
        return ShearPanelBatch(plain.cells, plain.law)
