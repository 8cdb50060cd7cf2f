import math

import numpy as np
import pytest

from modescope.solvers import InputError, build_model, solve
from support.decks import SECTION, STEEL, Sheet, curved, hertz, inp, read, step

SHEET = Sheet()
TIP = SHEET.node(1, 1)
LAMINA = "*MATERIAL, NAME=Ply\n*ELASTIC, TYPE=LAMINA\n135000., 9000., .3, 5000., 5000., 3100.\n*DENSITY\n1.6e-9\n"


def held(deck):
    """Node number to the dofs that are held there."""
    found = {}
    for support in deck.tables.get("supports", ()):
        for node in deck.mesh.node_labels[deck.mesh.node_sets[support["on"]]].tolist():
            found.setdefault(node, set()).update(support.get("dofs", ["ux", "uy", "uz", "rx", "ry", "rz"]))
    return found


def assembly(instances, more="", inside=SECTION, sheet=SHEET):
    part = f"*Part, name=Skin\n{sheet.abaqus()}{inside}*End Part\n"
    return f"{part}*Assembly, name=Assembly\n{instances}*End Assembly\n{STEEL}{more}{step()}"


def test_a_deck_gives_the_modes_of_the_model_written_by_hand(tmp_path):
    model = {
        "kind": "shell",
        "geometry": {"shape": "rectangle", "size": ["300 mm", "200 mm"]},
        "mesh": {"divisions": [3, 2], "order": 1},
        "materials": {"metal": {"young": "210 GPa", "poisson": 0.3, "density": 7850}},
        "sections": [{"material": "metal", "thickness": "2 mm"}],
        "supports": [{"on": "left", "type": "clamped"}],
    }
    np.testing.assert_allclose(hertz(tmp_path, inp()), solve(build_model(model), lowest=6).frequencies_hz, rtol=1e-7)
    assert read(inp()).tables["units"] == "mm-t-s"


@pytest.mark.parametrize(
    ("element", "nodes", "kind", "cell"),
    [
        ("S3R", 3, "shell", "triangle"),
        ("STRI3", 3, "shell", "triangle"),
        ("S4R5", 4, "shell", "quad"),
        ("STRI65", 6, "shell", "triangle6"),
        ("S8R5", 8, "shell", "quad8"),
        ("S9R5", 9, "shell", "quad9"),
        ("CPS6M", 6, "plane-stress", "triangle6"),
        ("CPE8RH", 8, "plane-strain", "quad8"),
        ("M3D9", 9, "plane-stress", "quad9"),
    ],
)
def test_element_types(element, nodes, kind, cell):
    deck = read(Sheet(nodes_per_cell=nodes).abaqus(element))
    assert (deck.tables["kind"], list(deck.mesh.cells)) == (kind, [cell])


def test_case_comments_continuations_and_includes_change_nothing():
    main = """\
*heading
A title, with = signs
*node
1, 0, 0
** between two nodes
2, 1.d2,,
*Node , input = "more nodes.txt"
*ELE MENT, type=s4r,
** inside a keyword
  elset=Skin
1, 1, 2,
** inside an element
   3, 4
*INCLUDE, INPUT=sub\\rest.inp
*nset, nset=left,
1,
*include, input=last.txt
*boundary
LEFT, encastre
"""
    rest = '*material, name="Stahl, grün"\n*elastic\n2.1+5,.3\n*shellsection,elset=SKIN,material="STAHL, GRÜN"\n2.,5\n'
    others = {"more nodes.txt": "3,\t100., 50\n4, 0, .5E2", "sub/rest.inp": rest + "*density\n7.85e-9", "last.txt": "4"}
    deck = read(main, others)
    assert deck.mesh.points.tolist() == [[0, 0, 0], [100, 0, 0], [100, 50, 0], [0, 50, 0]]
    assert deck.tables["materials"] == {"Stahl, grün": {"young": 210000, "poisson": 0.3, "density": 7.85e-9}}
    assert set(held(deck)) == {1, 4}
    assert not deck.unsupported + deck.mesh.warnings


