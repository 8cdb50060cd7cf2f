"""A method that only iterates gets its count, status and warnings from the driver."""

from dataclasses import dataclass

import pytest
from scipy import linalg

from modescope.solvers.eigen import registry
from modescope.solvers.eigen.driver import Driver, Iteration
from modescope.solvers.eigen.method import Method, option
from modescope.solvers.eigen.methods.symmetric.family import accept, symmetric_objection, symmetric_state
from modescope.solvers.eigen.target import Interval, Lowest
from support.methods import run
from support.pencils import assert_modes, diagonal

PENCIL = diagonal([1, 2, 2, 3, 5, 8])


@dataclass(frozen=True)
class DenseOptions:
    blind_to: int = option(99, "The place of a mode that it never finds")


class Dense(Iteration):
    """One of LAPACK's modes a search."""

    patience = 3

    def __init__(self, state, options):
        super().__init__(state, options)
        values, vectors = linalg.eigh(*(matrix.toarray() for matrix in state.problem.matrices))
        self.left = {k: (values[k], vectors[:, k]) for k in range(len(values)) if k != options.blind_to}

    def search(self, gap):
        self.monitor.next_step()
        if places := [k for k, (value, _) in self.left.items() if gap.low < value < gap.high]:
            accept(self.state, self.left.pop(places[0])[1], 0.0)


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    method = Method("dense", "LAPACK.", DenseOptions, Driver(symmetric_state, Dense), symmetric_objection)
    monkeypatch.setitem(registry.METHODS, "dense", method)


@pytest.mark.parametrize(("target", "expected"), [(Interval(2, 5), [2, 2, 3, 5]), (Lowest(2), [1, 2, 2])])
def test_a_new_method_is_led_to_every_mode(target, expected):
    assert_modes(PENCIL, run("dense", PENCIL, target)[0], expected)


def test_a_mode_that_the_method_misses_stalls_the_solve_and_is_reported():
    solution, monitor = run("dense", PENCIL, Interval(2, 5), blind_to=2)
    assert (solution.status, list(solution.values), solution.count.expected) == ("incomplete", [2, 3, 5], 4)
    assert monitor.step == 3 + Dense.patience
    assert "did not converge" in solution.warnings[0]
    assert "count by inertia is 4" in solution.warnings[1]
