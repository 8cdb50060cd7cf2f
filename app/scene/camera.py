"""Where the viewer stands, and how the scene then maps to pixels. Scenes are centred and about one unit across."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...solvers.core.arrays import Array, Reals

_NEAR, _FAR = 3.0, 150.0
_DEGREES_PER_PIXEL = 0.4
_ZOOM_LIMITS = (0.2, 60.0)


class Rect(NamedTuple):
    """Pixels, from the top left."""

    left: int
    top: int
    width: int
    height: int

    @property
    def right(self) -> int:
        return self.left + self.width

    @property
    def bottom(self) -> int:
        return self.top + self.height

    def holds(self, x: float, y: float) -> bool:
        return self.left <= x < self.right and self.top <= y < self.bottom

    def overlaps(self, other: "Rect") -> bool:
        return (
            self.left < other.right and other.left < self.right and self.top < other.bottom and other.top < self.bottom
        )

    def inset(self, left: float, top: float, right: float, bottom: float) -> "Rect":
        """Margins shrink where they would take more than half."""
        across = min(1.0, self.width / 2 / max(left + right, 1))
        down = min(1.0, self.height / 2 / max(top + bottom, 1))
        width, height = self.width - across * (left + right), self.height - down * (top + bottom)
        return Rect(round(self.left + across * left), round(self.top + down * top), round(width), round(height))


@dataclass(frozen=True)
class Orbit:
    """A turntable about z. Degrees; at azimuth 0 the viewer looks along y."""

    azimuth: float
    elevation: float
    distance: float = _NEAR
    zoom: float = 1.0
    pan: tuple[float, float] = (0.0, 0.0)
    """In heights of the picture."""
    framed_from: tuple[float, float] | None = None
    """The direction for which the scene was fitted to the picture, so that turning does not also zoom."""

    @property
    def framing(self) -> tuple[float, float]:
        return self.framed_from or (self.azimuth, self.elevation)

    def turned(self, right: float, down: float) -> "Orbit":
        elevation = min(90.0, max(-90.0, self.elevation + _DEGREES_PER_PIXEL * down))
        azimuth = self.azimuth - _DEGREES_PER_PIXEL * right
        return replace(self, azimuth=azimuth, elevation=elevation, framed_from=self.framing)

    def panned(self, right: float, down: float) -> "Orbit":
        return replace(self, pan=(self.pan[0] + right, self.pan[1] + down))

    def zoomed(self, factor: float, about: tuple[float, float]) -> "Orbit":
        """`about` is measured like `pan`, from the middle of the picture."""
        zoom = min(_ZOOM_LIMITS[1], max(_ZOOM_LIMITS[0], self.zoom * factor))
        x, y = (fixed + (pan - fixed) * zoom / self.zoom for pan, fixed in zip(self.pan, about, strict=True))
        return replace(self, zoom=zoom, pan=(x, y))

    def facing(self, toward: Reals) -> "Orbit":
        """Seen from this direction, with no perspective if it is an axis."""
        x, y, z = np.round(toward / np.linalg.norm(toward), 9) + 0.0
        azimuth = math.degrees(math.atan2(x, -y)) if x or y else 0.0
        if max(abs(x), abs(y), abs(z)) == 1:
            return Orbit(azimuth, math.degrees(math.asin(z)), _FAR)
        return replace(self, azimuth=azimuth, elevation=math.degrees(math.asin(z)), framed_from=self.framing)

    def fitted(self) -> "Orbit":
        return Orbit(self.azimuth, self.elevation, self.distance)


# From far away, the square-on views have no perspective to speak of.
VIEWS = {
    "Oblique": Orbit(24.0, 33.0),
    "Top": Orbit(0.0, 90.0, _FAR),
    "Front": Orbit(0.0, 0.0, _FAR),
    "Side": Orbit(90.0, 0.0, _FAR),
}


def _basis(azimuth: float, elevation: float) -> Reals:
    a, e = math.radians(azimuth), math.radians(elevation)
    right = np.array([math.cos(a), math.sin(a), 0.0])
    toward = np.array([math.sin(a) * math.cos(e), -math.cos(a) * math.cos(e), math.sin(e)])
    return np.array([right, np.cross(toward, right), toward])


@dataclass(frozen=True, eq=False)
class Projection:
    """An orbit fitted to a rectangle: the pixel of any point, with no need of a plotter."""

    rect: Rect
    basis: Reals
    """Rows: right, up, toward the viewer."""
    distance: float
    pixels: float
    """Per unit of the scene, at its centre."""
    origin: Reals
    """The pixel of the scene's centre."""

    def project(self, points: Array) -> Reals:
        return np.asarray(self.origin + self.pixels * _flattened(points, self.basis, self.distance))


def _flattened(points: Array, basis: Reals, distance: float) -> Reals:
    seen = np.asarray(points, dtype=float) @ basis.T
    return np.asarray(seen[..., :2] * [1, -1] * (distance / (distance - seen[..., 2:])))


def fit(orbit: Orbit, hull: Array, rect: Rect, room: Rect) -> Projection:
    """Fill `room`, which lies within `rect`, with the points of `hull`."""
    flat = _flattened(hull, _basis(*orbit.framing), orbit.distance)
    low, high = flat.min(axis=0), flat.max(axis=0)
    pixels = float(np.min(np.maximum([room.width, room.height], 1) / np.maximum(high - low, 1e-3)))
    middle = np.array([rect.left + rect.width / 2, rect.top + rect.height / 2])
    origin = np.array([room.left + room.width / 2, room.top + room.height / 2]) - pixels * (low + high) / 2
    origin = middle + orbit.zoom * (origin - middle) + rect.height * np.array(orbit.pan)
    return Projection(rect, _basis(orbit.azimuth, orbit.elevation), orbit.distance, pixels * orbit.zoom, origin)
