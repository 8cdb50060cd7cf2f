"""How a session is being looked at. The view and the Export menu share it."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from .....solvers.core.arrays import Reals
from ....scene.camera import Orbit
from ....scene.colours import LegendSettings
from ....scene.figure import Probe
from ....scene.look import Look
from ....scene.scene import Scene
from ....scene.subjects import model_scene, modes_scene, shapes_scene
from ....state.modeset import ModeSet
from ....state.requests import ShownShape
from ....state.session import Session

PAGE = 12
_MOST_AT_ONCE = 25
STALE = "OUT OF DATE"


@dataclass(frozen=True)
class Subject:
    """Something to look at. It holds nothing that changes, so its scene can be made on any thread."""

    make: Callable[[Look], Scene]
    identity: Hashable
    """Equal for subjects that look the same."""
    cells: int
    """Of the mesh."""
    modes: tuple[int, ...] = ()
    moves: bool = True

    @classmethod
    def of_shapes(cls, shapes: tuple[ShownShape, ...]) -> "Subject":
        cells = max(shape.mesh.cell_count for shape in shapes)
        return cls(partial(shapes_scene, shapes), shapes, cells, moves=not all(shape.still for shape in shapes))


class ViewState(QObject):
    changed = Signal()
    marks_changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self._look = Look()
        self.grid = False
        self.orbits: dict[str, Orbit] = {}
        self.paused_at: float | None = None
        """How far through the loop; None while it plays."""
        self.marks: Mapping[str, Reals] = {}
        self.selection: list[Any] = []
        """Places, as a model file writes them."""
        self.probes: tuple[Probe, ...] = ()

    @classmethod
    def of(cls, session: Session) -> "ViewState":
        return session.findChild(cls) or cls(session)

    @property
    def can_ring(self) -> bool:
        results = self._session.results
        return results is not None and (results.axis.damped or any(m.s.real and not m.rigid for m in results.modes))

    @property
    def look(self) -> Look:
        look = replace(self._look, palette=self._session.palette)
        return look if self.can_ring else replace(look, ring_down=False, eigenvalues=False)

    def dress(self, **changes: Any) -> None:
        self._look = replace(self._look, **changes)
        self.grid &= not changes.get("eigenvalues")
        self.changed.emit()

    def mark(self, points: Mapping[str, Reals]) -> None:
        """Name these points of the model in the view, instead of those named before."""
        self.marks = dict(points)
        self.marks_changed.emit()

    def select(self, selection: Sequence[Any]) -> None:
        self.selection = list(selection)
        self.marks_changed.emit()

    def pin(self, probes: Sequence[Probe]) -> None:
        self.probes = tuple(probes)
        self.marks_changed.emit()

    def reset(self) -> None:
        """Forget what belonged to the last model."""
        self.orbits.clear()
        self.selection, self.probes, self.grid = [], (), False
        self.mark({})
        self.dress(hidden=(), isolated=None, section=None, legend=LegendSettings(), model_colour=Look.model_colour)

    def set_grid(self, on: bool) -> None:
        self.grid = on
        self.dress(eigenvalues=self._look.eigenvalues and not on)

    def subject(self) -> Subject | None:
        """Picking is done on the model at rest."""
        session = self._session
        if session.pick is None and session.shown:
            return Subject.of_shapes(session.shown)
        if session.pick is None and session.results is not None and session.selected:
            return self._modes(session.results)
        model, mesh, prepared = session.meshed_model, session.mesh, session.prepared
        if model is None or mesh is None:
            return None
        mass = prepared.system.mass if prepared is not None and prepared.model is model else None
        return Subject(partial(model_scene, model, mesh, mass=mass), (model, mesh, mass), mesh.cell_count, moves=False)

    def _modes(self, results: ModeSet) -> Subject:
        selected, shown = self._session.selected, self._session.selected[-_MOST_AT_ONCE:]
        if self.grid:
            first = (selected[-1] - 1) // PAGE * PAGE
            shown = tuple(range(first + 1, min(first + PAGE, len(results.modes)) + 1))
        alert = STALE if self._session.stale else ""
        # A running solve gives a new set with each mode, in which those on show are mostly the same.
        source: Hashable = results
        if results.provisional and not self.look.eigenvalues:
            source = (results.model, *(results.modes[index - 1] for index in shown))
        cells = 0 if results.mesh is None else results.mesh.cell_count
        return Subject(partial(modes_scene, results, shown, alert=alert), (source, shown, alert), cells, shown)
