import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QWheelEvent
from PySide6.QtWidgets import QApplication, QMenu

from modescope.app.gui.panels.spectrum import SpectrumPanel
from modescope.app.state.palette import DARK, LIGHT
from support.charts import at, click, double_click, drag, in_colour, legend, painted, series, settled, shown
from support.sessions import wait_for_preview
from support.small_models import (
    DAMPED_HZ,
    DAMPED_MEMBRANE,
    FLUTTER,
    MEMBRANE,
    MEMBRANE_HZ,
    PLATE,
    preview,
    solve_again,
    solved,
)


@pytest.fixture
def panel(gui, session):
    return shown(gui, SpectrumPanel(session))


def test_dragging_the_band_counts_its_modes_before_any_solve(gui, session, panel):
    preview(gui, session, MEMBRANE)
    chart = settled(gui, panel.spectrum)
    assert legend(chart)[0] == "6 modes in this band"
    drag(chart, (170, 2), (125, 2))
    wait_for_preview(gui, session)
    assert session.model.spec.solve.interval == pytest.approx((0, 125), abs=1)
    assert legend(settled(gui, chart))[0] == "3 modes in this band"
    assert session.study is None
    session.document.undo()
    assert session.model.spec.solve.interval == (0, 170)


def test_a_band_slides_whole_and_replaces_another_target(gui, session, panel):
    solved(gui, session, MEMBRANE, lowest=4)
    chart = settled(gui, panel.spectrum)
    drag(chart, (90, 3), (130, 3))
    assert session.model.spec.solve.lowest is None
    drag(chart, (110, 3), (100, 3))
    assert session.model.spec.solve.interval == pytest.approx((80, 120), abs=1.5)
    assert "Out of date" in legend(settled(gui, chart))


def test_shifts_are_placed_dragged_used_and_removed(gui, session, panel):
    preview(gui, session, MEMBRANE)
    chart = settled(gui, panel.spectrum)
    double_click(chart, 90, 5)
    drag(settled(gui, chart), (90, 5), (125, 5))
    (shift,) = session.model.spec.solve.shifts
    assert shift == pytest.approx(125, abs=1)
    assert painted(chart, shift, 3, LIGHT.warning, reach=6)
    used = [event.value for event in solve_again(gui, session).history if type(event).__name__ == "Shift"]
    assert used[0] == pytest.approx((2 * np.pi * shift) ** 2)
    double_click(settled(gui, chart), shift, 5)
    assert session.model.spec.solve.shifts == ()


def test_modes_are_drawn_where_they_belong_and_a_click_selects(gui, session, panel):
    solved(gui, session, MEMBRANE)
    chart = settled(gui, panel.spectrum)
    assert all(painted(chart, hertz, row, LIGHT.accent) for row, hertz in enumerate(MEMBRANE_HZ, 1))
    assert not painted(chart, 90, 2, LIGHT.accent)
    assert not painted(chart, MEMBRANE_HZ[3], 4, LIGHT.text, reach=8, within=70)
    click(chart, MEMBRANE_HZ[3], 4)
    assert session.selected == (4,)
    assert painted(settled(gui, chart), MEMBRANE_HZ[3], 4, LIGHT.text, reach=8, within=70)
    click(chart, MEMBRANE_HZ[2], 3, Qt.KeyboardModifier.ControlModifier)
    assert session.selected == (4, 3)
    assert chart.tip_at(QPointF(at(chart, MEMBRANE_HZ[2], 3))).endswith("Hz, pair")


def test_the_wheel_zooms_about_the_pointer_and_the_theme_is_followed(gui, session, panel):
    solved(gui, session, MEMBRANE)
    chart = settled(gui, panel.spectrum)
    point, wide = at(chart, 112, 2), chart.limits[1] - chart.limits[0]
    none, phase = Qt.MouseButton.NoButton, Qt.ScrollPhase.NoScrollPhase
    wheel = QWheelEvent(point, point, QPoint(), QPoint(0, 600), none, Qt.KeyboardModifier.NoModifier, phase, False)
    QApplication.sendEvent(chart.viewport(), wheel)
    assert chart.limits[1] - chart.limits[0] < wide / 2
    assert (at(chart, 112, 2) - point).manhattanLength() <= 2
    session.set_palette(DARK)
    assert in_colour(settled(gui, chart), DARK.panel).mean() > 0.7


