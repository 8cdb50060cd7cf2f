"""From motion on the unknowns to stress and strain at the nodes.

Each cell's own measure of strain is extrapolated from its quadrature points, and averaged where `smoothing` allows.
The stress of every face, ply and fibre is then a small matrix times that.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..core.arrays import Array, Indices, Reals
from ..core.errors import InputError
from ..core.vectors import unit
from ..eigen.monitor import Monitor
from .dofs import Dofs
from .elements.family import Batch, Block, Family, Fibre
from .loads.stretching import strain_derivative
from .smoothing import Smoothing, smoothing_of
from .structure import Structure


@dataclass(frozen=True, eq=False)
class Strained:
    """The points of one section, in one measure of strain."""

    span: slice
    """Among the stress points."""
    fibres: list[Fibre]
    stresses: Reals
    """(fibres, points or 1, 6, s): from the measure, at the undamped modulus."""
    strains: Reals
    axes: Reals
    """(points, 3, 3): those of the stresses, by rows, in global terms."""
    measures: Array
    """(points, s, vectors)"""


class StressRecovery:
    def __init__(self, structure: Structure, dofs: Dofs, state: Reals | None = None) -> None:
        """Under load, `state` is the static deflection, whose slopes turn motion into stretching."""
        self.structure, self.dofs = structure, dofs
        self.smoothing: Smoothing = smoothing_of(structure)
        self._state = None if state is None else self._coordinates(state[:, None])

    def _coordinates(self, vectors: Array) -> Array:
        if len(vectors) != self.dofs.count:
            raise InputError("These modes were found with other elements or supports. Solve again to see their stress.")
        # Held coordinates are numbered -1, and find a zero there.
        return np.vstack([self.dofs.coordinates(vectors), np.zeros(vectors.shape[1])])

    def recover(self, vectors: Array, monitor: Monitor) -> list[Strained]:
        """Of each column. A section with no material, such as a flat membrane's, is left out."""
        coordinates, found = self._coordinates(vectors), list[Strained]()
        for family in self.structure.families:
            by_section: defaultdict[int, list[tuple[Block, Indices]]] = defaultdict(list)
            for block, rows in family.runs():
                by_section[int(block.owners[rows[0]])].append((block, rows))
            for runs in by_section.values():
                found += self._section(family, runs, coordinates, monitor)
        return found

    def _section(
        self, family: Family[Any], runs: list[tuple[Block, Indices]], coordinates: Array, monitor: Monitor
    ) -> Iterator[Strained]:
        places = [self.smoothing.of_block[block][rows] for block, rows in runs]
        first = min(int(each.min()) for each in places)
        uses = np.bincount(np.concatenate([each.ravel() for each in places]) - first)
        span, axes = slice(first, first + len(uses)), np.zeros((len(uses), 3, 3))
        sums: dict[str, _Sums] = {}
        for (block, rows), points in zip(runs, places, strict=True):
            monitor.check()
            batch, points = family.batch(block, rows), points - first
            fibres = list(batch.fibres())
            if not fibres:
                return
            mean = _Mean(batch, points, uses)
            turns = _turns(batch, points, axes, family.dimension == 2 and family.has_smooth_stress)
            motion = self.dofs.fields_of(batch, coordinates)
            for measure in dict.fromkeys(fibre.measure for fibre in fibres):
                own = [fibre for fibre in fibres if fibre.measure == measure]
                operator = mean.at_nodes(_turned(self._operator(batch, measure), measure, turns and turns[0]))
                operator = _turned(operator, measure, turns and turns[1])
                values = operator.reshape(len(operator), -1, operator.shape[3]) @ motion
                if measure not in sums:
                    sums[measure] = _Sums(own, np.zeros((len(uses), operator.shape[2], motion.shape[2]), motion.dtype))
                sums[measure].add(mean, values, own)
        for each in sums.values():
            stresses, strains = each.matrices
            yield Strained(span, each.fibres, stresses, strains, axes @ self.structure.nodes.axes, each.measures)

    def _operator(self, batch: Batch, measure: str) -> Reals:
        operator = batch.operator(measure)
        if self._state is None or (stretching := batch.stretching()) is None or stretching.measure != measure:
            return operator
        state = self.dofs.fields_of(batch, self._state)[:, :, 0]
        return np.asarray(
            operator + stretching.rows @ strain_derivative(stretching.gradients, stretching.projector, state)
        )


