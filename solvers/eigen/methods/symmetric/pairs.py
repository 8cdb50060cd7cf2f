"""Eigenpairs of a real symmetric pencil, measured against the matrices themselves."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ....core.arrays import Array, Indices, Mask, Reals, Sparse
from ....core.errors import Cancelled
from ....linalg.factorization import FactorizationError
from ....linalg.scales import ROUNDING
from ....linalg.threads import for_each
from ...count.inertia import within
from ...problem import Pencil
from ...rounding import RIGID_GAP, rounding_warnings, unstrained
from ...solution import Ending, Solution
from ...state import SolveState

# Vectors measured together: enough to share a pass over K and M, few enough for small temporaries.
_CHUNK = 8
# Entries of the vectors below which threads would cost more to start than they save.
_WORTH_SHARING = 500_000
# Random columns in the sketch of X^T M X - I: an overlap is most unlikely to hide from all eight.
_SKETCH_WIDTH = 8
# A fifth of the 1e-8 that the manual promises, as the sketch only estimates an overlap.
_ORTHOGONAL = 2e-9
# Of an eigenvalue. With less rounding than this, a slower and more exact sum would change no digit that is shown.
_BLURRED = 1e-5
_TINY = float(np.finfo(float).tiny)


@dataclass(frozen=True)
class Pairs:
    rows: Array
    """One M-normalized vector a row."""
    values: Reals
    """Rayleigh quotients."""
    errors: Reals
    """How far rounding alone can move each value."""
    residuals: Reals
    """Backward errors, as `Problem.backward_errors` defines them."""
    scaled_residuals: Reals
    """The same with K scaled to a unit diagonal, so that large unknowns cannot hide small ones."""

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, chosen: Mask | Indices | slice) -> "Pairs":
        return Pairs(*(part[chosen] for part in self._parts))

    def __setitem__(self, chosen: Mask | Indices | slice, other: "Pairs") -> None:
        for part, given in zip(self._parts, other._parts, strict=True):
            part[chosen] = given

    @property
    def _parts(self) -> list[Array]:
        return [getattr(self, entry.name) for entry in fields(self)]

    @property
    def rigid(self) -> Mask:
        return np.asarray(np.abs(self.values) <= self.errors)

    @staticmethod
    def blank(count: int, size: int) -> "Pairs":
        return Pairs(np.empty((count, size)), *np.empty((4, count)))

    @staticmethod
    def joined(groups: Sequence["Pairs"]) -> "Pairs":
        filled = [group for group in groups if len(group)] or [groups[0]]
        if len(filled) == 1:
            return filled[0]
        return Pairs(*map(np.concatenate, zip(*(group._parts for group in filled), strict=True)))

    def inside(self, low: float, high: float) -> Mask:
        return within(self.values, low, high)

    def where(self, mask: Mask) -> "Pairs":
        """The chosen pairs, sharing memory with these if they lie side by side."""
        places = np.flatnonzero(mask)
        if len(places) and places[-1] - places[0] + 1 == len(places):
            return self[places[0] : places[-1] + 1]
        return self[places]

    def finalized(self, state: SolveState[Pencil, Any, Any]) -> "Pairs":
        pairs = _made_orthonormal(state.problem, self)
        pairs._sharpen(state.problem.stiffness)
        pairs._sort()
        return pairs

    def solution(self, state: SolveState[Pencil, Any, Any], chosen: Mask, ending: Ending) -> Solution:
        pairs, rigid = self.where(chosen), self._unstrained(state, ending)[chosen]
        notes = [] if ending == "cancelled" else rounding_warnings(np.abs(pairs.values), pairs.errors, rigid)
        return Solution(pairs.values, pairs.rows.T, pairs.residuals, rigid, ending, warnings=tuple(notes))

    def _unstrained(self, state: SolveState[Pencil, Any, Any], ending: Ending) -> Mask:
        """If no elastic mode is in hand to measure them by, a count shows whether the next one lies far above."""
        rigid = unstrained(self.values, self.errors)
        if not (len(self) and rigid.all() and ending == "finished"):
            return rigid
        reach = RIGID_GAP * float(np.abs(self.values).max())
        counts = state.counter.counts
        known = len(self) + max((point.below for point in counts if point.shift < self.values.min()), default=0)
        if not any(point.shift >= reach and point.below == known for point in counts):
            with suppress(Cancelled, FactorizationError):
                if state.counter.edge(reach, 1.0).below > known:
                    return unstrained(self.values, self.errors, reach / 2)
        return rigid

    def _sharpen(self, stiffness: Sparse) -> None:
        """Where the terms of x^T K x nearly cancel, sum them again in extended precision."""
        blurred = np.flatnonzero(self.errors > _BLURRED * np.abs(self.values))
        if len(blurred):
            precise = stiffness.astype(np.longdouble)
            self.values[blurred] = [row @ (precise @ row) for row in self.rows[blurred].astype(np.longdouble)]

    def _sort(self) -> None:
        """By value and in place, since the vectors may fill most of the memory."""
        order = np.argsort(self.values, kind="stable")
        for part in self._parts[1:]:
            part[:] = part[order]
        for start in range(len(order)):
            if order[start] == start:
                continue
            held, place = self.rows[start].copy(), start
            while (source := order[place]) != start:
                self.rows[place], order[place], place = self.rows[source], place, source
            self.rows[place], order[place] = held, place


def measure(pencil: Pencil, rows: Array) -> Pairs:
    """Normalize the rows in place, and take each one's value and residual from K and M."""
    pairs = Pairs(rows, *np.empty((4, len(rows))))
    stiffnesses, norms = pencil.scales.stiffnesses, pencil.norms
    compliances = np.divide(1.0, stiffnesses, out=np.zeros_like(stiffnesses), where=stiffnesses > 0)

    def measure_chunk(start: int) -> None:
        chunk = slice(start, start + _CHUNK)
        block = np.ascontiguousarray(rows[chunk].T)
        forces, momenta = pencil.stiffness @ block, pencil.mass @ block
        masses = np.maximum(_dots(block, momenta), _TINY)
        values = pairs.values[chunk] = _dots(block, forces) / masses
        momenta *= values
        forces -= momenta
        misfit = np.square(forces, out=forces)
        sizes = (norms[0] + np.abs(values) * norms[1]) * np.sqrt(_dots(block, block))
        pairs.residuals[chunk] = np.sqrt(np.ones(pencil.size) @ misfit) / np.maximum(sizes, _TINY)
        energies = pencil.scales.energies(values, block)
        pairs.scaled_residuals[chunk] = np.sqrt(compliances @ misfit / np.maximum(energies, _TINY))
        pairs.errors[chunk] = ROUNDING * energies / masses
        rows[chunk] /= np.sqrt(masses)[:, None]

    for_each(measure_chunk, range(0, len(rows), _CHUNK), shared=rows.size > _WORTH_SHARING)
    return pairs


