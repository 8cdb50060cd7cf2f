"""Meshing a sketch or a STEP surface with Gmsh, always at second order."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Indices, Reals
from ..eigen.monitor import Monitor
from ..mesh import topology
from ..mesh.editing import flipped, is_sound, triangulated, without_unused_nodes
from ..mesh.mesh import Mesh
from ..model.curves import Curve, Loop, nearest_curves
from .embedded import Embedded
from .gmsh_process import MesherFailed, run_gmsh
from .grids import named_edges
from .perforations import Collar, with_rings
from .sketch import Sketch

# The Jacobian vanishes at a corner of 180 degrees, so a quad near that is cut into triangles.
_WIDEST_QUAD_CORNER = math.radians(160)
# An embedded point nearer than this share of the span to a curve goes onto it, to leave no sliver.
_SNAP = 1e-3
# Of the cell size: stops Gmsh refining without end at a cusp or a tiny radius.
_SMALLEST = 1e-4
# With 16 cells round a hole, each ring of cells is 0.4 wider than the one within, which keeps them square.
_GROWTH_PER_TURN = 2 * math.pi
# Over its number of sides. Outside a square a small hole hardly disturbs a mode, so cells may double at each step.
_GROWTH_FROM_COLLARS = 4.0
_FRONTAL_FOR_QUADS, _FRONTAL, _MESH_ADAPT = 8, 6, 1
# The second pairs the triangles of a mesh twice as coarse and then halves it: quicker, and smoother.
_BLOSSOM, _BLOSSOM_HALVED = 1, 3


@dataclass(frozen=True)
class Resolution:
    size: float
    per_turn: float
    """Cells along a full circle, however small."""
    quads: bool


def _options(resolution: Resolution, algorithm: int, pairing: int = _BLOSSOM) -> str:
    options = {
        "MeshSizeMax": min(resolution.size, 1e22),
        "MeshSizeMin": resolution.size * _SMALLEST if resolution.size < math.inf else 0,
        "MeshSizeFromCurvature": math.ceil(resolution.per_turn),
        "Algorithm": algorithm,
        "RecombineAll": int(resolution.quads),
        "RecombinationAlgorithm": pairing,
        "Smoothing": 5,
        "ElementOrder": 2,
        "RandomSeed": 1,
    }
    return "".join(f"Mesh.{key} = {value:.17g};\n" for key, value in options.items())


def _attempts(resolution: Resolution) -> Iterator[str]:
    """A curved side can fold a cell in a narrow gap; more cells round the curve cure that."""
    if resolution.quads:
        yield _options(resolution, _FRONTAL_FOR_QUADS, _BLOSSOM_HALVED) + "Mesh.MinimumLineNodes = 3;\n"
    yield _options(resolution, _FRONTAL_FOR_QUADS if resolution.quads else _FRONTAL)
    yield _options(replace(resolution, per_turn=2 * resolution.per_turn), _FRONTAL)
    finest = _options(replace(resolution, per_turn=6 * resolution.per_turn, quads=False), _MESH_ADAPT)
    yield finest + "Mesh.HighOrderOptimize = 1;\n"


def mesh_script(
    geometry: str, resolution: Resolution, monitor: Monitor, inputs: Mapping[str, bytes] | None = None
) -> Mesh:
    failures = []
    for options in _attempts(resolution):
        try:
            mesh = run_gmsh('SetFactory("OpenCASCADE");\n' + geometry + options, monitor, inputs)
        except MesherFailed as failure:
            failures.append(failure)
            continue
        mesh = triangulated(without_unused_nodes(replace(mesh, node_labels=None)), _WIDEST_QUAD_CORNER)
        if is_sound(mesh, flat=not mesh.points[:, 2].any()):
            return mesh
        advice = "Widen the place where two curves touch or nearly touch, or give a smaller mesh size."
        failures.append(MesherFailed(f"The mesher could only make cells that fold over. {advice}"))
    raise failures[-1]


def mesh_sketch(
    sketch: Sketch, embedded: Embedded, resolution: Resolution, monitor: Monitor, collars: Sequence[Collar] = ()
) -> Mesh:
    """Gmsh's tolerances are absolute, so it sees the figure moved to the origin and scaled to unit size."""
    origin, scale = sketch.bounds[0], sketch.span
    script = _Script(origin, scale)
    ringed = {collar.hole for collar in collars}
    plain = replace(sketch, holes=tuple(hole for hole in sketch.holes if hole not in ringed))
    script.draw(replace(plain, holes=(*plain.holes, *(collar.polygon for collar in collars))), embedded)
    script.grade(plain, resolution, collars)
    mesh = mesh_script("\n".join([*script.lines, ""]), replace(resolution, size=resolution.size / scale), monitor)
    mesh = replace(mesh, points=mesh.points * [scale, scale, 0] + [*origin, 0])
    mesh = with_rings(mesh, collars) if collars else mesh
    mesh = flipped(mesh, topology.area_vectors(mesh)[:, 2] < 0)
    return replace(mesh, regions=_patch_cells(mesh, sketch), edges=named_edges(mesh, sketch))


