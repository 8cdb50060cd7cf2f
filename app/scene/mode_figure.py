"""A structure moving in one of its modes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...solvers.core.arrays import Array, Indices, Mask, Reals
from ...solvers.model.schema.selection import Place
from .camera import VIEWS
from .colours import blend
from .figure import Move
from .glyph import GlyphMesh, Site, merged
from .look import Look
from .mode_fields import MODE_FIELDS, DrawnMode
from .model_glyphs import ModelGlyphs, highlight_glyphs
from .motion import Motion, presentable, swing
from .polylines import compact
from .sampling import sampled
from .surface import Surface, two_sides, unit
from .surface_figure import SurfaceFigure, draw_glyphs
from .viewport import Viewport, set_segments

# In spans of the model: the largest swing, and the steepest slope or strain that it may cause.
SWING = 0.085
_STEEPEST = 1.0
_IN_PLANE_SWING, _LARGEST_STRAIN = 0.04, 0.3
_ABSORBER_TRAVEL = 0.1
_INK = "#1d2433"
# Between sections: a colour that neither the nodal lines nor the colour map has.
_BORDERS = {"signed": "#0b8a68", "energy": "#0b8a68"}
_QUIET = 2e-4
# Segments overlap by about half a pixel, since OpenGL may leave out the pixel at which two meet.
_OVERLAP = 1e-3


class ModeFigure(SurfaceFigure):
    def __init__(self, site: Site, whole: Surface, motion: Motion, look: Look, glyphs: ModelGlyphs | None) -> None:
        super().__init__(site, whole, glyphs, look)
        self._unsplit, self.caption, self.index, self._s = self.surface, motion.caption, motion.index, motion.s
        scalar, peak = None, 0.0
        if motion.scalar is not None:
            self.surface, scalar, peak = sampled(self.surface, motion.scalar)
        surface = self.surface
        self._nodal, field = _translations(surface, motion.displacement)
        mode = DrawnMode(field, surface.across, surface.placement.axes, scalar, motion.scalar_title, peak)
        self._still = motion.still
        self.colouring = MODE_FIELDS[look.colour][1](mode).with_settings(look.legend)
        self.legend = self.colouring.legend
        in_plane = surface.placement.flat and np.abs(field[:, 2]).max() < 1e-6 * np.abs(field).max()
        attached = glyphs.glyphs if glyphs and look.glyphs else []
        self._attached = merged(attached, None, self._nodal, motion.s)
        travel = max((float(np.abs(glyph.motion).max()) for glyph in self._attached), default=0.0)
        self._size = look.amplitude * min(_natural_size(whole, field, in_plane), _ABSORBER_TRAVEL / max(travel, 1e-9))
        self.hull = _hull(
            self.framed,
            field if look.isolated is None else None,
            [] if look.isolated else self._attached,
            look.amplitude,
            in_plane,
        )
        if self.shown is not None:
            self._attached = merged(attached, self.shown.nodes, self._nodal, motion.s)
        self._positions = _terms([surface.points, self._size * field.real, -self._size * field.imag], field)
        self._normals = _normal_terms(surface, self._positions)
        self._lines = _lines(
            self._unsplit, look, glyphs, _BORDERS.get(self.legend.colours if self.legend else "", "#ffffff")
        )
        signed = self.colouring.values if self.colouring.oscillates else mode.bending
        signed = signed if look.nodal_lines and not motion.scalar_title else None
        self._zeros = None if signed is None else NodalLines(surface.triangles, signed)
        if in_plane:
            self.home = VIEWS["Top"]

    def _factor(self, progress: float) -> complex:
        return 1.0 if self._still else swing(self._s, progress, self.look.rings)

    def draw(self, viewport: Viewport) -> Move:
        surface, palette, zeros = self.surface, self.look.palette, self._zeros
        skin = viewport.surface(surface.points, surface.triangles, self.colouring, surface.normals)
        places, normals = skin.points, skin.point_data.active_normals
        values = skin.point_data["values"] if self.colouring.oscillates else None
        lines = [(viewport.lines(surface.points[rows], *style).points, rows) for rows, *style in self._lines]
        nodal = None if zeros is None else viewport.lines(zeros.on(surface.points, 1), None, _INK, 1.6)
        if self.look.outline:
            rest = blend(palette.muted, palette.canvas, 0.35)
            viewport.lines(*compact(surface.points, self._unsplit.outline), rest)
        move_glyphs = self._draw_glyphs(viewport, self._attached)

        def move(progress: float) -> None:
            factor = self._factor(progress)
            c, s = factor.real, factor.imag
            places[:] = points = _combined(self._positions, [1, c, s])
            normals[:] = _combined(self._normals, [1, c, c * c, s, c * s, s * s])
            if values is not None:
                values[:] = self.colouring.at(factor)
            for ends, rows in lines:
                ends[:] = points[rows]
            if nodal is not None and zeros is not None:
                set_segments(nodal, zeros.on(points, factor))
            move_glyphs(progress)

        return move

    def _draw_glyphs(self, viewport: Viewport, glyphs: Sequence[GlyphMesh]) -> Move:
        drawn = [(mesh.points, glyph) for mesh, glyph in draw_glyphs(viewport, glyphs)]

        def move(progress: float) -> None:
            for points, glyph in drawn:
                points[:] = glyph.points + (glyph.motion * (self._size * self._factor(progress))).real

        return move

    def highlight(self, viewport: Viewport, places: Sequence[Place]) -> Move:
        marked = highlight_glyphs(self.site, places, self.look.palette.accent)
        return self._draw_glyphs(viewport, merged(marked, None, self._nodal))

    def point_at(self, row: int, progress: float) -> Reals:
        factor = self._factor(progress)
        return np.asarray(_combined(self._positions[:, [row]], [1, factor.real, factor.imag])[0])

    def node_at(self, node: int, progress: float) -> Reals:
        return np.asarray(self.site.at(node) + (self._nodal[node] * self._size * self._factor(progress)).real)


def _hull(surface: Surface, field: Array | None, attached: list[GlyphMesh], amplitude: float, in_plane: bool) -> Reals:
    """It depends only on whether the rim moves, so that the picture keeps its size from one mode to the next."""
    grown = 1 + 1.5 * _IN_PLANE_SWING * amplitude * in_plane
    glyphs = [glyph.points[:: len(glyph.points) // 300 + 1] for glyph in attached]
    share = 0.9 if field is None or np.abs(field[surface.outline]).max(initial=0.0) > 0.05 else 0.5
    return np.concatenate([grown * surface.hull(share * SWING * amplitude), *glyphs])


def _translations(surface: Surface, displacement: Array) -> tuple[Array, Array]:
    """Of the nodes and of the drawn points, along the scene's axes, with the largest of them one."""
    dofs = np.pad(displacement, [(0, 0), (0, 6 - displacement.shape[1])])
    moves = surface.placement.turn(np.concatenate([dofs[:, :3], (surface.motion @ dofs.ravel()).reshape(-1, 3)]))
    # Zero where the nodes only turn, rather than rounding noise blown up to full size.
    only_turns = np.abs(moves).max() <= 1e-10 * surface.placement.span * np.abs(dofs[:, 3:]).max()
    moves = np.zeros(moves.shape) if only_turns else presentable(moves)
    return moves[: len(dofs)], moves[len(dofs) :]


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


