import numpy as np
import pytest

from modescope.app.state.palette import LIGHT
from support.charts import LEFT, click_tab, column, finished, legend, open_tool, painted, series, settled, type_into
from support.small_models import FLUTTER, MEMBRANE, PLATE, preview


def swept(gui, dialog, first, last, points):
    type_into(dialog.first, first)
    type_into(dialog.last, last)
    dialog.points.setValue(points)
    gui.mouseClick(dialog.run_button, LEFT)
    return finished(gui, dialog)


def test_frequencies_rise_as_the_root_of_the_tension(gui, session):
    preview(gui, session, MEMBRANE + '[fluid]\nname = "vacuum"\n', lowest=3)
    dialog = open_tool(gui, session, "Sweep")
    assert dialog.parameter.currentText().endswith("tension")
    assert swept(gui, dialog, "1000", "4 kN/m", 4) == "Solved 4 points, each with its count proved."
    chart = settled(gui, dialog.tabs.charts["Frequencies"])
    assert dialog.tabs.offered == ["Frequencies"]
    assert all(painted(chart, tension, np.sqrt(5 * tension), LIGHT.series[0]) for tension in (2000, 3000, 4000))
    session.document.edit({("sections", 0, "areal_density"): 0.2})
    assert legend(settled(gui, chart))[0] == "Out of date"


def test_modes_keep_their_curves_through_a_crossing(gui, session):
    preview(gui, session, MEMBRANE, lowest=3)
    dialog = open_tool(gui, session, "Sweep")
    dialog.parameter.setCurrentText("geometry.size[1]")
    swept(gui, dialog, "0.8", "1.2", 5)
    chart = settled(gui, dialog.tabs.charts["Frequencies"])
    second, third = series(chart, "Mode 2"), series(chart, "Mode 3")
    assert second.y == pytest.approx(50 * np.hypot(1 / second.x, 2), rel=1e-3)
    assert third.y == pytest.approx(50 * np.hypot(2 / third.x, 1), rel=1e-3)


def test_two_modes_meet_and_one_grows_in_flutter(gui, session):
    preview(gui, session, FLUTTER)
    dialog = open_tool(gui, session, "Sweep")
    swept(gui, dialog, "0", "600e3", 7)
    chart = settled(gui, dialog.tabs.charts["Frequencies"])
    assert legend(chart)[0].startswith("Turns unstable between 500000 and 600000")
    growing = series(chart, "Unstable")
    ends = [series(chart, f"Mode {number}").y[-1] for number in (1, 2, 3)]
    assert np.isclose(ends, growing.y[0]).sum() == 2
    locus = click_tab(gui, dialog.tabs, "Root locus")
    growing = series(locus, "Unstable")
    assert growing.x[0] > 0
    assert painted(locus, growing.x[0], growing.y[0], LIGHT.danger)


@pytest.mark.parametrize(("last", "words"), [("5 kg", "kg"), ("1000", "the same"), ("-1000", "tension")])
def test_a_bad_range_is_explained(gui, session, last, words):
    preview(gui, session, MEMBRANE)
    dialog = open_tool(gui, session, "Sweep")
    assert words in swept(gui, dialog, "1000", last, 3)
    assert dialog.status.property("role") == "danger"


def test_stop_keeps_the_points_solved(gui, session):
    preview(gui, session, MEMBRANE)
    dialog = open_tool(gui, session, "Sweep")
    dialog.points.setValue(200)
    gui.mouseClick(dialog.run_button, LEFT)
    gui.waitUntil(lambda: dialog.figures is not None, timeout=60_000)
    gui.mouseClick(dialog.stop_button, LEFT)
    assert finished(gui, dialog).startswith("Stopped after")
    assert 0 < len(series(settled(gui, dialog.tabs.charts["Frequencies"]), "Mode 1")) < 200


def test_a_swept_spin_is_a_campbell_diagram(gui, session):
    spin = '[[loads]]\ntype = "spin"\nspeed = "600 rpm"\ncenter = [0.5, 0.5, 0]\ncoriolis = false\n'
    preview(gui, session, PLATE.replace("simply-supported", "pinned") + spin, lowest=1)
    dialog = open_tool(gui, session, "Sweep")
    assert (dialog.first.text(), dialog.last.text(), dialog.last.unit) == ("0", "600", "rpm")
    assert "not a unit of speed" in swept(gui, dialog, "0", "5 kg", 4)
    swept(gui, dialog, "0", "10 Hz", 4)
    chart = settled(gui, dialog.tabs.charts["Frequencies"])
    assert legend(chart)[0] == "Campbell diagram"
    mode, marks = series(chart, "Mode 1"), series(chart, "Critical speed")
    assert mode.x == pytest.approx([0, 200, 400, 600])
    assert column(dialog.critical, "Order") == ["4", "3"]
    rpm = np.array(column(dialog.critical, "Critical rpm"), dtype=float)
    assert rpm * [4, 3] / 60 == pytest.approx(np.interp(rpm, mode.x, mode.y), rel=2e-3)
    assert marks.x == pytest.approx(rpm, rel=1e-4)
    assert painted(chart, marks.x[0], marks.y[0], LIGHT.text, reach=7, within=70)
