import gc
import time

import numpy as np
import psutil
import pytest

from modescope.solvers import build_model
from modescope.solvers.analysis.sweep import sweep
from modescope.solvers.core.errors import Cancelled
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.eigen.target import Interval
from modescope.solvers.linalg import symbolic
from modescope.solvers.linalg.factorization import FactorizationError, MatrixFamily
from support.models import membrane
from support.pencils import assert_modes, laplacian, solve, within


@pytest.fixture
def children(monkeypatch):
    monkeypatch.setattr(MatrixFamily, "responsive", True)
    monkeypatch.setattr(symbolic, "_BRIEF_ANALYSIS", 0)
    return lambda: [each for each in psutil.Process().children() if "factor_process" in " ".join(command_of(each))]


def command_of(process):
    try:
        return process.cmdline()
    except psutil.Error:
        return []


def test_a_solve_through_the_child_is_right_and_the_child_ends_with_its_matrices(children):
    pencil, exact = laplacian(20, 17)
    assert_modes(pencil, solve(pencil, Interval(0, 0.7)), within(exact, 0, 0.7))
    dense, right = pencil.family.combination((1.0, 0.3j)).toarray(), np.ones((pencil.size, 3), order="F")
    factors = pencil.family.factor((1.0, 0.3j))
    np.testing.assert_allclose(factors.solve(right), np.linalg.solve(dense, right))
    assert factors.log_det().real == pytest.approx(np.linalg.slogdet(dense)[1])
    with pytest.raises(FactorizationError):
        pencil.family.factor((0.0, 0.0))
    (child,) = children()
    del pencil, factors
    gc.collect()
    for _ in range(200):
        time.sleep(0.05 * child.is_running())
    assert not child.is_running()


def test_stop_does_not_wait_for_the_child_which_serves_the_next_solve_and_is_replaced_if_killed(children):
    (pencil, exact), monitor = laplacian(12), Monitor()
    analysis = pencil.family.analysis()
    (child,) = children()
    child.suspend()
    monitor.cancel()
    with pytest.raises(Cancelled):
        pencil.family.factor((1.0, -1.0), monitor.interrupt)
    child.resume()
    factors = pencil.family.factor((1.0, -1.1))
    assert factors.negatives() == np.sum(exact < 1.1)
    child.kill()
    with pytest.raises(MemoryError):
        factors.negatives()
    while not analysis.ended:
        time.sleep(0.01)
    assert pencil.family.factor((1.0, -2.1)).negatives() == np.sum(exact < 2.1)


def test_the_threads_of_a_sweep_are_right_through_the_child(children, monkeypatch):
    monkeypatch.setattr("modescope.solvers.linalg.threads.CORES", 2)
    tensions, counts = np.linspace(1000, 2000, 5), []
    model = build_model(membrane(lowest=3) | {"mesh": {"divisions": [8, 8]}})
    result = sweep(model, ("tension",), tensions, Monitor(), on_point=lambda _: counts.append(len(children())))
    assert set(result.statuses) == {"complete"}
    assert counts[0] == 1
    lowest = result.frequencies_hz[:, 0]
    np.testing.assert_allclose(lowest / lowest[0], np.sqrt(tensions / 1000), rtol=1e-8)
    gc.collect()
    assert not psutil.wait_procs(children(), 10)[1]
