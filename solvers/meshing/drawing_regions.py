"""Which of a drawing's layers and closed regions is the part."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from ..core.arrays import Reals
from ..core.errors import InputError
from ..io.dxf import Drawing
from ..mesh import topology
from ..mesh.mesh import point_text
from ..mesh.topology import Plane
from ..model import units
from ..model.curves import first_crossing
from .outlines import Chain, Traced, named_sketch, polyline_of, traced
from .sketch import RESOLUTION, Sketch

_NOTES = re.compile(
    r"(?i)(?<![a-z])(dims?|dimensions?|cent(er|re) ?(lines?|marks?)?|bends?|bend(ing|lines?)|folds?|tangent|engrav\w*"
    r"|etch(ing)?|scribe|score|mark(s|ing)?|text|notes?|anno\w*|hatch\w*|construction|title ?(block)?)(?![a-z])"
)
_FRAMES = re.compile(r"(?i)border|frame|sheet|paper|format")
_CUTS = re.compile(r"(?i)(?<![a-z])(cut|hole|drill|slot|inner|interior|outer|outline|contour|profile)")
# In mm: ISO A4 to A0, and ANSI A to E. A frame is the sheet's edge, or stands within its margins.
_SHEETS = np.array([(210, 297), (297, 420), (420, 594), (594, 841), (841, 1189)])
_SHEETS = np.vstack([_SHEETS, 25.4 * np.array([(8.5, 11), (11, 17), (17, 22), (22, 34), (34, 44)])])
_MARGINS = np.array([(0, 0), (10, 10), (20, 20), (20, 30), (30, 20), (10, 25), (25, 10), (12.7, 12.7), (25.4, 25.4)])
# As many as one message can carry.
_CHOICES_SHOWN = 4


@dataclass(frozen=True, eq=False)
class Region:
    """What lies inside one outline and outside those next within it."""

    chain: Chain
    filled: shapely.Polygon
    parent: int | None
    holes: tuple[int, ...]
    face: shapely.Polygon

    @property
    def size(self) -> Reals:
        return np.asarray(np.ptp(np.reshape(self.filled.bounds, (2, 2)), axis=0))

    @property
    def layers(self) -> list[str]:
        return _layers_of(self.chain)

    @cached_property
    def point(self) -> tuple[float, float]:
        """Well inside it, in few figures."""
        spot = self.face.representative_point()
        for digits in range(-math.floor(math.log10(self.size.max())) + 1, 16):
            x, y = round(spot.x, digits), round(spot.y, digits)
            if self.face.contains(shapely.Point(x, y)):
                break
        return x, y

    @property
    def description(self) -> str:
        holes = f" with {_counted(len(self.holes), 'hole')}" if self.holes else ""
        return f"{self.size[0]:.4g} x {self.size[1]:.4g}{holes}, on layer {_quoted(self.layers)}"


@dataclass(frozen=True, eq=False)
class Layout:
    """The closed regions and loose curves on some of a drawing's layers."""

    name: str
    drawing: Drawing
    layers: tuple[str, ...]
    plane: Plane
    span: float
    curves: Traced
    regions: tuple[Region, ...]

    def region_at(self, point: Sequence[float]) -> Region | None:
        around = [region for region in self.regions if shapely.intersects_xy(region.filled, point[0], point[1])]
        return min(around, key=lambda region: region.filled.area, default=None)

    @cached_property
    def outermost(self) -> list[Region]:
        return [region for region in self.regions if region.parent is None]

    @cached_property
    def candidates(self) -> list[Region]:
        """The likeliest part first: the largest that is neither a frame nor a hole in a part."""

        def rank(region: Region) -> tuple[bool, bool, float]:
            is_hole = region.parent is not None and not self.may_be_frame(self.regions[region.parent])
            return is_hole, self.may_be_frame(region), -region.filled.area

        return sorted(self.regions, key=rank)

    def is_sheet(self, region: Region) -> bool:
        """Whether it is a rectangle round something, of the size of a sheet of paper."""
        if not (region.holes and _is_rectangle(region)):
            return False
        scales = [1e3 * units.si_factor(self.drawing.unit, units.LENGTH)] if self.drawing.unit else [1.0, 25.4]
        sizes = _SHEETS[:, None] - _MARGINS
        return any((np.abs(sizes - np.sort(region.size) * scale).max(axis=2) < 0.6).any() for scale in scales)

    def may_be_frame(self, region: Region) -> bool:
        if not (region.holes and _is_rectangle(region)):
            return False
        inner = [self.regions[hole] for hole in region.holes]
        apart = not {layer for each in inner for layer in each.layers} & {*region.layers}
        # Several holes within one outline, or one far from round, are more than a countersink.
        if any(len(each.holes) > 1 or (each.holes and len(each.chain) > 1) for each in inner):
            return True
        has_text = any("TEXT" in item or "DIMENSION" in item for item in self.drawing.unused)
        is_named = apart and any(map(_FRAMES.search, region.layers))
        return is_named or (self.is_sheet(region) and (apart or has_text or bool(self.curves.loose)))

    @cached_property
    def doubt(self) -> str:
        """Why the part has to be pointed out; empty if it need not be."""
        return next(_doubts(self), "")


