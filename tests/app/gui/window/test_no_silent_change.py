"""Units, places and faults in the forms: what the user did not ask for does not happen unannounced."""

import re

import pytest

from support.small_models import MEMBRANE_HZ

BRACKET = """
kind = "plate"
units = "mm-t-s"
geometry = { shape = "rectangle", size = [400, 200] }
mesh = { divisions = [4, 4] }
sections = [{ material = "steel", thickness = "4.5 mm" }]
supports = [{ on = "left", type = "clamped" }]
masses = [{ on = { near = [400, 100] }, mass = "0.2 kg" }]
solve = { lowest = 2 }
"""


@pytest.fixture
def bracket(user, tmp_path):
    (tmp_path / "bracket.toml").write_text(BRACKET)
    user.open(tmp_path / "bracket.toml")
    user.unfold("Attachments")
    return user


@pytest.mark.parametrize("slip", ["0,3", "0.3 s", ""])
def test_a_slip_is_marked_and_its_correction_keeps_the_unit(bracket, slip):
    bracket.type("Mass", slip)
    assert len(bracket.fault("Mass")) > 15
    bracket.solve()
    assert "Mass 1" in bracket.window.banner.message
    assert not re.search(r"line \d|toml|\[1\]", bracket.words)
    bracket.type("Mass", "0.3")
    assert bracket.session.model.spec.masses[0].mass == pytest.approx(0.3e-3)


def test_units_are_converted_and_relabelling_is_a_command_of_its_own(bracket):
    bracket.solve()
    before = bracket.session.study.frequencies_hz
    bracket.unfold("Model")
    bracket.choose("Units", "m, kg, Pa")
    assert [field.text() for field in bracket.row("Point").controls] == ["0.4", "0.1"]
    bracket.solve()
    assert bracket.session.study.frequencies_hz == pytest.approx(before, rel=1e-8)
    bracket.click("Relabel without converting", "Read the same numbers as in, lbf, psi")
    assert (bracket.document.get(("units",)), bracket.document.get(("geometry", "size"))) == ("in-lbf-s", [0.4, 0.2])
    assert "now mean in, lbf, psi" in bracket.words


def test_another_band_unit_keeps_the_band(user, drum):
    user.open(drum)
    user.click("Advanced")
    for unit in ("rad/s", "Eigenvalue"):
        user.choose("Band unit", unit)
        user.solve()
        assert user.session.study.frequencies_hz == pytest.approx(MEMBRANE_HZ, rel=1e-3)
    user.choose("Band unit", "Hz")
    assert user.session.model.spec.solve.interval == pytest.approx((0, 170))


def test_a_mass_off_the_plate_is_reported_at_its_field_and_with_the_modes(bracket):
    bracket.type("Point", "900", "100")
    bracket.settle()
    assert "off the structure. It would act at the nearest node, (400, 100) mm." in bracket.words
    bracket.solve()
    assert bracket.bench.results.warning.words.text().startswith("Mass 1: the point (900, 100) lies off")
    bracket.type("Point", "oops")
    assert "not a number" in bracket.fault("Point")


def test_whatever_can_be_picked_can_be_typed(bracket):
    bracket.click("Add a mass, spring or damper", "Spring at a typed point")
    bracket.type("Point", "30 cm", "50")
    bracket.settle()
    bracket.click("Add a support", "Type a point of an edge")
    bracket.type("Edge nearest", "200", "0")
    bracket.settle()
    bracket.click("Add a support", "Type a box")
    bracket.type("To corner", "400", "200")
    bracket.type("From corner", "399", "199")
    spec = bracket.session.model.spec
    assert spec.springs[0].on[0].near == pytest.approx((300, 50))
    assert (spec.supports[1].on[0].edge, spec.supports[2].on[0].box) == ((200, 0), ((399, 199), (400, 200)))
    bracket.type("To corner", "500", "300")
    bracket.type("From corner", "450", "250")
    bracket.settle()
    assert "No node lies in the box" in bracket.words
