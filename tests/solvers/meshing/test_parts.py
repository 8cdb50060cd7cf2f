"""Solid parts, as mid-surfaces and as volumes. Lengths are millimetres."""

import math
from functools import cache

import numpy as np
import pytest

from modescope.solvers import InputError, build_model, load_model, solve
from modescope.solvers.analysis.model_facts import model_facts
from modescope.solvers.eigen.monitor import Cancelled, Monitor
from modescope.solvers.meshing.build import make_mesh
from modescope.solvers.meshing.parts import mesh_volume
from support.decks import calculix
from support.geometry import mesh_of, saved_by_gmsh
from support.structures import elastic_hertz

STEEL = {"young": 2e5, "poisson": 0.3, "density": 8e-9}
FUSE = "BooleanUnion{ Volume{1}; Delete; }{ Volume{2}; Delete; }"
HOLED = """Box(1) = {0, 0, 0, 120, 80, 2}; Cylinder(2) = {40, 30, -1, 0, 0, 4, 10};
BooleanDifference{ Volume{1}; Delete; }{ Volume{2}; Delete; }"""
# Legs of 60 and 40 on a bend of inner radius 3, 2 thick and 50 wide, with a hole.
BENT = """Cylinder(1) = {0, 0, 0, 0, 0, 50, 5, Pi / 2}; Cylinder(2) = {0, 0, 0, 0, 0, 50, 3, Pi / 2};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
Box(4) = {-60, 3, 0, 60, 2, 50}; Box(5) = {3, -40, 0, 2, 40, 50}; Cylinder(6) = {-30, 0, 20, 0, 9, 0, 8};
BooleanUnion(7) = { Volume{3}; Delete; }{ Volume{4, 5}; Delete; };
BooleanDifference{ Volume{7}; Delete; }{ Volume{6}; Delete; }"""
SHARP = "Box(1) = {0, 0, 0, 80, 60, 3}; Box(2) = {0, 0, 0, 1.5, 60, 50};" + FUSE
STEPPED = "Box(1) = {0, 0, 0, 120, 70, 2}; Box(2) = {0, 0, 0, 50, 70, 3.5};" + FUSE
RIBBED = "Box(1) = {0, 0, 0, 100, 60, 2}; Box(2) = {0, 20, 0, 100, 2, 25};" + FUSE
SLIGHT_RIB = "Box(1) = {0, 0, 0, 300, 300, 2}; Box(2) = {0, 100, 0, 300, 0.6, 16};" + FUSE
LAPPED = "Box(1) = {0, 0, 0, 80, 40, 2}; Box(2) = {50, 0, 2, 70, 40, 2};"
BLOCK = "Box(1) = {0, 0, 0, 100, 30, 20};"


@cache
def exported(script, suffix):
    facets = "Mesh.MeshSizeFromCurvature = 32; Mesh.MeshSizeExtendFromBoundary = 0; Mesh 2;" * (suffix == "stl")
    return saved_by_gmsh(f'{script}\n{facets}\nSave "a.{suffix}";', f"a.{suffix}")[0]


def steel(geometry, kind, folder=".", section=None, **tables):
    tables |= {"materials": {"m": STEEL}, "sections": [{"material": "m", **(section or {})}]}
    return build_model({"kind": kind, "units": "mm-t-s", "geometry": geometry, **tables}, folder)


def part(folder, script, kind="shell", suffix="step", geometry=None, **tables):
    (folder / f"a.{suffix}").write_bytes(exported(script, suffix))
    unit = {"file_units": "mm"} if suffix in ("stl", "brep") else {}
    return steel({"file": f"a.{suffix}", **unit, **(geometry or {})}, kind, folder, **tables)


def hertz(model, lowest=10):
    return np.array(elastic_hertz(solve(model, lowest=lowest)))


@cache
def holed_plate():
    shape = {"shape": "rectangle", "size": [120, 80], "holes": [{"name": "h", "center": [40, 30], "radius": 10}]}
    return hertz(steel(shape, "plate", section={"thickness": 2}), 7)


@pytest.mark.parametrize("suffix", ["step", "iges", "brep", "stl"])
def test_a_flat_extrusion_is_the_plate_that_it_was_drawn_from(tmp_path, suffix):
    study = solve(part(tmp_path, HOLED + "Rotate {{1, 2, 3}, {0, 0, 0}, 1} { Volume{:}; }", "plate", suffix), lowest=7)
    assert elastic_hertz(study) == pytest.approx(holed_plate(), rel=2e-3)
    assert study.mass == pytest.approx(8e-9 * 2 * (9600 - 100 * math.pi), rel=1e-3)
    assert study.warnings == ()


