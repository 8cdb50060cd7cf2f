"""The contour count of a nonsymmetric target, and where it says to look for what is missing."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...core.arrays import Array
from ..count.argument_principle import ContourCount, ContourCounter
from ..events import Expected, Phase
from ..monitor import Monitor
from ..polygon import clear_edge, encloses, rectangle
from ..solution import Count
from ..state import CountError
from ..target import Interval, Largest, Rectangle
from .aim import Aim
from .enclosure import enclose_band

_MOST_HALVINGS = 12
_UNBOUNDED = (
    "The count is not proved, as the imaginary parts in this band could not be bounded. "
    "Ask for a region to have it proved."
)


class Census:
    """`count`, `missing` and `notes` describe the last call of `take`."""

    def __init__(self, aim: Aim, tol: float, monitor: Monitor) -> None:
        self._aim, self._accuracy, self._monitor = aim, min(tol, 1e-8), monitor
        self._counter = ContourCounter(aim.scaled.pencil, monitor)
        self._box: Rectangle | None = None
        self.count: Count | None = None
        self.missing = 0
        self.notes: list[str] = []

    def held(self, known: Array) -> int:
        """How many of the values lie inside the contour, or in all while there is none."""
        return len(known) if self._box is None else int(encloses(_corners(self._box), known).sum())

    def take(self, known: Array) -> complex | None:
        """Count round the target. Returns a place to search, or None if there is nothing more to find or to learn."""
        aim = self._aim
        self.count, self.missing, self.notes = None, 0, []
        if isinstance(aim.target, Largest):
            return None
        self._monitor.emit(Phase("Counting"))
        box = self._box = self._next_box(known)
        if box is None:
            if aim.quota:
                return aim.shift if len(known) < aim.scaled.size else None
            self.notes = [_UNBOUNDED]
            return None
        try:
            tally = self._tally(box, known)
            self.missing = tally.missing
            self.count = Count(int(aim.select(known).sum()) + tally.missing, "contour", _corners(box))
        except CountError as reason:
            self._box, self.notes = None, [f"The count could not be proved: {reason}. Try a slightly other target."]
            return reason.where
        if tally.missing > 0:
            return self._locate(box, tally, known)
        self._monitor.emit(Expected(self.count.expected))
        return None

    def _next_box(self, known: Array) -> Rectangle | None:
        """The last contour's determinants are kept, so it stays unless the target has shrunk well inside it."""
        aim = self._aim
        if isinstance(aim.target, Interval):
            if self._band is None:
                return None
            aim = replace(aim, target=self._band)
        box, last = aim.cover(known), self._box
        if box is None or last is None or not aim.quota:
            return last or box
        return last if _width(box) <= _width(last) < 1.2 * _width(box) else box

    @cached_property
    def _band(self) -> Rectangle | None:
        assert isinstance(self._aim.target, Interval)
        with self._monitor.timing("count"):
            return enclose_band(self._aim.scaled, self._aim.target, self._monitor)

    def _tally(self, box: Rectangle, known: Array) -> ContourCount:
        return self._counter.count(_corners(box), known, self._accuracy)

    def _locate(self, box: Rectangle, tally: ContourCount, known: Array) -> complex:
        """The mean of the missing values, in a part of the box so nearly square that they are near their mean."""
        for _ in range(_MOST_HALVINGS):
            if tally.missing == 1 or 1 / 3 < _width(box) / (box.im_high - box.im_low) < 3:
                break
            first, second = _halves(box, known)
            try:
                part = self._tally(first, known)
                box, tally = (first, part) if part.missing > 0 else (second, self._tally(second, known))
            except CountError as reason:
                return tally.centre if reason.where is None else reason.where
        centre = complex(*np.clip([tally.centre.real, tally.centre.imag], *_extent(box)))
        on_axis = self._aim.scaled.is_real and abs(centre.imag) < 0.05 * _width(box)
        return complex(centre.real) if on_axis else centre


def _corners(box: Rectangle) -> Array:
    return rectangle(box.re_low, box.re_high, box.im_low, box.im_high)


def _extent(box: Rectangle) -> tuple[list[float], list[float]]:
    return [box.re_low, box.im_low], [box.re_high, box.im_high]


def _width(box: Rectangle) -> float:
    return box.re_high - box.re_low


def _halves(box: Rectangle, known: Array) -> tuple[Rectangle, Rectangle]:
    """Cut the longer side a little past its middle, so as to miss the real axis and the known values."""
    width, height = _width(box), box.im_high - box.im_low
    if width > height:
        cut = clear_edge(box.re_low + 0.51 * width, 0.05 * width, known.real)
        return replace(box, re_high=cut), replace(box, re_low=cut)
    cut = clear_edge(box.im_low + 0.51 * height, 0.05 * height, known.imag)
    return replace(box, im_low=cut), replace(box, im_high=cut)
