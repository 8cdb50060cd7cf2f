import pytest
from PySide6.QtCore import Qt

from modescope.app.gui.dialogs import fit
from support.charts import LEFT, column, finished, open_tool
from support.small_models import MEMBRANE, MEMBRANE_HZ, preview


def test_a_tension_is_fitted_and_put_in_the_model(gui, session, monkeypatch, tmp_path):
    (tmp_path / "tap.csv").write_text("\n".join(map(str, 2 * MEMBRANE_HZ[:4])))
    monkeypatch.setattr(fit, "ask_open_path", lambda *_: tmp_path / "tap.csv")
    preview(gui, session, MEMBRANE, lowest=3)
    dialog = open_tool(gui, session, "Fit to")
    gui.mouseClick(dialog.open_button, LEFT)
    gui.mouseClick(dialog.run_button, LEFT)
    assert (dialog.status.text(), dialog.apply_button.isEnabled()) == ("Tick a value to vary.", False)
    dialog.choices.findItems("tension", Qt.MatchFlag.MatchEndsWith)[0].setCheckState(Qt.CheckState.Checked)
    gui.mouseClick(dialog.run_button, LEFT)
    assert finished(gui, dialog).startswith("Every frequency is within 0.0")
    assert column(dialog.modes, "Mode") == ["1", "2", "3", "4"]
    gui.mouseClick(dialog.apply_button, LEFT)
    assert session.document.get(("sections", 0, "tension")) == pytest.approx(4000, rel=1e-3)
    assert dialog.status.text() == "The model now has the fitted values."