def test_the_thickness_is_measured_in_the_models_units_and_another_is_warned_of(tmp_path):
    (tmp_path / "a.step").write_bytes(exported(HOLED, "step").replace(b".MILLI.", b".CENTI."))
    facts = model_facts(load_model(tmp_path / "a.step"), Monitor())
    assert (facts["kind"], facts["thickness"]) == ("shell", pytest.approx(0.02))
    assert (
        "the part measures 2 mm"
        in model_facts(part(tmp_path, HOLED, section={"thickness": 3}), Monitor())["warnings"][0]
    )


@pytest.mark.parametrize(
    ("script", "suffixes", "volume", "within"),
    [
        (BENT, ("step", "stl"), 2 * (50 * (100 + 2 * math.pi) - 64 * math.pi), 0.01),
        (STEPPED, ("step",), 70 * (240 + 75), 0.03),
    ],
    ids=["bent", "stepped"],
)
def test_a_mid_surface_agrees_with_the_solid(tmp_path, script, suffixes, volume, within):
    solid = hertz(part(tmp_path, script, "solid", mesh={"size": 4.5}))
    for suffix in suffixes:
        study = solve(part(tmp_path, script, suffix=suffix), lowest=10)
        assert study.mass == pytest.approx(8e-9 * volume, rel=3e-3)
        assert elastic_hertz(study) == pytest.approx(solid, rel=within)


def test_walls_of_two_thicknesses_meet_at_a_mitre(tmp_path):
    study = solve(part(tmp_path, SHARP), lowest=10)
    assert study.mass == pytest.approx(8e-9 * 60 * (240 + 1.5 * 47), rel=1e-3)
    assert "solid corner" in study.warnings[0]
    drawn = """Point(1) = {80, 0, 1.5}; Point(2) = {0.75, 0, 1.5}; Point(3) = {0.75, 0, 50};
    Line(1) = {1, 2}; Line(2) = {2, 3}; Extrude {0, 60, 0} { Curve{1, 2}; }"""
    (tmp_path / "b.step").write_bytes(exported(drawn, "step"))
    sections = [{"material": "m", "thickness": 3}, {"on": "face2", "material": "m", "thickness": 1.5}]
    tables = {"kind": "shell", "units": "mm-t-s", "geometry": {"file": "b.step"}, "materials": {"m": STEEL}}
    assert elastic_hertz(study) == pytest.approx(
        hertz(build_model(tables | {"sections": sections}, tmp_path)), rel=5e-3
    )


def test_an_iges_file_in_inches(tmp_path):
    data = exported(HOLED, "iges")
    assert b",2,2HMM," in data
    (tmp_path / "a.igs").write_bytes(data.replace(b",2,2HMM,", b",1,2HIN,"))
    assert model_facts(load_model(tmp_path / "a.igs"), Monitor())["thickness"] == pytest.approx(0.0508)


def test_a_tube_has_its_mean_radius(tmp_path):
    script = "Cylinder(1) = {0, 0, 0, 0, 0, 100, 50}; Cylinder(2) = {0, 0, 0, 0, 0, 100, 49};"
    model = part(tmp_path, script + "BooleanDifference{ Volume{1}; Delete; }{ Volume{2}; Delete; }")
    tube = steel({"shape": "cylinder", "radius": 49.5, "length": 100}, "shell", section={"thickness": 1})
    assert hertz(model, 8) == pytest.approx(hertz(tube, 8), rel=5e-3)


@pytest.mark.parametrize(
    ("script", "reason"),
    [(RIBBED, "% of its volume, as happens with ribs"), (BLOCK, "not thin"), (SLIGHT_RIB, "would leave out")],
)
def test_what_has_no_mid_surface_is_told_why_and_opens_as_a_solid(tmp_path, script, reason):
    with pytest.raises(InputError, match=f'{reason}.*kind = "solid"'):
        mesh_of(part(tmp_path, script))
    assert load_model(tmp_path / "a.step").spec.kind == "solid"


