from concurrent.futures import Executor, Future, ThreadPoolExecutor

import numpy as np
import pytest

from modescope.solvers import InputError, build_model, load_model
from modescope.solvers.analysis.sweep import sweep
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.io.model_file import with_settings
from support.models import membrane

WIDTHS = np.array([0.8, 0.9, 1.0, 1.1, 1.2])
WIDTH = ("geometry", "size", 0)


@pytest.mark.parametrize("shared_out", [False, True])
def test_modes_keep_their_track_through_a_crossing(shared_out):
    with ThreadPoolExecutor(2) as pool:
        result = sweep(build_model(membrane(lowest=3)), WIDTH, WIDTHS, Monitor(), pool if shared_out else None)
    exact = [50 * np.hypot(m / WIDTHS, n) for m, n in [(1, 1), (1, 2), (2, 1)]]
    assert pytest.approx(np.array(exact), rel=1e-3) == result.frequencies_hz.T
    assert set(result.statuses) == {"complete"}


def test_points_that_a_cluster_loses_are_solved_here():
    class Losing(Executor):
        def submit(self, *_):
            future = Future()
            future.set_exception(OSError("the scheduler has gone"))
            return future

    result = sweep(build_model(membrane(lowest=1)), WIDTH, WIDTHS, Monitor(), Losing())
    np.testing.assert_allclose(result.frequencies_hz[:, 0], 50 * np.hypot(1 / WIDTHS, 1), rtol=1e-3)


def test_the_two_modes_of_the_flutter_example_meet():
    model = with_settings(load_model("example:panel-flutter"), {"lowest": 4})
    result = sweep(model, ("airflow", 0), [0, 300e3, 480e3, 505e3, 520e3, 600e3], Monitor())
    partner = np.nanargmin(np.abs(result.frequencies_hz[-1, 1:] - result.frequencies_hz[-1, 0])) + 1
    gaps = np.abs(result.frequencies_hz[:, partner] - result.frequencies_hz[:, 0])
    assert (np.diff(gaps[:5]) < 0).all()
    assert gaps[4:] == pytest.approx(0, abs=1e-6)
    assert (np.nanmin(result.damping_ratios, axis=1) < -1e-6).tolist() == [False] * 4 + [True] * 2


def test_stop_keeps_the_points_solved():
    monitor = Monitor()
    result = sweep(
        build_model(membrane(lowest=1)),
        WIDTH,
        WIDTHS,
        monitor,
        on_point=lambda so_far: len(so_far.values) == 2 and monitor.cancel(),
    )
    assert result.values.tolist() == [0.8, 0.9]


def test_an_unknown_number_is_refused_with_those_there_are():
    with pytest.raises(InputError, match=r"no number called 'tensoin'.*sections\[1\].tension"):
        sweep(build_model(membrane()), ("tensoin",), [1.0], Monitor())