def _patch_cells(mesh: Mesh, sketch: Sketch) -> dict[str, Indices]:
    """The patches' outlines cut the figure into faces, each wholly in or out of a patch: its cells vote."""
    # A cell's own centre, which a thin curved cell does not share with its corners.
    weights = {"triangle6": np.array([-1, -1, -1, 4, 4, 4]) / 9, "quad9": np.eye(9)[8]}
    centres = np.concatenate([weights[name] @ mesh.points[nodes, :2] for name, nodes in mesh.cells.items()])
    regions = {}
    for patch in sketch.patches:
        faces = [cells for cells in mesh.regions.values() if patch.contains(centres[cells[:25]]).mean() > 0.5]
        regions[patch.name] = np.sort(np.concatenate([np.empty(0, dtype=np.int64), *faces]))
    return regions


class _Script:
    """Statements of Gmsh's language. Only numbers go in: never a name, or any other text of the user's."""

    def __init__(self, origin: Reals, scale: float) -> None:
        self.lines: list[str] = []
        self._origin, self._scale = origin, scale

    def draw(self, sketch: Sketch, embedded: Embedded) -> None:
        faces, holes = ([self._face(loop) for loop in loops] for loops in (sketch.outlines, sketch.holes))
        curves = [tag for patch in sketch.patches for tag in self._loop(patch)]
        curves += [self._entity("Line", [self._point(end) for end in line]) for line in embedded.lines]
        points = [self._point(point) for point in _snapped(embedded, sketch)]
        self.lines.append(f"faces() = {_listed(faces)};")
        if holes:
            cut = f"BooleanDifference{{ Surface{{faces()}}; Delete; }}{{ Surface{_listed(holes)}; Delete; }}"
            self.lines.append(f"faces() = {cut};")
        tools = "".join(f"{sort}{_listed(tags)}; " for sort, tags in (("Curve", curves), ("Point", points)) if tags)
        if tools:
            self.lines.append(f"BooleanFragments{{ Surface{{faces()}}; Delete; }}{{ {tools}Delete; }}")
        # Once there are groups, Gmsh saves nothing else, such as the many points that set sizes.
        self.lines.append("faces() = Surface{:};")
        self.lines.append("For k In {1 : #faces()}\nPhysical Surface(k) = {faces(k - 1)};\nEndFor")

    def grade(self, sketch: Sketch, resolution: Resolution, collars: Sequence[Collar]) -> None:
        """Let cells grow steadily away from small features, which Gmsh by itself does in one jump."""
        size, usual = resolution.size / self._scale, _GROWTH_PER_TURN / resolution.per_turn
        sources = {(fine, usual): places for fine, places in _fine_places(sketch, resolution).items()}
        for collar in collars:
            side = math.dist(*collar.polygon.curves[0].points)
            if (
                fine := resolution.size * 2 ** (math.ceil(2 * math.log2(side / resolution.size)) / 2)
            ) < resolution.size:
                sources.setdefault((fine, _GROWTH_FROM_COLLARS / len(collar.polygon.curves)), []).append(collar.centre)
        for number, ((fine, growth), places) in enumerate(sources.items(), start=1):
            self.lines.append("first = newp;")
            for k, place in enumerate((np.array(places) - self._origin) / self._scale):
                self.lines.append(f"Point(first + {k}) = {_listed([*place, 0.0])};")
            least = fine / self._scale
            self._field(2 * number, "Distance", PointsList=f"{{first : first + {len(places) - 1}}}")
            ramp = {"SizeMin": least, "SizeMax": size, "DistMin": least, "DistMax": least + (size - least) / growth}
            self._field(2 * number + 1, "Threshold", InField=2 * number, **ramp)
        if sources:
            self._field(1, "Min", FieldsList=f"{{3 : {2 * len(sources) + 1} : 2}}")
            self.lines.append("Background Field = 1; Mesh.MeshSizeExtendFromBoundary = 0;")

    def _field(self, tag: int, sort: str, **options: object) -> None:
        self.lines.append(f"Field[{tag}] = {sort};")
        self.lines += [f"Field[{tag}].{key} = {value};" for key, value in options.items()]

    def _entity(self, sort: str, members: list[int] | list[float]) -> int:
        # The kernel takes the next free tags for copies of its own, so ours are spaced out.
        tag = 4 * (len(self.lines) + 1)
        self.lines.append(f"{sort}({tag}) = {_listed(members)};")
        return tag

    def _point(self, point: Reals) -> int:
        return self._entity("Point", [*((point - self._origin) / self._scale), 0.0])

    def _loop(self, loop: Loop) -> list[int]:
        ends = [self._point(curve.points[0]) for curve in loop.curves]
        return [self._curve(curve, ends[k], ends[(k + 1) % len(ends)]) for k, curve in enumerate(loop.curves)]

    def _curve(self, curve: Curve, start: int, end: int) -> int:
        if curve.kind == "arc":
            return self._entity("Circle", [start, self._point(curve.centre), end])
        between = [self._point(point) for point in curve.points[1:-1]]
        return self._entity("Spline" if between else "Line", [start, *between, end])

    def _face(self, loop: Loop) -> int:
        return self._entity("Plane Surface", [self._entity("Curve Loop", self._loop(loop))])


