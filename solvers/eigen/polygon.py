"""Closed paths in the complex plane, given by their corners in anticlockwise order."""

import numpy as np

from ..core.arrays import Array, Mask, Reals


def encloses(corners: Array, points: Array) -> Mask:
    """Which points the path winds round."""
    offsets = corners - np.asarray(points, dtype=complex)[:, None]
    turns = np.angle(np.roll(offsets, -1, axis=1) * offsets.conj()).sum(axis=1)
    return np.asarray(turns > np.pi)


def distance_to_segment(start: complex, end: complex, points: Array) -> Reals:
    along = (np.asarray(points, dtype=complex) - start) / (end - start)
    return np.asarray(np.abs(along - np.clip(along.real, 0, 1)) * abs(end - start))


def distance_to_path(corners: Array, points: Array) -> Reals:
    edges = zip(corners, np.roll(corners, -1), strict=True)
    return np.asarray(np.min([distance_to_segment(start, end, points) for start, end in edges], axis=0))


def rectangle(left: float, right: float, bottom: float, top: float) -> Array:
    return np.array([complex(left, bottom), complex(right, bottom), complex(right, top), complex(left, top)])


def clear_edge(edge: float, room: float, obstacles: Reals) -> float:
    """Where to draw an edge: between `edge` and `edge + room`, in the middle of the widest gap.

    A closed target is thereby strictly inside, and no known eigenvalue is on the path.
    """
    shares = (np.asarray(obstacles) - edge) / room
    stops = np.concatenate([[0.0], np.sort(shares[(shares > 0) & (shares < 1)]), [1.0]])
    widest = int(np.argmax(np.diff(stops)))
    return float(edge + room * (stops[widest] + stops[widest + 1]) / 2)


def meets_negative_axis(corners: Array) -> bool:
    """Whether the path touches or crosses the real axis at or to the left of zero."""
    starts, ends = corners, np.roll(corners, -1)
    crossing = (starts.imag * ends.imag <= 0) & (starts.imag != ends.imag)
    starts, ends = starts[crossing], ends[crossing]
    return bool(np.any(starts.real - starts.imag * (ends - starts).real / (ends - starts).imag <= 0))


def clipped(corners: Array, point: complex, inward: complex) -> Array:
    """The part of a convex polygon on one side of the line through `point`: the side that `inward` points to."""
    heights = ((corners - point) * np.conj(inward)).real
    kept = []
    for start, end, here, there in zip(corners, np.roll(corners, -1), heights, np.roll(heights, -1), strict=True):
        if here >= 0:
            kept.append(start)
        if here * there < 0:
            kept.append(start + (end - start) * here / (here - there))
    return np.array(kept, dtype=complex)


def halves(corners: Array, obstacles: Array) -> tuple[Array, Array]:
    """A convex polygon cut across its longer side, near the middle but clear of the obstacles."""
    inward = 1 + 0j if np.ptp(corners.real) > np.ptp(corners.imag) else 1j
    along = (corners / inward).real
    # The window is off centre, so that the cut misses the real axis of a symmetric polygon.
    cut = inward * clear_edge(along.min() + 0.37 * np.ptp(along), 0.2 * np.ptp(along), (obstacles / inward).real)
    return clipped(corners, cut, -inward), clipped(corners, cut, inward)