def test_a_damped_model_opens_on_the_complex_plane_with_its_proof(gui, session, panel):
    solved(gui, session, DAMPED_MEMBRANE)
    assert panel.current == "Complex plane"
    chart = settled(gui, panel.plane)
    assert all(painted(chart, -20, hertz, LIGHT.accent) for hertz in DAMPED_HZ)
    assert series(chart, "Undamped").y[:6] == pytest.approx(MEMBRANE_HZ, rel=1e-3)
    assert "Counted" in legend(chart)
    for x, y, text, _ in chart.figure.notes:
        assert -100 * x / np.hypot(x, 2 * np.pi * y) == pytest.approx(float(text[2:-1]))
    click(chart, -20, DAMPED_HZ[3])
    assert session.selected == (4,)


def test_a_region_and_a_complex_shift_are_dragged_in_the_plane(gui, session, panel):
    solved(gui, session, DAMPED_MEMBRANE)
    chart = settled(gui, panel.plane)
    drag(chart, (-22, 30), (-5, 126))
    assert session.model.spec.solve.region == pytest.approx([-22, -5, 60 * np.pi, 252 * np.pi], rel=0.05)
    wait_for_preview(gui, session)
    assert legend(settled(gui, chart))[0] == "3 modes in this region"
    drag(chart, (-12, session.model.spec.solve.region[3] / (2 * np.pi)), (-12, 90))
    double_click(settled(gui, chart), -10, 60)
    drag(settled(gui, chart), (-10, 60), (-15, 75))
    (shift,) = session.model.spec.solve.shifts
    assert (shift.real, shift.imag) == pytest.approx((-15, 150 * np.pi), rel=0.05)
    assert solve_again(gui, session).frequencies_hz == pytest.approx(DAMPED_HZ[:1], rel=1e-3)


def test_flutter_is_shown_in_hertz_and_damping(gui, session, panel):
    (growing,) = [mode for mode in solved(gui, session, FLUTTER).modes if mode.unstable]
    assert (panel.offered, panel.current) == (["Spectrum", "Damping"], "Damping")
    chart, point = settled(gui, panel.damping), (growing.frequency_hz, 100 * growing.damping_ratio)
    assert (chart.figure.x.label, chart.figure.y.label) == ("Frequency (Hz)", "Damping (%)")
    assert painted(chart, *point, LIGHT.danger)
    session.select(())
    click(settled(gui, chart), *point)
    assert session.selected == (growing.index,)
    solved(gui, session, FLUTTER, unit="eigenvalue")
    assert painted(settled(gui, panel.plane), growing.eigenvalue.real, growing.eigenvalue.imag, LIGHT.danger)


def test_a_far_pole_is_brought_into_view_from_the_menu(gui, session, panel):
    law = 'density = 2700, damping = { model = "relaxation", terms = [{ delta_young = "9 GPa", time = 1e-4 }] } }'
    solved(gui, session, PLATE.replace("density = 2700 }", law), lowest=1)
    chart = settled(gui, panel.plane)
    assert "Pole" not in legend(chart)
    point = chart.frame.center().toPoint()
    QApplication.sendEvent(chart.viewport(), QContextMenuEvent(QContextMenuEvent.Reason.Mouse, point, point))
    menu = chart.findChild(QMenu)
    (action,) = [action for action in menu.actions() if "poles" in action.text()]
    gui.mouseClick(menu, Qt.MouseButton.LeftButton, pos=menu.actionGeometry(action).center())
    assert painted(settled(gui, chart), -1e4, 0, LIGHT.text, within=70)
