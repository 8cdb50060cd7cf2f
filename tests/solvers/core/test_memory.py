import re
import tracemalloc

import pytest

from modescope.solvers.core import memory
from modescope.solvers.core.errors import InputError
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.eigen.target import Interval, Lowest
from support.pencils import laplacian, solve


def refusal(monkeypatch, pencil, target, free):
    monitor = Monitor()
    with monkeypatch.context() as patch, pytest.raises(InputError) as raised:
        patch.setattr(memory, "available_memory", lambda: free)
        solve(pencil, target, monitor=monitor)
    assert monitor.step == 0
    return str(raised.value)


@pytest.mark.parametrize("target", [Interval(0, 8), Lowest(9000)])
def test_a_solve_that_cannot_fit_is_refused_before_it_begins_with_the_figure_and_a_way_out(monkeypatch, target):
    message = refusal(monkeypatch, laplacian(100)[0], target, 200e6)
    assert re.search(r"modes of 10,000 unknowns needs about \d+ MB of memory, but only 200 MB is free", message)
    assert "fewer modes or a narrower band" in message


def test_a_factorization_that_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "_TOO_SMALL_TO_CHECK", 0)
    assert "Use a coarser mesh" in refusal(monkeypatch, laplacian(100)[0], Interval(0, 0.01), 1e6)


@pytest.mark.parametrize("target", [Interval(0, 0.1), Interval(0, 0.4), Lowest(100)])
def test_the_estimate_covers_what_is_used_without_much_to_spare(monkeypatch, target):
    monkeypatch.setattr(memory, "_TOO_SMALL_TO_CHECK", 0)
    pencil = laplacian(100, 80)[0]
    # Room for the modes, but not for finding them.
    estimate = 1e6 * float(re.search(r"Finding .* about (\d+) MB", refusal(monkeypatch, pencil, target, 17e6))[1])
    # With more to spare, slices would run side by side.
    monkeypatch.setattr(memory, "available_memory", lambda: int(3 * estimate))
    tracemalloc.start()
    try:
        assert solve(pencil, target).status == "complete"
        used = tracemalloc.get_traced_memory()[1] + pencil.family.factor_bytes()
    finally:
        tracemalloc.stop()
    assert used <= estimate <= 1.5 * used


@pytest.mark.parametrize(
    ("membership", "folder", "names"),
    [
        ("0::/job/step", "job", ("memory.max", "memory.current", "inactive_file")),
        ("4:memory:/job", "memory/job", ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file")),
    ],
)
def test_a_containers_limit_is_respected(tmp_path, membership, folder, names):
    (tmp_path / "proc/self").mkdir(parents=True)
    (tmp_path / "proc/self/cgroup").write_text(membership)
    group = tmp_path / "sys/fs/cgroup" / folder
    group.mkdir(parents=True)
    (group / names[0]).write_text("1000\n")
    (group / names[1]).write_text("700\n")
    (group / "memory.stat").write_text(f"anon 500\n{names[2]} 200\n")
    assert memory.available_memory(tmp_path) == 500
