import numpy as np
import pytest
from PySide6.QtWidgets import QWidget

from modescope.app.gui.panels.damping_curve import DampingCurve
from modescope.app.gui.widgets.basics import down
from modescope.app.state.palette import LIGHT
from modescope.solvers.model.files import PackedFiles
from support.charts import painted, series, settled, shown
from support.small_models import PLATE


def zener(hertz):
    return 80e9 - 40e9 / (1 + 2j * np.pi * hertz * 1e-3)


def table(scatter=0.0):
    hertz = np.logspace(1, 3.5, 12)
    modulus = zener(hertz)
    loss = modulus.imag / modulus.real * (1 + scatter * (-1) ** np.arange(12))
    rows = [f"{row[0]},{row[1]},{row[2]}" for row in zip(hertz, modulus.real, loss, strict=True)]
    return {"skin.csv": "\n".join(["frequency,storage modulus,loss factor", *rows]).encode()}


@pytest.fixture
def curve_of(gui, session):
    def curve_of(keys, files=None):
        session.open(PLATE.replace('young = "87.36 GPa"', keys), "small.toml", PackedFiles(files or {}))
        assert session.document.error is None
        form, curve = QWidget(), DampingCurve(session)
        form.setLayout(down(curve))
        curve.show_material("skin")
        forms.append(shown(gui, form, 260, 300))
        return curve

    forms = []
    return curve_of


def test_a_relaxing_material_is_drawn_as_its_formula_says(gui, curve_of):
    curve = curve_of(
        'young = "80 GPa", damping = { model = "relaxation", terms = [{ delta_young = 40e9, time = 1e-3 }] }'
    )
    for hertz in (10, 100, 1000):
        modulus = zener(hertz)
        assert painted(settled(gui, curve.modulus), hertz, modulus.real / 1e9, LIGHT.accent)
        assert painted(settled(gui, curve.loss), hertz, modulus.imag / modulus.real, LIGHT.accent)


@pytest.mark.parametrize(("scatter", "role"), [(0.0, "muted"), (0.5, "warning")])
def test_a_table_is_drawn_with_its_fit_and_the_error(gui, curve_of, scatter, role):
    curve = curve_of('damping = { model = "table", file = "skin.csv" }', table(scatter))
    chart = settled(gui, curve.loss)
    measured = series(chart, "Measured")
    assert painted(chart, measured.x[5], measured.y[5], LIGHT.text, reach=4, within=90)
    assert "%" in curve.fit_note.text()
    assert curve.fit_note.property("role") == role


def test_a_missing_table_is_named_and_no_damping_shows_nothing(curve_of):
    curve = curve_of('damping = { model = "table", file = "skin.csv" }')
    assert "skin.csv" in curve.fit_note.text()
    assert not curve.loss.isVisible()
    assert not curve_of('young = "80 GPa"').isVisible()
