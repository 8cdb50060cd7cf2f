import pytest
from PySide6.QtWidgets import QDialog

from modescope.app.state.palette import LIGHT
from modescope.solvers.io.study.study_file import save_study
from support.charts import click, column, painted, series, settled
from support.small_models import MEMBRANE, MEMBRANE_HZ
from support.window import User, type_into


@pytest.fixture
def user(gui, tmp_path):
    (tmp_path / "drum.toml").write_text(MEMBRANE)
    user = User()
    user.open(tmp_path / "drum.toml")
    user.solve()
    yield user
    user.leave()


def test_a_point_is_picked_in_the_3d_view_for_a_response(gui, user):
    user.menu("Tools", "Frequency response…")
    dialog = user.window.findChild(QDialog)
    type_into(dialog.damping, "1")
    user.click(dialog.probe.pick)
    user.click_model([0.7, 0.3, 0])
    user.settle()
    assert [field.text() for field in dialog.probe.coordinates[:2]] == ["0.7", "0.3"]
    curve = series(settled(gui, dialog.chart), "From the modes")
    assert painted(dialog.chart, MEMBRANE_HZ[0], curve.y[curve.x < 90].max(), LIGHT.accent, reach=6, within=70)
    dialog.close()


def test_a_reopened_study_has_its_plots_and_its_table(gui, user, tmp_path):
    save_study(user.session.study, tmp_path / "drum.modes")
    user.answer("Discard")
    user.open(tmp_path / "drum.modes")
    bounds = settled(gui, user.bench.convergence.charts["Convergence"])
    accepted = series(bounds, "Accepted")
    assert all(painted(bounds, x, y, LIGHT.good) for x, y in zip(accepted.x, accepted.y, strict=True))
    click(settled(gui, user.bench.spectrum.spectrum), MEMBRANE_HZ[3], 4)
    table = user.bench.results.table
    assert column(table, "Frequency")[table.currentIndex().row()].startswith("141.4")


def test_the_previous_run_is_compared_shape_by_shape(user):
    user.type("Tension", "1210")
    user.solve()
    user.menu("Tools", "Compare with a study or test…")
    dialog = user.window.findChild(QDialog)
    user.click(dialog.previous_button)
    user.settle()
    assert column(dialog.table, "Difference")[:4] == ["+10.00"] * 4
    dialog.close()
