"""MITC shells on Naghdi's strains: material at height z moves by u + z (rotation x director)."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...core.arrays import Reals
from ...mesh import topology
from ...mesh.quality import side_balance
from ..constraints.system import Constraints
from ..fields import ALL, Fields
from ..nodes import Attachment
from .family import Coefficient, Family
from .surface.drilling import settle_drilling
from .surface.family import SurfaceFamily
from .surface.sections import SectionLaw, kron


class ShellLaw(SectionLaw):
    fields = Fields((ALL, ALL))

    def elastic(self) -> Iterator[Coefficient]:
        """A section may state its own stiffness, which its material then damps in proportion."""
        section = self.stack.section
        given = {"in-plane": section.stiffness, "shear": section.shear_stiffness}
        yield from (each for each in super().elastic() if given[each.measure] is None)
        for measure, matrix in given.items():
            for share in self.materials[self.stack.layers[0].material].shares if matrix else ():
                yield Coefficient(share.part, measure, share.factor * np.array(matrix), self.stack.labels[0])

    def layer_inertia(self, index: int) -> Reals:
        return kron(self.moments(self.profiles(1.0), index), np.eye(3))


class Shell(SurfaceFamily):
    name = "shell"
    law = ShellLaw
    flat = False
    bends = True

    def complete(self, constraints: Constraints, others: Sequence[Family[object]]) -> list[Attachment]:
        return super().complete(constraints, others) + settle_drilling(self, constraints, others)

    def warnings(self) -> Iterator[str]:
        mesh = self.nodes.mesh
        lopsided, owners = (
            np.zeros(mesh.cell_count),
            [i for i, law in self.laws.items() if law.stack.section.offset or not law.stack.is_balanced],
        )
        for block in self.blocks:
            lopsided[block.numbers] = np.isin(block.owners, owners)
        if owners and ((np.abs(side_balance(mesh, lopsided)) == 2) & (topology.sides(mesh).uses == 2)).any():
            yield (
                "Neighbouring cells have opposite normals where the section is offset or its layers are not "
                "symmetric, so it lies on opposite sides of them. Check the order of the cells' nodes."
            )
