import threading
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import numpy as np
import pytest

from modescope.solvers import InputError, build_model, load_model
from modescope.solvers.analysis.campbell import critical_speeds
from modescope.solvers.analysis.modal import Workspace
from modescope.solvers.analysis.sweep import sweep
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.fem.assembly import assemble
from modescope.solvers.io.model_file import with_settings
from support.elements import held
from support.models import membrane
from support.structures import rectangle

WIDTHS = np.array([0.8, 0.9, 1.0, 1.1, 1.2])
WIDTH = ("geometry", "size", 0)


@pytest.mark.parametrize("shared_out", [False, True])
def test_modes_keep_their_track_through_a_crossing(shared_out):
    with ThreadPoolExecutor(2) as pool:
        result = sweep(build_model(membrane(lowest=3)), WIDTH, WIDTHS, Monitor(), pool if shared_out else None)
    exact = [50 * np.hypot(m / WIDTHS, n) for m, n in [(1, 1), (1, 2), (2, 1)]]
    assert pytest.approx(np.array(exact), rel=1e-3) == result.frequencies_hz.T
    assert set(result.statuses) == {"complete"}


def test_threads_find_what_one_does_and_have_ended_with_the_sweep(monkeypatch):
    tables = {"kind": "plate", "geometry": rectangle(1, 0.7), "mesh": {"divisions": [6, 5]}, "solve": {"lowest": 5}}
    model = build_model(tables | {"sections": [{"material": "steel", "thickness": 0.01}]})
    results, before = [], set(threading.enumerate())
    for cores in (1, 3):
        monkeypatch.setattr("modescope.solvers.linalg.threads.CORES", cores)
        results.append(sweep(model, ("thickness",), np.linspace(0.01, 0.05, 6), Monitor()))
    assert set(threading.enumerate()) <= before
    assert set(results[0].statuses) == set(results[1].statuses) == {"complete"}
    np.testing.assert_allclose(*(np.sort(each.frequencies_hz)[:, 3:5] for each in results), rtol=1e-8)


def test_a_point_that_cannot_be_solved_on_a_thread_is_reported(monkeypatch):
    def assembled(model, *rest):
        if model.spec.geometry.size[0] > 1.05:
            raise InputError("too wide")
        return assemble(model, *rest)

    monkeypatch.setattr("modescope.solvers.linalg.threads.CORES", 2)
    monkeypatch.setattr("modescope.solvers.analysis.modal.assemble", assembled)
    seen = []
    with pytest.raises(InputError, match="too wide"):
        sweep(build_model(membrane(lowest=1)), WIDTH, WIDTHS, Monitor(), on_point=seen.append)
    assert len(seen) == 3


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


@pytest.mark.parametrize("target", [{"lowest": 12}, {"interval": [0, 900]}, {"interval": [0, 400]}])
def test_a_changed_design_starts_from_the_last_modes_and_finds_what_a_fresh_solve_does(target):
    def design(thickness=5e-3, mass=0.1, edges=("left", "right")):
        tables = {"kind": "plate", "geometry": rectangle(1, 1), "mesh": {"divisions": [8, 8]}, "solve": target}
        tables |= {"sections": [{"material": "steel", "thickness": thickness}], "supports": held("clamped", [*edges])}
        return build_model(tables | {"masses": [{"on": {"near": [0.5, 0.5]}, "mass": mass}]})

    workspace, saved, factorizations = Workspace(), [], []
    workspace.solve(design(), Monitor())
    # The last three changes bring in modes that the guess does not hold, and rigid ones.
    changes = [{"thickness": 5.2e-3}, {"mass": 0.2}, {"mass": 90}, {"edges": ["boundary"]}, {"edges": ["left"]}]
    for change in changes:
        warm, fresh = workspace.solve(design(**change), Monitor()), Workspace().solve(design(**change), Monitor())
        assert warm.status == fresh.status == "complete"
        assert warm.solution.count.below == fresh.solution.count.below == 0
        np.testing.assert_allclose(warm.eigenvalues, fresh.eigenvalues, rtol=1e-8)
        saved.append(fresh.stats.iterations - warm.stats.iterations)
        factorizations.append(warm.stats.factorizations)
    assert min(saved[:2]) > 0
    # A few modes are refined on the factors that count them.
    assert factorizations[:2] == ([2, 2] if target == {"interval": [0, 900]} else [1, 1])


def test_critical_speeds_are_where_a_mode_meets_an_engine_order():
    """Seen from the turning frame, a round shaft without Coriolis terms has omega^2 = omega_0^2 - speed^2."""
    spin = {"type": "spin", "speed": 1.0, "axis": [0, 0, 1], "coriolis": False}
    tables = {"kind": "solid", "geometry": {"shape": "box", "size": [0.02, 0.02, 1]}, "mesh": {"divisions": [1, 1, 8]}}
    tables |= {"sections": [{"material": "steel"}], "supports": held("clamped", "bottom"), "solve": {"lowest": 2}}
    model = build_model(tables | {"loads": [spin | {"center": [0.01, 0.01, 0]}]})
    result = sweep(model, ("speed",), [0, 30, 60, 90], Monitor())
    at_rest, found = result.roots.imag[0, 0], critical_speeds(result, (1, 2))
    assert [each.order for each in found] == [2, 2, 1, 1]
    assert [each.speed for each in found] == pytest.approx(at_rest / np.sqrt([5, 5, 2, 2]), rel=1e-3)
