"""The count of a damped model's modes: where to draw the contour, and where it says that modes are missing."""

from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import Any, TypeAlias

import numpy as np

from ...core.arrays import Array, Mask
from ..events import Expected, Phase
from ..monitor import Monitor
from ..polygon import clipped, distance_to_path, encloses, halves, meets_negative_axis
from ..problem import SplitForm
from ..region import Region
from ..shapes import Box, Shape, Wedge
from ..solution import Count
from ..state import Counter, CountError, Gap, SolveState
from ..target import Target
from .argument_principle import OFFSET, SHORT_SEGMENT, ContourCount, ContourCounter
from .growth import growth_limit
from .origin import Origin, examine_origin
from .reduced.counter import ReducedCounter
from .split_form import SplitFormCounter

# A contour fails where it passes an unknown eigenvalue, and the next lies elsewhere. Three failures are no chance.
_CONTOURS_TRIED = 3
# The polygon is then a thousandth of its first area, and a search that still fails has not failed by its aim.
_MOST_HALVINGS = 10
# Enough for one missing mode to be followed down through every halving, and a few more.
_MOST_FAILED_SEARCHES = 14
# By one search: the space for more would make its dense problem too large.
_MOST_SOUGHT = 40
# The share of the usual margin that a contour keeps when that margin holds a cluster of unwanted roots.
_TIGHT_MARGIN = 0.003

State: TypeAlias = SolveState[SplitForm, Any, Any]


class _RegionShrank(Exception):
    """Modes found late have displaced others from those asked for by number, so a smaller contour will do."""


