"""Shapes moving side by side, for a tool's own window."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from ....export.animation import Film
from ....scene.look import Look
from ....scene.subjects import shapes_scene
from ....state.requests import ShownShape
from ....state.session import Session
from ...widgets.basics import STRETCH, across, down, tool_button
from .canvas import Canvas
from .export_dialog import AnimationDialog
from .state import Subject


class ShapesView(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.canvas = session, Canvas(session, {})
        self._shapes: tuple[ShownShape, ...] = ()
        self.export_button = tool_button("mdi6.tray-arrow-down", "Export as an animation or a picture", self._export)
        self.setLayout(layout := across(self.canvas, down(self.export_button, STRETCH), spacing=2))
        layout.setStretch(0, 1)
        self.export_button.hide()
        session.palette_changed.connect(self._dress)

    @property
    def settled(self) -> bool:
        return self.canvas.settled

    def show_shapes(self, shapes: Sequence[ShownShape]) -> None:
        self._shapes = tuple(shapes)
        self.export_button.setVisible(bool(shapes))
        self._dress()

    def _export(self) -> None:
        subject, film = Subject.of_shapes(self._shapes), Film(orbits=dict(self.canvas.orbits))
        AnimationDialog(self._session, subject, Look(), film, self).open()

    def _dress(self) -> None:
        self.canvas.show_scene(shapes_scene(self._shapes, Look(self._session.palette)) if self._shapes else None)
