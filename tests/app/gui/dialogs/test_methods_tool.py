from PySide6.QtCore import QPoint

from modescope.app.state.palette import LIGHT
from support.charts import LEFT, click_tab, column, finished, legend, open_tool, painted, series, settled
from support.small_models import DAMPED_MEMBRANE, MEMBRANE, preview


def tick_only(gui, dialog, *names):
    for name in set(dialog.ticked) ^ set(names):
        gui.mouseClick(dialog.choices[name], LEFT, pos=QPoint(8, 8))


def test_methods_are_overlaid_and_tabled(gui, session):
    preview(gui, session, MEMBRANE)
    dialog = open_tool(gui, session, "Compare methods")
    tick_only(gui, dialog, "block-lanczos", "inverse")
    gui.mouseClick(dialog.run_button, LEFT)
    assert finished(gui, dialog) == "No method missed a mode."
    assert column(dialog.table, "Found") == ["6", "6"]
    assert legend(settled(gui, dialog.tabs.charts["Convergence"])) == ["Tolerance", "block-lanczos", "inverse"]
    found = click_tab(gui, dialog.tabs, "Modes found")
    for row, name in enumerate(column(dialog.table, "Method")):
        last = series(found, name).x[-1]
        assert last <= int(column(dialog.table, "Steps")[row])
        assert painted(found, last, 6, LIGHT.series[row])


def test_a_method_that_does_not_suit_says_why_and_one_must_be_ticked(gui, session):
    preview(gui, session, DAMPED_MEMBRANE)
    dialog = open_tool(gui, session, "Compare methods")
    assert not dialog.choices["jacobi"].isEnabled()
    assert "damp" in dialog.choices["jacobi"].toolTip()
    tick_only(gui, dialog)
    gui.mouseClick(dialog.run_button, LEFT)
    assert dialog.status.text() == "Tick at least one method."
