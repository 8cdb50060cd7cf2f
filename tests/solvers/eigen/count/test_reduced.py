"""The reduced count against LAPACK and the full contour count, its bound against dense matrices, and its refusals."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.linalg
from numpy.polynomial import Polynomial
from scipy import sparse

from modescope.solvers.eigen.count.argument_principle import ContourCounter
from modescope.solvers.eigen.count.damped import DampedCounter
from modescope.solvers.eigen.count.reduced.modes import lowest_modes
from modescope.solvers.eigen.count.reduced.winding import _Point
from modescope.solvers.eigen.events import Undamped
from modescope.solvers.eigen.functions import Fractional, Rational
from modescope.solvers.eigen.methods.nonlinear.pairs import DampedPairs
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.eigen.polygon import encloses, rectangle
from modescope.solvers.eigen.problem import SplitForm, Term
from modescope.solvers.eigen.registry import solve_problem
from modescope.solvers.eigen.shapes import Wedge
from modescope.solvers.eigen.target import Interval, Lowest, Request
from support.split_forms import VISCOUS, companion_roots, damped_grid, grid, in_target, points

LAWS = ["patch", "dashpot", "rayleigh", "loss-factor", "relaxation", "fractional"]
BAND = Wedge(0.0, 1.03, 0.55).corners(1e-3, 0.0)


def reduced_counter(problem):
    return DampedCounter(problem, Monitor()).reduced


def count_by_lapack(problem, corners):
    return int(encloses(corners, companion_roots(problem)).sum())


@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("law", LAWS)
def test_it_counts_what_lapack_and_the_full_count_do(law, free):
    problem = damped_grid(law, side=8, free=free)
    counter, full = reduced_counter(problem), ContourCounter(problem, Monitor())
    for corners in (BAND, rectangle(-0.2, 0.1, 0.61, 0.93)):
        inside = counter.count(corners)
        assert inside == count_by_lapack(problem, corners), counter.refusal
        assert inside == full.count(corners, np.empty(0)).inside
    assert len(counter.basis()) < problem.size


@pytest.mark.parametrize("law", LAWS)
def test_the_true_matrix_stays_within_the_bound(law):
    """On the modes alone, where the residuals are large, and round the rim of each disc."""
    problem = damped_grid(law, side=8)
    counter = reduced_counter(problem)
    counter.count(BAND)
    counter.adopt(counter._modes)
    reference = counter.reference(1.0)
    winding = counter._deflated(reference, 1.0)
    stiffness, mass = reference.matrix.toarray(), problem.mass.toarray()
    loads = mass @ winding.basis.vectors[:, : winding.deflated] * winding.scale
    assert scipy.linalg.eigvalsh(mass - loads @ loads.T, stiffness)[-1] <= winding.mass_bound
    largest = 0.0
    for z in (0.05 + 0.02j, 0.7 + 0.9j, 0.01 + 1.0j, -0.1 + 0.95j, -0.4 + 0.7j):
        point = _Point(winding, z)
        for radius in point.within_range(abs(z)) * np.array([1e-3, 1.0]):
            inverse = np.linalg.inv(point._factor(radius))
            for s in z + radius * np.exp(0.25j * np.pi * np.arange(8)):
                lifted = reference.lift - s * s
                deflated = problem.family.combination(problem.coefficients(s)).toarray() + lifted * loads @ loads.T
                true = np.eye(winding.deflated) - lifted * loads.T @ np.linalg.solve(deflated, loads)
                largest = max(largest, np.linalg.norm(inverse.T @ (true - point.matrix) @ inverse, 2))
    assert 0.3 < largest <= 1


def prony_series(times):
    top, bottom = Polynomial([0.0]), Polynomial([1.0])
    for time in times:
        top, bottom = top * Polynomial([1, time]) + bottom * Polynomial([0, time]), bottom * Polynomial([1, time])
    return Rational(tuple(top.coef), tuple(bottom.coef))


@pytest.mark.parametrize(
    "law",
    [
        Rational((1.0, -2.0, 0.5)),
        Rational((0.0, 0.0, 0.3), (0.81, 0.0, 1.0)),
        prony_series(np.geomspace(1e-5, 1e5, 16)),
        Fractional(0.0, 30.0, 0.1, 0.65),
        Fractional(-0.5, 2.0, 3.0, 1.0),
    ],
)
def test_a_law_varies_by_no_more_than_its_bound(law):
    for centre in (0.01j, 2.0 + 0j, -1 + 2j, -30 + 20j):
        radius = 0.2 * abs(centre)
        change = np.abs(law(centre + radius * np.exp(2j * np.pi * np.arange(64) / 64)) - law(centre)).max()
        assert change <= law.variation(centre, radius) * (1 + 1e-9) < np.inf


def test_a_law_with_a_repeated_pole_or_one_in_reach_has_no_bound():
    assert Rational((1.0,), (1.0, 2.0, 1.0)).variation(1j, 0.1) > 1e3
    assert Rational((1.0,), (1.0, 1.0)).variation(1j, 1.5) == np.inf


@pytest.mark.parametrize("law", ["patch", "loss-factor", "fractional"])
def test_a_mode_withheld_from_the_solve_is_always_noticed(law, monkeypatch):
    problem, band = damped_grid(law, side=8), Interval(0, 1.05)
    roots = in_target(companion_roots(problem), band)
    accept = DampedPairs.accept
    # One search in vain is enough to show that the count asked for it.
    monkeypatch.setattr("modescope.solvers.eigen.count.damped._MOST_FAILED_SEARCHES", 1)
    assert len(roots) >= 3
    for root in roots:

        def all_but_one(pairs, value, vector, bound, root=root):
            if abs(value - root) > 1e-6:
                accept(pairs, value, vector, bound)

        monkeypatch.setattr(DampedPairs, "accept", all_but_one)
        solution = solve_problem(problem, Request(band))[1]
        assert (solution.status, solution.count.expected) == ("incomplete", len(roots))
        assert len(solution.values) == len(roots) - 1


@pytest.mark.parametrize("law", ["dashpot", "rayleigh", "relaxation"])
def test_a_mode_withheld_from_the_basis_is_counted_all_the_same(law):
    problem = damped_grid(law, side=8)
    expected = count_by_lapack(problem, BAND)
    for withheld in range(expected + 1):
        counter = reduced_counter(problem)
        modes = lowest_modes(counter.reference(1.0), 20)
        kept = np.arange(len(modes.values)) != withheld
        counter.adopt(replace(modes, values=modes.values[kept], vectors=modes.vectors[:, kept]))
        assert counter.count(BAND) == expected


def test_a_growing_mode_is_counted():
    base = damped_grid("patch", side=8)
    problem = SplitForm(base.stiffness, base.mass, [Term(Rational((0.0, -0.1)), base.terms[0].matrix)])
    assert (companion_roots(problem).real > 0).all()
    assert reduced_counter(problem).count(BAND) == count_by_lapack(problem, BAND)


def unsuited(kind):
    base = damped_grid("patch", side=6)
    if kind == "indefinite damping":
        return SplitForm(base.stiffness, base.mass, [Term(VISCOUS, 0.3 * points(36, [8]) - 0.1 * points(36, [21]))])
    if kind == "buckled":
        return SplitForm(grid(6) - 0.9 * base.mass, base.mass, base.terms)
    return damped_grid(kind, side=6)


@pytest.mark.parametrize("kind", ["gyroscopic", "sprung", "indefinite damping", "buckled"])
def test_without_a_proof_the_full_count_is_used(kind):
    problem, band = unsuited(kind), Interval(0, 1.03)
    assert reduced_counter(problem).count(BAND) is None
    solution = solve_problem(problem, Request(band))[1]
    assert (solution.status, len(solution.values)) == ("complete", len(in_target(companion_roots(problem), band)))


def test_an_eigenvalue_on_the_path_is_refused():
    problem = damped_grid("patch", side=6)
    root = min(companion_roots(problem), key=abs)
    assert reduced_counter(problem).count(rectangle(-0.3, 0.1, 0.2, root.imag)) is None


@pytest.mark.parametrize("law", LAWS)
def test_a_solve_is_proved_with_few_factorizations_and_keeps_no_basis(law):
    monitor = Monitor()
    solution = solve_problem(damped_grid(law, side=12, strength=0.05), Request(Lowest(6)), monitor=monitor)[1]
    assert (solution.status, solution.count.beyond, solution.count.reduced) == ("complete", 0, None)
    assert monitor.factorizations <= 30


@pytest.mark.parametrize("strength", [0.03, 0.4])
def test_the_undamped_values_shown_are_those_without_the_storage_moduli(strength):
    problem, monitor = damped_grid("relaxation", side=12, strength=strength), Monitor()
    solve_problem(problem, Request(Lowest(6)), monitor=monitor)
    shown = next(event for event in monitor.history if isinstance(event, Undamped)).values
    assert shown[:8] == pytest.approx(1j * np.sqrt(np.linalg.eigvalsh(problem.stiffness.toarray())[:8]), rel=1e-4)


def test_a_term_given_as_a_scipy_matrix_has_plain_row_sums():
    """Those of scipy's matrix class are a column, which a comparison would broadcast to n by n."""
    base = damped_grid("patch")
    problem = SplitForm(base.stiffness, base.mass, [Term(VISCOUS, sparse.csr_matrix(base.terms[0].matrix))])
    assert problem.terms[0].matrix.sum(axis=1).shape == (problem.size,)
