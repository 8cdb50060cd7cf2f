"""Counting eigenvalues: by Sylvester's law, K - sigma M has one negative pivot for each below sigma."""

from bisect import insort
from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise
from math import copysign, inf, isinf, sqrt
from typing import NamedTuple, TypeAlias

import numpy as np

from ...core.arrays import Mask, Reals
from ...linalg.factorization import Factorization, FactorizationError
from ...linalg.scales import ROUNDING
from ..events import Inertia
from ..monitor import Monitor
from ..problem import Pencil
from ..region import EDGE_TOLERANCE
from ..shifting import factor_near
from .pencil_checks import check_pencil

# A tiny pivot of relative size d costs a backward error of eps / d, so the moves must reach far.
_MOVES = (0, 1, 1e2, 1e4, 1e6, 1e7)
# Shares of a typical eigenvalue, for when moves relative to the shift have all failed.
_FAR_MOVES = (1e-4, 1e-3, 1e-2, 1e-1)
# Each move is half as long again as the last, so ten span some 300 times the first doubt.
_MAX_CLEARINGS = 10
# A bound of the spectrum need not be tight, so it is sought by leaps: each costs a factorization.
_GROWTH = 100.0


class SturmCount(NamedTuple):
    """`below` eigenvalues lie under `shift`."""

    shift: float
    below: int


Bracket: TypeAlias = tuple[SturmCount, SturmCount]


def within(values: Reals, low: float, high: float) -> Mask:
    return np.asarray((low <= values) & (values <= high))


def missing_between(values: Reals, low: SturmCount, high: SturmCount) -> int:
    """How many of the eigenvalues between the counts are not among these."""
    return high.below - low.below - int(within(values, low.shift, high.shift).sum())


def incomplete(values: Reals, counts: Iterable[SturmCount]) -> list[Bracket]:
    """The neighbours, of these counts in rising order, that have an eigenvalue missing between them."""
    return [ends for ends in pairwise(counts) if missing_between(values, *ends) > 0]


def widened(edge: float, direction: float) -> float:
    """The edge moved outward, so that an eigenvalue on it falls inside."""
    return edge if isinf(edge) else edge + direction * EDGE_TOLERANCE * abs(edge)


