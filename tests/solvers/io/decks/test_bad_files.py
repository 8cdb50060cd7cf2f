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
from support.decks import SECTION, STEEL, Sheet, bdf, card, inp, name_for, read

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


@pytest.mark.filterwarnings("error::RuntimeWarning:modescope.solvers.formats")
@pytest.mark.parametrize("text", [ABAQUS, NASTRAN], ids=["abaqus", "nastran"])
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
