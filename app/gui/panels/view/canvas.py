"""A widget that plays a scene, and lets it be turned, moved and zoomed."""

import time
from collections.abc import Generator, Sequence
from contextlib import suppress
from functools import partial
from itertools import product

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QHideEvent, QMouseEvent, QPainter, QPaintEvent, QResizeEvent, QShowEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from .....solvers.core.arrays import Reals
from ....scene.camera import Orbit
from ....scene.figure import Marks
from ....scene.picking import Picker
from ....scene.plotter import ScenePlotter
from ....scene.scene import Frame, Scene, Tile, Viewpoint
from ....scene.surface_figure import SurfaceFigure
from ....state.messages import message_for
from ....state.session import Session
from ...workers.pacing import PacedTimer
from .interactor import Interactor, check_opengl

_FRAME_SECONDS = 1 / 60
_REST_MILLISECONDS = 160
# Time for Qt to paint the widget between the steps of showing it, and of warming up.
_SHOWING_MILLISECONDS, _WARMING_MILLISECONDS = 15, 5
_LONGEST_STEP = 0.25
# Drawing in software would take a core from a running solve, so a frame is followed by a rest this many times as long.
_BUSY_REST = 4
_DRAG_PIXELS = 4
_REACH = 12
_LEFT, _RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton


