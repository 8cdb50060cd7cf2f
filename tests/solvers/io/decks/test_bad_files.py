"""A result or a clear error, whatever the file holds."""

import random
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from modescope.solvers import InputError, solve
from modescope.solvers.io.decks import read_deck
from modescope.solvers.io.model_file import parse_model
from modescope.solvers.io.translation import lines
from modescope.solvers.model.files import PackedFiles
from support.decks import SECTION, STEEL, Block, Sheet, bdf, bulk, card, inp, name_for, read

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=60)

ABAQUS = f"""*Part, name=P
{Sheet(2, 1).abaqus()}*Orientation, name=O\n1., 0., 0., 0., 1., 0.\n3, 20.
*Elset, elset=A\n1\n*Elset, elset=B, generate\n2, 2, 1
*Shell Section, elset=A, composite, orientation=O, offset=0.2\n0.5, 3, Ply, 45.\n1., 3, STEEL
*Nodal Thickness\nNALL, 2.\n*Shell Section, elset=B, material=STEEL, nodal thickness\n2.
*Transform, nset=RIGHT, type=C\n0., 0., 0., 0., 0., 1.\n*End Part
*Assembly, name=A\n*Instance, name=I, part=P\n1., 2., 3.\n0., 0., 0., 1., 1., 0., 30.\n*End Instance
*Node\n1, 320., 100., 10.\n2, 400., 0., 0.\n*Element, type=MASS, elset=M\n1, 1\n*Mass, elset=M\n1e-4
*Element, type=ROTARYI, elset=J\n2, 1\n*Rotary Inertia, elset=J\n1., 1., 1.
*Element, type=SPRINGA, elset=K\n3, I.7, 2\n*Spring, elset=K\n\n5.
*Element, type=SPRING1, elset=L\n4, I.9\n*Spring, elset=L\n3\n5.
*Surface, name=S\nI.B, E2\n*Coupling, ref node=1, surface=S\n*Kinematic\n1, 6\n*End Assembly
{STEEL}*Material, name=Ply\n*Elastic, type=LAMINA\n135000., 9000., .3, 5000., 5000., 3100.\n*Density\n1.6e-9
*Boundary\nI.LEFT, ENCASTRE\n2, 1, 3\n*Step\n*Frequency\n3, 0., 9000.\n*End Step
"""
NASTRAN = bdf(
    """GRID,90,5,320.,10.,10.,5\nCORD2C,5,,0.,0.,0.,0.,0.,1.\n,1.,0.,0.\nCORD1R,6,1,3,7
CONM2,91,90,6,1.-4,1.,2.,3.\n,1.,0.,1.,0.,0.,1.\nRBE2,92,90,123456,13,15\nCELAS2,93,5.,9,3
CBUSH,94,4,7,90,0.,0.,1.\nPBUSH,4,K,1.,2.,3.\nSPCADD,2,1,3\nSPC,3,7,1,0.\nPARAM,WTMASS,.5
CTRIA3,95,2,3,9,90,0,.1\nPCOMP,2,-.1,1.-9\n,2,.5,30.,,1,.2\nMAT8,2,135000.,9000.,.3,5000.,5000.,3100.,1.6-9
""",
    Sheet(2, 1),
    case="SUBCASE 1\nSPC = 2\nMETHOD = 1\n",
    mesh=Sheet(2, 1).nastran(style="small", extras=lambda cell: (10.0, "", "", 1, 1.0, 1.2)),
)
BRICKS = Block("hexahedron", (2, 1, 1))
ABAQUS_SOLIDS = f"""*Parameter\nr = 2 * 1.5\n{BRICKS.abaqus("C3D8")}{STEEL}*Node\n21,150,0,0\n22,200,0,0\n23,100,10,6
24,100,50,0\n*Element, type=B31, elset=A\n21,9,21,24\n*Beam Section, elset=A, material=STEEL, section=I
1,8,4,5,1,1,1\n0,1,0\n*Element, type=B31, elset=B\n22,21,22\n*Beam General Section, elset=B, density=1e-9
9,7,1,8,9\n0,1,0\n2e5,8e4\n*Centroid\n1,1\n*Element, type=T3D2, elset=C\n23,22,12
*Solid Section, elset=C, material=STEEL
<r>\n*Surface, name=S\n2,S4\n*Coupling, ref node=23, surface=S\n*Distributing\n*Equation\n2\n23,3,1.,21,3,-1.\n*Mpc
LINK,22,11\n*Element, type=S3, elset=D\n24,22,21,24\n*Shell General Section, elset=D, density=1e-8
9,1,9,0,0,3,0,0\n0,9,0,0,0,1,9,0\n0,0,0,0,3\n*Nonstructural Mass, elset=A, units=total mass\n1e-5
*Boundary\nLEFT,1,3\n22,1,6\n24,1,6\n"""
NASTRAN_SOLIDS = bulk(
    f"""{BRICKS.nastran()}PSOLID,1,1\nGRID,21,,150.\n=,*1,,*50.\nGRID,23,,100.,10.,6.\nGRID,24,,100.,50.
CBAR,21,2,9,21,24\n,,5,0.,1.,0.\nPBARL,2,1,,HAT\n,9.,1.,4.,2.\nCBEAM,22,3,21,22,0.,1.,0.,GOO\nPBEAM,3,1,9.,7.,8.,1.,9.
,0.\n,NO,1.,8.\n,1.,.5\n,,,,,1.,1.\nCTUBE,23,4,22,12\nPTUBE,4,1,3.,1.\nRBE3,24,,23,123,1.,123,9,THRU,12\nRROD,25,21,11,1
CONM1,26,23,,1.-4,0.,2.-4\nCELAS4,27,5.,71\nCMASS2,28,1.-4,71\nMPC,2,71,0,1.,21,3,-1.
CTRIA6,29,5,22,21,24,,,25
GRID,25,,150.,25.
PSHELL,5,2,1.,1,,2\n,,,3\nMAT2,2,2.+5,1.+4,0.,1.+5,0.,5.+4,1.-9\nMAT2,3,100.\nNSML1,3,ELEMENT,1.-5,21,THRU,23
DESVAR,1,T,2.\nDVPREL1,1,PSHELL,5,T\n,1,1.\nRBAR,30,24,22,123,456,45\nSPC1,1,123456,22\n""",
    "SPC = 1\nMPC = 2\nNSM = 3\n",
).replace("SOL 103", "SOL 200")
ODD = ["", "0", "0.", "-1", "-1.", "1", "2", "7", "1.e39", "1.e-39", "1e999", "nan", "999999999999", "9" * 30]
ODD += ["THRU", "é", "*", "+", '"', "=", "A.B", ",", "\n", "\t", "SKIN", "²"]


