"""The paper's methods, their options and their events; and the count when a method falls short."""

import tomllib
from importlib.resources import files

import numpy as np
import pytest
from scipy import sparse

from modescope.solvers import InputError, build_model, solve
from modescope.solvers.analysis.modal import Workspace
from modescope.solvers.eigen.events import Accepted, Contour, Phase, Restart, Shift, Step, Undamped
from modescope.solvers.eigen.functions import Rational
from modescope.solvers.eigen.methods.nonlinear.pairs import DampedPairs
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.eigen.problem import Pencil, SplitForm, Term
from modescope.solvers.eigen.registry import solve_problem
from modescope.solvers.eigen.target import Interval, Lowest, Near, Rectangle, Request
from support.split_forms import companion_roots, damped_grid, grid, in_target, points, worst_error

ARNOLDI = "nonlinear-arnoldi"
VARIANTS = [
    ("auto", {}),
    (ARNOLDI, {}),
    (ARNOLDI, {"start": "arnoldi", "max_dimension": 0}),
    (ARNOLDI, {"start": "arnoldi", "max_dimension": 30}),
    (ARNOLDI, {"inner": "successive", "max_dimension": 30}),
    (ARNOLDI, {"drop_tolerance": 1e-3}),
    ("residual-inverse", {}),
    ("rational-krylov", {}),
]
each_variant = pytest.mark.parametrize(("method", "options"), VARIANTS, ids=str)


def run(problem, target, method="auto", options=None, **settings):
    monitor = Monitor()
    return solve_problem(problem, Request(target, **settings), method, options, monitor)[1], monitor.history


def of_kind(history, kind):
    return [event for event in history if isinstance(event, kind)]


def before_count(history):
    return history[
        : next(k for k, event in enumerate(history) if isinstance(event, Phase) and event.name == "Counting")
    ]


@pytest.fixture(scope="module")
def trapezoid():
    tables = tomllib.loads(files("modescope.resources").joinpath("examples/trapezoid.toml").read_text("utf-8"))
    tables["mesh"]["divisions"] = [10, 7]
    problem = Workspace().prepare(build_model(tables), Monitor()).system.problem
    return problem, companion_roots(problem, 1e4)


def loaded_string(n=100):
    end = points(n, [n - 1])
    stiffness = n * (sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n, n)) - end)
    mass = (sparse.diags_array([1.0, 4.0, 1.0], offsets=[-1, 0, 1], shape=(n, n)) - 2 * end) / (6 * n)
    return SplitForm(stiffness, mass, [Term(Rational((0.0, 0.0, 1.0), (1.0, 0.0, 1.0)), end)])


def test_fifty_modes_of_the_trapezoid_agree_with_a_companion_linearization(trapezoid):
    problem, roots = trapezoid
    solution, _ = run(problem, Lowest(50))
    assert solution.status == "complete"
    assert worst_error(solution.values, in_target(roots, Lowest(50))) < 1e-8


@each_variant
@pytest.mark.parametrize("target", [Lowest(10), Near(-200 + 2000j, 5)], ids=["lowest", "near"])
def test_each_method_finds_the_trapezoids_modes_before_the_count(trapezoid, target, method, options):
    problem, roots = trapezoid
    solution, history = run(problem, target, method, options)
    assert solution.status == "complete"
    assert worst_error(solution.values, in_target(roots, target)) < 1e-8
    assert np.isin(solution.values, [event.value for event in of_kind(before_count(history), Accepted)]).all()


@each_variant
@pytest.mark.parametrize(
    ("law", "free", "target"),
    [
        ("centre", False, Interval(0, 1.3)),
        ("fractional", True, Lowest(5)),
        ("complex", False, Rectangle(-1, 1, 0.7, 1.2)),
    ],
)
def test_each_method_copes_with_repeats_rigid_modes_and_asymmetry(law, free, target, method, options):
    problem = damped_grid(law, side=6 + (law == "centre"), free=free)
    solution, _ = run(problem, target, method, options)
    assert solution.status == "complete"
    assert worst_error(solution.values, in_target(companion_roots(problem), target, rigid=int(free))) < 1e-8


@pytest.mark.parametrize(("method", "options"), [*VARIANTS, (ARNOLDI, {"inner": "safeguarded"})], ids=str)
def test_the_loaded_string_has_its_published_eigenvalues(method, options):
    solution, _ = run(loaded_string(), Interval(0, 15), method, options)
    assert solution.status == "complete"
    published = [0.45732, 4.48218, 24.22357, 63.72382, 123.03122, 202.20090]
    assert -(solution.values**2) == pytest.approx(published, abs=6e-6)


@pytest.mark.parametrize("start", ["undamped", "arnoldi"])
def test_safeguarded_iteration_takes_the_modes_in_order_across_the_pole(start):
    solution, history = run(loaded_string(), Lowest(6), ARNOLDI, {"inner": "safeguarded", "start": start})
    assert [event.value for event in of_kind(before_count(history), Accepted)] == solution.values.tolist()


def test_restarts_and_new_poles_follow_their_options(trapezoid):
    def tally(**options):
        history = before_count(run(trapezoid[0], Lowest(12), ARNOLDI, {"start": "arnoldi"} | options)[1])
        return len(of_kind(history, Restart)), len(of_kind(history, Shift))

    assert tally(max_dimension=0, slow_ratio=1e9) == (0, 1)
    assert tally(max_dimension=30)[0] > 0
    assert tally(max_dimension=0, slow_ratio=0)[1] > 3