class Canvas(QWidget):
    clicked = Signal(object, bool)
    """The pixel, and whether Ctrl or Shift was down."""
    double_clicked = Signal(object)
    right_clicked = Signal(object)
    hovered = Signal(object)
    """The pixel, or None when the pointer leaves."""
    box_dragged = Signal(object, object, bool, bool)
    """Two pixels, whether the button is released, and whether Ctrl was down."""
    advanced = Signal()

    def __init__(self, session: Session, orbits: dict[str, Orbit]) -> None:
        super().__init__()
        self._session, self.orbits = session, orbits
        self.scene: Scene | None = None
        self.marks = Marks()
        self.wants_box = False
        """Whether a drag draws a box even without Shift."""
        self.plotter: ScenePlotter | None = None
        self.progress, self.speed, self.playing = 0.0, 1.0, True
        self.frames_drawn = 0
        self.message = ""
        """Shown when there is no scene."""
        self.fault = ""
        """Why nothing can be drawn."""
        self._boxing = self._half_drawn = False
        self._drawn: Scene | None = None
        self._warming: Generator[bool, None, None] | None = None
        self._held: Tile | None = None
        self._clock: float | None = None
        self._pressed: QPointF | None = None
        self._dragged = False
        self._next = PacedTimer(self, self._tick)
        self._rest = QTimer(self, singleShot=True, interval=_REST_MILLISECONDS)
        self._rest.timeout.connect(self._polish)
        self.setMouseTracking(True)
        self.setMinimumSize(200, 140)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAccessibleName("3D view")

    def show_scene(self, scene: Scene | None, message: str = "") -> None:
        self.scene, self.message, self.fault = scene, message, ""
        if scene is not None:
            self._end_warming()
        elif self.warming:
            self.update()  # for the message
        else:
            self._blank()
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
        return next((tile for tile in tiles if tile.projection.rect.holds(*pixel)), None)

    def mode_at(self, pixel: Reals) -> int | None:
        tile = self.tile_at(pixel)
        reach = _REACH * self.devicePixelRatioF()
        return None if tile is None else tile.figure.mode_at(tile.projection, pixel, reach)

    def picker(self, pixel: Reals) -> Picker | None:
        """For the structure in the tile at this pixel."""
        tile = self.tile_at(pixel)
        if tile is None or self.plotter is None or not isinstance(tile.figure, SurfaceFigure):
            return None
        hit = partial(self.plotter.hit, tile.figure)
        return Picker(tile.figure, tile.projection, hit, _REACH * self.devicePixelRatioF())

    def pixel_of(self, point: Sequence[float]) -> QPoint:
        """Where a point of the model at rest is seen, in the widget's own coordinates."""
        assert self.scene is not None
        tile = self.scene.tiles(self.viewpoint)[0]
        assert tile.figure.placement is not None
        x, y = tile.projection.project(tile.figure.placement.place(np.array(point))) / self.devicePixelRatioF()
        return QPoint(round(x), round(y))

    def _tick(self) -> None:
        if self._warming is not None and next(self._warming, False):
            self._next.start(_WARMING_MILLISECONDS)
            return
        self._end_warming()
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
        if self._next.isActive():
            return
        if self.moving:
            pause = max(_FRAME_SECONDS - spent, _BUSY_REST * spent if self._session.busy else 0.001)
            self._next.start(round(1000 * min(pause, _LONGEST_STEP)))
        else:
            self._rest.start()

    def _polish(self) -> None:
        """Software smooths edges at a third of the frame rate, so it waits until the picture and the solver rest."""
        if self.scene is None or self.moving or self.fault or not self.isVisible():
            return
        if self._session.busy:
            self._rest.start()
        elif self.plotter is not None and self.plotter.is_software:
            self._draw(resting=True)

    def warm_up(self, samples: Sequence[Scene]) -> None:
        """Start OpenGL and draw these unseen, so that the first scene need not wait for shaders. Its coming ends it."""
        self._warming = self._warming_steps(samples)
        self.redraw()

    @property
    def warming(self) -> bool:
        return self._warming is not None

    def _warming_steps(self, samples: Sequence[Scene]) -> Generator[bool, None, None]:
        # A fault will come again, where it can be shown.
        with suppress(Exception):
            check_opengl()
            yield True
            plotter = self._started()
            yield True
            with plotter.plotter.on_show_unseen():
                yield True
                # Smooth edges have shaders of their own. It ends as the first scene will begin.
                for smooth, scene in product((False, True, False), samples):
                    for _ in plotter.render_piecemeal(Frame(scene, self.viewpoint, smooth=smooth)):
                        yield True

    def _end_warming(self) -> None:
        if self._warming is not None:
            self._warming.close()
            self._warming = None
            self._blank()

    def _started(self) -> ScenePlotter:
        if self.plotter is None:
            check_opengl()
            interactor = Interactor(self, self._face, self.redraw)
            interactor.hide()
            interactor.setGeometry(self.rect())
            self.plotter = ScenePlotter(interactor)
        return self.plotter

    def _face(self, toward: Reals) -> None:
        if self.scene is not None:
            tile = self.scene.tiles(self.viewpoint)[0]
            self.orbits[tile.figure.camera] = tile.orbit.facing(toward)
            self.redraw()

    def _draw(self, resting: bool) -> None:
        assert self.scene is not None
        try:
            plotter, scene, viewpoint = self._started(), self.scene, self.viewpoint
            if plotter.plotter.isHidden():
                # Its context must be made by being shown: one made earlier would not be shared with the window's.
                # That takes as long as a first picture, which therefore waits for the next turn.
                plotter.set_ground(scene.look.palette.canvas)
                plotter.plotter.show()
                self._next.start(_SHOWING_MILLISECONDS)
                return
            tile = scene.tiles(viewpoint)[0]
            # The widget knows only the scene's axes, which for a tilted plate are not the model's.
            upright = tile.figure.placement is not None and np.allclose(tile.figure.placement.axes, np.eye(3))
            offered = tile.projection if upright and not scene.trace and not scene.spectrum else None
            plotter.overlay.has_axes_widget = plotter.plotter.offer_axes(offered, scene.look.palette)
            plotter.prepare(
                Frame(scene, viewpoint, self.progress, resting or not plotter.is_software, marks=self.marks)
            )
            # Beside other work, making a new scene's actors and rendering them take a turn each.
            self._half_drawn = scene is not self._drawn and self._session.busy and not self._half_drawn
            if self._half_drawn:
                self.redraw()
                return
            plotter.plotter.render_window.Render()
        except Exception as error:  # the timer would otherwise repeat it for ever
            self.fault = message_for(error)
            self._blank()
        else:
            self._drawn, self.frames_drawn = scene, self.frames_drawn + 1

    def _blank(self) -> None:
        self._drawn = None
        if self.plotter is not None:
            self.plotter.plotter.hide()
            self.plotter.clear()
        self.update()

    def shut(self) -> None:
        """Free OpenGL while the window still stands."""
        self._end_warming()
        self.scene = self._drawn = None
        if self.plotter is not None:
            plotter, self.plotter = self.plotter, None
            plotter.close()

    def paintEvent(self, event: QPaintEvent) -> None:
        palette = self._session.palette
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(palette.canvas))
            painter.setPen(QColor(palette.muted))
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            painter.drawText(self.rect().adjusted(48, 12, -48, -12), flags, self.fault or self.message)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self.plotter is not None and self.plotter.plotter.parent() is self:  # it is elsewhere while warming up
            self.plotter.plotter.setGeometry(self.rect())
        self.redraw()

    def leaveEvent(self, event: QEvent) -> None:
        self.hovered.emit(None)

    def showEvent(self, event: QShowEvent) -> None:
        self.redraw()

    def hideEvent(self, event: QHideEvent) -> None:
        self._clock = None

    def pixel_at(self, position: QPointF) -> Reals:
        return np.array((position * self.devicePixelRatioF()).toTuple())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed, self._dragged = event.position(), False
        self._held = self.tile_at(self.pixel_at(event.position()))
        shifted = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        self._boxing = event.button() == _LEFT and (self.wants_box or shifted)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None or not event.buttons():
            self.hovered.emit(self.pixel_at(event.position()))
            return
        step = event.position() - self._pressed
        if self._held is None or (not self._dragged and step.manhattanLength() < _DRAG_PIXELS):
            return
        if self._boxing:
            self._dragged = True
            self._tell_box(event, released=False)
            return
        self._pressed, self._dragged = event.position(), True
        camera, height = self._held.figure.camera, self._held.projection.rect.height / self.devicePixelRatioF()
        orbit = self.orbits.get(camera, self._held.orbit)
        turning = event.buttons() == _LEFT and not event.modifiers()
        self.orbits[camera] = (
            orbit.turned(step.x(), step.y()) if turning else orbit.panned(step.x() / height, step.y() / height)
        )
        self.redraw()

    def _tell_box(self, event: QMouseEvent, released: bool) -> None:
        assert self._pressed is not None
        adding = bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
        self.box_dragged.emit(self.pixel_at(self._pressed), self.pixel_at(event.position()), released, adding)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None:
            return
        if self._dragged and self._boxing:
            self._tell_box(event, released=True)
        elif not self._dragged and event.button() == _LEFT:
            self.clicked.emit(self.pixel_at(event.position()), bool(event.modifiers()))
        elif not self._dragged and event.button() == _RIGHT:
            self.right_clicked.emit(self.pixel_at(event.position()))
        self._pressed, self._held = None, None

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.double_clicked.emit(self.pixel_at(event.position()))

    def wheelEvent(self, event: QWheelEvent) -> None:
        pixel = self.pixel_at(event.position())
        if (tile := self.tile_at(pixel)) is not None:
            rect = tile.projection.rect
            x, y = (pixel - (rect.left + rect.width / 2, rect.top + rect.height / 2)) / rect.height
            self.orbits[tile.figure.camera] = tile.orbit.zoomed(1.0015 ** event.angleDelta().y(), (x, y))
            self.redraw()
