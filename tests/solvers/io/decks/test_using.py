"""Decks as users have them: saved in any way, solved from the command line, packed in studies."""

import numpy as np
import pytest

from modescope.solvers import InputError, build_model, open_study, save_study, solve
from support.decks import Sheet, bdf, hertz, inp, name_for, read, saved
from support.models import command

BOTH = pytest.mark.parametrize("text", [inp(), bdf()], ids=["abaqus", "nastran"])


def _including(text, name):
    return f"*INCLUDE, INPUT={name}\n" if name_for(text).endswith("inp") else f"INCLUDE '{name}'\n"


@BOTH
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings_line_ends_tabs_accents_and_upper_case_suffixes(tmp_path, text, encoding):
    folder = tmp_path / "Prüfstand 2"
    folder.mkdir()
    comment = "** Träger, 20 °C\n" if name_for(text).endswith("inp") else "$ Träger, 20 °C\n"
    (folder / "tôle pliée.txt").write_text(comment + text.replace(",", ",\t"), encoding=encoding, newline="\r\n")
    main = folder / name_for(text).upper()
    main.write_text(comment + _including(text, "tôle pliée.txt"), encoding=encoding, newline="\r\n")
    np.testing.assert_allclose(solve(main).frequencies_hz, hertz(tmp_path, text), rtol=1e-9)


@BOTH
def test_a_study_reopens_and_solves_again_without_the_deck(tmp_path, text):
    (tmp_path / "all.txt").write_text(text)
    main = saved(tmp_path, _including(text, "all.txt"))
    solve(main)
    first = solve(main)
    save_study(first, tmp_path / "panel.modes")
    main.unlink()
    (tmp_path / "all.txt").unlink()
    read(inp("** Another deck, so that the last one read is forgotten.\n"))
    again = solve(open_study(tmp_path / "panel.modes").model, lowest=8)
    np.testing.assert_allclose(again.frequencies_hz[:6], first.frequencies_hz, rtol=1e-7)


def test_a_changed_include_is_read_again(tmp_path):
    main = saved(tmp_path, _including(inp(), "all.txt"))
    found = []
    for young in ("210000.", "840000."):
        (tmp_path / "all.txt").write_text(inp().replace("210000.", young))
        found.append(solve(main).frequencies_hz)
    np.testing.assert_allclose(found[1], 2 * found[0], rtol=1e-7)


@pytest.mark.parametrize("text", [inp("*CONTACT PAIR\n"), bdf("CGAP,90,5,1,35\n")], ids=["*CONTACT PAIR", "CGAP"])
def test_the_solve_stops_unless_the_user_goes_on_and_then_the_result_says_so(tmp_path, capsys, text):
    path, culprit = saved(tmp_path, text), "CGAP" if "CGAP" in text else "*CONTACT PAIR"
    stopped = command(capsys, "solve", path)
    assert stopped.code == 2
    assert f"{path.name}, line" in stopped.err and culprit in stopped.err
    ran = command(capsys, "solve", path, "--set", "geometry.skip_unsupported=true", "--json")
    assert (ran.code, len(ran.json["modes"])) == (0, 6)
    assert any(culprit in warning for warning in ran.json["warnings"])


def test_a_static_deck_asks_for_a_density_and_then_solves(tmp_path, capsys):
    path = saved(tmp_path, bdf().replace("7.85-9", ""))
    asked = command(capsys, "solve", path)
    assert asked.code == 2 and "density" in asked.err
    ran = command(
        capsys, "solve", path, "--set", "units=mm-t-s", "--set", "materials.MAT1_1.density=7850 kg/m^3", "--json"
    )
    np.testing.assert_allclose([mode["frequency_hz"] for mode in ran.json["modes"]], hertz(tmp_path, bdf()), rtol=1e-7)


def test_subdividing_keeps_a_decks_edge_supports_local_axes_and_attachments(tmp_path):
    def deck(sheet):
        middle = sheet.node(0.5, 0.5)
        axes = "*TRANSFORM, NSET=NALL\n0., 0., 1., 0., 1., 0.\n*BOUNDARY\nRIGHT, 1\n"
        spring = f"*ELEMENT, TYPE=SPRINGA, ELSET=K\n901, {middle}, 900\n*SPRING, ELSET=K\n\n40.\n"
        mass = f"*ELEMENT, TYPE=MASS, ELSET=M\n902, {middle}\n*MASS, ELSET=M\n1e-4\n"
        return inp(f"*NODE\n900, 0., 0., 90.\n{axes}900, 1, 3\n{spring}{mass}", sheet)

    expected = hertz(tmp_path, deck(Sheet(8, 4)))
    model = {"geometry": {"file": saved(tmp_path, deck(Sheet(4, 2))).name}, "mesh": {"refinement": 2}}
    np.testing.assert_allclose(solve(build_model(model, tmp_path)).frequencies_hz, expected, rtol=1e-6)


