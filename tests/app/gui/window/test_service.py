"""Loads and fluid, given in the forms, and what the window then shows."""

import gc

import numpy as np
import pytest
from PySide6.QtWidgets import QDialog

from modescope.app.gui.panels.results.table import ModeTable
from modescope.app.state.palette import LIGHT
from support.charts import click_row, column
from support.pictures import of_hue
from support.small_models import PLATE
from support.window import colourful_share, pixels_of, wait_until

# Of the simply supported square plate with its edges held in its plane: N = 2 π² D = E α ΔT t / (1 − ν).
BUCKLING_KELVINS = 2 * np.pi**2 * 1000 * 0.7 / (87.36e9 * 1e-5 * 0.005)
HELD = PLATE.replace("lowest = 4", "lowest = 1").replace("simply-supported", "pinned")


@pytest.fixture
def plate(user, tmp_path):
    (tmp_path / "plate.toml").write_text(HELD)
    user.open(tmp_path / "plate.toml")
    user.bench.sidebar.open_only("Loads", "Fluid")
    return user


def first_hertz(user):
    user.solve()
    assert not user.session.stale, user.words
    return user.session.modes[0].frequency_hz


def drawn_in(user, colour):
    user.settle()
    return of_hue(pixels_of(user.canvas), colour).sum()


def test_heat_lowers_the_frequency_shows_its_stress_and_buckles(plate):
    cold = first_hertz(plate)
    assert "Under load" not in plate.words
    plate.click("Add a load", "Temperature")
    plate.type("Change", "2")
    plate.unfold("Materials")
    plate.type("Expansion", "10 ppm/K")
    assert first_hertz(plate) == pytest.approx(cold * np.sqrt(1 - 2 / BUCKLING_KELVINS), rel=5e-3)
    assert "Under load" in plate.words
    plate.click("Show the static state")
    plate.settle()
    legend = plate.canvas.scene.figures[0].legend
    assert legend.title == "Von Mises stress (MPa)"
    assert legend.limits == pytest.approx((0, 87.36e3 * 1e-5 * 2 / 0.7))
    assert colourful_share(pixels_of(plate.canvas)) > 0.05

    plate.menu("Tools", "Buckling…")
    dialog = plate.window.findChild(QDialog)
    plate.settle()
    factors = [float(text) for text in column(dialog.table, "Load factor")]
    assert factors == pytest.approx(BUCKLING_KELVINS / 2 * np.array([1, 2.5, 2.5]), rel=1e-2)
    click_row(dialog.table, 1)
    wait_until(lambda: dialog.view.settled)
    assert dialog.view.canvas.scene.figures[0].caption.title.startswith("Buckling shape 2")
    assert colourful_share(pixels_of(dialog.view.canvas)) > 0.03
    dialog.close()

    plate.type("Change", "3")
    assert not plate.session.shown
    assert "Under load" not in plate.words


def test_each_load_is_drawn_and_a_bare_number_keeps_the_unit_shown(plate):
    for name, colour in (("Pressure", 1), ("Force", 3), ("Gravity", 6), ("Spin", 2)):
        before = drawn_in(plate, LIGHT.series[colour])
        plate.click("Add a load", name)
        assert drawn_in(plate, LIGHT.series[colour]) > before + 30, name
    plate.type("Speed", "600")
    plate.type("Acceleration", "0", "0", "-3")
    plate.click("Coriolis forces")
    gravity, spin = plate.session.model.spec.loads[2:]
    assert (spin.speed, spin.coriolis) == (pytest.approx(20 * np.pi), False)
    assert gravity.acceleration[2] == pytest.approx(-3 * 9.80665)
    plate.type("Speed", "5 kg")
    assert "not a unit" in plate.fault("Speed")
    plate.click("Remove Load 4: spin")
    assert len(plate.session.model.spec.loads) == 3


def test_water_is_drawn_and_slows_the_plate(plate):
    dry = drawn_in(plate, LIGHT.series[0])
    plate.choose("Fluid", "Another, by density")
    plate.type("Density", "1000")
    plate.choose("Wets", "Top (+normal)")
    plate.click("Set in a rigid wall")
    plate.settle()
    beside = plate.canvas.pixel_of((0.5, 1.085, 0))
    hatching = pixels_of(plate.canvas)[beside.y() - 1 : beside.y() + 2, beside.x() - 20 : beside.x() + 20]
    assert np.ptp(hatching[..., 0]) > 60
    assert drawn_in(plate, LIGHT.series[0]) > dry + 30
    by_density = first_hertz(plate)
    plate.choose("Fluid", "Water")
    assert first_hertz(plate) == pytest.approx(by_density)
    (shown_dry,) = column(plate.window.findChild(ModeTable), "Dry")
    plate.choose("Fluid", "None")
    assert first_hertz(plate) > 3 * by_density
    assert float(shown_dry) == pytest.approx(plate.session.modes[0].frequency_hz, rel=1e-3)


def test_residual_stress_is_one_number_or_three(plate):
    plate.unfold("Sections")
    plate.click("Layers, taper, prestress, more")
    plate.type("Residual stress", "5")
    plate.click("Unequal residual stress")
    plate.type("Residual stress: xx, yy, xy", "5", "2")
    assert plate.session.model.spec.sections[0].residual_stresses == (5e6, 2e6, 0)


def test_the_view_still_draws_once_a_tool_with_a_view_of_its_own_is_discarded(plate, drum):
    plate.click("Add a load", "Temperature")
    plate.unfold("Materials")
    plate.type("Expansion", "10 ppm/K")
    plate.menu("Tools", "Buckling…")
    dialog = plate.window.findChild(QDialog)
    wait_until(lambda: dialog.view.canvas.frames_drawn)
    dialog.close()
    plate.close()
    gc.collect()
    plate.open(drum)
    plate.solve()
    assert colourful_share(pixels_of(plate.canvas)) > 0.05
