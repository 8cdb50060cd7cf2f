import threading

import numpy as np
import pytest

from modescope.solvers.eigen.events import Accepted, Step
from modescope.solvers.eigen.methods.symmetric.block_lanczos import method
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.eigen.registry import solve_problem
from modescope.solvers.eigen.target import Interval, Request
from support.pencils import assert_modes, laplacian, within

TOP = 2.1


@pytest.fixture
def solve_on(monkeypatch):
    def solve(cores, monitor):
        monkeypatch.setattr("modescope.solvers.linalg.threads.CORES", cores)
        return solve_problem(pencil, Request(Interval(0, TOP)), "block-lanczos", {"slice_size": 20}, monitor)[1]

    monkeypatch.setattr(method, "_WORTH_THREADS", 0)
    (pencil, exact), before = laplacian(24), set(threading.enumerate())
    yield solve, pencil, within(exact, 0, TOP)
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize("watched", [False, True])
def test_slices_on_threads_give_the_modes_and_history_of_slices_in_turn(solve_on, watched):
    (solve, pencil, exact), seen = solve_on, []
    alone, shared = Monitor((lambda event: None) if watched else None), Monitor(seen.append if watched else None)
    first, second = solve(1, alone), solve(3, shared)
    assert_modes(pencil, second, exact)
    np.testing.assert_allclose(first.values, second.values, rtol=1e-12)
    assert (alone.step, alone.factorizations) == (shared.step, shared.factorizations)
    histories = [[(type(event), getattr(event, "step", 0)) for event in each.history] for each in (alone, shared)]
    assert histories[0] == histories[1]
    assert sum(isinstance(event, Accepted) and event.vector is not None for event in seen) == watched * len(exact)


def test_stop_keeps_the_modes_that_the_threads_had_found(solve_on):
    solve, _, exact = solve_on
    monitor = Monitor(lambda event: isinstance(event, Step) and event.step == 12 and monitor.cancel())
    solution = solve(2, monitor)
    assert solution.status == "cancelled"
    assert len(solution.values)
    assert np.abs(solution.values[:, None] - exact).min(axis=1).max() < 1e-8


def test_a_fault_on_one_thread_ends_the_others_and_is_raised(solve_on, monkeypatch):
    def failing(pencil, negatives, part, settings, monitor):
        if not part.low.below:
            raise MemoryError
        while not monitor.cancelled:
            threading.Event().wait(0.01)

    monkeypatch.setattr(method, "solve_slice", failing)
    with pytest.raises(MemoryError):
        solve_on[0](2, Monitor())


@pytest.mark.parametrize("checks", range(90, 97))
def test_stop_at_any_check_within_a_step_keeps_only_true_modes(monkeypatch, checks):
    class Stopping(Monitor):
        left = checks

        def check(self):
            self.left -= 1
            if not self.left:
                self.cancel()
            super().check()

    monkeypatch.setattr("modescope.solvers.linalg.threads._SLOW_SOLVE", 0)
    pencil, exact = laplacian(50)
    solution = solve_problem(pencil, Request(Interval(0, 0.6)), "block-lanczos", {}, Stopping())[1]
    assert solution.status == "cancelled"
    assert len(solution.values)
    assert np.abs(solution.values[:, None] - exact).min(axis=1).max() < 1e-8
    assert pencil.backward_errors(solution.values, solution.vectors).max() < 1e-8
