"""The things a stage can draw."""

from dataclasses import dataclass

import numpy as np

from ...solvers.core.arrays import Array, Indices


@dataclass(eq=False)
class Part:
    """Triangles, lines or dots. To move a part give it new arrays: the stage sends only those that were replaced."""

    points: Array
    cells: Indices
    """(cells, 3, 2 or 1)"""
    colour: str = "#ffffff"
    width: float = 1.0
    """Of lines and dots, in pixels."""
    normals: Array | None = None
    """Without them, triangles are faceted."""
    texture: Array | None = None
    """(rows, columns, 3) bytes, looked up at `uv`."""
    uv: Array | None = None
    lit: bool = True


def chain(count: int) -> Indices:
    """The segments that join `count` points in order."""
    return np.column_stack([np.arange(count - 1), np.arange(1, count)])


def segments(ends: Array, colour: str, width: float = 1.0) -> Part:
    """Separate lines, from points given two by two."""
    points = np.asarray(ends, dtype=float).reshape(-1, 3)
    return Part(points, np.arange(len(points)).reshape(-1, 2), colour, width)


def dots(points: Array, colour: str, width: float) -> Part:
    return Part(points, np.arange(len(points)).reshape(-1, 1), colour, width)


def compact(points: Array, cells: Indices) -> tuple[Array, Indices]:
    """Without the points that no cell uses."""
    rows, renumbered = np.unique(cells, return_inverse=True)
    return points[rows], renumbered.reshape(cells.shape)


def rgb(colour: str) -> Array:
    """Bytes, from "#rrggbb"."""
    return np.frombuffer(bytes.fromhex(colour[1:]), dtype=np.uint8)


def blend(colour: str, other: str, share: float) -> str:
    """`colour` with that share of `other` mixed in."""
    return "#" + np.rint((1 - share) * rgb(colour) + share * rgb(other)).astype(np.uint8).tobytes().hex()