def test_units_are_told_only_by_a_real_material():
    inches = read(inp().replace("210000.", "2.9e7").replace("7.85e-9", "7.33e-4"))
    assert (inches.tables["units"], inches.units_warning) == ("in-lbf-s", None)
    for text in (inp().replace("7.85e-9", "7850."), inp().replace("*DENSITY\n7.85e-9\n", "")):
        assert "units" not in read(text).tables
        assert "cannot be told" in read(text).units_warning


def test_a_result_in_units_that_could_not_be_told_says_so(tmp_path):
    path = saved(tmp_path, inp().replace("210000.", "1000.").replace("7.85e-9", "100."))
    assert any("units cannot be told" in warning for warning in solve(path).warnings)


def _with_density(samples, name, material, density):
    tables = {"units": "m-kg-s", "geometry": {"file": name}, "materials": {material: {"density": density}}}
    return solve(build_model(tables, samples))


@pytest.mark.parametrize(
    ("name", "material", "mass"),
    [
        ("abaqus/membrane1.inp", "EL", 4 * 0.01),
        ("abaqus/nle5-q4.inp", "MAT", 10 * 4 * 0.1),
        ("abaqus/raasch_s4_5x36.inp", "A1", (14 * 60 + 46 * 150) * np.pi / 180 * 20 * 2),
        ("nastran/plate.bdf", "MAT1_1", 100 * 0.3),
        ("nastran/flat_plate_metallic.bdf", "MAT1_1", 3.0),
    ],
)
def test_static_samples_ask_for_a_density_and_then_solve(samples, name, material, mass):
    with pytest.raises(InputError, match="density"):
        solve(samples / name)
    study = _with_density(samples, name, material, 1.0)
    assert study.status == "complete"
    assert study.mass == pytest.approx(mass, rel=0.002)
    assert not any(mode.rigid for mode in study.modes)


def test_the_free_plate_sample_matches_nx_nastran(samples):
    study = solve(samples / "nastran" / "plate_py.dat")
    assert [mode.rigid for mode in study.modes] == [True] * 6 + [False] * 4
    np.testing.assert_allclose(study.frequencies_hz[6:], [6333.01, 7495.46, 16238.46, 17161.51], rtol=0.02)


def test_the_tapered_sample_converges_to_what_calculix_converges_to(samples):
    """On the deck's four cells CalculiX locks, and gives 19,246.92 Hz.

    With 8, 16 and 24 cells a side it gives the values below, which fall as a power of the cell size.
    """
    path = samples / "abaqus" / "shellf.inp"
    assert any("too coarse" in warning for warning in solve(path).warnings)
    sizes = 1 / np.array([8, 16, 24])
    calculix = [[10833.9, 41886.83, 116177.0], [10222.12, 40110.91, 110070.0], [10092.53, 39737.9, 108908.0]]
    limit = np.polynomial.polynomial.polyfit(sizes, calculix, 2)[0]
    refined = solve(build_model({"geometry": {"file": path.name}, "mesh": {"refinement": 4}}, path.parent), lowest=3)
    np.testing.assert_allclose(refined.frequencies_hz, limit, rtol=0.01)


def test_a_fabric_with_a_poissons_ratio_near_one_does_not_lock_in_bending(tmp_path):
    section = "PSHELL,1,2,2.,2,,2\nMAT8,2,20000.,20000.,.98,5000.,5000.,5000.,1.6-9\n"
    coarse, fine = (hertz(tmp_path, bdf(sheet=sheet, section=section))[:2] for sheet in (Sheet(6, 4), Sheet(12, 8, 8)))
    np.testing.assert_allclose(coarse, fine, rtol=0.05)


def test_the_bracket_is_copied_out_with_its_deck_and_the_two_agree(tmp_path, capsys):
    assert command(capsys, "examples", "bracket", "-o", tmp_path).code == 0
    model, deck = (solve(tmp_path / name, lowest=5).frequencies_hz for name in ("bracket.toml", "bracket.inp"))
    # The built-in aluminium is slightly softer than the deck's.
    np.testing.assert_allclose(model, deck, rtol=0.01)
