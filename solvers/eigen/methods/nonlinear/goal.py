"""A damped model's target, as the part of the plane that it stands for given the eigenvalues known so far."""

import math
from dataclasses import replace

import numpy as np

from ....core.arrays import Array, Reals
from ...problem import SplitForm
from ...shapes import Box, Disc, Shape, Wedge, shape_of
from ...target import Interval, Near, Rectangle, Request


class Goal:
    def __init__(self, problem: SplitForm, request: Request) -> None:
        target = request.target
        self.quota = 0
        """How many modes were asked for by number; 0 for a target given by its edges."""
        self.widest: Shape
        wedge = Wedge(0.0, math.inf, math.asin(request.max_damping))
        if isinstance(target, Interval | Rectangle):
            self.widest = shape_of(problem, request, target)
        elif isinstance(target, Near):
            # Someone who asks near a frequency wants vibration, not the real roots that a relaxing material adds.
            centre = complex(np.real(target.value), abs(np.imag(target.value)))
            self.widest = Disc(centre, math.inf, wedge if wedge.holds(np.array([centre]))[0] else None)
            self.quota = target.count
        else:
            self.widest, self.quota = wedge, target.count

    @property
    def vibrates(self) -> bool:
        """Whether the target stops at `max_damping`."""
        return isinstance(self.widest, Wedge) or (isinstance(self.widest, Disc) and self.widest.within is not None)

    @property
    def start(self) -> complex:
        """Where the first mode in rank is likely to be."""
        return 1j * self.widest.low if isinstance(self.widest, Wedge) else self.widest.centre

    @property
    def size(self) -> float:
        """A typical |s|, or 0 if the target does not say."""
        return abs(self.start) if self.quota else self.widest.span[1]

    def rank(self, values: Array) -> Reals:
        """Modes are sought in this order."""
        return np.asarray(values.imag if isinstance(self.widest, Wedge) else np.abs(values - self.start))

    def shape(self, values: Array) -> Shape:
        """Unbounded while the values are too few."""
        ranks = np.sort(self.rank(values[self.widest.holds(values)]))
        return self.out_to(float(ranks[self.quota - 1])) if 0 < self.quota <= len(ranks) else self.widest

    def out_to(self, rank: float) -> Shape:
        widest = self.widest
        if isinstance(widest, Box):
            return widest
        return replace(widest, high=rank) if isinstance(widest, Wedge) else replace(widest, radius=rank)
