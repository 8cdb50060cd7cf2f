"""The cases that must simply work, each against a closed form."""

import numpy as np
import pytest
from scipy import linalg, sparse

from modescope.solvers.core.errors import InputError
from modescope.solvers.eigen.events import Shift
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.eigen.problem import Pencil
from modescope.solvers.eigen.registry import count_eigenvalues
from modescope.solvers.eigen.target import Interval, Largest, Lowest, Near, Rectangle, Request
from support.pencils import assert_modes, diagonal, disguised, free_chains, laplacian, solve, within


def shifts_used(monitor):
    return [event.value for event in monitor.history if isinstance(event, Shift)]


@pytest.mark.parametrize("target", [Interval(0, 0.1), Interval(-1, 0.1), Lowest(30), Near(0.0, 30)])
def test_free_structures_need_no_shift_and_their_rigid_modes_are_labelled(target):
    pencil, exact = free_chains(6, 40)
    solution = solve(pencil, target)
    assert_modes(pencil, solution, exact[:30], atol=1e-13)
    assert solution.rigid.tolist() == [True] * 6 + [False] * 24


def test_a_band_of_no_width_at_zero_holds_the_rigid_modes():
    pencil, exact = free_chains(3, 50)
    assert_modes(pencil, solve(pencil, Interval(0, 0)), exact[:3], atol=1e-13)
    assert_modes(pencil, solve(pencil, Interval(1e-6, 0.01)), within(exact, 1e-6, 0.01))


def test_a_model_without_stiffness_has_only_rigid_modes():
    pencil = diagonal(np.zeros(12))
    solution = solve(pencil, Lowest(3))
    assert_modes(pencil, solution, np.zeros(12))
    assert solution.rigid.all()


@pytest.mark.parametrize("copies", [2, 9, 70])
@pytest.mark.parametrize("slice_size", [128, 16])
def test_every_copy_of_a_repeated_eigenvalue_is_found(copies, slice_size):
    exact = np.sort([*np.arange(1.0, 200), *[7.5] * copies])
    pencil = diagonal(exact)
    assert_modes(pencil, solve(pencil, Interval(0, 20.5), {"slice_size": slice_size}), within(exact, 0, 20.5))


def test_lowest_returns_the_whole_of_a_repeated_group_and_says_so():
    pencil, exact = laplacian(20)
    solution = solve(pencil, Lowest(2))
    assert_modes(pencil, solution, exact[:3])
    assert "whole group" in solution.warnings[0]


def test_a_loose_tolerance_does_not_make_neighbours_a_group():
    exact = np.arange(1.0, 200)
    assert solve(diagonal(exact), Lowest(30), tol=0.1).values == pytest.approx(exact[:30], rel=1e-6)


@pytest.mark.parametrize("ends", [(1, 2), (0, 0), (1, 1), (4, 20), (13, 60)])
def test_band_edges_exactly_on_eigenvalues_are_inside(ends):
    pencil, exact = laplacian(20)
    band = Interval(*exact[list(ends)])
    expected = within(exact, band.low, band.high)
    assert_modes(pencil, solve(pencil, band), expected)
    assert count_eigenvalues(pencil, Request(band)).expected == len(expected)


@pytest.mark.parametrize("band", [(3.9, 4.0), (4.0, 4.1), (4.0, 4.0)])
def test_an_edge_on_an_eigenvalue_that_empties_the_diagonal(band):
    pencil, exact = laplacian(20)
    assert_modes(pencil, solve(pencil, Interval(*band)), within(exact, *band))
    assert count_eigenvalues(pencil, Request(Interval(*band))).expected == len(within(exact, *band))


@pytest.mark.parametrize("index", [0, 1, 10])
def test_a_shift_exactly_on_an_eigenvalue(index):
    pencil, exact = laplacian(20)
    assert_modes(pencil, solve(pencil, Interval(0, 0.8), shifts=(exact[index],)), within(exact, 0, 0.8))


def test_near_an_exact_eigenvalue():
    pencil = diagonal(np.arange(1.0, 100))
    assert_modes(pencil, solve(pencil, Near(40.0, 5)), [38, 39, 40, 41, 42])


def test_near_by_frequency_measures_between_square_roots():
    pencil = diagonal([1.0, 4.0, 9.0, 16.0])
    assert_modes(pencil, solve(pencil, Near(2.52**2, 1, by_frequency=True)), [9])
    assert_modes(pencil, solve(pencil, Near(2.52**2, 1)), [4])


def test_the_users_shifts_are_the_ones_used():
    (pencil, exact), monitor = laplacian(30), Monitor()
    solution = solve(pencil, Interval(0, 1.1), monitor=monitor, shifts=(0.25, 0.8))
    assert_modes(pencil, solution, within(exact, 0, 1.1))
    assert shifts_used(monitor) == [0.25, 0.8]


@pytest.mark.parametrize("shift", [-3.0, 7.0, 1e9])
@pytest.mark.parametrize("target", [Interval(0, 0.39), Lowest(11)])
def test_a_poor_shift_costs_time_but_no_modes(shift, target):
    pencil, exact = laplacian(21)
    assert_modes(pencil, solve(pencil, target, shifts=(shift,)), exact[:11])


def test_complex_shifts_are_refused():
    with pytest.raises(InputError, match="real, finite shifts"):
        solve(diagonal([1, 2]), Lowest(1), shifts=(1j,))


