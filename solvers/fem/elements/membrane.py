"""Lagrange elements for the deflection of a flat membrane, which only its tension resists."""

from collections.abc import Iterator

import numpy as np

from ..fields import NORMAL, Fields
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


class Membrane(SurfaceFamily):
    name = "membrane"
    law = MembraneLaw
    is_scalar = True
    needs = "tension and mass"
