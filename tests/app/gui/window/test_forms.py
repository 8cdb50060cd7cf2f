"""The forms in the side bar, and the menus."""

import re
from collections import Counter

import pytest
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from modescope.app.gui.panels.damping_curve import DampingCurve
from modescope.solvers.model.examples import examples
from support.small_models import PLATE
from support.window import colourful_share, pixels_of

FOLDS = (
    "Model",
    "Geometry",
    "Sections",
    "Ribs and beams",
    "Ties",
    "Materials",
    "Supports",
    "Attachments",
    "Mesh",
    "Solve",
)


@pytest.fixture
def plate(user, tmp_path):
    (tmp_path / "plate.toml").write_text(PLATE)
    user.open(tmp_path / "plate.toml")
    return user


def spec(user):
    assert user.document.error is None
    return user.session.model.spec


def test_fields_take_units_and_show_faults_in_place(plate):
    for text, metres in (("0.1 in", 0.00254), ("0.2", 0.00508), ("4mm", 0.004)):
        plate.type("Thickness", text)
        assert spec(plate).sections[0].thickness == pytest.approx(metres)
    for text, words in (("5 kg", "wrong dimension"), ("1,5", "two ways"), ("thick", "not a number"), ("-1", "")):
        plate.type("Thickness", text)
        row = plate.row("Thickness")
        assert row.fault.isVisible()
        assert words in row.fault.text()
        red, green, _ = pixels_of(row.controls[0])[0, 20]
        assert red > green + 100
    plate.type("Thickness", "5 kg")
    assert plate.row("Thickness").controls[0].unit == "mm"
    plate.type("Thickness", "3")
    assert spec(plate).sections[0].thickness == 0.003
    assert not plate.row("Thickness").fault.isVisible()


def test_a_polygon_gains_points_and_a_patch_keeps_its_section_when_renamed(user):
    user.menu("File", "New Model", "Polygon")
    user.type("Band", "0", "50")
    user.unfold("Geometry")
    user.click("Add a point", "After point 1")
    user.type("Point 2", "250", "-50")
    assert spec(user).geometry.points[:3] == ((0, 0), (250, -50), (500, 0))
    user.settle()
    user.click("Add a hole or patch", "Polygonal patch")
    user.settle()
    user.click("Add a section", "patch1")
    user.type("Name", "doubler")
    assert spec(user).sections[1].on[0].name == "doubler"
    user.type("Point 2", "250", "400", at=0)
    user.settle()
    assert "cross" in user.bench.banner.message
    user.click("Undo")
    user.settle()
    assert user.bench.banner.message == ""


def test_another_kind_keeps_what_it_can_and_gains_what_it_needs(plate):
    plate.unfold("Model")
    plate.choose("Find", "All in a band")
    plate.choose("Kind", "Membrane")
    assert (spec(plate).sections[0].material, spec(plate).sections[0].tension) == ("skin", 1000)
    assert spec(plate).solve.interval == (0, 1000)
    plate.choose("Kind", "Scalar equation")
    assert (spec(plate).sections[0].material, spec(plate).solve.interval) == (None, None)


def test_damping_is_edited_beside_its_curve(plate):
    plate.unfold("Materials")
    for law in ("Rayleigh", "Relaxation terms", "Fractional", "Loss factor"):
        plate.choose("Damping", law)
        assert spec(plate).materials["skin"].damping is not None
    plate.type("Loss factor η", "0.04")
    plate.solve()
    assert colourful_share(pixels_of(plate.window.findChild(DampingCurve))) > 0.003
    assert plate.session.modes[0].loss_factor == pytest.approx(0.04)


def test_layers_prestress_and_airflow(plate):
    plate.click("Layers, taper, prestress, more")
    plate.type("Prestress: Nxx, Nyy, Nxy", "1 kN/m")
    plate.type("Airflow", "500")
    assert (spec(plate).sections[0].prestress, spec(plate).sections[0].airflow) == ((1000, 0, 0), (500, 0))
    plate.click("Add a layer", "Constrained damping layer: core and foil")
    assert [layer.core for layer in spec(plate).sections[0].layers] == [False, True, False]
    plate.click("Remove Layer 2")
    plate.click("Remove Layer 2, top")
    assert (spec(plate).sections[0].material, spec(plate).sections[0].layers) == ("skin", None)


def test_a_mass_is_placed_by_picking_and_escape_calls_a_pick_off(plate):
    plate.solve()
    bare = plate.session.modes[0].frequency_hz
    plate.unfold("Attachments")
    plate.click("Add a mass, spring or damper", "Spring")
    assert "Click where the spring goes" in plate.words
    plate.press("Esc")
    assert "Click where" not in plate.words
    plate.click("Add a mass, spring or damper", "Mass")
    plate.click_model((0.5, 0.5, 0))
    plate.solve()
    # 100 g at the antinode, against a modal mass of a quarter of 13.5 kg.
    assert plate.session.modes[0].frequency_hz / bare == pytest.approx((1 + 0.4 / 13.5) ** -0.5, rel=1e-3)


def test_a_start_vector_is_typed_behind_advanced(plate):
    plate.click("Advanced")
    plate.choose("Method", "lanczos")
    plate.type("Start vector", "ones")
    plate.solve()
    assert (plate.session.study.status, spec(plate).solve.start_vector) == ("complete", "ones")
    plate.type("Start vector", "1, 0, 2.5")
    assert spec(plate).solve.start_vector == (1, 0, 2.5)
    plate.type("Start vector", "")
    assert spec(plate).solve.start_vector is None


def test_a_method_and_its_options_lie_behind_advanced(plate):
    assert "Method" not in plate.words
    plate.click("Advanced")
    plate.choose("Method", "lanczos")
    plate.choose("Reorthogonalization", "selective")
    plate.type("Tolerance", "1e-10")
    plate.solve()
    assert plate.session.study.method == "lanczos"
    assert spec(plate).solve.options == {"reorthogonalization": "selective"}
    plate.choose("Method", "Automatic")
    plate.choose("Find", "All in a band")
    plate.settle()
    assert not spec(plate).solve.options
    assert plate.session.band_count == 4


def test_every_example_fits_the_side_bar_with_every_fold_open(user):
    sidebar = user.bench.sidebar
    user.open("example:drum")
    user.session.model_changed.disconnect()
    for example in examples().values():
        user.document.load(example.path.read_text(encoding="utf-8"), example.name, user.document.files)
        sidebar.open_only(*FOLDS)
        assert user.row("Title").controls[0].text() == spec(user).title
        assert max(fold.width() for fold in sidebar.folds.values() if fold.isVisible()) <= sidebar.width()
        assert not user.document.dirty


def test_no_two_commands_share_a_key(user):
    keys = Counter(key.toString() for action in user.window.findChildren(QAction) for key in action.shortcuts())
    assert keys["F5"] == max(keys.values()) == 1
    for menu in (user.window.commands.bar, *user.window.findChildren(QMenu)):
        letters = re.findall(r"&(\w)", " ".join(action.text() for action in menu.actions()).lower())
        assert len(letters) == len(set(letters)), [action.text() for action in menu.actions()]
