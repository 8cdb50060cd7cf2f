"""A starting vector, Bathe's end of a Lanczos stage, and Voss's incomplete LU without fill."""

import numpy as np
import pytest
from scipy import sparse

from modescope.solvers import InputError, build_model, solve, solve_matrices
from modescope.solvers.eigen.events import Accepted, Restart, Step
from modescope.solvers.eigen.registry import METHODS, solve_problem
from modescope.solvers.eigen.target import Lowest, Request
from modescope.solvers.linalg.incomplete_lu import NoFillLU
from support.split_forms import companion_roots, damped_grid, in_target

SIZE = 40
STRING = 2 * np.eye(SIZE) - np.eye(SIZE, k=1) - np.eye(SIZE, k=-1)
VALUES = 2 - 2 * np.cos(np.pi * np.arange(1, SIZE + 1) / (SIZE + 1))


def shape(number):
    return np.sin(np.pi * number * np.arange(1, SIZE + 1) / (SIZE + 1))


def events(study, kind):
    return [event for event in study.history if isinstance(event, kind)]


@pytest.mark.parametrize("method", [name for name, method in METHODS.items() if method.takes_start])
def test_a_start_on_a_mode_shows_it_at_once_and_hides_no_other(method):
    damping = 1e-3 * STRING * (method == "nonlinear-arnoldi")
    target, number = ({"largest": 2}, SIZE - 1) if method == "forward" else ({"lowest": 2}, 2)
    study = solve_matrices(STRING, None, damping, method=method, start_vector=shape(number).tolist(), **target)
    squares = abs(study.eigenvalues) ** (2 if study.damped else 1)
    assert squares == pytest.approx(VALUES[-2:] if method == "forward" else VALUES[:2], rel=1e-7)
    first = events(study, Accepted)[0]
    if not study.damped:
        assert first.value == pytest.approx(VALUES[number - 1])
        assert first.step <= 5


def test_a_start_may_be_a_file_of_nodal_motion(tmp_path):
    tables = {
        "kind": "membrane",
        "geometry": {"shape": "rectangle", "size": [1, 0.7]},
        "mesh": {"divisions": [4, 4]},
        "sections": [{"tension": 1, "areal_density": 1}],
        "supports": [{"on": "boundary", "type": "fixed"}],
        "solve": {"lowest": 2, "method": "inverse"},
    }
    plain = solve(model := build_model(tables, tmp_path))
    np.savetxt(tmp_path / "start.txt", plain.shape(2))
    assert events(solve(model, start_vector="start.txt"), Accepted)[0].value == pytest.approx(plain.eigenvalues[1])
    assert solve(model, start_vector="ones").eigenvalues == pytest.approx(plain.eigenvalues)


@pytest.mark.parametrize(
    ("start", "method", "message"),
    [
        ([1, 2], "inverse", "has 2 numbers. Give one for each of the 40 unknowns"),
        ([0] * SIZE, "inverse", "move something"),
        ("ones", "auto", "takes no 'start_vector'.*inverse"),
    ],
)
def test_a_start_that_cannot_be_used_is_refused(start, method, message):
    with pytest.raises(InputError, match=message):
        solve_matrices(STRING, method=method, start_vector=start)


def test_a_stage_that_ends_on_loss_of_orthogonality_makes_no_ghost():
    def run(**options):
        study = solve_matrices(STRING, lowest=15, method="lanczos", options=options)
        assert study.eigenvalues == pytest.approx(VALUES[:15], rel=1e-9)
        ended = any("loss of orthogonality" in restart.reason for restart in events(study, Restart))
        return any(np.any(step.ghosts) for step in events(study, Step)), ended

    assert run(reorthogonalization="none") == (True, False)
    assert run(reorthogonalization="none", end_on_loss=True) == (False, True)
    assert not run(reorthogonalization="once")[0]


def test_factors_without_fill_match_the_matrix_on_its_pattern_only():
    problem = damped_grid("patch")
    matrix = sparse.csr_array(problem.family.combination(problem.coefficients(0.3 + 0.2j)))
    factors, dense = NoFillLU(matrix, lambda: None), matrix.toarray()
    product = (factors.lower @ factors.upper).toarray()
    assert product[dense != 0] == pytest.approx(dense[dense != 0])
    assert product[dense == 0].any()
    assert not (abs(factors.lower) + abs(factors.upper)).toarray()[dense == 0].any()
    right = np.arange(problem.size) + 1j
    assert product @ factors.solve(right) == pytest.approx(right)
    assert product.T @ factors.solve(right, "T") == pytest.approx(right)


def test_nonlinear_arnoldi_converges_on_factors_without_fill():
    problem = damped_grid("patch")
    solution = solve_problem(problem, Request(Lowest(3)), "nonlinear-arnoldi", {"no_fill": True})[1]
    wanted = in_target(companion_roots(problem), Lowest(3))
    assert solution.status == "complete"
    assert solution.values == pytest.approx(wanted[np.argsort(wanted.imag)], rel=1e-7)
