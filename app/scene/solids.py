"""Small shapes for glyphs. Each stands on the origin and reaches along z; `posed` puts it in place."""

import math
from typing import NamedTuple

import numpy as np

from ...solvers.core.arrays import Array, Indices, Reals
from .polylines import chain


class Solid(NamedTuple):
    points: Reals
    cells: Indices


def lathe(profile: list[tuple[float, float]], sides: int = 16) -> Solid:
    """The (radius, height) pairs, swept round z."""
    angles = 2 * math.pi * (np.arange(sides) + 0.5) / sides
    radii, heights = np.array(profile).T[:, :, None]
    points = np.stack(np.broadcast_arrays(radii * np.cos(angles), radii * np.sin(angles), heights), axis=2)
    ring = np.arange(sides * (len(profile) - 1)).reshape(-1, sides)
    a, b = ring.ravel(), np.roll(ring, -1, axis=1).ravel()
    return Solid(points.reshape(-1, 3), np.column_stack([a, b, b + sides, a, b + sides, a + sides]).reshape(-1, 3))


def can(radius: float, bottom: float, top: float, sides: int = 16) -> Solid:
    return lathe([(0, bottom), (radius, bottom), (radius, top), (0, top)], sides)


def block(half_width: float, bottom: float, top: float) -> Solid:
    return can(half_width * math.sqrt(2), bottom, top, 4)


def ball(radius: float, height: float) -> Solid:
    angles = np.linspace(0, math.pi, 17)
    return lathe([(radius * math.sin(angle), height - radius * math.cos(angle)) for angle in angles], 28)


def cone(radius: float, length: float) -> Solid:
    """With its tip at the origin."""
    return lathe([(0, 0), (radius, length), (0, length)])


def arrow(length: float, radius: float) -> Solid:
    neck = length - 7 * radius
    return lathe([(0, 0), (radius, 0), (radius, neck), (2.8 * radius, neck), (0, length)], 12)


def coil(radius: float, length: float, turns: int = 5) -> Solid:
    angles = np.linspace(0, 2 * math.pi * turns, 16 * turns + 1)
    winding = np.column_stack(
        [radius * np.cos(angles), radius * np.sin(angles), np.linspace(0.12, 0.88, len(angles)) * length]
    )
    points = np.vstack([[0, 0, 0], [0, 0, 0.12 * length], winding, [0, 0, 0.88 * length], [0, 0, length]])
    return Solid(points, chain(len(points)))


def posed(solid: Solid, at: Array, along: Array) -> Solid:
    """With its origin `at` and its z `along`."""
    z = along / (np.linalg.norm(along) or 1.0)
    x = np.eye(3)[int(abs(z[0]) > 0.9)]
    x = x - (x @ z) * z
    x /= np.linalg.norm(x)
    return Solid(at + solid.points @ np.array([x, np.cross(z, x), z]), solid.cells)


def joined(solids: list[Solid]) -> Solid:
    offsets = np.cumsum([0] + [len(solid.points) for solid in solids])
    cells = [solid.cells + offset for solid, offset in zip(solids, offsets, strict=False)]
    return Solid(np.concatenate([solid.points for solid in solids]), np.concatenate(cells))


def beam(path: Reals, across: Reals, up: Reals, half_width: float, closed: bool) -> Solid:
    """Of square section, along a path. An open one is longer at each end by its half width, so that corners close."""
    path = path.copy()
    for end, inner in () if closed else ((0, 1), (-1, -2)):
        step = path[end] - path[inner]
        path[end] += half_width * step / (np.linalg.norm(step) or 1.0)
    corners = [a * half_width * across + b * half_width * up for a, b in ((1, 1), (-1, 1), (-1, -1), (1, -1))]
    ring = np.arange(4 * (len(path) - 1)).reshape(-1, 4)
    a, b = ring.ravel(), np.roll(ring, -1, axis=1).ravel()
    cap = np.array([[0, 1, 2], [0, 2, 3]])
    walls = np.column_stack([a, b, b + 4, a, b + 4, a + 4]).reshape(-1, 3)
    points = (path[:, None] + np.stack(corners, axis=1)).reshape(-1, 3)
    return Solid(points, np.concatenate([walls, cap, cap + ring.size]))
