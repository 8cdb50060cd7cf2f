import numpy as np
import pytest
from PySide6.QtCore import Qt

from modescope.app.gui.panels.view import ViewState
from modescope.app.state.palette import LIGHT
from modescope.app.state.requests import Picked
from support.charts import LEFT, drag, finished, legend, open_tool, painted, series, settled
from support.small_models import PLATE, solve_again, solved
from support.window import type_into

RIGIDITY, AREAL_DENSITY = 1000, 13.5


def navier(hertz, force, probe, loss=0.01):
    """The receptance of a simply supported unit square."""
    m, n = np.pi * (np.indices((200, 200)) + 1)
    shapes = np.prod([np.sin(m * x) * np.sin(n * y) for x, y in (force, probe)], axis=0)
    stiffness = RIGIDITY * (1 + 1j * loss) * (m**2 + n**2) ** 2
    return (4 * shapes / (stiffness - AREAL_DENSITY * (2 * np.pi * hertz) ** 2)).sum()


def pick(gui, dialog, chooser, x, y):
    gui.mouseClick(chooser.pick, LEFT)
    assert dialog.status.text().startswith("Click the point")
    node = np.linalg.norm(dialog.session.mesh.points - [x, y, 0], axis=1).argmin()
    dialog.session.finish_pick(Picked({"near": [x, y]}, int(node)))
    return finished(gui, dialog)


@pytest.fixture
def dialog(gui, session):
    solved(gui, session, PLATE.replace("[6, 6]", "[8, 8]"))
    dialog = open_tool(gui, session, "Frequency response")
    assert "Type a damping ratio" in settled(gui, dialog.chart).figure.message
    type_into(dialog.damping, "0.5")
    pick(gui, dialog, dialog.force, 0.25, 0.25)
    pick(gui, dialog, dialog.probe, 0.5, 0.75)
    return dialog


def test_the_curve_between_picked_points_is_naviers(gui, session, dialog):
    assert dialog.status.text().startswith("Agrees with direct solves")
    assert [field.text() for field in dialog.probe.coordinates[:2]] == ["0.5", "0.75"]
    assert set(ViewState.of(session).marks) == {"Force", "Response"}
    chart = settled(gui, dialog.chart)
    for hertz in (5, 20, 35):
        assert painted(chart, hertz, abs(navier(hertz, (0.25, 0.25), (0.5, 0.75))), LIGHT.accent, within=70)
    displacement = series(chart, "From the modes")
    gui.keyClick(dialog.quantity, Qt.Key.Key_Down)
    velocity = series(settled(gui, chart), "From the modes")
    assert velocity.y == pytest.approx(2 * np.pi * displacement.x * displacement.y)
    assert chart.figure.y.label == "Velocity (m/s per N)"


def test_dragging_along_the_curve_shows_the_motion_until_the_tool_closes(gui, session, dialog):
    chart, first = settled(gui, dialog.chart), session.study.frequencies_hz[0]
    height = np.median(series(chart, "From the modes").y)
    drag(chart, (60, height), (first, height))
    (shown,) = session.shown
    deflection, mode = shown.shape[:, 2], session.study.shape(1)[:, 2]
    assert abs(deflection @ mode) == pytest.approx(np.linalg.norm(deflection) * np.linalg.norm(mode), rel=1e-3)
    assert painted(chart, first, height, LIGHT.warning)
    gui.keyClick(dialog, Qt.Key.Key_Escape)
    assert not session.shown
    assert not ViewState.of(session).marks


def test_the_curve_goes_out_of_date_and_follows_the_next_solve(gui, session, dialog):
    static = series(settled(gui, dialog.chart), "From the modes").y[0]
    session.document.edit({("sections", 0, "thickness"): "10 mm"})
    assert legend(settled(gui, dialog.chart))[0] == "Out of date"
    solve_again(gui, session)
    assert series(settled(gui, dialog.chart), "From the modes").y[0] == pytest.approx(static / 8, rel=0.01)


def test_points_can_be_typed_and_the_damping_ratio_sets_the_peak(gui, session, dialog):
    for field in (*dialog.force.coordinates[:2], *dialog.probe.coordinates[:2]):
        type_into(field, "500 mm")
    type_into(dialog.damping, "2")
    finished(gui, dialog)
    chart, omega = settled(gui, dialog.chart), 2 * np.pi * session.study.frequencies_hz[0]
    assert legend(chart)[0] == "Damping ratio 2%, assumed"
    # 1 / (2 zeta omega^2 m), where the modal mass is a quarter of the plate's.
    peak = 1 / (2 * 0.02 * omega**2 * AREAL_DENSITY / 4)
    assert series(chart, "From the modes").y.max() == pytest.approx(peak, rel=2e-3)
    type_into(dialog.probe.coordinates[0], "3")
    assert dialog.probe.where.text() == "Off the structure. The nearest node is used: (1, 0.5) m."
    type_into(dialog.damping, "0")
    finished(gui, dialog)
    assert dialog.curve is None


def test_held_points_are_explained(gui, dialog):
    pick(gui, dialog, dialog.probe, 0, 0.5)
    assert "does not move" in settled(gui, dialog.chart).figure.message
    assert "Agrees" not in dialog.status.text()
    assert "held" in pick(gui, dialog, dialog.force, 0, 0.5)
