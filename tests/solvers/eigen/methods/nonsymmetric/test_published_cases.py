"""Convection and diffusion as van der Veen and Vuik set it, panel flutter, and the L-shaped membrane."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from scipy import linalg

from modescope.solvers import build_model, load_model, solve
from modescope.solvers.analysis.modal import Workspace
from modescope.solvers.eigen.events import Orthogonality, Reorthogonalization, Restart, Step
from modescope.solvers.eigen.methods.nonsymmetric.two_sided import Recurrence
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.eigen.target import Interval, Largest, Lowest, Rectangle
from support.methods import assert_same_values, events, run

EVERYTHING = Rectangle(-0.01, 0.02, -0.1, 0.1)
ROUNDING = 90 * np.finfo(float).eps


@cache
def convection():
    problem = Workspace().prepare(load_model("example:convection"), Monitor()).system.problem
    return problem, linalg.eigvals(problem.stiffness.toarray())


@cache
def one_stage(method, **options):
    """Ninety steps on the matrix itself, as in the paper."""
    return run(method, convection()[0], EVERYTHING, transform="none", max_steps=90, **options)


def test_the_convection_example_is_complete():
    study = solve(load_model("example:convection"))
    assert (study.status, study.solution.count.proof, study.warnings) == ("complete", "contour", ())
    assert_same_values(study.eigenvalues, convection()[1])


@pytest.mark.parametrize("method", ["arnoldi", "bi-lanczos", "bilapo"])
def test_the_ends_of_the_convection_spectrum(method):
    for target, value in ((Largest(1), 0.00242301 + 0.09660465j), (Lowest(1), 0.00929076 + 0.0019823j)):
        found = run(method, convection()[0], target)[0].values
        np.testing.assert_allclose(found, [value.conjugate(), value], rtol=0, atol=1e-8)


@pytest.mark.parametrize("options", [{}, {"threshold": "loose"}, {"against": "needed"}])
def test_bilapo_matches_lapack_in_ninety_steps(options):
    problem, values = convection()
    solution, monitor = one_stage("bilapo", **options)
    assert solution.status == "complete"
    assert_same_values(solution.values, values)
    assert not any(step.ghosts.any() for step in events(monitor, Step))
    left = solution.left_vectors.conj().T
    np.testing.assert_allclose(left @ solution.vectors, np.eye(90), atol=1e-7)
    misfit = left @ problem.stiffness.toarray() - solution.values[:, None] * left
    assert (np.linalg.norm(misfit, axis=1) < 1e-9 * np.linalg.norm(left, axis=1)).all()


def test_bilapo_pauses_about_as_often_as_published():
    """The paper has six pauses, and four with the looser threshold, from a start vector that it does not give."""
    pauses = {}
    for threshold, level in (("strict", ROUNDING**0.5), ("loose", ROUNDING**0.25)):
        monitor = one_stage("bilapo", threshold=threshold)[1]
        pauses[threshold] = [event.step for event in events(monitor, Reorthogonalization)]
        losses = {event.step: event for event in events(monitor, Orthogonality)}
        for step in (step for step in pauses[threshold] if step < 88):
            assert losses[step].estimated > level >= losses[step - 1].estimated
            assert losses[step + 2].measured < ROUNDING**0.5
        assert max(loss.measured for loss in losses.values()) < 100 * level
    assert 5 <= len(pauses["strict"]) <= 7
    assert 3 <= len(pauses["loose"]) < len(pauses["strict"])


def test_plain_bi_lanczos_loses_orthogonality_and_eigenvalues():
    solution, monitor = one_stage("bi-lanczos")
    assert max(event.measured for event in events(monitor, Orthogonality)) > 1e-2
    assert (solution.status, solution.count.expected) == ("incomplete", 90)
    assert len(solution.values) < 80


def test_plain_bi_lanczos_gives_ghosts_that_are_flagged_and_never_reported():
    problem, values = convection()
    solution, monitor = run("bi-lanczos", problem, EVERYTHING)
    ghosts = np.concatenate([step.values[step.ghosts] for step in events(monitor, Step)])
    assert len(ghosts)
    assert np.median(np.abs(ghosts[:, None] / values - 1).min(axis=1)) < 1e-4
    assert solution.status == "complete"
    assert_same_values(solution.values, values)


def test_the_omega_recurrences_follow_the_true_loss():
    losses = events(one_stage("bi-lanczos")[1], Orthogonality)
    ratios = np.array([each.estimated / each.measured for each in losses if 1e-12 < each.measured < 1e-3])
    assert len(ratios) > 15
    assert 0.1 < ratios.min() < ratios.max() < 1e4


def test_the_omegas_of_the_fourth_step_are_equations_26_to_31():
    matrix = convection()[0].stiffness
    recurrence = Recurrence(np.random.default_rng(0).standard_normal(90), 3)
    for _ in range(3):
        recurrence.advance(lambda v: matrix @ v, lambda w: matrix.T @ w)
    alpha, expected = recurrence.alpha, []
    for own, other in pairwise((recurrence.beta, recurrence.gamma, recurrence.beta)):
        omega13 = (alpha[0] - alpha[1]) * ROUNDING / own[1]
        omega14 = (-other[1] * ROUNDING + (alpha[0] - alpha[2]) * omega13 + other[0] * ROUNDING) / own[2]
        expected.append([omega14, ((alpha[1] - alpha[2]) * ROUNDING + own[0] * omega13) / own[2], ROUNDING])
    np.testing.assert_allclose(recurrence.estimated_losses, np.abs(expected).max(axis=0), rtol=0.05)


def flutter(pressure, method="auto"):
    """The first two modes, and their eigenvalues in units of D / (rho h a^4). The plate is thin, and D is 1."""
    model = {
        "kind": "plate",
        "geometry": {"shape": "rectangle", "size": [1, 1]},
        "mesh": {"divisions": [12, 8]},
        "materials": {"skin": {"young": 10.92e9, "poisson": 0.3, "density": 1000}},
        "sections": [{"material": "skin", "thickness": 1e-3, "airflow": [pressure, 0]}],
        "supports": [{"on": "boundary", "type": "simply-supported"}],
        "solve": {"interval": [0, 2500], "unit": "eigenvalue", "method": method},
    }
    study = solve(build_model(model))
    assert (study.status, study.solution.count.proof) == ("complete", "contour")
    return study


@pytest.mark.parametrize("method", ["auto", "bilapo"])
def test_the_flutter_values(method):
    calm, fluttering = flutter(300, method), flutter(600, method)
    np.testing.assert_allclose(calm.eigenvalues, [726.50, 2393.74], rtol=1e-3)
    np.testing.assert_allclose(fluttering.eigenvalues, [2013.03 - 635.88j, 2013.03 + 635.88j], rtol=2e-3)
    assert [mode.unstable for mode in (*calm.modes, *fluttering.modes)] == [False, False, True, False]


def test_the_two_modes_meet_at_the_critical_airflow():
    before, after = flutter(510).eigenvalues, flutter(515).eigenvalues
    squares = [(np.diff(values)[0] ** 2).real for values in (before, after)]
    assert squares[0] > 0 > squares[1]
    share = squares[0] / (squares[0] - squares[1])
    assert 510 + 5 * share == pytest.approx(512.65, rel=2e-3)
    assert (before + share * (after - before)).mean() == pytest.approx(1848.2, rel=2e-3)


def test_arnoldi_restarts_until_both_double_eigenvalues_of_the_l_shape_are_found():
    problem = Workspace().prepare(load_model("example:l-shape"), Monitor()).system.problem
    solution, monitor = run("arnoldi", problem, Interval(0, 100))
    assert (solution.status, len(solution.values)) == ("complete", 19)
    np.testing.assert_allclose(solution.values[[0, 7, 8, 17, 18]], [9.6397, *[49.348] * 2, *[98.696] * 2], rtol=2e-3)
    assert any("random" in event.reason for event in events(monitor, Restart))


def test_a_free_panel_in_airflow_has_three_rigid_modes_and_none_flutters():
    """A tilt along the flow lifts the panel, so the zero is defective, and rounding splits it into a complex pair."""
    model = {
        "kind": "plate",
        "geometry": {"shape": "rectangle", "size": [1, 1]},
        "mesh": {"divisions": [4, 4]},
        "sections": [{"material": "steel", "thickness": 5e-3, "airflow": [1e4, 0]}],
        "solve": {"lowest": 4},
    }
    study = solve(build_model(model))
    assert study.status == "complete"
    assert [(mode.rigid, mode.unstable) for mode in study.modes] == [(True, False)] * 3 + [(False, False)]
