"""Two worker processes on loopback."""

import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest
from distributed import Client, LocalCluster

from modescope.solvers import build_model
from modescope.solvers.analysis.sweep import sweep
from modescope.solvers.cluster import connect, dask_executor
from modescope.solvers.core.errors import InputError
from modescope.solvers.eigen.events import Accepted, Shift, Step
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.eigen.problem import Pencil
from modescope.solvers.eigen.remote import run_tasks
from modescope.solvers.eigen.target import Interval
from support.models import PLATE_HZ, command, membrane, written
from support.pencils import assert_modes, laplacian, solve, within

pytestmark = pytest.mark.xdist_group("cluster")

BAND, SLICES = Interval(0, 1.7), {"slice_size": 20}


@contextmanager
def local_cluster(workers, processes):
    settings = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with LocalCluster(n_workers=workers, threads_per_worker=1, processes=processes, **settings) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def client():
    with local_cluster(2, processes=True) as cluster, Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture
def executor(client, monkeypatch):
    monkeypatch.setattr(dask_executor, "_PATIENCE_SECONDS", 120)
    client.wait_for_workers(2, timeout=120)
    with connect(client.scheduler.address) as executor:
        yield executor


def solve_with(executor, act=lambda event, monitor: None, pencil=None):
    grid, exact = laplacian(30)
    monitor = Monitor(lambda event: act(event, monitor))
    solution = solve(pencil or grid, BAND, SLICES, monitor, executor=executor)
    if not monitor.cancelled:
        assert_modes(grid, solution, within(exact, BAND.low, BAND.high))
    return solution, monitor


def at_first(kind, action):
    """Acts once, when the first event of this kind comes back."""
    done = []

    def act(event, monitor):
        if isinstance(event, kind) and not done:
            done.append(event)
            action(monitor)

    return act


@pytest.fixture
def nothing_runs_here(monkeypatch):
    monkeypatch.setattr("modescope.solvers.eigen.methods.symmetric.block_lanczos.method.LanczosRuns", None)


def test_the_modes_and_events_are_those_of_a_local_run(executor, request):
    local, here = solve_with(None)
    request.getfixturevalue("nothing_runs_here")
    remote, there = solve_with(executor)
    np.testing.assert_allclose(remote.values, local.values, rtol=1e-12)
    for kind in (Shift, Accepted):
        values = [sorted(e.value for e in run.history if isinstance(e, kind)) for run in (here, there)]
        np.testing.assert_allclose(*values, rtol=1e-8)
    assert [event.step for event in there.history if isinstance(event, Step)] == list(range(1, there.step + 1))
    assert there.factorizations == here.factorizations


def test_the_matrices_travel_once_to_each_worker_and_are_dropped_afterwards(executor, client, tmp_path):
    log = tmp_path / "arrivals"

    class Traced(Pencil):
        def __setstate__(self, state):
            vars(self).update(state)
            with log.open("a") as file:
                file.write(f"{os.getpid()}\n")

    solve_with(executor, pencil=Traced(*laplacian(30)[0].matrices))
    assert sorted(map(int, log.read_text().split())) == sorted(client.run(os.getpid).values())
    held = client.run(lambda dask_worker: [name for name in dask_worker.plugins if name.startswith("modescope")])
    assert list(held.values()) == [[], []]


def test_events_arrive_while_a_task_runs_and_stop_reaches_it(executor, client, monkeypatch):
    def until_stopped(shared, name, monitor):
        import time

        monitor.emit(Shift(0, shared))
        deadline = time.monotonic() + 120
        while not monitor.cancelled and time.monotonic() < deadline:
            time.sleep(0.01)
        return name, os.getpid(), monitor.cancelled

    monkeypatch.setattr("modescope.solvers.eigen.remote._GRACE_SECONDS", 120)
    monitor = Monitor(lambda event: monitor.cancel())
    ((name, process, stopped),) = run_tasks(executor, until_stopped, 7.0, [("only",)], monitor)
    assert (name, stopped, monitor.history) == ("only", True, [Shift(0, 7.0)])
    assert process in client.run(os.getpid).values()


