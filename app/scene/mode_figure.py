"""A structure moving in one of its modes."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...solvers.core.arrays import Array, Indices, Mask, Reals
from ...solvers.model.schema.selection import Place
from .camera import VIEWS, Lens
from .colouring import colouring
from .fittings import Fittings, Rider, highlight_glyphs, riders
from .glyph import Site
from .look import Look
from .motion import Motion, presentable, swing
from .overlay import Overlay
from .parts import Part, blend, chain, compact
from .scene import Figure
from .surface import Surface, two_sides

# In spans of the model: the largest swing, and the steepest slope or strain that it may cause.
SWING = 0.085
_STEEPEST = 1.0
_IN_PLANE_SWING, _LARGEST_STRAIN = 0.04, 0.3
_ABSORBER_TRAVEL = 0.1
_INK = "#1d2433"
# Between sections: a colour that neither the nodal lines nor the colour map has.
_BORDERS = {"signed": "#0b8a68", "energy": "#0b8a68"}
_QUIET = 2e-4


class ModeFigure(Figure):
    def __init__(self, site: Site, surface: Surface, motion: Motion, look: Look, fittings: Fittings | None) -> None:
        self.caption, self.index, self.placement = motion.caption, motion.index, surface.placement
        self._site, self._s, self._look, self._fittings = site, motion.s, look, fittings
        nodal = presentable(surface.placement.turn(_translations(motion.displacement, surface.placement.span)))
        field = surface.sampler @ nodal
        energy = None if motion.energy is None else surface.sampler @ motion.energy
        self._colouring = colouring(look.colour, field, surface.normals, surface.placement.axes, energy)
        self.legend = self._colouring.legend
        in_plane = surface.placement.flat and np.abs(field[:, 2]).max() < 1e-6 * np.abs(field).max()
        self._riders = riders(fittings.glyphs, nodal, motion.s) if fittings and look.glyphs else []
        travel = max((float(np.abs(rider.motion).max()) for rider in self._riders), default=0.0)
        size = min(_natural_size(surface, field, in_plane), _ABSORBER_TRAVEL / max(travel, 1e-9))
        self._nodal, self._size = nodal, look.amplitude * size
        self._marked: list[Rider] = []
        self._marks: Mapping[str, int] = {}
        self._factor = 1 + 0j
        self._positions = _terms([surface.points, self._size * field.real, -self._size * field.imag], field)
        self._normals = _normal_terms(surface, self._positions)
        self._skin = Part(surface.points, surface.triangles, normals=surface.normals, texture=self._colouring.texture)
        self._lines = _lines(surface, look, fittings, _BORDERS.get(self.legend.colours, "#ffffff"))
        self._zeros = NodalLines(surface.triangles, self._colouring.signed) if look.nodal_lines else None
        rest = blend(look.palette.muted, look.palette.canvas, 0.35)
        self._still = [Part(*compact(surface.points, surface.outline), rest)] if look.outline else []
        self.hull = _hull(surface, field, self._riders, look.amplitude, in_plane)
        if in_plane:
            self.home = VIEWS["Top"]

    def mark(self, places: Sequence[Place], points: Mapping[str, Reals]) -> None:
        self._marks = {name: self._site.nearest(point) for name, point in points.items()}
        self._marked = riders(highlight_glyphs(self._site, places, self._look.palette.accent), self._nodal)

    def parts(self, progress: float) -> Sequence[Part]:
        self._factor = factor = swing(self._s, progress, self._look.rings)
        c, s = factor.real, factor.imag
        points = _combined(self._positions, [1, c, s])
        self._skin.points, self._skin.uv = points, self._colouring.uv(factor)
        self._skin.normals = _combined(self._normals, [1, c, c * c, s, c * s, s * s])
        for part, rows in self._lines:
            part.points = points[rows]
        moving = [*self._riders, *self._marked]
        for rider in moving:
            rider.part.points = rider.rest + (rider.motion * (self._size * factor)).real
        zeros = [] if self._zeros is None else [self._zeros.on(points, factor)]
        return [self._skin, *(line[0] for line in self._lines), *zeros, *self._still, *(rider.part for rider in moving)]

    def annotate(self, overlay: Overlay, lens: Lens) -> None:
        places = {
            name: self._site.at(node) + (self._nodal[node] * self._size * self._factor).real
            for name, node in self._marks.items()
        }
        overlay.flags({name: lens.project(place) for name, place in places.items()})


def _hull(surface: Surface, field: Array, attached: list[Rider], amplitude: float, in_plane: bool) -> Reals:
    """It depends only on whether the rim moves, so that the picture keeps its size from one mode to the next."""
    grown = 1 + 1.5 * _IN_PLANE_SWING * amplitude * in_plane
    glyphs = [rider.rest[:: len(rider.rest) // 300 + 1] for rider in attached]
    share = 0.9 if np.abs(field[surface.outline]).max(initial=0.0) > 0.05 else 0.5
    return np.concatenate([grown * surface.hull(share * SWING * amplitude), *glyphs])


def _translations(displacement: Array, span: float) -> Array:
    """Zero where the nodes only turn, rather than rounding noise blown up to full size."""
    moves, turns = displacement[:, :3], displacement[:, 3:]
    return moves if np.abs(moves).max() > 1e-10 * span * np.abs(turns).max(initial=0.0) else np.zeros(moves.shape)


def _natural_size(surface: Surface, field: Array, in_plane: bool) -> float:
    """Short waves are drawn lower, so that they stay waves and do not become spikes."""
    start, end = surface.triangles[:: len(surface.triangles) // 4000 + 1, :2].T
    lengths = np.maximum(np.linalg.norm(surface.points[end] - surface.points[start], axis=1), 1e-12)
    slope = max(float(np.quantile(np.linalg.norm(field[end] - field[start], axis=1) / lengths, 0.99)), 1e-12)
    return min(_IN_PLANE_SWING, _LARGEST_STRAIN / slope) if in_plane else min(SWING, _STEEPEST / slope)


def _terms(terms: list[Array], field: Array) -> Array:
    """Positions are terms[0] + c terms[1] + s terms[2], for the factor c + i s. A standing wave has no last term."""
    return np.array(terms if np.iscomplexobj(field) else terms[:2], dtype=np.float32)


def _normal_terms(surface: Surface, positions: Array) -> Array:
    """Normals are quadratic in the positions: these multiply 1, c, c c, s, c s and s s."""
    terms, sides = [], [two_sides(term, surface.triangles) for term in positions]
    for j, (one, other) in enumerate(sides):
        terms += [surface.gather @ (np.cross(a, other) + np.cross(one, b)) for a, b in sides[:j]]
        terms.append(surface.gather @ np.cross(one, other))
    areas = np.maximum(np.linalg.norm(terms[0], axis=1, keepdims=True), 1e-30)
    return np.asarray(np.array(terms) / areas, dtype=np.float32)


def _combined(terms: Array, weights: list[float]) -> Array:
    return np.asarray(np.einsum("t,tpk->pk", np.array(weights[: len(terms)], dtype=np.float32), terms))


def _lines(surface: Surface, look: Look, fittings: Fittings | None, border: str) -> list[tuple[Part, Indices]]:
    """Lines that lie on the surface, each with the rows of the points it joins."""
    drawn = [(surface.outline, "#c9d0dc" if look.palette.dark else "#4a5468", 1.0)]
    if look.mesh and not surface.lightened:
        drawn.append((surface.seams, "#5b6577", 1.0))
    if fittings and look.glyphs:
        drawn.append((surface.borders(fittings.section_of_cell), border, 1.5))
    lines = []
    for segments, colour, width in drawn:
        rows, cells = compact(np.arange(len(surface.points)), segments)
        lines.append((Part(surface.points[rows], cells, colour, width), rows))
    return lines


class NodalLines:
    """Where a component is zero. Those of a travelling wave move, so they are found afresh at each instant."""

    def __init__(self, triangles: Indices, values: Array | None) -> None:
        self._part = Part(np.zeros((0, 3)), chain(1), _INK, 1.6)
        self._values = np.zeros(triangles.max() + 1) if values is None else values
        self._triangles = triangles[(np.abs(self._values) > _QUIET)[triangles].any(axis=1)]
        self._cut(self._values.real)

    def _cut(self, values: Reals) -> None:
        above: Mask = (values > 0)[self._triangles]
        crossed = (above[:, 0] != above[:, 1]) | (above[:, 0] != above[:, 2])
        triangles, above = self._triangles[crossed], above[crossed]
        cut = above != np.roll(above, -1, axis=1)
        start, end = triangles[cut], np.roll(triangles, -1, axis=1)[cut]
        # A supported edge is exactly zero all along, but is no nodal line.
        free = np.repeat((values[start] * values[end] != 0).reshape(-1, 2).any(axis=1), 2)
        self._start, self._end = start[free], end[free]
        self._share = (values[self._start] / (values[self._start] - values[self._end]))[:, None]
        self._part.cells = np.arange(len(self._start)).reshape(-1, 2)

    def on(self, points: Array, factor: complex) -> Part:
        if np.iscomplexobj(self._values):
            self._cut((self._values * factor).real)
        self._part.points = points[self._start] + self._share * (points[self._end] - points[self._start])
        return self._part
