"""The structure at rest, with its sections, supports, attachments, loads and dimensions."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...solvers.core.arrays import Reals
from ...solvers.fem.elements.registry import default_family
from ...solvers.mesh import topology
from ...solvers.meshing.bodies import creases
from ...solvers.model import units
from ...solvers.model.model import Model
from ...solvers.model.schema.selection import Place
from .camera import VIEWS, Projection
from .colours import blend
from .glyph import merged
from .look import Look
from .model_fields import MODEL_FIELDS
from .model_glyphs import ModelGlyphs, amount_text, highlight_glyphs, selected
from .motion import Caption
from .overlay import KEY_PITCH, MARGIN, Overlay
from .polylines import compact
from .surface import Surface
from .surface_figure import SurfaceFigure, draw_glyphs
from .viewport import Viewport

_STANDOFF, _TICK = 0.055, 0.012
_THIN = 0.02
# Where along its line a dimension's words go when the key covers the middle.
_OTHER_SPOTS = (0.65, 0.35, 0.8, 0.2, 0.95, 0.05)
# Finer than this, the lines of a mesh would only darken it.
_MOST_CELLS_LINED = 25_000


class ModelFigure(SurfaceFigure):
    padding = 10.0

    def __init__(self, model: Model, whole: Surface, glyphs: ModelGlyphs, look: Look, mass: float | None) -> None:
        super().__init__(glyphs.site, whole, glyphs, look)
        surface, shown, framed = self.surface, self.shown, self.framed
        self._section_of_cell, self._palette = glyphs.section_of_cell, look.palette
        self.caption = Caption(model.title, _summary(model, glyphs, mass))
        self.home = VIEWS["Top" if self.site.in_plane else "Oblique"]
        of_cells = MODEL_FIELDS[look.model_colour][1](glyphs).with_settings(look.legend)
        self.colouring, self.legend = replace(of_cells, values=of_cells.values[surface.cell]), of_cells.legend
        attached = [*glyphs.glyphs, *glyphs.loads()] if look.glyphs else []
        self._attached = merged(attached, None if shown is None else shown.nodes)
        self._ghost = self.site.mesh.ghost if look.glyphs and shown is None else None
        self._creases = creases(self._ghost) if self._ghost else np.empty((0, 2), dtype=np.int64)
        self._key = dict(of_cells.categories) | (glyphs.key if look.glyphs else {})
        extent = np.concatenate(
            [framed.hull(0.0), *(glyph.points[:: len(glyph.points) // 500 + 1] for glyph in self._attached)]
        )
        ends, self._lengths = _dimensions(model, framed, extent)
        self._measures = ends if look.labels else ends[:0]
        self.hull = np.concatenate([extent, framed.hull(0.03), self._measures])
        self.footer = 0 if self.site.in_plane else KEY_PITCH * min(len(self._key) + 1, 4)

    def draw(self, viewport: Viewport) -> None:
        surface, palette, cells = self.surface, self._palette, self.site.mesh.cell_count
        viewport.surface(surface.points, surface.triangles, self.colouring, surface.normals)
        if not surface.lightened and cells <= _MOST_CELLS_LINED:
            strength = 0.3 if cells <= _MOST_CELLS_LINED // 8 else 0.12
            faint = blend(palette.surface, "#2b3445", strength if self.legend is None else 0.6)
            viewport.lines(*compact(surface.points, surface.seams), faint)
        ink = palette.text if palette.dark else "#3d475a"
        viewport.lines(*compact(surface.points, surface.borders(self._section_of_cell)), ink)
        viewport.lines(*compact(surface.points, surface.outline), ink, 1.3)
        viewport.lines(self._measures, None, palette.muted)
        draw_glyphs(viewport, self._attached)
        if self._ghost is not None:
            points = surface.placement.place(self._ghost.points)
            viewport.lines(*compact(points, self._creases), palette.muted)
            viewport.ghost(points, self._ghost.cells["triangle"], palette.accent)

    def highlight(self, viewport: Viewport, places: Sequence[Place]) -> None:
        surface, accent = self.surface, self._palette.accent
        chosen = selected(self.site.mesh, places)
        if (lit := np.isin(surface.cell, chosen.cells if chosen else [])).any():
            colour = blend(self._palette.surface, accent, 0.55)
            viewport.surface(surface.points, surface.triangles[lit], colour, surface.normals, lift=0.5)
        draw_glyphs(viewport, merged(highlight_glyphs(self.site, places, accent)))

    def annotate(self, overlay: Overlay, projection: Projection) -> None:
        margin, rect = overlay.pixels(MARGIN), projection.rect
        bottom = rect.bottom - margin // 2 - (overlay.pixels(46) if self.legend else 0)
        overlay.key(self._key, rect.right - margin, bottom, rect.width // 2)
        for words, ends in self._lengths:
            start, end = projection.project(ends)
            length, at = np.linalg.norm(end - start), projection.project(ends.mean(axis=0))
            if length > overlay.pixels(48):
                ink, ground = self._palette.text, self._palette.canvas
                for spot in (at, *(start + share * (end - start) for share in _OTHER_SPOTS)):
                    if overlay.text(words, spot, 11, ink, ground=ground, if_clear=True):
                        break
                else:
                    overlay.text(words, at, 11, ink, ground=ground)
            elif length > overlay.pixels(6):
                above = (at[0], min(start[1], end[1]) - overlay.pixels(4))
                overlay.text(words, above, 11, self._palette.text, align=(0.7, 1))


def _summary(model: Model, glyphs: ModelGlyphs, mass: float | None) -> str:
    spec, mesh = model.spec, glyphs.site.mesh
    family = {3: "solid", 1: "frame"}.get(int(mesh.dimensions.max()), default_family(spec).name)
    if family == "solid" and (mesh.dimensions == 2).any():
        family = "shell and solid"
    words = [family.replace("-", " ").capitalize() if spec.vibrates else "Equation"]
    if mass and spec.vibrates:
        words.append(amount_text(mass, units.MASS, model.units))
    words.append(f"{mesh.cell_count:,} cell{'s' * (mesh.cell_count != 1)}")
    if not spec.supports and not spec.springs:
        words.append("free" if len(topology.boundary(mesh)) or (mesh.dimensions != 2).any() else "free, closed")
    return " · ".join(words)


def _dimensions(model: Model, surface: Surface, extent: Reals) -> tuple[Reals, list[tuple[str, Reals]]]:
    """The lines that measure the bounding box, clear of `extent`; and the words for each, with its two ends."""
    low, high = surface.hull(0.0).min(axis=0), surface.hull(0.0).max(axis=0)
    gap = _STANDOFF * (1 if surface.placement.flat else 1.7)
    front, right = extent[:, 1].min() - gap, extent[:, 0].max() + gap
    starts = np.array([[low[0], front, low[2]], [right, low[1], low[2]], [right, high[1] + _STANDOFF, low[2]]])
    lines, lengths = [], []
    for axis in np.flatnonzero(high - low > _THIN):
        ends = np.array([starts[axis], starts[axis] + (high - low) * np.eye(3)[axis]])
        tick = _TICK * np.eye(3)[1 if axis == 0 else 0]
        lines += [ends, *(np.array([end - tick, end + tick]) for end in ends)]
        length = float((high - low)[axis] * surface.placement.span)
        words = amount_text(length, units.LENGTH, model.units) if model.spec.vibrates else f"{length:.4g}"
        lengths.append((words, ends))
    return np.array(lines).reshape(-1, 3), lengths
