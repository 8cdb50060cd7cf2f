import csv
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QDialog, QMenu

from modescope.app.figures.events import ritz_values
from modescope.app.gui.panels.convergence import ConvergencePanel
from modescope.app.gui.plots import chart as chart_module
from modescope.app.state.palette import LIGHT
from modescope.solvers.eigen.events import Accepted, Shift, Step
from support.charts import at, click_tab, in_colour, legend, painted, series, settled, shown
from support.sessions import load, wait_for_study
from support.small_models import MEMBRANE, MEMBRANE_HZ, preview, solved


@pytest.fixture
def panel(gui, session):
    return shown(gui, ConvergencePanel(session))


def test_bounds_fall_below_the_tolerance_and_values_settle_on_the_modes(gui, session, panel):
    study = solved(gui, session, MEMBRANE, shifts=[125])
    bounds = settled(gui, panel.charts["Convergence"])
    accepted = series(bounds, "Accepted")
    assert len(accepted) == 6
    assert accepted.y.max() <= 1e-8 < series(bounds, "Ritz value").y.max()
    assert all(painted(bounds, x, y, LIGHT.good) for x, y in zip(accepted.x, accepted.y, strict=True))
    assert painted(bounds, 0.5, 1e-8, LIGHT.text, reach=4, within=120)
    values = click_tab(gui, panel, "Ritz values")
    assert np.sort(series(values, "Accepted").y) == pytest.approx(MEMBRANE_HZ, rel=1e-3)
    assert painted(values, 0.5, 125, LIGHT.warning)
    residuals = click_tab(gui, panel, "Residuals")
    assert all(painted(residuals, mode.frequency_hz, mode.residual, LIGHT.good) for mode in study.modes)
    assert residuals.tip_at(QPointF(at(residuals, MEMBRANE_HZ[0], study.modes[0].residual))).startswith("Mode\nFreq")
    times = click_tab(gui, panel, "Time")
    assert legend(times) == [f"{sum(bar.x[1] for bar in times.figure.series):.3g} s in all"]
    longest = max(study.stats.seconds.values())
    assert painted(times, 0.9 * longest, len(times.figure.series) - 1, LIGHT.accent)


def test_the_plot_fills_in_while_the_solve_runs(gui, session, panel):
    preview(gui, session, MEMBRANE)
    chart = panel.charts["Convergence"]
    session.begin_solve(session.prepared)
    session.add_events([Shift(0, 1e5), Step(1, np.array([2e5]), np.array([1e-2]))])
    assert painted(settled(gui, chart), 1, 1e-2, LIGHT.accent, within=70)
    session.add_events([Step(2, np.array([2e5]), np.array([1e-10])), Accepted(2, 2e5, 1e-10)])
    assert painted(settled(gui, chart), 2, 1e-10, LIGHT.good)


def test_a_flood_of_events_is_thinned_on_screen_but_exported_whole(gui, session, panel, tmp_path):
    preview(gui, session, MEMBRANE)
    session.begin_solve(session.prepared)
    values = np.linspace(1e5, 1e6, 10)
    session.add_events([Step(step, values, np.full(10, 1 / step)) for step in range(1, 5001)])
    chart = settled(gui, panel.charts["Convergence"])
    drawn = series(chart, "Ritz value")
    assert len(drawn) < 3000
    assert (drawn.x.min(), drawn.x.max()) == (1, 5000)
    chart.save(tmp_path / "all.csv")
    assert (tmp_path / "all.csv").read_text("utf-8-sig").count("Ritz value,") == 50_000


def test_ritz_values_are_joined_to_their_own_successors():
    steps = [Step(1, np.array([1.0, 9.0]), np.ones(2)), Step(2, np.array([8.5, 4.0, 1.1]), np.ones(3))]
    ritz = ritz_values(steps)
    assert ritz.values[ritz.links].reshape(-1, 2).tolist() == [[9.0, 8.5], [1.0, 1.1]]
    pair = ritz_values([Step(step, np.array([2.0, 2.0]), np.ones(2)) for step in (1, 2)])
    assert sorted(pair.links) == [0, 1, 2, 3]


def test_bisection_shows_its_staircase_and_its_brackets(gui, session, panel):
    study = solved(gui, session, MEMBRANE, method="bisection")
    stairs = click_tab(gui, panel, "Count")
    counted = series(stairs, "Counted by inertia")
    clear = np.abs(np.subtract.outer(counted.x, study.frequencies_hz)).min(axis=1) > 1e-3
    assert counted.y[clear].tolist() == np.searchsorted(study.frequencies_hz, counted.x[clear]).tolist()
    assert painted(stairs, counted.x[-1], 6, LIGHT.warning)
    brackets = click_tab(gui, panel, "Brackets")
    single = series(brackets, "Holds one")
    assert all(
        ((low <= study.frequencies_hz) & (study.frequencies_hz <= high)).any() for low, high in single.y.reshape(-1, 2)
    )
    assert painted(brackets, single.x[0], single.y[:2].mean(), LIGHT.accent, within=70)


