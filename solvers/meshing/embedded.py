"""The points and lines that the model's selections need the mesh to pass through."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ..core.arrays import Reals
from ..model.curves import Loop, circle
from ..model.schema.root import Description
from ..model.schema.selection import Place
from .placement import Flat, Rolled
from .sketch import RESOLUTION, Sketch

# A box narrower than this share of the shape is a net cast round a line or a point, not an area of its own.
_THIN = 0.025
# Each forces small cells round it. Any further selections take the nearest nodes.
_MAX_EMBEDDED = 500


@dataclass(frozen=True, eq=False)
class Embedded:
    points: Reals
    """(points, 2)"""
    lines: Reals
    """(lines, 2, 2)"""
    circles: tuple[Loop, ...] = ()
    named: dict[str, Reals] = field(default_factory=dict)
    """The points of each of the model's lines."""


def attachment_places(spec: Description) -> Iterator[tuple[str, Place]]:
    """Every place that a support or an attachment names, with its key."""
    for key in (
        "supports",
        "masses",
        "springs",
        "dashpots",
        "absorbers",
        "rigid",
        "beams",
        "equations",
        "couplings",
        "ties",
        "loads",
    ):
        for index, table in enumerate(getattr(spec, key)):
            for end in ("on", "to"):
                yield from ((f"{key}[{index + 1}].{end}", place) for place in getattr(table, end, None) or ())
    # A force at a point is put between the nodes, so only an area needs the mesh to follow it.
    yield from (
        ("response.on", place) for place in (spec.response.on if spec.response else ()) if place.radius or place.box
    )


def embedded_geometry(spec: Description, sketch: Sketch, placement: Flat | Rolled) -> Embedded:
    points: list[Reals] = []
    lines: list[Reals] = []
    circles: dict[tuple[float, ...], Loop] = {}
    named = {
        line.name: np.array(
            [each if len(each) == 2 else placement.point_in_sketch(np.array(each)) for each in line.points]
        )
        for line in getattr(spec.geometry, "lines", ())
    }
    lines += [np.array(ends) for each in named.values() for ends in pairwise(each) if np.ptp(ends, axis=0).any()]
    attached = [(place, _THIN) for _, place in attachment_places(spec)]
    for place, thin in [*attached, *((place, 0.0) for section in spec.sections for place in section.on)]:
        if place.near is not None and (point := placement.point_in_sketch(np.array(place.near))) is not None:
            if place.radius is None:
                points.append(np.clip(point, *sketch.bounds))
            elif 10 * RESOLUTION < place.radius / sketch.span < 1:
                circles[(*point, place.radius)] = circle(point.tolist(), place.radius)
        if place.box is not None and (box := placement.box_in_sketch(np.sort(place.box, axis=0))) is not None:
            _follow_box(box, sketch, thin, points, lines)
    return Embedded(
        np.reshape(points[:_MAX_EMBEDDED], (-1, 2)),
        np.reshape(lines[:_MAX_EMBEDDED], (-1, 2, 2)),
        tuple(circles.values()),
        named,
    )


def _follow_box(box: Reals, sketch: Sketch, thin: float, points: list[Reals], lines: list[Reals]) -> None:
    low, high = sketch.bounds
    if (box[1] < low).any() or (box[0] > high).any():
        return
    box = np.clip(box, low, high)
    narrow = box[1] - box[0] <= thin * (high - low)
    corners = np.concatenate([curve.points[:1] for curve in sketch.curves])
    for axis in np.flatnonzero(narrow):
        caught = corners[(corners[:, axis] >= box[0, axis]) & (corners[:, axis] <= box[1, axis]), axis]
        box[:, axis] = caught[0] if len(caught) else box[:, axis].mean()
    if narrow.all():
        points.append(box[0])
    elif narrow.any():
        lines.append(box)
    else:
        around = np.array([box[0], [box[1, 0], box[0, 1]], box[1], [box[0, 0], box[1, 1]], box[0]])
        lines.extend(around[k : k + 2] for k in range(4))
