"""A plot as a picture, or its numbers as a table."""

from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QRect, QRectF
from PySide6.QtGui import QImage, QImageWriter, QPainter, QPainterPath
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QGraphicsItem

from ....solvers.core.atomic import replacing
from ....solvers.io.delimited import delimited
from ...figures.figure import Figure
from ...state.palette import Palette
from .canvas import Canvas

_SIZE = QRect(0, 0, 800, 480)
_PNG_SCALE = 2


def save_picture(
    figure: Figure, palette: Palette, path: Path, limits: tuple[float, float, float, float] | None = None
) -> None:
    """PNG or SVG, laid out afresh at a size fit for a report, however small the panel is."""
    canvas, is_svg = Canvas(palette), path.suffix.lower() == ".svg"
    canvas.density = 1 if is_svg else _PNG_SCALE
    canvas.resize(_SIZE.size())
    canvas.grab()  # gives a hidden widget its size
    canvas.draw(figure)
    if limits is not None:
        canvas.show_range(*limits)
    contents = _svg(canvas) if is_svg else _png(canvas)
    canvas.deleteLater()
    with replacing(path) as scratch:
        scratch.write_bytes(contents)


def _paint(canvas: Canvas, painter: QPainter) -> None:
    # Outside export mode, dots are copied from bitmaps of screen size.
    items: list[QGraphicsItem] = canvas.scene().items()
    for item in items:
        if hasattr(item, "setExportMode"):
            item.setExportMode(True, {"antialias": True, "resolutionScale": 1.0})
    # Programs disagree about clipping in SVG, so what spills from the frame is painted over, under the lettering.
    margins = QPainterPath()
    margins.addRect(QRectF(_SIZE))
    margins.addRect(canvas.frame.adjusted(-1, 0, 0, 1))
    painter.fillRect(_SIZE, canvas.backgroundBrush())
    for lettering in (False, True):
        canvas.show_only(lettering=lettering)
        canvas.scene().render(painter, QRectF(_SIZE), QRectF(_SIZE))
        if not lettering:
            painter.fillPath(margins, canvas.backgroundBrush())
    painter.end()


def _png(canvas: Canvas) -> bytes:
    image = QImage(_SIZE.size() * _PNG_SCALE, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(_PNG_SCALE)
    _paint(canvas, QPainter(image))
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    QImageWriter(buffer, b"png").write(image)
    return bytes(buffer.data().data())


def _svg(canvas: Canvas) -> bytes:
    """pyqtgraph's own exporter cannot read the paths that Qt now writes."""
    buffer, generator = QBuffer(), QSvgGenerator()
    generator.setOutputDevice(buffer)
    generator.setResolution(canvas.logicalDpiY())
    generator.setSize(_SIZE.size())
    generator.setViewBox(_SIZE)
    generator.setTitle(f"{canvas.figure.y.label} against {canvas.figure.x.label}")
    generator.setDescription("Drawn by Modescope")
    _paint(canvas, QPainter(generator))
    return bytes(buffer.data().data())


def save_numbers(figure: Figure, path: Path) -> None:
    with replacing(path) as scratch:
        scratch.write_text(delimited(_rows(figure)), encoding="utf-8-sig", newline="")


def _rows(figure: Figure) -> Iterator[list[object]]:
    if figure.y.names:  # bars, each a segment from zero
        yield ["Series", figure.x.label]
        yield from ([bar.name, float(bar.x[-1])] for bar in reversed(figure.series))
        return
    shaded = any(len(series.z) for series in figure.series)
    yield ["Series", figure.x.label, figure.y.label, *(["Value"] if shaded else [])]
    for series in figure.series:
        if series.name:
            for point in zip_longest(series.x.tolist(), series.y.tolist(), *([series.z.tolist()] if shaded else [])):
                yield [series.name, *(value if value == value else None for value in point)]
