"""The pointer on the structure: answering the session's request to pick, selecting, and probing values."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QObject, Qt

from .....solvers.core.arrays import Reals
from .....solvers.model.schema.selection import Place
from ....scene.figure import Marks, Probe
from ....scene.model_figure import ModelFigure
from ....scene.picking import Picker
from ....scene.surface_figure import SurfaceFigure
from ....state.requests import Picked
from ....state.session import Session
from .canvas import Canvas
from .state import ViewState

# More would hide the structure.
_MOST_PROBES = 8


def places_of(ons: Sequence[Any]) -> tuple[Place, ...]:
    """From the form that a model file has."""
    return tuple(Place.model_construct(**({"name": on} if isinstance(on, str) else _frozen(on))) for on in ons)


def _frozen(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _frozen(entry) for key, entry in value.items()}
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


class Picking(QObject):
    """Also keeps the session's highlights and marks on whatever the canvas shows."""

    def __init__(self, session: Session, canvas: Canvas) -> None:
        super().__init__(canvas)
        self._session, self._canvas, self._state = session, canvas, ViewState.of(session)
        self._preview: Any = None
        self._probe: Probe | None = None
        self._mode: int | None = None
        self._box: tuple[Reals, Reals] | None = None
        canvas.hovered.connect(self._hover)
        canvas.clicked.connect(self._click)
        canvas.box_dragged.connect(self._drag_box)
        session.pick_changed.connect(self._restart)
        session.highlight_changed.connect(self.mark)
        self._state.marks_changed.connect(self.mark)

    def mark(self) -> None:
        state = self._state
        own = places_of([*state.selection, *([] if self._preview is None else [self._preview])])
        probes = state.probes + ((self._probe,) if self._probe and self._probe not in state.probes else ())
        places = own if self._preview else self._session.highlighted or own
        marks = Marks(places, state.marks, probes if self._reads_values else (), self._mode, self._box)
        self._canvas.marks = marks
        self._canvas.redraw()

    @property
    def _reads_values(self) -> bool:
        """Whether a click probes. Among several modes it chooses one, and on a model without a legend it selects."""
        figures = self._canvas.scene.figures if self._canvas.scene else ()
        if self._session.pick is not None or len(figures) != 1:
            return False
        return isinstance(figures[0], SurfaceFigure) and figures[0].legend is not None

    def _restart(self) -> None:
        request, self._preview, self._box = self._session.pick, None, None
        self._canvas.wants_box = request is not None and request.kind == "box"
        self._canvas.setCursor(Qt.CursorShape.ArrowCursor if request is None else Qt.CursorShape.CrossCursor)
        self._state.select([])

    def picker(self, pixel: Reals) -> Picker | None:
        """A request is answered only on the session's present mesh, since the answer may name one of its nodes."""
        picker = self._canvas.picker(pixel)
        if picker is None or self._session.pick is None:
            return picker
        return (
            picker if isinstance(picker.figure, ModelFigure) and picker.figure.site.mesh is self._session.mesh else None
        )

    def _probe_at(self, pixel: Reals) -> Probe | None:
        picker = self.picker(pixel) if self._reads_values else None
        return picker.figure.probe(hit) if picker and (hit := picker.hit(pixel)) else None

    def _hover(self, pixel: Reals | None) -> None:
        before, request = (self._preview, self._probe, self._mode), self._session.pick
        self._preview = self._probe = self._mode = None
        if pixel is not None and request is None:
            self._probe, self._mode = self._probe_at(pixel), self._canvas.mode_at(pixel)
        elif pixel is not None and request is not None and (picker := self.picker(pixel)):
            self._preview = (picked := picker.at(request.kind, pixel)) and picked.on
        if before != (self._preview, self._probe, self._mode):
            self.mark()

    def _click(self, pixel: Reals, adding: bool) -> None:
        picker, request, state = self.picker(pixel), self._session.pick, self._state
        if picker is None:
            return
        if request is not None:
            self._take(picker.at(request.kind, pixel), adding and request.kind != "node")
        elif self._reads_values and not (adding and isinstance(picker.figure, ModelFigure)):
            probe = self._probe_at(pixel)
            others = [other for other in state.probes if probe and other.point != probe.point]
            state.pin([*others, probe][-_MOST_PROBES:] if probe and len(others) == len(state.probes) else others)
        elif isinstance(picker.figure, ModelFigure):
            self._take(picker.anything_at(pixel), adding)

    def _drag_box(self, first: Reals, second: Reals, released: bool, adding: bool) -> None:
        picker = self.picker(first)
        picked = None if picker is None else picker.box(first, second)
        self._preview = None if released or picked is None else picked.on
        self._box = None if released or picker is None or picker.boxes_on_the_plane else (first, second)
        if released and (self._session.pick is None or self._session.pick.kind == "box"):
            self._take(picked, adding)
        self.mark()

    def _take(self, picked: Picked | None, adding: bool) -> None:
        """While `adding`, a request stays open."""
        selection = self._state.selection
        if picked is None:
            self._state.select(selection if adding or self._session.pick else [])
        elif adding:
            others = [on for on in selection if on != picked.on]
            self._state.select(others if picked.on in selection else [*others, picked.on])
        elif self._session.pick is None:
            self._state.select([picked.on])
        elif selection:
            self.answer([picked.on])
        else:
            self._session.finish_pick(picked)

    def answer(self, more: Sequence[Any] = ()) -> None:
        """Give the request all that is selected."""
        selection = self._state.selection
        if ons := [*selection, *(on for on in more if on not in selection)]:
            self._session.finish_pick(Picked(ons[0] if len(ons) == 1 else ons))