def test_ghosts_are_flagged(gui, session, panel):
    solved(gui, session, MEMBRANE, method="lanczos", options={"reorthogonalization": "none"})
    chart = click_tab(gui, panel, "Ritz values")
    assert "Ghost" in legend(chart)
    assert in_colour(chart, LIGHT.danger)[int(chart.frame.top()) :].any()


def test_partial_reorthogonalization_shows_its_estimate_beside_the_truth(gui, session, panel):
    load(session, "example:convection")
    session.document.edit_solve({"method": "bilapo"})
    session.solve_requested.emit()
    wait_for_study(gui, session)
    chart = click_tab(gui, panel, "Orthogonality")
    assert {"Estimated", "True", "Pause to reorthogonalize"} <= set(legend(chart))
    true = series(chart, "True")
    assert painted(chart, true.x[true.y.argmax()], true.y.max(), LIGHT.text, within=120)
    graded = click_tab(gui, panel, "Residuals")
    best = min(session.modes, key=lambda mode: mode.residual).eigenvalue
    assert painted(graded, best.real, best.imag, LIGHT.good)


def test_results_are_marked_out_of_date_after_an_edit(gui, session, panel):
    solved(gui, session, MEMBRANE)
    chart = settled(gui, panel.charts["Convergence"])
    assert in_colour(chart, LIGHT.good).any()
    session.document.edit({("sections", 0, "tension"): 2000})
    assert legend(settled(gui, chart))[0] == "Out of date"
    assert not in_colour(chart, LIGHT.good).any()


def test_the_plots_open_large(gui, session, panel):
    solved(gui, session, MEMBRANE)
    gui.mouseClick(panel.enlarge, Qt.MouseButton.LeftButton)
    large = panel.findChild(QDialog)
    chart = settled(gui, large.findChild(ConvergencePanel).charts["Convergence"])
    accepted = series(chart, "Accepted")
    assert chart.height() > 500
    assert painted(chart, accepted.x[0], accepted.y[0], LIGHT.good)
    gui.keyClick(large, Qt.Key.Key_Escape)


def save_from_the_menu(gui, chart, kind, path, monkeypatch):
    monkeypatch.setattr(chart_module, "ask_save_path", lambda *_: path)
    gui.mouseClick(chart.button, Qt.MouseButton.LeftButton)
    (menu,) = [menu for menu in chart.findChildren(QMenu) if menu.isVisible()]
    (action,) = [action for action in menu.actions() if kind in action.text()]
    gui.mouseClick(menu, Qt.MouseButton.LeftButton, pos=menu.actionGeometry(action).center())


def test_a_plot_is_saved_as_png_svg_and_csv(gui, session, panel, tmp_path, monkeypatch):
    solved(gui, session, MEMBRANE)
    chart = click_tab(gui, panel, "Ritz values")
    for kind in ("PNG", "SVG", "CSV"):
        save_from_the_menu(gui, chart, kind, tmp_path / f"plot.{kind.lower()}", monkeypatch)
    for name in ("plot.png", "plot.svg"):
        assert in_colour(QImage(str(tmp_path / name)), LIGHT.good).sum() > 100
    assert QImage(str(tmp_path / "plot.png")).width() == 1600
    assert ET.parse(tmp_path / "plot.svg").getroot().get("viewBox") == "0 0 800 480"
    assert "clip" not in (tmp_path / "plot.svg").read_text("utf-8")
    words = {element.text.strip() for element in ET.parse(tmp_path / "plot.svg").iter() if element.tag.endswith("text")}
    assert {"Step", "Frequency (Hz)", "Accepted"} <= words
    rows = list(csv.reader((tmp_path / "plot.csv").read_text("utf-8-sig").splitlines()))
    assert rows[0] == ["Series", "Step", "Frequency (Hz)"]
    assert sorted(float(row[2]) for row in rows if row[0] == "Accepted") == pytest.approx(MEMBRANE_HZ, rel=1e-3)


def test_times_are_saved_one_activity_a_row(gui, session, panel, tmp_path):
    study = solved(gui, session, MEMBRANE)
    panel.charts["Time"].save(tmp_path / "time.csv")
    rows = list(csv.reader((tmp_path / "time.csv").read_text("utf-8-sig").splitlines()))
    assert rows[0] == ["Series", "Time (s)"]
    assert float(rows[1][1]) == max(study.stats.seconds.values())


def test_a_folder_that_is_not_there_gets_a_message(gui, session, panel, tmp_path, monkeypatch):
    solved(gui, session, MEMBRANE)
    with gui.waitSignal(session.failed) as failure:
        chart = settled(gui, panel.charts["Convergence"])
        save_from_the_menu(gui, chart, "PNG", tmp_path / "missing" / "plot.png", monkeypatch)
    assert "plot.png" in failure.args[0]
