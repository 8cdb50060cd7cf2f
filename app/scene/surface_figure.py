"""What the model at rest and its modes share: a coloured surface whose values can be read."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
import pyvista as pv

from ...solvers.core.arrays import Array, Reals
from .camera import Projection
from .clipping import restricted
from .colouring import Colouring
from .figure import Figure, Hit, Marks, Probe
from .glyph import GlyphMesh, Site
from .look import Look
from .model_glyphs import ModelGlyphs
from .overlay import Overlay
from .surface import Surface
from .viewport import Viewport
from .visibility import shown_of


class SurfaceFigure(Figure):
    colouring: Colouring

    def __init__(self, site: Site, whole: Surface, glyphs: ModelGlyphs | None, look: Look) -> None:
        self.site, self.glyphs, self.look, self.placement = site, glyphs, look, whole.placement
        self.shown = shown = None if glyphs is None else shown_of(glyphs, look)
        self.surface = whole if shown is None else restricted(whole, site.mesh, shown.cells, shown.plane)
        isolating = shown is not None and look.isolated is not None
        self.framed = restricted(whole, site.mesh, shown.cells, None) if shown and isolating else whole
        """What the picture is fitted to, which a moving section plane does not change."""
        self._read: dict[Probe, tuple[int, int]] = {}

    def point_at(self, row: int, progress: float) -> Reals:
        """Where a drawn point is at that instant."""
        return np.asarray(self.surface.points[row])

    def node_at(self, node: int, progress: float) -> Reals:
        return self.site.at(node)

    def probe(self, hit: Hit) -> Probe:
        """At the nearest drawn point."""
        corners = self.surface.points[self.surface.triangles[hit.triangle]]
        return Probe(tuple(corners[hit.weights.argmax()]), tuple(corners.mean(axis=0)))

    @cached_property
    def _centres(self) -> Reals:
        return np.asarray(self.surface.points[self.surface.triangles].mean(axis=1))

    def _located(self, probe: Probe) -> tuple[int, int]:
        """Its drawn point, and the row of its value."""
        if probe not in self._read:
            triangle = int(((self._centres - probe.centre) ** 2).sum(axis=1).argmin())
            corners = self.surface.triangles[triangle]
            point = int(corners[np.linalg.norm(self.surface.points[corners] - probe.point, axis=1).argmin()])
            self._read[probe] = point, triangle if self.colouring.of_triangles else point
        return self._read[probe]

    @cached_property
    def extreme(self) -> tuple[Sequence[int], int] | None:
        """Of what is on show: the drawn points round the largest value, or the worst, and the row of that value."""
        colouring, triangles = self.colouring, self.surface.triangles
        rows = np.arange(len(triangles)) if colouring.of_triangles else np.unique(triangles)
        sizes: Array = -colouring.values[rows] if colouring.worst_is_least else np.abs(colouring.values[rows])
        if colouring.legend is None or np.isnan(sizes).all():
            return None
        row = int(rows[np.nanargmax(sizes)])
        return triangles[row] if colouring.of_triangles else [row], row

    def _coordinates(self, point: int) -> str:
        placement = self.surface.placement
        place = placement.unplace(self.surface.points[point])
        shown_z = self.site.outer is not None and self.site.outer is not self.site.mesh
        shown = (place.round(3 - math.floor(math.log10(placement.span))) + 0.0)[
            : 2 if self.site.lies_level and not shown_z else 3
        ]
        return "(" + ", ".join(f"{value:.7g}" for value in shown).replace("-", "−") + ")"

    def point_out(self, overlay: Overlay, projection: Projection, progress: float, marks: Marks) -> None:
        nodes = {name: self.site.nearest(point) for name, point in marks.points.items()}
        overlay.flags({name: projection.project(self.node_at(node, progress)) for name, node in nodes.items()})
        if self.look.maximum and self.extreme is not None:
            points, row = self.extreme
            words = f"{'Min' if self.colouring.worst_is_least else 'Max'} {self.colouring.text(row)}"
            words += f"   {self._coordinates(points[0])}"
            at = projection.project(np.mean([self.point_at(point, progress) for point in points], axis=0))
            overlay.callout(words, at, projection.rect, overlay.palette.accent)
        for probe in marks.probes if len(self.surface.triangles) else ():
            point, row = self._located(probe)
            at = projection.project(self.point_at(point, progress))
            overlay.callout(f"{self.colouring.text(row)}   {self._coordinates(point)}", at, projection.rect)


def draw_glyphs(viewport: Viewport, glyphs: Iterable[GlyphMesh]) -> list[tuple[pv.PolyData, GlyphMesh]]:
    drawn = []
    for glyph in glyphs:
        if (corners := glyph.cells.shape[1]) == 3:
            drawn.append((viewport.surface(glyph.points, glyph.cells, glyph.colour, lift=1.0), glyph))
        elif corners == 2:
            drawn.append((viewport.lines(glyph.points, glyph.cells, glyph.colour, glyph.width), glyph))
        else:
            drawn.append((viewport.dots(glyph.points[glyph.cells[:, 0]], glyph.colour, glyph.width), glyph))
    return drawn
