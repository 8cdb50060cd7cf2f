"""Figures laid out on one picture."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from PIL import Image

from ...solvers.core.arrays import Reals
from ...solvers.core.errors import InputError
from ...solvers.model.schema.selection import Place
from .camera import VIEWS, Lens, Orbit, Rect, fit
from .colouring import Legend
from .look import Look
from .motion import Caption
from .overlay import LEGEND_WIDTH, MARGIN, Overlay
from .parts import Part
from .surface import Placement
from .trace import Trace

_FOOTER = 50
_TRACE_HEIGHT = 92
_NARROW = 520
_TILE_SHAPE = 1.45
_GENERIC_TICKS = ("−peak", "0", "+peak")


class NoOpenGL(InputError):
    def __init__(self) -> None:
        super().__init__(
            "Pictures need OpenGL 3.2, which was not found. Update the graphics driver, or install Mesa "
            "(on Debian and Ubuntu: apt install libegl1 libgl1-mesa-dri). Solving and data exports work without it."
        )


@dataclass(frozen=True, eq=False)
class Shot:
    """One picture's worth of work for OpenGL."""

    tiles: Sequence[tuple[Lens, Sequence[Part]]]
    size: tuple[int, int]
    ground: str | None
    """None for a transparent one."""
    scale: float
    """Widens lines and dots."""
    smooth: bool
    """Smooth edges are slow in software."""


Draw: TypeAlias = Callable[[Shot], Image.Image]


def in_strips(draw: Draw, most_pixels: int, shot: Shot) -> Image.Image:
    """The same picture from several small shots, none of which keeps OpenGL's thread for long."""
    width, height = shot.size
    rows = math.ceil(height / math.ceil(width * height / most_pixels))
    picture = Image.new("RGBA" if shot.ground is None else "RGB", shot.size)
    for top in range(0, height, rows):
        tiles = [(lens.strip(top, rows), parts) for lens, parts in shot.tiles]
        picture.paste(draw(replace(shot, tiles=tiles, size=(width, rows))), (0, top))
    return picture


class Figure(ABC):
    """One thing seen in 3D."""

    caption: Caption
    hull: Reals
    """Points that must be in the picture."""
    camera = "structure"
    """Figures that name the same camera turn together."""
    home = VIEWS["Oblique"]
    legend: Legend | None = None
    placement: Placement | None = None
    """How the model lies in the scene, if it shows one."""
    index: int | None = None
    """The mode it shows."""
    padding = 0.0
    """Room for its labels, on every side."""
    footer = 0.0
    """Room for a key below it."""

    @abstractmethod
    def parts(self, progress: float) -> Sequence[Part]:
        """As they stand, that share of the way through the loop."""

    def annotate(self, overlay: Overlay, lens: Lens) -> None:  # noqa: B027  (most figures have no labels)
        """Paint the labels."""

    def mark(self, places: Sequence[Place], points: Mapping[str, Reals]) -> None:  # noqa: B027  (nor any places)
        """Light up the places and name the points, instead of those marked before."""

    def mode_at(self, lens: Lens, pixel: Reals, reach: float) -> int | None:
        """The mode that a click here selects."""
        return self.index


@dataclass(frozen=True, eq=False)
class Tile:
    figure: Figure
    orbit: Orbit
    lens: Lens


@dataclass(frozen=True)
class Viewpoint:
    size: tuple[int, int]
    scale: float = 1.0
    """Of text and lines."""
    orbits: Mapping[str, Orbit] | None = None
    """By camera; one not named is at its figure's home."""


