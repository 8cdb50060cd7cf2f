"""Nastran decks, against their Abaqus twins, which are checked against CalculiX, and against closed forms."""

import math

import numpy as np
import pytest

from modescope.solvers import InputError, solve
from support.decks import MAT1, PSHELL, SECTION, Sheet, bdf, card, curved, hertz, inp, read, saved

SHEET = Sheet()
TIP = SHEET.node(1, 1)
MAT8 = "MAT8,2,135000.,9000.,.3,5000.,5000.,3100.,1.6-9\n"
LAMINA = "*MATERIAL, NAME=Ply\n*ELASTIC, TYPE=LAMINA\n135000., 9000., .3, 5000., 5000., 3100.\n*DENSITY\n1.6e-9\n"


def same_modes(folder, first, second, rtol=1e-6):
    np.testing.assert_allclose(hertz(folder, first), hertz(folder, second), rtol=rtol)


@pytest.mark.parametrize("style", ["free", "small", "large"])
@pytest.mark.parametrize(("element", "nodes"), [("CTRIA3", 3), ("CQUADR", 4), ("CTRIA6", 6), ("CQUAD8", 8)])
def test_every_element_in_every_field_format(tmp_path, element, nodes, style):
    sheet = Sheet(nodes_per_cell=nodes)
    same_modes(tmp_path, bdf(sheet=sheet, mesh=sheet.nastran(element, style=style)), inp(sheet=sheet))


def test_the_ways_of_writing_fields():
    text = """\
$ bulk data alone
GRID           1       0      0.      0.      0.       0
grid\t2\t\t1.+2\t0.
GRID*                  3                           1.D+2           5.0e1*A
GRID,4,,0.,.5E+2   $ a comment, with commas
*A                    0.
CQUAD4         1       1       1       2       3       4                +B      beyond column 80
+B                            1.      2.      3.      4.
PSHELL*,1,1,2.,1
*,,1
MAT1           1   2.9+7             .327.3315-4
SPC1,1,123,1,,,,,,+C
+C,2
SPC1,1,4,1,1,1,1,1,1,1,1,3
SPC1    1       5
        4
INCLUDE 'my
   files/modes.bdf'
"""
    deck = read(text, {"myfiles/modes.bdf": "EIGRL          1\n        V1=5., V2=900.\n"})
    assert deck.mesh.points.tolist() == [[0, 0, 0], [100, 0, 0], [100, 50, 0], [0, 50, 0]]
    assert deck.mesh.thickness["quad"].tolist() == [[1, 2, 3, 4]]
    assert deck.tables["materials"] == {"MAT1_1": {"young": 2.9e7, "poisson": 0.32, "density": 7.3315e-4}}
    held = {name: deck.mesh.node_labels[nodes].tolist() for name, nodes in deck.mesh.node_sets.items()}
    assert held == {"held 123": [1, 2], "held 1234": [1], "held 4": [1, 3], "held 5": [4]}
    assert deck.tables["solve"] == {"interval": [5, 900], "mass": "lumped"}


def test_grids_in_nested_cylindrical_and_spherical_systems():
    text = """\
CORD2R,1,,10.,0.,0.,10.,0.,1.\n,10.,1.,0.
CORD2C,2,1,0.,0.,5.,0.,0.,6.\n,1.,0.,5.
CORD2S,3,,0.,0.,0.,0.,0.,1.\n,1.,0.,0.
GRID,11,,0.,0.,1.\nGRID,12,,1.,0.,1.\nGRID,13,,0.,1.,1.\nCORD1R,4,11,12,13
GRID,1,1,1.,2.,3.\nGRID,2,2,2.,90.,1.\nGRID,3,3,2.,90.,90.\nGRID,4,4,1.,2.,3.
CQUAD4,1,1,1,2,3,4
"""
    np.testing.assert_allclose(read(text).mesh.points, [[8, 1, 3], [8, 0, 6], [0, 2, 0], [3, 1, 3]], atol=1e-12)