@pytest.mark.parametrize("suffix", ["step", "stl"])
def test_a_solid_held_by_a_face_agrees_with_a_box(tmp_path, suffix):
    mesh = mesh_of(part(tmp_path, BLOCK, "solid", suffix))
    (root,) = (name for name, nodes in mesh.faces.items() if np.abs(mesh.points[nodes, 0]).max() < 1e-6)
    box = steel({"shape": "box", "size": [100, 30, 20]}, "solid", supports=[{"on": "left", "type": "clamped"}])
    model = part(tmp_path, BLOCK, "solid", suffix, supports=[{"on": root, "type": "clamped"}])
    assert hertz(model, 5) == pytest.approx(hertz(box, 5), rel=5e-3)


def test_a_solid_agrees_with_calculix_on_the_same_mesh(tmp_path):
    study = solve(part(tmp_path, BENT, "solid"), lowest=10)
    lines = ["*NODE", *(f"{k},{x:.9g},{y:.9g},{z:.9g}" for k, (x, y, z) in enumerate(study.mesh.points, 1))]
    lines += ["*ELEMENT,TYPE=C3D10,ELSET=E"]
    lines += [",".join(map(str, [k, *nodes + 1])) for k, nodes in enumerate(study.mesh.cells["tetra10"], 1)]
    lines += ["*MATERIAL,NAME=M\n*ELASTIC\n2e5,0.3\n*DENSITY\n8e-9\n*SOLID SECTION,ELSET=E,MATERIAL=M"]
    theirs = calculix(tmp_path, "\n".join([*lines, "*STEP\n*FREQUENCY\n10\n*END STEP\n"]))
    assert elastic_hertz(study) == pytest.approx(theirs[6:], rel=5e-3)


def test_an_assembly_lists_its_bodies_and_they_can_be_joined(tmp_path):
    with pytest.raises(InputError, match=r"2 bodies: body 1: 80 x 40 x 2.*body 2: 70 x 40 x 2"):
        mesh_of(part(tmp_path, LAPPED))
    assert mesh_volume(mesh_of(part(tmp_path, LAPPED, geometry={"bodies": [2]}))) == pytest.approx(5600)
    solid = hertz(part(tmp_path, LAPPED, "solid", geometry={"join_bodies": True}, mesh={"size": 4}), 8)
    tied = hertz(part(tmp_path, LAPPED, ties=[{"on": "body1", "to": "body2"}], mesh={"size": 5}), 8)
    assert len(solid) == 2
    assert tied == pytest.approx(solid, rel=0.08)


def test_a_face_keeps_its_name_whatever_other_bodies_are_chosen_or_joined(tmp_path):
    def boxes(script=LAPPED, suffix="step", **geometry):
        mesh = mesh_of(part(tmp_path, script, "solid", suffix=suffix, geometry=geometry, mesh={"size": 20}))
        return {
            name: np.round([f(mesh.points[own], 0) for f in (np.min, np.max)], 6).tolist()
            for name, own in mesh.faces.items()
        }

    apart = boxes(bodies=[1]) | boxes(bodies=[2])
    assert len(apart) == 12
    assert boxes(join_bodies=True) == apart
    two = "Box(1) = {0, 0, 0, 30, 20, 10}; Box(2) = {50, 0, 0, 30, 20, 15};"
    for name, (low, high) in boxes(two, "stl", bodies=[1, 2], file_units="mm").items():
        assert low[0] >= 50 if name.endswith("_2") else high[0] <= 30


def test_stop_ends_the_reading(tmp_path):
    model, monitor, checks = part(tmp_path, RIBBED, "solid"), Monitor(), iter(range(4))

    def check():
        if next(checks, None) is None:
            raise Cancelled

    monitor.check = check
    with pytest.raises(Cancelled):
        make_mesh(model, monitor)


@pytest.mark.parametrize("suffix", ["iges", "brep"])
def test_a_surface_stays_one_and_a_damaged_file_is_refused(tmp_path, suffix):
    model = part(tmp_path, "Rectangle(1) = {0, 0, 0, 30, 20};", suffix=suffix, section={"thickness": 1})
    assert model_facts(model, Monitor())["mass"] == pytest.approx(600 * 8e-9)
    with pytest.raises(InputError, match="needs a 'thickness'"):
        mesh_of(steel({"file": f"a.{suffix}"}, "shell", tmp_path))
    (tmp_path / f"b.{suffix}").write_bytes(exported(HOLED, suffix)[:-900])
    with pytest.raises(InputError, match=f"b.{suffix}"):
        load_model(tmp_path / f"b.{suffix}")