class InertiaCounter:
    """The counts made on one pencil. Each factorization emits an Inertia event.

    Any method may raise Cancelled, FactorizationError, or the InputError of `check_pencil`.
    """

    def __init__(self, pencil: Pencil, monitor: Monitor, extra_negatives: int | None = None) -> None:
        self.pencil = pencil
        self.monitor = monitor
        self.counts: list[SturmCount] = []
        """In rising order, those that are clear of every eigenvalue by more than rounding."""
        self._edges: dict[tuple[float, float], SturmCount] = {}
        self.keeps_factors = False
        """Whether the factors of the latest count at an edge wait for `take_factors`."""
        self._kept: dict[SturmCount, Factorization] = {}
        if extra_negatives is not None:
            self.extra_negatives = extra_negatives

    @cached_property
    def extra_negatives(self) -> int:
        """Negative pivots that belong to no eigenvalue."""
        return check_pencil(self.pencil, self.monitor)

    @cached_property
    def finite(self) -> int:
        """How many eigenvalues there are. A singular mass puts the rest at infinity."""
        return self.upper_bound.below if self.extra_negatives else self.pencil.checked_mass.rank

    def factor(self, shift: float) -> Factorization:
        """The factors at the shift, or just above it if that one cannot be factored. Their count is only reported."""
        shift, factors = self._factor_beyond(shift, 1.0)
        self._report(shift, factors)
        return factors

    def factor_clear(self, shift: float, direction: float = 1.0) -> tuple[SturmCount, Factorization]:
        """Factor at the shift, or beyond it in `direction`, where rounding cannot have changed the count."""
        _ = self.extra_negatives  # a pencil that cannot be counted is refused before it is factored
        for attempt in range(_MAX_CLEARINGS):
            shift, factors = self._factor_beyond(shift, direction)
            doubt = self._doubt(shift, factors)
            if not doubt:
                point = self._report(shift, factors)
                insort(self.counts, point)
                return point, factors
            del factors
            shift += direction * 2.5 * doubt * 1.5**attempt
        raise FactorizationError(f"near {shift:.6g} the eigenvalues lie closer than rounding can tell apart")

    def edge(self, shift: float, direction: float) -> SturmCount:
        """A clear count at the shift or beyond it in `direction`."""
        if isinf(shift):
            return SturmCount(shift, self.finite if shift > 0 else 0)
        if (shift, direction) not in self._edges:
            with self.monitor.timing("count"):
                self._edges[shift, direction] = self._outside(shift) or self._counted(shift, direction)
        return self._edges[shift, direction]

    def take_factors(self, point: SturmCount) -> Factorization | None:
        """Those that made this count, if they were kept. None are kept from now on."""
        kept, self._kept, self.keeps_factors = self._kept, {}, False
        return kept.get(point)

    def at(self, shift: float) -> SturmCount:
        """A count that has been made."""
        return self.edge(shift, 1.0) if isinf(shift) else next(point for point in self.counts if point.shift == shift)

    def enclose(self, low: float, high: float) -> Bracket:
        """Counts on either side of the closed interval, as near to it as can be trusted."""
        return self.edge(widened(low, -1.0), -1.0), self.edge(widened(high, 1.0), 1.0)

    @cached_property
    def lower_bound(self) -> SturmCount:
        """A count under every eigenvalue: just under zero, unless some are negative."""
        point = self.factor_clear(self.just_below_zero, -1.0)[0]
        while point.below > 0:
            if point.shift < -self.pencil.scales.largest / ROUNDING:
                raise FactorizationError("no shift lies below every eigenvalue")
            point = self.factor_clear(_GROWTH * point.shift, -1.0)[0]
        return point

    @cached_property
    def upper_bound(self) -> SturmCount:
        """A count over every finite eigenvalue."""
        point = self.factor_clear(1.01 * self.pencil.scales.largest)[0]
        for growth in (4.0, 25.0, *[_GROWTH] * 5):
            if point.below >= self.pencil.checked_mass.rank - self.extra_negatives:
                break
            point = self.factor_clear(growth * point.shift)[0]
        return point

    @property
    def just_below_zero(self) -> float:
        """Far enough below to keep clear of rigid modes."""
        return -100 * ROUNDING * self.pencil.scales.typical

    def is_far(self, shift: float) -> bool:
        """Far beyond the spectrum sigma M would drown K, so the count is taken from nearer."""
        return abs(shift) > 2 * self.pencil.scales.largest

    def _counted(self, shift: float, direction: float) -> SturmCount:
        point, factors = self.factor_clear(shift, direction)
        if self.keeps_factors:
            self._kept[point] = factors
        return point

    def _outside(self, shift: float) -> SturmCount | None:
        if self.is_far(shift):
            end = self.upper_bound if shift > 0 else self.lower_bound
            if abs(shift) >= abs(end.shift):
                point = SturmCount(shift, end.below)
                insort(self.counts, point)
                return point
        return None

    def _factor_beyond(self, shift: float, direction: float) -> tuple[float, Factorization]:
        self._kept.clear()
        try:
            return factor_near(self.pencil, shift, direction * self._nudge(shift), self.monitor, _MOVES)
        except FactorizationError:
            # If K is indefinite, zero may lie deep in the spectrum, where only moves on its scale enlarge a pivot.
            reach = direction * max(abs(shift), self.pencil.scales.typical)
            return factor_near(self.pencil, shift, reach, self.monitor, _FAR_MOVES)

    def _nudge(self, shift: float) -> float:
        return EDGE_TOLERANCE * abs(shift) + self.pencil.scales.finest

    def _report(self, shift: float, factors: Factorization) -> SturmCount:
        point = SturmCount(float(shift), factors.negatives() - self.extra_negatives)
        self.monitor.emit(Inertia(self.monitor.step, *point))
        return point

    def _doubt(self, shift: float, factors: Factorization) -> float:
        """Zero if the factorization's error cannot have changed the count, else how far the shift should move.

        The count is safe while the equilibrated matrix is farther from singular than that error.
        """
        pencil, error = self.pencil, 2 * max(ROUNDING, factors.backward_error)
        # A random vector holds about 1 / sqrt(n) of the most nearly null one, and rarely 1000 times less.
        # After k steps of inverse iteration the growth falls short of |A^-1| by at most the k-th root of that.
        margin = 1e3 * sqrt(pencil.size) if abs(shift) > 4 * pencil.scales.finest else inf
        if factors.amplification * margin * error < 1:
            return 0.0
        scale = np.sqrt(pencil.scales.stiffnesses + abs(shift) * pencil.scales.masses)
        vector = factors.response
        for steps in range(2, 5):
            self.monitor.check()
            motion = factors.solve(scale * vector / np.linalg.norm(vector))
            vector = scale * motion
            if np.linalg.norm(vector) * error * (margin ** (1 / steps) if steps < 4 else 1) < 1:
                return 0.0
        mass = float(motion @ (pencil.mass @ motion))
        return error * float(vector @ vector) / mass if mass > 0 else self._nudge(shift)


def between(low: float, high: float, finest: float) -> float:
    """The midpoint on a scale that is logarithmic on either side of zero, down to `finest`."""
    if low < -finest and high > finest:
        return copysign(sqrt(finest * max(-low, high)), low + high)
    near, far = sorted((abs(low), abs(high)))
    if far < 4 * max(near, finest):
        return (low + high) / 2
    return copysign(sqrt(max(near, finest) * far), low + high)
