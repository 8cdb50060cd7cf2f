import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication

from modescope.app.gui.dialogs import correlation
from modescope.app.state.palette import LIGHT
from modescope.solvers.io.study.study_file import save_study
from modescope.solvers.io.uff import write_uff
from modescope.solvers.mesh.mesh import Mesh
from support.charts import LEFT, click, click_row, click_tab, column, finished, open_tool, painted, pixels, settled
from support.sessions import PATIENCE
from support.small_models import MEMBRANE, solved

OBLONG = MEMBRANE.replace("[1.0, 1.0]", "[1.0, 0.9]")


@pytest.fixture
def compare(gui, session, monkeypatch):
    def compare(path):
        monkeypatch.setattr(correlation, "ask_open_path", lambda *_: path)
        dialog = open_tool(gui, session, "Compare with")
        gui.mouseClick(dialog.open_button, LEFT)
        finished(gui, dialog)
        return dialog

    return compare


def test_another_study_is_paired_and_shown_beside_this_one(gui, session, compare, tmp_path):
    save_study(solved(gui, session, OBLONG, lowest=4), tmp_path / "<b>slack.modes")
    solved(gui, session, OBLONG.replace("1000", "1210"), lowest=4)
    dialog = compare(tmp_path / "<b>slack.modes")
    assert dialog.name.text().startswith("<b>slack.modes: 4 modes")
    assert column(dialog.table, "Difference") == ["+10.00"] * 4
    assert column(dialog.table, "MAC") == ["1.000"] * 4
    matrix = settled(gui, dialog.matrix)
    assert painted(matrix, 3.3, 3.3, LIGHT.accent)
    assert not painted(matrix, 2.3, 3.3, LIGHT.accent)
    click(matrix, 3, 3)
    assert dialog.table.currentRow() == 2
    gui.waitUntil(lambda: dialog.view.settled, timeout=PATIENCE)

    def both_are_in_colour():
        coloured = np.ptp(pixels(dialog.view), axis=2) > 60
        return all(half[: 2 * len(half) // 3].sum() > 500 for half in np.array_split(coloured, 2, axis=1))

    gui.waitUntil(both_are_in_colour)  # they are pale as they swing through rest
    click_row(dialog.table, 0)
    assert dialog.chosen == (0, 0)
    first = session.study.frequencies_hz[0]
    assert painted(click_tab(gui, dialog.tabs, "Frequencies"), first, first / 1.1, LIGHT.accent)


def test_a_few_sensors_in_a_uff_file_are_paired_by_shape(gui, session, compare, tmp_path):
    x, y = np.random.default_rng(1).integers(2, 19, (2, 15)) / 20
    shapes = np.zeros((2, 15, 6))
    shapes[:, :, 2] = np.sin(np.pi * x) * np.sin(2 * np.pi * y), np.sin(2 * np.pi * x) * np.sin(np.pi * y)
    sensors = Mesh(np.column_stack([x, 0.9 * y, 0 * x]), {})
    write_uff(tmp_path / "test.uff", sensors, shapes, 2j * np.pi * np.array([110, 120]), 1.0, 1.0)
    solved(gui, session, OBLONG, lowest=4)
    dialog = compare(tmp_path / "test.uff")
    assert column(dialog.table, "Reference") == ["–", "2", "1", "–"]
    assert column(dialog.table, "MAC") == ["–", "1.000", "1.000", "–"]
    gui.keyClick(dialog.table, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    assert QGuiApplication.clipboard().text().splitlines()[2].split("\t")[2] == "2"


def test_a_file_with_no_modes_is_refused(gui, session, compare, tmp_path):
    (tmp_path / "notes.uff").write_text("nothing here")
    solved(gui, session, OBLONG, lowest=1)
    dialog = compare(tmp_path / "notes.uff")
    assert "notes.uff" in dialog.status.text()
    assert dialog.status.property("role") == "danger"


def test_the_public_sample_loads_and_is_shown(gui, session, compare, samples):
    solved(gui, session, MEMBRANE, lowest=1)
    dialog = compare(samples / "uff" / "2411_and_2414.uff")
    assert dialog.name.text().endswith("10 modes at 441 points")
    assert dialog.unit.isVisible()
    gui.waitUntil(lambda: dialog.view.settled, timeout=PATIENCE)
    assert (np.ptp(pixels(dialog.view), axis=2) > 60)[:, dialog.view.width() // 2 :].sum() > 500


def test_a_test_in_other_axes_is_aligned_by_itself_or_by_three_clicks(gui, session, compare, tmp_path):
    x, y = np.array([(x, y) for x in (0.1, 0.4, 0.7) for y in (0.1, 0.3, 0.8)]).T
    shapes = np.zeros((2, 9, 6))
    shapes[:, :, 1] = np.sin(np.pi * x) * np.sin(2 * np.pi * y), np.sin(2 * np.pi * x) * np.sin(np.pi * y)
    sensors = Mesh(1000 * np.column_stack([x, 0 * x, -0.9 * y]), {})
    write_uff(tmp_path / "test.uff", sensors, shapes, 2j * np.pi * np.array([120, 110]), 1.0, 1.0)
    solved(gui, session, OBLONG, lowest=4)
    dialog = compare(tmp_path / "test.uff")
    assert "aligned: lengths in mm" in dialog.status.text()
    assert column(dialog.table, "MAC") == ["–", "1.000", "1.000", "–"]
    assert painted(click_tab(gui, dialog.tabs, "Sensors"), 0.7, 0.72, LIGHT.accent)
    gui.keyClick(dialog.alignment, Qt.Key.Key_Down)
    assert "9 of 9 points lie more than" in finished(gui, dialog)
    gui.keyClick(dialog.alignment, Qt.Key.Key_Down)
    finished(gui, dialog)
    dialog.landmarks.sensors[1].setCurrentText("7")
    for place in [(0.9, 0.09), (0.3, 0.09), (0.9, 0.72)]:
        click(settled(gui, dialog.sensors), *place)
    assert "aligned by three points" in finished(gui, dialog)
    assert painted(settled(gui, dialog.sensors), 0.3, 0.72, LIGHT.accent)
    assert column(dialog.table, "MAC") == ["–", "1.000", "1.000", "–"]
