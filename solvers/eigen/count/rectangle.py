"""The count of a nonsymmetric or complex pencil: the argument principle on a rectangle round the region."""

from collections.abc import Callable, Iterator
from dataclasses import astuple, replace
from math import inf
from typing import Any, TypeAlias

import numpy as np

from ...core.arrays import Array, Mask
from ..events import Expected, Phase
from ..monitor import Monitor
from ..polygon import clear_edge, encloses, halves, rectangle
from ..problem import Pencil
from ..region import Region
from ..scaled_pencil import ScaledPencil
from ..shapes import Box, Shape
from ..solution import Count
from ..state import Counter, CountError, Gap, SolveState
from ..target import Target
from .argument_principle import OFFSET, SHORT_SEGMENT, ContourCount, ContourCounter
from .enclosure import enclose_band

PATIENCE = 5
"""Useless searches in a row. Each asks for twice the values of the last, so the fifth for 16 times those missing."""

# Each costs a count; so many make a rectangle nearly square that was thousands of times longer than wide.
_MOST_HALVINGS = 12
# In units of the pencil's noise: an edge at zero must pass the rigid modes by more than rounding can move them.
_PAST_NOISE = 1e3
# A contour up to so many times wider than it need be is kept: walking a new one costs more than its few extra modes.
_LOOSE_FIT = 1.2
# Rounding splits a defective zero by about a millionth of the low modes, and patience allows three leaps from there.
_LEAP = 100.0

_State: TypeAlias = SolveState[Pencil, Any, Any]


