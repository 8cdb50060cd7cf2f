"""Solids, beams and connections in Abaqus's language: against CalculiX, and against other ways to say the same."""

import math
from collections import Counter

import numpy as np
import pytest

from modescope.solvers import InputError, solve
from support.decks import CLAMP, SECTION, STEEL, Block, Sheet, bulk, calculix, card, hertz, inp, read, saved, step

BLOCK = Block()
JOINTS = [(0, 0, 0), (900, 0, 0), (0, 700, 0), (100, 50, 800), (800, 100, 900), (200, 600, 1000)]
RODS = [(a, b) for a in range(1, 7) for b in range(max(a + 1, 4), 7)]
HELD = "*BOUNDARY\nLEFT, 1, 3\n"
WOOD = "*MATERIAL, NAME=STEEL\n*DENSITY\n5e-10\n*ORIENTATION, NAME=O{}\n*ELASTIC, TYPE={}\n"
ANISOTROPIC = "ANISO\n9e3,6e2,2e3,5e2,7e2,1.5e3,3e2,1e2\n0,9e2,-2e2,0,50,80,7e2,40\n1e2,0,30,-60,3e2"
ORTHOTROPIC = "ENGINEERING CONSTANTS\n9e3,2e3,1e3,.3,.25,.4,9e2,7e2\n3e2"


def solid(more="", block=BLOCK, element="C3D20R", material=STEEL):
    return block.abaqus(element) + material + HELD + more + step()


def directed(orientation, elastic):
    text = solid(block=Block(divisions=(10, 3, 2)), material=WOOD.format(orientation, elastic))
    turned = f"*ORIENTATION, NAME=O{orientation}\n"
    return turned + text.replace(turned, "").replace("MATERIAL=STEEL", "MATERIAL=STEEL, ORIENTATION=O")


def beam(
    section, element="B32R", count=24, place=lambda s: (1000 * s, 0, 0), more="", keyword="SECTION, MATERIAL=STEEL"
):
    order = 2 if "32" in element else 1
    nodes = "".join(
        "{}, {:.9f}, {:.9f}, {:.9f}\n".format(n + 1, *place(n / (order * count))) for n in range(order * count + 1)
    )
    cells = "".join(
        ", ".join(map(str, [n + 1, *range(order * n + 1, order * n + order + 2)])) + "\n" for n in range(count)
    )
    head = f"*NODE, NSET=NALL\n{nodes}*ELEMENT, TYPE={element}, ELSET=B\n{cells}{STEEL}"
    return f"{head}*BEAM {keyword}, ELSET=B, {section}\n*BOUNDARY\n1, 1, 6\n{more}{step(4)}"


def _tied():
    near, far = (
        Block(divisions=(4, 2, 2), size=(50, 20, 12)),
        Block("tetra10", (5, 3, 2), (50, 20, 12), (50, 0, 0), 5001),
    )
    surfaces = (
        "*SURFACE, NAME=M\n" + "".join(f"{n}, S4\n" for n in range(13, 17)) + "*SURFACE, NAME=S, TYPE=NODE\nFARLEFT\n"
    )
    return (
        near.abaqus("C3D20R") + far.abaqus("C3D10", "FAR") + STEEL + HELD + surfaces + "*TIE, NAME=T\nS, M\n" + step()
    )


def _skinned():
    faces = [[cell[k] for k in (4, 5, 6, 7, 12, 13, 14, 15)] for cell in list(BLOCK.cells.values())[1::2]]
    cells = "".join(", ".join(map(str, [900 + n, *face])) + "\n" for n, face in enumerate(faces))
    return solid(f"*ELEMENT, TYPE=S8R, ELSET=SKIN\n{cells}" + SECTION.replace("2.", "0.01"))


def _truss():
    points = "".join(f"{n}, {x}, {y}, {z}\n" for n, (x, y, z) in enumerate(JOINTS, 1))
    cells = "".join(f"{n}, {a}, {b}\n" for n, (a, b) in enumerate(RODS, 1))
    text = f"*NODE\n{points}*ELEMENT, TYPE=T3D2, ELSET=R\n{cells}{STEEL}*SOLID SECTION, ELSET=R, MATERIAL=STEEL\n4.\n"
    return text + "*BOUNDARY\n1,1,3\n2,1,3\n3,1,3\n" + step()