def _lines(surface: Surface, look: Look, glyphs: ModelGlyphs | None, border: str) -> list[tuple[Any, ...]]:
    """Lines that lie on the surface: the rows of the points that each joins, its segments, colour and width."""
    drawn = [(surface.outline, "#c9d0dc" if look.palette.dark else "#4a5468", 1.0)]
    if look.mesh and not surface.lightened:
        drawn.append((surface.seams, "#5b6577", 1.0))
    if glyphs and look.glyphs:
        drawn.append((surface.borders(glyphs.section_of_cell), border, 1.5))
    every = np.arange(len(surface.points))
    return [(*compact(every, segments), colour, width) for segments, colour, width in drawn if len(segments)]


class NodalLines:
    """Where a component is zero. Those of a travelling wave move, so they are found afresh at each instant."""

    def __init__(self, triangles: Indices, values: Array) -> None:
        # A held point takes the mean of those round it, so that a line runs straight up to a supported edge.
        corners, count = triangles.ravel(), len(values)
        sums = np.zeros_like(values)
        np.add.at(sums, corners, np.repeat(values[triangles].sum(axis=1), 3))
        self._values = np.where(values == 0, sums / np.maximum(3 * np.bincount(corners, minlength=count), 1), values)
        self._triangles = triangles[(np.abs(self._values) > _QUIET)[triangles].any(axis=1)]
        self._cut(self._values.real)

    def _cut(self, values: Reals) -> None:
        above: Mask = (values > 0)[self._triangles]
        crossed = (above[:, 0] != above[:, 1]) | (above[:, 0] != above[:, 2])
        triangles, above = self._triangles[crossed], above[crossed]
        cut = above != np.roll(above, -1, axis=1)
        start, end = triangles[cut], np.roll(triangles, -1, axis=1)[cut]
        # The rim of a held area is exactly zero all along, but is no nodal line.
        free = np.repeat((values[start] * values[end] != 0).reshape(-1, 2).any(axis=1), 2)
        self._start, self._end = start[free], end[free]
        self._share = (values[self._start] / (values[self._start] - values[self._end]))[:, None]

    def on(self, points: Array, factor: complex) -> Array:
        """The ends of its segments, two by two."""
        if np.iscomplexobj(self._values):
            self._cut((self._values * factor).real)
        ends = (points[self._start] + self._share * (points[self._end] - points[self._start])).reshape(-1, 2, 3)
        return np.asarray(ends + _OVERLAP * unit(ends - ends[:, ::-1])).reshape(-1, 3)