def test_sets_are_generated_nested_repeated_and_taken_from_elements():
    sets = "*NSET, NSET=A, GENERATE\n1, 999999999999, 20\n*NSET, NSET=B\nA, 3, a\n*NSET, NSET=b\n5\n"
    mesh = read(inp(sets + "*ELSET, ELSET=ONE\n1\n*NSET, NSET=C, ELSET=ONE\n")).mesh
    assert mesh.node_labels[mesh.node_sets["B"]].tolist() == [1, 3, 5, 21]
    assert mesh.node_labels[mesh.node_sets["C"]].tolist() == [1, 3, 11, 13]


def test_a_meshers_line_elements_name_edges_and_change_nothing():
    deck = read(inp("*ELEMENT, TYPE=T3D2, ELSET=Line1\n101, 1, 3\n102, 3, 5\n"))
    assert not deck.unsupported
    assert deck.mesh.node_labels[deck.mesh.node_sets["Line1"]].tolist() == [1, 3, 5]


@pytest.mark.parametrize(
    ("given", "dofs"),
    [
        ("PINNED", "ux uy uz"),
        ("XSYMM", "ux ry rz"),
        ("YSYMM", "uy rx rz"),
        ("ZSYMM", "uz rx ry"),
        ("XASYMM", "uy uz rx"),
        ("YASYMM", "ux uz ry"),
        ("ZASYMM", "ux uy rz"),
        ("2", "uy"),
        ("3, , 0.", "uz"),
        ("5, 11", "ry rz"),
    ],
)
def test_boundary_types(given, dofs):
    assert held(read(inp(supports=f"*BOUNDARY\n3, {given}\n"))) == {3: set(dofs.split())}


def test_the_supports_are_those_in_force_in_the_first_frequency_step():
    steps = (
        "*STEP\n*STATIC\n*BOUNDARY, OP=NEW\n11, 1\n*END STEP\n"
        "*STEP, PERTURBATION\n*STATIC\n*BOUNDARY\n13, 1\n*END STEP\n"
        + step(4, "*BOUNDARY\n15, 2\n")
        + step(9, "*BOUNDARY\n21, 3\n*MODEL CHANGE, REMOVE\n")
    )
    deck = read(inp(steps=steps))
    assert held(deck) == {11: {"ux"}, 15: {"uy"}}
    assert deck.tables["solve"] == {"lowest": 4}
    assert not deck.unsupported
    assert any("only the first *FREQUENCY" in warning for warning in deck.mesh.warnings)


@pytest.mark.parametrize(
    ("lines", "target"),
    [
        ("\n, 10., 500.", {"interval": [10, 500]}),
        ("\n20, 100., 500.", {"lowest": 20, "above": 100, "below": 500}),
        ("\n7, , , , ,", {"lowest": 7}),
        ("\n7, 0.01, 1.e9", {"lowest": 7, "above": 0.01, "below": 1e9}),
        (", eigensolver=subspace\n500, 900.", {"lowest": 500, "below": 900}),
    ],
)
def test_requested_modes(lines, target):
    assert read(inp(steps=f"*STEP\n*FREQUENCY{lines}\n*END STEP\n")).tables["solve"] == target


def test_instances_are_moved_then_turned_and_keep_their_own_sets():
    instances = (
        "*Instance, name=A, part=Skin\n*End Instance\n"
        '*Instance, name="B 2", part=SKIN\n0., 0., 50.\n0., 10., 0., 1., 10., 0., 90.\n*End Instance\n'
        '*Nset, nset=Corner, instance="B 2"\n35\n'
    )
    deck = read(assembly(instances, '*Boundary\nA.Left, PINNED\n"B 2".1, 3\nCorner, 1\n'))
    mesh = deck.mesh
    np.testing.assert_allclose(mesh.points[mesh.node_sets["Corner"]], [[300, -40, 190]])
    assert {node: len(dofs) for node, dofs in held(deck).items()} == {1: 3, 3: 3, 5: 3, 101: 1, 135: 1}
    assert [section["on"] for section in deck.tables["sections"]] == ["A.SKIN", "B 2.SKIN"]
    assert deck.tables["solve"]["mass"] == "lumped"


