"""Plane curves, and the closed loops they make."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from ..core.arrays import Indices, Mask, Reals

# A chord this short strays from its arc by 1.5e-4 of the radius.
_ARC_STEP = math.radians(2)
# Keeps each array of pairs to some megabytes.
_PAIRS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Curve:
    kind: Literal["line", "arc", "spline"]
    points: Reals
    """A line's ends; the start, middle and end of an arc of at most a quarter turn; close points along a spline."""
    names: tuple[str, ...] = ()
    """The edges it belongs to."""

    def backwards(self) -> "Curve":
        return replace(self, points=self.points[::-1])

    @cached_property
    def centre(self) -> Reals:
        """Of an arc."""
        chords = self.points[1:] - self.points[0]
        centre: Reals = self.points[0] + np.linalg.solve(2 * chords, (chords**2).sum(axis=1))
        return centre

    @cached_property
    def polyline(self) -> Reals:
        if self.kind != "arc":
            return self.points
        start, end = (complex(*(self.points[k] - self.centre)) for k in (0, 2))
        turn = np.angle(end / start)
        spokes = start * np.exp(1j * np.linspace(0, turn, math.ceil(abs(turn) / _ARC_STEP) + 2)[1:-1])
        return np.vstack([self.points[0], self.centre + np.column_stack([spokes.real, spokes.imag]), self.points[2]])

    def nearest(self, points: Reals) -> Reals:
        """The point of the curve nearest each of these: exact on a line or an arc."""
        found = nearest_on_segments(self.polyline[:-1], self.polyline[1:], points)[1]
        if self.kind != "arc":
            return found
        spokes = found - self.centre
        radius = np.linalg.norm(self.points[0] - self.centre)
        on_arc: Reals = self.centre + spokes * radius / np.linalg.norm(spokes, axis=1, keepdims=True)
        return on_arc


@dataclass(frozen=True, eq=False)
class Loop:
    curves: tuple[Curve, ...]
    """Each ends where the next starts."""
    name: str = ""

    @cached_property
    def polyline(self) -> Reals:
        """The first point is not repeated at the end."""
        return np.concatenate([curve.polyline[:-1] for curve in self.curves])

    @property
    def area(self) -> float:
        offsets = self.polyline - self.polyline[0]
        return abs(float(cross(offsets, np.roll(offsets, -1, axis=0)).sum())) / 2

    @property
    def length(self) -> float:
        return float(np.linalg.norm(np.roll(self.polyline, -1, axis=0) - self.polyline, axis=1).sum())

    def comes_near(self, low: Reals, high: Reals, slack: float) -> bool:
        """False only if it keeps clear of this box."""
        ends = np.array([self.polyline, np.roll(self.polyline, -1, axis=0)])
        return bool(((ends.min(axis=0) <= high + slack) & (ends.max(axis=0) >= low - slack)).all(axis=1).any())

    def contains(self, points: Reals) -> Mask:
        """By the parity of the crossings of a ray along x."""
        start, end = self.polyline, np.roll(self.polyline, -1, axis=0)
        inside = ((points >= start.min(axis=0)) & (points <= start.max(axis=0))).all(axis=1)
        for rows in _in_chunks(np.flatnonzero(inside), len(start)):
            chosen = points[rows, None]
            above = start[:, 1] > chosen[..., 1]
            straddles = above != (end[:, 1] > chosen[..., 1])
            inside[rows] = (straddles & ((cross(end - start, chosen - start) > 0) != above)).sum(axis=1) % 2
        return np.asarray(inside)


