"""What the textbook methods share: Sturm checks say where modes are still missing, and the method goes there."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import inf, isinf

import numpy as np

from ...core.arrays import Array
from ...core.errors import Cancelled
from ...linalg.factorization import FactorizationError
from ..events import Accepted, Expected, Phase
from ..monitor import Monitor
from ..problem import Pencil, Problem
from ..solution import Solution
from ..target import Interval, Request
from .counting import Stair, Staircase
from .finishing import Ending, conclude, cover
from .pairs import Pairs, measure
from .selection import Ranking, nearest, on_real_axis


class Stalled(Exception):
    """A method gives up. The message says why, and what to try."""


@dataclass(frozen=True)
class Gap:
    """`owed` more modes are wanted between the shifts `low` and `high`, of which either may be infinite."""

    low: float
    high: float
    owed: int


class Quest:
    """One solve of a real symmetric pencil. `pairs` holds all that has converged, in the target or not."""

    def __init__(self, pencil: Pencil, request: Request, monitor: Monitor) -> None:
        self.pencil, self.request, self.monitor = pencil, request, monitor
        self.staircase = Staircase(pencil, monitor)
        self.pairs = Pairs.blank(0, pencil.size)
        self.random = np.random.default_rng(request.seed)
        self.accuracy = min(request.tol, 1e-8) / 100
        """Of the vectors. Each is deflated from all that follow, so they must be better than the values need."""
        self._shifts = [float(np.real(shift)) for shift in request.shifts]

    @cached_property
    def goal(self) -> Interval | Ranking:
        return on_real_axis(self.request.target, self.staircase)

    def pursue(self, seek: Callable[[Gap], None]) -> Solution:
        """Call `seek` until nothing is missing. Each call must add a pair, come nearer to one, or raise Stalled."""
        ending: Ending = "finished"
        warnings = []
        try:
            self.monitor.emit(Expected(self._expected()))
            self.monitor.emit(Phase("Solving"))
            while (gap := self._gap()) is not None:
                self.monitor.check()
                before = self.found_between(gap.low, gap.high)
                seek(gap)
                # The user's shifts take turns, each for as long as it brings wanted modes.
                fruitful = self.found_between(gap.low, gap.high) > before
                self._shifts = self._shifts[1:] + (self._shifts[:1] if fruitful else [])
        except Cancelled:
            ending = "cancelled"
        except Stalled as reason:
            ending, warnings = "stalled", [str(reason)]
        except FactorizationError as error:
            ending, warnings = "stalled", [f"The solve stopped early: {error}. Try other shifts, or the method 'auto'."]
        return conclude(self.staircase, self.request, self.pairs, ending, warnings)

    def accept(self, vector: Array, bound: float) -> float:
        """Keep a converged vector, and return its eigenvalue."""
        pair = measure(self.pencil, np.array([vector], dtype=float))
        self.pairs = Pairs.joined([self.pairs, pair])
        value = float(pair.values[0])
        self.monitor.emit(Accepted(self.monitor.step, value, bound, pair.rows[0].copy()))
        return value

    def found_between(self, low: float, high: float) -> int:
        return int(self.pairs.inside(low, high).sum())

    def missing_between(self, low: Stair, high: Stair) -> int:
        return high.below - low.below - self.found_between(low.shift, high.shift)

    def random_vector(self) -> Array:
        return self.pencil.checked_mass.random_block(self.random, 1)[:, 0]

    @property
    def users_shift(self) -> float | None:
        return self._shifts[0] if self._shifts else None

    def shift(self, gap: Gap) -> float:
        """The user's; else one whose nearest unknown eigenvalue is a wanted one."""
        if self.users_shift is not None:
            return self.users_shift
        if gap.low == -inf and gap.high == inf and isinstance(self.goal, Ranking):
            return self._frontier(self.goal)
        low, high = self.bracket(gap)
        return (low.shift + high.shift) / 2

    def bracket(self, gap: Gap) -> tuple[Stair, Stair]:
        """Of the neighbouring stairs in the gap that have a mode missing between them, those the goal puts first."""
        staircase = self.staircase
        lowest = staircase.floor() if gap.low == -inf else None
        highest = staircase.ceiling() if gap.high == inf or gap.high > 2 * self.pencil.scales.largest else None
        low, high = lowest.shift if lowest else gap.low, min(highest.shift if highest else inf, gap.high)
        stairs = [stair for stair in staircase.stairs if low <= stair.shift <= high]
        short = [ends for ends in pairwise(stairs) if self.missing_between(*ends) > 0]
        if not short:
            raise Stalled("The counts by inertia contradict each other. Try moving the ends of the band a little.")
        first = self.first_of(short)
        if first[0].below == 0 and first[0].shift < staircase.floor().shift < first[1].shift:
            return staircase.floor(), first[1]
        return first

    def first_of(self, brackets: list[tuple[Stair, Stair]]) -> tuple[Stair, Stair]:
        goal = self.goal
        if isinstance(goal, Interval):
            return brackets[0]
        return min(brackets, key=lambda ends: goal.distance(np.clip(goal.centre, ends[0].shift, ends[1].shift)))

    def _expected(self) -> int:
        if isinstance(self.goal, Ranking):
            return min(self.goal.count, self.staircase.finite)
        self.monitor.emit(Phase("Counting"))
        low, high = self.staircase.enclose(self.goal.low, self.goal.high)
        return high.below - low.below

    def _gap(self) -> Gap | None:
        goal = self.goal
        if isinstance(goal, Interval):
            return self._gap_between(*self.staircase.enclose(goal.low, goal.high))
        short = min(goal.count, self.staircase.finite) - len(self.pairs)
        if len(self.pairs):
            window = nearest(self.pairs, goal, self.request.tol)[1]
            if gap := self._gap_between(*cover(self.staircase, self.pairs, window)):
                return gap
        return Gap(-inf, inf, short) if short > 0 else None

    def _gap_between(self, low: Stair, high: Stair) -> Gap | None:
        missing = self.missing_between(low, high)
        return Gap(low.shift, high.shift, missing) if missing > 0 else None

    def _frontier(self, ranking: Ranking) -> float:
        """At the end of the spectrum, then half a mean spacing past the modes found."""
        if not isinf(ranking.centre):
            return ranking.centre
        values = self.pairs.values[~self.pairs.rigid]
        if not len(values):
            return (self.staircase.floor() if ranking.centre < 0 else self.staircase.ceiling()).shift
        last = values.max() if ranking.centre < 0 else values.min()
        return float(last - np.sign(ranking.centre) * max(np.ptp(values) / (2 * len(values)), 1e-3 * abs(last)))


def size_objection(subject: str, problem: Problem, most: int, instead: str = "'auto' or 'lanczos'") -> str | None:
    if problem.size <= most:
        return None
    return (
        f"{subject} works on full matrices, so it takes at most {most:,} unknowns, and this model has "
        f"{problem.size:,}. Use {instead}, or a coarser mesh."
    )
