from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QGuiApplication

from support.charts import LEFT, click_row, column, open_tool
from support.small_models import MEMBRANE, solved

# A fixed membrane 1 x 0.8: mode (m, n) carries 64 / (pi^4 m^2 n^2) of the mass if both are odd, and
# 192 / (pi^4 m^2 n^2) of the inertia about x if only n is even. The lowest are (1, 1), (2, 1) and (1, 2).
MASS, INERTIA = 6400 / np.pi**4, 4800 / np.pi**4


@pytest.fixture
def dialog(gui, session):
    solved(gui, session, MEMBRANE.replace("[1.0, 1.0]", "[1.0, 0.8]"), lowest=3)
    return open_tool(gui, session, "Effective mass")


def numbers(dialog, heading):
    return np.array(column(dialog.table, heading), dtype=float)


def test_six_directions_and_their_totals_are_the_closed_form(gui, dialog):
    assert numbers(dialog, "Z") == pytest.approx([MASS, 0, 0], abs=0.1)
    assert numbers(dialog, "RX") == pytest.approx([0, 0, INERTIA], abs=0.1)
    assert numbers(dialog, "Σ RY") == pytest.approx([0, INERTIA, INERTIA], abs=0.1)
    assert not dialog.table.horizontalScrollBar().isVisible()
    gui.keyClick(dialog.measure, Qt.Key.Key_Down)
    assert numbers(dialog, "Z (kg)")[0] == pytest.approx(0.08 * MASS / 100, rel=2e-3)


def test_a_sorted_table_selects_and_copies_the_right_modes(gui, session, dialog):
    header = dialog.table.horizontalHeader()
    gui.mouseClick(header.viewport(), LEFT, pos=QPoint(header.sectionViewportPosition(5) + 15, 8))
    assert numbers(dialog, "▾ RX")[0] == pytest.approx(INERTIA, abs=0.1)
    click_row(dialog.table, 0)
    assert session.selected == (3,)
    gui.mouseClick(dialog.copy_button, LEFT)
    headings, first, *_ = (line.split("\t") for line in QGuiApplication.clipboard().text().splitlines())
    assert len(headings) == 14
    assert float(first[headings.index("Frequency (Hz)")]) == session.study.frequencies_hz[2]


def test_an_older_study_says_that_it_lacks_the_rotations(session, dialog):
    session.set_study(replace(session.study, rotational_effective_mass=None, inertia=None))
    assert column(dialog.table, "RX") == ["–"] * 3
    assert "without the rotations" in dialog.status.text()
