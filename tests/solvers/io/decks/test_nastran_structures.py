"""Solids, beams and connections in Nastran's language: against MYSTRAN, Abaqus twins and closed forms."""

import math

import numpy as np
import pytest

from modescope.solvers import load_model, solve
from support.decks import MAT1, PSHELL, STEEL, Block, Sheet, bdf, bulk, card, hertz, inp, mystran, read, saved, step

SHEET = Sheet()
TIP = SHEET.node(1, 1)
CASE = "SPC = 1\nMETHOD = 1\n"


def same_modes(folder, first, second, rtol=1e-6):
    np.testing.assert_allclose(hertz(folder, first), hertz(folder, second), rtol=rtol)


def bars(prop, more="", name="CBAR", extras=lambda n: (0.0, 1.0, 0.0), case="SPC = 1\n", count=12):
    """A cantilever along x, propped along y at its tip."""
    grids = "".join(card("GRID", n + 1, "", 1200.0 * n / count, 0.0, 0.0) for n in range(count + 1))
    cells = "".join(card(name, n, 1, n, n + 1, *extras(n)) for n in range(1, count + 1))
    return bulk(f"{grids}{cells}{prop}\nSPC1,1,123456,1\nSPC1,1,2,{count + 1}\n{more}", case)


PBAR = "PBAR,1,1,200.,1700.,6600.,4500.,1.-7"
WEIGHT = "GRID,90,,700.,80.,50.\nCONM2,90,90,,2.-3\n,3.,,2.,,,1.\n"
CROSS = "GRID,80,,600.,90.,0.\nGRID,81,,600.,-90.,0.\nCBAR,80,1,7,80,0.,0.,1.\nCBAR,81,1,7,81,0.,0.,1.\n"
CROSS += "GRID,90,,600.,0.,0.\nCONM2,90,90,,2.-3,40.,80.,50.\n"
# The rigid motion that best fits grids 6 and 8 with weight 1, and 80 and 81 with weight 2.5.
FIT = "".join(f"MPC,5,90,{n},-7.,6,{n},1.\n,,8,{n},1.,80,{n},2.5\n,,81,{n},2.5\n" for n in (1, 2, 3))
FIT += "MPC,5,90,4,-180.,80,3,1.\n,,81,3,-1.\nMPC,5,90,5,-200.,6,3,1.\n,,8,3,-1.\n"
FIT += "MPC,5,90,6,-60500.,8,2,100.\n,,6,2,-100.,81,1,225.\n,,80,1,-225.\n"
FRAME = """GRID,1,,0.,0.,0.\nGRID,2,,900.,0.,0.\nGRID,3,,900.,600.,0.\nGRID,4,,0.,600.,0.\nPROD,1,1,20.
CROD,1,1,1,2\nCROD,2,1,2,3\nCONROD,3,3,4,1,30.\nCONM2,6,3,,.01
SPC1,1,123456,1,4\nSPC1,1,3456,2,3\n"""
# MYSTRAN 16's frequencies, so that they are checked where it is not installed.
DECKS = {
    "CBAR": bars(PBAR),
    "shear": bars(PBAR + "\n,0.\n,.02,.01"),
    "I12": bars(PBAR + "\n,0.\n,,,2000.", extras=lambda n: (0.0, 1.0, 0.4)),
    "pins": bars(PBAR, "SPC1,1,3,13\n", extras=lambda n: (0.0, 1.0, 0.0, "", {1: 6, 6: 5}.get(n, ""))),
    "offsets": bars(
        PBAR.replace(",1.-7", ""), "SPC1,1,1,13\n", extras=lambda n: (0.0, 1.0, 0.0, "", "", "", *[0.0, 5.0, 0.0] * 2)
    ),
    "PBARL": bars("PBARL,1,1,,BAR\n,12.,5."),
    "RBE2": bars(PBAR, WEIGHT + "RBE2,91,7,123456,90\n"),
    "CROD": bulk(FRAME + "CROD,4,1,1,3\n", modes=1),
    "MPC": bars(
        PBAR, "MPC,5,9,3,1.,5,3,2.\n,,7,2,-1.\nMPC,6,10,2,1.,4,5,80.\nMPCADD,7,5,6\n", case="SPC = 1\nMPC = 7\n"
    ),
    "CSHEAR": bulk(FRAME + "CSHEAR,5,5,1,2,3,4\nPSHEAR,5,1,.01\n", modes=1),
}
RECORDED = {
    "CBAR": [11.1596, 24.9152, 69.3925, 80.7339, 168.381, 192.939],
    "shear": [11.0089, 24.6574, 63.5586, 78.5724, 159.891, 159.927],
    "I12": [11.7371, 18.9978, 61.5167, 73.0457, 128.332, 203.033],
    "pins": [15.9489, 36.2125, 63.7924, 119.619, 143.497, 254.91],
    "offsets": [11.5096, 29.2816, 71.5684, 87.2241, 177.798, 198.989],
    "PBARL": [6.94011, 12.7208, 41.2157, 43.1394, 85.9476, 119.875],
    "RBE2": [8.224, 12.8704, 33.0727, 63.0406, 65.8083, 112.126],
    "CROD": [45.1241],
    "MPC": [30.4191, 55.4762, 144.144, 180.851, 277.464, 322.667],
    "CSHEAR": [34.285],
}