def test_a_turned_instance_takes_its_fibres_axes_and_inertia_with_it(tmp_path):
    inside = f"""*Orientation, name=O\n1., 0., 0., 0., 1., 0.\n3, 25.
*Shell Section, elset=SKIN, material=Ply, orientation=O\n2.
*Transform, nset=RIGHT\n1., 0., 1., 0., 1., 0.
*Element, type=ROTARYI, elset=J\n99, {TIP}\n*Rotary Inertia, elset=J\n0.1, 0.5, 0.55, 0.05
"""
    more = LAMINA + "*Boundary\nA.LEFT, ENCASTRE\nA.RIGHT, 3\n"
    placings = ("", "5., 6., 7.\n0., 0., 0., 1., 2., 3., 70.\n")
    decks = [assembly(f"*Instance, name=A, part=Skin\n{placing}*End Instance\n", more, inside) for placing in placings]
    np.testing.assert_allclose(*(hertz(tmp_path, deck) for deck in decks), rtol=1e-6)


def test_nodes_in_local_and_cylindrical_systems():
    nodes = (
        "*SYSTEM\n1., 2., 3., 1., 3., 3.\n*NODE\n1, 1., 0.\n*NODE, SYSTEM=C\n2, 2., 90., 1.\n*SYSTEM\n*NODE\n3, 7.\n"
    )
    points = read(nodes + "*ELEMENT, TYPE=S3\n1, 1, 2, 3\n").mesh.points
    np.testing.assert_allclose(points, [[1, 3, 3], [-1, 2, 4], [7, 0, 0]], atol=1e-12)


def test_a_composite_section():
    section = "*SHELL SECTION, ELSET=SKIN, COMPOSITE, SYMMETRIC, OFFSET=SNEG, DENSITY=1e-9\n.2,3,ply,45.,P1\n.3,3,PLY\n"
    (table,) = read(inp(section=LAMINA + section)).tables["sections"]
    plies = [(0.2, 45), (0.3, None), (0.3, None), (0.2, 45)]
    assert [(layer["thickness"], layer.get("degrees")) for layer in table["layers"]] == plies
    assert (table["offset"], table["added_mass"]) == (0.5, 1e-9)


def test_the_second_line_of_an_orientation_names_the_normal():
    section = "*ORIENTATION, NAME=O, SYSTEM=CYLINDRICAL\n0,0,0,0,0,1\n1, 0.\n" + SECTION.replace(
        "STEEL", "Ply, ORIENTATION=O"
    )
    mesh = read(inp(sheet=Sheet(1, 1, 4, curved), section=LAMINA + section)).mesh
    np.testing.assert_allclose(mesh.directions, [[-math.sin(0.25), math.cos(0.25), 0]], atol=1e-9)
    assert "CalculiX would" in mesh.warnings[0]


def test_orthotropic_stiffnesses_become_engineering_constants():
    compliance = np.array(
        [[1 / 140, -0.3 / 140, -0.2 / 140], [-0.3 / 140, 1 / 9, -0.4 / 9], [-0.2 / 140, -0.4 / 9, 1 / 8]]
    )
    entries = np.linalg.inv(compliance)[[0, 0, 1, 0, 1, 2], [0, 1, 1, 2, 2, 2]]
    material = f"*MATERIAL, NAME=Ply\n*ELASTIC, TYPE=ORTHO\n{','.join(map(str, entries))}, 5, 4\n3\n"
    table = read(inp(section=material + SECTION.replace("STEEL", "Ply"))).tables["materials"]["Ply"]
    expected = {"young1": 140, "young2": 9, "poisson12": 0.3, "shear12": 5, "shear13": 4, "shear23": 3}
    assert table == pytest.approx(expected | {"young3": 8, "poisson13": 0.2, "poisson23": 0.4})


RIGID_FORMS = [
    "*RIGID BODY, REF NODE=900, TIE NSET=RIGHT\n*BOUNDARY\n900, 4\n",
    "*NODE\n901\n*RIGID BODY, REF NODE=900, ROT NODE=901, TIE NSET=RIGHT\n*BOUNDARY\n901, 1\n",
    "*KINEMATIC COUPLING, REF NODE=900\nRIGHT, 1, 3\nRIGHT, 4, 6\n*BOUNDARY\n900, 4\n",
    "*MPC\nBEAM, RIGHT, 900\n*BOUNDARY\n900, 4\n",
    "*ELSET, ELSET=END\n5, 6\n*SURFACE, NAME=S\nEND, E2\n*COUPLING, CONSTRAINT NAME=C, REF NODE=900, SURFACE=S\n"
    "*KINEMATIC\n*BOUNDARY\n900, 4\n",
]


