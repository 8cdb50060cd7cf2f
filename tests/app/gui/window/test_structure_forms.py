"""Ribs, ties, elastic supports, tapers and solids, made in the forms and checked against closed forms."""

import numpy as np
import pytest

from modescope.app.gui.panels.profile_sketch import ProfileSketch
from modescope.app.state.palette import LIGHT
from support.charts import in_colour
from support.small_models import PLATE

PROFILES = (
    "Round bar", "Round tube", "Box tube", "I-section", "T-section", "Angle (L)", "Channel", "Z-section", "Hat",
    "Given properties",
)  # fmt: skip


@pytest.fixture
def plate(user, tmp_path):
    (tmp_path / "plate.toml").write_text(PLATE.replace("lowest = 4", "lowest = 1"))
    user.open(tmp_path / "plate.toml")
    return user


def spec(user):
    assert user.document.error is None
    return user.session.model.spec


def first_hertz(user):
    user.solve()
    assert not user.session.stale, user.words
    return next(mode.frequency_hz for mode in user.session.modes if not mode.rigid)


def test_a_rib_is_drawn_by_two_clicks_and_leaves_with_its_line(plate):
    bare = first_hertz(plate)
    plate.unfold("Ribs and beams")
    plate.click("Add a rib or beam", "Draw a line in the view")
    plate.click_model((0, 0.5, 0))
    assert "Click where the rib ends" in plate.words
    plate.click_model((1, 0.5, 0))
    assert spec(plate).geometry.lines[0].points == ((0, 0.5), (1, 0.5))
    plate.type("Height h", "30 mm")
    plate.type("Width b", "4 mm")
    below = first_hertz(plate)
    assert plate.session.study.mass == pytest.approx(2700 * (0.005 + 0.03 * 0.004))
    plate.choose("Side", "Centred on the line")
    # Rayleigh's quotient with the bare plate's shape, an upper bound.
    bound = bare * np.sqrt((1 + 87.36e9 * 0.004 * 0.03**3 / 12 / 2000) / (1 + 2 * 0.03 * 0.004 / 0.005))
    assert 0.97 * bound < first_hertz(plate) < bound < below
    plate.click("Remove Rib 1")
    assert (spec(plate).beams, spec(plate).geometry.lines) == ((), ())


def test_every_profile_starts_sound_and_is_sketched_on_its_side(plate):
    plate.unfold("Ribs and beams")
    plate.click("Add a rib or beam", "Type a line's points")
    plate.type("End", "0.5", "0.5")
    plate.click("Extend the line", "Type a point")
    plate.type("End", "0.5", "1")
    assert spec(plate).geometry.lines[0].points == ((0, 0.5), (0.5, 0.5), (0.5, 1))
    plate.click("Remove Rib 1")
    plate.settle()
    plate.click("Add a rib or beam", "left")
    plate.session.model_changed.disconnect()
    sketches = set()
    for name in PROFILES:
        plate.choose("Profile", name)
        assert spec(plate).beams[0].on[0].name == "left"
        sketches.add(plate.window.findChild(ProfileSketch).grab().toImage().constBits().tobytes())
    assert len(sketches) == len(PROFILES)
    plate.choose("Profile", "T-section")
    for side, flange_is_lower in (("Below the skin", True), ("Above the skin", False)):
        plate.choose("Side", side)
        drawn = in_colour(plate.window.findChild(ProfileSketch), LIGHT.accent, 10)
        assert (drawn.sum(axis=1).argmax() > len(drawn) / 2) == flange_is_lower


def test_an_edge_that_resists_turning_and_an_elastic_bed(plate):
    hinged = first_hertz(plate)
    plate.type("Turning", "1e9")
    # Leissa: 35.99 clamped against 19.74 simply supported.
    assert first_hertz(plate) / hinged == pytest.approx(35.985 / 19.739, rel=0.01)
    plate.type("Turning", "")
    plate.click("Add a support", "all")
    plate.settle()
    plate.choose("Type", "Elastic")
    assert plate.row("Stiffness").controls[0].unit == "N/m³"
    plate.type("Stiffness", "2e5")
    assert first_hertz(plate) ** 2 == pytest.approx(hinged**2 + 2e5 / 13.5 / (2 * np.pi) ** 2, rel=1e-3)


