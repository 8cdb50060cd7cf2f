from dataclasses import replace

import numpy as np
import pytest

from modescope.solvers import InputError
from modescope.solvers.analysis.method_comparison import compare_methods, suitable_methods
from modescope.solvers.eigen import registry
from modescope.solvers.eigen.events import Step
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.eigen.problem import Pencil
from modescope.solvers.eigen.target import Lowest, Request
from support.methods import stopping_at
from support.pencils import laplacian

GRID, REQUEST = laplacian(6)[0], Request(Lowest(3))
SKEW = Pencil(np.diag([1.0, 2.0, 3.0, 4.0]) + np.eye(4, k=1), np.eye(4))


def test_each_run_has_figures_and_a_history_of_its_own():
    reported = []
    runs = compare_methods(GRID, REQUEST, ["inverse", "lanczos", "inverse"], Monitor(), reported.append)
    assert [(run.method, run.status, run.found, run.missed) for run in reported] == [
        (name, "complete", 3, 0) for name in ("inverse", "lanczos", "inverse")
    ]
    assert (runs[0].steps, runs[0].factorizations) == (runs[2].steps, runs[2].factorizations)
    assert all(run.steps == sum(isinstance(event, Step) for event in run.history) for run in runs)
    assert all(run.worst_residual < 1e-9 and run.seconds > 0 for run in runs)


def test_half_a_pair_missed_without_a_count_shows_against_a_later_proof(monkeypatch):
    honest = registry.METHODS["lanczos"]

    def careless(problem, request, options, monitor):
        solution = honest.run(problem, Request(Lowest(4)), options, monitor)
        kept = {name: getattr(solution, name)[..., [0, 1, 3]] for name in ("values", "vectors", "residuals", "rigid")}
        return replace(solution, count=None, **kept)

    monkeypatch.setitem(registry.METHODS, "lanczos", replace(honest, run=careless))
    runs = compare_methods(GRID, REQUEST, ["lanczos", "jacobi"], Monitor())
    assert [(run.status, run.found, run.missed) for run in runs] == [("converged", 3, 1), ("complete", 3, 0)]


def test_a_method_that_does_not_suit_is_listed_with_its_reason():
    assert {"arnoldi", "bi-lanczos", "bilapo"} <= set(suitable_methods(SKEW, REQUEST))
    assert "jacobi" not in suitable_methods(SKEW, REQUEST)
    refused, solved = compare_methods(SKEW, REQUEST, ["jacobi", "arnoldi"], Monitor())
    assert (refused.status, refused.missed, solved.status) == ("refused", None, "complete")
    assert "real symmetric" in refused.objection


def test_a_misspelt_name_is_caught_before_any_work():
    monitor = Monitor()
    with pytest.raises(InputError, match="Did you mean 'jacobi'"):
        compare_methods(GRID, REQUEST, ["lanczos", "jakobi"], monitor)
    assert not monitor.history


def test_stop_starts_no_further_method():
    runs = compare_methods(GRID, REQUEST, ["inverse", "lanczos"], stopping_at(Step))
    assert [run.status for run in runs] == ["cancelled"]