class DampedCounter(Counter):
    """By the argument principle. Rigid modes are counted apart, as the null space of T(0)."""

    def __init__(self, problem: SplitForm, monitor: Monitor) -> None:
        self._problem, self._monitor = problem, monitor
        self.highest_undamped = 0.0
        """The highest undamped frequency that the method has started from."""
        self.all_undamped = False
        """Whether it has started from every undamped mode."""
        # Not through self: a cycle would keep the basis in memory until the next collection.
        self._origin = origin = cache(partial(examine_origin, problem, monitor))
        self.reduced = ReducedCounter(problem, lambda: origin().lowest, monitor)
        self._full = ContourCounter(problem, monitor)
        self._winding = SplitFormCounter(self.reduced, self._full)
        self._poles = np.array([pole.location for pole in self._full.poles], dtype=complex)
        self._failed_searches = 0
        self._corners: Array | None = None
        self._missing = 0
        self._growth = (0.0, 0.0)
        """The top of the widest band examined, and a rate of growth that no root in it reaches."""

    @property
    def origin(self) -> Origin:
        return self._origin()

    def reach(self, band: Wedge) -> float:
        """The eigenvalue up to which the reduced count of this band needs modes without loss; or zero."""
        clearance = self.origin.clearance(np.empty(0))
        return self.reduced.reach(band.grown(1.0, clearance).corners(clearance, 0.0))

    def gaps(self, state: State) -> Iterator[Gap]:
        while self._corners is None:
            with suppress(_RegionShrank):
                self._corners, self._missing = yield from self._gaps_round(state, self._shape(state))

    def certify(self, state: State, chosen: Mask) -> tuple[Mask, Count | None]:
        if self._corners is None:
            return chosen, None
        if not encloses(self._corners, _elastic(state.pairs.values[chosen])).all():
            raise CountError("some modes lie where no contour can pass round them")
        count = Count(max(int(chosen.sum()) + self._missing, 0), "contour", self._corners, reduced=self.reduced)
        self._monitor.emit(Expected(count.expected))
        return chosen, count

    def exhausted(self, state: State) -> bool:
        return self.all_undamped or len(state.pairs.values) >= self._problem.size

    def count(self, region: Region, target: Target, by_solving: Callable[[Target], Count | None]) -> Count:
        none = np.empty(0, dtype=complex)
        bounds, clearance = region.bounds, self.origin.clearance(none)
        assert isinstance(bounds, Wedge | Box)
        wider, offset = self._just_outside(bounds, clearance)
        corners, zeros = self._outline(wider, none, clearance), self._zeros(none)
        try:
            if isinstance(bounds, Wedge) and 0 < bounds.low <= clearance:
                raise CountError("the path takes in the real axis, which the band leaves out")
            elastic = self._unknown_inside(corners, zeros, offset)
        except CountError:
            if (count := by_solving(target)) is not None:
                return count
            elastic = self._unknown_inside(corners, zeros, 0.0)
        rigid = np.count_nonzero(region.contains(np.zeros(self.origin.rigid.shape[1], dtype=complex)))
        return Count(elastic + int(rigid), "contour", corners)

    def _unknown_inside(self, corners: Array, zeros: Array, offset: float) -> int:
        """Raises CountError if an eigenvalue may lie within the offset of the path."""
        if (inside := self.reduced.count(corners, 3 * offset)) is not None:
            return inside - int(np.count_nonzero(encloses(corners, zeros)))
        return self._full.count(corners, zeros, shortest=SHORT_SEGMENT * offset).missing

    def _just_outside(self, bounds: Wedge | Box, clearance: float) -> tuple[Shape, float]:
        """The shape to count round without pairs, and how far outside the bounds its edges lie."""
        if isinstance(bounds, Wedge):
            low = bounds.low * (1 - OFFSET) if bounds.low > clearance else 0
            high = max(bounds.high * (1 + OFFSET), 3 * clearance)
            return replace(bounds, low=low, high=high), high - bounds.high
        by_rigid_modes = self.origin.order and bounds.span[0] < clearance
        offset = max(OFFSET * bounds.span[1], clearance if by_rigid_modes else 0)
        return bounds.padded(offset), offset

    def _shape(self, state: State) -> Shape:
        """The region; or if it holds too few modes to have an edge, all that was seen of it and as much again."""
        region, values = state.region, state.pairs.values
        if not region.is_short(values):
            return region.shape(values)
        ranks = region.rank(_elastic(values[region.bounds.holds(values)]))
        return region.out_to(2 * float(ranks.max(initial=max(self.origin.lowest, self.highest_undamped))))

    def _gaps_round(self, state: State, shape: Shape) -> Generator[Gap, None, tuple[Array, int]]:
        """Returns the contour, and how many eigenvalues inside it could not be found."""
        tried, margin = list[Array](), 1.0
        while True:
            outlines = self._clear_outlines(shape, _elastic(state.pairs.values), margin)
            corners = next(new for new in outlines if not any(np.array_equal(new, old) for old in tried))
            tried.append(corners)
            try:
                if margin == 1 and isinstance(shape, Box) and self._count(state, corners).missing > _MOST_SOUGHT:
                    # Real roots pile up at certain points, and one may lie just outside the region.
                    margin = _TIGHT_MARGIN
                    continue
                return corners, (yield from self._gaps_in(state, shape, corners, 0))
            except CountError as failure:
                if failure.where is not None:
                    yield from self._search(state, failure.where, 1, 0)
                if len(tried) >= _CONTOURS_TRIED:
                    raise

    def _gaps_in(self, state: State, shape: Shape, corners: Array, halvings: int) -> Generator[Gap, None, int]:
        """Search at the mean of the missing eigenvalues; if nothing is there, halve the polygon. Returns the rest."""
        count = self._count(state, corners)
        while count.missing > 0 and (yield from self._search(state, count.centre, count.missing, min(halvings, 2))):
            count = self._count(state, corners)
        if count.missing > 0 and not state.region.is_short(state.pairs.values) and self._shape(state) != shape:
            raise _RegionShrank
        if count.missing <= 0 or halvings == _MOST_HALVINGS or self._failed_searches >= _MOST_FAILED_SEARCHES:
            return count.missing
        for half in halves(corners, np.concatenate([self._zeros(_elastic(state.pairs.values)), self._poles])):
            try:
                yield from self._gaps_in(state, shape, half, halvings + 1)
            except CountError as failure:
                yield from self._search(state, failure.where or count.centre, count.missing, 1)
        return self._count(state, corners).missing

    def _search(self, state: State, point: complex, missing: int, effort: int) -> Generator[Gap, None, bool]:
        """Returns whether anything new was found."""
        before = len(state.pairs.values)
        if self._failed_searches < _MOST_FAILED_SEARCHES:
            self._monitor.emit(Phase("Solving"))
            centre = complex(point.real, abs(point.imag)) if self._problem.is_real else point
            yield Gap(min(missing, _MOST_SOUGHT), centre=centre, effort=effort)
        self._failed_searches += len(state.pairs.values) == before
        return len(state.pairs.values) > before

    def _count(self, state: State, corners: Array) -> ContourCount:
        self._monitor.emit(Phase("Counting"))
        values = _elastic(state.pairs.values)
        accuracy = np.max(state.pairs.errors[state.pairs.values != 0] / np.abs(values), initial=1e-10)
        return self._winding.count(corners, self._zeros(values), float(accuracy))

    def _zeros(self, elastic: Array) -> Array:
        """Every zero of det T that these eigenvalues and the rigid modes imply."""
        mirrored = elastic[elastic.imag != 0].conj() if self._problem.is_real else ()
        return np.concatenate([elastic, mirrored, np.zeros(self.origin.order)]).astype(complex)

    def _outline(self, shape: Shape, elastic: Array, clearance: float) -> Array:
        """A fractional law is cut along the negative real axis, so there the path stays just above."""
        growth = 2 * float(elastic.real.max(initial=0))
        if isinstance(shape, Wedge):
            growth = max(growth, self._growth_limit(shape.grown(1.0, clearance).high, shape.high))
        corners = shape.corners(clearance, growth)
        if self._problem.has_branch_cut and meets_negative_axis(corners):
            return clipped(corners, 1j * min(clearance, 0.01 * corners.imag.max()), 1j)
        return corners

    def _growth_limit(self, top: float, needed: float) -> float:
        """For a band up to `top`, unless the last one examined reaches what is `needed` and is not much wider."""
        if not needed <= self._growth[0] <= 2 * top:
            with self._monitor.timing("count"):
                self._growth = top, growth_limit(self._problem, top, self._monitor, self.reduced.shows_definite)
        return self._growth[1]

    def _clear_outlines(self, shape: Shape, elastic: Array, margin: float) -> list[Array]:
        """Contours within this share of the margin round the shape: first the one farthest from zeros and poles."""
        clearance, obstacles = self.origin.clearance(elastic), np.concatenate([self._zeros(elastic), self._poles])
        shapes = [shape.grown(margin * share, clearance) for share in np.linspace(0.9, 0.2, 8)]

        def crowding(corners: Array) -> float:
            return float(np.sum(1 / np.maximum(distance_to_path(corners, obstacles), 1e-9 * clearance)))

        return sorted((self._outline(grown, elastic, clearance) for grown in shapes), key=crowding)


def _elastic(values: Array) -> Array:
    """Rigid modes have the value zero exactly."""
    return np.asarray(values[values != 0])