@pytest.mark.parametrize("form", RIGID_FORMS)
def test_every_form_of_a_rigid_end(form):
    deck = read(inp("*NODE\n900, 320., 100., 10.\n" + form))
    assert deck.tables["rigid"] == [{"on": {"nodes": SHEET.side("RIGHT")}, "to": {"nodes": [900]}}]
    assert held(deck)[900] == {"rx"}


def test_a_spring_between_two_nodes_and_a_mass_make_an_oscillator(tmp_path):
    more = f"""*NODE\n900, 300., 200., 40.\n*ELEMENT, TYPE=SPRING2, ELSET=K\n91, 900, {TIP}\n*SPRING, ELSET=K\n3, 3\n50.
*ELEMENT, TYPE=MASS, ELSET=M\n92, 900\n*MASS, ELSET=M\n0.002\n*BOUNDARY\n900, 1, 2\nRIGHT, 3\n"""
    assert hertz(tmp_path, inp(more))[0] == pytest.approx(math.sqrt(50 / 0.002) / (2 * math.pi))


def test_non_structural_mass_is_added(tmp_path):
    heavier = hertz(tmp_path, inp("*NONSTRUCTURAL MASS, ELSET=SKIN, UNITS=MASS PER AREA\n4.71e-8\n"))
    np.testing.assert_allclose(heavier, hertz(tmp_path, inp()) / 2, rtol=1e-3)


def test_loads_and_output_are_listed_and_an_unused_material_does_no_harm():
    rubber = "*MATERIAL, NAME=RUBBER\n*HYPERELASTIC\n1., 2.\n"
    deck = read(inp(rubber, steps=step(inside="*CLOAD\n5, 3, 1.\n*NODE FILE\nU\n")))
    assert not deck.unsupported
    assert all(word in " ".join(deck.unused) for word in ("*CLOAD", "*NODE FILE", "RUBBER"))


