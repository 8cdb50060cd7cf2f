"""From the loose curves of a drawing to closed outlines: joined end to end, with what encloses nothing set aside."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, pairwise
from typing import TypeAlias

import numpy as np
import shapely

from ..core.arrays import Indices, Reals
from ..io.dxf import Stroke
from ..mesh import topology
from ..mesh.topology import Plane
from ..model.curves import Curve, Loop, cross
from .sketch import Sketch

# Ends closer than this share of the drawing are one point: what rounding to four or five figures leaves.
_SAME = 5e-5
# Two loose ends this close were meant to meet: on a part of 200 mm it is the width of a laser's cut.
_GAP = 1e-3
# A polyline that turns less than this at a point stands for a smooth curve there.
_CORNER = math.radians(20)

Run: TypeAlias = list[Curve]
"""Curves that follow one another with no corner."""
Chain: TypeAlias = list[Run]


@dataclass(frozen=True, eq=False)
class Traced:
    closed: list[Chain]
    loose: list[Chain]
    """What is on no outline."""
    branches: list[tuple[int, Reals]]
    """How many curves meet, and where, when it is more than two."""
    gaps: list[tuple[float, Reals]]
    """The width and place of each that was closed."""
    doubled: int


def traced(strokes: Sequence[Stroke], plane: Plane, span: float) -> Traced:
    drawn = [run for stroke in strokes for run in _runs(stroke, plane, _SAME * span)]
    if not drawn:
        return Traced([], [], [], [], 0)
    runs = _without_repeats(_without_overlaps(drawn, _SAME * span), _SAME * span)
    ends = _ends(runs)
    joints = _same_places(ends, _SAME * span)
    gaps = _close_gaps(joints, ends, _GAP * span)
    pairs = joints.reshape(-1, 2)
    left = {k for k, run in enumerate(runs) if len(run) > 1 or pairs[k, 0] != pairs[k, 1]}
    closed: list[Chain] = []
    branches: list[tuple[int, Reals]] = []
    # Where curves branch, the outermost loop is taken, and the search goes on among the rest.
    while cyclic := _without_tails(left, pairs):
        uses = Counter(pairs[sorted(cyclic)].ravel().tolist())
        forks = [(number, ends[np.argmax(joints == joint)]) for joint, number in uses.items() if number > 2]
        branches = branches or forks
        rim = _outermost(cyclic, runs, pairs) if forks else cyclic
        closed += _chains(rim, runs, pairs)
        left -= rim
    return Traced(closed, list(_chains(left, runs, pairs)), branches, gaps, len(drawn) - len(runs))


def polyline_of(chain: Chain) -> Reals:
    return np.concatenate([curve.polyline for run in chain for curve in run])


def _runs(stroke: Stroke, plane: Plane, slack: float) -> Iterator[list[Curve]]:
    """The stretches of a stroke that have no corner, each as curves that follow one another."""
    points, names = plane.project(stroke.points), (stroke.layer,) if stroke.layer != "0" else ()
    if len(points) < 2 or np.ptp(points, axis=0).max() <= slack:
        return
    if stroke.kind != "spline":
        step = 2 if stroke.kind == "arc" else 1
        yield [_curve(stroke, points[k : k + step + 1], names) for k in range(0, len(points) - 1, step)]
        return
    points = points[np.append(True, np.linalg.norm(np.diff(points, axis=0), axis=1) > 1e-3 * slack)]
    steps = np.diff(points, axis=0) @ [1, 1j]
    corners = np.flatnonzero(np.abs(np.angle(steps[1:] / steps[:-1])) > _CORNER) + 1
    for first, last in pairwise([0, *corners, len(points) - 1]):
        # The mesher cannot take one curve that ends where it starts.
        closed = last - first > 2 and math.dist(points[first], points[last]) <= 2 * slack
        cuts = [first, (first + last) // 2, last] if closed else [first, last]
        yield [_curve(stroke, points[start : end + 1], names) for start, end in pairwise(cuts)]


def _curve(stroke: Stroke, points: Reals, names: tuple[str, ...]) -> Curve:
    chord = points[-1] - points[0]
    straight = np.abs(cross(chord, points - points[0])).max() <= 1e-5 * (chord @ chord)
    return Curve("line", points[[0, -1]], names) if straight else Curve(stroke.kind, points, names)


def _same_places(points: Reals, slack: float) -> Indices:
    from scipy.spatial import KDTree

    distinct, inverse = np.unique(points, axis=0, return_inverse=True)
    distances, others = KDTree(distinct).query(distinct, k=4, distance_upper_bound=slack)
    rows, columns = np.nonzero(np.isfinite(distances))
    return topology.linked_groups(len(distinct), rows, others[rows, columns])[inverse.ravel()]


def _ends(runs: list[Run]) -> Reals:
    return np.reshape([(run[0].points[0], run[-1].points[-1]) for run in runs], (-1, 2))


def _without_overlaps(runs: list[Run], slack: float) -> list[Run]:
    """Lines that lie along one another become one."""
    rows = np.array([k for k, run in enumerate(runs) if len(run) == 1 and run[0].kind == "line"], dtype=int)
    if len(rows) < 2:
        return runs
    ends = np.array([runs[k][0].points for k in rows])
    lines = np.asarray(shapely.linestrings(ends))
    one, other = shapely.STRtree(lines).query(lines, "dwithin", slack)
    steps = ends[one, 1] - ends[one, 0]
    lengths = np.linalg.norm(steps, axis=1)
    tangents, offsets = (steps / lengths[:, None])[:, None], ends[other] - ends[one, :1]
    along = (offsets * tangents).sum(axis=2)
    shared = np.minimum(along.max(axis=1), lengths) - np.maximum(along.min(axis=1), 0)
    overlap = (np.abs(cross(tangents, offsets)).max(axis=1) <= slack) & (shared > 2 * slack)
    groups = topology.linked_groups(len(rows), one[overlap], other[overlap])
    kept = dict(enumerate(runs))
    for group in np.flatnonzero(np.bincount(groups) > 1):
        members = np.flatnonzero(groups == group)
        points = ends[members].reshape(-1, 2)
        reach = points @ (points[1] - points[0])
        kept[rows[members[0]]] = [replace(runs[rows[members[0]]][0], points=points[[reach.argmin(), reach.argmax()]])]
        for row in rows[members[1:]]:
            del kept[row]
    return list(kept.values())


def _without_repeats(runs: list[Run], slack: float) -> list[Run]:
    joints = _same_places(_ends(runs), slack).reshape(-1, 2)
    middles = _same_places(np.reshape([_middle(run) for run in runs], (-1, 2)), slack)
    return [runs[k] for k in np.sort(np.unique(np.c_[np.sort(joints), middles], axis=0, return_index=True)[1])]


def _middle(run: list[Curve]) -> Reals:
    """The same whichever way the run is drawn."""
    line = np.concatenate([curve.polyline for curve in run])
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(line, axis=0), axis=1)))
    return np.array([np.interp(along[-1] / 2, along, column) for column in line.T])


def _close_gaps(joints: Indices, ends: Reals, widest: float) -> list[tuple[float, Reals]]:
    """Join, in place, the loose ends that are each other's nearest."""
    from scipy.spatial import KDTree

    loose = np.flatnonzero(np.bincount(joints)[joints] == 1)
    if len(loose) < 2:
        return []
    widths, nearest = (found[:, 1] for found in KDTree(ends[loose]).query(ends[loose], k=2))
    rows = np.arange(len(loose))
    rows = rows[(nearest[nearest] == rows) & (rows < nearest) & (widths <= widest)]
    joints[loose[nearest[rows]]] = joints[loose[rows]]
    return [(float(widths[row]), ends[loose[row]]) for row in rows]


