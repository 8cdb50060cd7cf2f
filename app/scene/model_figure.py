"""The structure at rest, with its sections, supports, attachments, loads and dimensions."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...solvers.core.arrays import Reals
from ...solvers.mesh import topology
from ...solvers.model import units
from ...solvers.model.model import Model
from ...solvers.model.schema.selection import Place
from .camera import VIEWS, Lens
from .fittings import Fittings, amount_text, highlight_glyphs, riders, selected
from .look import Look
from .motion import Caption
from .overlay import KEY_PITCH, MARGIN, Overlay
from .parts import Part, blend, compact, segments
from .scene import Figure
from .surface import Surface

_STANDOFF, _TICK = 0.055, 0.012
_THIN = 0.02
# Finer than this, the lines of a mesh would only darken it.
_MOST_CELLS_LINED = 25_000


class ModelFigure(Figure):
    padding = 10.0

    def __init__(self, model: Model, surface: Surface, fittings: Fittings, look: Look, mass: float | None) -> None:
        self.surface, self.site, self._fittings, self._palette = surface, fittings.site, fittings, look.palette
        self.caption, self.placement = Caption(model.title, _summary(model, fittings, mass)), surface.placement
        self.home = VIEWS["Top" if self.site.in_plane else "Oblique"]
        glyphs = [rider.part for rider in riders([*fittings.glyphs, *fittings.loads()])] if look.glyphs else []
        extent = np.concatenate([surface.hull(0.0), *(part.points[:: len(part.points) // 500 + 1] for part in glyphs)])
        ends, self._lengths = _dimensions(model, surface, extent)
        measures = [segments(ends, look.palette.muted)] if look.labels and len(ends) else []
        self.hull = np.concatenate([extent, surface.hull(0.03), *(part.points for part in measures)])
        self._fixed = [*self._lines(), *glyphs, *measures]
        self.footer = 0 if self.site.in_plane else KEY_PITCH * min(len(fittings.key) + 1, 4)
        self._places: Sequence[Place] | None = None
        self.mark((), {})

    def _lines(self) -> list[Part]:
        surface, palette = self.surface, self._palette
        ink = palette.text if palette.dark else "#3d475a"
        drawn = [(surface.outline, ink, 1.3), (surface.borders(self._fittings.section_of_cell), ink, 1.0)]
        if not surface.lightened and self.site.mesh.cell_count <= _MOST_CELLS_LINED:
            strength = 0.3 if self.site.mesh.cell_count <= _MOST_CELLS_LINED // 8 else 0.12
            drawn.append((surface.seams, blend(palette.surface, "#2b3445", strength), 1.0))
        return [Part(*compact(surface.points, cells), colour, width) for cells, colour, width in drawn]

    def mark(self, places: Sequence[Place], points: Mapping[str, Reals]) -> None:
        self._marks = {name: self.site.at(self.site.nearest(point)) for name, point in points.items()}
        if places != self._places:
            self._places = places
            self._light_up(places)

    def _light_up(self, places: Sequence[Place]) -> None:
        surface, accent = self.surface, self._palette.accent
        chosen = selected(self.site.mesh, places)
        lit = np.isin(surface.cell, chosen.cells if chosen else [])
        names, shade = np.unique(list(self._fittings.section_colours.values()), return_inverse=True)
        shades = shade[np.searchsorted(list(self._fittings.section_colours), self._fittings.section_of_cell)]
        faces = [(str(name), (shades[surface.cell] == row) & ~lit) for row, name in enumerate(names)]
        faces.append((blend(self._palette.surface, accent, 0.55), lit))
        self._skin = [Part(surface.points, surface.triangles[on], ink, normals=surface.normals) for ink, on in faces]
        self._marked = [rider.part for rider in riders(highlight_glyphs(self.site, places, accent))]

    def parts(self, progress: float) -> Sequence[Part]:
        return [*self._skin, *self._fixed, *self._marked]

    def annotate(self, overlay: Overlay, lens: Lens) -> None:
        for words, ends in self._lengths:
            start, end = lens.project(ends)
            length, at = np.linalg.norm(end - start), lens.project(ends.mean(axis=0))
            if length > overlay.pixels(48):
                overlay.text(words, at, 11, self._palette.text, ground=self._palette.canvas)
            elif length > overlay.pixels(6):
                above = (at[0], min(start[1], end[1]) - overlay.pixels(4))
                overlay.text(words, above, 11, self._palette.text, align=(0.7, 1))
        margin, rect = overlay.pixels(MARGIN), lens.rect
        overlay.key(self._fittings.key, rect.right - margin, rect.bottom - margin // 2, rect.width // 2)
        overlay.flags({name: lens.project(place) for name, place in self._marks.items()})


def _summary(model: Model, fittings: Fittings, mass: float | None) -> str:
    spec, mesh = model.spec, fittings.site.mesh
    words = ["Equation" if spec.kind == "pde" else spec.kind.replace("-", " ").capitalize()]
    if mass and spec.kind != "pde":
        words.append(amount_text(mass, units.MASS, model.units))
    words.append(f"{mesh.cell_count:,} cell{'s' * (mesh.cell_count != 1)}")
    if not spec.supports and not spec.springs:
        words.append("free" if len(topology.boundary(mesh)) else "free, closed")
    return " · ".join(words)


def _dimensions(model: Model, surface: Surface, extent: Reals) -> tuple[Reals, list[tuple[str, Reals]]]:
    """The lines that measure the bounding box, clear of `extent`; and the words for each, with its two ends."""
    low, high = surface.points.min(axis=0), surface.points.max(axis=0)
    front, right = extent[:, 1].min() - _STANDOFF, extent[:, 0].max() + _STANDOFF
    starts = np.array([[low[0], front, low[2]], [right, low[1], low[2]], [right, high[1] + _STANDOFF, low[2]]])
    lines, lengths = [], []
    for axis in np.flatnonzero(high - low > _THIN):
        ends = np.array([starts[axis], starts[axis] + (high - low) * np.eye(3)[axis]])
        tick = _TICK * np.eye(3)[1 if axis == 0 else 0]
        lines += [ends, *(np.array([end - tick, end + tick]) for end in ends)]
        length = float((high - low)[axis] * surface.placement.span)
        words = f"{length:.4g}" if model.spec.kind == "pde" else amount_text(length, units.LENGTH, model.units)
        lengths.append((words, ends))
    return np.array(lines).reshape(-1, 3), lengths
