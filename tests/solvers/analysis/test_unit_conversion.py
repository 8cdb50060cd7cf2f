"""A model converted to other units is the same structure."""

import pytest

from modescope import solvers
from modescope.solvers.analysis.unit_conversion import converted_text
from modescope.solvers.core.errors import InputError
from modescope.solvers.io.model_file import parse_model
from modescope.solvers.model.examples import examples
from modescope.solvers.model.files import PackedFiles
from modescope.solvers.model.parameters import parameters

LADEN = """
kind = "plate"  # a comment
geometry = { shape = "rectangle", size = [1, 0.5] }
mesh = { divisions = [4, 4], order = 2 }
materials.a = { young = 7e10, poisson = 0.3, density = "2700", damping = { model = "rayleigh", beta = 1e-5 } }
sections = [{ material = "a", thickness = 0.004, prestress = [100, 0, 0], added_mass = 0.5, viscous = 3 }]
supports = [{ on = { box = [[0, 0], [0, 0.5]] }, type = "clamped" }]
masses = [{ on = { near = [1, 0.25] }, mass = 0.2 }, { on = { near = [1, 0.5] }, dof = "rx", mass = 1e-4 }]
springs = [{ on = { edge = [0.5, 0] }, stiffness = 900 }, { on = "right", dof = "ry", stiffness = 40 }]
dashpots = [{ on = { near = [0.5, 0.5] }, damping = 2 }]
solve = { lowest = 3 }
"""
DECK = """*NODE
1, 0, 0, 0
2, 0.2, 0, 0
3, 0.2, 0.1, 0
4, 0, 0.1, 0
*ELEMENT, TYPE=S4, ELSET=A
1, 1, 2, 3, 4
*MATERIAL, NAME=M
*ELASTIC
2e11, 0.3
*DENSITY
7800
*SHELL SECTION, ELSET=A, MATERIAL=M
0.002
*BOUNDARY
1, 1, 6
4, 1, 6
"""


def converted(model, units):
    return parse_model(converted_text(model, units), model.name, model.files)


@pytest.mark.parametrize("units", ["mm-t-s", "in-lbf-s"])
@pytest.mark.parametrize("text", [LADEN, 'geometry.file = "a.inp"\nsolve.lowest = 2'], ids=["shape", "deck"])
def test_the_modes_stay_the_same(text, units):
    model = parse_model(text, "a.toml", PackedFiles({"a.inp": DECK.encode()}))
    other = converted(model, units)
    assert other.spec.units == units
    assert solvers.solve(other).eigenvalues == pytest.approx(solvers.solve(model).eigenvalues, rel=1e-7)


def test_a_bare_elastic_stiffness_is_converted_as_its_place_requires():
    text = """
kind = "plate"
geometry = { shape = "rectangle", size = [1, 0.5], lines = [{ name = "rib", points = [[0, 0.25], [1, 0.25]] }] }
mesh = { divisions = [4, 4] }
sections = [{ material = "steel", thickness = { values = [0.004, 0.006], between = [[0, 0], [1, 0]] } }]
beams = [{ on = "rib", material = "steel", profile = { shape = "tube", radius = 0.01, wall = 0.002 } }]
supports = [
    { on = "left", type = "elastic", stiffness = 1e6, rotational_stiffness = 1e3 },
    { on = "all", type = "elastic", stiffness = 1e5 },
]
solve = { lowest = 3 }
"""
    study = solvers.solve(parse_model(text, "a.toml", PackedFiles({})))
    other = parse_model(converted_text(study.model, "mm-t-s", study.mesh), "a.toml", PackedFiles({}))
    assert solvers.solve(other).eigenvalues == pytest.approx(study.eigenvalues, rel=1e-7)


def test_there_and_back_gives_the_numbers_first_typed():
    model = parse_model(LADEN, "a.toml", PackedFiles({}))
    back = converted(converted(model, "in-lbf-s"), "m-kg-s")
    assert back.spec.model_dump() == model.spec.model_dump()
    assert "# a comment" in back.text


@pytest.mark.parametrize("name", examples())
def test_every_example_keeps_its_values(name):
    model = solvers.load_model(examples()[name].path)
    if not model.spec.vibrates or model.spec.geometry is None:
        with pytest.raises(InputError, match="no units"):
            converted(model, "in-lbf-s")
        return

    def in_si(each):
        return [one.value * (each.units.in_si(one.dimension) if one.dimension else 1) for one in parameters(each)]

    assert in_si(converted(model, "in-lbf-s")) == pytest.approx(in_si(model), rel=1e-10)


def test_a_measured_table_without_a_unit_is_refused():
    text = LADEN.replace('model = "rayleigh", beta = 1e-5', 'model = "table", file = "t.csv"')
    model = parse_model(text, "a.toml", PackedFiles({"t.csv": b"1,1e9,0.1\n10,2e9,0.2\n100,3e9,0.1\n"}))
    with pytest.raises(InputError, match=r"t\.csv states no unit"):
        converted(model, "mm-t-s")