def _meeting(chosen: set[int], pairs: Indices) -> defaultdict[int, list[int]]:
    meeting = defaultdict(list)
    for run in sorted(chosen):
        for joint in pairs[run].tolist():
            meeting[joint].append(run)
    return meeting


def _without_tails(chosen: set[int], pairs: Indices) -> set[int]:
    meeting, kept = _meeting(chosen, pairs), set(chosen)
    tips = [joint for joint, there in meeting.items() if len(there) == 1]
    while tips:
        for run in meeting[tips.pop()][:1]:
            kept.remove(run)
            for joint in pairs[run].tolist():
                meeting[joint].remove(run)
                tips += [joint] * (len(meeting[joint]) == 1)
    return kept


def _outermost(chosen: set[int], runs: list[Run], pairs: Indices) -> set[int]:
    """The runs round the outside of each connected figure: of the faces of the planar graph, its largest."""
    lines = {2 * run: polyline_of([runs[run]]) for run in sorted(chosen)}
    lines |= {half + 1: line[::-1] for half, line in lines.items()}
    starts = pairs.ravel()
    fans = defaultdict(list)
    for half in sorted(lines, key=lambda half: math.atan2(*(lines[half][1] - lines[half][0]))):
        fans[starts[half]].append(half)
    following = {half ^ 1: fan[at - 1] for fan in fans.values() for at, half in enumerate(fan)}
    figures = topology.linked_groups(int(starts.max()) + 1, *pairs[sorted(chosen)].T)
    largest: dict[int, tuple[float, list[int]]] = {}
    while following:
        half, face = next(iter(following)), []
        while half in following:
            face.append(half)
            half = following.pop(half)
        points = np.concatenate([lines[side] for side in face])
        area = abs(float(cross(points, np.roll(points, -1, axis=0)).sum()))
        figure = figures[starts[half]]
        largest[figure] = max(largest.get(figure, (-1.0, [])), (area, face))
    # A run that is passed both ways only links two loops.
    passes = Counter(half // 2 for _, face in largest.values() for half in face)
    return {run for run, number in passes.items() if number == 1} or chosen


def _chains(chosen: set[int], runs: list[Run], pairs: Indices) -> Iterator[Chain]:
    """The runs, turned to follow one another. An open chain starts at one of its ends."""
    meeting, left = _meeting(chosen, pairs), set(chosen)
    tips = [(there[0], joint) for joint, there in meeting.items() if len(there) == 1]
    for run, joint in [*tips, *((run, int(pairs[run, 0])) for run in sorted(chosen))]:
        chain, start = [], joint
        while run in left:
            left.remove(run)
            forward = pairs[run, 0] == joint
            chain.append(runs[run] if forward else [curve.backwards() for curve in reversed(runs[run])])
            joint = int(pairs[run, int(forward)])
            run = next((other for other in meeting[joint] if other in left and joint != start), -1)
        if chain:
            yield chain


def named_sketch(outer: Sequence[Chain], inner: Sequence[Chain]) -> Sketch:
    """Edges are named `outline`, `edge1`, ... round the outside, `holes`, `hole1`, ... and by their layers."""
    edges = (f"edge{number}" for number in count(1))
    return Sketch(
        tuple(_named(chain, [("outline", next(edges)) for _ in chain], "outline") for chain in outer),
        tuple(_named(chain, [("holes", f"hole{k}")] * len(chain), f"hole{k}") for k, chain in enumerate(inner, 1)),
    )


def _named(chain: list[list[Curve]], names: Sequence[tuple[str, str]], title: str) -> Loop:
    """Each curve is also moved to end exactly where the next starts."""
    curves = [
        replace(curve, names=(*own, *curve.names)) for run, own in zip(chain, names, strict=True) for curve in run
    ]
    joined = []
    for curve, following in zip(curves, [*curves[1:], curves[0]], strict=True):
        shift = np.linspace(0, 1, len(curve.points))[:, None] * (following.points[0] - curve.points[-1])
        joined.append(replace(curve, points=curve.points + shift))
    return Loop(tuple(joined), title)


def scaled(sketch: Sketch, scale: float) -> Sketch:
    def grown(loops: tuple[Loop, ...]) -> tuple[Loop, ...]:
        return tuple(
            replace(loop, curves=tuple(replace(curve, points=scale * curve.points) for curve in loop.curves))
            for loop in loops
        )

    return replace(sketch, outlines=grown(sketch.outlines), holes=grown(sketch.holes))