def test_mirror_normal_held_layers_and_the_radius_of_a_point(plate):
    plate.choose("Type", "Symmetry")
    plate.type("Normal of the mirror plane", "1")
    assert spec(plate).supports[0].normal == (1, 0, 0)
    plate.choose("Type", "Clamped")
    plate.click("Layers, taper, prestress, more")
    plate.click("Add a layer", "Constrained damping layer: core and foil")
    plate.click(plate.row("Layers held").controls[0], "Layer 1, bottom")
    assert (spec(plate).supports[0].layers, spec(plate).supports[0].normal) == ((1,), None)
    plate.settle()
    plate.click("Add a support", "Type a point")
    plate.type("Within radius", "40")
    assert spec(plate).supports[1].on[0].radius == pytest.approx(0.04)
    assert plate.row("On").controls[0].caption == "circle round (0.5, 0.5)"


def test_a_taper_has_the_mass_of_its_mean_thickness(plate):
    plate.click("Layers, taper, prestress, more")
    plate.choose("Taper", "Along a line")
    plate.type("Thickness", "4", "8")
    plate.solve()
    assert plate.session.study.mass == pytest.approx(2700 * 0.006)
    plate.choose("Taper", "By radius")
    plate.type("At radii", "0.1", "0.4")
    assert spec(plate).sections[0].thickness.radii == (0.1, 0.4)
    plate.choose("Taper", "None")
    assert spec(plate).sections[0].thickness == 0.004


def test_unequal_tension(user, drum):
    user.open(drum)
    user.click("Unequal tension")
    user.type("Tension: Nxx, Nyy, Nxy", "3000")
    assert first_hertz(user) == pytest.approx(np.sqrt((3000 + 1000) / 0.1) / 2, rel=1e-3)


def test_a_block_and_a_cylinder(user):
    user.menu("File", "New Model", "Solid block")
    user.type("Size", "500", "20", "10")
    user.type("Band", "0", "50")
    user.settle()
    user.click("Add a support", "left")
    # A steel cantilever: 1.875^2 / (2 pi L^2) sqrt(E t^2 / 12 rho).
    assert first_hertz(user) == pytest.approx(33.4, rel=0.02)
    user.click("Remove Support 1")
    user.choose("Shape", "Cylinder")
    user.settle()
    assert (spec(user).kind, spec(user).sections[0].thickness) == ("shell", 3)
    assert np.hypot(*user.session.mesh.points[:, :2].T) == pytest.approx(100)


def test_a_tie_mends_a_cut(user, tmp_path):
    nodes = [(x, y) for x in (0, 50, 100, 100, 150, 200) for y in (0, 20)]
    lines = ["*NODE", *(f"{n}, {x}, {y}, 0" for n, (x, y) in enumerate(nodes, 1)), "*ELEMENT, TYPE=S4, ELSET=A"]
    lines += [f"{n}, {n}, {n + 2}, {n + 3}, {n + 1}" for n in (1, 3, 7, 9)]
    lines += ["*NSET, NSET=ROOT", "1, 2", "*NSET, NSET=NEAR", "5, 6", "*NSET, NSET=FAR", "7, 8", ""]
    (tmp_path / "cut.inp").write_text("\n".join(lines))
    (tmp_path / "cut.toml").write_text("""kind = "shell"
units = "mm-t-s"
geometry = { file = "cut.inp", mesh_only = true }
sections = [{ material = "steel", thickness = 2 }]
supports = [{ on = "ROOT", type = "clamped" }]
solve = { interval = [0, 100] }""")
    user.open(tmp_path / "cut.toml")
    user.unfold("Ties")
    user.click("Add a tie", "FAR")
    user.click(user.row("To").controls[0], "NEAR")
    assert first_hertz(user) == pytest.approx(42.5, rel=0.05)
    assert len(user.session.modes) == 1
