"""Answering the session's request to pick something, with a preview under the pointer."""

from typing import Any

from PySide6.QtCore import QEvent, QObject, QPoint, QRect, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QRubberBand

from .....solvers.core.arrays import Reals
from .....solvers.model.schema.selection import Place
from ....scene.model_figure import ModelFigure
from ....scene.picking import Picker
from ....state.requests import Picked
from ....state.session import Session
from .canvas import REACH, Canvas
from .state import ViewState


class Picking(QObject):
    """Also keeps the session's highlights and marks on whatever the canvas shows."""

    def __init__(self, session: Session, canvas: Canvas) -> None:
        super().__init__(canvas)
        self._session, self._canvas, self._state = session, canvas, ViewState.of(session)
        self._preview: Any = None
        self._anchor: Reals | None = None
        self._corner = QPoint()
        self._band = QRubberBand(QRubberBand.Shape.Rectangle, canvas)
        canvas.installEventFilter(self)
        canvas.hovered.connect(self._hover)
        canvas.clicked.connect(self._click)
        session.pick_changed.connect(self._restart)
        session.highlight_changed.connect(self.mark)
        self._state.marks_changed.connect(self.mark)

    def mark(self) -> None:
        on = self._preview
        preview = () if on is None else (Place.model_construct(**({"name": on} if isinstance(on, str) else on)),)
        for figure in self._canvas.scene.figures if self._canvas.scene else ():
            figure.mark(preview or self._session.highlighted, self._state.marks)
        self._canvas.redraw()

    def _restart(self) -> None:
        self._anchor = None
        self._band.hide()
        self._show(None)
        self._canvas.setCursor(Qt.CursorShape.ArrowCursor if self._session.pick is None else Qt.CursorShape.CrossCursor)

    def _show(self, picked: Picked | None) -> None:
        if (on := picked and picked.on) != self._preview:
            self._preview = on
            self.mark()

    def _picker(self) -> Picker | None:
        """Only on the session's present mesh, since an answer may name one of its nodes."""
        canvas = self._canvas
        if self._session.pick is None or canvas.scene is None:
            return None
        tile = canvas.scene.tiles(canvas.viewpoint)[0]
        if not isinstance(tile.figure, ModelFigure) or tile.figure.site.mesh is not self._session.mesh:
            return None
        return Picker(tile.figure, tile.lens, REACH * canvas.devicePixelRatioF())

    def _under(self, pixel: Reals) -> Picked | None:
        picker, request = self._picker(), self._session.pick
        if picker is None or request is None:
            return None
        return picker.at(request.kind, pixel) if self._anchor is None else picker.box(self._anchor, pixel)

    def _hover(self, pixel: Reals) -> None:
        self._show(self._under(pixel))

    def _click(self, pixel: Reals) -> None:
        if (picked := self._under(pixel)) is not None:
            self._session.finish_pick(picked)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """While a box is wanted, the left button drags one instead of turning the model."""
        if not isinstance(event, QMouseEvent) or self._session.pick is None or self._session.pick.kind != "box":
            return False
        pixel, place = self._canvas.pixel_at(event.position()), event.position().toPoint()
        if event.type() == QEvent.Type.MouseButtonPress and event.button() == Qt.MouseButton.LeftButton:
            self._anchor, self._corner = pixel, place
        elif self._anchor is None:
            return False
        elif event.type() == QEvent.Type.MouseMove:
            picker = self._picker()
            self._band.setGeometry(QRect(self._corner, place).normalized())
            self._band.setVisible(picker is not None and not picker.boxes_on_the_plane)
            self._hover(pixel)
        elif event.type() == QEvent.Type.MouseButtonRelease:
            self._click(pixel)
            self._restart()
        return True