def test_permanent_constraints_in_cylindrical_axes(tmp_path):
    sheet = Sheet(4, 4, 4, curved)
    grids = "".join(
        card("GRID", node, "", 400.0, math.degrees(v / 2), 300.0 * u, "", {0: 123456, 1: 12}.get(u, ""))
        for node, (u, v) in ((node, sheet.where(node)) for node in sheet.points)
    )
    cells = "".join(card("CQUAD4", number, 1, *cell) for number, cell in enumerate(sheet.cells, 1))
    nastran = bdf("GRDSET,,7,,,,7,2\nCORD2C,7,,0.,0.,0.,0.,0.,1.\n,1.\n", sheet, mesh=grids + cells)
    abaqus = inp("*TRANSFORM, NSET=NALL, TYPE=C\n0,0,0,0,0,1\n*BOUNDARY\nRIGHT, 1\nNALL, 2\n", sheet)
    same_modes(tmp_path, nastran, abaqus)


def test_case_control_chooses_the_sets():
    case = "TITLE = SPC = 3\nSPC = 1\nSUBCASE 1\nLOAD = 4\nSUBCASE 2\nMETH(STRUCTURE) = 8\nSPC = 9\nPARAM,COUPMASS,-1\n"
    more = "SPCADD,9,2,3\nSPC,2,11,3,0.,13,3\nSPC1,3,3,21,THRU,30\nEIGR,8,AHOU,1.,2.,,4\nMPC,5,11,3,1.,13,3,-1.\n"
    deck = read(bdf(more, case=case))
    assert deck.tables["supports"] == [{"on": "held 3", "dofs": ["uz"]}]
    assert deck.mesh.node_labels[deck.mesh.node_sets["held 3"]].tolist() == [11, 13, 21, 23, 25]
    assert deck.tables["solve"] == {"lowest": 4, "mass": "lumped"}
    assert not deck.unsupported
    assert "SPC set 1" in " ".join(deck.unused)


def test_supports_that_nothing_selects_are_pointed_out():
    deck = read(bdf(case="METHOD = 1\n"))
    assert "supports" not in deck.tables
    assert "selects no SPC set" in deck.mesh.warnings[0]


def test_the_method_of_a_buckling_run_does_not_ask_for_frequencies():
    assert "solve" not in read(bdf().replace("SOL 103", "SOL 105")).tables


def test_wtmass_scales_every_mass(tmp_path):
    text = bdf(f"CONM2,90,{TIP},,1.-3\n,.1,,.2,,,.3\n", section="PSHELL,1,1,2.,1,,1,,1.-8\n" + MAT1)
    lighter = hertz(tmp_path, text.replace("ENDDATA", "PARAM,WTMASS,.25\nENDDATA"))
    np.testing.assert_allclose(lighter, 2 * hertz(tmp_path, text), rtol=1e-7)
    assert solve(saved(tmp_path, text)).mass == pytest.approx(300 * 200 * (2 * 7.85e-9 + 1e-8) + 1e-3)


def test_an_offset_mass_with_inertia_is_a_rigid_pair_of_point_masses(tmp_path):
    """Two masses of 1e-4 at (330, 220, 10) ± (10, 20, 5)."""
    pair = "GRID,91,,340.,240.,15.\nGRID,92,,320.,200.,5.\nCONM2,91,91,,1.-4\nCONM2,92,92,,1.-4\n"
    pair += f"RBE2,93,{TIP},123456,91,92,1.-5\n"
    same_modes(tmp_path, bdf(pair), bdf(f"CONM2,90,{TIP},-1,2.-4,330.,220.,10.\n,.085,.04,.025,.01,.02,.1\n"))
    turned = "CORD2R,5,,0.,0.,0.,0.,0.,1.\n,0.,1.\n"
    same_modes(tmp_path, bdf(pair), bdf(f"{turned}CONM2,90,{TIP},5,2.-4,20.,-30.,10.\n,.025,-.04,.085,.02,-.01,.1\n"))