def mutated(text, rng):
    for _ in range(rng.randint(1, 3)):
        pieces = re.split(r"(\n)" if (by_line := rng.random() < 0.4) else r"([,=\s]+)", text)
        place, other = (2 * rng.randrange(len(pieces) // 2 + 1) for _ in range(2))
        if by_line:
            pieces[place] = rng.choice(["", pieces[other], f"{pieces[place]}\n{pieces[other]}", pieces[place][:-3]])
        else:
            pieces[place] = rng.choice([rng.choice(ODD), rng.choice(ODD), pieces[other]])
        text = "".join(pieces)
    return text


def outcome(name, text, solved):
    """Whether it was accepted."""
    files = PackedFiles({name: text.encode()})
    try:
        read_deck(files, name)
        if solved:
            solve(parse_model(f'geometry.file = "{name}"', "model", files), lowest=2)
    except InputError as error:
        assert 10 < len(str(error)) < 1500
        return False
    return True


@pytest.mark.filterwarnings("error::RuntimeWarning:modescope.solvers.io")
@pytest.mark.parametrize(
    "text", [ABAQUS, NASTRAN, ABAQUS_SOLIDS, NASTRAN_SOLIDS], ids=["inp", "bdf", "inp-3d", "bdf-3d"]
)
def test_seeded_mutations(text):
    assert outcome(name_for(text), text, solved=True)
    rng = random.Random(5)
    accepted = [outcome(name_for(text), mutated(text, rng), solved=index % 10 == 0) for index in range(400)]
    assert 40 < sum(accepted) < 360


@SEEDED
@given(
    st.sampled_from(["a.inp", "a.bdf"]),
    st.binary(max_size=200) | st.text("*+,$= \n1.GRIDNOE", max_size=200).map(str.encode),
)
def test_noise_is_refused(name, data):
    with pytest.raises(InputError, match=r"a\.(inp|bdf)"):
        read_deck(PackedFiles({name: data}), name)


@SEEDED
@given(st.floats(1e-30, 1e30), st.sampled_from("+-"), st.sampled_from(["E", "e", "D", "d", ""]))
def test_every_spelling_of_an_exponent(size, sign, letter):
    written = f"{sign}{size:.16e}"
    assert lines.as_real(written.replace("e", letter)) == float(written)


@SEEDED
@given(st.lists(st.integers(1, 10**8 - 1), min_size=12, max_size=12, unique=True), st.randoms(use_true_random=False))
def test_numbering_order_and_field_width_do_not_change_the_mesh(labels, rng):
    sheet = Sheet()
    label = dict(zip(sheet.points, labels, strict=True))
    rows = [("GRID", label[node], "", *map(float, point)) for node, point in sheet.points.items()]
    rows += [("CQUAD4", number, 1, *map(label.get, cell)) for number, cell in enumerate(sheet.cells, 1)]
    rng.shuffle(rows)
    mesh = read("".join(card(*row, style=rng.choice(["free", "small", "large"])) for row in rows)).mesh
    expected = sorted([list(sheet.points[node]) for node in cell] for cell in sheet.cells)
    assert sorted(mesh.points[mesh.cells["quad"]].tolist()) == expected


@pytest.mark.parametrize("form", ["*INCLUDE, INPUT={}\n", "INCLUDE '{}'\n"])
class TestIncludes:
    def test_a_missing_file(self, form):
        with pytest.raises(InputError, match=r"line 1: cannot include 'gone'"):
            read(form.format("gone"))

    def test_a_cycle(self, form):
        with pytest.raises(InputError, match=r"b, line 1: a includes itself"):
            read(form.format("a"), {"a": form.format("b"), "b": form.format("./a")})

    def test_depth(self, form):
        with pytest.raises(InputError, match="nested more than 20 deep"):
            read(form.format(0), {str(depth): form.format(depth + 1) for depth in range(30)})

    def test_files_that_multiply(self, form):
        with pytest.raises(InputError, match="too many files"):
            read(form.format(0), {str(depth): form.format(depth + 1) * 9 for depth in range(15)} | {"15": ""})


@pytest.mark.parametrize("name", ["a.inp", "a.bdf"])
def test_no_lines_and_too_many(name):
    with pytest.raises(InputError, match="is empty"):
        read_deck(PackedFiles({name: b"\r\n"}), name)
    with pytest.raises(InputError, match="30,000,000 lines"):
        read_deck(PackedFiles({name: b"*" + b"\n" * (lines.MAX_LINES + 1)}), name)


def test_instances_that_multiply():
    instances = "".join(f"*Instance, name=I{number}, part=P\n*End Instance\n" for number in range(5001))
    with pytest.raises(InputError, match="more than 5,000,000 elements"):
        read(f"*Part, name=P\n{Sheet(50, 20).abaqus()}{SECTION}*End Part\n{instances}")


def test_sets_that_double_stay_small():
    sets = "*NSET, NSET=S0\nLEFT\n" + "".join(f"*NSET, NSET=S{n + 1}\nS{n}, S{n}\n" for n in range(100))
    assert len(read(inp(sets)).mesh.node_sets["S100"]) == 3


def test_a_long_chain_of_coordinate_systems():
    chain = "".join(f"CORD2R,{number},{number - 1},,,,,,1.\n,1.\n" for number in range(1, 2000))
    with pytest.raises(InputError, match="chain of more than 100"):
        read(bdf(chain + "GRID,99,1999\n"))
