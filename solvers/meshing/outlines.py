"""From the loose curves of a drawing to a sketch: joined end to end, and sorted into outlines and holes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, pairwise

import numpy as np

from ..core.arrays import Indices, Reals
from ..core.errors import InputError
from ..io.dxf import Drawing, Stroke
from ..mesh import topology
from ..mesh.mesh import point_text
from ..mesh.topology import Plane
from ..model.curves import Curve, Loop, cross, first_crossing
from .sketch import RESOLUTION, Sketch

# Ends closer than this share of the drawing are one point: what rounding to four or five figures leaves.
_GAP = 5e-5
# A polyline that turns less than this at a point stands for a smooth curve there.
_CORNER = math.radians(20)


def sketch_of_drawing(drawing: Drawing, name: str) -> tuple[Sketch, Plane]:
    """Edges are named `outline`, `edge1`, ... round the outside, `holes`, `hole1`, ... and by their layers."""
    points = np.concatenate([np.empty((0, 3)), *(stroke.points for stroke in drawing.strokes)])
    span = float(np.linalg.norm(np.ptp(points, axis=0))) if len(points) else 0.0
    if span < 1e-15:
        skipped = f" It has only: {', '.join(drawing.unused)}." if drawing.unused else ""
        raise InputError(f"{name} draws no lines, arcs, polylines or splines in model space.{skipped} Draw an outline.")
    plane = topology.plane_through(points)
    if plane is None:
        raise InputError(f"{name}: its curves do not lie in one plane. Flatten the drawing, or export a STEP surface.")
    runs = [run for stroke in drawing.strokes for run in _runs(stroke, plane, _GAP * span)]
    loops = list(_loops(runs, _GAP * span, name))
    if crossing := first_crossing(
        [Loop(tuple(curve for run in loop for curve in run)) for loop in loops], RESOLUTION * span
    ):
        raise InputError(f"{name}: its curves cross or touch at {point_text(crossing[2])}. Trim them there.")
    return _nested(loops, name), plane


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


def _loops(runs: list[list[Curve]], slack: float, name: str) -> Iterator[list[list[Curve]]]:
    """Each closed chain of runs, turned to follow one another. A curve drawn twice counts once."""
    ends = np.reshape([(run[0].points[0], run[-1].points[-1]) for run in runs], (-1, 2))
    joints = _same_places(ends, slack).reshape(-1, 2)
    middles = _same_places(np.reshape([_middle(run) for run in runs], (-1, 2)), slack)
    kept = np.sort(np.unique(np.column_stack([np.sort(joints), middles]), axis=0, return_index=True)[1])
    kept = np.array([k for k in kept if len(runs[k]) > 1 or joints[k, 0] != joints[k, 1]], dtype=int)
    _check_joints(joints[kept].ravel(), ends.reshape(-1, 2, 2)[kept].reshape(-1, 2), name)
    meeting: dict[int, list[int]] = {}
    for run in kept:
        for joint in joints[run]:
            meeting.setdefault(joint, []).append(run)
    left = set(kept)
    for run in kept:
        chain, joint = [], joints[run, 0]
        while run in left:
            left.remove(run)
            forward = joints[run, 0] == joint
            chain.append(runs[run] if forward else [curve.backwards() for curve in reversed(runs[run])])
            joint = joints[run, int(forward)]
            run = sum(meeting[joint]) - run
        if chain:
            yield chain


def _middle(run: list[Curve]) -> Reals:
    """The same whichever way the run is drawn."""
    line = np.concatenate([curve.polyline for curve in run])
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(line, axis=0), axis=1)))
    return np.array([np.interp(along[-1] / 2, along, column) for column in line.T])


def _check_joints(joints: Indices, ends: Reals, name: str) -> None:
    if not len(joints):
        raise InputError(f"{name} draws nothing that encloses an area. Draw a closed outline.")
    uses = np.bincount(joints)[joints]
    loose = np.flatnonzero(uses == 1)
    if len(loose):
        first = loose[0]
        others = loose[loose // 2 != first // 2]
        gaps = np.linalg.norm(ends[others] - ends[first], axis=1)
        gap = f", {gaps.min():.3g} from the loose end at {point_text(ends[others[gaps.argmin()]])}" if len(gaps) else ""
        raise InputError(
            f"{name}: the outline has a gap: a curve ends at {point_text(ends[first])}{gap}. "
            "Close the gap. If the curve is no part of the outline, delete it, dash it or turn its layer off."
        )
    for end in np.flatnonzero(uses > 2):
        raise InputError(f"{name}: {uses[end]} curves meet at {point_text(ends[end])}. Leave only the outline's two.")


def _nested(chains: list[list[list[Curve]]], name: str) -> Sketch:
    loops = [Loop(tuple(curve for run in chain for curve in run)) for chain in chains]
    firsts = np.array([loop.polyline[0] for loop in loops])
    depths = np.zeros(len(loops), dtype=int)
    for index, loop in enumerate(loops):
        if loop.area <= RESOLUTION * loop.length**2:
            raise InputError(f"{name}: the outline at {point_text(firsts[index])} encloses no area. Delete it.")
        depths += loop.contains(firsts) & (np.arange(len(loops)) != index)
    for index in np.flatnonzero(depths > 1).tolist():
        raise InputError(
            f"{name}: the outline at {point_text(firsts[index])} lies inside a hole. If the drawing has a frame or "
            "a title block, delete it or turn its layer off; draw each hole once."
        )
    edges, holes = (f"edge{number}" for number in count(1)), (f"hole{number}" for number in count(1))
    outer = [chain for chain, depth in zip(chains, depths, strict=True) if not depth]
    inner = [(chain, next(holes)) for chain, depth in zip(chains, depths, strict=True) if depth]
    return Sketch(
        tuple(_named(chain, [("outline", next(edges)) for _ in chain], "outline") for chain in outer),
        tuple(_named(chain, [("holes", hole)] * len(chain), hole) for chain, hole in inner),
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