@pytest.mark.parametrize("name", DECKS)
def test_frequencies_agree_with_mystran_within_one_percent(tmp_path, name):
    np.testing.assert_allclose(hertz(tmp_path, DECKS[name]), RECORDED[name], rtol=0.01)


@pytest.mark.parametrize("name", DECKS)
def test_the_record_is_what_mystran_gives(tmp_path, name):
    np.testing.assert_allclose(mystran(tmp_path, DECKS[name]), RECORDED[name], rtol=1e-4)


@pytest.mark.parametrize(
    ("cell_type", "element"),
    [
        ("hexahedron", 8),
        ("hexahedron20", 20),
        ("wedge", 6),
        ("wedge15", 15),
        ("tetra", 4),
        ("tetra10", 10),
        ("pyramid", 5),
    ],
)
def test_a_solid_is_its_abaqus_twin(tmp_path, cell_type, element):
    block = Block(cell_type, (3, 1, 1))
    abaqus = block.abaqus(f"C3D{element}") + STEEL + "*BOUNDARY\nLEFT, 1, 3\n" + step()
    same_modes(tmp_path, bulk(block.nastran() + "PSOLID,1,1\nPARAM,COUPMASS,1\n"), abaqus)


def test_mat9_and_mat11_in_their_own_axes(tmp_path):
    mesh = Block(divisions=(3, 1, 1)).nastran() + "PSOLID,1,2,5\nCORD2R,5,,0.,0.,0.,0.,.3,1.\n,1.,.5,0.\n"
    compliance = np.diag(1 / np.array([9e3, 2e3, 1e3, 9e2, 3e2, 7e2]))
    compliance[[0, 1, 0, 2, 1, 2], [1, 0, 2, 0, 2, 1]] = -np.repeat([0.3 / 9e3, 0.25 / 9e3, 0.4 / 2e3], 2)
    mat9 = card("MAT9", 2, *np.linalg.inv(compliance)[np.triu_indices(6)].tolist(), 5e-10)
    same_modes(
        tmp_path, bulk(mesh + mat9), bulk(mesh + card("MAT11", 2, 9e3, 2e3, 1e3, 0.3, 0.25, 0.4, 9e2, 7e2, 3e2, 5e-10))
    )


def test_a_missing_mid_side_grid_leaves_its_side_straight(tmp_path):
    block = Block("tetra10", (3, 1, 1))
    cell = block.cells[18]
    ties = "".join(f"MPC,2,{cell[4]},{dof},2.,{cell[0]},{dof},-1.\n,,{cell[1]},{dof},-1.\n" for dof in (1, 2, 3))
    tied = bulk(block.nastran() + ties + "PSOLID,1,1\n", "SPC = 1\nMPC = 2\n")
    same_modes(tmp_path, bulk(block.nastran(lambda node: node != cell[4]) + "PSOLID,1,1\n"), tied)