LAYERS = "Rectangle(1) = {0, 0, 0, 100, 30}; Mesh.MeshSizeMax = 10; Mesh.ElementOrder = 2; Mesh.RecombineAll = %d;"
SWEPT = "Extrude {0, 0, 20} { Surface{1}; Layers{2}; Recombine; }"
VOLUMES = {
    "tetra10": BLOCK + "Mesh.MeshSizeMax = 10; Mesh.ElementOrder = 2;",
    "hexahedron20": LAYERS % 1 + "Transfinite Surface{1};" + SWEPT,
    "wedge15": LAYERS % 0 + "Mesh.SecondOrderIncomplete = 1;" + SWEPT,
    "pyramid13": BLOCK
    + "Mesh.MeshSizeMax = 10; Mesh.ElementOrder = 2; Mesh.SecondOrderIncomplete = 1; Recombine Surface{1};",
}
GROUPS = """Physical Volume("bar") = {1};
Physical Surface("root") = Surface In BoundingBox{-1, -1, -1, 1, 31, 21};
Physical Curve("rail") = Curve In BoundingBox{-1, -1, 19, 101, 1, 21};"""


@cache
def bar():
    return hertz(
        steel({"shape": "box", "size": [100, 30, 20]}, "solid", supports=[{"on": "left", "type": "clamped"}]), 3
    )


# Gmsh writes a second-order pyramid to VTK under the number of a first-order one.
@pytest.mark.parametrize(
    ("cell_type", "suffix"), [*((each, "msh") for each in VOLUMES), *((each, "vtk") for each in list(VOLUMES)[:3])]
)
def test_a_volume_mesh_and_its_groups(tmp_path, cell_type, suffix):
    model = part(tmp_path, VOLUMES[cell_type] + GROUPS + "Mesh 3;", "solid", suffix)
    mesh = mesh_of(model)
    (root,) = mesh.faces
    assert cell_type in mesh.cells
    assert (mesh.dimensions == 3).all()
    assert load_model(tmp_path / f"a.{suffix}").spec.kind == "solid"
    held = steel({"file": f"a.{suffix}"}, "solid", tmp_path, supports=[{"on": root, "type": "clamped"}])
    assert hertz(held, 3) == pytest.approx(bar(), rel=0.01)


def test_a_mixed_mesh_takes_beams_and_skins_on_its_groups(tmp_path):
    mast = """Point(50) = {0, 0, 60}; top() = Point In BoundingBox{-1, -1, 19, 1, 1, 21}; Line(50) = {top(0), 50};
    Physical Curve("mast") = {50}; Mesh 3;"""
    bare = part(tmp_path, VOLUMES["tetra10"] + GROUPS + mast, "solid", "msh")
    assert "the first 'mast', had no effect" in mesh_of(bare).warnings[0]
    beams = [{"on": ["rail", "mast"], "material": "steel", "profile": {"shape": "circle", "radius": 2}}]
    sections = [{"material": "steel"}, {"on": "root", "material": "steel", "thickness": 3}]
    tables = {"kind": "solid", "units": "mm-t-s", "geometry": {"file": "a.msh"}, "sections": sections, "beams": beams}
    study = solve(build_model(tables, tmp_path), lowest=7)
    assert study.mass == pytest.approx(7.85e-9 * (60000 + 1800 + 140 * 4 * math.pi), rel=1e-6)
    assert study.solution.rigid.sum() == 6


def test_facets_of_a_face_whose_rim_touches_itself_are_filled(tmp_path):
    """A corner of each boss lies on the plate's edge."""
    script = "Box(1) = {0, 0, 0, 60, 40, 8};"
    for n, x in ((2, 15), (3, 45)):
        script += f"Box({n}) = {{{x}, 0, 8, 10, 10, 9}};"
        script += f"Rotate{{ {{0, 0, 1}}, {{{x}, 0, 0}}, Pi / 4 }}{{ Volume{{{n}}}; }}"
    model = part(tmp_path, script + FUSE.replace("{2}", "{2, 3}"), "solid", "stl", mesh={"size": 12})
    assert mesh_volume(make_mesh(model, Monitor())) == pytest.approx(60 * 40 * 8 + 2 * 900, rel=1e-4)
