"""Encoding a loop of pictures, one at a time, as GIF, animated PNG, MP4 or WebM."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import BinaryIO

import av
import numpy as np
from av.video.reformatter import ColorRange, Colorspace
from PIL import Image

from ..scene.colours import rgb

_BT709 = 1
_BAYER = np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]])
_PALETTE_SAMPLES = 60_000


@dataclass(frozen=True)
class Format:
    container: str
    codec: str
    pixels: str
    codec_options: dict[str, str] = field(default_factory=dict)
    container_options: dict[str, str] = field(default_factory=dict)

    @property
    def is_video(self) -> bool:
        return self.pixels == "yuv420p"


FORMATS = {
    ".gif": Format("gif", "gif", "pal8", container_options={"loop": "0"}),
    ".mp4": Format("mp4", "libx264", "yuv420p", {"crf": "18", "preset": "fast"}),
    ".webm": Format("webm", "libvpx-vp9", "yuv420p", {"crf": "26", "b": "0", "cpu-used": "5", "row-mt": "1"}),
    ".png": Format("apng", "apng", "rgb24", {"pred": "paeth"}, {"plays": "0"}),
}


def frame_rate(form: Format, frames: int, seconds: float) -> Fraction:
    """As near as the format allows to playing the frames in that time. A GIF counts in hundredths of a second."""
    if form.is_video:
        return Fraction(min(60, max(5, round(frames / seconds))))
    return Fraction(100, min(20, max(2, round(100 * seconds / frames))))


def encode(
    stream: BinaryIO, form: Format, frames: Iterable[av.VideoFrame], size: tuple[int, int], rate: Fraction
) -> None:
    with av.open(stream, "w", format=form.container, container_options=dict(form.container_options)) as container:
        video = container.add_stream(form.codec, rate=rate, options=dict(form.codec_options))
        assert isinstance(video, av.VideoStream)
        (video.width, video.height), video.pix_fmt = size, form.pixels
        if form.is_video:
            # Untagged video is read by one matrix in some players and by another in the rest.
            context = video.codec_context
            context.colorspace = context.color_primaries = context.color_trc = _BT709
            context.color_range = ColorRange.MPEG
        for number, frame in enumerate(frames):
            frame.pts, frame.time_base = number, 1 / rate
            container.mux(video.encode(frame))
        container.mux(video.encode(None))


def converter(form: Format, samples: Iterable[Image.Image], ground: str) -> Callable[[Image.Image], av.VideoFrame]:
    """From a picture to a frame. Only a GIF looks at the `samples`, to choose its colours."""
    if form.pixels == "pal8":
        return _Palette(list(samples), ground).frame

    def convert(picture: Image.Image) -> av.VideoFrame:
        frame = av.VideoFrame.from_ndarray(np.asarray(picture), format="rgb24")
        if not form.is_video:
            return frame
        return frame.reformat(format=form.pixels, dst_colorspace=Colorspace.ITU709, dst_color_range=ColorRange.MPEG)

    return convert


class _Palette:
    """One palette for every frame, with a dither that stays in place, so that nothing flickers."""

    def __init__(self, samples: Sequence[Image.Image], ground: str) -> None:
        self._ground = rgb(ground)
        pixels = np.concatenate([np.asarray(sample).reshape(-1, 3) for sample in samples])
        pixels = np.concatenate([self._ground[None], pixels[(pixels != self._ground).any(axis=1)]])
        some = np.ascontiguousarray(pixels[:: len(pixels) // _PALETTE_SAMPLES + 1])
        self._chosen = Image.fromarray(some[None]).quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=3)
        colours = np.array(self._chosen.getpalette()).reshape(-1, 3)[:255]
        self._chosen.putpalette(colours.astype(np.uint8).tobytes())
        self._argb = np.full((256, 4), 255, dtype=np.uint8)
        self._argb[: len(colours), 1:], self._argb[255, 1:] = colours, self._ground

    def frame(self, picture: Image.Image) -> av.VideoFrame:
        pixels = np.asarray(picture)
        noise = np.tile((_BAYER // 2 - 3).astype(np.int16), (picture.height // 4 + 1, picture.width // 4 + 1))
        dithered = np.clip(pixels + noise[: picture.height, : picture.width, None], 0, 255).astype(np.uint8)
        indices = np.array(Image.fromarray(dithered).quantize(palette=self._chosen, dither=Image.Dither.NONE))
        indices[(pixels == self._ground).all(axis=2)] = 255
        return av.VideoFrame.from_ndarray((indices, self._argb), format="pal8")  # type: ignore[arg-type]
