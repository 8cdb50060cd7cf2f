"""A target as a part of the complex plane: which values it takes, where to shift, and what to count round."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array, Mask, Reals
from ..polygon import clear_edge
from ..target import Interval, Largest, Lowest, Near, Rectangle, Target
from .operators import ScaledPencil

_REPEAT = 1e-7
_ON_EDGE = 1e-10


@dataclass(frozen=True)
class Aim:
    target: Target
    scaled: ScaledPencil

    @property
    def quota(self) -> int:
        """How many modes were asked for by number; 0 for a target given by its edges."""
        return 0 if isinstance(self.target, Interval | Rectangle) else self.target.count

    def select(self, values: Array) -> Mask:
        """Which of the values the target takes. Ties are kept together, so no pair or repeat is cut."""
        target = self.target
        if isinstance(target, Interval):
            return self._between(values.real, target.low, target.high, values)
        if isinstance(target, Rectangle):
            across = self._between(values.real, target.re_low, target.re_high, values)
            return across & self._between(values.imag, target.im_low, target.im_high, values)
        if len(values) <= target.count:
            return np.ones(len(values), dtype=bool)
        distances = self._distances(values)
        last = np.argsort(distances)[target.count - 1]
        slack = _REPEAT * abs(values[last]) + self.scaled.noise
        reach = self._distances(values[last] + slack * np.array([1, -1, 1j, -1j])).max()
        return np.asarray(distances <= reach)

    @property
    def shift(self) -> complex:
        """The middle of the target, unless that lies far beyond the spectrum."""
        target = self.target
        if isinstance(target, Lowest | Largest):
            return 0j
        if isinstance(target, Near):
            return complex(target.value)
        if isinstance(target, Interval):
            return complex(self._middle(target.low, target.high))
        straddles = self.scaled.is_real and target.im_low <= 0 <= target.im_high
        height = 0.0 if straddles else self._middle(target.im_low, target.im_high)
        return complex(self._middle(target.re_low, target.re_high), height)

    def cover(self, known: Array) -> Rectangle | None:
        """A rectangle a little larger than the target, its edges clear of the known values. None if unbounded."""
        box = self.target if isinstance(self.target, Rectangle) else self._box_of_nearest(known)
        if box is None or not np.isfinite([box.re_low, box.re_high, box.im_low, box.im_high]).all():
            return None
        farthest = max(abs(box.re_low), abs(box.re_high), abs(box.im_low), abs(box.im_high))
        width, height = box.re_high - box.re_low, box.im_high - box.im_low
        least = max(2e-3 * min(farthest, self.scaled.top), 1e5 * self.scaled.noise)
        across, up = max(0.05 * width, least), max(0.1 * height, 0.2 * width, least)
        return Rectangle(
            clear_edge(box.re_low, -across, known.real),
            clear_edge(box.re_high, across, known.real),
            clear_edge(box.im_low, -up, known.imag),
            clear_edge(box.im_high, up, known.imag),
        )

    def _box_of_nearest(self, known: Array) -> Rectangle | None:
        """The square round everything that is as near as the values taken."""
        target = self.target
        if not isinstance(target, Lowest | Near) or len(known) < min(target.count, self.scaled.size):
            return None
        centre = self.shift
        reach = float(self._distances(known[self.select(known)]).max())
        if isinstance(target, Near) and target.by_frequency:
            # |z - c| = |sqrt z - sqrt c| |sqrt z + sqrt c|
            reach *= reach + 2 * abs(centre) ** 0.5
        return Rectangle(centre.real - reach, centre.real + reach, centre.imag - reach, centre.imag + reach)

    def _distances(self, values: Array) -> Reals:
        if isinstance(self.target, Largest):
            return np.asarray(-np.abs(values))
        if isinstance(self.target, Near) and self.target.by_frequency:
            return np.asarray(np.abs(np.sqrt(values + 0j) - np.sqrt(self.shift)))
        return np.asarray(np.abs(values - self.shift))

    def _between(self, parts: Reals, low: float, high: float, values: Array) -> Mask:
        slack = _ON_EDGE * np.abs(values) + self.scaled.noise
        return np.asarray((parts >= low - slack) & (parts <= high + slack))

    def _middle(self, low: float, high: float) -> float:
        middle = low / 2 + high / 2
        return middle if abs(middle) <= self.scaled.top else float(np.clip(0, low, high))
