"""Adding up further element matrices and vectors on a structure's unknowns."""

from collections.abc import Iterable

import numpy as np

from ..core.arrays import Indices, Reals, Sparse
from .dofs import Dofs
from .elements.family import Batch
from .pattern import Pattern
from .structure import Structure


class Placed:
    """Where one batch's cells stand among the coordinates."""

    def __init__(self, dofs: Dofs, batch: Batch) -> None:
        self.nodes, self.numbers = batch.nodes, dofs.numbers(batch)
        self._rows, self._to_fields = dofs.to_fields(batch)

    def on_coordinates(self, operator: Reals) -> Reals:
        """An operator (c, ..., fields x n), made to act on the cells' coordinates instead."""
        flat = operator.reshape(len(operator), -1, operator.shape[-1])
        if len(self._rows) == len(flat):
            flat = flat @ self._to_fields
        elif len(self._rows):
            flat = flat.copy()
            flat[self._rows] = flat[self._rows] @ self._to_fields
        return flat.reshape(*operator.shape[:-1], -1)


class Summation:
    def __init__(self, structure: Structure, dofs: Dofs) -> None:
        cells = [block.nodes for family in structure.families for block in family.blocks]
        self._dofs, self._pattern = dofs, Pattern(cells, dofs.kept, dofs.extra)

    def matrix(self, parts: Iterable[tuple[Indices, Reals]]) -> Sparse:
        """From each batch's nodes and its matrices on their coordinates. It need not be symmetric."""
        entries = self._pattern.zeros()
        for nodes, matrices in parts:
            np.add.at(entries, self._pattern.places(nodes, matrices.shape[1] // nodes.shape[1]), matrices.ravel())
        return self._dofs.reduce(self._pattern.matrix(entries), False)

    def vector(self, parts: Iterable[tuple[Indices, Reals]]) -> Reals:
        """From each batch's coordinate numbers and its forces on them."""
        # Held coordinates are numbered -1, and the last entry takes them.
        total = np.zeros(self._dofs.coordinate_count + 1)
        for numbers, forces in parts:
            np.add.at(total, numbers.ravel(), forces.ravel())
        return self._dofs.reduce_forces(total[:-1])

    def coordinates(self, vector: Reals) -> Reals:
        """With a last zero, which the numbers of held ones find."""
        return np.append(self._dofs.coordinates(vector), 0.0)


def products(left: Reals, right: Reals) -> Reals:
    """(c, m, n): left^T right, summed over all that lies between the cells and the last axis."""
    count = len(left)
    return np.asarray(
        left.reshape(count, -1, left.shape[-1]).swapaxes(1, 2) @ right.reshape(count, -1, right.shape[-1])
    )
