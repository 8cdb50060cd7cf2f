"""A live plot: it redraws at a pace the window can afford, answers the mouse, and exports itself."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QHelpEvent, QMouseEvent, QPaintEvent, QResizeEvent, QShowEvent, QWheelEvent
from PySide6.QtWidgets import QMenu, QToolTip

from ....solvers.core.errors import InputError
from ...figures.figure import Figure
from ...state.session import Session
from ..widgets.basics import plain_tip, tool_button
from ..widgets.files import ask_save_path
from ..workers.pacing import PacedTimer
from .canvas import Canvas
from .saving import save_numbers, save_picture

_LEAST_WAIT, _LONGEST_WAIT = 0.03, 0.4
# After a redraw, wait this many times as long as it took; and longer while a solve needs the cores.
_REST, _BUSY_REST = 4, 10
_DRAG_PIXELS = 4
_FORMATS = {".png": "Picture (PNG)", ".svg": "Drawing (SVG)", ".csv": "Data (CSV)"}


@dataclass(frozen=True)
class DragHandle:
    """Something that can be dragged. Both calls get the pointer's x and y."""

    cursor: Qt.CursorShape
    move: Callable[[float, float], object]
    drop: Callable[[], object] = lambda: None


class Chart(Canvas):
    """Subclasses say what to `compose`, and call `refresh` whenever it may have changed."""

    zooms_up = True
    """Whether the wheel zooms y as well as x."""

    def __init__(self, session: Session, title: str) -> None:
        super().__init__(session.palette)
        self.session, self.title = session, title
        self.setAccessibleName(title)
        self.outdated = True
        self._cost = self._drawn_at = 0.0
        self._pressed: QPointF | None = None
        self._handle: DragHandle | None = None
        self._dragging = False
        self._timer = PacedTimer(self, self.redraw)
        self.button = tool_button("mdi6.tray-arrow-down", "Save this plot as a picture or as data", self._offer_export)
        self.button.setParent(self)
        self.button.setFixedSize(22, 20)
        session.palette_changed.connect(self._recolour)
        session.opened.connect(self.fit_view)

    def compose(self, whole: bool = False) -> Figure:
        """What to show now. For an export, `whole` asks that no points be left out for speed."""
        raise NotImplementedError

    def handle_at(self, pixel: QPointF) -> DragHandle | None:
        """What a drag from here moves. With nothing, it pans."""
        return None

    def click_at(self, pixel: QPointF, adding: bool) -> None:
        """`adding`: Ctrl or Shift is held."""

    def double_click_at(self, pixel: QPointF) -> None:
        self.fit_view()

    def tip_at(self, pixel: QPointF) -> str:
        """The numbers of the point under the pointer, from the topmost series that has one there."""
        figure = self.figure
        for series in reversed(figure.series):
            has_points = series.name and len(series.x) == len(series.y)
            if has_points and (row := self.nearest(pixel, series.x, series.y)) is not None:
                point = (figure.x.label, series.x[row]), (figure.y.label, series.y[row])
                return "\n".join([series.name, *(f"{label}: {value:.6g}" for label, value in point if label)])
        return ""

    def extend_menu(self, menu: QMenu, pixel: QPointF) -> None:
        """Add to the top of the right-click menu."""

    def refresh(self) -> None:
        self.outdated = True
        if self.isVisible() and not self._timer.isActive():
            rest = min((_BUSY_REST if self.session.busy else _REST) * self._cost, _LONGEST_WAIT)
            rest -= time.perf_counter() - self._drawn_at
            self._timer.start(round(1000 * max(rest, _LEAST_WAIT)))

    def _recolour(self) -> None:
        """With the rest of the window, and not a moment after it."""
        self.outdated = True
        if self.isVisible():
            self.redraw()

    def redraw(self) -> None:
        started = time.perf_counter()
        self._timer.stop()
        self.outdated, self.colours = False, self.session.palette
        self.held = self._dragging
        self.draw(self.compose())
        self.button.setVisible(bool(self.figure.series))
        self._drawn_at = time.perf_counter()
        self._cost = self._drawn_at - started

    def paintEvent(self, event: QPaintEvent) -> None:
        started = time.perf_counter()
        super().paintEvent(event)
        self._cost = max(self._cost, time.perf_counter() - started)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self.outdated:
            self.redraw()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if event is not None:
            self.button.move(self.width() - self.button.width() - 2, 0)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.figure.series and event.button() in (Qt.MouseButton.LeftButton, Qt.MouseButton.MiddleButton):
            self._pressed = event.position()
            left = event.button() == Qt.MouseButton.LeftButton
            self._handle = self._handle_inside(self._pressed) if left else None

    def _handle_inside(self, pixel: QPointF) -> DragHandle | None:
        return self.handle_at(pixel) if self.figure.series and self.frame.contains(pixel) else None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        pixel = event.position()
        if self._pressed is None:
            handle = self._handle_inside(pixel)
            self.viewport().setCursor(handle.cursor if handle else Qt.CursorShape.ArrowCursor)
        elif self._dragging or (pixel - self._pressed).manhattanLength() >= _DRAG_PIXELS:
            self._dragging = True
            if self._handle is None:
                self._pan(self._pressed, pixel)
                self._pressed = pixel
            else:
                self._handle.move(*self.value_at(pixel))
                self.refresh()

    def _pan(self, start: QPointF, end: QPointF) -> None:
        (x0, y0), (x1, y1) = self.place_at(start), self.place_at(end)
        left, right, bottom, top = self.limits
        self.show_range(left + x0 - x1, right + x0 - x1, bottom + y0 - y1, top + y0 - y1)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pressed, handle, dragged = self._pressed, self._handle, self._dragging
        self._pressed, self._handle, self._dragging = None, None, False
        if dragged and handle is not None:
            handle.drop()
            self.redraw()
        elif pressed is not None and not dragged and event.button() == Qt.MouseButton.LeftButton:
            adding = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier
            self.click_at(pressed, bool(event.modifiers() & adding))
        self.held = False

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.figure.series and event.button() == Qt.MouseButton.LeftButton:
            self.double_click_at(event.position())

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Zoom about the pointer; over an axis, only that axis."""
        pixel, frame, factor = event.position(), self.frame, 0.998 ** event.angleDelta().y()
        (x, y), (left, right, bottom, top) = self.place_at(pixel), self.limits
        across = factor if pixel.x() >= frame.left() else 1.0
        up = factor if pixel.y() <= frame.bottom() and (self.zooms_up or across == 1) else 1.0
        self.show_range(x + (left - x) * across, x + (right - x) * across, y + (bottom - y) * up, y + (top - y) * up)

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            tip = self.tip_at(QPointF(event.pos())) if self.figure.series else ""
            QToolTip.showText(event.globalPos(), plain_tip(tip) if tip else "", self)
            return True
        return bool(super().viewportEvent(event))

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if self.figure.series:
            menu = QMenu(self)
            self.extend_menu(menu, QPointF(event.pos()))
            menu.addAction("Fit the view to the data", self.fit_view).setEnabled(not self.following)
            menu.addSeparator()
            self._add_exports(menu).popup(event.globalPos())

    def _offer_export(self) -> None:
        self._add_exports(QMenu(self)).popup(self.button.mapToGlobal(self.button.rect().bottomLeft()))

    def _add_exports(self, menu: QMenu) -> QMenu:
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for suffix, name in _FORMATS.items():
            menu.addAction(f"Save {name[0].lower()}{name[1:]}…", partial(self._export, suffix))
        return menu

    def _export(self, suffix: str) -> None:
        stem = "-".join([Path(self.session.document.name).stem, *self.title.lower().split()]).strip("-")
        path = ask_save_path(self, f"Save {self.title.lower()}", stem + suffix, f"{_FORMATS[suffix]} (*{suffix})")
        if path is None:
            return
        path = path if path.suffix.lower() in _FORMATS else path.with_name(path.name + suffix)
        try:
            self.save(path)
        except InputError as error:
            self.session.failed.emit(str(error))
        else:
            self.session.noticed.emit(f"Saved {path.name}")

    def save(self, path: Path) -> None:
        if path.suffix.lower() == ".csv":
            save_numbers(self.compose(whole=True), path)
        else:
            save_picture(self.compose(), self.session.palette, path, None if self.following else self.limits)


class FigureChart(Chart):
    """Shows whatever a function makes."""

    def __init__(self, session: Session, title: str, make: Callable[[bool], Figure]) -> None:
        super().__init__(session, title)
        self._make = make

    def compose(self, whole: bool = False) -> Figure:
        return self._make(whole)
