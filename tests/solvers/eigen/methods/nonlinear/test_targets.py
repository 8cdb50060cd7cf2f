"""`auto` on every damping law and target, against a companion linearization solved by LAPACK."""

import numpy as np
import pytest
from scipy import sparse

from modescope.solvers import InputError
from modescope.solvers.eigen.events import Accepted
from modescope.solvers.eigen.functions import Rational
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.eigen.polygon import encloses
from modescope.solvers.eigen.problem import SplitForm, Term
from modescope.solvers.eigen.registry import solve_problem
from modescope.solvers.eigen.target import Interval, Largest, Lowest, Near, Rectangle, Request
from support.split_forms import LAWS, VISCOUS, companion_roots, damped_grid, grid, in_target, points, worst_error

TARGETS = [Interval(0, 1.2), Interval(0.7, 1.3), Lowest(7), Near(-0.1 + 1.1j, 5), Rectangle(-0.6, 0.1, 0.3, 1.25)]


def solved(problem, target, **settings):
    return solve_problem(problem, Request(target, **settings))[1]


def assert_agrees(problem, target, rigid=0, **settings):
    solution = solved(problem, target, **settings)
    expected = in_target(companion_roots(problem), target, settings.get("max_damping", 0.5), rigid)
    assert len(expected)
    assert solution.status == "complete"
    assert worst_error(solution.values, expected) < 1e-8
    assert solution.residuals.max() <= 1e-8
    assert (np.diff(solution.values.imag) >= 0).all()
    assert encloses(solution.count.outline, solution.values[~solution.rigid]).all()
    return solution


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("target", TARGETS, ids=lambda target: type(target).__name__)
def test_every_law_and_target(law, target):
    assert_agrees(damped_grid(law), target)


@pytest.mark.parametrize("law", ["patch", "rayleigh", "loss-factor", "relaxation", "fractional", "gyroscopic"])
def test_a_free_structure_lists_its_rigid_mode_once(law):
    solution = assert_agrees(damped_grid(law, free=True), Interval(0, 1), rigid=1)
    assert solution.rigid.tolist() == [True] + [False] * (len(solution.values) - 1)
    assert np.ptp(solution.vectors[:, 0].real) < 1e-9


def test_a_region_round_the_origin_holds_the_rigid_mode_and_its_decay():
    solution = assert_agrees(damped_grid("patch", free=True), Rectangle(-1, 0.1, -0.5, 0.5), rigid=1)
    assert np.count_nonzero(solution.values.imag == 0) == 2


@pytest.mark.parametrize("law", ["centre", "rayleigh"])
def test_a_repeated_mode_is_never_cut_and_has_independent_standing_shapes(law):
    solution = assert_agrees(damped_grid(law, strength=0.05), Lowest(2))
    pair = solution.vectors[:, 1:]
    assert np.abs(pair.conj().T @ pair - np.eye(2)).max() < 1e-6
    assert np.abs(np.sum(pair * pair, axis=0)).min() > 0.999
    assert "whole group" in solution.warnings[0]


@pytest.mark.parametrize("split", [0.0, 1e-10, 1e-7, 1e-4])
def test_close_values_are_each_found_once(split):
    one = damped_grid("dashpot", side=4)
    stiffness, mass, damping = (sparse.block_diag([matrix] * 3) for matrix in one.matrices)
    stretch = sparse.diags_array(np.repeat(1 + split * np.arange(3), one.size))
    solution = assert_agrees(SplitForm(stretch @ stiffness, mass, [Term(VISCOUS, damping)]), Interval(0, 1.7))
    assert np.linalg.svd(solution.vectors, compute_uv=False).min() > 0.01


def test_zero_damping_gives_the_undamped_frequencies():
    problem = SplitForm(grid(6), sparse.eye_array(36), [Term(VISCOUS, sparse.csr_array((36, 36)))])
    solution = solved(problem, Lowest(4))
    assert solution.status == "complete"
    assert worst_error(solution.values, 1j * np.sqrt(np.linalg.eigvalsh(grid(6).toarray())[:4])) < 1e-10


def test_a_loss_factor_of_one():
    assert_agrees(damped_grid("loss-factor", strength=1.0), Lowest(10))


def test_overdamped_roots_are_real_and_found_by_region_only():
    problem = damped_grid("patch", strength=4.0)
    solution = assert_agrees(problem, Rectangle(-5, 0, -0.1, 0.1))
    assert np.count_nonzero(solution.values.imag == 0) > 10
    assert solved(problem, Interval(0, 1.5)).values.imag.min() > 0.1


def test_a_region_that_holds_a_relaxation_pole():
    problem = SplitForm(grid(5), sparse.eye_array(25), [Term(Rational((-0.8,), (1.0, 2.0)), points(25, [0, 7, 12]))])
    assert len(assert_agrees(problem, Rectangle(-1, 0, 0, 0.2)).values) == 3