SPRUNG = "*NODE\n900, 100, 10, 6\n*ELEMENT, TYPE=SPRING1, ELSET=K\n900, 900\n*SPRING, ELSET=K\n3\n4000.\n"
END = "*SURFACE, NAME=END\n" + "".join(f"{n}, S4\n" for n in range(29, 33))
BESIDE = "*ELEMENT, TYPE=B32R, ELSET=C\n" + "".join(f"{900 + n}, {n}, {n + 1}, {n + 2}\n" for n in range(1, 121, 2))
BESIDE += "*BEAM SECTION, ELSET=C, MATERIAL=STEEL, SECTION=RECT, OFFSET2=-.5\n20., 6.\n0., 1., 0.\n"
DECKS = {
    "C3D20R": solid(),
    "C3D20": solid(block=Block(divisions=(12, 3, 2)), element="C3D20"),
    "C3D8I": solid(block=Block("hexahedron", (20, 4, 3)), element="C3D8I"),
    "C3D10": solid(block=Block("tetra10"), element="C3D10"),
    "C3D15": solid(block=Block("wedge15"), element="C3D15"),
    "anisotropic": directed("\n1,.5,.3,0,1,.4", ANISOTROPIC),
    "cylindrical axes": directed(", SYSTEM=CYLINDRICAL\n50,-150,0,50,-150,1", ORTHOTROPIC),
    "tie": _tied(),
    "skin on a solid": _skinned(),
    "equation": solid("".join(f"*EQUATION\n2\n{node},3,1.,{node},2,-.5\n" for node in BLOCK.end(1))),
    "rigid end": solid(SPRUNG + "*NODE\n901,0,0,0\n*RIGID BODY, NSET=RIGHT, REF NODE=900, ROT NODE=901\n"),
    "weights": solid(
        SPRUNG + "*ELEMENT, TYPE=DCOUP3D, ELSET=D\n901, 900\n*DISTRIBUTING COUPLING, ELSET=D\nRIGHT, 1.\n"
    ),
    "B32R": beam("SECTION=RECT\n20., 10.\n0., 1., 0.", more="49, 3\n"),
    "B31": beam("SECTION=RECT\n20., 10.\n0., 1., 1.", "B31", 80, more="81, 3\n"),
    "curved": beam("SECTION=PIPE\n10., 1.\n0., 0., 1.", place=lambda s: (600 * math.sin(s), 600 * math.cos(s), 0)),
    "pipe": beam("SECTION=PIPE\n10., 1.\n0., 1., 0."),
    # CalculiX joins the two by rigid knots, which stiffen a material that has a Poisson's ratio.
    "offset": beam("SECTION=RECT, OFFSET2=.5\n20., 10.\n0., 1., 0.", count=60, more=BESIDE).replace(", 0.3", ", 0."),
}


@pytest.mark.parametrize("name", DECKS)
def test_frequencies_agree_with_calculix_within_one_percent(tmp_path, name):
    np.testing.assert_allclose(hertz(tmp_path, DECKS[name]), calculix(tmp_path, DECKS[name]), rtol=0.01)


@pytest.mark.parametrize(("cell_type", "element"), [("tetra", "C3D4"), ("wedge", "C3D6"), ("pyramid", "C3D5")])
def test_first_order_solids_do_not_lock(tmp_path, cell_type, element):
    np.testing.assert_allclose(
        hertz(tmp_path, solid("", Block(cell_type), element)), hertz(tmp_path, solid()), rtol=0.03
    )


def test_a_distributing_coupling_shares_by_area(tmp_path):
    """On an eight-node face a corner's share is 3/76 of it, and a mid-side node's 16/76."""
    shares = Counter()
    for cell in list(BLOCK.cells.values())[-4:]:
        shares.update({cell[k]: 3 if k < 8 else 16 for k in (1, 2, 5, 6, 9, 13, 17, 18)})
    listed = "".join(f"{node}, {share}\n" for node, share in shares.items())
    by_nodes = solid(f"{SPRUNG}*ELEMENT, TYPE=DCOUP3D, ELSET=D\n901, 900\n*DISTRIBUTING COUPLING, ELSET=D\n{listed}")
    by_faces = solid(SPRUNG + END + "*COUPLING, CONSTRAINT NAME=C, REF NODE=900, SURFACE=END\n*DISTRIBUTING\n")
    np.testing.assert_allclose(hertz(tmp_path, by_faces), hertz(tmp_path, by_nodes), rtol=1e-6)


