import tomllib

import numpy as np
import pytest
import scipy.linalg
from scipy import sparse

import modescope.solvers as ms
from modescope.solvers.analysis.modal import Workspace
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.io.model_file import with_settings
from modescope.solvers.model.examples import FOLDER, examples
from support.models import PLATE, PLATE_HZ, membrane, written


def test_the_public_names():
    assert ms.__all__ == [
        "InputError",
        "build_model",
        "fit",
        "load_model",
        "modal_stress",
        "open_study",
        "respond",
        "save_study",
        "solve",
        "solve_matrices",
    ]
    assert all(callable(getattr(ms, name)) for name in ms.__all__)


def test_plate_p_with_its_effective_masses(tmp_path):
    study = ms.solve(written(tmp_path, PLATE.replace("[8, 8]", "[16, 16]")))
    assert (study.headline, study.warnings) == ("6 of 6, complete", ())
    assert study.frequencies_hz == pytest.approx(PLATE_HZ, rel=3e-3)
    assert study.mass == pytest.approx(78.5)
    shares = np.array([mode["effective_mass"][2] for mode in study.summary()["modes"]]) / 78.5
    assert [shares[0], shares[1:4].sum(), shares[4:].sum()] == pytest.approx([0.657, 0, 0.146], abs=5e-4)
    assert study.summary()["modes"][-1]["cumulative_effective_mass"][2] == pytest.approx(78.5 * shares.sum())


def test_a_repeated_pair_starts_aligned_with_the_axes(tmp_path):
    study = ms.solve(written(tmp_path))
    x, y, _ = np.pi * study.mesh.points.T
    pure = np.array([np.sin(2 * x) * np.sin(y), np.sin(x) * np.sin(2 * y)])
    found = np.array([study.shape(index)[:, 2] for index in study.modes[1].group])
    assert np.sort(np.abs(np.corrcoef(found, pure)[:2, 2:]).ravel()) == pytest.approx([0, 0, 1, 1], abs=1e-4)


def test_the_unit_system_does_not_change_a_frequency(tmp_path):
    text = 'units = "mm-t-s"\n' + PLATE.replace("[1.0, 1.0]", "[1000, 1000]").replace("7850", "7.85e-9")
    assert ms.solve(written(tmp_path, text)).eigenvalues == pytest.approx(ms.solve(written(tmp_path)).eigenvalues, 1e-8)


def test_buckling_is_said_and_its_mode_is_shown():
    tables = tomllib.loads(PLATE)
    tables["sections"][0]["prestress"] = ["-400 kN/m", "-400 kN/m", 0]
    study = ms.solve(ms.build_model(tables))
    assert [mode.unstable for mode in study.modes[:2]] == [True, False]
    assert (study.status, study.modes[0].frequency_hz) == ("complete", 0)
    assert "buckled" in study.warnings[0]


def test_a_mesh_too_coarse_for_the_band_is_reported():
    assert "coarse" in ms.solve(ms.build_model(membrane(divisions=(3, 3), interval=[0, 400]))).warnings[0]


def test_bare_matrices_agree_with_lapack():
    stiffness = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(40, 40))
    mass, damping = np.diag(np.linspace(1, 2, 40)), np.diag(np.linspace(0, 0.01, 40))
    exact = scipy.linalg.eigvalsh(stiffness.toarray(), mass)
    assert ms.solve_matrices(stiffness, mass, lowest=4).eigenvalues == pytest.approx(exact[:4], rel=1e-8)
    roots = np.linalg.eigvals(
        np.block([[0 * mass, np.eye(40)], [-np.linalg.solve(mass, np.hstack([stiffness.toarray(), damping]))]])
    )
    lowest = sorted(roots[roots.imag > 0], key=np.imag)[:4]
    assert ms.solve_matrices(stiffness, mass, damping, lowest=4).eigenvalues == pytest.approx(lowest, rel=1e-8)


def test_matrices_that_do_not_fit_are_refused():
    with pytest.raises(ms.InputError, match="mass"):
        ms.solve_matrices(np.eye(3), np.eye(4))


def test_a_workspace_reuses_only_what_an_edit_left_valid():
    workspace, tables = Workspace(), membrane(interval=[0, 120])
    model = ms.build_model(tables)
    first = workspace.solve(model, Monitor())
    wider = workspace.solve(with_settings(model, {"interval": [0, 165]}), Monitor())
    assert (wider.mesh is first.mesh, wider.headline) == (True, "6 of 6, complete")
    tables["sections"][0]["tension"] *= 1.1
    assert workspace.solve(ms.build_model(tables), Monitor()).eigenvalues == pytest.approx(1.1 * first.eigenvalues)


def test_the_gallery_lists_every_example_with_a_picture():
    assert set(examples()) == {path.stem for path in FOLDER.glob("*.toml")}
    assert all(example.thumbnail.is_file() for example in examples().values())


@pytest.mark.parametrize("name", examples())
def test_an_example_solves_completely_with_no_warning(name):
    study = ms.solve(f"example:{name}")
    assert (study.status, study.warnings) == ("complete", ())
    assert len(study.modes) >= examples()[name].showpiece
    assert max(mode.residual for mode in study.modes) < 1e-8
