"""What a target means on a real spectrum."""

from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from ...core.arrays import Mask, Reals
from ..target import Interval, Largest, Lowest, Near, Rectangle, Target
from .counting import EDGE_TOLERANCE, Staircase
from .pairs import Pairs

# Ties as wide as a loose tolerance would chain through the whole spectrum.
_WIDEST_TIE = 1e-6


@dataclass(frozen=True)
class Ranking:
    """The `count` eigenvalues nearest to `centre`, which is infinite for the lowest and the largest."""

    count: int
    centre: float
    by_frequency: bool = False

    def distance(self, values: Any) -> Any:
        """From an infinite centre, only differences of distance mean anything."""
        if np.isinf(self.centre):
            return values if self.centre < 0 else -values
        return np.abs(self._position(values) - self._position(self.centre))

    def window(self, distance: float) -> Interval:
        """Everything within the distance."""
        if np.isinf(self.centre):
            return Interval(-inf, distance) if self.centre < 0 else Interval(-distance, inf)
        ends = self._position(self.centre) + np.array([-distance, distance])
        return Interval(*map(float, ends * np.abs(ends) if self.by_frequency else ends))

    def _position(self, values: Any) -> Any:
        return np.sign(values) * np.sqrt(np.abs(values)) if self.by_frequency else values


def on_real_axis(target: Target, staircase: Staircase) -> Interval | Ranking:
    match target:
        case Lowest():
            return Ranking(target.count, -inf)
        case Largest():
            return Ranking(target.count, inf)
        case Near():
            centre = float(np.real(target.value))
            # Seen from far outside the spectrum, all distances would round to the same number.
            far = abs(centre) > 1e3 * staircase.pencil.scales.largest and not staircase.monitor.cancelled
            if far and staircase.edge(centre, 1.0).below == (staircase.finite if centre > 0 else 0):
                centre *= inf
            return Ranking(target.count, centre, target.by_frequency)
        case Rectangle() if target.im_low <= 0 <= target.im_high:
            return Interval(target.re_low, target.re_high)
        case Rectangle():
            return Interval(-inf, -inf)
    return target


def in_interval(pairs: Pairs, interval: Interval) -> Mask:
    """Closed, to within what is known of each value."""
    slack = EDGE_TOLERANCE * np.abs(pairs.values) + 2 * pairs.rounding
    return np.asarray((interval.low <= pairs.values + slack) & (pairs.values - slack <= interval.high))


def nearest(pairs: Pairs, ranking: Ranking, tol: float) -> tuple[Mask, Interval]:
    """The nearest pairs with all that tie with them, and the interval that must hold no others."""
    distances = ranking.distance(pairs.values)
    slack = min(max(tol, EDGE_TOLERANCE), _WIDEST_TIE) * np.abs(pairs.values) + 2 * pairs.rounding
    farthest: Reals = np.maximum(*(ranking.distance(pairs.values + side * slack) for side in (-1, 1)))
    chosen = np.zeros(len(pairs), dtype=bool)
    chosen[np.argsort(distances, kind="stable")[: ranking.count]] = True
    while True:
        reach = float(farthest[chosen].max())
        tied = ~chosen & (distances <= reach)
        if not tied.any():
            return chosen, ranking.window(reach)
        chosen |= tied
