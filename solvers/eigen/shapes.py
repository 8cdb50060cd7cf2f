"""The parts of the complex plane that a region can cover.

Each says which values it holds, gives its outline, and can be grown by a share of its margin: the margin within
which a contour is drawn, so that a closed target lies strictly inside.
"""

import math
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from ..core.arrays import Array, Mask, Reals
from .polygon import clipped, rectangle

# Of a shape's size: wide enough for a contour to keep clear of the modes on the edge, yet it holds few others.
_MARGIN = 0.02
# A band from zero reaches this far below the real axis, relatively, so that real roots lie well inside its contour.
_DIP = 0.1
# Of a shape's distance from the origin. Round a tiny shape a narrower margin would need very short segments.
_LEAST_MARGIN = 1e-3
# In clearances. An edge at zero then passes well clear of the zeros that rounding scatters about the rigid modes.
_PAST_RIGID_MODES = 10


@dataclass(frozen=True)
class Wedge:
    """A band of Im s, out to `angle` left of the imaginary axis. Growing motion, on the right, belongs to it."""

    low: float
    high: float
    angle: float

    @property
    def centre(self) -> complex:
        return 0.5j * (max(self.low, 0) + self.high)

    @property
    def span(self) -> tuple[float, float]:
        """The least and the greatest |s| that matter."""
        return max(self.low, 0), self.high / math.cos(self.angle)

    def holds(self, values: Array, slack: Reals | float = 0.0) -> Mask:
        beyond = -values.real * math.cos(self.angle) - np.maximum(values.imag, 0) * math.sin(self.angle)
        low = self.low if self.low >= 0 else -_DIP * np.abs(values)
        return np.asarray((values.imag >= low - slack) & (values.imag <= self.high + slack) & (beyond <= slack))

    def grown(self, share: float, clearance: float) -> "Wedge":
        """A narrow band gets a tenth of its width, lest it take in many other modes, down to a fifth of the usual."""
        usual = _MARGIN * self.high
        margin = max(min((self.high - self.low) / 10, usual), usual / 5, _PAST_RIGID_MODES * clearance)
        low = self.low - share * (margin if math.isfinite(margin) else 0)
        turn = min(2 * _MARGIN, (math.pi / 2 - self.angle) / 2)
        return Wedge(low if low > clearance else -1.0, self.high + share * margin, self.angle + share * turn)

    def corners(self, clearance: float, growth: float) -> Array:
        """From zero, the path passes the origin at about `clearance`, and dips to take in real, growing roots.

        It runs right as far as the rate of `growth`.
        """
        slant, right = 1j - math.tan(self.angle), max(self.high, growth)
        if self.low > 0:
            bottom = [slant * self.low, complex(right, self.low)]
        else:
            # Both corners on the right lie under the real axis: by half the dip, but never as far as the top is above.
            near = clearance * (abs(slant) - slant.real) * (1 - 0.5j * _DIP)
            bottom = [slant * clearance, near, complex(right, -0.5 * min(_DIP * right, self.high))]
        return np.array([*bottom, complex(right, self.high), slant * self.high])


@dataclass(frozen=True)
class Box:
    left: float
    right: float
    bottom: float
    top: float

    @property
    def centre(self) -> complex:
        return complex(self.left + self.right, self.bottom + self.top) / 2

    @property
    def span(self) -> tuple[float, float]:
        nearest = complex(np.clip(0, self.left, self.right), np.clip(0, self.bottom, self.top))
        return abs(nearest), float(np.abs(self.corners()).max())

    def holds(self, values: Array, slack: Reals | float = 0.0) -> Mask:
        across = (values.real >= self.left - slack) & (values.real <= self.right + slack)
        return np.asarray(across & (values.imag >= self.bottom - slack) & (values.imag <= self.top + slack))

    def grown(self, share: float, clearance: float) -> "Box":
        """By its shorter side, unless it is a thin strip."""
        sides = (self.right - self.left, self.top - self.bottom)
        margin = share * max(
            _MARGIN * min(sides), _MARGIN * max(sides) / 2, _LEAST_MARGIN * self.span[1], 3 * clearance
        )
        return self.padded(margin)

    def padded(self, margin: float) -> "Box":
        return Box(self.left - margin, self.right + margin, self.bottom - margin, self.top + margin)

    def corners(self, clearance: float = 0.0, growth: float = 0.0) -> Array:
        return rectangle(self.left, self.right, self.bottom, self.top)


@dataclass(frozen=True)
class Disc:
    """Less what lies more than `depth` below the real axis, or outside the wedge that it is `within`."""

    centre: complex
    radius: float
    within: Wedge | None
    depth: float = 0.0

    @property
    def span(self) -> tuple[float, float]:
        return max(abs(self.centre) - self.radius, 0), abs(self.centre) + self.radius

    def holds(self, values: Array, slack: Reals | float = 0.0) -> Mask:
        inside = (np.abs(values - self.centre) <= self.radius + slack) & (values.imag >= -self.depth - slack)
        return np.asarray(inside & self.within.holds(values, slack) if self.within else inside)

    def grown(self, share: float, clearance: float) -> "Disc":
        """By enough, too, for the octagon inside the grown disc to hold this one."""
        margin = share * max(2 * _MARGIN * self.radius, _LEAST_MARGIN * abs(self.centre), _PAST_RIGID_MODES * clearance)
        within = self.within and self.within.grown(share, clearance)
        return Disc(self.centre, (self.radius + margin) / math.cos(math.pi / 8), within, margin)

    def corners(self, clearance: float, growth: float) -> Array:
        corners = self.centre + self.radius * np.exp(1j * np.pi * np.arange(1, 16, 2) / 8)
        corners = clipped(corners, -1j * self.depth, 1j)
        if self.within:
            fence = replace(self.within, high=2 * self.span[1]).corners(clearance, growth)
            for start, end in zip(fence, np.roll(fence, -1), strict=True):
                corners = clipped(corners, start, 1j * (end - start))
        return corners


Shape: TypeAlias = Wedge | Box | Disc