class RectangleCounter(Counter):
    """The rectangle is a little larger than the region, so that its edges can keep clear of the known values."""

    def __init__(self, scaled: ScaledPencil, monitor: Monitor) -> None:
        self._scaled, self._monitor = scaled, monitor
        self._winding = ContourCounter(scaled.pencil, monitor)
        self._bands: dict[Box, Box | None] = {}
        self._box: Box | None = None
        self._outcome: Count | CountError | None = None

    def expected(self, state: _State) -> int | None:
        return min(state.region.quota, self._scaled.size) or None

    def gaps(self, state: _State) -> Iterator[Gap]:
        """A gap with nothing known to be missing is only worth a try, and giving up on it does not stall the solve."""
        if np.isinf(state.region.centre):
            return  # no contour goes round the largest eigenvalues
        while (gap := self._next_gap(state)) is not None and (gap.missing or state.idle < PATIENCE):
            self._monitor.emit(Phase("Solving"))
            yield gap

    def found_in(self, state: _State, gap: Gap) -> int:
        known = state.pairs.values
        return len(known) if self._box is None else int(encloses(self._box.corners(), known).sum())

    def certify(self, state: _State, chosen: Mask) -> tuple[Mask, Count | None]:
        self._monitor.check()
        if isinstance(self._outcome, CountError):
            raise self._outcome
        return chosen, self._outcome

    def exhausted(self, state: _State) -> bool:
        return bool(state.pairs.exhausted) or len(state.pairs.values) == self._scaled.size

    def count(self, region: Region, target: Target, by_solving: Callable[[Target], Count | None]) -> Count:
        bounds = region.bounds
        assert isinstance(bounds, Box)
        box = self._closed(bounds)
        if (wider := self._by_frequency(box, region)) != box:
            # Only their values can tell which of those left of the band have a frequency in it.
            try:
                crowded = bool(self._winding.count(replace(wider, right=box.left).corners(), np.empty(0)).inside)
            except CountError:
                crowded = True
            if crowded and (count := by_solving(target)) is not None:
                return count
        left, right = (max(OFFSET * abs(edge), _PAST_NOISE * self._scaled.noise) for edge in (box.left, box.right))
        up = max(OFFSET * box.span[1], left, right)
        corners = rectangle(box.left - left, box.right + right, box.bottom - up, box.top + up)
        # No eigenvalue lies above or below a band's rectangle.
        widest = max(left, right) if _is_band(bounds) else up
        try:
            inside = self._winding.count(corners, np.empty(0), shortest=SHORT_SEGMENT * widest).inside
        except CountError:
            if (count := by_solving(target)) is None:
                raise
            return count
        return Count(inside, "contour", corners)

    def _next_gap(self, state: _State) -> Gap | None:
        """Count round the region. None if there is nothing more to find or to learn."""
        known, region, self._outcome = state.pairs.values, state.region, None
        self._monitor.emit(Phase("Counting"))
        if len(known) < min(region.quota, self._scaled.size):
            if not (state.idle and len(known)):
                return Gap(0, centre=region.centre)
            # Seen from a defective eigenvalue, such as a free panel's in airflow, far ones drown in rounding.
            offset = 0.9 * (complex(known[np.argmax(region.rank(known))]) - region.centre)
            # If the shift was of no use there either, all that is known may be that eigenvalue, split by rounding.
            leap = min(_LEAP ** (state.idle - 1), max(self._scaled.top / (abs(offset) or inf), 1.0))
            return Gap(0, centre=region.centre + leap * offset)
        try:
            box = self._box = self._next_box(state)
            whole = self._count_in(box.corners(), state)
        except CountError as error:
            # A copy, since the traceback would keep the state and its vectors alive.
            self._box, self._outcome = None, CountError(str(error), advice=error.advice, tried=error.tried)
            return None if error.where is None else Gap(0, centre=error.where)
        self._outcome = Count(int(state.selected().sum()) + whole.missing, "contour", box.corners())
        if whole.missing > 0:
            return Gap(whole.missing, centre=self._locate(box.corners(), whole, state))
        self._monitor.emit(Expected(self._outcome.expected))
        return None

    def _next_box(self, state: _State) -> Box:
        """The last contour's determinants are kept, so it stays unless the region has shrunk well inside it."""
        known, last = state.pairs.values, self._box
        box = self._closed(state.region.cover(known, state.pairs.errors))
        box = self._widened(self._by_frequency(box, state.region), known)
        if last is None or not state.region.quota:
            return last or box
        return last if _width(box) <= _width(last) < _LOOSE_FIT * _width(box) else box

    def _by_frequency(self, box: Box, region: Region) -> Box:
        """A band in hertz reaches farther left: lambda = (w + i g)^2 has Re lambda = w^2 - (Im lambda / 2 w)^2."""
        if region.quota or not region.by_frequency or box.left <= 0:
            return box
        lower = self._closed(Box(-inf, box.left, -inf, inf))
        left = max(box.left - lower.top**2 / (4 * box.left), min(lower.left, box.left))
        return Box(left, box.right, min(box.bottom, lower.bottom), max(box.top, lower.top))

    def _closed(self, shape: Shape) -> Box:
        """A finite rectangle that holds the same eigenvalues."""
        assert isinstance(shape, Box)
        if _is_band(shape) and shape not in self._bands:
            with self._monitor.timing("count"):
                self._bands[shape] = enclose_band(self._scaled, shape, self._monitor)
        box = self._bands.get(shape, shape)
        if box is None or not np.isfinite(astuple(box)).all():
            raise CountError(
                "the imaginary parts in this band could not be bounded",
                advice="Ask for a region to have it proved.",
                tried=False,
            )
        return box

    def _widened(self, box: Box, known: Array) -> Box:
        """A path far from the eigenvalues needs few points. There are seldom any above or below, so it goes wider."""
        # Round a single point the margin comes from its distance to zero, and at zero from the noise.
        least = max(2e-3 * min(max(map(abs, astuple(box))), self._scaled.top), 1e5 * self._scaled.noise)
        across, up = max(0.05 * _width(box), least), max(0.1 * (box.top - box.bottom), 0.2 * _width(box), least)
        return Box(
            clear_edge(box.left, -across, known.real),
            clear_edge(box.right, across, known.real),
            clear_edge(box.bottom, -up, known.imag),
            clear_edge(box.top, up, known.imag),
        )

    def _count_in(self, corners: Array, state: _State) -> ContourCount:
        return self._winding.count(corners, state.pairs.values, min(state.request.tol, 1e-8))

    def _locate(self, corners: Array, part: ContourCount, state: _State) -> complex:
        """The mean of the missing values, in a part of the box so nearly square that they are near their mean."""
        for _ in range(_MOST_HALVINGS):
            if part.missing == 1 or 1 / 3 < np.ptp(corners.real) / np.ptp(corners.imag) < 3:
                break
            first, second = halves(corners, state.pairs.values)
            try:
                half = self._count_in(first, state)
                corners, part = (first, half) if half.missing > 0 else (second, self._count_in(second, state))
            except CountError as error:
                return part.centre if error.where is None else error.where
        x, y = corners.real, corners.imag
        centre = complex(np.clip(part.centre.real, x.min(), x.max()), np.clip(part.centre.imag, y.min(), y.max()))
        # A real shift keeps the arithmetic real.
        on_axis = self._scaled.is_real and abs(centre.imag) < 0.05 * np.ptp(x)
        return complex(centre.real) if on_axis else centre


def _is_band(box: Box) -> bool:
    return box.bottom == -inf and box.top == inf


def _width(box: Box) -> float:
    return box.right - box.left