@dataclass(frozen=True, eq=False)
class Scene:
    figures: Sequence[Figure]
    look: Look
    seconds: float = 0.0
    """How long its loop plays; zero for a still."""
    aside: Figure | None = None
    trace: Trace | None = None
    selected: tuple[int, ...] = ()
    """Modes to mark among several."""

    def tiles(self, viewpoint: Viewpoint) -> list[Tile]:
        main, aside, _ = self._areas(viewpoint)
        if len(self.figures) > 1:
            main = main.inset(0, 0, 0, _FOOTER * viewpoint.scale * self.look.labels)
        rects = _grid(main, len(self.figures))
        tiles = [self._tile(figure, rect, viewpoint) for figure, rect in zip(self.figures, rects, strict=True)]
        return tiles if self.aside is None else [*tiles, self._tile(self.aside, aside, viewpoint)]

    def render(
        self, draw: Draw, viewpoint: Viewpoint, progress: float, *, smooth: bool = True, transparent: bool = False
    ) -> Image.Image:
        tiles = self.tiles(viewpoint)
        drawn = [(tile.lens, tile.figure.parts(progress)) for tile in tiles]
        ground = None if transparent else self.look.palette.canvas
        image = draw(Shot(drawn, viewpoint.size, ground, viewpoint.scale, smooth))
        if self.look.labels:
            self._annotate(Overlay(image, self.look.palette, viewpoint.scale), tiles, viewpoint, progress)
        return image

    def _areas(self, viewpoint: Viewpoint) -> tuple[Rect, Rect, Rect]:
        """For the figures, the one beside them, and the time trace below them."""
        width, height = viewpoint.size
        left = width if self.aside is None else width // 2
        strip = min(height // 3, round(_TRACE_HEIGHT * viewpoint.scale)) if self.trace and self.look.labels else 0
        return (
            Rect(0, 0, left, height - strip),
            Rect(left, 0, width - left, height),
            Rect(0, height - strip, left, strip),
        )

    def _tile(self, figure: Figure, rect: Rect, viewpoint: Viewpoint) -> Tile:
        lead = figure if figure is self.aside else next(own for own in self.figures if own.camera == figure.camera)
        orbit = (viewpoint.orbits or {}).get(figure.camera, lead.home)
        side = 0.035 * min(rect.width, rect.height)
        top = bottom = side
        if self.look.labels:
            side += figure.padding * viewpoint.scale
            # Seen obliquely, a figure leaves empty the corners where the labels go.
            corners = 0.7 if 15 < orbit.framing[1] < 60 and rect.width > _NARROW * viewpoint.scale else 1.0
            alone = len(self.figures) == 1 or figure is self.aside
            top += viewpoint.scale * (corners * 52 if alone else 22)
            bottom = side + viewpoint.scale * corners * (_FOOTER - 10 if alone and figure.legend else figure.footer)
        return Tile(figure, orbit, fit(orbit, figure.hull, rect, rect.inset(side, top, side, bottom)))

    def _annotate(self, overlay: Overlay, tiles: Sequence[Tile], viewpoint: Viewpoint, progress: float) -> None:
        main, _, strip = self._areas(viewpoint)
        for tile in tiles:
            figure, rect = tile.figure, tile.lens.rect
            figure.annotate(overlay, tile.lens)
            among = len(self.figures) > 1 and figure is not self.aside
            crowded = among and len(self.figures) > 2
            caption = replace(figure.caption, subtitle="") if crowded else figure.caption
            overlay.caption(caption, rect, small=among or figure is self.aside)
            if among and figure.index in self.selected:
                overlay.box(rect.inset(2, 2, 2, 2), overlay.palette.accent, 7, line=1.5)
        margin = overlay.pixels(MARGIN)
        for place, legend in enumerate(_distinct([figure.legend for figure in self.figures if figure.legend])):
            right = main.right - margin - place * overlay.pixels(LEGEND_WIDTH + 2 * MARGIN)
            overlay.legend(legend, right, main.bottom - margin // 2)
        if (placement := tiles[0].figure.placement) is not None:
            overlay.triad(tiles[0].lens, placement.axes, margin, main.bottom - margin // 2)
        if self.trace is not None:
            self.trace.paint(overlay, strip, progress)


def _distinct(legends: Sequence[Legend]) -> list[Legend]:
    """One of each title. Where figures reach different peaks, the legend names none."""
    titled: dict[str, Legend] = {}
    for legend in legends:
        if titled.setdefault(legend.title, legend) != legend:
            titled[legend.title] = replace(legend, ticks=_GENERIC_TICKS)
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
