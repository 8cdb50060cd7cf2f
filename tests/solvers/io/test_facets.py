import itertools

import numpy as np
import pytest

from modescope.solvers import solve
from modescope.solvers.core.errors import InputError
from modescope.solvers.io.facets import read_obj, read_stl
from support.geometry import (
    eigenvalues,
    halves,
    mesh_of,
    model_on_file,
    msh_text,
    obj_text,
    square_grid,
    stl_bytes,
    stl_text,
)

POINTS, QUADS = square_grid(16)
TRIANGLES = halves(QUADS)


def box(size, count=1):
    """Face by face, with no node shared between faces."""
    points, quads = square_grid(count)
    faces = [
        np.roll(points + np.array([0, 0, side]), turn, axis=1) for turn, side in itertools.product(range(3), (0, 1))
    ]
    return np.concatenate(faces) * size, np.concatenate([quads + k * len(points) for k in range(6)])


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.stl", stl_text(POINTS, TRIANGLES)),
        ("a.STL", stl_text(POINTS, TRIANGLES).upper().replace("\n", "\r\n").encode("utf-16")),
        ("a.stl", stl_bytes(POINTS, TRIANGLES)),
        ("a.obj", obj_text(POINTS, QUADS).replace(" ", "\t").encode("utf-8-sig")),
    ],
    ids=["text", "windows", "binary", "obj"],
)
def test_a_square_of_facets_is_one_sheet(tmp_path, name, data):
    model = model_on_file(tmp_path, name, data)
    assert len(mesh_of(model).points) == len(POINTS)
    assert eigenvalues(model, 1) == pytest.approx([2 * np.pi**2], rel=0.01)


def test_obj_groups_and_forms_of_index():
    text = (
        "v 0 0 0\nv 1 0 0\nv 1 1 0 # c\nv 0 1 \\\n0\nvn 0 0 1\ng a b\nf 1/1/1 2/2/1 3//1\ng b\nusemtl red\nf -4 -2 -1\n"
    )
    mesh = read_obj(text.encode(), "a.obj")
    assert mesh.cells["triangle"].tolist() == [[0, 1, 2], [0, 2, 3]]
    assert {name: cells.tolist() for name, cells in mesh.regions.items()} == {"a": [0], "b": [0, 1], "red": [1]}


@pytest.mark.parametrize(
    ("last", "reason"),
    [
        ("v 0,5 1 0", "line 4: cannot read 'v 0,5 1 0'"),
        ("f 1 2 3 1 2", "line 4: a face of 5 corners"),
        ("f 1 2 9", "node that the file does not list"),
        ("l 1 2", "no triangles or quads"),
    ],
)
def test_obj_faults(last, reason):
    with pytest.raises(InputError, match=reason):
        read_obj(f"v 0 0 0\nv 1 0 0\nv 1 1 0\n{last}\n".encode(), "a.obj")


@pytest.mark.parametrize(
    "data", [stl_bytes(POINTS, TRIANGLES)[:-70], stl_text(POINTS, TRIANGLES).encode()[:-70]], ids=len
)
def test_an_stl_cut_short(data):
    with pytest.raises(InputError, match="cut short"):
        read_stl(data, "a.stl")


def test_the_skin_of_a_solid_is_explained(tmp_path):
    points, quads = box([100, 60, 40])
    for name, data in (("a.stl", stl_text(points, halves(quads))), ("a.obj", obj_text(points, quads))):
        with pytest.raises(InputError, match=r"is a solid with no mid-surface.*100 x 60 x 40"):
            mesh_of(model_on_file(tmp_path, name, data, "shell"))


def test_a_solid_plate_that_has_lost_a_facet_is_still_a_solid(tmp_path):
    points, quads = box([100, 60, 2], 16)
    with pytest.raises(InputError, match="is a solid"):
        mesh_of(model_on_file(tmp_path, "a.stl", stl_bytes(points, halves(quads)[1:]), "shell"))


def test_a_meshed_tank_is_solved_with_a_warning_and_an_open_tray_without(tmp_path):
    points, quads = box([1, 1, 1], 2)
    points, numbers = np.unique(points, axis=0, return_inverse=True)
    for cells, warned in ((quads, True), (quads[4:], False)):
        text = msh_text(points, [(3, 0, cell) for cell in numbers.ravel()[cells]])
        study = solve(model_on_file(tmp_path, "a.msh", text, "shell", held=None), lowest=7)
        assert sum(mode.rigid for mode in study.modes) == 6
        assert any("hollow shell" in warning for warning in study.warnings) == warned


def test_slivers_are_warned_of(tmp_path):
    points = np.array([[0, 0, 0], [1, 0, 0], [0.5, 0.01, 0], [0.5, 1, 0]])
    mesh = mesh_of(model_on_file(tmp_path, "a.stl", stl_text(points, [[0, 1, 2], [1, 3, 2], [3, 0, 2]])))
    assert "sliver" in mesh.warnings[0]