def layers_of(drawing: Drawing) -> tuple[str, ...]:
    return tuple(dict.fromkeys(stroke.layer for stroke in drawing.strokes))


def layout_of(drawing: Drawing, name: str, layers: Sequence[str] | None) -> Layout:
    """With no `layers`, all are read but those named for notes, and one named for a frame that holds a sheet's."""
    known = layers_of(drawing)
    if layers is not None:
        for layer in (layer for layer in layers if layer.casefold() not in map(str.casefold, known)):
            raise InputError(f"geometry.layers: {name} shows no curves on '{layer}'. It has: {_quoted(known)}.")
        return _layout(drawing, name, [layer for layer in known if layer.casefold() in map(str.casefold, layers)])
    kept = [layer for layer in known if _CUTS.search(layer) or not _NOTES.search(layer)] or list(known)
    layout = _layout(drawing, name, kept)
    sheets = [region for region in layout.outermost if layout.is_sheet(region)]
    frames = {layer for region in sheets for layer in region.layers if _FRAMES.search(layer)}
    rest = [layer for layer in kept if layer not in frames]
    if frames and rest and not any(re.search(r"(?i)hole|drill|slot|inner|interior", layer) for layer in rest):
        inner = _layout(drawing, name, rest)
        return inner if len(inner.outermost) == 1 else layout
    return layout


def _layout(drawing: Drawing, name: str, layers: Sequence[str]) -> Layout:
    strokes = [stroke for stroke in drawing.strokes if stroke.layer in layers]
    points = np.concatenate([np.empty((0, 3)), *(stroke.points for stroke in strokes)])
    span = float(np.linalg.norm(np.ptp(points, axis=0))) if len(points) else 0.0
    if span < 1e-15:
        skipped = f" It has only: {', '.join(drawing.unused)}." if drawing.unused else ""
        raise InputError(f"{name} draws no lines, arcs, polylines or splines in model space.{skipped} Draw an outline.")
    plane = topology.plane_through(points)
    if plane is None:
        raise InputError(f"{name}: its curves do not lie in one plane. Flatten the drawing, or export a STEP surface.")
    curves = traced(strokes, plane, span)
    return Layout(name, drawing, tuple(layers), plane, span, curves, _nested(curves.closed))


def _nested(chains: list[Chain]) -> tuple[Region, ...]:
    chains = [chain for chain in chains if len(polyline_of(chain)) > 3]
    if not chains:
        return ()
    filled = [shapely.Polygon(polyline_of(chain)) for chain in chains]
    areas, parents = shapely.area(filled), dict[int, int]()
    for outer, inner in shapely.STRtree(filled).query(filled, "contains_properly").T.tolist():
        if inner not in parents or areas[outer] < areas[parents[inner]]:
            parents[inner] = outer
    holes: list[list[int]] = [[] for _ in chains]
    for inner, outer in sorted(parents.items()):
        holes[outer].append(inner)
    faces = [
        shapely.Polygon(one.exterior, [filled[k].exterior for k in own]) for one, own in zip(filled, holes, strict=True)
    ]
    return tuple(Region(chains[k], filled[k], parents.get(k), tuple(holes[k]), faces[k]) for k in range(len(chains)))


def sketch_of_layout(layout: Layout, part: Sequence[float] | None, layers_given: bool) -> Sketch:
    name = layout.name
    if part is None and (doubt := layout.doubt):
        raise InputError(f"{name}: {doubt}{_choices(layout)}")
    outer = layout.outermost if part is None else [_pointed_out(layout, part)]
    inner = [layout.regions[hole] for hole in sorted(hole for region in outer for hole in region.holes)]
    sketch = named_sketch([region.chain for region in outer], [region.chain for region in inner])
    loops = (*sketch.outlines, *sketch.holes)
    if crossing := first_crossing(loops, RESOLUTION * layout.span):
        advice = "Trim them there." + _choices(layout) * (part is None and len(outer) > 1)
        raise InputError(f"{name}: its curves cross or touch at {point_text(crossing[2])}. {advice}")
    for loop in (loop for loop in loops if loop.area <= RESOLUTION * loop.length**2):
        raise InputError(f"{name}: the outline at {point_text(loop.polyline[0])} encloses no area. Delete it.")
    notes = [*_repairs(layout), *_left_out(layout, outer, inner)]
    notes += [] if layers_given else _layer_notes(layout, outer, inner)
    if len(outer) > 1:
        notes.append(f"it has {len(outer)} separate outlines, and all are taken.{_choices(layout)}")
    elif part is None and not layers_given and layout.is_sheet(outer[0]):
        notes.append(f"its outline has the size of a sheet of paper, and is taken for the part.{_choices(layout)}")
    elif outer[0].parent is not None and not layout.may_be_frame(layout.regions[outer[0].parent]):
        notes.append(f"the part is {outer[0].description}, inside another outline. If that is a hole, move 'part'.")
    return replace(sketch, warnings=tuple(f"{name}: {note}" for note in notes))