def test_a_users_shift_is_the_first_pole():
    for method in ("auto", ARNOLDI):
        history = run(damped_grid("patch"), Lowest(6), method, shifts=(0.83j,))[1]
        assert min(abs(event.value - 0.83j) for event in of_kind(history, Shift)) < 0.02


def test_events_tell_the_whole_story():
    seen = []
    solution = solve_problem(damped_grid("patch"), Request(Interval(0, 1.2)), monitor=Monitor(seen.append))[1]
    undamped = np.sqrt(np.linalg.eigvalsh(grid(7).toarray()))
    assert of_kind(seen, Undamped)[0].values[:4] == pytest.approx(1j * undamped[:4], rel=1e-4)
    assert of_kind(seen, Step)[0].bounds.max() > 1e-8
    accepted = of_kind(before_count(seen), Accepted)
    assert sorted(event.value.imag for event in accepted) == solution.values.imag.tolist()
    assert all(event.vector.shape == (49,) for event in accepted)
    assert of_kind(seen, Contour)[-1].done == 1


def withhold(monkeypatch, value, times):
    """Make the methods blind to one eigenvalue, the first so many times that they find it."""
    accept, refusals = DampedPairs.accept, []

    def blind(pairs, found, vector, bound):
        if abs(found - value) < 1e-6 and len(refusals) < times:
            refusals.append(found)
        else:
            accept(pairs, found, vector, bound)

    monkeypatch.setattr(DampedPairs, "accept", blind)
    return refusals


@pytest.mark.parametrize("method", ["auto", "residual-inverse", "rational-krylov"])
@pytest.mark.parametrize("target", [Interval(0, 1.2), Lowest(5)], ids=["band", "lowest"])
def test_a_withheld_mode_is_noticed_and_found(monkeypatch, method, target):
    problem = damped_grid("centre")
    expected = in_target(companion_roots(problem), target)
    refusals = withhold(monkeypatch, expected[np.argsort(expected.imag)[1]], 1)
    solution, _ = run(problem, target, method)
    assert refusals
    assert solution.status == "complete"
    assert worst_error(solution.values, expected) < 1e-8


def test_a_mode_that_cannot_be_found_leaves_the_solve_incomplete(monkeypatch):
    problem = damped_grid("patch", side=4)
    expected = in_target(companion_roots(problem), Interval(0, 1.8))
    withhold(monkeypatch, expected[0], np.inf)
    solution, _ = run(problem, Interval(0, 1.8))
    assert (solution.status, solution.count.expected) == ("incomplete", len(expected))
    assert len(solution.values) == len(expected) - 1
    assert "count by contour" in solution.warnings[0]


@pytest.mark.parametrize("method", ["auto", ARNOLDI, "residual-inverse", "rational-krylov"])
@pytest.mark.parametrize("kind", [Phase, Accepted, Contour])
def test_stop_keeps_the_modes_found(method, kind):
    problem = damped_grid("patch")
    monitor = Monitor(lambda event: monitor.cancel() if isinstance(event, kind) else None)
    solution = solve_problem(problem, Request(Interval(0, 1.2)), method, monitor=monitor)[1]
    assert solution.status == "cancelled"
    assert len(solution.values) == len(of_kind(monitor.history, Accepted)) >= (kind is not Phase)
    assert solution.vectors.shape == (49, len(solution.values))
    assert (solution.residuals <= 1e-8).all()


@pytest.mark.parametrize(
    ("problem", "method", "options", "words"),
    [
        (Pencil(grid(3), sparse.eye_array(9)), "rational-krylov", {}, "has none"),
        (damped_grid("patch"), ARNOLDI, {"inner": "safeguarded"}, "real symmetric"),
        (damped_grid("patch"), "auto", {"drop_tolerance": 0.01}, "one mode at a time"),
        (damped_grid("patch"), ARNOLDI, {"drop_tolerance": 2}, "less than 1"),
    ],
)
def test_what_cannot_work_is_refused(problem, method, options, words):
    with pytest.raises(InputError, match=words):
        run(problem, Lowest(2), method, options)


@pytest.mark.parametrize("method", ["auto", ARNOLDI, "residual-inverse", "rational-krylov"])
def test_the_sandwich_beam(samples, method):
    law = {"model": "fractional", "relaxed": 3.504e5, "instantaneous": 3.062e9, "time": 8.23e-9, "exponent": 0.675}
    stiffness, mass, core = (f"sandwich_beam_168.mat:{name}" for name in ("Ke", "M", "Kv"))
    matrices = {"stiffness": stiffness, "mass": mass, "terms": [{"matrix": core, "function": law}]}
    study = solve(build_model({"kind": "matrices", "matrices": matrices}, samples / "matrix"), lowest=4, method=method)
    computed = [-3.97592 + 130.89054j, -82.94045 + 723.37163j, -298.48799 + 1920.74307j, -657.77567 + 3580.01806j]
    assert study.status == "complete"
    assert study.eigenvalues == pytest.approx(computed, abs=1e-4)
