"""What moves at a node.

A node's motion is a few vectors in the working axes: its translation, its rotation, and on a layered plate the
slides of its layers. An element family uses some components of each, and those are its fields.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

import numpy as np

from ..core.arrays import Reals

TRANSLATION, ROTATION, FIRST_SLIDE = 0, 1, 2

ALL, IN_PLANE, NORMAL = slice(0, 3), slice(0, 2), slice(2, 3)


@dataclass(frozen=True, eq=False)
class Fields:
    components: tuple[slice, ...]
    """Which of x, y and z each vector keeps."""

    @classmethod
    def union(cls, several: Iterable["Fields"]) -> "Fields":
        """What moves in space can also turn in it, if only as the leader of a rigid link."""
        by_vector = [[kept for kept in each if kept] for each in zip_longest(*(own.components for own in several))]
        joined = [slice(min(kept.start for kept in each), max(kept.stop for kept in each)) for each in by_vector]
        return cls((ALL, ALL, *joined[FIRST_SLIDE:]) if joined[TRANSLATION] == ALL else tuple(joined))

    @property
    def rotates(self) -> bool:
        return len(self.components) > ROTATION

    @property
    def deflects(self) -> bool:
        """Whether it moves along the working z."""
        return self.components[TRANSLATION] != IN_PLANE

    @property
    def slides(self) -> int:
        return max(len(self.components) - FIRST_SLIDE, 0)

    @cached_property
    def columns(self) -> tuple[slice, ...]:
        """Where each vector's components stand among the fields."""
        ends = np.cumsum([0, *(kept.stop - kept.start for kept in self.components)]).tolist()
        return tuple(map(slice, ends, ends[1:]))

    @property
    def count(self) -> int:
        return int(self.columns[-1].stop)

    def available(self, vector: int) -> Reals:
        """The projector onto the components that this vector keeps."""
        diagonal = np.zeros(3)
        if vector < len(self.components):
            diagonal[self.components[vector]] = 1
        return np.diag(diagonal)
