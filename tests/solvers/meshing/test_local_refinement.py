"""[[mesh.refine]]"""

import math

import numpy as np
import pytest

from modescope.solvers import InputError, build_model, solve
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.mesh import topology
from modescope.solvers.mesh.editing import corner_angles, is_sound
from modescope.solvers.meshing.build import make_mesh
from support.models import membrane

BOX = {"box": [[0.25, 0.25], [0.5, 0.5]]}


def square(*refine, **settings):
    return build_model(membrane(lowest=1) | {"mesh": {"divisions": [8, 8], "refine": list(refine), **settings}})


def areas(mesh):
    return np.linalg.norm(topology.area_vectors(mesh), axis=1)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("cells", ["quad", "triangle"])
@pytest.mark.parametrize("on", [BOX, "left", {"near": [0.5, 0.5]}, [BOX, {"box": [[0.5, 0.625], [0.75, 0.75]]}]])
def test_the_mesh_stays_whole_and_conforming(order, cells, on):
    mesh = make_mesh(square({"on": on, "levels": 3}, order=order, cells=cells), Monitor())
    rim = mesh.points[topology.boundary(mesh)]
    # A hanging node would leave a side that only one cell uses.
    assert np.linalg.norm(rim[:, 0] - rim[:, 1], axis=1).sum() == pytest.approx(4)
    assert areas(mesh).sum() == pytest.approx(1)
    assert areas(mesh).min() <= 1.001 / 64**2
    assert is_sound(mesh, flat=True)
    assert len(topology.cell_nodes(mesh)) == len(mesh.points)
    if order == 2:
        assert min(corner_angles(mesh, name).min() for name in mesh.cells) > math.radians(18)


def test_a_size_is_met_on_the_selection_alone_and_follows_the_refinement():
    for refinement, side in ((1, 1 / 32), (2, 1 / 64)):
        mesh = make_mesh(square({"on": BOX, "size": "40 mm"}), Monitor(), refinement)
        inside = (np.abs(topology.cell_centres(mesh)[:, :2] - 0.375) < 0.125).all(axis=1)
        assert areas(mesh)[inside] == pytest.approx(side**2)
        assert areas(mesh).max() == pytest.approx((4 * side) ** 2)


def test_a_refined_mesh_gives_the_closed_form():
    # c = 100 m/s on a unit square.
    assert solve(square({"on": BOX, "levels": 2})).eigenvalues[0] == pytest.approx(2e4 * math.pi**2, rel=1e-4)
    everywhere = solve(square({"on": "all", "levels": 1}))
    assert everywhere.eigenvalues == pytest.approx(solve(square(refinement=2)).eigenvalues, rel=1e-9)


def test_a_mesh_from_a_file_is_refined_and_new_nodes_join_a_support_given_by_numbers(tmp_path):
    points = [f"v {x} {y} 0" for y in range(4) for x in range(4)]
    faces = [f"f {n} {n + 1} {n + 5} {n + 4}" for n in range(1, 12) if n % 4]
    (tmp_path / "sheet.obj").write_text("\n".join(points + faces))
    tables = membrane(lowest=1) | {
        "geometry": {"file": "sheet.obj"},
        "mesh": {"refine": [{"on": {"edge": [1.5, 0]}, "levels": 2}]},
        "supports": [{"on": {"nodes": [1, 2, 3, 4]}, "type": "fixed"}],
    }
    study = solve(build_model(tables, tmp_path))
    held = study.mesh.points[:, 1] == 0
    assert held.sum() == 13
    assert ((study.shape(1)[:, 2] == 0) == held).all()


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"on": BOX}, "either 'size' or 'levels'"),
        ({"on": BOX, "levels": 1, "size": 0.1}, "either 'size' or 'levels'"),
        ({"on": BOX, "size": 1e-9}, r"refine\[1\].size: is over"),
        ({"on": "all", "levels": 10}, "mesh.refine: would give"),
        ({"on": "nowhere", "levels": 1}, r"refine\[1\].on: nothing is called"),
    ],
)
def test_a_faulty_table_is_explained(table, words):
    with pytest.raises(InputError, match=words):
        make_mesh(square(table), Monitor())
