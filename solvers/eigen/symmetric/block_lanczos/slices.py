"""One slice of the spectrum: shift after shift until it holds as many pairs as inertia says it owes."""

from dataclasses import dataclass
from itertools import pairwise
from math import isinf

import numpy as np

from ....core.errors import Cancelled
from ....linalg.factorization import FactorizationError
from ...monitor import Monitor
from ...problem import Pencil
from ..counting import Stair, Staircase, between
from ..pairs import Pairs
from .convergence import Goal
from .search import Search, Settings

_MAX_FRUITLESS = 24


@dataclass(frozen=True)
class Slice:
    """Needs nothing from any other slice, so it can be solved anywhere."""

    low: Stair
    high: Stair
    known: Pairs
    """Pairs in it that were found earlier."""
    shifts: tuple[float, ...] = ()
    """The user's, to be tried first."""

    @property
    def count(self) -> int:
        return self.high.below - self.low.below

    @property
    def owed(self) -> int:
        return self.count - len(self.known)


def solve_slice(pencil: Pencil, surplus: int, part: Slice, settings: Settings, monitor: Monitor) -> Pairs:
    """The slice's pairs, the known ones included. On Stop, or if no shift helps, those found so far."""
    search = Search(pencil, settings, monitor, part.known, part.low.below)
    staircase = Staircase(pencil, monitor, surplus)
    shifts, fruitless = list(part.shifts), 0
    try:
        while fruitless < _MAX_FRUITLESS and (gap := _owing(part, staircase, search.found)):
            low, high = gap
            if shifts:
                shift, (low, high) = shifts.pop(0), (part.low, part.high)
            elif isinf(low.shift) and (staircase.stairs or high.shift <= 0):
                shift = _under(staircase, high)
            else:
                shift = _next_shift(pencil, low, high, search, fruitless)
            owed = high.below - low.below - int(search.found.inside(low.shift, high.shift).sum())
            fruitless = 0 if _visit(search, staircase, shift, Goal(owed, low.shift, high.shift)) else fruitless + 1
    except Cancelled:
        pass
    return search.found.where(search.found.inside(part.low.shift, part.high.shift))


def _visit(search: Search, staircase: Staircase, shift: float, goal: Goal) -> int:
    try:
        stair, factors = staircase.clear(shift)
    except FactorizationError:
        return 0
    return search.at(stair.shift, factors, goal)


def _owing(part: Slice, staircase: Staircase, found: Pairs) -> tuple[Stair, Stair] | None:
    """The first step of the staircase that still lacks pairs. Each shift adds a stair, so these narrow."""
    if found.inside(part.low.shift, part.high.shift).sum() >= part.count:
        return None
    inner = [stair for stair in staircase.stairs if part.low.shift < stair.shift < part.high.shift]
    for low, high in pairwise([part.low, *inner, part.high]):
        if found.inside(low.shift, high.shift).sum() < high.below - low.below:
            return low, high
    return None


def _next_shift(pencil: Pencil, low: Stair, high: Stair, search: Search, fruitless: int) -> float:
    """Amid the Ritz values that lagged, else the middle; after a run in vain, the middle by magnitude."""
    lagging = search.lagging[(low.shift < search.lagging) & (search.lagging < high.shift)]
    start = 0.0 if isinf(low.shift) else low.shift
    if len(lagging) and fruitless % 3 < 2:
        # Just off the value, which may be an eigenvalue exactly.
        middle = float(np.median(lagging))
        return middle + 1e-3 * min(high.shift - middle, abs(middle) + np.ptp(lagging))
    if fruitless:
        return between(start, high.shift, pencil.scales.finest)
    return (start + high.shift) / 2


def _under(staircase: Staircase, high: Stair) -> float:
    """With no lower end known, go just below zero, and from there down by leaps."""
    return min(staircase.just_below_zero, 10 * high.shift)
