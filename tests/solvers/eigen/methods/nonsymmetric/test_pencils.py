"""Nonsymmetric and complex pencils that are made from their eigenvalues."""

import numpy as np
import pytest
from scipy import linalg, sparse

from modescope.solvers import InputError
from modescope.solvers.eigen.events import Accepted, Contour, Restart, Step
from modescope.solvers.eigen.methods.nonsymmetric.krylov import KrylovIteration
from modescope.solvers.eigen.problem import Pencil
from modescope.solvers.eigen.registry import count_eigenvalues
from modescope.solvers.eigen.target import Interval, Largest, Lowest, Near, Rectangle, Request
from support.methods import assert_same_values, events, run, stopping_at

UPPER = np.array([1 + 1j, 1 + 1j, 2 + 0.5j, 3 + 40j, -4 + 2j, *(8 + np.arange(10) * (2 + 1j))])
REAL = np.array([0.5, 2.5, 2.5, 2.5, 6, 30, 70])
VALUES = np.concatenate([UPPER, UPPER.conj(), REAL])
both = pytest.mark.parametrize("method", ["arnoldi", "bilapo"])


def made(core, massless=0, symmetric_mass=True):
    generator, size = np.random.default_rng(0), len(core) + massless
    right, left = (linalg.qr(generator.standard_normal((size, size)))[0] * np.linspace(0.5, 2, size) for _ in range(2))
    left = right.T if symmetric_mass else left
    mass = np.diag(np.arange(size) < len(core)).astype(float)
    return Pencil(left @ linalg.block_diag(core, 30 * np.eye(massless)) @ right, left @ mass @ right)


def real_pencil(**settings):
    return made(linalg.block_diag(*([[z.real, z.imag], [-z.imag, z.real]] for z in UPPER), np.diag(REAL)), **settings)


def assert_found(problem, solution, expected, status="complete"):
    assert solution.status == status, solution.warnings
    assert_same_values(solution.values, expected, atol=1e-12)
    assert problem.backward_errors(solution.values, solution.vectors).max(initial=0) < 1e-10
    if len(expected):
        products = solution.left_vectors.conj().T @ (problem.mass @ solution.vectors)
        np.testing.assert_allclose(products, np.eye(len(expected)), atol=1e-7)
        assert np.linalg.cond(solution.vectors) < 1e4


@both
@pytest.mark.parametrize(
    ("target", "expected"),
    [
        (Lowest(2), VALUES[np.abs(VALUES) < 1.5]),
        (Near(2.4, 1), [2.5] * 3),
        (Near(10 + 2j, 2), [10 + 1j, 12 + 2j]),
        (Rectangle(1, 2.5, 0, 1), [1 + 1j, 1 + 1j, 2 + 0.5j, 2.5, 2.5, 2.5]),
        (Rectangle(40, 50, -1, 1), []),
        (Interval(2.5, 6), [2.5, 2.5, 2.5, 3 + 40j, 3 - 40j, 6]),
    ],
    ids=str,
)
def test_each_target_with_repeats_and_values_on_its_edge(method, target, expected):
    solution = run(method, real_pencil(), target)[0]
    assert_found(real_pencil(), solution, expected)
    assert (solution.count.proof, solution.count.expected) == ("contour", len(expected))
    assert (np.diff(np.sqrt(solution.values).real) > -1e-9).all()


@both
def test_the_largest_have_no_count_whatever_the_shift(method):
    for shifts in ((), (1.0,)):
        solution = run(method, real_pencil(), Largest(2), shifts=shifts)[0]
        assert_found(real_pencil(), solution, [70, 3 + 40j, 3 - 40j], "converged")


@both
@pytest.mark.parametrize("settings", [{"massless": 3}, {"symmetric_mass": False}], ids=str)
def test_the_count_finds_values_far_from_the_real_axis(method, settings):
    problem = real_pencil(**settings)
    assert_found(problem, run(method, problem, Interval(2.9, 3.1))[0], [3 + 40j, 3 - 40j])


def test_a_band_that_cannot_be_closed_says_that_it_has_no_proof():
    solution = run("auto", real_pencil(massless=2, symmetric_mass=False), Interval(0, 0.7))[0]
    assert (solution.status, solution.count) == ("converged", None)
    assert "Ask for a region" in solution.warnings[0]


def test_a_band_that_cannot_be_closed_is_not_counted():
    with pytest.raises(InputError, match="Ask for a region"):
        count_eigenvalues(real_pencil(massless=2, symmetric_mass=False), Request(Interval(0, 0.7)))


