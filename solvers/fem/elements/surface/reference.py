"""The reference elements: what is the same for every cell of one type."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ....core.arrays import Reals
from ....mesh.quadrature import full_rule
from ....mesh.shape_functions import REFERENCE_NODES, bubble, shape_functions
from .mitc import MEMBRANE_SPACES, SHEAR_SPACES, Tying, tie


@dataclass(frozen=True, eq=False)
class Element:
    cell_type: str
    has_bubble: bool
    """A last shape function that enriches the rotations alone and takes no part in the geometry."""
    points: Reals
    weights: Reals

    @property
    def node_count(self) -> int:
        """Of the nodes that give the cell its shape."""
        return len(REFERENCE_NODES[self.cell_type])

    @property
    def is_linear(self) -> bool:
        return self.node_count <= 4

    def shapes_at(self, points: Reals) -> tuple[Reals, Reals]:
        values, slopes = shape_functions(self.cell_type, points)
        if not self.has_bubble:
            return values, slopes
        extra_value, extra_slope = bubble(points)
        return np.concatenate([values, extra_value], axis=1), np.concatenate([slopes, extra_slope], axis=2)

    @cached_property
    def values(self) -> Reals:
        """(quadrature points, shape functions)"""
        return self.shapes_at(self.points)[0]

    @cached_property
    def slopes(self) -> Reals:
        """(quadrature points, 2, shape functions)"""
        return self.shapes_at(self.points)[1]

    @cached_property
    def shear_tying(self) -> Tying:
        return tie(self.cell_type, SHEAR_SPACES[self.cell_type], self.points)

    @cached_property
    def membrane_tying(self) -> Tying:
        return tie(self.cell_type, MEMBRANE_SPACES[self.cell_type], self.points)


@cache
def element_for(cell_type: str, bends: bool) -> Element:
    """MITC3, MITC7, MITC4 and MITC9 where the surface bends; Lagrange elements where it does not.

    An eight-node quad is given a ninth node: without it the cell locks, and loses an order when distorted.
    """
    cell_type = "quad9" if cell_type == "quad8" else cell_type
    return Element(cell_type, cell_type == "triangle6" and bends, *full_rule(cell_type))
