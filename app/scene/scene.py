"""Figures laid out on one picture."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
from PIL import Image

from ...solvers.core.errors import InputError
from .camera import Orbit, Projection, Rect, fit
from .colours import Legend
from .figure import Figure, Marks
from .look import Look
from .overlay import LEGEND_WIDTH, MARGIN, Overlay
from .trace import Trace

_FOOTER = 50
_TRACE_HEIGHT = 92
_NARROW = 520
_TILE_SHAPE = 1.45
# The eigenvalues' share of the picture, and the shape from which the structure goes beside them rather than below.
_SPECTRUM_SHARE, _WIDE = 0.68, 1.45
_GENERIC_TICKS = ("−peak", "0", "+peak")


class NoOpenGL(InputError):
    def __init__(self) -> None:
        super().__init__(
            "Pictures need OpenGL 3.2, which was not found. Update the graphics driver, or install Mesa "
            "(on Debian and Ubuntu: apt install libegl1 libgl1-mesa-dri). Solving and data exports work without it."
        )


@dataclass(frozen=True, eq=False)
class Tile:
    figure: Figure
    orbit: Orbit
    projection: Projection


@dataclass(frozen=True)
class Viewpoint:
    size: tuple[int, int]
    scale: float = 1.0
    """Of text and lines."""
    orbits: Mapping[str, Orbit] | None = None
    """By camera; one not named is at its figure's home."""


@dataclass(frozen=True, eq=False)
class Frame:
    """One picture of a scene."""

    scene: "Scene"
    viewpoint: Viewpoint
    progress: float = 0.0
    """The share of the way through the loop."""
    smooth: bool = True
    """Smooth edges are slow in software."""
    transparent: bool = False
    marks: Marks = field(default_factory=Marks)


Draw: TypeAlias = Callable[[Frame], Image.Image]


