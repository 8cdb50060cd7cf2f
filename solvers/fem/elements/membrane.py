"""Lagrange elements for the deflection of a flat membrane, which only its tension resists."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ...model.model import Model
from ..fields import ALL, NORMAL, Fields
from ..materials.laminates import Stack
from .family import Coefficient
from .surface.family import SurfaceFamily
from .surface.sections import SectionLaw


class MembraneLaw(SectionLaw):
    fields = Fields((NORMAL,))

    def elastic(self) -> Iterator[Coefficient]:
        section = self.stack.section
        xx, yy, xy = section.tensions
        tension = np.array([[xx, xy], [xy, yy]])
        yield Coefficient("stiffness", "slope", tension, "tension")
        for share in self.materials[section.material].shares[1:] if section.material else ():
            yield Coefficient(share.part, "slope", share.factor * tension, "tension")


class StretchedMembraneLaw(MembraneLaw):
    """Under load its material also stretches, on top of the tension that it was given."""

    fields = Fields((ALL,))

    def elastic(self) -> Iterator[Coefficient]:
        yield from super().elastic()
        yield from SectionLaw.elastic(self)


class Membrane(SurfaceFamily):
    name = "membrane"
    law = MembraneLaw
    is_scalar = True
    needs = "tension and mass"

    @classmethod
    def section_laws(
        cls, model: Model, stacks: Mapping[int, Stack], used: Sequence[int], stretched: bool
    ) -> dict[int, SectionLaw]:
        laws = super().section_laws(model, stacks, used, stretched)
        if not stretched or not all(law.stack.layers for law in laws.values()):
            return laws
        return {index: StretchedMembraneLaw(law.stack, law.materials) for index, law in laws.items()}
