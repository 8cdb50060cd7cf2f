"""Counting round the modes found, and going after those that the count says are missing."""

from collections.abc import Callable

import numpy as np

from ....core.arrays import Array
from ...count.argument_principle import ContourCount, ContourCounter, CountError
from ...count.outline import clear_outlines, zeros_of
from ...count.poles import poles_of
from ...events import Phase
from ...polygon import halves
from ...shapes import Box, Shape
from .task import Task

Hunt = Callable[[complex, int, int], None]
"""Look near a point for so many modes, with an effort of 0, 1 or 2."""

_OUTLINES_TRIED = 3
_DEEPEST_CUT = 10
_FRUITLESS_HUNTS = 14
_MOST_SOUGHT = 40
_TIGHT = 0.003


class _TargetShrank(Exception):
    """Modes found late have displaced others from those asked for by number, so a smaller contour will do."""


class Proof:
    def __init__(self, task: Task, hunt: Hunt) -> None:
        self._task, self._hunt = task, hunt
        self._counter = ContourCounter(task.problem, task.monitor)
        self._patience = _FRUITLESS_HUNTS
        self._shape = self._examined()

    def complete(self) -> tuple[Array, int]:
        """The contour, and how many eigenvalues inside it could not be found. Raises CountError."""
        while True:
            try:
                return self._round(self._shape)
            except _TargetShrank:
                self._shape = self._examined()

    def _examined(self) -> Shape:
        """The target; or if it holds too few modes to have an edge, all that was seen of it and as much again."""
        task = self._task
        if not task.short:
            return task.shape()
        ranks = task.goal.rank(task.values[task.goal.widest.holds(task.values)])
        return task.goal.out_to(2 * float(ranks.max(initial=max(task.origin.lowest, task.highest))))

    def _round(self, shape: Shape) -> tuple[Array, int]:
        task, tried, share = self._task, list[Array](), 1.0
        while True:
            outlines = clear_outlines(task.problem, shape, task.origin, task.values, share)
            corners = next(new for new in outlines if not any(np.array_equal(new, old) for old in tried))
            tried.append(corners)
            try:
                if share == 1 and isinstance(shape, Box) and self._count(corners).missing > _MOST_SOUGHT:
                    # Real roots pile up at certain points, and one may lie just outside the region.
                    share = _TIGHT
                    continue
                return corners, self._fill(corners, 0)
            except CountError as failure:
                if failure.where is not None:
                    self._search(failure.where, 1, 0)
                if len(tried) >= _OUTLINES_TRIED:
                    raise

    def _fill(self, corners: Array, depth: int) -> int:
        """Hunt at the mean of the missing eigenvalues. If there is nothing there, halve the polygon."""
        tally = self._count(corners)
        while tally.missing > 0 and self._search(tally.centre, tally.missing, min(depth, 2)):
            tally = self._count(corners)
        if tally.missing > 0 and not self._task.short and self._task.shape() != self._shape:
            raise _TargetShrank
        if tally.missing <= 0 or depth == _DEEPEST_CUT or self._patience <= 0:
            return tally.missing
        poles = [pole.location for pole in poles_of(self._task.problem)]
        for half in halves(corners, np.concatenate([self._zeros, poles])):
            try:
                self._fill(half, depth + 1)
            except CountError as failure:
                self._search(failure.where or tally.centre, tally.missing, 1)
        return self._count(corners).missing

    @property
    def _zeros(self) -> Array:
        return zeros_of(self._task.problem, self._task.origin, self._task.values)

    def _count(self, corners: Array) -> ContourCount:
        task = self._task
        task.monitor.emit(Phase("Counting"))
        accuracy = np.max(task.uncertainties / np.abs(task.values), initial=1e-10)
        return self._counter.count(corners, self._zeros, float(accuracy))

    def _search(self, point: complex, missing: int, effort: int) -> bool:
        """Whether anything new was found."""
        task, before = self._task, len(self._task.values)
        if self._patience > 0:
            task.monitor.emit(Phase("Solving"))
            upper = complex(point.real, abs(point.imag)) if task.form.is_real else point
            self._hunt(upper, min(missing, _MOST_SOUGHT), effort)
        self._patience -= len(task.values) == before
        return len(task.values) > before