@dataclass(frozen=True, eq=False)
class Scene:
    figures: Sequence[Figure]
    look: Look
    seconds: float = 0.0
    """How long its loop plays; zero for a still."""
    spectrum: Figure | None = None
    """The eigenvalues, which then take most of the picture."""
    trace: Trace | None = None
    selected: tuple[int, ...] = ()
    """Modes to mark among several."""
    _laid_out: dict[object, list[Tile]] = field(default_factory=dict, init=False)

    def tiles(self, viewpoint: Viewpoint) -> list[Tile]:
        """Those of the last viewpoint are kept, since every frame asks."""
        key = (viewpoint.size, viewpoint.scale, tuple((viewpoint.orbits or {}).items()))
        if key not in self._laid_out:
            self._laid_out.clear()
            self._laid_out[key] = self._lay_out(viewpoint)
        return self._laid_out[key]

    def _lay_out(self, viewpoint: Viewpoint) -> list[Tile]:
        main, spectrum, _ = self._areas(viewpoint)
        if len(self.figures) > 1:
            main = main.inset(0, 0, 0, _FOOTER * viewpoint.scale * self.look.labels)
        rects = _grid(main, len(self.figures))
        tiles = [self._tile(figure, rect, viewpoint) for figure, rect in zip(self.figures, rects, strict=True)]
        return tiles if self.spectrum is None else [*tiles, self._tile(self.spectrum, spectrum, viewpoint)]

    def _areas(self, viewpoint: Viewpoint) -> tuple[Rect, Rect, Rect]:
        """For the figures, the eigenvalues, and the time trace."""
        width, height = viewpoint.size
        strip = min(height // 3, round(_TRACE_HEIGHT * viewpoint.scale)) if self.trace and self.look.labels else 0
        if self.spectrum is None or width > _WIDE * height:
            left = 0 if self.spectrum is None else round(_SPECTRUM_SHARE * width)
            rest = Rect(left, 0, width - left, height - strip)
            return rest, Rect(0, 0, left, height), Rect(left, rest.bottom, rest.width, strip)
        top = round(_SPECTRUM_SHARE * height)
        rest = Rect(0, top, round(0.58 * width) if strip else width, height - top)
        trace = Rect(rest.right, top + rest.height // 5, width - rest.right, 4 * rest.height // 5)
        return rest, Rect(0, 0, width, top), trace

    def _tile(self, figure: Figure, rect: Rect, viewpoint: Viewpoint) -> Tile:
        lead = figure if figure is self.spectrum else next(own for own in self.figures if own.camera == figure.camera)
        orbit = (viewpoint.orbits or {}).get(figure.camera, lead.home)
        side = 0.035 * min(rect.width, rect.height)
        top = bottom = side
        if self.look.labels:
            side += figure.padding * viewpoint.scale
            # Seen obliquely, a figure leaves empty the corners where the labels go.
            corners = 0.7 if 15 < orbit.framing[1] < 60 and rect.width > _NARROW * viewpoint.scale else 1.0
            alone = len(self.figures) == 1 or figure is self.spectrum
            top += viewpoint.scale * (corners * 52 if alone else 22)
            bottom = side + viewpoint.scale * corners * (_FOOTER - 10 if alone and figure.legend else figure.footer)
        return Tile(figure, orbit, fit(orbit, figure.hull, rect, rect.inset(side, top, side, bottom)))

    def annotate(self, overlay: Overlay, tiles: Sequence[Tile], frame: Frame) -> None:
        if self.look.labels:
            self._label(overlay, tiles, frame.viewpoint, frame.progress)
        for tile in tiles:
            tile.figure.point_out(overlay, tile.projection, frame.progress, frame.marks)
        if frame.marks.box is not None:
            low, high = np.sort(np.rint(frame.marks.box).astype(int), axis=0).tolist()
            overlay.box(Rect(low[0], low[1], high[0] - low[0], high[1] - low[1]), overlay.palette.accent)

    def _label(self, overlay: Overlay, tiles: Sequence[Tile], viewpoint: Viewpoint, progress: float) -> None:
        main, _, strip = self._areas(viewpoint)
        for tile in tiles:
            figure, rect = tile.figure, tile.projection.rect
            among = len(self.figures) > 1 and figure is not self.spectrum
            crowded = among and len(self.figures) > 2
            caption = replace(figure.caption, subtitle="") if crowded else figure.caption
            overlay.caption(caption, rect, small=among or (self.spectrum is not None and figure is not self.spectrum))
            figure.annotate(overlay, tile.projection)
            if among and figure.index in self.selected:
                overlay.box(rect.inset(2, 2, 2, 2), overlay.palette.accent)
        margin = overlay.pixels(MARGIN)
        for place, legend in enumerate(_distinct([figure.legend for figure in self.figures if figure.legend])):
            right = main.right - margin - place * overlay.pixels(LEGEND_WIDTH + 2 * MARGIN)
            overlay.legend(legend, right, main.bottom - margin // 2)
        has_room = main.width > overlay.pixels(LEGEND_WIDTH + 6 * MARGIN) and not overlay.has_axes_widget
        if (placement := tiles[0].figure.placement) is not None and has_room:
            overlay.triad(tiles[0].projection, placement.axes, main.left + margin, main.bottom - margin // 2)
        if self.trace is not None:
            self.trace.paint(overlay, strip, progress)


def _distinct(legends: Sequence[Legend]) -> list[Legend]:
    """One of each title. Where figures reach different peaks, the legend names none."""
    titled: dict[str, Legend] = {}
    for legend in legends:
        if titled.setdefault(legend.title, legend) != legend:
            titled[legend.title] = replace(legend, words=_GENERIC_TICKS)
    return list(titled.values())


def _grid(area: Rect, count: int) -> list[Rect]:
    """Rows and columns, in the arrangement that draws each figure largest."""
    columns = max(
        range(1, count + 1), key=lambda n: min(area.width / n / _TILE_SHAPE, area.height / math.ceil(count / n))
    )
    columns = 2 if count == 2 and area.width > area.height else columns
    rows = math.ceil(count / columns)
    width, height = max(1, area.width // columns), max(1, area.height // rows)
    places = np.ndindex(rows, columns)
    return [Rect(area.left + c * width, area.top + r * height, width, height) for r, c in places][:count]
