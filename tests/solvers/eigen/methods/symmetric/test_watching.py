"""Events, Stop, and going on from an earlier solution."""

from dataclasses import replace

import numpy as np
import pytest

from modescope.solvers import build_model
from modescope.solvers.analysis.modal import Workspace
from modescope.solvers.eigen.events import Accepted, Expected, Inertia, Step
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.eigen.problem import Pencil
from modescope.solvers.eigen.target import Interval, Lowest, Near
from modescope.solvers.io.model_file import with_settings
from support.models import membrane
from support.pencils import assert_modes, laplacian, solve, within


def of_kind(events, kind):
    return [event for event in events if isinstance(event, kind)]


@pytest.mark.parametrize("slice_size", [128, 20])
def test_the_count_comes_first_and_each_mode_is_shown_once_with_its_shape(slice_size):
    (pencil, exact), events = laplacian(30), []
    solution = solve(pencil, Interval(0, 0.9), {"slice_size": slice_size}, Monitor(events.append))
    accepted = of_kind(events, Accepted)
    assert of_kind(events, Expected | Step)[0] == Expected(len(solution.values))
    np.testing.assert_allclose(sorted(event.value for event in accepted), within(exact, 0, 0.9), rtol=1e-8)
    shapes = np.array([event.vector for event in accepted]).T
    assert pencil.backward_errors(np.array([event.value for event in accepted]), shapes).max() < 1e-8
    assert accepted[0].step < of_kind(events, Step)[-1].step
    assert all(event.below == np.sum(exact < event.shift) for event in of_kind(events, Inertia))


def test_the_bounds_that_are_plotted_hold():
    (pencil, exact), monitor = laplacian(30, 23), Monitor()
    solve(pencil, Interval(0, 0.9), monitor=monitor)
    for step in of_kind(monitor.history, Step):
        errors = np.abs(step.values[:, None] - exact).min(axis=1) / np.abs(step.values)
        assert (errors <= 2 * step.bounds + 1e-13)[step.bounds < 0.01].all()


@pytest.mark.parametrize("target", [Interval(0, 1.5), Lowest(100), Near(1.0, 100)])
@pytest.mark.parametrize("slice_size", [128, 20])
def test_stop_keeps_the_modes_found_and_takes_no_further_step(target, slice_size):
    (pencil, exact), shown = laplacian(30, 31), []

    def watch(event):
        if isinstance(event, Accepted) and not monitor.cancelled:
            shown.append(event)
            if len(shown) == 30:
                monitor.cancel()

    monitor = Monitor(watch)
    solution = solve(pencil, target, {"slice_size": slice_size}, monitor)
    assert solution.status == "cancelled"
    assert monitor.step == shown[-1].step
    assert 30 <= len(solution.values) < 100
    for value in solution.values:
        assert np.abs(exact / value - 1).min() < 1e-8
    np.testing.assert_allclose(solution.vectors.T @ solution.vectors, np.eye(len(solution.values)), atol=1e-8)


@pytest.mark.parametrize("target", [Interval(0, 1), Lowest(5), Near(1e9, 2)])
def test_stop_before_the_start(target):
    monitor = Monitor()
    monitor.cancel()
    solution = solve(laplacian(10)[0], target, monitor=monitor)
    assert (solution.status, len(solution.values)) == ("cancelled", 0)


@pytest.mark.parametrize("wider", [(0.3, 1.45), (0.2, 1.3), (0.2, 1.45), (0.9, 1.45)])
def test_widening_a_band_computes_only_the_new_part(wider):
    (pencil, exact), first, second = laplacian(30), Monitor(), Monitor()
    known = solve(pencil, Interval(0.3, 1.3), monitor=first)
    assert_modes(pencil, solve(pencil, Interval(*wider), monitor=second, known=known), within(exact, *wider))
    for step in of_kind(second.history, Step):
        assert not len(within(step.values[step.bounds < 1e-6], max(0.3, wider[0]), 1.3))
    assert second.step < first.step


def test_a_studys_modes_are_reused_though_its_repeated_ones_were_turned():
    workspace, model, monitor = Workspace(), build_model(membrane(divisions=(16, 16), interval=[0, 500])), Monitor()
    first = workspace.solve(model, Monitor())
    wider = workspace.solve(with_settings(model, {"interval": (0, 530)}), monitor)
    assert wider.status == "complete"
    assert max(len(step.values) for step in of_kind(monitor.history, Step)) == len(wider.modes) - len(first.modes)


def test_narrowing_a_band_takes_no_step():
    (pencil, exact), monitor = laplacian(30), Monitor()
    known = solve(pencil, Interval(0, 1.3))
    assert_modes(pencil, solve(pencil, Interval(0.4, 1.1), monitor=monitor, known=known), within(exact, 0.4, 1.1))
    assert monitor.step == 0


def test_modes_of_other_matrices_or_of_a_looser_tol_are_not_reused():
    pencil, exact = laplacian(20)
    known = solve(pencil, Interval(0, 0.7))
    stiffer = Pencil(1.000001 * pencil.stiffness, pencil.mass)
    for problem, earlier, factor in ((stiffer, known, 1.000001), (pencil, replace(known, tol=1e-4), 1)):
        monitor = Monitor()
        solution = solve(problem, Interval(0, 0.7), monitor=monitor, known=earlier)
        assert_modes(problem, solution, factor * within(exact, 0, 0.7))
        assert monitor.step > 0
