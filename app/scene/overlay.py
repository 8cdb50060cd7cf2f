"""Words, legends and flat lines, as 2D actors over the figures. Text here is never markup."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv
from PIL import ImageFont
from vtkmodules.vtkRenderingCore import vtkActor2D, vtkImageMapper, vtkPolyDataMapper2D, vtkTextActor, vtkTextRenderer

from ...solvers.core.arrays import Array, Reals
from ..state.palette import LIGHT, Palette
from .camera import Projection, Rect
from .colours import Legend, rgb
from .motion import Caption
from .viewport import THEME, lookup_table

MARGIN = 14
LEGEND_WIDTH = 150
_LONGEST = 300
_LONGEST_KEY, KEY_PITCH = 8, 17
# In units of the font's size.
_LINE_HEIGHT = 1.2
# Where a label is tried round its point, in order.
_SIDES = ((0, -1), (1, -1), (-1, -1), (0, 1), (1, 1), (-1, 1), (1, 0), (-1, 0))


@cache
def _font_file(bold: bool) -> str:
    """matplotlib ships DejaVu on every system. VTK's own fonts have no Greek letters and no minus sign."""
    spec = find_spec("matplotlib")
    assert spec is not None and spec.origin is not None
    return str(Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / f"DejaVuSans{'-Bold' * bold}.ttf")


@lru_cache(maxsize=32)
def _font(size: int, bold: bool) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(_font_file(bold), size, layout_engine=ImageFont.Layout.BASIC)


@lru_cache(maxsize=1024)
def _fitted(text: str, size: int, bold: bool, room: int | None) -> tuple[str, int]:
    """One line, cut short with an ellipsis where it would not fit, and its width."""
    font, text = _font(size, bold), " ".join(text.splitlines())[:_LONGEST]
    while room is not None and len(text) > 1 and (width := font.getlength(text)) > room:
        text = text[: max(0, min(len(text) - 2, int(len(text) * room / width)))].rstrip(" ·") + "…"
    return text, math.ceil(font.getlength(text))


