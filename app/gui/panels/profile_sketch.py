"""A beam's cross-section in true proportion, on its side of the skin, with its dimensions lettered."""

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPaintEvent, QPen, QTransform
from PySide6.QtWidgets import QWidget

from ....solvers.fem.materials.profiles import rectangles
from ....solvers.model.schema.beam import Beam, Profile
from ...state.palette import LIGHT, Palette
from ..widgets.stylesheet import blend

SYMBOLS = {"width": "b", "height": "h", "radius": "r", "wall": "t", "web": "tw", "flange": "tf", "crown": "c"}
# In pixels.
_TALL, _WIDE, _SKIN, _GAP, _TICK = 66, 120, 4, 9, 3


def _outline(profile: Profile) -> QPainterPath:
    """y across and z up."""
    path = QPainterPath()
    if profile.radius is not None:
        for radius in {profile.radius, profile.radius - (profile.wall or 0.0)}:
            path.addEllipse(QPointF(0, profile.radius), radius, radius)
    elif profile.shape == "general":
        path.addEllipse(QPointF(0, 1), 0.6, 1)
    else:
        for low, high in rectangles(profile):
            path.addRect(QRectF(QPointF(*low), QPointF(*high)))
    return path


class ProfileSketch(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._beam: Beam | None = None
        self._colours = LIGHT
        self.setFixedHeight(_TALL + 2 * (self.fontMetrics().height() + _GAP))

    def show_beam(self, beam: Beam, colours: Palette) -> None:
        self._beam, self._colours = beam, colours
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._beam is None:
            return
        profile, side, colours = self._beam.profile, self._beam.side, self._colours
        outline = _outline(profile)
        size = outline.boundingRect()
        scale = min(_TALL / size.height(), _WIDE / size.width())
        # Its foot is on the skin, so a rib below hangs upside down.
        place = QTransform().translate(self.width() / 2, self.height() / 2)
        place.scale(scale, scale if side == "below" else -scale).translate(-size.center().x(), -size.center().y())
        box = place.mapRect(size)
        level = {"below": box.top() - _SKIN, "above": box.bottom(), None: box.center().y() - _SKIN / 2}[side]
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            skin = QColor(blend(colours.surface, colours.panel, 1 if side else 0.45))
            painter.fillRect(QRectF(self.width() / 2 - 0.85 * _WIDE, level, 1.7 * _WIDE, _SKIN), skin)
            painter.setPen(QPen(QColor(colours.accent), 0.8))
            painter.setBrush(QColor(colours.accent))
            if profile.shape == "general":
                painter.setBrush(QColor(colours.tint))
            painter.drawPath(place.map(outline))
            painter.setPen(QColor(colours.text))
            _letter(painter, profile, place, box, -1 if side == "below" else 1)


def _letter(painter: QPainter, profile: Profile, place: QTransform, box: QRectF, upward: int) -> None:
    """`upward` is 1 if the profile's z runs up the screen."""
    free_end = box.top() if upward > 0 else box.bottom()
    foot, middle = box.top() + box.bottom() - free_end, box.center()

    def text(words: str, x: float, y: float) -> None:
        painter.drawText(QRectF(x - 20, y - 10, 40, 20), Qt.AlignmentFlag.AlignCenter, words)

    def span(key: str, line: QLineF, beside: QPointF) -> None:
        tick = QPointF(0, _TICK) if line.dx() else QPointF(_TICK, 0)
        painter.drawLines([line, *(QLineF(end - tick, end + tick) for end in (line.p1(), line.p2()))])
        text(SYMBOLS[key], (line.center() + beside).x(), (line.center() + beside).y())

    def leader(key: str, y: float, z: float) -> None:
        start, end = place.map(QPointF(y, z)), box.left() - _GAP
        painter.drawLine(start, QPointF(end, start.y()))
        text(SYMBOLS[key], end - _GAP - 2, start.y())

    if profile.shape == "general":
        painter.drawLines(
            [
                QLineF(middle, QPointF(box.right() + _GAP, middle.y())),
                QLineF(middle, QPointF(middle.x(), box.top() - _GAP / 2)),
            ]
        )
        text("y", box.right() + 2 * _GAP, middle.y() - _GAP)
        text("z", middle.x(), box.top() - 1.6 * _GAP)
        return
    if profile.radius is not None:
        level = free_end - upward * _GAP / 1.5
        span("radius", QLineF(middle.x(), level, box.right(), level), QPointF(0, -upward * _GAP))
        if profile.wall is not None:
            leader("wall", -0.8 * profile.radius, 1.55 * profile.radius)
        return
    width, height, crown = profile.width or 0.0, profile.height or 0.0, profile.crown or (profile.width or 0.0) / 2
    # The width is that of one flange, and is lettered at the end where that flange is.
    on_foot = profile.shape in ("hat", "L", "Z")
    level, outward = (foot + upward * _GAP, upward) if on_foot else (free_end - upward * _GAP / 1.5, -upward)
    left = box.right() - width * place.m11()
    span("width", QLineF(left, level, box.right(), level), QPointF(0, outward * _GAP))
    span("height", QLineF(box.right() + _GAP, box.top(), box.right() + _GAP, box.bottom()), QPointF(_GAP, -_GAP))
    if profile.shape == "hat":
        half, level = crown / 2 * place.m11(), free_end - upward * _GAP / 1.5
        span("crown", QLineF(middle.x() - half, level, middle.x() + half, level), QPointF(0, -upward * _GAP))
    if profile.wall is not None:
        leader("wall", -width / 2, 0.7 * height)
    if profile.web is not None and profile.flange is not None:
        leader(
            "web",
            -crown / 2 if profile.shape == "hat" else -profile.web / 2,
            (0.7 if profile.shape == "L" else 0.3) * height,
        )
        if profile.shape == "L":
            corner = place.map(QPointF(0.7 * width, profile.flange))
            painter.drawLine(corner, corner - QPointF(0, upward * _GAP))
            text(SYMBOLS["flange"], corner.x(), corner.y() - 2 * upward * _GAP)
        else:
            edge = {"hat": -crown / 2, "channel": -profile.web / 2, "Z": profile.web / 2 - width}.get(
                profile.shape, -width / 2
            )
            leader("flange", edge, height - profile.flange / 2)
