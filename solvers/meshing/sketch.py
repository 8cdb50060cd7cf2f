"""A flat figure to be meshed: its outlines, holes and patches, checked before any mesher sees them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core.arrays import Mask, Reals
from ..core.errors import InputError
from ..mesh.mesh import point_text
from ..model.curves import Curve, Loop, circle, first_crossing
from ..model.schema.geometry import Annulus, Cutouts, Cylinder, CylinderPanel, Disc, Outline, Polygon, Rectangle

# Features closer than this, relative to the span, cannot be told apart by the mesher.
RESOLUTION = 1e-6
# The check for crossings compares curves in pairs.
MAX_CURVES = 20_000


@dataclass(frozen=True, eq=False)
class Sketch:
    outlines: tuple[Loop, ...]
    holes: tuple[Loop, ...] = ()
    patches: tuple[Loop, ...] = ()
    warnings: tuple[str, ...] = ()

    @cached_property
    def bounds(self) -> Reals:
        """The lowest corner and the highest."""
        points = np.concatenate([loop.polyline for loop in self.outlines])
        return np.array([points.min(axis=0), points.max(axis=0)])

    @property
    def span(self) -> float:
        return math.hypot(*(self.bounds[1] - self.bounds[0]))

    @property
    def area(self) -> float:
        """Roughly, where a hole cuts the outline."""
        whole = sum(loop.area for loop in self.outlines)
        return max(whole - sum(loop.area for loop in self.holes), 1e-3 * whole)

    @property
    def rim(self) -> list[Curve]:
        return [curve for loop in (*self.outlines, *self.holes) for curve in loop.curves]

    @property
    def curves(self) -> list[Curve]:
        return self.rim + [curve for loop in self.patches for curve in loop.curves]

    def contains(self, points: Reals) -> Mask:
        return _in_any(self.outlines, points) & ~_in_any(self.holes, points)


def _in_any(loops: Sequence[Loop], points: Reals) -> Mask:
    inside = np.zeros(len(points), dtype=bool)
    for loop in loops:
        inside |= loop.contains(points)
    return inside


def sketch_of(shape: Rectangle | Disc | Annulus | Polygon | CylinderPanel | Cylinder) -> Sketch:
    """A cylinder is drawn unrolled: along its axis, then round its arc."""
    match shape:
        case Disc():
            sketch = Sketch((circle((0, 0), shape.radius, ()),))
        case Annulus():
            sketch = Sketch((circle((0, 0), shape.outer, ("outer",)),), (circle((0, 0), shape.inner, ("inner",)),))
        case Polygon():
            names = [f"edge{k + 1}" for k in range(len(shape.points))]
            sketch = Sketch((_polygon(shape.points, names, "geometry.points"),))
        case Rectangle():
            sketch = _rectangle(*shape.size, ["bottom", "right", "top", "left"])
        case CylinderPanel() | Cylinder():
            angle = shape.angle if isinstance(shape, CylinderPanel) else 2 * math.pi
            sketch = _rectangle(shape.length, shape.radius * angle, ["left", "tip", "right", "root"])
    if not 1e-15 < sketch.span < 1e15:
        raise InputError(f"geometry: the shape is {sketch.span:g} across, which no structure is. Check its dimensions.")
    _check_simple(sketch.outlines[0], "geometry", sketch.span)
    return with_cutouts(sketch, shape)


def _rectangle(width: float, height: float, names: list[str]) -> Sketch:
    corners = np.array([[0, 0], [width, 0], [width, height], [0, height], [0, 0]])
    return Sketch((Loop(tuple(Curve("line", corners[k : k + 2], (name,)) for k, name in enumerate(names))),))


def _polygon(given: Sequence[Sequence[float]], names: Sequence[str], where: str) -> Loop:
    """The first point may be repeated at the end."""
    points = np.array([*given] if given[0] == given[-1] else [*given, given[0]], dtype=float)
    if len(points) > MAX_CURVES:
        raise InputError(f"{where}: an outline may have at most {MAX_CURVES:,} points. Simplify it.")
    lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
    for k in np.flatnonzero(lengths <= RESOLUTION * np.ptp(points, axis=0).max()):
        raise InputError(f"{where}: point {k + 1} and the next both lie at {point_text(points[k])}. Remove one.")
    return Loop(tuple(Curve("line", points[k : k + 2], (names[k],)) for k in range(len(lengths))))


def _check_simple(loop: Loop, where: str, span: float) -> None:
    if np.ptp(loop.polyline, axis=0).min() > 10 * RESOLUTION * span:
        crossing = first_crossing([loop], RESOLUTION * span) if loop.curves[0].kind == "line" else None
        if crossing:
            raise InputError(
                f"{where}: the outline crosses or touches itself at {point_text(crossing[2])}. "
                "List the points in order round it."
            )
        if loop.area > RESOLUTION * span * loop.length:
            return
    raise InputError(f"{where}: the outline encloses no area, or too little to mesh. Check its dimensions and units.")


def with_cutouts(sketch: Sketch, cutouts: Cutouts) -> Sketch:
    """Add the holes and patches that the model lists."""
    taken = {"all", "boundary", *(name for curve in sketch.rim for name in curve.names)}
    if sum(len(outline.points or ()) or 4 for outline in (*cutouts.holes, *cutouts.patches)) > MAX_CURVES:
        raise InputError(
            f"geometry: the holes and patches have more than the {MAX_CURVES:,} sides allowed. Simplify them."
        )
    loops: dict[str, list[Loop]] = {"holes": [], "patches": []}
    for key, outlines in (("holes", cutouts.holes), ("patches", cutouts.patches)):
        for index, outline in enumerate(outlines):
            where = f"geometry.{key}[{index + 1}]"
            if outline.name in taken:
                raise InputError(f"{where}: the name '{outline.name}' is already in use. Choose another.")
            taken.add(outline.name)
            loops[key].append(_cutout(outline, where, sketch.span))
    holes = (*sketch.holes, *loops["holes"])
    if loops["holes"]:
        _check_apart(holes, sketch.span)
    notes = [note for hole in loops["holes"] if (note := _place_hole(sketch, hole))]
    return replace(sketch, holes=holes, patches=tuple(loops["patches"]), warnings=(*sketch.warnings, *notes))


def _cutout(outline: Outline, where: str, span: float) -> Loop:
    given = outline.points or [outline.center or (), (outline.radius or 0.0,) * 2]
    if np.abs(given).max() > 1e9 * span or (outline.radius or span) < 10 * RESOLUTION * span:
        raise InputError(f"{where}: '{outline.name}' is out of all scale with the shape. Check its units.")
    if outline.points is None:
        return circle(outline.center or (), outline.radius or 0.0, (outline.name,))
    loop = replace(_polygon(outline.points, [outline.name] * len(outline.points), where), name=outline.name)
    _check_simple(loop, where, span)
    return loop


def _check_apart(holes: Sequence[Loop], span: float) -> None:
    advice = "Move them apart, or give one hole with their joint outline."
    if crossing := first_crossing(holes, RESOLUTION * span):
        one, other, point = crossing
        raise InputError(f"geometry.holes: '{one.name}' and '{other.name}' overlap at {point_text(point)}. {advice}")
    firsts = np.array([hole.polyline[0] for hole in holes])
    for outer in holes:
        for inner in (holes[k] for k in np.flatnonzero(outer.contains(firsts)).tolist() if holes[k] is not outer):
            raise InputError(f"geometry.holes: '{inner.name}' lies inside '{outer.name}'. Move or remove one.")


def _place_hole(sketch: Sketch, hole: Loop) -> str | None:
    """A hole may cut the outline, which makes a notch, but may not miss the shape or swallow it."""
    low, high, slack = hole.polyline.min(axis=0), hole.polyline.max(axis=0), RESOLUTION * sketch.span
    for outline in sketch.outlines:
        if outline.comes_near(low, high, slack) and (crossing := first_crossing([outline, hole], slack)):
            return f"The hole '{hole.name}' meets the outline at {point_text(crossing[2])}, so it is cut as a notch."
    if not _in_any(sketch.outlines, hole.polyline[:1]).any():
        fault = "covers the whole" if hole.contains(sketch.outlines[0].polyline[:1]).any() else "lies outside the"
        raise InputError(
            f"geometry.holes: '{hole.name}', at {point_text(hole.polyline.mean(axis=0))}, {fault} shape, which spans "
            f"{point_text(sketch.bounds[0])} to {point_text(sketch.bounds[1])}. Check its position, size and units."
        )
    return None
