import numpy as np
import pytest
import rslab
from scipy import sparse

from modescope.solvers.core.errors import Cancelled
from modescope.solvers.eigen.count.inertia import InertiaCounter
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.eigen.registry import count_eigenvalues
from modescope.solvers.eigen.shifting import factor_near
from modescope.solvers.eigen.target import Interval, Request
from modescope.solvers.linalg.factorization import FactorizationError, MatrixFamily
from support.pencils import assert_modes, laplacian, solve, within


def random_family(symmetric, imaginary):
    generator = np.random.default_rng(3)
    parts = [sparse.random_array((40, 40), density=0.1, rng=generator, format="csr") for _ in range(3)]
    parts = [part + part.T if symmetric else part for part in parts]
    diagonal = sparse.diags_array(generator.choice([-3.0, 3.0], 40))
    return MatrixFamily([parts[0] + diagonal, parts[1], parts[2] * (1j if imaginary else 1)], symmetric)


@pytest.mark.parametrize("route", ["factor", "factor_with_superlu"])
@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize(("imaginary", "weight"), [(False, 0.5), (False, 0.5j), (True, 0.5)])
def test_solves_determinants_and_inertia_match_lapack(route, symmetric, imaginary, weight):
    family, weights = random_family(symmetric, imaginary), (1.0, weight, -0.3)
    dense = sum(c * matrix.toarray() for c, matrix in zip(weights, family.matrices, strict=True))
    factors = getattr(family, route)(weights)
    right = np.random.default_rng(4).standard_normal((40, 6)).view(complex)

    np.testing.assert_allclose(factors.solve(right), np.linalg.solve(dense, right), atol=1e-11)
    np.testing.assert_allclose(factors.solve_transpose(right[:, 0]), np.linalg.solve(dense.T, right[:, 0]), atol=1e-11)
    np.testing.assert_allclose(np.exp(factors.log_det()), np.linalg.det(dense), rtol=1e-10)
    if symmetric and not np.iscomplexobj(dense):
        assert factors.negatives() == np.sum(np.linalg.eigvalsh(dense) < 0)


def test_entries_that_are_repeated_unsorted_or_zero_are_summed():
    matrix = sparse.csr_array(([1.0, 2.0, 2.0, 0.0, 3.0, 1.0], [1, 0, 0, 1, 1, 0], [0, 3, 6]), shape=(2, 2))
    for symmetric in (True, False):
        solution = MatrixFamily([matrix], symmetric).factor([1.0]).solve(np.array([5.0, 4.0]))
        np.testing.assert_allclose(solution, [1.0, 1.0])


def test_a_factorization_that_is_silently_wrong_is_caught():
    pencil, _ = laplacian(60)
    matrix, right = pencil.family.combination((1.0, -2.0)), np.random.default_rng(0).standard_normal(3600)
    unchecked = rslab.ldlt(matrix, ordering="amf")
    assert unchecked.n_perturbed == 0
    assert np.linalg.norm(matrix @ unchecked.solve(right) - right) > 1e-6 * np.linalg.norm(right)
    with pytest.raises(FactorizationError):
        pencil.family.factor((1.0, -2.0))


@pytest.mark.parametrize("shift", [2.0, 3.0])
def test_the_shifts_that_break_the_factorization_are_counted_and_solved(shift):
    pencil, exact = laplacian(60)
    assert count_eigenvalues(pencil, Request(Interval(0, shift))).expected == np.sum(exact <= shift)
    band = Interval(shift - 0.02, shift + 0.02)
    assert_modes(pencil, solve(pencil, band, shifts=(shift,)), within(exact, band.low, band.high))


def test_every_count_in_a_sweep_of_round_shifts_is_right():
    pencil, exact = laplacian(60)
    counter = InertiaCounter(pencil, Monitor())
    for shift in np.arange(1, 32) / 4:
        point = counter.edge(shift, 1.0)
        assert point.below == np.sum(exact < point.shift)
        assert point.shift == pytest.approx(shift, rel=1e-2)


def test_superlu_takes_over_when_rslab_fails(monkeypatch):
    def refuse(*_, **__):
        raise FactorizationError("refused")

    monkeypatch.setattr(MatrixFamily, "factor", refuse)
    pencil, exact = laplacian(20)
    assert_modes(pencil, solve(pencil, Interval(0, 0.7)), within(exact, 0, 0.7))


def test_no_count_is_claimed_when_nothing_can_be_factored(monkeypatch):
    monkeypatch.setattr("modescope.solvers.linalg.factorization.PROBE_TOLERANCE", -1.0)
    solution = solve(laplacian(5)[0], Interval(0, 3))
    assert (solution.status, solution.count) == ("incomplete", None)
    assert "could be trusted" in solution.warnings[0]


def test_a_singular_matrix_is_refused_at_an_exact_shift():
    pencil, _ = laplacian(1)
    with pytest.raises(FactorizationError):
        factor_near(pencil, 4.0, 0.0, Monitor())


def test_stop_interrupts_a_factorization():
    monitor = Monitor()
    monitor.cancel()
    with pytest.raises(Cancelled):
        laplacian(30)[0].family.factor((1.0, 0.0), monitor.interrupt)