def _fine_places(sketch: Sketch, resolution: Resolution) -> dict[float, list[Reals]]:
    """Points of the curves that are short or tightly bent, by the cell size they need, in steps of a half octave."""
    places: dict[float, list[Reals]] = {}
    for curve in sketch.curves:
        points = curve.polyline
        steps = np.diff(points, axis=0) @ [1, 1j]
        needs = np.full(len(points), np.abs(steps).sum() * (1 if curve.kind == "line" else 2))
        turns = np.maximum(np.abs(np.angle(steps[1:] / steps[:-1])), 1e-12)
        needs[1:-1] = np.minimum(needs[1:-1], np.abs(steps[1:]) / turns * 2 * np.pi / resolution.per_turn)
        last = points[0] + 2 * resolution.size
        for point, need in zip(points, np.maximum(needs, _SMALLEST * resolution.size), strict=True):
            if need < 0.7 * resolution.size and math.dist(point, last) > need:
                half_octaves = round(2 * math.log2(need / resolution.size))
                places.setdefault(resolution.size * 2 ** (half_octaves / 2), []).append(last := point)
    return places


def _listed(numbers: list[int] | list[float]) -> str:
    return "{" + ", ".join(f"{number:.17g}" for number in numbers) + "}"


def _snapped(embedded: Embedded, sketch: Sketch) -> list[Reals]:
    """The embedded points that need a node of their own. One outside the figure moves onto its rim."""
    curves = sketch.curves + [Curve("line", line) for line in embedded.lines]
    taken = [end for curve in curves for end in curve.points[[0, -1]]]
    points = []
    for point in embedded.points:
        inside = sketch.contains(point[None])[0]
        candidates = curves if inside else sketch.rim
        curve = candidates[nearest_curves(candidates, point[None])[0]]
        foot = curve.nearest(point[None])[0]
        on_curve = not inside or np.linalg.norm(foot - point) < _SNAP * sketch.span
        place = foot if on_curve else point
        apart = np.linalg.norm(np.array(taken) - place, axis=1).min() > _SNAP * sketch.span
        if apart and not (on_curve and curve.kind == "spline"):
            taken.append(place)
            points.append(place)
    return points
