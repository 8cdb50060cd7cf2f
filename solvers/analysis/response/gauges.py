"""Displacement, acceleration and von Mises stress. Each is the length of a few linear readings of the coordinates.

So the mean square of each is a quadratic form in their covariance, cross terms included (Segalman and others), and the
greatest value in a cycle is the major semi-axis of an ellipse.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...core.arrays import Array, Indices, Reals, Sparse
from ...eigen.monitor import Monitor
from ...fem.materials.laws import stiffening
from ...fem.stress import DEVIATOR, amplitude, turning
from ...fem.stress_recovery import Strained, StressRecovery
from ...model.model import Model
from .reduction import times

# Numbers in one block of the work, which then stays in cache.
_BLOCK = 200_000


@dataclass(frozen=True, eq=False)
class Motion:
    """A column for each frequency, or for each mode of a shock."""

    omegas: Reals
    coordinates: Array
    accelerations: Array
    """Those of the coordinates."""
    base: Reals
    """Its acceleration."""
    weights: Reals | None = None
    """Of the columns in a mean square; a matrix where they are correlated. None for a harmonic motion."""

    def covariance(self, columns: Array) -> Reals:
        assert self.weights is not None
        weighted = columns * self.weights if self.weights.ndim == 1 else columns @ self.weights
        return np.asarray((weighted @ columns.conj().T).real)


@dataclass(frozen=True, eq=False)
class Gauges:
    """One quantity at some points."""

    first: int
    """The number of the first, among the nodes or the stress points."""
    measures: Reals
    """(points, s, coordinates)"""
    readings: Reals
    """(fibres, points or 1, k, s)"""
    labels: list[str]
    columns: Callable[[Motion], Array]

    def at(self, row: int, fibre: int) -> "Gauges":
        own = self.readings[fibre, min(row, self.readings.shape[1] - 1)] @ self.measures[row]
        return Gauges(self.first + row, own[None], np.eye(len(own))[None, None], [self.labels[fibre]], self.columns)

    def complex_readings(self, motion: Motion) -> Array:
        """(k, columns), of a single point and fibre."""
        return times(self.readings[0, 0] @ self.measures[0], self.columns(motion))

    def greatest(self, motion: Motion, monitor: Monitor) -> tuple[Reals, Indices, Indices]:
        """At each point: the value, the fibre that has it, and for a harmonic motion the column."""
        columns, (count, size, width) = self.columns(motion), self.measures.shape
        covariance = None if motion.weights is None else motion.covariance(columns)
        values, where = np.zeros((len(self.readings), count)), np.zeros((len(self.readings), count), dtype=np.int64)
        step = max(16, _BLOCK // (size * (columns.shape[1] if covariance is None else width)))
        for rows in (slice(start, start + step) for start in range(0, count, step)):
            monitor.check()
            measures, readings = self.measures[rows], self.readings[:, rows if self.readings.shape[1] > 1 else slice(1)]
            if covariance is not None:
                products = (measures.reshape(-1, width) @ covariance).reshape(measures.shape) @ measures.swapaxes(1, 2)
                values[:, rows] = np.sqrt(np.maximum((readings @ products * readings).sum(axis=(2, 3)), 0))
                continue
            moved = times(measures.reshape(-1, width), columns).reshape(len(measures), size, -1).view(float)
            for fibre, reading in enumerate(readings):
                sizes = amplitude((reading @ moved).view(complex), axis=1)
                values[fibre, rows], where[fibre, rows] = sizes.max(axis=1), sizes.argmax(axis=1)
        fibres = values.argmax(axis=0)
        return values.max(axis=0), fibres, where[fibres, np.arange(count)]


def _displacements(motion: Motion) -> Array:
    return np.vstack([motion.coordinates, 0 * motion.base])


def _accelerations(motion: Motion) -> Array:
    return np.vstack([motion.accelerations, motion.base])


def _stressing(model: Model, material: str, motion: Motion) -> Array:
    factors = stiffening(model, material, motion.omegas)
    return np.asarray(motion.coordinates * (factors if np.iscomplexobj(motion.coordinates) else np.abs(factors)))


class Instruments:
    """The gauges of a whole structure, on one basis."""

    def __init__(
        self, recovery: StressRecovery, expansion: Sparse, vectors: Reals, direction: Reals, monitor: Monitor
    ) -> None:
        self._model, self.points = recovery.structure.model, recovery.smoothing.points
        moves = np.empty((expansion.shape[0] // 6, 3, vectors.shape[1] + 1))
        for axis in range(3):
            moves[:, axis, :-1], moves[:, axis, -1] = expansion[axis::6] @ vectors, direction[axis]
        moving = Gauges(0, moves, np.eye(3)[None, None], [""], _displacements)
        self._strained = recovery.recover(vectors, monitor)
        self.everywhere: dict[str, list[Gauges]] = {
            "displacement": [moving],
            "acceleration": [replace(moving, columns=_accelerations)],
            "von_mises": [gauges for part in self._strained for gauges in self._of_materials(part)],
        }

    def _of_materials(self, part: Strained) -> Iterator[Gauges]:
        for material in dict.fromkeys(fibre.material for fibre in part.fibres):
            own = [row for row, fibre in enumerate(part.fibres) if fibre.material == material]
            readings, labels = (
                np.linalg.qr(DEVIATOR @ part.stresses[own]).R,
                [part.fibres[k].label for k in own],
            )
            yield Gauges(part.span.start, part.measures, readings, labels, partial(_stressing, self._model, material))

    def at(self, nodes: Indices, weights: Reals) -> dict[str, list[Gauges]]:
        """Between nodes. Stress is read in every fibre of every cell that the place lies in."""
        found = {
            name: [replace(own, measures=np.tensordot(weights, own.measures[nodes], 1)[None])]
            for name in ("displacement", "acceleration")
            for own in self.everywhere[name]
        }
        found["von_mises"] = []
        sides: set[tuple[int, ...]] = set()
        for block in self.points.cells.values():
            for cell in block[np.isin(self.points.nodes[block], nodes).sum(axis=1) == len(nodes)]:
                sides.add(tuple((self.points.nodes[cell] == nodes[:, None]) @ cell))
        for points in map(np.array, sorted(sides)):
            for part in (part for part in self._strained if part.span.start <= points[0] < part.span.stop):
                rows = points - part.span.start
                # The points' own axes may differ, so their stresses are added in the global ones.
                own = part.stresses[:, rows if part.stresses.shape[1] > 1 else slice(1)]
                stresses = np.einsum(
                    "p,fpks,psm->fkm", weights, DEVIATOR @ turning(part.axes[rows]) @ own, part.measures[rows]
                )
                for fibre, stress in zip(part.fibres, stresses, strict=True):
                    columns = partial(_stressing, self._model, fibre.material)
                    gauge = Gauges(
                        int(points[weights.argmax()]), stress[None], np.eye(5)[None, None], [fibre.label], columns
                    )
                    found["von_mises"].append(gauge)
        return found
