"""Words, legends and flat lines, painted over a rendered picture. Text here is never markup."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ...solvers.core.arrays import Array, Reals
from ..state.palette import Palette
from .camera import Lens, Rect
from .colouring import Legend, ramp
from .motion import Caption

MARGIN = 14
LEGEND_WIDTH = 150
_OVERSAMPLING = 3
_LONGEST = 300
_LONGEST_KEY, KEY_PITCH = 8, 17


@lru_cache(maxsize=32)
def _font(size: int, bold: bool) -> ImageFont.FreeTypeFont:
    """matplotlib ships DejaVu on every system, and its file can be found without the cost of importing it."""
    spec = find_spec("matplotlib")
    assert spec is not None and spec.origin is not None
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return ImageFont.truetype(Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / name, size)


@lru_cache(maxsize=512)
def _lettering(text: str, size: int, bold: bool, room: int | None) -> Image.Image:
    """A mask one line high, cut short with an ellipsis where it would not fit."""
    font, text = _font(size, bold), " ".join(text.split())[:_LONGEST]
    while room is not None and len(text) > 1 and (width := font.getlength(text)) > room:
        text = text[: max(0, min(len(text) - 2, int(len(text) * room / width)))].rstrip(" ·") + "…"
    mask = Image.new("L", (int(font.getlength(text)) + 2, sum(font.getmetrics())))
    ImageDraw.Draw(mask).text((0, 0), text, fill=255, font=font)
    return mask


@lru_cache(maxsize=64)
def _rounded(width: int, height: int, radius: int, line: int = 0) -> Image.Image:
    mask = Image.new("L", (width * _OVERSAMPLING, height * _OVERSAMPLING))
    box = (0, 0, mask.width - 1, mask.height - 1)
    ImageDraw.Draw(mask).rounded_rectangle(box, radius * _OVERSAMPLING, 0 if line else 255, 255, line * _OVERSAMPLING)
    return mask.reduce(_OVERSAMPLING)


@lru_cache(maxsize=32)
def _stroke(points: bytes, width: float) -> tuple[Image.Image, tuple[int, int]]:
    path = np.frombuffer(points).reshape(-1, 2)
    corner = np.floor(path.min(axis=0) - width)
    size = np.ceil(path.max(axis=0) + width - corner).astype(int) * _OVERSAMPLING
    mask = Image.new("L", (int(size[0]), int(size[1])))
    fine = ((path - corner) * _OVERSAMPLING).ravel().tolist()
    ImageDraw.Draw(mask).line(fine, fill=255, width=round(width * _OVERSAMPLING), joint="curve")
    return mask.reduce(_OVERSAMPLING), (int(corner[0]), int(corner[1]))


class Overlay:
    """Positions are pixels of the picture; sizes are multiplied by `scale`."""

    def __init__(self, image: Image.Image, palette: Palette, scale: float) -> None:
        self.image, self.palette, self.scale = image, palette, scale

    def pixels(self, size: float) -> int:
        return max(1, round(size * self.scale))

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
    ) -> int:
        """Returns its width. `align` is the point of the text, in shares of its size, that goes `at`."""
        mask = _lettering(text, self.pixels(size), bold, room)
        mask = mask.rotate(degrees, Image.Resampling.BICUBIC, expand=True) if degrees else mask
        x, y = round(at[0] - align[0] * mask.width), round(at[1] - align[1] * mask.height)
        if ground is not None:
            pad = self.pixels(2)
            self.box(Rect(x - 2 * pad, y - pad, mask.width + 4 * pad, mask.height + 2 * pad), ground, 4)
        self.image.paste(colour or self.palette.muted, (x, y), mask)
        return mask.width

    def box(self, rect: Rect, colour: str, radius: float, line: float = 0) -> None:
        if rect.width > 0 and rect.height > 0:
            mask = _rounded(rect.width, rect.height, self.pixels(radius), self.pixels(line) if line else 0)
            self.image.paste(colour, (rect.left, rect.top), mask)

    def dot(self, at: Sequence[float] | Reals, radius: float, colour: str) -> None:
        reach = self.pixels(radius)
        self.box(Rect(round(at[0]) - reach, round(at[1]) - reach, 2 * reach, 2 * reach), colour, radius)

    def line(self, path: Array, colour: str, width: float = 1.0, until: float | None = None) -> None:
        """Drawn no further right than `until`."""
        mask, corner = _stroke(np.ascontiguousarray(path, dtype=float).tobytes(), max(1.0, width * self.scale))
        if until is not None:
            mask = mask.crop((0, 0, max(1, round(until) - corner[0]), mask.height))
        self.image.paste(colour, corner, mask)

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
        bar = Image.fromarray(ramp(legend.colours)).resize((width, height), Image.Resampling.BILINEAR)
        self.image.paste(bar, (left, top), _rounded(width, height, height // 2))
        self.text(legend.title, (left + width / 2, top - self.pixels(3)), 11, align=(0.5, 1))
        for share, tick in zip((0.0, 0.5, 1.0), legend.ticks, strict=True):
            self.text(tick, (left + share * width, top + self.pixels(11)), 10, align=(share, 0))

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

    def triad(self, lens: Lens, axes: Reals, left: int, bottom: int) -> None:
        """The model's x, y and z, given the scene's `axes`."""
        centre = np.array([left + self.pixels(20), bottom - self.pixels(18)])
        for name, direction in zip("xyz", (lens.basis @ axes).T, strict=True):
            reach = direction[:2] * [1, -1] * self.pixels(19)
            if (length := float(np.linalg.norm(reach))) > self.pixels(4):
                self.line(np.array([centre, centre + reach]), self.palette.muted, 1.2)
                self.text(name, centre + reach * (1 + self.pixels(7) / length), 10)
