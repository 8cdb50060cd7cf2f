import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QMenu

from modescope.app.gui.panels.results import ResultsPanel
from modescope.app.state.palette import LIGHT
from modescope.solvers.eigen.events import Accepted, Expected
from support.charts import LEFT, click_row, column, in_colour, shown
from support.sessions import PATIENCE, wait_for_study
from support.small_models import (
    DAMPED_MEMBRANE,
    FLUTTER,
    FREE_PLATE,
    MEMBRANE,
    MEMBRANE_HZ,
    PLATE,
    preview,
    solve_again,
    solved,
)

CONTROL = Qt.KeyboardModifier.ControlModifier


@pytest.fixture
def panel(gui, session):
    return shown(gui, ResultsPanel(session), 320, 460)


def numbers(table, heading):
    return np.array(column(table, heading), dtype=float)


def test_the_table_lists_the_modes_under_the_verdict(gui, session, panel):
    assert panel.headline.text() == "No modes yet"
    solved(gui, session, MEMBRANE)
    assert panel.headline.text() == "6 of 6, complete"
    assert numbers(panel.table, "Frequency") == pytest.approx(MEMBRANE_HZ, rel=1e-3)
    assert column(panel.table, "Note") == ["", "pair", "pair", "", "pair", "pair"]
    # The first mode of a square membrane carries (8 / pi^2)^2 of its mass.
    assert numbers(panel.table, "Mass z")[0] == pytest.approx(6400 / np.pi**4, abs=0.1)
    assert numbers(panel.table, "Total z") == pytest.approx(np.cumsum(numbers(panel.table, "Mass z")), abs=0.02)
    assert not panel.table.horizontalScrollBar().isVisible()
    session.document.edit({("sections", 0, "tension"): 2000})
    assert panel.headline.text() == "Out of date"
    assert not in_colour(panel.table.viewport(), LIGHT.text).any()


def test_a_band_above_the_lowest_modes_gives_their_numbers_in_the_whole_spectrum(gui, session, panel):
    solved(gui, session, MEMBRANE, interval=[120, 170])
    assert (column(panel.table, "#"), column(panel.table, "Overall")) == (["1", "2", "3"], ["4", "5", "6"])
    assert panel.detail.text().endswith("They are modes 4 to 6 of the whole spectrum.")


def test_the_previous_run_stands_beside_the_new_one_paired_by_shape(gui, session, panel):
    solved(gui, session, MEMBRANE.replace("[1.0, 1.0]", "[1.0, 0.8]"), lowest=3)
    session.document.edit({("geometry", "size"): [1.0, 1.25]})
    solve_again(gui, session)
    gui.waitUntil(lambda: not session.busy, timeout=PATIENCE)
    # The two modes with one nodal line have changed places.
    m, n = np.array([[1, 1, 2], [1, 2, 1]])
    before, after = (50 * np.hypot(m, n / side) for side in (0.8, 1.25))
    assert numbers(panel.table, "Previous (Hz)") == pytest.approx(before, rel=1e-3)
    assert numbers(panel.table, "From last run") == pytest.approx(100 * (after / before - 1), abs=0.05)


def test_the_direction_that_moves_the_most_mass_is_never_hidden(gui, session, panel):
    panel.resize(240, 460)
    text = PLATE.replace('"plate"', '"plane-stress"').replace("[1.0, 1.0]", "[1.0, 0.1]")
    solved(gui, session, text.replace('"boundary", type = "simply-supported"', '"left", type = "clamped"'), lowest=3)
    # The first bending mode of a cantilever carries 61% of its mass, and the axial one 81%; bending's sum is less.
    assert numbers(panel.table, "Mass x").max() == pytest.approx(81, abs=1)


def test_mouse_keys_and_session_share_one_selection(gui, session, panel):
    solved(gui, session, MEMBRANE)
    table = panel.table
    click_row(table, 3)
    assert session.selected == (4,)
    gui.keyClick(table, Qt.Key.Key_Down)
    click_row(table, 1, CONTROL)
    assert session.selected == (5, 2)
    session.select([6])
    tinted = in_colour(table.viewport(), LIGHT.tint, 3).mean(axis=1) > 0.5
    assert {table.rowAt(int(y)) for y in np.flatnonzero(tinted)} == {5}


def test_modes_can_be_clicked_as_they_arrive(gui, session, panel):
    preview(gui, session, MEMBRANE)
    session.begin_solve(session.prepared)
    vector = np.ones(session.prepared.system.problem.size)
    first, second, third = (Accepted(1, (2 * np.pi * hertz) ** 2, 1e-9, vector) for hertz in (100, 150, 70))
    session.add_events([Expected(6), first, second])
    assert panel.headline.text() == "2 of 6, solving…"
    click_row(panel.table, 1)
    session.add_events([third])
    assert numbers(panel.table, "Frequency").tolist() == [70, 100, 150]
    assert [index.row() for index in panel.table.selectionModel().selectedRows()] == [2]