def cross(first: Reals, second: Reals) -> Reals:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def _in_chunks(rows: Indices, partners: int) -> list[Indices]:
    return np.array_split(rows, len(rows) * partners // _PAIRS_AT_ONCE + 1)


def nearest_on_segments(start: Reals, end: Reals, points: Reals) -> tuple[Indices, Reals]:
    """For each point, the nearest segment and the nearest point on it, in any number of dimensions."""
    segments, found = np.empty(len(points), dtype=np.int64), np.empty(points.shape)
    steps = end - start
    lengths = np.maximum((steps**2).sum(axis=1), np.finfo(float).tiny)
    for rows in _in_chunks(np.arange(len(points)), len(start)):
        offsets = points[rows, None] - start
        reach = np.clip((offsets * steps).sum(axis=2) / lengths, 0, 1)[..., None] * steps
        segments[rows] = ((offsets - reach) ** 2).sum(axis=2).argmin(axis=1)
        found[rows] = start[segments[rows]] + reach[np.arange(len(rows)), segments[rows]]
    return segments, found


def nearest_curves(curves: Sequence[Curve], points: Reals) -> Indices:
    """The position in `curves` of the one nearest each point."""
    lines = [curve.polyline for curve in curves]
    owners, gaps = np.zeros(len(points), dtype=np.int64), np.full(len(points), np.inf)
    # Most points lie on a curve, so each curve is first tried only against those beside it.
    for reach in (1e-3 * np.ptp(np.concatenate(lines), axis=0).max(), np.inf):
        pending = np.flatnonzero(np.isinf(gaps))
        x, y = points[pending].T
        for number, line in enumerate(lines if len(pending) else ()):
            low, high = line.min(axis=0) - reach, line.max(axis=0) + reach
            rows = pending[(x >= low[0]) & (x <= high[0]) & (y >= low[1]) & (y <= high[1])]
            found = np.linalg.norm(nearest_on_segments(line[:-1], line[1:], points[rows])[1] - points[rows], axis=1)
            nearer = (found < gaps[rows]) & (found <= reach)
            owners[rows[nearer]], gaps[rows[nearer]] = number, found[nearer]
    return owners


def circle(centre: Sequence[float], radius: float, names: tuple[str, ...] = ()) -> Loop:
    angles = np.linspace(0, 2 * math.pi, 9)
    points = np.asarray(centre) + radius * np.column_stack([np.cos(angles), np.sin(angles)])
    return Loop(tuple(Curve("arc", points[k : k + 3], names) for k in range(0, 8, 2)), "".join(names))


def first_crossing(loops: Sequence[Loop], slack: float) -> tuple[Loop, Loop, Reals] | None:
    """Two loops, or one twice, that cross or come within `slack`, and where."""
    start = np.concatenate([loop.polyline for loop in loops])
    counts = np.array([len(loop.polyline) for loop in loops])
    owners = np.repeat(np.arange(len(loops)), counts)
    following = np.arange(len(start)) + 1
    following[np.cumsum(counts) - 1] -= counts
    end = start[following]
    low, high = np.minimum(start, end) - slack, np.maximum(start, end) + slack
    order = np.argsort(low[:, 0])
    reach = np.searchsorted(low[order, 0], high[order, 0], side="right")
    for position, one in enumerate(order):
        others = order[position + 1 : reach[position]]
        others = others[(low[others, 1] <= high[one, 1]) & (high[others, 1] >= low[one, 1])]
        others = others[(others != following[one]) & (following[others] != one)]
        if len(others) and (meeting := _meeting(start[one], end[one], start[others], end[others], slack)):
            return loops[owners[one]], loops[owners[others[meeting[0]]]], meeting[1]
    return None


def _meeting(a: Reals, b: Reals, starts: Reals, ends: Reals, slack: float) -> tuple[int, Reals] | None:
    """Which of the segments meets the segment from a to b, and where."""
    before, after = cross(b - a, starts - a), cross(b - a, ends - a)
    straddled = cross(ends - starts, a - starts) * cross(ends - starts, b - starts) < 0
    for k in np.flatnonzero((before * after < 0) & straddled):
        return int(k), starts[k] + (ends[k] - starts[k]) * before[k] / (before[k] - after[k])
    tips, own = np.concatenate([starts, ends]), np.array([a, b])
    gaps = np.linalg.norm(nearest_on_segments(own[:1], own[1:], tips)[1] - tips, axis=1)
    for k in np.flatnonzero(gaps <= slack):
        return int(k) % len(starts), tips[k]
    segments, found = nearest_on_segments(starts, ends, own)
    for k in np.flatnonzero(np.linalg.norm(found - own, axis=1) <= slack):
        return int(segments[k]), own[k]
    return None