# Of a section 30 high and 20 wide, with webs of 2 and flanges of 3: its area and I1, by hand.
@pytest.mark.parametrize(
    ("shape", "area", "first"),
    [
        *((shape, 168, (20 * 30**3 - 18 * 24**3) / 12) for shape in ("CHAN\n,20.,30.,2.,3.", "CHAN1\n,18.,2.,24.,30.")),
        *((shape, 168, (20 * 30**3 - 18 * 24**3) / 12) for shape in ("Z\n,18.,2.,24.,30.",)),
        *((f"{shape}\n,20.,30.,3.,2.", 114, 45 + 3280.5 + 60 * 54 / 114 * 15**2) for shape in ("T", "T2", "L")),
        *(
            (shape, 216, (20 * 30**3 - 16 * 24**3) / 12)
            for shape in ("BOX\n,20.,30.,3.,2.", "BOX1\n,20.,30.,3.,3.,1.,3.")
        ),
        *((shape, 114, 4500 + 40.5) for shape in ("CROSS\n,18.,2.,30.,3.", "H\n,18.,2.,30.,3.", "T1\n,30.,18.,2.,3.")),
        ("CHAN2\n,1.,3.,30.,20.", 114, 45 + 3280.5 + 60 * 54 / 114 * 15**2),
        ("HAT\n,30.,2.,12.,4.", 152, (12 * 30**3 - 8 * 26**3) / 12),
        ("HAT1\n,20.,31.,12.,2.,1.", 172, (12 * 30**3 - 8 * 26**3) / 12 + 20 / 12 + 152 * 20 / 172 * 15.5**2),
    ],
)
def test_the_library_of_sections(shape, area, first):
    profile = read(bars(f"PBARL,1,1,,{shape}")).tables["beams"][0]["profile"]
    assert (profile["area"], profile["iyy"]) == pytest.approx((area, first))


def test_a_channel_twists_about_the_line_of_its_grids(tmp_path):
    """By thin-wall theory its shear centre lies 7.48 outside the web's middle, and its centroid 4.34 inside."""
    table = read(bars("PBEAML,1,1,,CHAN\n,20.25,40.5,.5,.5", name="CBEAM")).tables["beams"][0]
    np.testing.assert_allclose(table["offset"], [[0, 0, 7.5 + 5]] * 2, atol=0.02)
    profile = table["profile"]
    values = [profile[key] for key in ("area", "iyy", "izz")]
    factors = [profile[key] / profile["area"] for key in ("shear_area_z", "shear_area_y")]
    neutral = [0.0, table["offset"][0][2]] * 2
    pbeam = card("PBEAM", 1, 1, *values, 0.0, profile["torsion"], *[""] * 9, *factors, *[""] * 10, *neutral)
    same_modes(tmp_path, bars(pbeam, name="CBEAM"), bars("PBEAML,1,1,,CHAN\n,20.25,40.5,.5,.5", name="CBEAM"))


def test_a_tapered_beam_keeps_its_mass(tmp_path):
    study = solve(
        saved(tmp_path, bars("PBEAM,1,1,200.,1700.,6600.,,4500.\n,0.\n,NO,.5,50.\n,YESA,1.,100.", name="CBEAM"))
    )
    assert study.mass == pytest.approx(1200 * 100 * 7.85e-9)
    assert any("mean section" in warning for warning in study.warnings)


def test_the_ways_to_turn_and_offset_a_bar(tmp_path):
    plain = bars(PBAR, extras=lambda n: (0.0, 0.0, 1.0, "", "", "", *[0.0, -3.0, 5.0] * 2))
    same_modes(
        tmp_path,
        plain,
        bars(PBAR, "GRID,99,,-7.,0.,4.\n", extras=lambda n: (99, "", "", "GOO", "", "", *[0.0, 5.0, 3.0] * 2)),
    )
    same_modes(tmp_path, plain, bars(PBAR, "BAROR,,,,,0.,0.,1.\n", extras=lambda n: (*[""] * 6, *[0.0, -3.0, 5.0] * 2)))