@pytest.mark.parametrize("offset", [0, 1e-10, 1e-7, 1e-5])
@pytest.mark.parametrize("edge", ["band", "side", "top"])
def test_count_and_solve_agree_on_a_value_at_the_edge(edge, offset):
    """The edge lies on 6 or 10 + i, or just leaves it out."""
    target, others = {
        "band": (Interval(5, 6 * (1 - offset)), 0),
        "side": (Rectangle(6 * (1 + offset), 7, -1, 1), 0),
        "top": (Rectangle(7, 11, -0.5, 1 - 10 * offset), 2),
    }[edge]
    expected = others + (offset < 1e-9)
    assert count_eigenvalues(real_pencil(), Request(target)).expected == expected
    solution = run("auto", real_pencil(), target)[0]
    assert (solution.status, len(solution.values)) == ("complete", expected)


@both
def test_a_singular_mass_has_fewer_modes_than_were_asked_for(method):
    problem = made(np.diag([1 + 1j, 2, 3]), massless=2)
    solution = run(method, problem, Lowest(5))[0]
    assert_found(problem, solution, [1 + 1j, 2, 3], "converged")
    assert "the model has only 3" in solution.warnings[0]


@both
def test_a_complex_pencil_with_a_zero_eigenvalue(method):
    values = np.append(UPPER, 0) * 1e9
    problem = made(np.diag(values))
    solution = run(method, problem, Lowest(4))[0]
    assert (solution.status, list(solution.rigid)) == ("complete", [True, False, False, False])
    assert_same_values(solution.values, values[[0, 1, 2, -1]], atol=1e-3)


def test_an_indefinite_mass_is_left_to_arnoldi():
    problem = Pencil(sparse.diags_array([1.0, 2.0, 3.0]), sparse.diags_array([1.0, -1.0, 1.0]))
    assert_found(problem, run("arnoldi", problem, Lowest(2))[0], [1, -2])


def test_a_defective_eigenvalue_is_found_as_often_as_it_counts_and_is_said_to_be_sensitive():
    problem = made(linalg.block_diag(2 * np.eye(3) + np.eye(3, k=1), np.diag([5.0, 7.0, 9.0])))
    solution = run("auto", problem, Rectangle(1, 3, -1, 1))[0]
    assert solution.status == "complete"
    assert_same_values(solution.values, [2, 2, 2], rtol=1e-4)
    assert "sensitive" in solution.warnings[0]


def test_a_small_basis_restarts_from_its_best_vectors():
    solution, monitor = run("arnoldi", real_pencil(), Lowest(7), basis=12)
    assert_found(real_pencil(), solution, VALUES[np.abs(VALUES) < 2.1])
    assert any("best" in event.reason for event in events(monitor, Restart))


@both
def test_out_of_steps_it_reports_what_it_has(method):
    solution = run(method, real_pencil(), Rectangle(-5, 20, -50, 50), shifts=(0.4,), max_steps=18)[0]
    assert solution.status == "incomplete"
    assert 0 < len(solution.values) < solution.count.expected
    assert np.abs(solution.values[:, None] - VALUES).min(axis=1).max() < 1e-8
    assert "max_steps" in solution.warnings[0]


@pytest.mark.parametrize("method", ["bi-lanczos", "bilapo"])
def test_a_breakdown_is_reported_and_restarts(method, monkeypatch):
    """From the first unit vector, a cyclic shift and its transpose lead to orthogonal vectors."""
    starts, random_start = [np.eye(5)[0]], KrylovIteration.random_start
    monkeypatch.setattr(KrylovIteration, "random_start", lambda self: starts.pop() if starts else random_start(self))
    problem = Pencil(np.roll(np.eye(5), 1, axis=0) + 3 * np.eye(5), np.eye(5))
    solution, monitor = run(method, problem, Rectangle(0, 5, -2, 2), transform="none")
    assert events(monitor, Restart)[0].reason.startswith("Breakdown")
    assert_found(problem, solution, 3 + np.exp(2j * np.pi * np.arange(5) / 5))


@both
@pytest.mark.parametrize("moment", [Step, Accepted, Contour])
def test_stop_keeps_what_was_found(method, moment):
    solution = run(method, real_pencil(), Lowest(5), monitor=stopping_at(moment))[0]
    assert (solution.status, solution.count) == ("cancelled", None)
    assert bool(len(solution.values)) == (moment is not Step)


@pytest.mark.parametrize(
    ("target", "settings", "words"),
    [
        (Largest(1), {}, "singular.*interval"),
        (Lowest(1), {"transform": "none"}, "singular.*transform=auto"),
        (Lowest(1), {"transform": "none", "shifts": (1.0,)}, "Remove the shifts"),
    ],
)
def test_refusals(target, settings, words):
    with pytest.raises(InputError, match=words):
        run("bilapo", real_pencil(massless=1), target, **settings)


@both
def test_a_basis_too_large_for_the_memory_is_refused(method, monkeypatch):
    monkeypatch.setattr("modescope.solvers.core.memory.available_memory", lambda: 10**8)
    problem = Pencil(sparse.diags_array(np.arange(1, 3001) + 1j), sparse.eye_array(3000))
    with pytest.raises(InputError, match="Lower the option 'basis'"):
        run(method, problem, Lowest(1), basis=10**6)