@pytest.mark.parametrize(
    "spring",
    [
        "CELAS2,91,50.,900,3,1,3",
        "CELAS2,91,50.,,,900,3",
        "CELAS1,91,6,900,3\nPELAS,5,1.,,,6,50.",
        "CBUSH,91,5,900,,,,,0\nPBUSH,5,K,,,50.",
    ],
)
def test_a_mass_on_a_spring_has_one_mode(tmp_path, spring):
    found = hertz(tmp_path, bdf(f"GRID,900,,0.,0.,40.\nCONM2,90,900,,.02\n{spring}\n"))
    assert found[0] == pytest.approx(math.sqrt(50 / 0.02) / (2 * math.pi))
    np.testing.assert_allclose(found[1:], hertz(tmp_path, bdf())[:5], rtol=1e-7)


def test_a_bush_acts_midway_between_its_grids(tmp_path):
    """A body 20 from the bush, which bends it with a compliance of 1 / k + 20² / k_turn."""
    more = (
        "GRID,900,,-24.,-32.,0.\nCONM2,90,900,,.02\nCBUSH,91,5,1,900,0.,0.,1.\nPBUSH,5,K,1.+5,50.,1.+5,1.+9,1.+9,4.+4\n"
    )
    assert hertz(tmp_path, bdf(more))[0] == pytest.approx(math.sqrt(1 / (1 / 50 + 400 / 4e4) / 0.02) / (2 * math.pi))


def test_rigid_elements(tmp_path):
    weight = "GRID,900,,320.,100.,10.\nCONM2,90,900,,1.-3\n"
    abaqus = inp(
        "*NODE\n900,320.,100.,10.\n*ELEMENT,TYPE=MASS,ELSET=M\n90,900\n*MASS,ELSET=M\n1e-3\n*MPC\nBEAM,RIGHT,900\n"
    )
    same_modes(tmp_path, bdf(weight + "RBE2,91,900,123456,31,THRU,35\n"), abaqus)
    bars = "RBAR,91,900,31,123456\nRBAR,92,33,900,,123456\nRBAR,93,900,35,123456,,,123456\n"
    singly = abaqus.replace("BEAM,RIGHT,900", "BEAM,31,900\nBEAM,33,900\nBEAM,35,900")
    same_modes(tmp_path, bdf(weight + bars), singly)


def test_corner_thicknesses_and_offsets(tmp_path):
    def taper(cell):
        return "", "", "", 1, *(0.5 + SHEET.where(node)[0] for node in cell)

    nodal = "*NODAL THICKNESS\n" + "".join(f"{node}, {1 + 2 * SHEET.where(node)[0]}\n" for node in SHEET.points)
    tapered = inp(nodal, section=SECTION.replace("STEEL", "STEEL, NODAL THICKNESS"))
    same_modes(tmp_path, bdf(mesh=SHEET.nastran(extras=taper)), tapered)
    assert read(bdf(mesh=SHEET.nastran(extras=lambda cell: ("", 0.7)))).tables["sections"][0]["offset"] == 0.7


@pytest.mark.parametrize(
    ("cards", "expected"),
    [
        ("PSHELL,1,1,2.,1,3.,1,.5", {"bending_ratio": 3, "shear_correction": 0.5}),
        ("PSHELL,1,1,2.,1", {"shear_correction": 100}),
        (
            "PSHELL,1,1,2.,3,,4,1.\nMAT1,3,105000.,,.3\nMAT1,4,,807.6923",
            {"bending_ratio": 0.5, "shear_correction": 0.01},
        ),
    ],
)
def test_pshell(cards, expected):
    (section,) = read(bdf(section=f"{cards}\n{MAT1}")).tables["sections"]
    assert section == pytest.approx({"on": "PSHELL 1", "material": "MAT1_1", "thickness": 2} | expected)


@pytest.mark.parametrize(("bending", "kind"), [("", "plane-stress"), ("-1", "plane-strain")])
def test_a_pshell_that_does_not_bend(bending, kind):
    assert read(bdf(section=f"PSHELL,1,1,2.,{bending}\n{MAT1}")).tables["kind"] == kind


@pytest.mark.parametrize("constants", ["260.,100.,", ",100.,.3", "260.,,.3", "260.,100.,.3"])
def test_a_blank_constant_of_mat1_follows_from_the_others(constants):
    table = read(bdf(section=f"{PSHELL}MAT1,1,{constants},1.\n")).tables["materials"]["MAT1_1"]
    assert table == pytest.approx({"young": 260, "poisson": 0.3, "density": 1})