@pytest.mark.parametrize("rod", ["CTUBE,1,1,1,2\nPTUBE,1,1,10.,1.", f"CONROD,1,1,2,1,{9 * math.pi},{184.5 * math.pi}"])
def test_a_rod_stretches_and_twists(tmp_path, rod):
    text = bulk(f"GRID,1\nGRID,2,,500.\n{rod}\nSPC1,1,123456,1\nCONM2,9,2,,.1\n,40.,,30.,,,30.\n", modes=2)
    ratios = [210000 / 2.6 * 184.5 * math.pi / 500 / 40, 210000 * 9 * math.pi / 500 / (0.1 + 2250 * math.pi * 7.85e-9)]
    np.testing.assert_allclose(hertz(tmp_path, text), np.sqrt(ratios) / (2 * math.pi), rtol=1e-6)


def test_a_pshell_with_four_materials_is_the_laminate_it_stands_for(tmp_path):
    """An offset plate of 2: its nodes lie 0.7 under its middle, and Nastran's curvature has the opposite sign."""
    plate = (210000 / 0.91 * np.array([1, 0.3, 0, 1, 0, 0.35])).tolist()
    cards = card("MAT2", 2, *plate, 7.85e-9) + card("MAT2", 4, *(-0.35 * each for each in plate))
    cards += f"PSHELL,1,2,2.,2,{1 + 12 * 0.49 / 4},3,.833333\n,,,4\nMAT2,3,80769.23,0.,,80769.23\n"
    sheet = Sheet(6, 4, 8)
    rib = "PBARL,9,1,,BAR\n,4.,4.\n" + "".join(
        card("CBAR", 900 + n, 9, n, n + 9, 0.0, 0.0, 1.0, *[""] * 3, *[0.0, 0.0, 4.0] * 2) for n in range(1, 109, 9)
    )
    offset = bdf(rib, sheet, "PCOMP,1,-.3\n,1,2.\n" + MAT1)
    same_modes(tmp_path, bdf(rib, sheet, cards + MAT1), offset, rtol=1e-3)


def test_a_membrane_on_a_shell_adds_its_stretching_stiffness(tmp_path):
    skin = (
        "".join(card("CQUAD4", 100 + n, 2, *cell) for n, cell in enumerate(SHEET.cells))
        + "PSHELL,2,2,6.\nMAT1,2,210000.,,.3\n"
    )
    skin += (flat := "".join(card("SPC1", 1, 345, node) for node in SHEET.points))
    same_modes(tmp_path, bdf(skin), bdf(flat, section=f"PSHELL,1,2,2.,1,,1\nMAT1,2,840000.,,.3,7.85-9\n{MAT1}"), 1e-5)


def test_zero_corner_thicknesses(tmp_path):
    same_modes(tmp_path, bdf(mesh=SHEET.nastran(extras=lambda cell: (*[""] * 4, 0.0, 0.0, 0.0, 0.0))), bdf())
    wedge = bdf(mesh=SHEET.nastran(extras=lambda cell: (*[""] * 4, *(2 - 2 * SHEET.where(node)[0] for node in cell))))
    assert solve(saved(tmp_path, wedge)).mass == pytest.approx(300 * 200 * 7.85e-9, rel=1e-5)


@pytest.mark.parametrize(
    "cards",
    [
        "NSM,5,PSHELL,1,1.-8",
        "NSM1,5,ELEMENT,1.-8,ALL",
        "NSML,5,PSHELL,1,6.-4",
        "NSML1,6,ELEMENT,3.-4,1,THRU,6,BY,2\nNSM1,7,ELEMENT,1.-8,2,4,6\nNSMADD,5,6,7",
    ],
)
def test_smeared_mass(tmp_path, cards):
    same_modes(tmp_path, bdf(cards + "\n", case=CASE + "NSM = 5\n"), bdf(section="PSHELL,1,1,2.,1,,1,,1.-8\n" + MAT1))


def test_smeared_mass_on_beams(tmp_path):
    same_modes(tmp_path, bars(PBAR[:-5], "NSML1,5,PBAR,1.2-4,1\n", case="SPC = 1\nNSM = 5\n"), bars(PBAR))


