"""The examples and exercises of Bathe's chapter 11, with the intermediate values that the book prints."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

from modescope.solvers.eigen.events import Accepted, Bracket, Inertia, Step
from modescope.solvers.eigen.methods.symmetric.deflation import GramSchmidt, MatrixDeflation
from modescope.solvers.eigen.methods.symmetric.family import accept, symmetric_state
from modescope.solvers.eigen.methods.symmetric.forward import forward_step, judged
from modescope.solvers.eigen.methods.symmetric.jacobi import rounds, transposed_transformation
from modescope.solvers.eigen.methods.symmetric.lanczos import LanczosSteps
from modescope.solvers.eigen.methods.symmetric.vector_iteration import inverse_step, mass_norm
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.eigen.problem import Pencil
from modescope.solvers.eigen.target import Interval, Lowest, Request
from support.methods import events, run
from support.pencils import assert_modes, diagonal


def pencil(stiffness, mass):
    mass = np.array(mass, dtype=float)
    return Pencil(np.array(stiffness, dtype=float), mass if mass.ndim == 2 else np.diag(mass))


def dense(problem):
    return [matrix.toarray() for matrix in problem.matrices]


def state_of(problem):
    return symmetric_state(problem, Request(Lowest(1)), Monitor())


def unit(problem, vector):
    return np.array(vector, dtype=float) / mass_norm(problem, np.array(vector, dtype=float))


BEAM = pencil([[5, -4, 1, 0], [-4, 6, -4, 1], [1, -4, 6, -4], [0, 1, -4, 5]], [2, 2, 1, 1])
THREE_MASSES = pencil([[2, -1, 0], [-1, 4, -1], [0, -1, 2]], [0.5, 1, 0.5])
CHAIN = pencil(2 * np.eye(5) - np.eye(5, k=1) - np.eye(5, k=-1) - np.diag([0, 0, 0, 0, 1]), [1, 1, 1, 1, 0.5])
EXERCISES = {
    "11.1": pencil([[6, -1, 0], [-1, 4, -1], [0, -1, 2]], [[2, 0, 0], [0, 2, 1], [0, 1, 1]]),
    "11.2": pencil([[2, -1, 0], [-1, 6, -1], [0, -1, 8]], [1, 0.5, 2]),
}


def rayleigh_iterates(problem, start, steps, shift=0.0):
    space, vector, iterates = GramSchmidt(state_of(problem)), unit(problem, start), []
    for _ in range(steps):
        iterates.append(inverse_step(space, vector, *space.factor(shift)))
        vector, shift = iterates[-1].vector, iterates[-1].value
    return iterates


@pytest.mark.parametrize(
    ("start", "quotients", "vectors"),
    [
        ([1, 1], [2.4, 2.00548, 2.0], [[0.94868, 0.31623], [-0.99931, 0.03701], [1.0, 0.00005]]),
        ([1, 0.1], [2.00444, 2.0], [[0.99944, 0.033315], [-1.0, 0.000037]]),
    ],
)
def test_example_11_7_rayleigh_quotient_iteration(start, quotients, vectors):
    iterates = rayleigh_iterates(diagonal([2, 6]), start, len(quotients))
    assert_allclose([each.value for each in iterates], quotients, rtol=0, atol=5e-6)
    assert_allclose([each.vector for each in iterates], vectors, rtol=0, atol=5e-6)
    assert all(abs(each.value - 2) <= each.error for each in iterates)


def test_rayleigh_iteration_converges_cubically():
    values, modes = linalg.eigh(*dense(BEAM))
    errors = []
    for error in (1e-1, 1e-2, 1e-3):
        start = unit(BEAM, modes[:, 1] + error * modes[:, [0, 2, 3]].sum(axis=1))
        after = rayleigh_iterates(BEAM, start, 1, start @ (BEAM.stiffness @ start))[0]
        errors.append(np.linalg.norm(np.delete(modes.T @ (BEAM.mass @ after.vector), 1)))
    assert_allclose(-np.diff(np.log10(errors)), 3, atol=0.1)
    assert after.value == pytest.approx(values[1], rel=1e-14)


def test_the_method_rayleigh_shows_cubic_convergence_in_its_history():
    monitor = run("rayleigh", diagonal([2, 6]), Lowest(1), warm_up=1, seed=2)[1]
    bounds = np.array([step.bounds[0] for step in events(monitor, Step) if 1e-16 < step.bounds[0] < 0.1])
    assert len(bounds) == 3
    # Here tan(angle) is cubed by each step, and the bound is twice the angle.
    assert_allclose(bounds[1:] / 2, (bounds[:-1] / 2) ** 3, rtol=0.05)


def test_inverse_iteration_converges_linearly_at_the_rate_that_the_shift_gives():
    monitor = run("inverse", diagonal([2, 6, 30]), Lowest(1), shifts=(1.0,), patience=0)[1]
    bounds = np.array([step.bounds[0] for step in events(monitor, Step)])
    assert_allclose(bounds[-4:] / bounds[-5:-1], (2 - 1) / (6 - 1), rtol=1e-3)


def test_forward_iteration_converges_linearly_at_the_rate_that_the_shift_gives():
    monitor = run("forward", diagonal([2, 6, 30]), Interval(29, 31), shifts=(1.0,), patience=0)[1]
    bounds = np.array([step.bounds[0] for step in events(monitor, Step)])
    assert_allclose(bounds[-4:] / bounds[-5:-1], (6 - 1) / (30 - 1), rtol=1e-3)


def deflated(problem, known, start):
    state, vector = state_of(problem), np.array(start, dtype=float)
    for mode in known:
        accept(state, np.array(mode), 0.0)
    GramSchmidt(state).deflate(vector)
    return vector


def test_example_11_8_gram_schmidt():
    solution = run("inverse", BEAM, Lowest(4))[0]
    assert_allclose(solution.values, [0.096537, 1.391465, 4.37355, 10.638448], rtol=5e-6)
    known = solution.vectors.T[[0, 3]]
    assert_allclose(np.abs(known @ (BEAM.mass @ np.ones(4))), [2.385, 0.1299], rtol=0, atol=2e-3)
    assert_allclose(deflated(BEAM, known, np.ones(4)), [0.2683, -0.2149, -0.04812, 0.2358], rtol=0, atol=2e-3)


@pytest.mark.parametrize("problem", EXERCISES.values(), ids=EXERCISES)
def test_exercises_11_1_and_11_2_two_steps_each_way(problem):
    stiffness, mass = dense(problem)

    def quotient(operator):
        vector = operator @ operator @ np.ones(3)
        return vector @ stiffness @ vector / (vector @ mass @ vector)

    space, start = GramSchmidt(state_of(problem)), unit(problem, np.ones(3))
    factors, mass_factors = problem.family.factor([1, 0]), problem.family.factor([0, 1])
    lowest = inverse_step(space, inverse_step(space, start, 0, factors).vector, 0, factors)
    assert lowest.value == pytest.approx(quotient(np.linalg.solve(stiffness, mass)), rel=1e-13)
    for _ in range(2):
        start = forward_step(space, *judged(space, start, mass_factors), 0.0)
    highest = judged(space, start, mass_factors)[0]
    assert highest.value == pytest.approx(quotient(np.linalg.solve(mass, stiffness)), rel=1e-13)


def test_exercise_11_3_what_deflation_leaves_is_the_third_mode():
    problem = pencil([[2, 1, 0], [1, 3, 1], [0, 1, 2]], [1, 1, 1])
    third = deflated(problem, [[1, -1, 1], [1, 0, -1]], np.ones(3))
    assert_allclose(third, [2 / 3, 4 / 3, 2 / 3])
    assert_allclose(problem.stiffness @ third, 4 * third)


def test_exercise_11_4_the_second_mode_from_the_other_two():
    second = deflated(THREE_MASSES, [[1, 1, 1], [1, -1, 1]], [1, 0, 0])
    assert_allclose(second, [0.5, 0, -0.5], atol=1e-15)
    assert_modes(THREE_MASSES, run("rayleigh", THREE_MASSES, Lowest(3))[0], [2, 4, 6])


def test_matrix_deflation_leaves_the_other_eigenvalues_in_a_smaller_matrix():
    values, modes = linalg.eigh(*dense(BEAM))
    space = MatrixDeflation(state_of(BEAM), np.ones(4))
    assert space.lock(modes[:, 1], 0.0) == pytest.approx(values[1])
    assert_allclose(linalg.eigvalsh(*dense(space.pencil)), values[[0, 2, 3]])


def test_example_11_20_one_secant_step_from_3_and_5_gives_4():
    solution, monitor = run("bisection", THREE_MASSES, Interval(3, 5))
    assert_modes(THREE_MASSES, solution, [4])
    assert [(round(point.shift, 6), point.below) for point in events(monitor, Inertia)[:2]] == [(3, 1), (5, 2)]
    determinants = [np.exp(THREE_MASSES.family.factor([1, -shift]).log_det()) for shift in (3, 5)]
    assert_allclose(determinants, [-3 / 4, 3 / 4], atol=1e-14)
    assert next(point.shift for point in events(monitor, Inertia) if point.step) == pytest.approx(4, rel=1e-7)
    assert events(monitor, Accepted)[0].step <= 4


def test_the_secant_needs_far_fewer_factorizations_than_halving():
    runs = {refine: run("bisection", CHAIN, Lowest(3), refine=refine) for refine in ("secant", "bisection")}
    exact = 4 * np.sin(np.arange(1, 10, 2) * np.pi / 20) ** 2
    for solution, monitor in runs.values():
        assert_modes(CHAIN, solution, exact[:3])
        for bracket in events(monitor, Bracket):
            assert bracket.count == np.count_nonzero((bracket.low < exact) & (exact < bracket.high))
    assert runs["secant"][1].factorizations < 0.6 * runs["bisection"][1].factorizations


def lanczos_steps(problem, start, count):
    steps = LanczosSteps(GramSchmidt(state_of(problem)), problem.family.factor([1, 0]), np.array(start, float), count)
    for _ in range(count):
        steps.advance()
    return steps


def test_example_11_22_two_lanczos_steps():
    steps = lanczos_steps(CHAIN, np.ones(5), 2)
    assert_allclose([*steps.alpha, steps.beta[0]], [9.1667, 2.0476, 2.9250], rtol=0, atol=5e-5)
    assert_allclose(steps.vectors.T, [[0.4714] * 5, [-0.7521, -0.1880, 0.2149, 0.4566, 0.5372]], rtol=0, atol=1e-4)
    ritz = steps.ritz()
    assert_allclose(1 / ritz.nus, [0.09790, 1.000], rtol=1e-4)
    errors = np.abs(1 / linalg.eigvalsh(*dense(CHAIN))[:2] - ritz.nus)
    assert_allclose(errors, [0.0016, 0.213], rtol=0, atol=6e-4)
    assert_allclose(ritz.bounds, [0.123, 0.343], rtol=0, atol=6e-4)


def test_example_11_23_a_start_in_an_invariant_subspace_ends_the_stage():
    problem = diagonal([1, 1, 2, 3, 4])
    assert lanczos_steps(problem, [1, 1, 0, 0, 0], 1).exhausted
    assert not lanczos_steps(problem, [0, 0, 1, 1, 0], 1).exhausted
    steps = lanczos_steps(problem, [0, 0, 1, 1, 0], 2)
    assert steps.exhausted
    assert_allclose(steps.vectors[:, 1], [0, 0, 0.5**0.5, -(0.5**0.5), 0], atol=1e-15)
    solution, monitor = run("lanczos", problem, Lowest(5))
    assert_modes(problem, solution, [1, 1, 2, 3, 4])
    assert monitor.restarts == 1


def test_a_jacobi_rotation_is_that_of_equation_11_80():
    stiffness = np.array([[5.0, -4.0], [-4.0, 6.0]])
    theta = np.arctan(2 * -4 / (5 - 6)) / 2
    turn = transposed_transformation(stiffness, np.eye(2), np.array([0]), np.array([1])).toarray()
    assert_allclose(turn.T, [[np.cos(theta), -np.sin(theta)], [np.sin(theta), np.cos(theta)]])


def test_a_generalized_jacobi_step_zeroes_the_entry_of_both_matrices():
    stiffness, mass = dense(EXERCISES["11.1"])
    turn = transposed_transformation(stiffness, mass, np.array([1]), np.array([2])).toarray()
    assert_allclose([(turn @ matrix @ turn.T)[1, 2] for matrix in (stiffness, mass)], 0, atol=1e-14)


@pytest.mark.parametrize("size", [2, 5, 8])
def test_a_sweep_meets_each_entry_once(size):
    met = [tuple(sorted(pair)) for first, second in rounds(size) for pair in zip(first, second, strict=True)]
    assert sorted(met) == [(i, j) for i in range(size) for j in range(i + 1, size)]
