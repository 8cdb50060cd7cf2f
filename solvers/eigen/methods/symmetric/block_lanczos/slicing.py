"""Cutting a band into slices, and finding by inertia a band that holds a given number of modes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import inf, isinf, log

import numpy as np

from .....core.arrays import Array
from ....count.inertia import Bracket, InertiaCounter, SturmCount, between
from ....count.sturm import real_ends
from ....region import Region
from ..pairs import Pairs

# Only a guard: each trial narrows a bracket, and about so many halvings use up a float.
_MAX_TRIALS = 60
# Eigenvalues this close, relatively, are a cluster that one shift must find together.
_TOO_NARROW = 1e-6
# Cuts are placed by interpolation, so slices are planned short of full, lest they need cutting again.
_FILL = 0.8


@dataclass(frozen=True)
class Slice:
    """Needs nothing from any other slice, so it can be solved anywhere."""

    low: SturmCount
    high: SturmCount
    known: Pairs
    """Pairs in it that were found earlier."""
    shifts: tuple[float, ...] = ()
    """The user's, to be tried first."""
    guess: Array | None = None

    @property
    def missing(self) -> int:
        return self.high.below - self.low.below - len(self.known)


def plan_slices(
    counter: InertiaCounter, ends: Bracket, known: Pairs, shifts: Sequence[float], size: int
) -> Iterator[Slice]:
    """Slices that lack at most `size` modes each, unless a cluster cannot be cut. Counts as it goes."""
    low, high = ends
    if low.below >= high.below:
        return
    if high.shift > 0 and counter.is_far(high.shift):
        high = _tightest(counter, low, high, counter.upper_bound)[1]
    known = known.where(known.inside(low.shift, high.shift))
    for start, end in pairwise([low, *_fixed_cuts(counter, low, high, known, shifts, size), high]):
        own = known.where(known.inside(start.shift, end.shift))
        if len(own) >= end.below - start.below:
            yield Slice(start, end, own)
            continue
        for first, last in _split(counter, start, end, size):
            nearest = sorted(shifts, key=lambda shift: max(first.shift - shift, shift - last.shift))[:1]
            given = tuple(s for s in nearest if first.shift <= s <= last.shift or (first, last) == (start, end))
            yield Slice(first, last, own.where(own.inside(first.shift, last.shift)), given)


def _fixed_cuts(
    counter: InertiaCounter, low: SturmCount, high: SturmCount, known: Pairs, shifts: Sequence[float], size: int
) -> list[SturmCount]:
    """Midway between the user's shifts, and round what is known unless that is little or everything."""
    if len(known) >= high.below - low.below:
        return []
    cuts = [counter.edge(middle, 1.0) for a, b in pairwise(shifts) if low.shift < (middle := (a + b) / 2) < high.shift]
    if len(known) > size // 8:
        slack = 1e-6 * np.abs(known.values) + 2 * known.errors
        cuts.append(counter.edge(float(np.max(known.values + slack)), 1.0))
        if cuts[-1].below - low.below > len(known):
            cuts.append(counter.edge(float(np.min(known.values - slack)), -1.0))
    return sorted({cut for cut in cuts if low.shift < cut.shift < high.shift})


def _tightest(counter: InertiaCounter, low: SturmCount, high: SturmCount, *more: SturmCount) -> Bracket:
    """Drop the empty ends that counts already made reveal."""
    inner = [point for point in (*counter.counts, *more) if low.shift < point.shift < high.shift]
    return (
        max([low, *(point for point in inner if point.below == low.below)]),
        min([high, *(point for point in inner if point.below == high.below)]),
    )


def _split(counter: InertiaCounter, low: SturmCount, high: SturmCount, size: int, misses: int = 0) -> Iterator[Bracket]:
    count = high.below - low.below
    if count <= 0:
        return
    if count > size and isinf(low.shift):
        low = counter.lower_bound
    low, high = _tightest(counter, low, high)
    narrow = high.shift - low.shift < _TOO_NARROW * max(abs(low.shift), abs(high.shift))
    if count > size and not narrow and misses < _MAX_TRIALS:
        parts = max(2, round(count / (_FILL * size)))
        guess = _interpolate(low, high, low.below + count * (parts // 2) / parts)
        cut = counter.edge(between(low.shift, high.shift, counter.pencil.scales.finest) if misses % 2 else guess, 1.0)
        if low.shift < cut.shift < high.shift:
            misses = 0 if low.below < cut.below < high.below else misses + 1
            yield from _split(counter, low, cut, size, misses)
            yield from _split(counter, cut, high, size, misses)
            return
    yield low, high


def _interpolate(low: SturmCount, high: SturmCount, below: float) -> float:
    """Counts grow as a power of lambda: the first for a membrane, the square root for a plate."""
    if low.shift > 0 and low.below > 0:
        return float(low.shift * (high.shift / low.shift) ** (log(below / low.below) / log(high.below / low.below)))
    return float(low.shift + (high.shift - low.shift) * ((below - low.below) / (high.below - low.below)) ** 1.25)


def few_more(count: int, wanted: int) -> bool:
    """A few modes too many cost less to solve for than another count does."""
    return wanted <= count <= 1.05 * wanted + 8


def enclose_nearest(counter: InertiaCounter, region: Region, origin: float, radius: float, wanted: int) -> Bracket:
    """Counts round the `wanted` first eigenvalues and few more, from a first guess of their distance from `origin`."""
    start = float(region.rank(origin))
    short, short_count, long, long_count = 0.0, 0, inf, 0
    best = counter.enclose(-inf, inf)
    for trial in range(_MAX_TRIALS):
        low, high = counter.enclose(*real_ends(region.out_to(start + radius)))
        count = high.below - low.below
        if count >= wanted:
            best, long, long_count = (low, high), radius, count
        else:
            short, short_count = radius, count
        if few_more(count, wanted) or long <= short * (1 + _TOO_NARROW):
            break
        sought = 1.025 * wanted + 4
        if isinf(long):
            radius *= min(max(sought / max(count, 0.1), 1.1) ** 1.5, 1e3) * 2 ** max(trial - 2, 0)
        elif short == 0:
            radius *= min(sought / count, 0.9) ** 1.5 / 2 ** max(trial - 2, 0)
            if radius < counter.pencil.scales.finest and not region.by_frequency:
                break
        elif short_count and trial % 3 < 2:
            radius = _interpolate(SturmCount(short, short_count), SturmCount(long, long_count), sought)
        else:
            radius = between(short, long, 0.0)
    return best
