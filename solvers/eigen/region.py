"""The wanted part of the spectrum. Every method and every count asks it which eigenvalues belong."""

from dataclasses import dataclass, replace
from math import asin, inf
from typing import Any

import numpy as np

from ..core.arrays import Array, Mask, Reals
from ..core.errors import InputError
from .problem import Problem, SplitForm
from .shapes import Box, Disc, Shape, Wedge
from .target import Interval, Largest, Lowest, Near, Rectangle, Request

EDGE_TOLERANCE = 1e-9
"""An eigenvalue this close to an edge, relatively, lies on it. A tenth of the default `tol`: too close to matter."""

# Ties as wide as a loose tolerance would chain through the whole spectrum.
_WIDEST_TIE = 1e-6
_PLANE = Box(-inf, inf, -inf, inf)


@dataclass(frozen=True)
class Region:
    """All the eigenvalues within `bounds`; or, given a `quota`, so many of them, first in rank.

    `errors` are absolute: how far each value may lie from the true one.
    """

    bounds: Shape
    quota: int = 0
    centre: complex = 0.0
    """Where the rank is least: inf for the largest eigenvalues, and -inf for the lowest of a real spectrum."""
    by_frequency: bool = False
    real: bool = False
    """Whether the spectrum is known to be real."""
    tie: float = EDGE_TOLERANCE
    """Values this close, relatively, have the same rank."""

    @staticmethod
    def of(problem: Problem, request: Request, *, real: bool = False) -> "Region":
        """What the request's target means for this problem."""
        target = request.target
        whole = Region(_PLANE, real=real, tie=min(max(request.tol, EDGE_TOLERANCE), _WIDEST_TIE))
        if isinstance(problem, SplitForm):
            return whole._damped(problem, request)
        match target:
            case Interval():
                return replace(
                    whole, bounds=Box(target.low, target.high, -inf, inf), by_frequency=target.by_frequency and not real
                )
            case Rectangle():
                return replace(whole, bounds=Box(target.re_low, target.re_high, target.im_low, target.im_high))
            case Lowest():
                return replace(whole, quota=target.count, centre=-inf if real else 0j)
            case Largest():
                return replace(whole, quota=target.count, centre=inf)
        centre = float(np.real(target.value)) if real else complex(target.value)
        return replace(whole, quota=target.count, centre=centre, by_frequency=target.by_frequency)

    def _damped(self, problem: SplitForm, request: Request) -> "Region":
        target, wedge = request.target, Wedge(0.0, inf, asin(request.max_damping))
        if isinstance(target, Interval):
            band = replace(wedge, low=max(target.low, 0), high=target.high)
            return replace(self, bounds=band, centre=1j * band.low)
        if isinstance(target, Rectangle):
            # A mode is listed once, with Im s >= 0; so the part below the real axis is mirrored, or dropped.
            top = max(target.im_high, -target.im_low) if problem.is_real else target.im_high
            if top < 0:
                raise InputError("The region lies below the real axis, but damped modes have Im s ≥ 0. Move it above.")
            box = Box(target.re_low, target.re_high, max(target.im_low, -target.im_high, 0), top)
            return replace(self, bounds=box, centre=box.centre)
        if not isinstance(target, Near):
            return replace(self, bounds=wedge, quota=target.count, centre=0j)
        # Someone who asks near a frequency wants vibration, not the real roots that a relaxing material adds.
        centre = complex(np.real(target.value), abs(np.imag(target.value)))
        disc = Disc(centre, inf, wedge if wedge.holds(np.array([centre]))[0] else None)
        return replace(self, bounds=disc, quota=target.count, centre=centre)

    @property
    def limits_damping(self) -> bool:
        """Whether it stops at the request's `max_damping`."""
        return isinstance(self.bounds, Wedge) or (isinstance(self.bounds, Disc) and self.bounds.within is not None)

    def contains(self, values: Array, errors: Reals | float = 0.0) -> Mask:
        """The rule for the edge: the bounds are closed, and a value that cannot be told from the edge is on it."""
        inside = self.bounds.holds(values, EDGE_TOLERANCE * np.abs(values) + 2 * errors)
        if self.by_frequency and not self.quota and isinstance(self.bounds, Box):
            left = self.bounds.left
            inside = inside | ((values.real < left) & (np.sqrt(values + 0j).real ** 2 >= left))
        return inside

    def select(self, values: Array, errors: Reals | float = 0.0) -> Mask:
        """Which of these values are wanted. A quota never cuts a repeated value or a conjugate pair."""
        return self._first(values, errors)[0] if self.quota else self.contains(values, errors)

    def cover(self, values: Array, errors: Reals | float = 0.0) -> Shape:
        """The part of the plane that must hold no eigenvalues but those selected, even if they are too few."""
        return self.out_to(self._first(values, errors)[1]) if self.quota else self.bounds

    def shape(self, values: Array) -> Shape:
        """The part of the plane that is wanted if these values are exact. Unbounded while they are too few."""
        ranks = np.sort(self.rank(values[self.bounds.holds(values)]))
        return self.out_to(float(ranks[self.quota - 1])) if 0 < self.quota <= len(ranks) else self.bounds

    def is_short(self, values: Array) -> bool:
        """Whether these values are too few to fill the quota."""
        return bool(np.count_nonzero(self.bounds.holds(values)) < self.quota)

    def rank(self, values: Any) -> Any:
        """Eigenvalues are wanted in rising rank. From an infinite centre only its differences mean anything."""
        if isinstance(self.bounds, Wedge):
            return np.imag(values)
        if np.isinf(self.centre):
            return -np.sign(self.centre.real) * values if self.real else -np.abs(values)
        return np.abs(self._position(values) - self._position(self.centre))

    def out_to(self, rank: float) -> Shape:
        """A shape that holds everything up to this rank."""
        bounds, centre = self.bounds, self.centre
        if isinstance(bounds, Wedge):
            return replace(bounds, high=rank)
        if isinstance(bounds, Disc):
            return replace(bounds, radius=rank)
        if not self.quota or (np.isinf(centre) and not self.real):
            return bounds
        if np.isinf(centre):
            return replace(bounds, right=rank) if centre.real < 0 else replace(bounds, left=-rank)
        if self.real:
            ends = self._position(centre) + np.array([-rank, rank])
            left, right = ends * np.abs(ends) if self.by_frequency else ends
            return replace(bounds, left=float(left), right=float(right))
        if self.by_frequency:
            # |z - c| = |sqrt z - sqrt c| |sqrt z + sqrt c|
            rank *= rank + 2 * abs(centre) ** 0.5
        return Box(centre.real - rank, centre.real + rank, centre.imag - rank, centre.imag + rank)

    def _first(self, values: Array, errors: Reals | float) -> tuple[Mask, float]:
        """The first in rank with all that tie with them, and the greatest rank that any of those may have."""
        inside, ranks = self.contains(values, errors), self.rank(values)
        if not inside.any():
            return inside, inf
        directions = np.array([1, -1] if self.real else [1, -1, 1j, -1j])[:, None]
        least = np.minimum(ranks, self.rank(values + directions * errors).min(axis=0))
        most = self.rank(values + directions * (self.tie * np.abs(values) + 2 * errors)).max(axis=0)
        chosen = np.zeros(len(values), dtype=bool)
        chosen[np.flatnonzero(inside)[np.argsort(ranks[inside], kind="stable")[: self.quota]]] = True
        while (tied := inside & ~chosen & (least <= most[chosen].max())).any():
            chosen |= tied
        return chosen, float(most[chosen].max())

    def _position(self, values: Any) -> Any:
        if not self.by_frequency:
            return values
        return np.sign(values) * np.sqrt(np.abs(values)) if self.real else np.sqrt(values + 0j)
