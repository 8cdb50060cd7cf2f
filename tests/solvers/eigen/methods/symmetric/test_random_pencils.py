"""Seeded pencils with clusters, repeats and singular mass, against LAPACK."""

import numpy as np
import pytest
from scipy import linalg

from modescope.solvers.eigen.problem import Pencil
from modescope.solvers.eigen.registry import count_eigenvalues
from modescope.solvers.eigen.target import Interval, Largest, Lowest, Near, Request
from support.pencils import assert_modes, awkward_spectrum, disguised, solve


def by_lapack(pencil, finite, below):
    """M x = mu (K - below M) x is definite even where M is singular. Its largest mu are the finite modes."""
    stiffness, mass = pencil.stiffness.toarray(), pencil.mass.toarray()
    return below + 1 / linalg.eigvalsh(mass, stiffness - below * mass)[::-1][:finite]


def random_target(generator, exact):
    """The target, and which of the eigenvalues it holds. Half of the bands end exactly on eigenvalues."""
    kind, count = generator.integers(5), int(generator.integers(1, len(exact) + 3))
    if kind < 2:
        low, high = np.sort(generator.choice(exact, 2) * (generator.uniform(0.5, 1.5, 2) if kind else 1))
        return Interval(low, high), (low <= exact) & (exact <= high)
    centre = generator.choice(exact) * generator.choice([1, 1.3])
    ranked = [(Lowest(count), exact), (Largest(count), -exact), (Near(centre, count), abs(exact - centre))]
    target, distances = ranked[kind - 2]
    # Values that differ by less than the default tol tie.
    return target, distances <= np.sort(distances)[:count][-1] + 1e-8 * abs(exact)


def check(seed):
    generator = np.random.default_rng(seed)
    unit, heavy = 10 ** generator.uniform(-12, 12, 2)
    exact = unit * awkward_spectrum(generator, int(generator.integers(1, 90)))
    massless = generator.choice([0, 0, 3, 30])
    plain = disguised(exact, generator, massless, mix_massless=generator.random() < 0.5)
    pencil, size = Pencil(heavy * plain.stiffness, heavy * plain.mass), np.abs(exact).max() or 1.0
    target, inside = random_target(generator, exact)
    options = {"block_size": generator.choice([1, 3, 8, 8]), "slice_size": generator.choice([10, 128])}
    shifts = tuple(generator.choice(exact, generator.choice([0, 0, 0, 1, 3])))

    solution = solve(pencil, target, options, shifts=shifts, seed=seed)

    assert_modes(pencil, solution, by_lapack(pencil, len(exact), -2 * size)[inside], atol=1e-12 * size)
    np.testing.assert_array_equal(solution.rigid, exact[inside] == 0)
    if inside.any():
        assert solution.count.below == np.argmax(inside)
    if isinstance(target, Interval):
        assert count_eigenvalues(pencil, Request(target)).expected == inside.sum()


@pytest.mark.parametrize("seed", [*range(150), 163, 323, 1070, 1078, 1194])
def test_values_and_counts_match_lapack(seed):
    check(seed)
