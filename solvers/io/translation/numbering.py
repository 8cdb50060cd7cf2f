"""From the numbers that a deck gives its nodes or elements to rows of its arrays."""

from functools import cached_property

import numpy as np

from ...core.arrays import Indices
from .lines import Line


class Numbering:
    def __init__(self, noun: str) -> None:
        self.noun = noun
        self.rows: dict[int, int] = {}

    def find(self, line: Line, label: int) -> int:
        if label not in self.rows:
            raise line.error(f"{self.noun} {label} is not defined. Define it, or correct the number.")
        return self.rows[label]

    def between(self, line: Line, first: int, last: int, step: int = 1) -> Indices:
        """Those of a range that exist, however long it is. For use once all are numbered."""
        if last < first or step < 1:
            raise line.error(f"the range from {first} to {last} in steps of {step} does not rise. Correct it.")
        labels, rows = self._sorted
        inside = slice(np.searchsorted(labels, first), np.searchsorted(labels, last, "right"))
        return np.asarray(rows[inside][(labels[inside] - first) % step == 0])

    @cached_property
    def _sorted(self) -> tuple[Indices, Indices]:
        labels, rows = np.array(sorted(self.rows.items()), dtype=np.int64).reshape(-1, 2).T.copy()
        return labels, rows