def _pointed_out(layout: Layout, part: Sequence[float]) -> Region:
    region, spot = layout.region_at(part), shapely.Point(part)
    for chain in layout.curves.loose:
        line = shapely.LineString(polyline_of(chain))
        # Nine tenths of a loop round the point: an outline that has a gap.
        is_round = math.dist(line.coords[0], line.coords[-1]) < line.length / 9 and line.convex_hull.contains(spot)
        if is_round and (region is None or line.convex_hull.area < region.filled.area):
            raise InputError(f"{layout.name}: {_gap(chain)}")
    if region is None:
        place = point_text(np.array(part))
        raise InputError(f"geometry.part: no closed outline of {layout.name} goes round {place}.{_choices(layout)}")
    return region


def _doubts(layout: Layout) -> Iterator[str]:
    parts = shapely.STRtree([region.filled for region in layout.outermost])
    # A straight line on or across the part is a bend or a centre line. Any other might be an outline's.
    for chain in sorted(layout.curves.loose, key=len, reverse=True):
        line = shapely.LineString(polyline_of(chain))
        if len(line.coords) > 2 or not len(parts.query(line, "intersects")):
            yield _gap(chain)
    if not layout.regions:
        yield "it draws nothing that encloses an area. Draw a closed outline."
    for number, place in layout.curves.branches:
        yield f"{number} curves meet at {point_text(place)}, so its outline is not certain."
    for region in filter(layout.may_be_frame, layout.outermost):
        yield f"the outermost outline, {region.description}, may be the drawing's frame."
    for region in layout.regions:
        if region.parent is not None and layout.regions[region.parent].parent is not None:
            start = point_text(polyline_of(region.chain)[0])
            yield f"the outline at {start} lies inside a hole, as when there is a frame or a title block."


def _gap(chain: Chain) -> str:
    first, last = polyline_of(chain)[[0, -1]]
    return (
        f"the outline has a gap: a curve ends at {point_text(first)}, {math.dist(first, last):.3g} from the loose "
        f"end at {point_text(last)}. Close the gap, if that curve is part of the outline."
    )


def _choices(layout: Layout) -> str:
    regions = [region for region in layout.candidates[:_CHOICES_SHOWN] if region.face.area > 0]
    options = [f"part = [{each.point[0]:.15g}, {each.point[1]:.15g}] takes {each.description}" for each in regions]
    if len(known := layers_of(layout.drawing)) > 1:
        options.append(f"layers = [...] reads only some of {_quoted(known)}")
    return f" Choose under [geometry]: {'; '.join(options)}." if options else ""


def _repairs(layout: Layout) -> Iterator[str]:
    if layout.drawing.on_paper:
        yield "model space is empty, so the first sheet is read. Check the size, as a view may be drawn to a scale."
    if gaps := layout.curves.gaps:
        width, place = max(gaps, key=lambda gap: gap[0])
        yield f"closed {_counted(len(gaps), 'gap')}, the widest of {width:.3g} at {point_text(place)}."
    if layout.curves.doubled:
        yield f"dropped {_counted(layout.curves.doubled, 'doubled curve')}."


def _left_out(layout: Layout, outer: list[Region], inner: list[Region]) -> Iterator[str]:
    """Only what lies on the part can have been meant as a cut in it."""
    taken = {*outer, *inner}
    around = {region for region in layout.regions if region.filled.contains_properly(outer[0].filled)}
    others = [region.chain for region in layout.regions if region not in taken and region not in around]
    parts = shapely.STRtree([region.filled for region in outer])
    for chains, thing in ((layout.curves.loose, "open curve"), (others, "outline")):
        lines = [polyline_of(chain) for chain in chains]
        if lines := [line for line in lines if len(parts.query(shapely.LineString(line), "intersects"))]:
            yield (
                f"left out {_counted(len(lines), thing)} on the part, the first from {point_text(lines[0][0])}. "
                "Only a closed outline that lies wholly in the material is cut out."
            )


def _layer_notes(layout: Layout, outer: list[Region], inner: list[Region]) -> Iterator[str]:
    advice = "To choose, give layers = [...] under [geometry]."
    if skipped := [layer for layer in layers_of(layout.drawing) if layer not in layout.layers]:
        yield f"left out the layer {_quoted(skipped)}, as the name is not that of a part's outline. {advice}"
    others = {layer for hole in inner for layer in hole.layers} - {layer for each in outer for layer in each.layers}
    if unknown := sorted(layer for layer in others if not _CUTS.search(layer)):
        yield f"the outlines on the layer {_quoted(unknown)} are cut out as holes, not engraved. {advice}"


def _is_rectangle(region: Region) -> bool:
    return bool(region.filled.area > (1 - 1e-4) * region.size.prod())


def _layers_of(chain: Chain) -> list[str]:
    return sorted({(*curve.names, "0")[0] for run in chain for curve in run})


def _quoted(layers: Sequence[str]) -> str:
    return ", ".join(f"'{layer}'" for layer in layers)


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"
