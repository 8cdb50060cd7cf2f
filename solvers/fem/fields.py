"""What moves at a node, for each kind of model.

A node's motion is a few vectors in the working axes: its translation, its rotation, and on a layered plate the
slides of its layers. Each kind keeps some components of each, and those are the fields.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import Reals

TRANSLATION, ROTATION, FIRST_SLIDE = 0, 1, 2

_ALL, _IN_PLANE, _NORMAL = slice(0, 3), slice(0, 2), slice(2, 3)


@dataclass(frozen=True, eq=False)
class Fields:
    kind: str
    slides: int = 0

    @property
    def bends(self) -> bool:
        return self.kind in ("plate", "shell")

    @property
    def in_plane(self) -> bool:
        return self.kind.startswith("plane-")

    @cached_property
    def components(self) -> tuple[slice, ...]:
        """Which of x, y and z each vector keeps."""
        if self.kind == "shell":
            return _ALL, _ALL
        if self.kind == "plate":
            return _NORMAL, *[_IN_PLANE] * (1 + self.slides)
        return (_IN_PLANE if self.in_plane else _NORMAL,)

    @cached_property
    def columns(self) -> tuple[slice, ...]:
        """Where each vector's components stand among the fields."""
        ends = np.cumsum([0, *(kept.stop - kept.start for kept in self.components)]).tolist()
        return tuple(map(slice, ends, ends[1:]))

    @property
    def count(self) -> int:
        return int(self.columns[-1].stop)

    @property
    def levels(self) -> range:
        """The vectors that move the material along the surface, each with its own profile through the thickness."""
        return range(ROTATION if self.kind == "plate" else TRANSLATION, len(self.components))

    def available(self, vector: int) -> Reals:
        """The projector onto the components that this vector keeps."""
        diagonal = np.zeros(3)
        if vector < len(self.components):
            diagonal[self.components[vector]] = 1
        return np.diag(diagonal)