def test_stop_keeps_the_modes_that_came_back(executor, monkeypatch):
    monkeypatch.setattr("modescope.solvers.eigen.remote._GRACE_SECONDS", 120)
    solution, _ = solve_with(executor, at_first(Accepted, Monitor.cancel))
    assert solution.status == "cancelled"
    assert len(solution.values)
    assert np.abs(solution.values[:, None] / laplacian(30)[1] - 1).min(axis=1).max() < 1e-8


def test_the_command_line_solves_on_the_cluster(client, tmp_path, capsys, nothing_runs_here):
    ran = command(capsys, "solve", written(tmp_path), "--scheduler", client.scheduler.address, "--json")
    assert ran.code == 0
    np.testing.assert_allclose([mode["frequency_hz"] for mode in ran.json["modes"]], PLATE_HZ, rtol=1e-2)


def test_a_sweep_matches_the_closed_form(executor):
    tensions = np.array([1000.0, 2000.0, 3000.0, 4000.0])
    result = sweep(build_model(membrane(size=(1, 0.7), lowest=2)), ("tension",), tensions, Monitor(), executor)
    exact = np.outer(np.sqrt(tensions / 0.1) / 2, np.hypot([1, 2], 1 / 0.7))
    assert result.statuses == ("complete",) * 4
    np.testing.assert_allclose(result.frequencies_hz, exact, rtol=1e-3)


def test_a_worker_lost_midway_costs_no_modes(executor, client, nothing_runs_here):
    before = set(client.run(os.getpid).values())
    _, monitor = solve_with(executor, at_first(Step, lambda _: os.kill(min(before), signal.SIGKILL)))
    assert sum(isinstance(event, Accepted) for event in monitor.history) == len(within(laplacian(30)[1], 0, 1.7))
    client.wait_for_workers(2, timeout=120)
    assert len(before & set(client.run(os.getpid).values())) == 1


@pytest.mark.parametrize("lost", ["workers", "scheduler"])
def test_the_solve_ends_here_if_the_whole_cluster_is_lost(lost, monkeypatch):
    with local_cluster(1, processes=False) as cluster, connect(cluster.scheduler_address) as executor:
        monkeypatch.setattr(dask_executor, "_PATIENCE_SECONDS", 0.3)
        lose = cluster.close if lost == "scheduler" else lambda: cluster.scale(0)
        assert solve_with(executor, at_first(Step, lambda _: lose()))[0].status == "complete"
        assert solve_with(executor)[0].status == "complete"


def test_any_executor_will_do():
    with ThreadPoolExecutor(3, "slicer") as executor:
        solve_with(executor)
        assert any(thread.name.startswith("slicer") for thread in threading.enumerate())


def test_a_cluster_that_cannot_take_work_is_refused(monkeypatch):
    with local_cluster(0, processes=False) as cluster, dask_executor.DaskExecutor(cluster.scheduler_address) as idle:
        monkeypatch.setattr(dask_executor, "_PATIENCE_SECONDS", 0.1)
        with pytest.raises(InputError, match="no workers"):
            idle.check_workers()
    with pytest.raises(InputError, match="address is empty"), connect(" "):
        pass
    with pytest.raises(InputError, match="No Dask scheduler answers"), connect("nonsense://"):
        pass


def test_a_worker_with_another_version_is_refused(client, monkeypatch):
    here = os.getpid()
    monkeypatch.setattr(dask_executor, "version", lambda _: "1.0" if os.getpid() == here else "0.9")
    with pytest.raises(InputError, match=r"does not have Modescope 1\.0"), connect(client.scheduler.address):
        pass


def test_without_dask_the_message_says_what_to_install(monkeypatch):
    monkeypatch.delitem(sys.modules, dask_executor.__name__)
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="pip install distributed"), connect(""):
        pass
