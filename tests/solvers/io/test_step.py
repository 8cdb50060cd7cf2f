import math

import numpy as np
import pytest

from modescope.solvers import load_model, solve
from modescope.solvers.core.errors import InputError
from modescope.solvers.meshing.inspection import inspect_file
from support.geometry import SQUARE_EIGENVALUES, area_of, eigenvalues, mesh_of, model_on, model_on_file, step_bytes

SQUARE = "Rectangle(1) = {0, 0, 0, 1000, 1000};"


def test_a_tilted_face_in_millimetres_has_the_modes_of_a_square(tmp_path):
    data = step_bytes(SQUARE + "Rotate {{1, 2, 3}, {5, 5, 5}, 1} { Surface{1}; }")
    model = model_on_file(tmp_path, "Tôle 1.STP", data.decode().replace("\n", "\r\n").encode("utf-16"))
    assert eigenvalues(model) / np.pi**2 == pytest.approx(SQUARE_EIGENVALUES, rel=1e-3)


def test_the_unit_is_the_files_own(tmp_path):
    model = model_on_file(tmp_path, "a.step", step_bytes(SQUARE).replace(b".MILLI.", b".CENTI."))
    report = inspect_file(model.files, "a.step")
    assert (report.unit, report.size) == ("cm", pytest.approx((1000, 1000, 0)))
    assert area_of(model) == pytest.approx(100)


def test_a_curved_face_agrees_with_the_built_in_panel(tmp_path):
    script = """
    Point(1) = {0, 0, 0}; Point(2) = {100, 0, 0}; Line(1) = {1, 2};
    Extrude {{1, 0, 0}, {0, 0, 200}, 0.5} { Curve{1}; }
    """
    panel = {"shape": "cylinder-panel", "radius": 0.2, "length": 0.1, "angle": 0.5}
    model = model_on_file(tmp_path, "a.step", step_bytes(script), "shell")
    assert load_model(tmp_path / "a.step").spec.kind == "shell"
    assert eigenvalues(model) == pytest.approx(eigenvalues(model_on(panel, "shell")), rel=2e-3)


def test_faces_that_touch_are_joined(tmp_path):
    rib = "Rectangle(2) = {0, 300, 0, 1000, 200}; Rotate {{1, 0, 0}, {0, 300, 0}, Pi / 2} { Surface{2}; }"
    model = model_on_file(tmp_path, "a.step", step_bytes(SQUARE + rib), "shell", held=None, mesh={"size": 0.125})
    study = solve(model, lowest=7)
    assert study.mass == pytest.approx(1.2)
    assert [mode.rigid for mode in study.modes] == [True] * 6 + [False]
    assert not study.warnings


def test_a_dome_is_meshed_through_its_pole(tmp_path):
    script = "Sphere(1) = {0, 0, 0, 1000, 0, Pi / 2}; Delete { Volume{1}; } Recursive Delete { Surface{2}; }"
    model = model_on_file(tmp_path, "a.step", step_bytes(script), "shell", mesh={"size": 0.2})
    assert area_of(model) == pytest.approx(2 * math.pi, rel=1e-4)


@pytest.mark.parametrize(
    ("script", "reason"),
    [
        ("Box(1) = {0, 0, 0, 100, 100, 2}; Delete { Volume{1}; }", "is a solid.*100 x 100 x 2"),
        ("Circle(1) = {0, 0, 0, 5};", "holds no surface"),
    ],
)
def test_what_is_not_a_surface_is_explained(tmp_path, script, reason):
    with pytest.raises(InputError, match=reason):
        mesh_of(model_on_file(tmp_path, "a.step", step_bytes(script), "shell"))


def test_a_file_cut_short(tmp_path):
    with pytest.raises(InputError, match="cut short"):
        mesh_of(model_on_file(tmp_path, "a.step", step_bytes(SQUARE)[:-200]))


def test_a_damaged_face_is_not_left_out_in_silence(tmp_path):
    data = step_bytes(SQUARE + "Rectangle(2) = {1000, 0, 0, 1000, 1000};")
    mesh = mesh_of(model_on_file(tmp_path, "a.step", data.replace(b"= PLANE(", b"= PLAIN(", 1)))
    assert "2 faces, of which only 1" in mesh.warnings[0]
    with pytest.raises(InputError, match="refers to #99"):
        mesh_of(model_on_file(tmp_path, "a.step", data.replace(b"EDGE_LOOP('',(#", b"EDGE_LOOP('',(#99", 1)))