@lru_cache(maxsize=256)
def _text_style(size: int, colour: str, bold: bool, ground: str | None, degrees: float) -> pv.TextProperty:
    style = pv.TextProperty(THEME, color=colour, font_size=size, orientation=degrees, font_file=_font_file(bold))
    style.justification_horizontal = style.justification_vertical = "center"
    if ground is not None:
        style.background_color, style.background_opacity = ground, 1.0
        style.show_frame, style.frame_color, style.frame_width = True, ground, max(1, size // 5)
    return style


def _text_actor(text: str, size: int, colour: str, bold: bool, ground: str | None, degrees: float) -> vtkTextActor:
    actor = vtkTextActor()
    actor.SetInput(text)
    actor.SetTextProperty(_text_style(size, colour, bold, ground, degrees))
    return actor


def _disc_actor(radius: int, colour: str) -> Any:
    """An image, so that its rim is smooth without multisampling."""
    offsets = np.arange(2 * radius) + 0.5 - radius
    cover = np.clip(radius + 0.5 - np.hypot(offsets, offsets[:, None]), 0, 1).ravel()
    image = pv.ImageData(dimensions=(2 * radius, 2 * radius, 1))
    image.point_data["colour"] = np.column_stack([np.tile(rgb(colour), (len(cover), 1)), 255 * cover]).astype(np.uint8)
    mapper, actor = vtkImageMapper(), vtkActor2D()
    mapper.SetInputData(image)
    mapper.SetColorWindow(255)
    mapper.SetColorLevel(127.5)
    actor.SetMapper(mapper)
    return actor


def _line_actor(path: Array, colour: str, width: float) -> Any:
    mapper, actor = vtkPolyDataMapper2D(), vtkActor2D()
    mapper.SetInputData(pv.lines_from_points(np.column_stack([path, np.zeros(len(path))])))
    actor.SetMapper(mapper)
    actor.GetProperty().SetColor(*rgb(colour) / 255)
    actor.GetProperty().SetLineWidth(width)
    return actor


class Overlay:
    """Everything is painted anew for each frame, and an actor that is asked for again is kept.

    Positions are pixels from the top left of the picture; sizes are multiplied by `scale`.
    """

    def __init__(self, plotter: pv.BasePlotter) -> None:
        self._plotter, self._renderer = plotter, plotter.renderer
        self.palette, self.size, self.scale = LIGHT, (1, 1), 1.0
        self.texts: list[tuple[str, Rect]] = []
        """What the last frame says, and where."""
        self.legends: list[Rect] = []
        self.has_axes_widget = False
        """Whether the window shows the axes itself."""
        self._actors: dict[tuple[object, ...], Any] = {}
        self._before: dict[tuple[object, ...], Any] = {}
        self._taken: list[Rect] = []
        # Otherwise a title with two dollar signs would be read as a formula.
        vtkTextRenderer.GetInstance().SetDefaultBackend(vtkTextRenderer.FreeType)

    @contextmanager
    def painting(self, palette: Palette, size: tuple[int, int], scale: float) -> Iterator[None]:
        self.palette, self.size, self.scale = palette, size, scale
        self._before, self._actors, self.texts, self.legends, self._taken = self._actors, {}, [], [], []
        try:
            yield
        finally:
            if list(self._before) != list(self._actors):
                for actor in self._before.values():
                    self._renderer.RemoveViewProp(actor)
                for actor in self._actors.values():
                    self._renderer.RemoveViewProp(actor)
                    self._renderer.AddViewProp(actor)
            self._before = {}

    def _kept(self, make: Any, *key: object) -> Any:
        """The last frame's actor of this description, or a new one."""
        while key in self._actors:
            key = (*key, "again")
        self._actors[key] = self._before[key] if key in self._before else make()
        return self._actors[key]

    def pixels(self, size: float) -> int:
        return max(1, round(size * self.scale))

    def extent(self, text: str, size: float = 11, bold: bool = False) -> tuple[int, int]:
        return _fitted(text, self.pixels(size), bold, None)[1], self.pixels(_LINE_HEIGHT * size)

    def text(
        self,
        text: str,
        at: Sequence[float] | Reals,
        size: float = 11,
        colour: str | None = None,
        *,
        align: tuple[float, float] = (0.5, 0.5),
        bold: bool = False,
        room: int | None = None,
        ground: str | None = None,
        degrees: float = 0.0,
        if_clear: bool = False,
    ) -> int:
        """Returns its width. `align` is the point of the text, in shares of its size, that goes `at`."""
        text, length = _fitted(text, self.pixels(size), bold, room)
        if not text.strip():
            return 0
        cos, sin = abs(math.cos(math.radians(degrees))), abs(math.sin(math.radians(degrees)))
        line = self.pixels(_LINE_HEIGHT * size)
        width, height = round(cos * length + sin * line), round(sin * length + cos * line)
        rect = Rect(round(at[0] - align[0] * width), round(at[1] - align[1] * height), width, height)
        if if_clear and any(map(rect.inset(-3, 0, -3, 0).overlaps, self._taken)):
            return 0
        middle = (rect.left + width / 2, rect.top + height / 2)
        points = round(self.pixels(size) * 72 / self._plotter.render_window.GetDPI())
        style = (f" {text} " if ground else text, points, colour or self.palette.muted, bold, ground, round(degrees))
        self._kept(lambda: _text_actor(*style), *style).SetPosition(round(middle[0]), round(self.size[1] - middle[1]))
        self.texts.append((text, rect))
        self._taken.append(rect)
        return width

    def reserve(self, at: Reals, radius: float) -> None:
        """Keep labels off this spot."""
        reach = self.pixels(radius)
        self._taken.append(Rect(round(at[0]) - reach, round(at[1]) - reach, 2 * reach, 2 * reach))

    def label(
        self, text: str, at: Reals, within: Rect, colour: str, size: float = 10.5, *, bold: bool = False,
        ground: str | None = None, insist: bool = False,
    ) -> None:  # fmt: skip
        """Beside a point, clear of all that is painted so far. Where there is no room, only if you `insist`."""
        (width, height), pad = self.extent(text, size, bold), self.pixels(4) * (ground is not None)
        width, height, inside = width + 2 * pad, height + pad, []
        for gap in (9, 24, 44) if insist else (7,):
            for x, y in _SIDES:
                reach = self.pixels(gap)
                left, top = at[0] + x * reach + (x - 1) * width / 2, at[1] + y * reach + (y - 1) * height / 2
                rect = Rect(round(left), round(top), width, height)
                if within.holds(rect.left, rect.top) and within.holds(rect.right, rect.bottom):
                    inside.append(rect)
        clear = next((rect for rect in inside if not any(map(rect.overlaps, self._taken))), None)
        if (chosen := clear or (inside[0] if insist and inside else None)) is not None:
            nearest = np.clip(at, chosen[:2], (chosen.right, chosen.bottom))
            if np.linalg.norm(nearest - at) > self.pixels(15):
                self.line(np.array([at, nearest]), ground or colour)
            self.text(text, (chosen.left + width / 2, chosen.top + height / 2), size, colour, bold=bold, ground=ground)
            self._taken.append(chosen)

    def callout(self, text: str, at: Reals, within: Rect, colour: str | None = None) -> None:
        """A dot, with words on a ground of its colour."""
        colour = colour or self.palette.text
        if within.holds(*at):
            self.dot(at, 5.5, self.palette.canvas)
            self.dot(at, 3.8, colour)
            self.label(text, at, within, self.palette.canvas, 11, ground=colour, insist=True)

    def box(self, rect: Rect, colour: str, width: float = 1.5) -> None:
        left, top, right, bottom = rect.left, rect.top, rect.right, rect.bottom
        self.line(np.array([[left, top], [right, top], [right, bottom], [left, bottom], [left, top]]), colour, width)

    def dot(self, at: Sequence[float] | Reals, radius: float, colour: str) -> None:
        reach = self.pixels(radius)
        actor = self._kept(lambda: _disc_actor(reach, colour), reach, colour)
        actor.SetPosition(round(at[0]) - reach, self.size[1] - round(at[1]) - reach)

    def line(self, path: Array, colour: str, width: float = 1.0) -> None:
        upright, width = np.asarray(path, dtype=float) * [1, -1] + [0, self.size[1]], max(1.0, width * self.scale)
        self._kept(lambda: _line_actor(upright, colour, width), upright.tobytes(), colour, width)

    def caption(self, caption: Caption, rect: Rect, small: bool = False) -> None:
        margin, size = self.pixels(8 if small else MARGIN), 11.5 if small else 16
        x, y, room = rect.left + margin, rect.top + self.pixels(6 if small else 10), rect.width - 2 * margin
        width = self.text(caption.title, (x, y), size, self.palette.text, align=(0, 0), bold=True, room=room)
        below = y + self.pixels(1.45 * size)
        if caption.subtitle:
            self.text(caption.subtitle, (x, below), 10 if small else 11.5, align=(0, 0), room=room)
        if caption.alert:
            beside = width + self.pixels(9 * len(caption.alert) + 10) < room
            lower = below + self.pixels(26 if caption.subtitle else 9)
            at = (x + width + self.pixels(12), y + self.pixels(0.62 * size)) if beside else (x + self.pixels(4), lower)
            ink, ground = self.palette.canvas, self.palette.danger
            self.text(caption.alert, at, 9 if small else 11, ink, align=(0, 0.5), bold=True, ground=ground)

    def legend(self, legend: Legend, right: int, bottom: int) -> None:
        width, height = self.pixels(LEGEND_WIDTH), self.pixels(8)
        left, top = right - width, bottom - self.pixels(23)
        place = (left / self.size[0], 1 - (top + height) / self.size[1], width / self.size[0], height / self.size[1])
        self._kept(lambda: self._scalar_bar(legend, *place), legend, place)
        self.legends.append(Rect(left, top - self.pixels(18), width, self.pixels(42)))
        self._taken.append(self.legends[-1])
        self.text(legend.title, (left + width / 2, top - self.pixels(3)), 11, align=(0.5, 1))
        for share, tick in zip((0.0, 0.5, 1.0), legend.ticks, strict=True):
            self.text(tick, (left + share * width, top + self.pixels(11)), 10, align=(share, 0))

    def _scalar_bar(self, legend: Legend, x: float, y: float, width: float, height: float) -> Any:
        """The bar alone: VTK would put its title and its numbers on the same side."""
        mapper = pv.DataSetMapper(theme=THEME)
        mapper.lookup_table = lookup_table(legend)
        bar = self._plotter.add_scalar_bar(
            "", mapper=mapper, n_labels=0, n_colors=len(legend.table()), vertical=False, position_x=x,
            position_y=y, width=width, height=height, render=False,
        )  # fmt: skip
        # The overlay owns it from here on.
        self._plotter.remove_scalar_bar("", render=False)
        bar.SetBarRatio(1.0)
        bar.SetTextPad(0)
        bar.DrawTickLabelsOff()
        bar.DrawAnnotationsOff()
        return bar

    def key(self, entries: Mapping[str, str], right: int, bottom: int, room: int) -> None:
        """Words with the colour of what they name, stacked upward from a corner."""
        shown = list(entries.items())
        if len(shown) > _LONGEST_KEY:
            shown[_LONGEST_KEY - 1 :] = [(f"and {len(shown) - _LONGEST_KEY + 1} more", self.palette.canvas)]
        for row, (words, colour) in enumerate(reversed(shown)):
            y = bottom - self.pixels(10 + KEY_PITCH * row)
            self.dot((right - self.pixels(5), y), 5, colour)
            self.text(words, (right - self.pixels(15), y), 11, align=(1, 0.5), room=room)

    def flags(self, pixels: Mapping[str, Reals]) -> None:
        """Named points. Names go above and below by turns, as two points may be one."""
        palette = self.palette
        for row, (name, at) in enumerate(pixels.items()):
            self.dot(at, 6.5, palette.canvas)
            self.dot(at, 4.5, palette.text)
            beside = (at[0], at[1] + self.pixels(20) * (1 if row % 2 else -1))
            self.text(name, beside, 10.5, palette.canvas, bold=True, ground=palette.text)

    def triad(self, projection: Projection, axes: Reals, left: int, bottom: int) -> None:
        """The model's x, y and z, given the scene's `axes`."""
        centre = np.array([left + self.pixels(20), bottom - self.pixels(18)])
        for name, direction in zip("xyz", (projection.basis @ axes).T, strict=True):
            reach = direction[:2] * [1, -1] * self.pixels(19)
            if (length := float(np.linalg.norm(reach))) > self.pixels(4):
                self.line(np.array([centre, centre + reach]), self.palette.muted, 1.2)
                self.text(name, centre + reach * (1 + self.pixels(7) / length), 10)
