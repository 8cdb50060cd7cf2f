"""Frequency response between two points."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QGridLayout, QWidget

from ....solvers.analysis.modal import Workspace
from ....solvers.analysis.response import Point
from ....solvers.analysis.response_curve import Curve, amplitudes, best_drive_point, compute_curve
from ....solvers.core.arrays import Array, Reals
from ....solvers.model import units
from ....solvers.results.columns import figures
from ....solvers.results.study import Study
from ...figures.figure import Figure, Scale, Series, Style, blank
from ...state.requests import Picked, ShownShape
from ...state.session import Session
from ..panels.view import ViewState
from ..plots.chart import Chart, DragHandle
from ..widgets.basics import STRETCH, across, button, down, label, set_role
from ..workers.job import JobMonitor
from .dialog import ToolDialog

_PER_SECOND = {"Displacement": "", "Velocity": "/s", "Acceleration": "/s²"}
_CLOSE_ENOUGH = 0.02
_USUAL_LOSS = 0.01


def _compute_reporting(
    workspace: Workspace, study: Study, force: Point, probe: Point, loss_factor: float, monitor: JobMonitor
) -> Curve:
    def report(curve: Curve, fraction: float) -> None:
        monitor.report(curve)
        monitor.fraction = fraction

    return compute_curve(workspace, study, force, probe, loss_factor, monitor, report)


class ResponseChart(Chart):
    zooms_up = False

    def __init__(self, dialog: "ResponseDialog") -> None:
        super().__init__(dialog.session, "Frequency response")
        self._dialog = dialog

    def _heights(self, hertz: Reals, values: Array) -> Reals:
        quantity = self._dialog.quantity.currentText()
        if quantity == "Phase":
            return np.asarray(np.degrees(np.angle(values)))
        return amplitudes(hertz, values, list(_PER_SECOND).index(quantity))

    def _scale(self, study: Study) -> tuple[Scale, str]:
        """The upright axis, and its unit."""
        quantity, system = self._dialog.quantity.currentText(), study.model.units
        if quantity == "Phase":
            return Scale("Phase (°)", including=(-180, 180)), "degrees"
        force = system.label(units.FORCE_PER_LENGTH).partition("/")[0]
        unit = f"{system.label(units.LENGTH)}{_PER_SECOND[quantity]} per {force}"
        return Scale(f"{quantity} ({unit})", log=True), unit

    def compose(self, whole: bool = False) -> Figure:
        curve, cursor = self._dialog.curve, self._dialog.cursor_row
        if curve is None:
            return blank("The response will appear here.")
        if not curve.values.any():
            return blank("This point does not move in this direction. Pick another point or direction.")
        heights, checked = self._heights(curve.hertz, curve.values), curve.hertz[list(curve.checked)]
        direct = self._heights(checked, np.array(curve.direct))
        series = [
            Series("Mode", Style("vertical", "muted", opacity=0.35), curve.study.frequencies_hz, fit=False),
            Series("From the modes", Style("line", "accent", 1.8), curve.hertz, heights),
            Series("Direct solve", Style("dots", "text", 8, hollow=True), checked, direct),
        ]
        (scale, unit), heading = self._scale(curve.study), ""
        if cursor is not None:
            series.append(Series("", Style("vertical", "shift", 2), curve.hertz[cursor]))
            series.append(Series("", Style("dots", "shift", 9), curve.hertz[cursor], heights[cursor]))
            heading = f"{figures(curve.hertz[cursor], 5)} Hz: {heights[cursor]:.4g} {unit}"
        return self._dialog.dated(Figure(Scale("Frequency (Hz)"), scale, series, heading))

    def handle_at(self, pixel: QPointF) -> DragHandle:
        return DragHandle(Qt.CursorShape.SizeHorCursor, lambda hertz, _: self._dialog.show_motion(hertz))

    def click_at(self, pixel: QPointF, adding: bool) -> None:
        self._dialog.show_motion(self.value_at(pixel)[0])


class PointChooser:
    """A node, picked in the 3D view, and a direction. The place is kept, so that a new mesh finds its own node."""

    def __init__(self, session: Session, name: str, prompt: str, changed: Callable[[], None]) -> None:
        self._session, self._changed = session, changed
        self.place: Reals | None = None
        self.name, self.where, self.direction = label(name, "heading"), label("", "muted"), QComboBox()
        self.direction.addItems(["along x", "along y", "along z"])
        self.direction.activated.connect(lambda _: changed())
        self.pick = button("Pick…", partial(self._toggle, prompt), tip=prompt)
        self.pick.setCheckable(True)

    @property
    def picking(self) -> bool:
        return self._session.pick is not None and self._session.pick.answer == self.answer

    def _toggle(self, prompt: str) -> None:
        if self.picking:
            self._session.cancel_pick()
        else:
            self._session.request_pick("node", prompt, self.answer)

    def answer(self, picked: Picked) -> None:
        if picked.node is not None and self._session.mesh is not None:
            self.place = self._session.mesh.points[picked.node]
            self._changed()

    def point_in(self, study: Study) -> Point:
        assert study.mesh is not None
        points = study.mesh.points
        if self.place is None:
            node, direction = best_drive_point(study)
            self.place = points[node]
            self.direction.setCurrentIndex(direction)
        node = int(np.linalg.norm(points - self.place, axis=1).argmin())
        shown = points[node] if np.ptp(points[:, 2]) else points[node, :2]
        numbers = ", ".join(f"{0 if abs(at) < 1e-9 * study.mesh.span else at:.4g}" for at in shown)
        self.where.setText(f"at ({numbers}) {study.model.units.label(units.LENGTH)}")
        return node, self.direction.currentIndex()


class ResponseDialog(ToolDialog):
    advice = "Solve again (F5), and the curve will follow."

    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(session, parent, "Frequency response")
        self.curve: Curve | None = None
        self.cursor_row: int | None = None
        self._workspace, self._view = Workspace(), ViewState.of(session)
        self.force = PointChooser(session, "Force", "Click the point where the force acts", self._compute)
        self.probe = PointChooser(session, "Response", "Click the point whose motion is wanted", self._compute)
        self.quantity = QComboBox()
        self.quantity.addItems([*_PER_SECOND, "Phase"])
        self.quantity.currentIndexChanged.connect(self.refresh)
        self.loss = QDoubleSpinBox(decimals=4, maximum=1.0, singleStep=0.005)
        self.loss.setKeyboardTracking(False)
        self.loss.setToolTip("Uniform damping on top of the model's own. With none at all, the peaks are infinite.")
        self.loss.setValue(0.0 if session.study is not None and session.study.damped else _USUAL_LOSS)
        self.loss.valueChanged.connect(self._compute)
        self.chart = ResponseChart(self)
        body = across(down(self._form(), STRETCH), self.chart, spacing=14)
        body.setStretch(1, 1)
        self.fill(body)
        session.modes_changed.connect(self._follow)
        session.pick_changed.connect(self.refresh)
        session.shown_changed.connect(self._drop_cursor)
        self._keep_clear_of_the_view(parent.window())

    def _form(self) -> QGridLayout:
        form = QGridLayout()
        for row, point in ((0, self.force), (2, self.probe)):
            for column, widget in enumerate((point.name, point.direction, point.pick)):
                form.addWidget(widget, row, column)
            form.addWidget(point.where, row + 1, 0, 1, 3)
        form.addWidget(label("Added loss factor"), 4, 0, 1, 2)
        form.addWidget(self.loss, 4, 2)
        form.addWidget(label("Show"), 5, 0)
        form.addWidget(self.quantity, 5, 1, 1, 2)
        form.addWidget(label("Drag along the curve to see the motion.", "muted"), 6, 0, 1, 3)
        return form

    def _keep_clear_of_the_view(self, window: QWidget) -> None:
        """Points are picked, and the motion is shown, in the main window: lie along its foot."""
        area = window.geometry()
        self.resize(max(area.width() - 16, 760), 250)
        self.move(area.left() + 8, area.bottom() - self.height() - 24)

    def _follow(self) -> None:
        if self.isVisible() and (self.curve is None or self.curve.study is not self.session.study):
            self._compute()

    def _compute(self) -> None:
        study = self.session.study
        if study is None or study.mesh is None or not study.modes or self.session.stale:
            return
        points = self.force.point_in(study), self.probe.point_in(study)
        self.curve, self.cursor_row, self.basis = None, None, study.model
        self.session.show_shapes(())
        self._mark_points()
        work = partial(_compute_reporting, self._workspace, study, *points, self.loss.value())
        self.start("Working out the response", work, self._finish, self._draw)

    def _mark_points(self) -> None:
        force, probe = self.force.place, self.probe.place
        if force is not None and probe is not None:
            together = np.array_equal(force, probe)
            self._view.mark({"Force and response": force} if together else {"Force": force, "Response": probe})

    def _draw(self, curve: Curve) -> None:
        self.curve = curve
        self.say("Checking against direct solves…")

    def _finish(self, curve: Curve) -> None:
        self.curve, study, worst = curve, curve.study, curve.worst_difference
        checks = f"direct solves at {len(curve.checked)} frequencies"
        if any(mode.unstable for mode in study.modes):
            self.say("The structure is unstable, so it never settles to this steady response.", "danger")
        elif not curve.values.any():
            self.say("The response is zero at every frequency.", "warning")
        elif np.isnan(worst):
            self.say("A direct solve fell on an undamped resonance. Add a small loss factor.", "warning")
        elif worst > _CLOSE_ENOUGH:
            self.say(f"Differs from {checks} by up to {100 * worst:.2g}%. Solve a wider band.", "warning")
        elif study.status in ("incomplete", "cancelled"):
            self.say("The solve was not complete, so the curve may lack peaks. Solve again.", "warning")
        else:
            self.say(f"Agrees with {checks} to within {max(100 * worst, 0.01):.2g}%.", "good")

    def show_motion(self, hertz: float) -> None:
        curve = self.curve
        if curve is None or self.stale or curve.study.mesh is None or curve.study.expansion is None:
            return
        row = int(np.abs(curve.hertz - hertz).argmin())
        if row != self.cursor_row:
            shape = curve.shape(row)
            if np.isfinite(shape).all():
                caption = f"Forced at {figures(curve.hertz[row], 5)} Hz"
                self.session.show_shapes([ShownShape(curve.study.mesh, shape, caption)])
                self.cursor_row = row
                self.chart.refresh()

    def _drop_cursor(self) -> None:
        if not self.session.shown:
            self.cursor_row = None
            self.chart.refresh()

    def refresh(self) -> None:
        super().refresh()
        for point in (self.force, self.probe):
            point.pick.setChecked(point.picking)
        # This window may hide the view's own prompt.
        if self.session.pick is not None and (self.force.picking or self.probe.picking):
            self.status.setText(f"{self.session.pick.prompt}, in the 3D view.")
            set_role(self.status, "heading")
        if self.stale and self.cursor_row is not None:
            self.session.show_shapes(())

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._mark_points()
        self._follow()

    def hideEvent(self, event: QHideEvent) -> None:
        super().hideEvent(event)
        self._view.mark({})
        if self.cursor_row is not None:
            self.session.show_shapes(())
        if self.force.picking or self.probe.picking:
            self.session.cancel_pick()
