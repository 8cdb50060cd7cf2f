"""Frequency response between two points."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QComboBox, QGridLayout, QWidget

from ....solvers.analysis.modal import Workspace
from ....solvers.analysis.response.curve import Curve, Point, amplitudes, best_drive_point, compute_curve
from ....solvers.core.arrays import Array, Reals
from ....solvers.core.errors import InputError
from ....solvers.mesh.locate import is_on_mesh, nearest_node
from ....solvers.model import units
from ....solvers.results.columns import figures
from ....solvers.results.study import Study
from ...figures.figure import Figure, Scale, Series, Style, blank
from ...state.requests import Picked, ShownShape
from ...state.session import Session
from ..panels.view import ViewState
from ..plots.chart import Chart, DragHandle
from ..widgets.basics import STRETCH, across, button, down, frame, label, set_role
from ..widgets.inputs import UnitField, is_bare_number
from ..workers.job import JobMonitor
from .dialog import ToolDialog

_PER_SECOND = {"Displacement": "", "Velocity": "/s", "Acceleration": "/s²"}
_CLOSE_ENOUGH = 0.02
_ASKING = "These modes have no damping, so every peak would be infinite. Type a damping ratio on the left."
_USUAL_RATIOS = "Of critical damping. Welded metal has about 1%, bolted 2 to 4%. It is added to the model's own."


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
            return blank(_ASKING if self._dialog.needs_damping else "The response will appear here.")
        if not curve.values.any():
            return blank("This point does not move in this direction. Pick another point or direction.")
        heights, checked = self._heights(curve.hertz, curve.values), curve.hertz[list(curve.checked)]
        direct = self._heights(checked, np.array(curve.direct))
        series = [
            Series("Mode", Style("vertical", "muted", opacity=0.35), curve.study.frequencies_hz, fit=False),
            Series("From the modes", Style("line", "accent", 1.8), curve.hertz, heights),
            Series("Direct solve", Style("dots", "text", 8, hollow=True), checked, direct),
        ]
        (scale, unit), heading = self._scale(curve.study), self._dialog.damping_words
        if cursor is not None:
            series.append(Series("", Style("vertical", "shift", 2), curve.hertz[cursor]))
            series.append(Series("", Style("dots", "shift", 9), curve.hertz[cursor], heights[cursor]))
            heading += f" · {figures(curve.hertz[cursor], 5)} Hz: {heights[cursor]:.4g} {unit}"
        return self._dialog.dated(Figure(Scale("Frequency (Hz)"), scale, series, heading))

    def handle_at(self, pixel: QPointF) -> DragHandle:
        return DragHandle(Qt.CursorShape.SizeHorCursor, lambda hertz, _: self._dialog.show_motion(hertz))

    def click_at(self, pixel: QPointF, adding: bool) -> None:
        self._dialog.show_motion(self.value_at(pixel)[0])


class PointChooser:
    """A point, picked or typed, and a direction. The place is kept, so that a new mesh finds its own node."""

    def __init__(self, session: Session, name: str, prompt: str, changed: Callable[[], None]) -> None:
        self._session, self._changed = session, changed
        self.place: Reals | None = None
        self.name, self.where, self.direction = label(name, "heading"), label("", "muted", wrap=True), QComboBox()
        self.direction.addItems(["along x", "along y", "along z"])
        self.direction.activated.connect(lambda _: changed())
        self.pick = button("Pick…", partial(self._toggle, prompt), tip=prompt)
        self.pick.setCheckable(True)
        self.coordinates = [UnitField() for _ in range(3)]
        for axis, field in enumerate(self.coordinates):
            field.setAccessibleName(f"{name} {'xyz'[axis]}")
            field.committed.connect(partial(self._type, axis))
        self.where.hide()

    def _type(self, axis: int, text: str) -> None:
        if self.place is None or self._session.study is None:
            return
        place = self.place.copy()
        try:
            place[axis] = self._session.study.model.units.convert(text, units.LENGTH)
        except InputError as error:
            set_role(self.coordinates[axis], "faulty")
            self._say(str(error), "danger")
        else:
            self.place = place
            self._changed()

    def _say(self, words: str, role: str) -> None:
        self.where.setText(words)
        self.where.setVisible(bool(words))
        set_role(self.where, role)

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
        mesh, unit, count = study.mesh, study.model.units.label(units.LENGTH), 3 if np.ptp(points[:, 2]) else 2

        def texts(point: Reals) -> list[str]:
            return [f"{0 if abs(at) < 1e-9 * mesh.span else at:.5g}" for at in point]

        for axis, (field, text) in enumerate(zip(self.coordinates, texts(self.place), strict=True)):
            field.show_value(text, unit, "xyz"[axis])
            field.setVisible(axis < count)
            set_role(field, "")
        place = self.place[:count].tolist()
        node, gap = nearest_node(mesh, place)
        used = f"The nearest node is used: ({', '.join(texts(points[node, :count]))}) {unit}."
        if is_on_mesh(mesh, place):
            self._say(used if gap > 1e-4 * mesh.span else "", "muted")
        else:
            self._say(f"Off the structure. {used}", "warning")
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
        self.ratio = 0.0
        self.damping = UnitField()
        self.damping.setAccessibleName("Damping ratio")
        self.damping.setToolTip(_USUAL_RATIOS)
        self.damping.committed.connect(self._type_damping)
        self._show_damping()
        self.chart = ResponseChart(self)
        body = across(self._form(), self.chart, spacing=14)
        body.setStretch(1, 1)
        self.fill(body)
        session.modes_changed.connect(self._follow)
        session.pick_changed.connect(self.refresh)
        session.shown_changed.connect(self._drop_cursor)
        self._keep_clear_of_the_view(parent.window())

    def _form(self) -> QWidget:
        form = QGridLayout()
        form.setVerticalSpacing(4)
        for row, point in ((0, self.force), (3, self.probe)):
            for column, widget in enumerate((point.name, point.direction, point.pick)):
                form.addWidget(widget, row, column)
            form.addLayout(across(*point.coordinates, spacing=4), row + 1, 0, 1, 3)
            form.addWidget(point.where, row + 2, 0, 1, 3)
        for row, (words, control) in enumerate((("Damping ratio", self.damping), ("Show", self.quantity)), 6):
            form.addWidget(label(words), row, 0)
            form.addWidget(control, row, 1, 1, 2)
        side = frame("clear", down(form, label("Drag along the curve to see the motion.", "muted"), STRETCH))
        side.setFixedWidth(self.fontMetrics().horizontalAdvance("n" * 38))
        return side

    @property
    def _is_damped(self) -> bool:
        return self.session.study is not None and self.session.study.damped

    @property
    def needs_damping(self) -> bool:
        return not (self.ratio or self._is_damped)

    @property
    def damping_words(self) -> str:
        ratio = f"{100 * self.ratio:g}%"
        if self.curve is not None and self.curve.study.damped:
            return "The model's damping" + (f", and {ratio} more" if self.ratio else "")
        return f"Damping ratio {ratio}, assumed"

    def _show_damping(self) -> None:
        hint = "none added" if self._is_damped else "needed"
        self.damping.show_value(f"{100 * self.ratio:g}" if self.ratio else "", "%", hint)
        set_role(self.damping, "faulty" if self.needs_damping else "")

    def _type_damping(self, text: str) -> None:
        number = text.removesuffix("%").strip() or "0"
        if is_bare_number(number) and 0 <= float(number) < 100:
            self.ratio = float(number) / 100
            self._compute()
        else:
            set_role(self.damping, "faulty")
            self.say("Give the damping ratio as a percentage from 0 to 100, such as 2.", "danger")

    def _keep_clear_of_the_view(self, window: QWidget) -> None:
        """Points are picked, and the motion is shown, in the main window: lie along its foot."""
        area = window.geometry()
        self.resize(max(area.width() - 16, 760), 270)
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
        self._show_damping()
        if self.needs_damping:
            self.stop()
            self.damping.setFocus()
            self.say("A damping ratio is needed: 1 to 4% is usual for metal.", "warning")
            return
        # A loss factor of twice the ratio gives the same peak.
        work = partial(_compute_reporting, self._workspace, study, *points, 2 * self.ratio)
        self.start("Working out the response", work, self._finish, self._draw)

    def _mark_points(self) -> None:
        force, probe = self.force.place, self.probe.place
        if force is not None and probe is not None:
            together = np.array_equal(force, probe)
            self._view.mark({"Force and response": force} if together else {"Force": force, "Response": probe})

    def _draw(self, curve: Curve) -> None:
        if self.needs_damping:
            return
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
            self.say("A direct solve fell on an undamped resonance. Add a little damping.", "warning")
        elif not self.ratio and any(abs(mode.damping_ratio) < 1e-9 for mode in study.modes if not mode.rigid):
            self.say("No damper reaches some of these modes, so their peaks are infinite. Add a ratio.", "warning")
        elif worst > _CLOSE_ENOUGH:
            self.say(f"Differs from {checks} by up to {100 * worst:.2g}%. Trust the circles.", "warning")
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