@pytest.mark.parametrize("mixed", [False, True])
@pytest.mark.parametrize("target", [Interval(0, 1e30), Lowest(100), Largest(100)])
def test_a_singular_mass_gives_only_the_finite_eigenvalues(mixed, target):
    exact = np.arange(1.0, 31) ** 2
    pencil = disguised(exact, np.random.default_rng(1), massless=25, mix_massless=mixed)
    assert_modes(pencil, solve(pencil, target), exact)


def test_a_string_with_mass_on_every_third_node():
    size = 3 * 200 - 1
    stiffness = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(size, size))
    pencil = Pencil(stiffness, sparse.diags_array((np.arange(size) % 3 == 2).astype(float)))
    exact = 4 / 3 * np.sin(np.arange(1, 200) * np.pi / 400) ** 2
    assert_modes(pencil, solve(pencil, Lowest(150), {"slice_size": 50}), exact[:150])


@pytest.mark.parametrize("target", [Interval(2.2, 2.8), Interval(-9, -1), Interval(1e3, 1e30), Rectangle(0, 9, 1, 2)])
def test_an_empty_band_is_complete(target):
    pencil = diagonal(np.arange(1.0, 50))
    solution = solve(pencil, target)
    assert_modes(pencil, solution, [])
    assert solution.vectors.shape == (49, 0)


@pytest.mark.parametrize("target", [Lowest(50), Largest(50), Near(3.0, 50)])
def test_more_modes_than_exist(target):
    pencil, exact = laplacian(3, 4)
    solution = solve(pencil, target)
    assert_modes(pencil, solution, exact)
    assert "only 12" in solution.warnings[0]


@pytest.mark.parametrize("target", [Lowest(1), Lowest(10), Largest(1), Near(4.0, 1), Interval(4, 4), Interval(0, 9)])
def test_one_unknown(target):
    pencil = Pencil(sparse.csr_array([[12.0]]), sparse.csr_array([[3.0]]))
    assert_modes(pencil, solve(pencil, target), [4.0])


@pytest.mark.parametrize("stiff", [1e-30, 1.0, 1e30])
@pytest.mark.parametrize("heavy", [1e-30, 1e30])
def test_any_scale_of_units(stiff, heavy):
    chains, exact = free_chains(2, 60)
    pencil, unit = Pencil(stiff * chains.stiffness, heavy * chains.mass), stiff / heavy
    for target in (Lowest(20), Interval(0, unit * (exact[19] + exact[20]) / 2)):
        solution = solve(pencil, target)
        assert_modes(pencil, solution, unit * exact[:20], atol=1e-13 * unit)
        assert solution.rigid.sum() == 2


def test_each_unknown_in_its_own_units():
    grid, exact = laplacian(15)
    units = sparse.diags_array(10 ** np.random.default_rng(2).uniform(-8, 8, grid.size))
    pencil = Pencil(units @ grid.stiffness @ units, units @ units)
    assert_modes(pencil, solve(pencil, Interval(0, 1.5)), within(exact, 0, 1.5))


@pytest.mark.parametrize("options", [{"slice_size": 20}, {"slice_size": 7, "block_size": 1}, {"block_size": 40}])
def test_vectors_are_orthonormal_across_slices(options):
    (pencil, exact), monitor = laplacian(24), Monitor()
    assert_modes(pencil, solve(pencil, Lowest(150), options, monitor), within(exact, 0, exact[149]))
    assert len(shifts_used(monitor)) >= 150 / options.get("slice_size", 128)


def test_negative_eigenvalues_come_first():
    grid, exact = laplacian(15)
    pencil = Pencil(grid.stiffness - 0.5 * grid.mass, grid.mass)
    assert_modes(pencil, solve(pencil, Lowest(10)), exact[:10] - 0.5)


def test_a_stiff_spring_does_not_blur_the_low_modes():
    grid, _ = laplacian(12)
    pencil = Pencil(grid.stiffness + sparse.diags_array(1e14 * (np.arange(144) == 40)), grid.mass)
    free = np.arange(144) != 40
    assert_modes(pencil, solve(pencil, Lowest(8)), linalg.eigvalsh(grid.stiffness.toarray()[free][:, free])[:8])


@pytest.mark.parametrize("tol", [1e-3, 1e-12])
def test_the_values_are_as_accurate_as_asked(tol):
    pencil, exact = laplacian(30, 23)
    solution = solve(pencil, Interval(0, 1.1), tol=tol)
    assert solution.status == "complete"
    np.testing.assert_allclose(solution.values, within(exact, 0, 1.1), rtol=tol)


def test_a_seed_fixes_the_result():
    first, again, other = (solve(laplacian(20)[0], Lowest(6), seed=seed).vectors for seed in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert not np.allclose(first, other)


@pytest.mark.parametrize(
    ("stiffness", "mass", "message"),
    [
        (np.eye(2), np.diag([1.0, -1.0]), "mass is negative in row 2"),
        (np.eye(2), np.array([[1.0, 2.0], [2.0, 1.0]]), "negative kinetic energy"),
        (np.eye(2), np.zeros((2, 2)), "mass matrix is zero"),
        (np.diag([1.0, 0.0]), np.diag([1.0, 0.0]), r"neither stiffness nor mass \(row 2 of the matrices\)"),
        (np.ones((2, 2)), np.ones((2, 2)), "neither stiffness nor mass"),
        (np.diag([1.0, np.inf]), np.eye(2), "not finite"),
    ],
)
def test_pencils_that_cannot_be_counted_are_refused(stiffness, mass, message):
    with pytest.raises(InputError, match=message):
        solve(Pencil(stiffness, mass, symmetric=True), Lowest(1))