def test_a_truss_is_its_nastran_twin(tmp_path):
    """CalculiX makes each rod a solid that can spin, so MYSTRAN checks the rods."""
    grids = "".join(card("GRID", n, "", *map(float, point)) for n, point in enumerate(JOINTS, 1))
    rods = "".join(card("CONROD", n, *ends, 1, 4.0) for n, ends in enumerate(RODS, 1))
    twin = bulk(grids + rods + "SPC1,1,123,1,2,3\nPARAM,COUPMASS,1\n")
    np.testing.assert_allclose(hertz(tmp_path, _truss()), hertz(tmp_path, twin), rtol=1e-7)


def test_a_general_beam_section_is_the_angle_that_it_describes(tmp_path):
    """Legs of 30 x 3 and 20 x 2; the torsion constant and shear centre are those of thin walls."""
    angle = beam("SECTION=L\n30., 20., 3., 2.\n0., 1., 0.", "B31", more="25, 3\n")
    pieces = np.array([[90, 15, 1.5], [34, 1, 11.5]])
    centroid = pieces[:, 0] @ pieces[:, 1:] / 124
    moments = (pieces[:, 1:] - centroid).T * pieces[:, 0] @ (pieces[:, 1:] - centroid)
    moments += np.diag([3 * 30**3 + 17 * 2**3, 30 * 3**3 + 2 * 17**3]) / 12
    values = f"DENSITY=7.85e-9\n124, {moments[1, 1]}, {moments[0, 1]}, {moments[0, 0]}, 300.\n0,1,0\n210000., 80769."
    values += "\n*CENTROID\n{}, {}\n*SHEAR CENTER\n1., 1.5".format(*centroid)
    stated = beam(values, "B31", more="25, 3\n", keyword="GENERAL SECTION")
    np.testing.assert_allclose(hertz(tmp_path, stated), hertz(tmp_path, angle), rtol=0.015)


@pytest.mark.parametrize(
    ("section", "area", "height"),
    [
        ("I\n5., 40., 20., 10., 2., 4., 1.", 114, (40 + 40 * 38 + 34 * 19) / 114 - 5),
        ("BOX\n20., 10., 1., 2., 1., 1.", 74, 50 / 74 + 13 / 74),
    ],
)
def test_the_area_and_centroid_of_unsymmetric_sections(section, area, height):
    (table,) = read(beam(f"SECTION={section}\n0., 1., 0.")).tables["beams"]
    assert table["profile"]["area"] == pytest.approx(area)
    np.testing.assert_allclose(table["offset"], [[0, 0, height]] * 2, atol=1e-9)


def test_a_plane_beam_stays_in_its_plane(tmp_path):
    exact = np.array([1.875104, 4.694091]) ** 2 * math.sqrt(210000 / 7.85e-9 / 12) * 4 / (2e6 * math.pi)
    np.testing.assert_allclose(hertz(tmp_path, beam("SECTION=RECT\n1., 4.", "B21"))[:2], exact, rtol=5e-4)


def test_a_shell_section_given_by_its_stiffness(tmp_path):
    plate = 210000 / 0.91 * np.array([[1, 0.3, 0], [0.3, 1, 0], [0, 0, 0.35]])
    entries = np.kron([[2, 1.4], [1.4, 2 / 3 + 0.98]], plate)[np.tril_indices(6)]
    lines = "\n".join(", ".join(map(str, entries[start : start + 8])) for start in (0, 8, 16))
    section = (
        f"*SHELL GENERAL SECTION, ELSET=SKIN, DENSITY=1.57e-8\n{lines}\n*TRANSVERSE SHEAR STIFFNESS\n134615., 134615.\n"
    )
    sheet, hinge = Sheet(6, 4, 8), "*BOUNDARY\nRIGHT, 1, 3\n"
    offset = inp(hinge, sheet, SECTION.replace("STEEL", "STEEL, OFFSET=-0.35"))
    np.testing.assert_allclose(hertz(tmp_path, inp(hinge, sheet, section)), hertz(tmp_path, offset), rtol=1e-3)