def test_near_passes_over_real_roots_unless_it_is_aimed_at_them():
    problem = damped_grid("relaxation", side=4)
    assert assert_agrees(problem, Near(0.3j, 4)).values.imag.all()
    assert not assert_agrees(damped_grid("patch", strength=4.0), Near(-0.5 + 0j, 3)).values.imag.all()


def test_a_material_that_relaxes_completely():
    problem = SplitForm(grid(5), sparse.eye_array(25), [Term(Rational((-1.0,), (1.0, 4.0)), grid(5))])
    assert not assert_agrees(problem, Lowest(4)).rigid.any()


def test_a_growing_real_root_belongs_to_a_band_from_zero():
    base = damped_grid("patch")
    buckled = SplitForm(base.stiffness - 0.5 * base.mass, base.mass, base.terms)
    first = assert_agrees(buckled, Interval(0, 1)).values[0]
    assert first.real > 0 == first.imag


def test_massless_unknowns():
    keep = np.arange(49) % 3 > 0
    stiffness, damping = grid(7).toarray(), np.diag(0.3 * keep * (np.arange(49) < 20))
    condensed = np.linalg.inv(np.linalg.inv(stiffness)[keep][:, keep])
    small = SplitForm(condensed, np.eye(keep.sum()), [Term(VISCOUS, damping[keep][:, keep])])
    solution = solved(SplitForm(stiffness, np.diag(1.0 * keep), [Term(VISCOUS, sparse.csr_array(damping))]), Lowest(8))
    assert solution.status == "complete"
    assert worst_error(solution.values, in_target(companion_roots(small), Lowest(8))) < 1e-8


@pytest.mark.parametrize("rate", [1e-6, 1e9])
def test_units_change_nothing(rate):
    base = damped_grid("patch", free=True)
    units = sparse.diags_array(1e5 * 10.0 ** np.random.default_rng(0).uniform(-4, 4, base.size))
    stiffness, mass, damping = (units @ matrix @ units for matrix in base.matrices)
    solution = solved(SplitForm(stiffness, mass / rate**2, [Term(VISCOUS, damping / rate)]), Interval(0, rate))
    assert solution.status == "complete"
    assert worst_error(solution.values / rate, in_target(companion_roots(base), Interval(0, 1), rigid=1)) < 1e-8


def test_many_modes_are_taken_in_runs():
    assert_agrees(damped_grid("patch", side=13, strength=0.05), Lowest(110))


def test_a_loose_tolerance_still_gives_a_proof():
    problem = damped_grid("patch")
    solution = solved(problem, Lowest(12), tol=0.1)
    assert solution.status == "complete"
    assert worst_error(solution.values, in_target(companion_roots(problem), Lowest(12))) < 1e-4


def test_the_band_is_closed():
    problem = damped_grid("dashpot")
    roots = np.sort(in_target(companion_roots(problem), Interval(0, 2)).imag)
    assert len(solved(problem, Interval(roots[1], roots[4])).values) == 4


def test_a_point_or_region_below_the_axis_stands_for_its_mirror_image():
    problem = damped_grid("patch")
    for below, above in [(Near(-1j, 4), Near(1j, 4)), (Rectangle(-1, 0, -1, -0.5), Rectangle(-1, 0, 0.5, 1))]:
        assert worst_error(solved(problem, below).values, in_target(companion_roots(problem), above)) < 1e-8


def test_asking_for_more_modes_than_there_are_returns_all():
    solution = assert_agrees(damped_grid("patch", side=2), Lowest(10))
    assert "has only 4" in solution.warnings[0]


def test_modes_all_beyond_max_damping_are_explained():
    problem = SplitForm(grid(4), sparse.eye_array(16), [Term(Rational((3j,)), grid(4))])
    solution = solved(problem, Lowest(3))
    assert not len(solution.values)
    assert "max_damping" in solution.warnings[0]
    assert_agrees(problem, Lowest(3), max_damping=0.7)


def test_proportional_damping_takes_no_damped_iteration():
    monitor = Monitor()
    solution = solve_problem(damped_grid("rayleigh"), Request(Lowest(6)), monitor=monitor)[1]
    assert solution.status == "complete"
    assert "projected problems" not in monitor.seconds
    assert not solution.vectors.imag.any()


def test_widening_a_band_reuses_its_modes():
    problem, monitor = damped_grid("patch"), Monitor()
    narrow = solved(problem, Interval(0, 1))
    wide = solve_problem(problem, Request(Interval(0, 1.4), known=narrow), monitor=monitor)[1]
    assert worst_error(wide.values, in_target(companion_roots(problem), Interval(0, 1.4))) < 1e-8
    assert sum(isinstance(event, Accepted) and event.step == 0 for event in monitor.history) == len(narrow.values)


def test_largest_is_refused():
    with pytest.raises(InputError, match="largest"):
        solved(damped_grid("patch"), Largest(2))
