"""The Sturm sequence check (Bathe 11.4.3): inertia round the region says where modes are still missing."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import inf, isinf
from typing import Any, TypeAlias

import numpy as np

from ...core.arrays import Mask
from ..driver import Stalled
from ..events import Phase
from ..problem import Pencil
from ..region import Region
from ..shapes import Box, Shape
from ..solution import Count
from ..state import Counter, CountError, Gap, SolveState
from ..target import Interval, Target
from .inertia import Bracket, InertiaCounter, SturmCount, incomplete, missing_between, widened, within

# Seen from this many times the largest eigenvalue, distances have lost three digits, and soon all round alike.
_FAR_OUTSIDE = 1e3
# A shift past the last mode found keeps this far from it, relatively, so that the factors are not nearly singular.
_LEAST_STRIDE = 1e-3

_State: TypeAlias = SolveState[Pencil, Any, "SturmCheck"]


class SturmCheck(InertiaCounter, Counter):
    """The counter for a real symmetric pencil."""

    def expected(self, state: _State) -> int:
        region = state.region
        if not region.quota:
            self.monitor.emit(Phase("Counting"))
            low, high = self.enclose(*real_ends(region.bounds))
            return high.below - low.below
        centre = region.centre.real
        far = _FAR_OUTSIDE * self.pencil.scales.largest < abs(centre) < inf
        if far and self.edge(centre, 1.0).below == (self.finite if centre > 0 else 0):
            state.region = replace(region, centre=centre * inf)
        return min(region.quota, self.finite)

    def gaps(self, state: _State) -> Iterator[Gap]:
        while True:
            if not state.region.quota or len(state.pairs.values):
                low, high = self._around(state)[1]
                if (missing := missing_between(state.pairs.values, low, high)) > 0:
                    yield Gap(missing, low.shift, high.shift)
                    continue
            if (short := state.region.quota and min(state.region.quota, self.finite) - len(state.pairs.values)) <= 0:
                return
            yield Gap(short)

    def found_in(self, state: _State, gap: Gap) -> int:
        return int(within(state.pairs.values, gap.low, gap.high).sum())

    def certify(self, state: _State, chosen: Mask) -> tuple[Mask, Count | None]:
        """The region holds what inertia counts between two shifts, less the pairs found there outside the region."""
        values, quota = state.pairs.values, state.region.quota
        if quota and not len(values):
            return chosen, None
        top, (low, high) = self._around(state)
        covered = within(values, low.shift, high.shift)
        chosen = chosen & covered
        spare = values[covered & ~chosen]
        expected = max(high.below - low.below - len(spare), quota and min(quota, self.finite))
        below = low.below + int(np.sum(spare < values[chosen].min(initial=top)))
        return chosen, Count(expected, "inertia", np.array([low.shift, high.shift]), below)

    def exhausted(self, state: _State) -> bool:
        return len(state.pairs.values) >= self.finite

    def count(self, region: Region, target: Target, by_solving: Callable[[Target], Count | None]) -> Count:
        """Where a shift had to move off its edge, the few eigenvalues at that edge are solved for."""

        def at(edge: float) -> tuple[int, int]:
            """How many eigenvalues lie under the edge, and how many under or on it."""
            if (count := by_solving(Interval(edge, edge))) is None or count.below is None:
                raise CountError(f"the modes at the band's end, {edge:.6g}, did not converge")
            return count.below, count.below + count.expected

        left, right = real_ends(region.bounds)
        low, high = self.enclose(left, right)
        first = low.below if low.shift == widened(left, -1.0) else at(left)[0]
        last = high.below if high.shift == widened(right, 1.0) else at(right)[1]
        return Count(last - first, "inertia", np.array([low.shift, high.shift]), first)

    def _around(self, state: _State) -> tuple[float, Bracket]:
        """The region's upper end, and counts round it: old ones if the pairs account for all between, else new ones."""
        left, right = real_ends(state.region.cover(state.pairs.values, state.pairs.errors))
        low = max((point for point in self.counts if point.shift <= left), default=SturmCount(-inf, 0))
        high = min((point for point in self.counts if point.shift >= right), default=None) or self.edge(inf, 1.0)
        return right, (low, high) if missing_between(state.pairs.values, low, high) == 0 else self.enclose(left, right)


def real_ends(shape: Shape) -> tuple[float, float]:
    """The part of the real axis that the shape covers."""
    assert isinstance(shape, Box)
    return (shape.left, shape.right) if shape.bottom <= 0 <= shape.top else (-inf, -inf)


def next_shift(state: _State, gap: Gap) -> float:
    """The user's; else one whose nearest unknown eigenvalue is a wanted one."""
    if state.user_shift is not None:
        return float(state.user_shift.real)
    if gap.low == -inf and gap.high == inf and state.region.quota:
        return _past_those_found(state)
    low, high = bracket(state, gap)
    return (low.shift + high.shift) / 2


def bracket(state: _State, gap: Gap) -> Bracket:
    """Of the neighbouring counts in the gap that have a mode missing between them, those first in rank."""
    counter = state.counter
    low = counter.lower_bound.shift if gap.low == -inf else gap.low
    high = min(counter.upper_bound.shift, gap.high) if counter.is_far(max(gap.high, 0)) else gap.high
    short = incomplete(state.pairs.values, (point for point in counter.counts if low <= point.shift <= high))
    if not short:
        raise Stalled("The counts by inertia contradict each other. Try moving the ends of the band a little.")
    first = first_in_rank(state.region, short)
    if first[0].below == 0 and first[0].shift < counter.lower_bound.shift < first[1].shift:
        return counter.lower_bound, first[1]
    return first


def first_in_rank(region: Region, brackets: list[Bracket]) -> Bracket:
    if not region.quota:
        return brackets[0]
    return min(brackets, key=lambda ends: region.rank(np.clip(region.centre.real, ends[0].shift, ends[1].shift)))


def _past_those_found(state: _State) -> float:
    """At the end of the spectrum, then half a mean spacing past the modes found."""
    centre = state.region.centre.real
    if not isinf(centre):
        return centre
    values = state.pairs.values[np.abs(state.pairs.values) > state.pairs.errors]
    if not len(values):
        return (state.counter.lower_bound if centre < 0 else state.counter.upper_bound).shift
    last = values.max() if centre < 0 else values.min()
    return float(last - np.sign(centre) * max(np.ptp(values) / (2 * len(values)), _LEAST_STRIDE * abs(last)))
