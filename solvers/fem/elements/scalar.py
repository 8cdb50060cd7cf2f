"""Lagrange elements for -div(c grad u) + b . grad u + a u = lambda d u. The unknown stands in uz."""

from collections.abc import Iterator

import numpy as np

from ..fields import NORMAL, Fields
from .family import Coefficient
from .surface.family import SurfaceFamily
from .surface.sections import SectionLaw


class ScalarLaw(SectionLaw):
    fields = Fields((NORMAL,))

    def elastic(self) -> Iterator[Coefficient]:
        section = self.stack.section
        yield Coefficient("stiffness", "slope", section.c * np.eye(2), "field")
        if section.a:
            yield Coefficient("stiffness", "value", np.array([[section.a]]), "field")
        if section.convection and any(section.convection):
            yield Coefficient("stiffness", "flow", np.array([section.convection]))

    def inertial(self) -> Iterator[Coefficient]:
        if self.stack.section.d:
            yield Coefficient("mass", "inertia", self.stack.section.d * self.at_centre)


class Scalar(SurfaceFamily):
    name = "pde"
    law = ScalarLaw
    is_scalar = True
    needs = ""
