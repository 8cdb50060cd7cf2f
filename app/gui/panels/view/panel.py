"""The 3D view of a session: its model, its modes, or the shapes that a tool asks for."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtGui import QAction, QCloseEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from .....solvers.core.arrays import Reals
from ....scene.motion import NODAL_VALUES
from ....scene.scene import Scene
from ....state.messages import message_for
from ....state.session import Session
from ...widgets.basics import STRETCH, ElidedLabel, across, button, down
from ...workers.job import Job, run
from .canvas import Canvas
from .context_menu import ContextMenu
from .controls import Controls
from .picking import Picking
from .state import Subject, ViewState

# A scene of more cells than this, over all its figures, is made on another thread.
_QUICK_CELLS = 5000


class ViewPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.state = session, ViewState.of(session)
        self.canvas = Canvas(session, self.state.orbits)
        self.controls = Controls(session, self.state, self.canvas)
        self._picking = Picking(session, self.canvas)
        self._made: Hashable = None
        self._job: Job | None = None
        self._prompt, self._asking = ElidedLabel(role="heading"), QWidget()
        self._done = button("Done", self._picking.answer, "link")
        cancel = button("Cancel", session.cancel_pick, "link")
        self._asking.setLayout(across(8, self._prompt, self._done, cancel, STRETCH, margin=2))
        rows = (self.controls.top, self.canvas, self.controls.section_bar, self._asking, self.controls)
        self.setLayout(layout := down(*rows, spacing=0))
        self.canvas.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        layout.setStretch(1, 1)
        # One change of the session sends several signals; the scene is made once, after them all.
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._update)
        for signal in (
            session.model_changed, session.preview_changed, session.modes_changed, session.stale_changed,
            session.selection_changed, session.pick_changed, session.shown_changed, session.palette_changed,
            self.state.changed,
        ):  # fmt: skip
            signal.connect(self._follow)
        session.opened.connect(self._start_afresh)
        session.selection_changed.connect(self._straighten_pair)
        self.canvas.clicked.connect(self._choose)
        self.canvas.right_clicked.connect(self._offer_menu)
        self.state.marks_changed.connect(self._show_prompt)
        self.canvas.double_clicked.connect(self._enlarge)
        self.addActions([action for action in self.menu_actions() if action is not None])
        self._follow()

    def menu_actions(self) -> list[QAction | None]:
        """None stands for a separator."""
        return self.controls.menu_actions()

    @property
    def settled(self) -> bool:
        """Whether the picture has caught up with the session."""
        return not self._soon.isActive() and not self._making and self.canvas.settled

    @property
    def _making(self) -> bool:
        return self._job is not None and self._job.running

    def _start_afresh(self) -> None:
        self.state.reset()
        self._made, self.canvas.progress = None, 0.0
        self.canvas.show_scene(None)
        self.controls.set_playing(True)

    def _straighten_pair(self) -> None:
        if self.state.look.pair_angle:
            self.state.dress(pair_angle=0.0)

    def _show_prompt(self) -> None:
        request, count = self._session.pick, len(self.state.selection)
        hint = "" if request is None or request.kind == "node" else " Hold Ctrl for several."
        self._prompt.setText("" if request is None else f"{request.prompt}.{f' {count} chosen.' if count else hint}")
        self._done.setVisible(bool(count))

    def _offer_menu(self, pixel: Reals) -> None:
        menu = ContextMenu(self._session, self._picking, pixel, self)
        menu.addSeparator()
        menu.addMenu(self.controls.section_menu)
        menu.addActions([self.controls.layers["maximum"], self.controls.legend])
        x, y = pixel / self.canvas.devicePixelRatioF()
        menu.popup(self.canvas.mapToGlobal(QPoint(round(x), round(y))))

    def _follow(self) -> None:
        request = self._session.pick
        self._show_prompt()
        self._asking.setVisible(request is not None)
        self.controls.setVisible(request is None)
        self.controls.refresh()
        self.controls.fit_words(self.width())
        self._soon.start()

    def _update(self) -> None:
        subject, look = self.state.subject(), self.state.look
        if self._making:
            return
        if subject is None:
            self._made = None
            self.canvas.show_scene(None, self._absence())
        elif self._made == (subject.identity, look):
            self._present(self.canvas.scene)
        else:
            self._made = (subject.identity, look)
            self._make(subject)

    def _make(self, subject: Subject) -> None:
        look = self.state.look
        make = partial(subject.make, look)
        # Beside other work even a small scene is slow, as it must share the interpreter.
        is_slow = self._session.busy or (look.colour in NODAL_VALUES and bool(subject.modes))
        if is_slow or subject.cells * max(1, len(subject.modes)) > _QUICK_CELLS:
            self._job = run(self._session, lambda _: make(), self._arrived, self._failed, label="Drawing")
            return
        try:
            self._present(make())
        except Exception as error:
            self._failed(message_for(error))

    def _arrived(self, scene: Scene) -> None:
        self._present(scene)
        self._soon.start()

    def _failed(self, message: str) -> None:
        self.canvas.show_scene(None, message)
        self._soon.start()

    def _present(self, scene: Scene | None) -> None:
        if scene is None:
            return
        selected = self._session.selected if self.state.grid else ()
        if scene is not self.canvas.scene or scene.selected != selected:
            self.canvas.show_scene(replace(scene, selected=selected))
            self._picking.mark()
            self.controls.refresh()

    def _absence(self) -> str:
        session = self._session
        if session.model is None or session.obstacle:
            return session.obstacle or ""
        if session.model.spec.geometry is not None:
            return "Meshing…"
        size = "" if session.prepared is None else f" of {session.prepared.system.problem.size:,} unknowns"
        advice = "Choose a mode" if session.modes else "Solve"
        return f"{session.model.title}\n\nMatrices{size} have no shape to draw.\n{advice} to see a mode's entries move."

    def _mode_at(self, pixel: Reals) -> int | None:
        return self.canvas.mode_at(pixel) if self._session.pick is None else None

    def _choose(self, pixel: Reals, adding: bool) -> None:
        index, selected = self._mode_at(pixel), self._session.selected
        if index is None:
            return
        if adding:
            others = [other for other in selected if other != index]
            self._session.select(others if index in selected and others else [*others, index])
        elif self.state.grid or index not in selected:
            self._session.select([index])

    def _enlarge(self, pixel: Reals) -> None:
        plotter = self.canvas.plotter
        if plotter is not None and any(rect.holds(*pixel) for rect in plotter.overlay.legends):
            self.controls.legend.trigger()
        elif (index := self._mode_at(pixel)) is not None:
            self._session.select([index])
            self.state.set_grid(False)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.canvas.shut()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.controls.fit_words(self.width())
