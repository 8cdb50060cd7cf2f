"""A mesh and a deck, through the import step to their frequencies."""

import pytest

from modescope import solvers
from modescope.solvers.model.examples import FOLDER
from support.geometry import step_bytes
from support.window import button_in, pixels_of

# A steel strip 200 x 20 x 2 mm, clamped at one end: between the beam's 41.8 Hz and the wide plate's 43.8 Hz.
BEAM_HZ, WIDE_HZ = 41.5, 43.8
CELLS = 20


def strip(cut=None):
    """Nodes and four-node cells, numbered from 1. At the station `cut`, the nodes are doubled."""
    stations = sorted([*range(CELLS + 1), *([] if cut is None else [cut])])
    nodes = [(10 * station, y) for station in stations for y in (0, 20)]
    firsts = [2 * at + 1 for at in range(len(stations) - 1) if stations[at] != stations[at + 1]]
    return nodes, [(first, first + 2, first + 3, first + 1) for first in firsts]


def write_gmsh(path):
    nodes, cells = strip(cut=10)
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat"]
    lines += ["$PhysicalNames", "2", '1 1 "root"', '2 2 "skin"', "$EndPhysicalNames"]
    lines += ["$Nodes", str(len(nodes)), *(f"{n} {x} {y} 0" for n, (x, y) in enumerate(nodes, 1)), "$EndNodes"]
    lines += ["$Elements", str(len(cells) + 1), "1 1 2 1 1 1 2"]
    lines += [f"{n} 3 2 2 2 {' '.join(map(str, cell))}" for n, cell in enumerate(cells, 2)]
    path.write_text("\n".join([*lines, "$EndElements", ""]))
    return path


def write_static_deck(path):
    nodes, cells = strip()
    lines = ["*NODE", *(f"{n}, {x}, {y}, 0" for n, (x, y) in enumerate(nodes, 1))]
    lines += ["*ELEMENT, TYPE=S4, ELSET=SKIN", *(", ".join(map(str, (n, *cell))) for n, cell in enumerate(cells, 1))]
    lines += ["*ELEMENT, TYPE=B31, ELSET=RIB", "900, 1, 3"]
    lines += ["*MATERIAL, NAME=MILD", "*ELASTIC", "210000, 0.3", "*SHELL SECTION, ELSET=SKIN, MATERIAL=MILD", "2"]
    lines += ["*BOUNDARY", "1, 1, 6", "2, 1, 6", "*STEP", "*STATIC", "*CLOAD", "41, 3, 1.", "*END STEP", ""]
    path.write_text("\n".join(lines))
    return path


def test_a_gmsh_mesh_becomes_a_model_file(user, tmp_path):
    user.answer(write_gmsh(tmp_path / "strip.msh"))
    user.click("Open…")
    user.settle()
    assert "It measures 200 × 20 mm. Is that right?" in user.words
    assert "2 nodes lie on others" in user.words
    drawn = pixels_of(user.canvas)
    assert drawn.std() > 5
    user.choose("Lengths in", "inches")
    assert "200 × 20 in." in user.words
    user.settle()
    assert (pixels_of(user.canvas) != drawn).any()
    user.choose("Lengths in", "millimetres")
    user.click("Merge duplicate nodes")
    user.type("Thickness", "")
    assert "needs 'material' and 'thickness'" in user.fault("Thickness")
    assert not button_in(user.window, "Continue").isEnabled()
    user.choose("Kind", "Shell")
    user.type("Thickness", "")
    user.settle()
    assert "thickness" in user.fault("Thickness")
    assert not button_in(user.window, "Continue").isEnabled()
    user.choose("Kind", "Plate (bending)")
    user.type("Thickness", "2")
    user.choose("root", "Clamped")
    user.answer(tmp_path / "strip")
    user.click("Save as model…")
    user.click("Continue")
    user.solve()
    assert "10 of 10, complete" in user.words
    first = user.session.modes[0].frequency_hz
    assert BEAM_HZ < first < WIDE_HZ
    assert solvers.solve(solvers.load_model(tmp_path / "strip.toml")).modes[0].frequency_hz == pytest.approx(first)


def test_a_deck_asks_for_its_density_and_about_what_cannot_be_modelled(user, tmp_path):
    user.open(write_static_deck(tmp_path / "strip.inp"))
    for words in ("Cannot be modelled", "B31", "CLOAD", "no density"):
        assert words in user.words
    assert pixels_of(user.canvas).std() > 5
    assert user.canvas.scene is not None and not user.canvas.fault
    go_on = button_in(user.window, "Continue")
    assert not go_on.isEnabled()
    user.solve()
    assert "Choose the units" in user.window.banner.message
    user.choose("Units", "mm, t, MPa")
    assert "Give the density of MILD" in user.words
    user.type("Density", "7850 kg/m^3", at=0)
    assert not go_on.isEnabled()
    user.solve()
    assert user.session.study is None
    assert "B31" in user.window.banner.message
    user.click("Go on without unsupported cards")
    user.solve()
    assert BEAM_HZ < user.session.modes[0].frequency_hz < WIDE_HZ
    assert "complete" in user.words
    assert any("B31" in warning for warning in user.session.study.warnings)


def test_a_model_that_leans_on_a_deck_copies_its_values_before_they_are_edited(user, tmp_path):
    write_static_deck(tmp_path / "strip.inp")
    text = (
        'units = "mm-t-s"\nmaterials.MILD.density = 7.85e-9\n[geometry]\nfile = "strip.inp"\nskip_unsupported = true\n'
    )
    (tmp_path / "strip.toml").write_text(text)
    user.open(tmp_path / "strip.toml")
    user.solve()
    first = user.session.modes[0].frequency_hz
    user.click("Copy the deck's values here")
    user.type("Thickness", "4")
    user.solve()
    assert user.session.modes[0].frequency_hz == pytest.approx(2 * first, rel=2e-3)


def test_a_thin_solid_is_measured_and_shown_round_its_mid_surface(user):
    user.open(FOLDER / "sheet-metal-tray.step")
    assert "Its walls are 1.2 mm thick, and its mid-surface holds 100.0% of its volume." in user.words
    assert user.row("Thickness").controls[0].placeholderText() == "1.2 measured"
    drawn = pixels_of(user.canvas).astype(int)
    assert (drawn[..., 2] - drawn[..., 0] > 30).mean() > 0.05, "the ghost tints the part blue"
    user.choose("Kind", "Solid")
    user.settle()
    assert "tetra10" in user.session.mesh.cells
    user.choose("Kind", "Shell")
    user.settle()
    assert user.session.mesh.ghost is not None
    assert "thickness" not in user.document.text


def test_an_assembly_of_blocks_is_joined_and_held_by_a_clicked_face(user, tmp_path):
    (tmp_path / "a.step").write_bytes(step_bytes("Box(1) = {0, 0, 0, 60, 30, 20}; Box(2) = {60, 0, 0, 40, 30, 20};"))
    user.open(tmp_path / "a.step")
    assert "it is not thin" in user.words
    user.click("Body 2: 40 × 30 × 20")
    user.settle()
    user.click("Join bodies that touch")
    user.settle()
    user.click("Add a support", "Pick a face in the view")
    user.click_model((100, 15, 10))
    user.settle()
    (held,) = user.session.model.spec.supports[0].on
    assert user.session.mesh.points[user.session.mesh.faces[held.name], 0] == pytest.approx(100)
    user.click("Continue")
    user.solve()
    assert "10 of 10, complete" in user.words
    assert user.session.modes[0].frequency_hz == pytest.approx(1640, rel=0.02)