@pytest.mark.parametrize(
    ("laminate", "extras"),
    [
        ("PCOMP,1,-.2\n,2,.5,30.,,,,-45.\n,,.3,90.", ()),
        ("PCOMP,1\n,2,.5,10.,YES\n,,,-65.\n,2,.3,70.", (20.0, 0.45)),
        ("PCOMPG,1,-.2\n,7,2,.5,-60.\n,8,2,.5,-135.\n,9,2,.3\nCORD2R,5,,0.,0.,0.,0.,0.,1.\n,0.,1.", (5,)),
    ],
)
def test_an_offset_unsymmetric_laminate(tmp_path, laminate, extras):
    hinge = SHEET.spc("RIGHT", 123)
    nastran = bdf(hinge, section=f"{laminate}\n{MAT8}", mesh=SHEET.nastran(extras=lambda cell: extras))
    section = f"*SHELL SECTION, ELSET=SKIN, COMPOSITE, OFFSET={-0.45 / 1.3}\n.5,,Ply,30.\n.5,,Ply,-45.\n.3,,Ply,90.\n"
    same_modes(tmp_path, nastran, inp("*BOUNDARY\nRIGHT, 1, 3\n", section=LAMINA + section))


def _simply_supported(sheet, section):
    sides = "".join(
        sheet.spc(side, held, 2) for side, held in {"LEFT": 234, "RIGHT": 234, "TOP": 135, "BOTTOM": 135}.items()
    )
    return bdf(sides, sheet, section, "SPC = 2\nMETHOD = 1\n")


def test_a_cross_ply_plate_against_navier(tmp_path):
    """With no G1Z and G2Z it does not deform in shear, as classical lamination theory has it."""
    text = _simply_supported(
        Sheet(9, 10, 8), "PCOMP,1,,,,,,,SYM\n,2,.25,0.,,,,90.\nMAT8,2,135000.,9000.,.3,5000.,,,1.6-9\n"
    )
    along, across, coupling = np.array([135000, 9000, 2700]) / (1 - 0.09 / 15)
    inner, outer = 1 / 96, 7 / 96
    d11, d22, twist = outer * along + inner * across, outer * across + inner * along, (coupling + 2 * 5000) / 12
    waves = [(m * math.pi / 300, n * math.pi / 200) for m in range(1, 6) for n in range(1, 6)]
    exact = sorted(math.sqrt((d11 * a**4 + 2 * twist * (a * b) ** 2 + d22 * b**4) / 1.6e-9) for a, b in waves)
    np.testing.assert_allclose(hertz(tmp_path, text), np.array(exact[:6]) / (2 * math.pi), rtol=0.005)


def test_a_sandwich_shears_in_its_core(tmp_path):
    cards = "PCOMP,1\n,1,.2,,,2,10.\n,1,.2\nMAT1,2,,20.,,5.-11\n" + MAT1
    bending, shear = 210000 / 0.91 * 0.2 * 10.2**2 / 2, 20 * 10.2**2 / 10
    wave = (math.pi / 300) ** 2 + (math.pi / 200) ** 2
    exact = math.sqrt(bending * wave**2 / (1 + bending * wave / shear) / (0.4 * 7.85e-9 + 5e-10)) / (2 * math.pi)
    assert hertz(tmp_path, _simply_supported(Sheet(6, 4, 8), cards))[0] == pytest.approx(exact, rel=0.005)


def test_thousands_of_thicknesses_make_one_section():
    sheet = Sheet(15, 10)
    grids = sheet.nastran().split("CQUAD4")[0]
    cells = "".join(card("CQUAD4", n, n, *cell) + f"PSHELL,{n},1,{n}.,1,,1\n" for n, cell in enumerate(sheet.cells, 1))
    deck = read(bdf(sheet=sheet, section=MAT1, mesh=grids + cells))
    assert len(deck.tables["sections"]) == 1
    assert deck.mesh.thickness["quad"][:, 2].tolist() == list(range(1, 151))


def test_loads_are_listed_and_so_is_an_rbe3_that_only_spreads_one():
    deck = read(bdf("GRID,900,,1.\nRBE3,91,,900,123,1.,123,31,33\nFORCE,4,900,,1.,0.,0.,1.\n"))
    assert not deck.unsupported
    assert all(word in " ".join(deck.unused) for word in ("FORCE", "RBE3"))