def test_conm1_is_the_conm2_with_the_same_matrix(tmp_path):
    moved = np.hstack([np.eye(3), np.cross([10.0, 20.0, 5.0], np.eye(3))])
    matrix = 1e-3 * moved.T @ moved + np.diag([0, 0, 0, 0.1, 0.2, 0.3])
    expected = bdf(f"CONM2,90,{TIP},,1.-3,10.,20.,5.\n,.1,,.2,,,.3\n")
    same_modes(tmp_path, bdf(card("CONM1", 90, TIP, "", *matrix[np.tril_indices(6)].tolist())), expected)
    matrix[2, 2] += 5e-4
    heavier = expected.replace("ENDDATA", f"CMASS1,91,7,{TIP},3\nPMASS,6,1.,7,5.-4\nENDDATA")
    same_modes(tmp_path, bdf(card("CONM1", 90, TIP, "", *matrix[np.tril_indices(6)].tolist())), heavier)


@pytest.mark.parametrize(
    "cards",
    [
        "SPOINT,71,THRU,79\nCELAS4,90,50.,71\nCMASS4,91,.02,71",
        "CELAS3,90,5,71,72\nPELAS,5,50.\nCMASS2,91,.02,71\nSPC1,1,0,72",
        "CELAS2,90,100.,71\nCELAS2,92,100.,72\nCMASS3,91,5,71,72\nPMASS,5,.02",
    ],
)
def test_scalar_points(tmp_path, cards):
    expected = [math.sqrt(50 / 0.02) / (2 * math.pi), *hertz(tmp_path, bdf())[:5]]
    np.testing.assert_allclose(hertz(tmp_path, bdf(cards + "\n")), expected, rtol=1e-7)


@pytest.mark.parametrize(
    "rigid",
    [
        "RBE1,91,7,123456\n,UM,90,123456",
        "RBAR,91,7,90,123,456",
        "RBAR1,91,7,90",
        "RBE3,91,,90,123456,1.,123456,7\n,UM,7,123456",
    ],
)
def test_every_way_to_fasten_a_weight(tmp_path, rigid):
    same_modes(tmp_path, bars(PBAR, f"{WEIGHT}{rigid}\n"), DECKS["RBE2"])


def test_an_rbe3_is_the_weighted_least_squares_fit(tmp_path):
    same_modes(
        tmp_path,
        bars(PBAR, CROSS + "RBE3,91,,90,123456,1.,123,6,8\n,2.5,123,80,81\n"),
        bars(PBAR, CROSS + FIT, case="SPC = 1\nMPC = 5\n"),
    )


def test_a_rigid_rod_is_a_very_stiff_one(tmp_path):
    anchor = "GRID,90,,700.,80.,50.,,123456\n"
    same_modes(
        tmp_path,
        bars(PBAR, anchor + "RROD,91,7,90,3\n"),
        bars(PBAR, anchor + "CONROD,91,7,90,2,1.\nMAT1,2,1.+11,,.3\n"),
        1e-5,
    )


def test_an_optimisation_is_solved_at_its_initial_design(tmp_path):
    design = "DESVAR,1,T,1.5\nDESVAR,2,E,7.\nDLINK,1,2,,2.,1,1.\n"
    design += "DVPREL1,1,PSHELL,1,4,,,.5\n,1,1.\nDVMREL1,2,MAT1,1,E\n,2,7.+4\n"
    text = bdf(
        design + "DEQATN  7       F(A,B)=\n        MAX(A,B)\n",
        section=PSHELL.replace("2.", "9.") + MAT1.replace("21", "7"),
    )
    same_modes(tmp_path, text.replace("SOL 103", "SOL 200"), bdf())


def test_replicated_cards(tmp_path):
    cards = "GRID,1,,0.,0.,0.\n=,*1,=,*(100.),==\n=11\n"
    cards += "CBAR,1,1,1,2,0.,1.,0.\n=       *1      =       *1      *1      ==\n=(10)\n"
    same_modes(tmp_path, bulk(f"{cards}{PBAR}\nSPC1,1,123456,1\nSPC1,1,2,13\n"), DECKS["CBAR"])