@pytest.mark.parametrize(
    ("text", "culprit", "named"),
    [
        (inp("*CYCLIC SYMMETRY MODEL, N=6\n0, 0, 0, 0, 0, 1\n"), "*CYCLIC", "without a *TIE"),
        (inp("*CONTACT PAIR, INTERACTION=I\nA, B\n"), "*CONTACT", "*CONTACT PAIR"),
        (inp("*ELEMENT, TYPE=CPE4\n77, 1, 3, 13, 11\n"), "77,", "plane-strain element"),
        (
            inp("*ELEMENT, TYPE=B31, ELSET=B\n77, 1, 3\n*BEAM SECTION, ELSET=B, MATERIAL=STEEL, SECTION=HEX\n1.\n"),
            "*BEAM",
            "HEX",
        ),
        (inp("*Newly Invented\n"), "*Newly", "*NEWLY INVENTED"),
        (inp("*ELEMENT, TYPE=B31\n77, 1, 3\n"), "77,", "B31"),
        (inp("*ELEMENT, TYPE=MASS\n77, 1\n"), "77,", "MASS is given no value"),
        (
            inp("*ELEMENT, TYPE=SPRING1, ELSET=K\n77, 5\n*SPRING, ELSET=K, NONLINEAR\n3\n1.,1.\n"),
            "*SPRING",
            "NONLINEAR",
        ),
        (inp("*INITIAL CONDITIONS, TYPE=STRESS\nSKIN, 1.\n"), "*INITIAL", "*INITIAL CONDITIONS"),
        (inp("*MPC\nSLIDER, 1, 3, 5\n"), "SLIDER", "SLIDER"),
        (inp(section=SECTION.replace("STEEL", "STEEL, BENDING ONLY")), "*SHELL", "BENDINGONLY"),
        (inp(steps="*STEP, NLGEOM\n*DYNAMIC\n*END STEP\n" + step()), "*STEP", "preloads"),
        (
            inp(steps="*STEP, NLGEOM\n*STATIC\n*END STEP\n" + step(inside="*BOUNDARY\nRIGHT, 3\n")),
            "*STEP",
            "preloads",
        ),
        (inp(steps=step(inside="*MODEL CHANGE, REMOVE\n1\n")), "*MODEL", "*MODEL CHANGE"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_what_cannot_be_modelled_is_named_with_its_line(text, culprit, named):
    number = next(number for number, line in enumerate(text.split("\n"), 1) if line.startswith(culprit))
    assert any(f"panel.inp, line {number}: " in reason and named in reason for reason in read(text).unsupported)


def test_a_linear_static_step_does_not_preload_an_abaqus_deck():
    static = "*Step, nlgeom=NO\n*Static\n*End Step\n*Step, nlgeom=NO, perturbation\n*Frequency\n3\n*End Step\n"
    assert not read("*Preprint, echo=NO\n" + inp(steps=static)).unsupported


def test_a_hinged_offset_shell_is_where_the_two_solvers_part():
    offset = SECTION.replace("STEEL", "STEEL, OFFSET=0.5")
    assert "middle surface" in read(inp(section=offset, supports="*BOUNDARY\nLEFT, 1, 3\n")).mesh.warnings[0]
    assert not read(inp(section=offset)).mesh.warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (inp("*NODE\n99, 1.0.0\n"), "a coordinate must be a number, not '1.0.0'"),
        (inp("*NODE\n99, 1e999\n"), "a coordinate must be a number"),
        (inp("*ELEMENT, TYPE=S4\n9, 1, 3, 13, 999\n"), "node 999 is not defined"),
        (inp("*ELEMENT, TYPE=S4\n9, 1, 3, 13\n"), "has its number and 4 nodes"),
        (inp("*ELEMENT, TYPE=S4\n1, 1, 3, 13, 11\n"), "element 1 is defined twice"),
        (inp("*BOUNDARY\nLFET, 1\n"), "no node set is called 'LFET'"),
        (inp("*BOUNDARY\nLEFT, CLAMPED\n"), "ENCASTRE"),
        (inp(section=SECTION.replace("STEEL", "STEAL")), "no material is called 'STEAL'"),
        (inp(section=SECTION.replace("2.", "-2.")), "thickness must be greater than zero"),
        (inp(section=SECTION.replace("STEEL", "STEEL, NODAL THICKNESS")), "node 1 has no thickness"),
        (inp().replace("0.3", "0.7"), "Poisson"),
        (inp(STEEL), "already a .MATERIAL"),
        (inp("*PART, NAME=A\n"), "still open"),
        (inp("*INSTANCE, NAME=A, PART=B\n*END INSTANCE\n"), "no part is called 'B'"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_faults_name_their_line(text, message):
    with pytest.raises(InputError, match=rf"panel\.inp, line \d+: .*{message}"):
        read(text)


def test_a_deck_with_no_element_that_is_read_is_explained():
    with pytest.raises(InputError, match=r"no shell, plane, beam or solid elements.*element CAX4"):
        read(SHEET.abaqus("CAX4") + STEEL)


def test_constants_are_taken_at_the_initial_temperature(tmp_path):
    def hot(more, **options):
        return inp(more, **options).replace("210000., 0.3", "230000., 0.3, 20.\n150000., 0.3, 420.")

    start = "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNALL, 120.\n"
    np.testing.assert_allclose(hertz(tmp_path, hot(start)), hertz(tmp_path, inp()), rtol=1e-9)
    assert "taken at 0" in read(hot("")).mesh.warnings[0]
    for text in (hot(start + "LEFT, 20.\n"), hot(start, steps=step(inside="*TEMPERATURE\nNALL, 300.\n"))):
        assert "*ELASTIC varies with temperature" in read(text).unsupported[0]


def test_a_tied_contact_pair_is_a_tie():
    sides = "*SURFACE, NAME=A, TYPE=NODE\nTOP\n*SURFACE, NAME=B, TYPE=NODE\nBOTTOM\n"
    deck = read(inp(sides + "*CONTACT PAIR, INTERACTION=I, TIED, ADJUST=0.5\nA, B\n"))
    assert not deck.unsupported
    assert deck.tables["ties"] == [{"on": "contact on", "to": "contact to", "tolerance": 0.5}]
