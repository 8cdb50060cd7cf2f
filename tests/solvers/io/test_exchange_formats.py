"""Meshes of other programs, against the same mesh in Gmsh's own format or against closed forms."""

import shutil
from pathlib import Path

import meshio
import netCDF4
import numpy as np
import pytest

from modescope import solvers
from modescope.solvers.core.errors import InputError
from modescope.solvers.io.export import export_results
from modescope.solvers.io.uff import read_uff
from modescope.solvers.post.correlation import correlate
from support.geometry import (
    SQUARE_EIGENVALUES,
    UNIT_MASS,
    area_of,
    cdb_text,
    eigenvalues,
    halves,
    length_of,
    mesh_of,
    model_on,
    model_on_file,
    saved_by_gmsh,
    square_grid,
)

INPUTS = Path(__file__).parents[1] / "cases" / "inputs"
SAVE = 'Mesh.ElementOrder = 2; Mesh.SecondOrderIncomplete = 1; Mesh 3; Save "a.msh"; Save "a.med"; Save "a.unv";'
SHEET = 'Rectangle(1) = {0, 0, 0, 1, 1}; MeshSize{:} = 0.3; Physical Surface("skin") = 1; Physical Curve("root") = 4;'
BAR = "Rectangle(1) = {0, 0, 0, 1, 1}; MeshSize{:} = 0.9; %s Extrude {0, 0, 3} {Surface{1}; %s}"
BAR += 'Physical Volume("bar") = 1; Physical Surface("root") = 1;'
LAYERS = "Layers{3}; Recombine;"
SCRIPTS = {
    "triangles": SHEET,
    "quads": SHEET + "Recombine Surface{1};",
    "tetrahedra": BAR % ("", ""),
    "wedges": BAR % ("", LAYERS),
    "bricks": BAR % ("Transfinite Surface{1}; Recombine Surface{1};", LAYERS),
}


def solid(folder, name):
    return model_on({"file": name}, "solid", folder, "root", sections=[{"material": "unit"}])


@pytest.mark.parametrize("cells", SCRIPTS)
def test_med_and_unv_give_the_modes_of_the_same_msh(tmp_path, cells):
    names, found = ("a.msh", "a.med", "a.unv"), []
    for name, data in zip(names, saved_by_gmsh(SCRIPTS[cells] + SAVE, *names), strict=True):
        model = model_on_file(tmp_path, name, data, held="root")
        found.append(eigenvalues(model if SHEET in SCRIPTS[cells] else solid(tmp_path, name), 3))
    assert found[1:] == [pytest.approx(found[0], rel=1e-7)] * 2


