"""pyvistaqt's widget, set up for speed and to leave the mouse to the canvas round it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QMouseEvent, QOpenGLContext, QSurfaceFormat
from PySide6.QtWidgets import QApplication, QWidget
from pyvistaqt import QtInteractor

from .....solvers.core.arrays import Reals
from ....scene.camera import Projection
from ....scene.colours import blend, rgb
from ....scene.scene import NoOpenGL
from ....scene.viewport import THEME
from ....state.palette import Palette

_AXES_SIZE, _AXES_MARGIN = 76, 0


def check_opengl() -> None:
    """Without OpenGL 3.2, VTK would crash at the first picture."""
    context, wanted = QOpenGLContext(), QSurfaceFormat()
    wanted.setVersion(3, 2)
    wanted.setProfile(QSurfaceFormat.OpenGLContextProfile.CoreProfile)
    context.setFormat(wanted)
    if not context.create() or (context.format().majorVersion(), context.format().minorVersion()) < (3, 2):
        raise NoOpenGL


class Interactor(QtInteractor):  # type: ignore[misc]
    """The camera widget costs a seventh of a frame in software, so it comes up only under the pointer.

    `turned` is told from which direction the widget asks to look, and `changed` when it comes or goes.
    """

    def __init__(self, parent: QWidget, turned: Callable[[Reals], None], changed: Callable[[], None]) -> None:
        super().__init__(auto_update=False, multi_samples=0, lighting="none", theme=THEME)
        # As a native child it alone is drawn for each frame; otherwise the whole window would go through OpenGL.
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontCreateNativeWidgetSiblings)
        self.setAttribute(Qt.WidgetAttribute.WA_DontCreateNativeAncestors)
        self.setAttribute(Qt.WidgetAttribute.WA_NativeWindow)
        self.setParent(parent)
        self.setAcceptDrops(False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.iren.interactor.SetInteractorStyle(None)
        self._turned, self._changed, self._axes_held, self._over_axes = turned, changed, False, False
        self._offers_axes = False
        self._axes = self.add_camera_orientation_widget(animate=False)
        self._axes_style: tuple[Palette, float] | None = None
        self._axes.GetRepresentation().AnchorToLowerLeft()

    @contextmanager
    def on_show_unseen(self) -> Iterator[None]:
        """OpenGL starts only for a widget on show. For the while, one pixel of it lies in the window's corner."""
        parent = self.parentWidget()
        self.setParent(self.window())
        self.move(1 - self.width(), 1 - self.height())
        self.show()
        try:
            yield
        finally:
            self.setParent(parent)  # which hides it
            self.setGeometry(parent.rect())

    def offer_axes(self, projection: Projection | None, palette: Palette) -> bool:
        """Turn the camera widget as the structure is turned, or with None withhold it. Returns whether it is up."""
        self._offers_axes = projection is not None
        is_up = self._offers_axes and (self._over_axes or self._axes_held)
        if is_up != bool(self._axes.GetEnabled()):
            self._axes.SetEnabled(is_up)
        if projection is None or not is_up:
            return False
        camera = self.renderer.camera
        camera.focal_point, camera.position, camera.up = (0, 0, 0), projection.basis[2], projection.basis[1]
        if self._axes_style != (style := (palette, self.devicePixelRatioF())):
            self._axes_style, shape = style, self._axes.GetRepresentation()
            shape.SetSize(*[round(_AXES_SIZE * style[1])] * 2)
            shape.SetPadding(*[round(_AXES_MARGIN * style[1])] * 2)
            shape.GetContainerProperty().SetColor(*rgb(palette.muted) / 255)
            for axis in "XYZ":
                getattr(shape, f"Set{axis}AxisColor")(*rgb(blend(palette.muted, "#ffffff", 0.55)) / 255)
        self._axes.SquareResize()
        return True

    def _is_on_axes(self, event: QMouseEvent) -> bool:
        reach, at = _AXES_SIZE + _AXES_MARGIN, event.position()
        return bool(self._offers_axes and at.x() < reach and at.y() > self.height() - reach)

    def _to_axes(self, event: QMouseEvent, handler: Callable[[QMouseEvent], None]) -> None:
        before = self.renderer.camera.direction
        handler(event)
        if not np.allclose(before, after := self.renderer.camera.direction):
            self._turned(-np.array(after))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._axes_held = self._over_axes and event.button() == Qt.MouseButton.LeftButton
        if self._axes_held:
            super().mouseMoveEvent(event)
            super().mousePressEvent(event)
        else:
            event.ignore()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        was_over, self._over_axes = self._over_axes, not event.buttons() and self._is_on_axes(event)
        if was_over != self._over_axes:
            self._changed()
        if self._axes_held or self._over_axes:
            self._to_axes(event, super().mouseMoveEvent)
        event.setAccepted(self._axes_held)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._axes_held:
            self._axes_held = False
            self._to_axes(event, super().mouseReleaseEvent)
        else:
            event.ignore()

    def leaveEvent(self, event: QEvent) -> None:
        self._over_axes = False
        self._changed()

    def _pass_on(self, event: QEvent) -> None:
        event.ignore()

    mouseDoubleClickEvent = wheelEvent = keyPressEvent = keyReleaseEvent = _pass_on