class _Mean:
    """Takes values from a batch's quadrature points to its nodes, and adds its share to each point's mean."""

    def __init__(self, batch: Batch, points: Indices, uses: Indices) -> None:
        self._to_nodes = np.linalg.pinv(batch.values[:, : batch.node_count])[: points.shape[1]]
        self.shape = batch.weights.shape
        self._touched, rows = np.unique(points.ravel(), return_inverse=True)
        self._gather = sparse.csr_array((1 / uses[points.ravel()], (rows, np.arange(points.size))))

    def at_nodes(self, values: Reals) -> Reals:
        return np.asarray(
            (self._to_nodes @ values.reshape(*self.shape, -1)).reshape(len(values), -1, *values.shape[2:])
        )

    def add(self, total: Array, nodal: Array) -> None:
        shares = self._gather @ nodal.reshape(self._gather.shape[1], -1)
        total[self._touched] += shares.reshape(-1, *total.shape[1:])


class _Sums:
    def __init__(self, fibres: list[Fibre], measures: Array) -> None:
        self.fibres, self.measures = fibres, measures
        self._varies = fibres[0].matrix.ndim > 2
        self.matrices = np.zeros((2, len(fibres), len(measures) if self._varies else 1, 6, measures.shape[1]))
        """Of the stresses and of the strains."""

    def add(self, mean: _Mean, values: Array, fibres: list[Fibre]) -> None:
        mean.add(self.measures, values)
        for row, fibre in enumerate(fibres):
            for total, matrix in zip(self.matrices[:, row], (fibre.matrix, fibre.strain), strict=True):
                if self._varies:
                    mean.add(total, mean.at_nodes(np.broadcast_to(matrix, (*mean.shape, *matrix.shape[-2:]))))
                else:
                    total[:] = matrix


def _turns(batch: Batch, points: Indices, axes: Reals, shared: bool) -> tuple[Reals, Reals] | None:
    """Give new points the axes of the nearest quadrature point.

    Where a surface's axes vary, returns the angles from those of each quadrature point to the cell's first, and from
    these to each node's.
    """
    own, new = batch.stress_axes(), ~axes[points].any(axis=(2, 3))
    nearest = batch.values[:, : points.shape[1]].argmax(axis=0)
    axes[points[new]] = np.broadcast_to(own, (*batch.weights.shape, 3, 3))[:, nearest][new]
    if not shared or own.shape[:2] == (1, 1):
        return None
    inner, outer = own[:, :, :2] @ own[:, :1, 0, :, None], own[:, :1, :2] @ axes[points][:, :, 0, :, None]
    return unit(inner[..., 0]), unit(outer[..., 0])


def _turned(operator: Reals, measure: str, turn: Reals | None) -> Reals:
    """In axes turned by the angles whose cosines and sines are `turn` (c, q, 2)."""
    if turn is None:
        return operator
    c, s = turn[..., 0], turn[..., 1]
    rows = [[c * c, s * s, c * s], [s * s, c * c, -c * s], [-2 * c * s, 2 * c * s, c * c - s * s]]
    matrix = np.moveaxis(np.array([[c, s], [-s, c]] if measure == "core" else rows), (0, 1), (2, 3))
    levels = operator.reshape(*operator.shape[:2], -1, matrix.shape[3], operator.shape[3])
    return np.asarray((matrix[:, :, None] @ levels).reshape(operator.shape))