@pytest.mark.parametrize(
    ("name", "group"),
    [("a.xdmf", "part1"), ("a.med", None), ("a.exo", "block0"), ("a.mesh", "ref1"), ("a.meshb", "ref1"),
     ("a.vol", "index1"), ("a.ply", None), ("a.off", None)],
)  # fmt: skip
def test_a_square_written_by_meshio_has_its_modes_and_is_refused_when_cut_short(tmp_path, name, group):
    points, quads = square_grid(16)
    cells = halves(quads).astype(np.int32)
    tags = {"part": [np.arange(len(cells)) % 2 + 1]} if group and name != "a.exo" else {}
    meshio.write(tmp_path / name, meshio.Mesh(points, [("triangle", cells)], cell_data=tags))
    model = model_on({"file": name}, folder=tmp_path)
    assert eigenvalues(model) / np.pi**2 == pytest.approx(SQUARE_EIGENVALUES, rel=0.04)
    assert group is None or group in mesh_of(model).regions
    data = (tmp_path / name).read_bytes()
    for kept in (4, len(data) // 3, 4 * len(data) // 5):
        with pytest.raises(InputError, match=name):
            mesh_of(model_on_file(tmp_path, name, data[:kept]))


def write_exodus(path, form, points, sort, cells, sides):
    with netCDF4.Dataset(path, "w", format=form) as file:
        arrays = {"coord": points.T, "connect1": cells + 1, "elem_ss1": sides[0], "side_ss1": sides[1], "eb_prop1": [7]}
        arrays["ss_names"] = np.frombuffer(b"root".ljust(33, b"\0"), "S1")[None]
        for key, values in arrays.items():
            values = np.asarray(values, dtype="i4" if np.asarray(values).dtype.kind == "i" else None)
            sizes = [file.createDimension(f"size_{key}_{axis}", size).name for axis, size in enumerate(values.shape)]
            file.createVariable(key, values.dtype, sizes)[:] = values
        file["connect1"].elem_type = sort


@pytest.mark.parametrize("form", ["NETCDF3_64BIT_OFFSET", "NETCDF4"])
def test_an_exodus_side_set_of_shells_is_an_edge(tmp_path, form):
    points = np.array([(x, y, 0.0) for x in (0, 1, 2) for y in (0, 3)])
    write_exodus(tmp_path / "a.e", form, points, "SHELL4", np.array([[0, 2, 3, 1], [2, 4, 5, 3]]), ([2], [4]))
    mesh = mesh_of(model_on({"file": "a.e"}, folder=tmp_path))
    assert (list(mesh.regions), length_of(mesh, "root")) == (["block7"], 3)
    assert (mesh.points[mesh.edges["root"], 0] == 2).all()


def test_an_exodus_brick_of_twenty_nodes_and_its_face(tmp_path):
    corners = np.array([(x, y, z) for z in (0, 3.0) for x, y in ((0, 0), (1, 0), (1, 2), (0, 2))])
    edges = [
        [int(digit) for digit in word]
        for word in ["01", "12", "23", "30", "04", "15", "26", "37", "45", "56", "67", "74"]
    ]
    points = np.vstack([corners, corners[edges].mean(axis=1)])
    write_exodus(tmp_path / "a.g", "NETCDF4", points, "HEX20", np.arange(20)[None], ([1], [2]))
    mesh = mesh_of(model := solid(tmp_path, "a.g"))
    assert area_of(model) == pytest.approx(6 * UNIT_MASS["density"])
    assert mesh.points[mesh.faces["root"], 0].tolist() == [1] * 8


def test_an_ansys_archive_with_collapsed_cells_and_a_component(tmp_path):
    points = [(0, 0, 0), (-1, 0, 0), (0, -1, 0), (0, 0, 2), (-1, 0, 2), (0, -1, 2), (0, 0, 5)]
    (tmp_path / "a.cdb").write_text(cdb_text(185, points, [(1, 2, 3, 3, 4, 5, 6, 6), (4, 5, 6, 6, 7, 7, 7, 7)]))
    mesh = mesh_of(model := solid(tmp_path, "a.cdb"))
    assert area_of(model) == pytest.approx(1.5 * UNIT_MASS["density"])
    assert (mesh.node_sets["ROOT"].tolist(), len(mesh.regions["mat4"])) == ([0, 1, 2], 2)
    assert "1 of type 21" in mesh.warnings[1]
    shells = cdb_text(181, points, [(1, 2, 5, 4), (4, 5, 7, 7)])
    assert area_of(model_on_file(tmp_path, "b.cdb", shells)) == pytest.approx(3.5)


def test_xdmf_is_written_for_meshio_and_read_back_into_a_study(tmp_path):
    study = solvers.solve(model_on({"shape": "disc", "radius": 1}), lowest=2)
    (tmp_path / "in").mkdir()
    export_results(study, tmp_path / "in" / "drum.xdmf")
    assert meshio.read(tmp_path / "in" / "drum.xdmf").point_data["mode_001"] == pytest.approx(study.shape(1)[:, :3])
    solvers.save_study(
        solvers.solve(model_on({"file": "in/drum.xdmf"}, folder=tmp_path), lowest=1), tmp_path / "a.modes"
    )
    shutil.rmtree(tmp_path / "in")
    assert eigenvalues(solvers.open_study(tmp_path / "a.modes").model, 1) == pytest.approx(2.404826**2, rel=1e-3)


@pytest.mark.parametrize("name", ["control-dataset-2420", "dataset-18", "dataset-18-system-1"])
def test_sensors_in_their_own_axes_match_the_model(name):
    study = solvers.solve(INPUTS / "sensor-axes-plate.toml")
    test = read_uff(INPUTS / f"sensor-axes-{name}.uff")
    assert [pair.mac > 0.99 for pair in correlate(study, test).pairs] == [True] * len(test.shapes)


def test_a_binary_function_among_the_modes_is_passed_over(tmp_path):
    modes, raw = INPUTS / "sensor-axes-dataset-18.uff", b"\xff\0\n    -1\n\x81\0"
    head = f"    -1\n    58b{1:6}{2:6}{11:12}{len(raw):12}     0     0           0           0\n" + "NONE\n" * 11
    (tmp_path / "a.uff").write_bytes(head.encode() + raw + b"    -1\n" + modes.read_bytes())
    assert np.array_equal(read_uff(tmp_path / "a.uff").shapes, read_uff(modes).shapes)
