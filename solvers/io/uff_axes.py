"""Dataset 18 of a universal file, which pyuff does not read: coordinate systems, each given by three points."""

import re
from typing import NamedTuple

import numpy as np

from ..core.arrays import Reals

CARTESIAN = 0


class Frame(NamedTuple):
    kind: int | None
    """None if it cannot be placed."""
    axes: Reals
    """Rows: its x, y and z in global axes."""
    origin: Reals


def frames_of(bodies: list[str]) -> dict[int, Frame]:
    """The points are the origin, one on +x and one in the +xz plane, in the axes of another system."""
    given = {}
    for body in bodies:
        lines = body.strip().split("\n")[1:]
        for head, _, *rows in zip(*[iter(lines)] * 4, strict=True):
            label, kind, reference = map(int, head.split()[:3])
            numbers = re.findall(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", " ".join(rows))
            given[label] = kind, reference, np.array(numbers, dtype=float).reshape(3, 3)
    frames = {0: Frame(CARTESIAN, np.eye(3), np.zeros(3))}
    while ready := [label for label, (_, reference, _) in given.items() if reference in frames]:
        for label in ready:
            kind, reference, points = given.pop(label)
            parent = frames[reference]
            origin, on_x, in_plane = parent.origin + points @ parent.axes
            x, y = on_x - origin, np.cross(in_plane - origin, on_x - origin)
            if parent.kind == CARTESIAN and y.any():
                axes = np.array([x, y, np.cross(x, y)])
                frames[label] = Frame(kind, axes / np.linalg.norm(axes, axis=1, keepdims=True), origin)
            else:
                frames[label] = Frame(None, np.eye(3), origin)
    return frames | {label: Frame(None, np.eye(3), np.zeros(3)) for label in given}