def test_the_selection_outlasts_a_solve_that_begins_again_on_a_finer_mesh(gui, session, panel):
    study = solved(gui, session, MEMBRANE)
    click_row(panel.table, 2)
    session.begin_solve(session.prepared)
    session.add_events([Accepted(1, 1e6, 1e-9, np.ones(session.prepared.system.problem.size))])
    session.begin_solve(session.prepared)
    session.set_study(study)
    assert [index.row() for index in panel.table.selectionModel().selectedRows()] == [2]


def test_rows_are_copied_for_a_spreadsheet(gui, session, panel):
    study = solved(gui, session, MEMBRANE)
    click_row(panel.table, 3)
    gui.keyClick(panel.table, Qt.Key.Key_C, CONTROL)
    headings, row = (line.split("\t") for line in QGuiApplication.clipboard().text().splitlines())
    assert float(row[headings.index("Frequency (Hz)")]) == study.frequencies_hz[3]
    gui.mouseClick(panel.copy_button, LEFT)
    assert len(QGuiApplication.clipboard().text().splitlines()) == 7


def test_an_empty_band_says_so(gui, session, panel):
    solved(gui, session, MEMBRANE, interval=[10, 20])
    assert "holds no mode" in panel.detail.text()
    assert all(panel.table.isColumnHidden(section) for section in range(panel.table.model().columnCount()))


def test_rigid_modes_are_marked_and_in_view(gui, session, panel):
    solved(gui, session, FREE_PLATE, lowest=25)
    assert column(panel.table, "Note")[:4] == ["rigid"] * 3 + [""]
    assert panel.table.rowAt(0) == 0


def test_an_unstable_mode_is_red(gui, session, panel):
    solved(gui, session, FLUTTER)
    assert column(panel.table, "Note").count("unstable") == 1
    assert in_colour(panel.table.viewport(), LIGHT.danger, 60).any()
    assert panel.headline.text().endswith("1 unstable")


def test_buckling_is_warned_of(gui, session, panel):
    solved(gui, session, PLATE.replace('"5 mm"', '"5 mm"\nprestress = [-50e3, 0, 0]'))
    assert panel.warning.isVisible()
    assert "buckled" in panel.warning.words.text()
    assert column(panel.table, "Note")[0] == "unstable"


def test_damped_modes_have_their_own_columns(gui, session, panel):
    solved(gui, session, DAMPED_MEMBRANE)
    assert numbers(panel.table, "Damping") == pytest.approx(2000 / (2 * np.pi * MEMBRANE_HZ), rel=2e-3)
    assert numbers(panel.table, "Mass z")[0] == pytest.approx(6400 / np.pi**4, abs=0.5)
    assert panel.detail.text().endswith("exactly 6 with up to 50% damping.")
    gui.mouseClick(panel.columns_button, LEFT)
    menu = panel.findChild(QMenu)
    (residual,) = [action for action in menu.actions() if action.text() == "Residual"]
    assert not residual.isChecked()
    gui.mouseClick(menu, LEFT, pos=menu.actionGeometry(residual).center())
    assert numbers(panel.table, "Residual").max() < 1e-8
    panel.resize(700, 460)
    gui.waitUntil(lambda: panel.table.width() > 600)
    assert column(panel.table, "Decay time") == ["0.05"] * 6


def test_the_mesh_is_checked_and_then_refined_to_the_goal(gui, session, panel):
    study = solved(gui, session, MEMBRANE.replace("[10, 10]", "[4, 4]"))
    true = 100 * (study.frequencies_hz / MEMBRANE_HZ - 1)
    gui.mouseClick(panel.mesh_button, LEFT)
    wait_for_study(gui, session)
    assert numbers(panel.table, "Mesh error") == pytest.approx(true, rel=0.3)
    assert panel.mesh_button.text() == "Refine to 0.1%"
    gui.mouseClick(panel.mesh_button, LEFT)
    wait_for_study(gui, session)
    assert numbers(panel.table, "Frequency") == pytest.approx(MEMBRANE_HZ, rel=1e-3)
    assert not panel.mesh_button.isVisible()
    assert "refinement" in session.document.text


def test_strain_energy_is_shared_between_layers_as_beam_theory_says(gui, session, panel):
    layers = ", ".join(f'{{ material = "{name}", thickness = "2 mm" }}' for name in ("skin", "middle", "skin"))
    middle = 'materials.middle = { young = "87.36 GPa", poisson = 0.3, density = 2700 }\n[[sections]]'
    text = PLATE.replace('material = "skin"\nthickness = "5 mm"', f"layers = [{layers}]").replace(
        "[[sections]]", middle
    )
    solved(gui, session, text)
    click_row(panel.table, 3)
    gui.waitUntil(lambda: panel.energy.heading == "Strain energy of mode 4", timeout=PATIENCE)
    # The middle third of the thickness holds 1/27 of the bending energy.
    assert dict(panel.energy.rows) == pytest.approx({"skin": 26 / 27, "middle": 1 / 27}, abs=1e-3)
    lengths = np.unique(in_colour(panel.energy, LIGHT.accent, 5).sum(axis=1))
    assert lengths[-1] > 15 * lengths[1] > 0
    solved(gui, session, PLATE)
    assert not panel.energy.isVisible()
