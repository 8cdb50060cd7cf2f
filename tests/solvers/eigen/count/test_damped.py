"""A damped count and a damped solve put an eigenvalue near the edge on the same side."""

import numpy as np
import pytest

from modescope.solvers.core.errors import Cancelled
from modescope.solvers.eigen.events import Accepted
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.eigen.problem import SplitForm
from modescope.solvers.eigen.registry import count_eigenvalues, solve_problem
from modescope.solvers.eigen.target import Interval, Rectangle, Request
from support.split_forms import companion_roots, damped_grid, in_target


def assert_both_give(expected, problem, request):
    solution = solve_problem(problem, request)[1]
    assert solution.status == "complete"
    assert (len(solution.values), count_eigenvalues(problem, request).expected) == (expected, expected)


def lowest_roots(problem):
    roots = in_target(companion_roots(problem), Interval(0, 3))
    return roots[np.argsort(roots.imag)]


@pytest.mark.parametrize(("outside", "held"), [(-1e-7, True), (0, True), (1e-10, True), (1e-7, False), (1e-5, False)])
@pytest.mark.parametrize("edge", ["top", "bottom", "left"])
def test_a_mode_beside_an_edge(edge, outside, held):
    problem = damped_grid("dashpot", side=4)
    first, second = lowest_roots(problem)[:2]
    between, shift = (first.imag + second.imag) / 2, outside * abs(first)
    targets = {
        "top": Interval(0, first.imag - shift),
        "bottom": Interval(first.imag + shift, between),
        "left": Rectangle(first.real + shift, 0.5, 0.1, between),
    }
    assert_both_give(int(held), problem, Request(targets[edge], tol=1e-10))


def test_a_mode_at_exactly_max_damping_is_in_the_band():
    problem = damped_grid("patch", side=4)
    first, second = lowest_roots(problem)[:2]
    band = Interval(0, (first.imag + second.imag) / 2)
    assert_both_give(1, problem, Request(band, max_damping=-first.real / abs(first)))


@pytest.mark.parametrize("low", [0, 1e-6])
def test_a_growing_real_root_belongs_only_to_a_band_from_zero(low):
    base = damped_grid("patch")
    buckled = SplitForm(base.stiffness - 0.5 * base.mass, base.mass, base.terms)
    roots = in_target(companion_roots(buckled), Interval(0, 1))
    assert (roots.imag == 0).sum() == 1
    assert_both_give(len(roots) - (low > 0), buckled, Request(Interval(low, 1)))


def test_a_count_solves_only_for_an_edge_and_can_then_be_stopped():
    problem = damped_grid("dashpot", side=4)
    edge = lowest_roots(problem)[0].imag
    monitor = Monitor(lambda event: monitor.cancel() if isinstance(event, Accepted) else None)
    assert count_eigenvalues(problem, Request(Interval(0, 1.01 * edge)), monitor).expected == 1
    with pytest.raises(Cancelled):
        count_eigenvalues(problem, Request(Interval(0, edge)), monitor)