def _made_orthonormal(pencil: Pencil, pairs: Pairs) -> Pairs:
    """Remove the overlaps between vectors that were found apart, and any vector that was found twice.

    A random sketch of X^T M X - I shows which vectors overlap, so the cost grows only with their number.
    """
    sketch = np.random.default_rng(0).standard_normal((len(pairs), _SKETCH_WIDTH))
    errors = pairs.rows @ (pencil.mass @ (sketch.T @ pairs.rows).T) - sketch
    suspects = np.flatnonzero(np.sqrt(np.mean(errors**2, axis=1)) > _ORTHOGONAL)
    if not len(suspects):
        return pairs
    # The vector known best goes first, and so changes least.
    suspects = suspects[np.argsort(pairs.scaled_residuals[suspects], kind="stable")]
    rows = pairs.rows[suspects]
    starts = range(0, len(rows), 4 * _CHUNK)
    gram = np.hstack([rows @ (pencil.mass @ rows[start : start + 4 * _CHUNK].T) for start in starts])
    distinct = _distinct(gram)
    transform = np.linalg.inv(np.linalg.cholesky(gram[np.ix_(distinct, distinct)]))
    pairs[suspects[distinct]] = measure(pencil, np.tril(transform) @ rows[distinct])
    return pairs.where(~np.isin(np.arange(len(pairs)), suspects[~distinct]))


def _distinct(gram: Array) -> Mask:
    """The vectors that lie almost wholly outside the span of those before them."""
    distinct = np.zeros(len(gram), dtype=bool)
    for index in range(len(gram)):
        distinct[index] = np.sum(gram[index, distinct] ** 2) < 0.01 < gram[index, index]
    return distinct


def _dots(left: Array, right: Array) -> Reals:
    """Column by column. On a narrow block BLAS does all the products faster than numpy does these few."""
    return np.asarray((left.T @ right).diagonal())
