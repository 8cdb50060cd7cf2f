"""A widget that plays a scene, and lets it be turned, moved and zoomed."""

import time
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from PIL import Image
from PySide6.QtCore import QPoint, QPointF, Qt, QTimer, Signal
from PySide6.QtGui import (
    QColor,
    QHideEvent,
    QImage,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QShowEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QWidget

from .....solvers.core.arrays import Reals
from .....solvers.core.errors import InputError
from ....scene.camera import Orbit
from ....scene.scene import Scene, Tile, Viewpoint
from ....state.messages import message_for
from ....state.session import Session
from .drawing import Drawing

_FRAME_SECONDS = 1 / 60
_REST_MILLISECONDS = 160
_LONGEST_STEP = 0.25
_DRAG_PIXELS = 4
REACH = 12


class Canvas(QWidget):
    clicked = Signal(object, bool)
    """The pixel, and whether Ctrl or Shift was down."""
    double_clicked = Signal(object)
    hovered = Signal(object)
    advanced = Signal()

    def __init__(self, session: Session, orbits: dict[str, Orbit]) -> None:
        super().__init__()
        self._session, self.orbits = session, orbits
        self.scene: Scene | None = None
        self.picture: Image.Image | None = None
        self.progress, self.speed, self.playing = 0.0, 1.0, True
        self.frames_drawn = 0
        self.message = ""
        """Shown when there is no scene."""
        self.fault = ""
        """Why nothing can be drawn."""
        self._drawing = Drawing(self)
        self._drawn: Scene | None = None
        self._held: Tile | None = None
        self._image = QImage()
        self._clock: float | None = None
        self._pressed: QPointF | None = None
        self._dragged = False
        self._next = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._next.timeout.connect(self._tick)
        self._rest = QTimer(self, singleShot=True, interval=_REST_MILLISECONDS)
        self._rest.timeout.connect(self._polish)
        self.setMouseTracking(True)
        self.setMinimumSize(200, 140)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAccessibleName("3D view")

    def show_scene(self, scene: Scene | None, message: str = "") -> None:
        self.scene, self.message, self.fault = scene, message, ""
        if scene is None:
            self.picture = self._drawn = None
            self.update()
        self.redraw()

    def redraw(self) -> None:
        if not self._next.isActive():
            self._next.start(0)

    @property
    def moving(self) -> bool:
        return self.playing and self.scene is not None and self.scene.seconds > 0

    @property
    def settled(self) -> bool:
        """Whether the picture is of the present scene."""
        return self.scene is None or bool(self.fault) or self._drawn is self.scene

    @property
    def viewpoint(self) -> Viewpoint:
        ratio = self.devicePixelRatioF()
        return Viewpoint((round(self.width() * ratio), round(self.height() * ratio)), ratio, self.orbits)

    def tile_at(self, pixel: Reals) -> Tile | None:
        tiles = [] if self.scene is None else self.scene.tiles(self.viewpoint)
        return next((tile for tile in tiles if tile.lens.rect.holds(*pixel)), None)

    def pixel_of(self, point: Sequence[float]) -> QPoint:
        """Where a point of the model at rest is seen, in the widget's own coordinates."""
        assert self.scene is not None
        tile = self.scene.tiles(self.viewpoint)[0]
        assert tile.figure.placement is not None
        x, y = tile.lens.project(tile.figure.placement.place(np.array(point))) / self.devicePixelRatioF()
        return QPoint(round(x), round(y))

    def _tick(self) -> None:
        if self.scene is None or self.fault or not self.isVisible() or self.window().isMinimized():
            self._clock = None
            return
        started = time.perf_counter()
        if self.moving and self._clock is not None:
            step = min(started - self._clock, _LONGEST_STEP) * self.speed / self.scene.seconds
            self.progress = (self.progress + step) % 1
            self.advanced.emit()
        self._clock = started if self.moving else None
        self._draw(resting=False)
        spent = time.perf_counter() - started
        if self.moving:
            # Drawing in software would otherwise take a whole core from a running solve.
            pause = max(_FRAME_SECONDS - spent, 2 * spent if self._session.busy else 0.001)
            self._next.start(round(1000 * min(pause, _LONGEST_STEP)))
        else:
            self._rest.start()

    def _polish(self) -> None:
        """Software smooths edges at a third of the frame rate, so it waits until the picture and the solver rest."""
        if self.scene is None or self.moving or self.fault or not self.isVisible():
            return
        if self._session.busy:
            self._rest.start()
        elif self._drawing.stage.is_software:
            self._draw(resting=True)

    def warm_up(self) -> None:
        """Start OpenGL and compile its programs now, so that the first model need not wait for them."""
        # A fault will come again, where it can be shown.
        with suppress(InputError):
            if not self.frames_drawn:
                self._drawing.stage.rehearse(self.devicePixelRatioF())

    def _draw(self, resting: bool) -> None:
        assert self.scene is not None
        try:
            smooth = resting or not self._drawing.stage.is_software
            picture = self.scene.render(self._drawing.draw, self.viewpoint, self.progress, smooth=smooth)
        except Exception as error:  # the timer would otherwise repeat it for ever
            self.picture, self.fault = None, message_for(error)
        else:
            self.picture, self._drawn, self.frames_drawn = picture, self.scene, self.frames_drawn + 1
            pixels = QImage(picture.tobytes("raw", "RGBX"), *picture.size, QImage.Format.Format_RGBX8888)
            self._image = pixels.convertToFormat(QImage.Format.Format_RGB32)
            self._image.setDevicePixelRatio(self.devicePixelRatioF())
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        palette = self._session.palette
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(palette.canvas))
            if self.picture is not None:
                painter.drawImage(0, 0, self._image)
                return
            painter.setPen(QColor(palette.muted))
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            painter.drawText(self.rect().adjusted(48, 12, -48, -12), flags, self.fault or self.message)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.redraw()

    def showEvent(self, event: QShowEvent) -> None:
        self.redraw()

    def hideEvent(self, event: QHideEvent) -> None:
        self._next.stop()
        self._clock = None

    def pixel_at(self, position: QPointF) -> Reals:
        return np.array((position * self.devicePixelRatioF()).toTuple())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed, self._dragged = event.position(), False
        self._held = self.tile_at(self.pixel_at(event.position()))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None or not event.buttons():
            self.hovered.emit(self.pixel_at(event.position()))
            return
        step = event.position() - self._pressed
        if self._held is None or (not self._dragged and step.manhattanLength() < _DRAG_PIXELS):
            return
        self._pressed, self._dragged = event.position(), True
        camera, height = self._held.figure.camera, self._held.lens.rect.height / self.devicePixelRatioF()
        orbit = self.orbits.get(camera, self._held.orbit)
        turning = event.buttons() == Qt.MouseButton.LeftButton and not event.modifiers()
        self.orbits[camera] = (
            orbit.turned(step.x(), step.y()) if turning else orbit.panned(step.x() / height, step.y() / height)
        )
        self.redraw()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed is not None and not self._dragged and event.button() == Qt.MouseButton.LeftButton:
            self.clicked.emit(self.pixel_at(event.position()), bool(event.modifiers()))
        self._pressed, self._held = None, None

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.double_clicked.emit(self.pixel_at(event.position()))

    def wheelEvent(self, event: QWheelEvent) -> None:
        pixel = self.pixel_at(event.position())
        if (tile := self.tile_at(pixel)) is not None:
            rect = tile.lens.rect
            x, y = (pixel - (rect.left + rect.width / 2, rect.top + rect.height / 2)) / rect.height
            self.orbits[tile.figure.camera] = tile.orbit.zoomed(1.0015 ** event.angleDelta().y(), (x, y))
            self.redraw()
