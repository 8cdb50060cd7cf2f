"""Between the user's numbers (Hz, rad/s, eigenvalue) and the problem's own plane."""

import math
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array, Reals
from ..core.errors import InputError
from ..eigen.target import Interval, Largest, Lowest, Near, Rectangle, Request, Target
from .schema.solve import SolveSettings, Unit

DEFAULT_COUNT = 10
_LABELS = {"hz": "Frequency (Hz)", "rad/s": "Frequency (rad/s)", "eigenvalue": "Eigenvalue"}


@dataclass(frozen=True)
class Axis:
    unit: Unit
    damped: bool
    """Whether eigenvalues are s rather than lambda = omega^2."""

    @property
    def label(self) -> str:
        return "Im s (rad/s)" if self.damped and self.unit == "eigenvalue" else _LABELS[self.unit]

    @property
    def _radians(self) -> float:
        return 2 * math.pi if self.unit == "hz" else 1.0

    def position(self, values: Array | complex) -> Reals:
        """Where eigenvalues lie along the axis that `interval` bounds."""
        points = np.asarray(values, dtype=complex)
        if self.damped:
            return np.asarray(points.imag / self._radians)
        return np.asarray(points.real if self.unit == "eigenvalue" else np.sqrt(points).real / self._radians)

    def point(self, position: float | complex) -> complex:
        """A shift or `near` in the problem's plane. A complex number is there already."""
        if isinstance(position, complex) or self.unit == "eigenvalue":
            return position
        omega = position * self._radians
        return 1j * omega if self.damped else omega * abs(omega)

    def interval(self, low: float, high: float) -> Interval:
        if self.unit != "eigenvalue" and high < 0:
            raise InputError('The band lies below zero frequency. For negative eigenvalues set unit = "eigenvalue".')
        if self.damped:
            return Interval(max(low, 0.0) * self._radians, high * self._radians)
        if self.unit == "eigenvalue":
            return Interval(low, high)
        # Rigid and buckled modes have lambda <= 0 and so zero frequency: a band from zero holds them all.
        return Interval(self.point(low).real if low > 0 else -math.inf, self.point(high).real, by_frequency=low > 0)

    def target(self, settings: SolveSettings) -> Target:
        if settings.interval is not None:
            return self.interval(*settings.interval)
        if settings.region is not None:
            return Rectangle(*settings.region)
        if settings.largest is not None:
            return Largest(settings.largest)
        if settings.near is not None:
            by_frequency = not (self.damped or self.unit == "eigenvalue" or isinstance(settings.near, complex))
            return Near(self.point(settings.near), settings.count or 1, by_frequency)
        return Lowest(settings.lowest or DEFAULT_COUNT)

    def request(self, settings: SolveSettings) -> Request:
        return Request(
            self.target(settings),
            tol=settings.tol,
            seed=settings.seed,
            shifts=tuple(self.point(shift) for shift in settings.shifts),
            max_damping=settings.max_damping,
        )
