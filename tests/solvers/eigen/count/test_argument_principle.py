"""The winding number, against counts by LAPACK."""

import numpy as np
import pytest
from scipy import sparse

from modescope.solvers import InputError
from modescope.solvers.eigen.count.argument_principle import ContourCounter
from modescope.solvers.eigen.functions import Rational
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.eigen.polygon import encloses, rectangle
from modescope.solvers.eigen.problem import Pencil, SplitForm, Term
from modescope.solvers.eigen.registry import count_eigenvalues
from modescope.solvers.eigen.state import CountError
from modescope.solvers.eigen.target import Interval, Lowest, Rectangle, Request
from support.split_forms import LAWS, companion_roots, damped_grid, grid, in_target

BOX = rectangle(-0.7, 0.3, 0.2, 1.5)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("target", [Interval(0, 1.2), Interval(0.7, 1.5), Rectangle(-0.2, 0.1, 0.3, 1.25)], ids=str)
def test_a_target_is_counted_without_solving(law, target):
    problem = damped_grid(law)
    count = count_eigenvalues(problem, Request(target), Monitor())
    assert (count.expected, count.proof) == (len(in_target(companion_roots(problem), target)), "contour")


@pytest.mark.parametrize("target", [Interval(0, 1), Rectangle(-5, 0.1, -0.5, 0.5)], ids=str)
def test_rigid_modes_and_real_roots_count_once(target):
    problem = damped_grid("patch", side=4, free=True, strength=3.0)
    expected = len(in_target(companion_roots(problem), target, rigid=1))
    assert count_eigenvalues(problem, Request(target), Monitor()).expected == expected


@pytest.mark.parametrize("target", [Interval(-np.inf, 2.1), Rectangle(1, 3.9, 0.01, 2)], ids=str)
def test_a_nonsymmetric_pencil_is_counted(target):
    stiffness = grid(6) + 1.5 * (sparse.eye_array(36, k=1) - sparse.eye_array(36, k=-1))
    values = np.linalg.eigvals(stiffness.toarray())
    expected = np.sum(values.real <= 2.1) if isinstance(target, Interval) else len(in_target(values, target))
    assert expected > 0
    assert count_eigenvalues(Pencil(stiffness, sparse.eye_array(36)), Request(target), Monitor()).expected == expected


def test_the_cost_of_a_count_does_not_grow_with_the_model():
    """A relaxing material adds to log det at every unknown. The band holds the one lowest mode."""

    def cost(side):
        stiffness, monitor = (side + 1) ** 2 * grid(side), Monitor()
        problem = SplitForm(stiffness, sparse.eye_array(side**2), [Term(Rational((-0.5,), (1.0, 0.3)), stiffness)])
        assert count_eigenvalues(problem, Request(Interval(0, 5)), monitor).expected == 1
        return monitor.factorizations

    assert cost(50) <= 1.5 * cost(5)


def test_each_withheld_eigenvalue_is_noticed_and_located():
    problem = damped_grid("centre")
    roots, counter = companion_roots(problem), ContourCounter(problem, Monitor())
    assert counter.count(BOX, roots).missing == 0
    for index in np.flatnonzero(encloses(BOX, roots)):
        count = counter.count(BOX, np.delete(roots, index))
        assert count.missing == 1
        assert abs(count.centre - roots[index]) < 0.02


def test_an_eigenvalue_given_twice_is_noticed():
    problem = damped_grid("patch")
    roots = companion_roots(problem)
    twice = np.append(roots, roots[encloses(BOX, roots)][0])
    assert ContourCounter(problem, Monitor()).count(BOX, twice).missing == -1


@pytest.mark.parametrize("gap", [1e-2, -1e-2, 1e-5, -1e-5])
def test_a_double_eigenvalue_beside_the_path_falls_on_the_right_side(gap):
    problem = damped_grid("rayleigh")
    roots = companion_roots(problem)
    double = np.sort(roots.imag[roots.imag > 0])[1]
    corners = rectangle(-0.7, 0.3, 0.2, double + gap)
    assert ContourCounter(problem, Monitor()).count(corners, np.empty(0)).inside == (3 if gap > 0 else 1)


def test_no_count_is_given_across_a_branch_cut_or_through_a_pole():
    with pytest.raises(CountError, match="branch cut"):
        ContourCounter(damped_grid("fractional"), Monitor()).count(rectangle(-1, 1, -1, 1), np.empty(0))
    with pytest.raises(CountError, match="pole"):
        ContourCounter(damped_grid("sprung"), Monitor()).count(rectangle(-1, 1, 0.1, 0.9), np.empty(0))


def test_a_count_needs_edges():
    with pytest.raises(InputError, match="interval or a region"):
        count_eigenvalues(damped_grid("patch"), Request(Lowest(3)), Monitor())
