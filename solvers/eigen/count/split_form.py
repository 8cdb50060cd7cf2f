"""The eigenvalues of a split form inside a polygon: by the reduced count if it applies, else by the full one."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array
from ..polygon import distance_to_path, encloses
from ..state import CountError
from .argument_principle import ContourCount, ContourCounter
from .reduced.counter import ReducedCounter


@dataclass(frozen=True)
class SplitFormCounter:
    reduced: ReducedCounter
    full: ContourCounter

    def count(self, corners: Array, known: Array, accuracy: float = 1e-8) -> ContourCount:
        """As `ContourCounter.count`. Only the full count can say where missing eigenvalues lie."""
        clear = (distance_to_path(corners, known) > accuracy * np.abs(known)).all()
        inside = self.reduced.count(corners) if clear else None
        if inside is not None and inside == np.count_nonzero(encloses(corners, known)):
            return ContourCount(inside, 0, complex(corners.mean()))
        count = self.full.count(corners, known, accuracy)
        if inside is not None and inside != count.inside:
            raise CountError(f"one way of counting gives {inside} eigenvalues, and the other {count.inside}")
        return count