@pytest.mark.parametrize(
    ("mpc", "equations"),
    [
        ("PIN, 31, 35", [f"2\n31,{dof},1.,35,{dof},-1." for dof in (1, 2, 3)]),
        ("LINK, 31, 35", ["2\n31,2,1.,35,2,-1."]),
        ("TIE, RIGHT, NEXT", [f"2\nRIGHT,{dof},1.,NEXT,{dof},-1." for dof in range(1, 7)]),
        ("LINEAR, 33, 31, 35", [f"3\n33,{dof},2.,31,{dof},-1.,35,{dof},-1." for dof in range(1, 7)]),
    ],
)
def test_an_mpc_is_its_equations(tmp_path, mpc, equations):
    sets = "*NSET, NSET=NEXT\n25, 21, 23\n"
    found = hertz(tmp_path, inp(f"{sets}*MPC\n{mpc}\n"))
    np.testing.assert_allclose(
        found, hertz(tmp_path, inp(sets + "*EQUATION\n" + "\n".join(equations) + "\n")), rtol=1e-7
    )


def test_unsorted_sets_pair_as_listed():
    deck = read(inp("*NSET, NSET=A, UNSORTED\n25, 21\n*NSET, NSET=B\n35, 31\n*EQUATION\n2\nA,3,1.,B,3,-1.\n"))
    assert [table["nodes"] for table in deck.tables["equations"]] == [[25, 31], [21, 35]]


def test_a_meshers_faces_on_a_solid_become_sets(tmp_path):
    block = Block("tetra", (2, 1, 1))
    text = solid("*ELEMENT, TYPE=CPS3, ELSET=Surface1\n900, 1, 2, 3\n", block, "C3D4")
    assert list(read(text).mesh.cells) == ["tetra"] and "Surface1" in read(text).mesh.node_sets
    assert solve(saved(tmp_path, text)).mass == pytest.approx(100 * 20 * 12 * 7.85e-9)


def test_parameters_are_arithmetic():
    head = "*PARAMETER\n# the skin\nhalf = 0.5\nt = 2 * max(half, sqrt(16) ** -1) + 1; name = 'STEEL'\nlast = 2 * 3\n"
    text = head + inp(
        section=SECTION.replace("2.", "<t>").replace("STEEL", "<name>"), supports=CLAMP.replace("6", "<last>")
    )
    assert read(text).tables == read(inp()).tables


@pytest.mark.parametrize(
    "line", ["t = len('a')", "t = (1).real", "import math", "t = 9 ** 9 ** 9", "t = 1 / 0", "t = u"]
)
def test_parameters_are_nothing_else(line):
    with pytest.raises(InputError, match=r"line 2: (.* plain arithmetic|no parameter is called 'u')"):
        read(f"*PARAMETER\n{line}\n" + inp())


GENERATED = """*NODE\n1\n3, 0., 200.\n31, 300.\n33, 300., 200.\n*NGEN, NSET=LEFT\n1, 3\n*NGEN, NSET=RIGHT\n31, 33, 1
*NFILL, BIAS={}\nLEFT, RIGHT, 3, 10\n*ELEMENT, TYPE=S4\n1, 1, 11, 12, 2\n*ELGEN, ELSET=SKIN\n1, 2, 1, 1, 3, 10, 2\n"""


def test_generated_nodes_and_elements(tmp_path):
    text = GENERATED.format(1) + STEEL + SECTION + CLAMP + step()
    np.testing.assert_allclose(hertz(tmp_path, text), hertz(tmp_path, inp()), rtol=1e-7)
    np.testing.assert_allclose(np.unique(read(GENERATED.format(0.5)).mesh.points[:, 0]), [0, 300 / 7, 900 / 7, 300])
    with pytest.raises(InputError, match="generates more than"):
        read(GENERATED.format(1).replace("1, 2, 1, 1, 3", "1, 99999, 1, 1, 99999"))


def test_a_released_moment_makes_a_clamp_a_hinge_in_one_plane(tmp_path):
    text = beam("SECTION=RECT\n3., 2.\n0., 1., 0.", "B31", more="25, 1, 3\n*RELEASE\n1, S1, M1\n")
    roots = np.array([2 * math.pi**2, 3 * 3.926602**2])
    np.testing.assert_allclose(
        hertz(tmp_path, text)[:2], roots * math.sqrt(210000 / 7.85e-9 / 12) / (2e6 * math.pi), rtol=2e-4
    )