CASE = "SPC = 1\nMETHOD = 1\n"


@pytest.mark.parametrize(
    ("text", "culprit"),
    [
        (bdf("CBAR,90,5,1,3,0.,0.,1.\nPBARL,5,1,,DBOX\n"), "PBARL"),
        (bdf("CBEND,90,5,1,3\nPBEND,5,1\n"), "CBEND"),
        (bdf("CMASS2,90,-1.,5,3\n"), "CMASS2"),
        (bdf("NSM1,5,PSHELL,1.,8\n", case=CASE + "NSM = 5\n"), "NSM1"),
        (bdf("DVPREL2,1,PSHELL,1,T\n").replace("SOL 103", "SOL 200"), "DVPREL2"),
        (bdf("NEWCARD,1\n"), "NEWCARD"),
        (bdf("CELAS2,90,-1.,35,3\n"), "CELAS2,90"),
        (bdf("PARAM,CK1,2.\n"), "PARAM,CK1"),
        (bdf("CQUAD4,90,7,1,3,13,11\n"), "CQUAD4,90"),
        (bdf("BEGIN SUPER=1\n"), "BEGIN SUPER"),
        (bdf(case=CASE + "K2GG = KAAX\n"), "K2GG"),
        (bdf("MOMENT,2,5,,1.,1.\n", case=CASE + "SUBCASE 1\nLOAD = 2\nSUBCASE 2\nSTATSUB(PRELOAD) = 1\n"), "MOMENT"),
        (bdf("MATT1,1,5\n", case=CASE + "TEMP(MAT) = 3\n"), "MATT1"),
        (bdf(section="PCOMP,1,,,,,,,SMCORE\n,2,1.\n" + MAT8), "PCOMP"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_what_cannot_be_modelled_is_named_with_its_line(text, culprit):
    number = next(number for number, line in enumerate(text.split("\n"), 1) if line.startswith(culprit))
    (reason,) = read(text).unsupported
    assert reason.startswith(f"panel.bdf, line {number}: ")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (bdf("GRID 99 0 1. 2. 3.\n"), "is not a Nastran card"),
        (bdf("GRID,99,,1.x\n"), "a coordinate of GRID must be a number"),
        (bdf("GRID,1,,5.\n"), "GRID 1 is also defined at panel.bdf, line 6"),
        (bdf("GRID,99,4,1.\n"), "coordinate system 4 is not defined"),
        (bdf("GRID,99,4,1.\nCORD2R,4,5,,,,,,1.\n,1.\nCORD2R,5,4,,,,,,1.\n,1.\n"), "depends on itself"),
        (bdf("GRID,99,4,1.\nCORD2R,4\n"), "coincide"),
        (bdf("CTRIA3,90,1,1,3,999\n"), "GRID 999 is not defined"),
        (bdf("SPC1,1,127,3\n"), "digits from 1 to 6"),
        (bdf("PARAM   WTMASS,.00259\n"), "out of place"),
        (bdf("CONM2,90,35,,1.\n,1.\n=,*1\n"), "replicated"),
        (bdf("SPC1,1,3,5,,,,,,+A\n+B,11\n"), "continues no card"),
        (bdf(case="SPC = 4\n"), "SPC = 4 selects no cards"),
        (bdf(section=PSHELL), "material 1 is not defined"),
        (bdf(section="PSHELL,1,1,,1\n" + MAT1), "needs a thickness"),
        (bdf().replace("BEGIN BULK\n", ""), "no BEGIN BULK"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_faults_name_their_line(text, message):
    with pytest.raises(InputError, match=rf"panel\.bdf, line \d+: .*{message}"):
        read(text)


def test_a_deck_that_ends_early_is_pointed_out():
    assert "cut short" in read(bdf().replace("ENDDATA\n", "")).mesh.warnings[0]
    assert (
        "ends the whole deck" in read(bdf("INCLUDE 'a.bdf'\nCONM2,90,35,,1.\n"), {"a.bdf": "ENDDATA"}).mesh.warnings[0]
    )
