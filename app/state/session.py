"""Everything the window shows, with a signal for each change. Widgets subscribe; all of it is on the GUI thread."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from ...solvers.analysis.modal import Prepared
from ...solvers.eigen.events import Accepted, Event, Expected
from ...solvers.mesh.mesh import Mesh
from ...solvers.model.files import Files, PackedFiles
from ...solvers.model.model import Model
from ...solvers.model.schema.selection import Place
from ...solvers.results.response import Response
from ...solvers.results.study import Mode, Study
from .document import Document
from .modeset import ModeSet
from .palette import LIGHT, Palette
from .requests import Activity, Picked, PickKind, PickRequest, ShownShape


class Session(QObject):
    opened = Signal()
    model_changed = Signal()
    preview_changed = Signal()
    count_changed = Signal()
    history_reset = Signal()
    events_arrived = Signal(object)
    modes_changed = Signal()
    stale_changed = Signal()
    response_changed = Signal()
    partners_changed = Signal()
    selection_changed = Signal()
    activity_changed = Signal()
    pick_changed = Signal()
    highlight_changed = Signal()
    shown_changed = Signal()
    palette_changed = Signal()
    solve_requested = Signal()
    failed = Signal(str)
    noticed = Signal(str)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.document = Document(self)
        self.palette: Palette = LIGHT
        self.scheduler = ""
        self.model: Model | None = None
        self.meshed_model: Model | None = None
        self.mesh: Mesh | None = None
        self.prepared: Prepared | None = None
        self.obstacle: str | None = None
        """Why the model cannot be meshed or assembled."""
        self.band_count: int | None = None
        self.counting = False
        self.solving: Prepared | None = None
        self.history: list[Event] = []
        self.expected: int | None = None
        self.results: ModeSet | None = None
        self.study: Study | None = None
        self.previous: Study | None = None
        """The last run of a different model, kept for comparison."""
        self.partners: Mapping[int, Mode] | None = None
        """For the index of each mode of the study, the mode of the previous run that has its shape."""
        self.stale = False
        self.response: Response | None = None
        """The last one worked out, which may be out of date."""
        self.response_problem = ""
        self.responding = False
        self.selected: tuple[int, ...] = ()
        self.preferred: int | None = None
        """The mode to select when a solve ends, unless the user has chosen one meanwhile."""
        self.activities: list[Activity] = []
        self.pick: PickRequest | None = None
        self.highlighted: tuple[Place, ...] = ()
        self.shown: tuple[ShownShape, ...] = ()
        self._accepted: list[Accepted] = []
        self._user_chose = False
        self.document.changed.connect(self._follow_document)

    def open(self, text: str, name: str, files: Files, path: Path | None = None, *, unsaved: bool = False) -> None:
        self.abandon_work()
        self.cancel_pick()
        self.highlight(())
        self.model, self.solving, self.preferred, self.previous = None, None, None, None
        self.responding = False
        self.set_study(None)
        self.set_preview(None, None)
        self.opened.emit()
        self.document.load(text, name, files, path, unsaved=unsaved)

    def close(self) -> None:
        self.open("", "", PackedFiles({}))

    def _follow_document(self) -> None:
        before, self.model = self.model, self.document.model
        if before is not self.model or before is None:
            if _differ(before, self.model, "title", "solve", "response") and self.results is not None:
                self.select(())
            self.prepared, self.obstacle = None, None
            self.set_count(None)
            self.model_changed.emit()
        elif self.document.error is not None:
            self.set_count(None)
        self._judge_results()
        self.set_response_problem("", working=self.responding)

    def _judge_results(self) -> None:
        results = self.results
        stale = results is not None and (
            self.document.error is not None or _differ(results.model, self.model, "title", "response")
        )
        if stale != self.stale:
            self.stale = stale
            self.stale_changed.emit()

    def set_preview(
        self, model: Model | None, mesh: Mesh | None, prepared: Prepared | None = None, obstacle: str | None = None
    ) -> None:
        self.meshed_model, self.mesh, self.prepared, self.obstacle = model, mesh, prepared, obstacle
        self.preview_changed.emit()

    def set_count(self, count: int | None, *, counting: bool = False) -> None:
        self.band_count, self.counting = count, counting
        self.count_changed.emit()

    @property
    def modes(self) -> tuple[Mode, ...]:
        return () if self.results is None else self.results.modes

    @property
    def current(self) -> Mode | None:
        """The mode selected last."""
        return self.modes[self.selected[-1] - 1] if self.selected else None

    def begin_solve(self, prepared: Prepared) -> None:
        # A solve begins again on a refined mesh, and what is selected by then may be just the first mode that arrived.
        if self.selected and (self.solving is None or self._user_chose):
            self.preferred = self.selected[-1]
        self.solving, self._user_chose = prepared, False
        if self.study is not None and self.study.modes and _differ_in_physics(self.study.model, prepared.model):
            self.previous = self.study
        self.set_study(None)

    def set_partners(self, partners: Mapping[int, Mode]) -> None:
        self.partners = partners
        self.partners_changed.emit()

    def forget_previous(self) -> None:
        self.previous = self.partners = None
        self.partners_changed.emit()

    def add_events(self, events: Sequence[Event]) -> None:
        if self.solving is None:
            return
        self.history.extend(events)
        self.expected = next((event.count for event in reversed(events) if isinstance(event, Expected)), self.expected)
        self.events_arrived.emit(list(events))
        if accepted := [event for event in events if isinstance(event, Accepted) and event.vector is not None]:
            self._accepted += accepted
            results = ModeSet.of_accepted(self.solving, self._accepted)
            self._set_results(results, self._followed(results) or self._first_choice(results))

    def set_study(self, study: Study | None) -> None:
        """End a solve, show a saved study, or replace the study by a better one."""
        live = self.solving is not None and study is not None
        results = None if study is None else ModeSet.of_study(study)
        followed = self._followed(results) if self._user_chose or not live else ()
        self.study, self.partners, self._accepted = study, None, []
        self.solving = None if live else self.solving
        self.history = [] if study is None else list(study.history)
        self.expected = study.solution.count.expected if study and study.solution.count else None
        self.show_shapes(())
        self._set_results(results, followed or self._first_choice(results))
        if study is None or (study.response is not None and self.response is None):
            self.set_response(None if study is None else study.response)
        self.history_reset.emit()

    def set_response(self, response: Response | None) -> None:
        self.response = response
        self.set_response_problem("")

    def set_response_problem(self, problem: str, *, working: bool = False) -> None:
        self.response_problem, self.responding = problem, working
        self.response_changed.emit()

    @property
    def current_response(self) -> Response | None:
        """None unless it is that of the model as it stands."""
        if self.response is None or self.stale or self.document.error is not None:
            return None
        return None if _differ(self.response.model, self.model, "title") else self.response

    @property
    def current_study(self) -> Study | None:
        """For saving and export: with the model as it now reads, and with its response. None if it is out of date."""
        study, model, response = self.study, self.model, self.current_response
        if study is None or model is None or self.stale:
            return None
        # A new title, comment or excitation leaves the modes current, and belongs with them.
        files = {**model.frozen().files.packed(), **study.model.files.packed()}
        files |= response.model.files.packed() if response is not None else {}
        return replace(study, model=replace(model, files=PackedFiles(files)), response=response)

    def _followed(self, results: ModeSet | None) -> tuple[int, ...]:
        if results is None or not results.modes:
            return ()
        return tuple(dict.fromkeys(results.nearest(self.modes[index - 1]) for index in self.selected))

    def _first_choice(self, results: ModeSet | None) -> tuple[int, ...]:
        if results is None or not results.modes or _differ(results.model, self.model, "title", "solve", "response"):
            return ()
        if self.preferred is not None and self.preferred <= len(results.modes):
            return (self.preferred,)
        return (next((mode.index for mode in results.modes if not mode.rigid), 1),)

    def _set_results(self, results: ModeSet | None, selected: tuple[int, ...]) -> None:
        before = (self.selected, self.current)
        self.results, self.selected = results, selected
        self._judge_results()
        self.modes_changed.emit()
        if before != (self.selected, self.current):
            self.selection_changed.emit()

    def select(self, indices: Iterable[int]) -> None:
        """Modes count from 1. With none selected the view shows the model."""
        selected = tuple(index for index in dict.fromkeys(indices) if 1 <= index <= len(self.modes))
        self._user_chose = bool(selected)
        self.preferred = self.selected[-1] if self.selected and not selected else self.preferred
        self.show_shapes(())
        if selected != self.selected:
            self.selected = selected
            self.selection_changed.emit()

    @property
    def busy(self) -> bool:
        return bool(self.activities)

    def stop(self) -> None:
        for activity in list(self.activities):
            activity.stop()

    def abandon_work(self) -> None:
        self.stop()
        for activity in list(self.activities):
            activity.abandon()

    def request_pick(self, kind: PickKind, prompt: str, answer: Callable[[Picked], object]) -> None:
        self.pick = PickRequest(kind, prompt, answer)
        self.pick_changed.emit()

    def finish_pick(self, picked: Picked) -> None:
        request = self.pick
        self.cancel_pick()
        if request is not None:
            request.answer(picked)

    def cancel_pick(self) -> None:
        if self.pick is not None:
            self.pick = None
            self.pick_changed.emit()

    def highlight(self, places: tuple[Place, ...]) -> None:
        if places != self.highlighted:
            self.highlighted = places
            self.highlight_changed.emit()

    def show_shapes(self, shapes: Sequence[ShownShape]) -> None:
        """Show these side by side in place of the selected modes, until given none or a mode is selected."""
        if shapes or self.shown:
            self.shown = tuple(shapes)
            self.shown_changed.emit()

    def set_palette(self, palette: Palette) -> None:
        self.palette = palette
        self.palette_changed.emit()


def _differ_in_physics(one: Model, other: Model) -> bool:
    """Another band or method finds the same modes."""
    first, second = one.spec.solve, other.spec.solve
    return _differ(one, other, "title", "solve", "response") or (first.mass, first.undamped) != (
        second.mass,
        second.undamped,
    )


def _differ(one: Model | None, other: Model | None, *ignored: str) -> bool:
    if one is None or other is None:
        return True
    return one is not other and one.spec.model_dump(exclude={*ignored}) != other.spec.model_dump(exclude={*ignored})
