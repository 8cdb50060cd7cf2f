"""Counting and solving follow one rule for a mode on the edge of a band, whatever the class of problem."""

import numpy as np
import pytest
from scipy import sparse

from modescope.solvers.eigen.functions import Rational
from modescope.solvers.eigen.problem import Pencil, SplitForm, Term
from modescope.solvers.eigen.registry import count_eigenvalues, solve_problem
from modescope.solvers.eigen.target import Interval, Rectangle, Request

SIZE = 12
ONE = sparse.eye_array(SIZE)
COSINES = np.cos(np.arange(1, SIZE + 1) * np.pi / (SIZE + 1))


def chain(skew=0.0):
    """A tridiagonal Toeplitz matrix, whose eigenvalues are 2 - 2 sqrt(1 - skew^2) cos(k pi / (n + 1))."""
    return sparse.diags_array([-1 - skew, 2.0, -1 + skew], offsets=[-1, 0, 1], shape=(SIZE, SIZE))


# Each problem, with the part of its eigenvalues that a band bounds.
# Damping of 0.1 M gives s = -0.05 + i sqrt(omega^2 - 0.05^2).
PROBLEMS = {
    "symmetric": (Pencil(chain(), ONE), 2 - 2 * COSINES),
    "nonsymmetric": (Pencil(chain(0.1), ONE), 2 - 2 * np.sqrt(0.99) * COSINES),
    "damped": (SplitForm(chain(), ONE, [Term(Rational((0.0, 0.1)), ONE)]), np.sqrt(2 - 2 * COSINES - 0.05**2)),
}


@pytest.mark.parametrize("outside", [-1e-5, -1e-7, -1e-10, 0, 1e-10, 1e-8, 1e-7, 1e-6, 1e-5])
@pytest.mark.parametrize("end", ["low", "high"])
@pytest.mark.parametrize("shape", ["band", "rectangle"])
@pytest.mark.parametrize("kind", PROBLEMS)
def test_count_and_solve_agree_on_a_mode_at_the_edge(kind, shape, end, outside):
    """The mode lies outside the edge by this share of its value. Up to 1e-9 it is on the edge, and so belongs."""
    problem, exact = PROBLEMS[kind]
    on_edge = outside < 1e-9
    if end == "low":
        low, high, expected = exact[2] * (1 + outside), exact[4:6].mean(), exact[2 if on_edge else 3 : 5]
    else:
        low, high, expected = exact[1:3].mean(), exact[4] * (1 - outside), exact[2 : 5 if on_edge else 4]
    box = Rectangle(-0.2, 0.1, low, high) if kind == "damped" else Rectangle(low, high, -0.1, 0.1)
    request = Request(Interval(low, high) if shape == "band" else box, tol=1e-10)

    solution = solve_problem(problem, request)[1]

    assert solution.status == "complete", solution.warnings
    np.testing.assert_allclose(solution.values.imag if kind == "damped" else solution.values.real, expected, rtol=1e-9)
    assert count_eigenvalues(problem, request).expected == len(expected)