@pytest.mark.parametrize(
    ("name", "text"), [("job.inp", bdf()), ("job.dat", inp()), ("job.txt", bdf()), ("job", inp())], ids=range(4)
)
def test_the_content_tells_the_language(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    np.testing.assert_allclose(solve(tmp_path / name).frequencies_hz, hertz(tmp_path, bdf()), rtol=1e-7)


def test_a_deck_of_very_many_tables_keeps_them_out_of_the_models_text(tmp_path):
    model = load_model(
        saved(tmp_path, bars(PBAR, count=150, extras=lambda n: (0.0, 1.0, 0.0, "", "", "", 0.0, n / 99)))
    )
    assert len(model.spec.beams) == 150 and len(model.text) < 300


def test_a_free_row_of_bars_has_five_rigid_modes(tmp_path):
    study = solve(saved(tmp_path, bars(PBAR, case="", count=60)))
    exact = 4.730041**2 * math.sqrt(210000 * 1700 / (200 * 7.85e-9 + 1e-7)) / 1200**2 / (2 * math.pi)
    assert [mode.rigid for mode in study.modes] == [True] * 5 + [False]
    assert study.frequencies_hz[5] == pytest.approx(exact, rel=0.002)


def test_superelements_of_one_bulk_section_are_solved_whole(tmp_path):
    cards = "SESET,7,20,THRU,35\nSPOINT,901,THRU,904\nSEQSET1,7,0,901,THRU,904\nEIGRL,2,,,2\n"
    cases = "SUBCASE 1\nSUPER = 7\nMETHOD = 2\n{}SUBCASE 2\nMETHOD = 1\n"
    same_modes(tmp_path, bdf(cards, case="SPC = 1\n" + cases.format("")), bdf())
    own = read(bdf(cards + SHEET.spc("RIGHT", number=2), case="SPC = 1\n" + cases.format("SPC = 2\n")))
    assert "a superelement with its own SPC" in own.unsupported[0]
    assert "without the SPC" in read(bdf(cards, case=cases.format("") + "SPC = 1\n")).unsupported[0]


def test_a_free_row_of_bars_needs_no_autospc(tmp_path):
    free = bars(PBAR, case="").replace("EIGRL,1,,,6", "EIGRL,1,,,7")
    without = hertz(tmp_path, free.replace("ENDDATA", "PARAM,AUTOSPC,NO\nENDDATA"))
    np.testing.assert_allclose(without[5:], hertz(tmp_path, free)[5:], rtol=1e-6)


def test_the_coupled_mass_of_rods_is_warned_of():
    assert "COUPMASS" in read(bulk(FRAME + "PARAM,COUPMASS,1\n")).mesh.warnings[0]
    assert not read(bulk(FRAME)).mesh.warnings


def test_a_property_and_a_material_for_each_element_are_gathered(tmp_path):
    sheet = Sheet(12, 10)
    mesh = "".join(card("GRID", node, "", *map(float, point)) for node, point in sheet.points.items())
    mesh += "".join(card("CQUAD4", n, n, *cell) for n, cell in enumerate(sheet.cells, 1))

    def deck(material_of):
        cards = (f"PSHELL,{n},{material_of(n)},2.,{material_of(n)},,{material_of(n)}\n" for n in range(1, 121))
        materials = (f"MAT1,{n},{210000.0 if n % 2 else 70000.0},,.3,7.85-9\n" for n in range(1, 121))
        return bdf(sheet=sheet, mesh=mesh, section="".join([*cards, *materials]))

    assert list(read(deck(lambda n: n)).tables["materials"]) == ["MAT1_1", "MAT1_2"]
    same_modes(tmp_path, deck(lambda n: n), deck(lambda n: 2 - n % 2))


def test_a_smeared_laminate_is_the_limit_of_many_thin_plies(tmp_path):
    materials = "MAT8,1,140000.,10000.,.3,5000.,,,1.6-9\nMAT1,2,70000.,,.3,2.7-9\n"

    def laminate(form, repeats):
        plies = f",1,{0.6 / repeats},30.,,2,{0.4 / repeats},0.\n" * repeats
        return bdf(sheet=Sheet(6, 4, 8), section=f"PCOMP,1,,1.-9,,,,,{form}\n{plies}{materials}")

    same_modes(tmp_path, laminate("SMEAR", 1), laminate("", 100), rtol=2e-3)
