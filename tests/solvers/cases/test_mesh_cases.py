"""Models whose modes are not smooth: the automatic mesh must find out, and the mesh check must own up."""

from pathlib import Path

import numpy as np
import pytest

from modescope.solvers import build_model, load_model, solve
from modescope.solvers.analysis.mesh_check import check_mesh
from modescope.solvers.analysis.modal import Workspace
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.model.model import parse_toml
from support.elements import held, steel
from support.structures import rectangle

INPUTS = Path(__file__).with_name("inputs")
PAD = [{"name": "pad", "points": [[0.1, 0.05], [0.2, 0.05], [0.2, 0.15], [0.1, 0.15]]}]
PANEL = {"kind": "plate", "geometry": rectangle(0.3, 0.2, patches=PAD), "solve": {"lowest": 4}}
SINGULAR = {
    "step": PANEL | {"sections": steel(1e-3) + steel(5e-3, on="pad"), "supports": held("clamped")},
    "ply": PANEL
    | {
        "sections": [{"material": "carbon-epoxy", "thickness": 1e-3, "degrees": 45}],
        "supports": held("simply-supported"),
    },
    "foot": PANEL | {"sections": steel(2e-3), "supports": held("clamped", "pad")},
    "half-clamped": PANEL | {"sections": steel(1e-3), "supports": held("clamped", {"box": [[0, 0], [0.1, 0]]})},
}


def losses(study):
    return [mode.loss_factor for mode in study.modes]


def test_a_stressed_film_is_graded_into_the_layer_at_its_clamp():
    layer = np.sqrt(250e9 * 50e-9**3 / 12 / (1 - 0.23**2) / 50) / 0.5e-3
    study = solve(INPUTS / "stressed-film.toml")
    assert (study.status, study.warnings) == ("complete", ())
    assert losses(study) == pytest.approx([2e-4 * (2 * layer + 2 * np.pi**2 * layer**2)], rel=2e-2)


def test_a_constrained_layer_patch_is_graded_at_its_edges():
    study = solve(INPUTS / "constrained-patch.toml")
    assert (study.status, study.warnings) == ("complete", ())
    assert losses(study) == pytest.approx([0.00846, 0.00882], rel=2e-2)


def test_the_check_covers_the_error_in_damping():
    tables = parse_toml(load_model(INPUTS / "constrained-patch.toml").text, "") | {"mesh": {"size": 0.025}}
    checked = check_mesh(solve(build_model(tables)), Monitor())
    true = np.abs(np.divide(losses(checked), [0.00846, 0.00882]) - 1)
    reported = [mode["damping_error"] for mode in checked.summary()["modes"]]
    assert (true < reported).all()
    assert (4 * true > reported).all()


def test_a_good_mesh_of_a_sandwich_gets_no_warning():
    study = solve(INPUTS / "sandwich-core-false-mesh-warning.toml")
    assert study.warnings == ()
    assert study.frequencies_hz == pytest.approx([503.4, 816.5, 1119.9, 1207.6], rel=1e-2)


@pytest.mark.parametrize("name", SINGULAR)
def test_singular_points_are_graded_and_their_error_is_owned_up_to(name):
    automatic = check_mesh(solve(build_model(SINGULAR[name])), Monitor())
    assert automatic.warnings == ()
    assert automatic.mesh_errors.max() < 1e-3
    plain = check_mesh(solve(build_model(SINGULAR[name] | {"mesh": {"divisions": [12, 8]}})), Monitor())
    true = plain.frequencies_hz / automatic.frequencies_hz - 1
    assert true.max() > 4e-3
    assert (plain.mesh_errors > true).all()


def test_a_smooth_model_and_a_sized_mesh_are_solved_once():
    for tables in (
        PANEL | {"sections": steel(1e-3), "supports": held("clamped")},
        SINGULAR["step"] | {"mesh": {"size": 0.02}},
    ):
        started = []
        study = Workspace().solve(build_model(tables), Monitor(), starting=started.append)
        assert [each.mesh for each in started] == [study.mesh]


def test_a_refined_mesh_is_kept_for_the_next_solve():
    workspace, model, started = Workspace(), build_model(SINGULAR["step"]), []
    first = workspace.solve(model, Monitor())
    workspace.solve(model, Monitor(), starting=started.append)
    assert [each.mesh for each in started] == [first.mesh]
