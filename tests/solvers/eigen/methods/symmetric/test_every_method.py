"""Every method that takes a real symmetric pencil, on the same problems."""

from functools import cache

import numpy as np
import pytest
from scipy import linalg, sparse

from modescope.solvers import InputError
from modescope.solvers.eigen.events import Accepted, Bracket, Orthogonality, Phase, Reorthogonalization, Shift, Step
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.eigen.problem import Pencil, SplitForm
from modescope.solvers.eigen.target import Interval, Largest, Lowest, Near
from support.methods import events, problem_of, run, stopping_at
from support.models import membrane
from support.pencils import assert_modes, awkward_spectrum, diagonal, disguised, laplacian

VARIANTS = {
    name: (name, {})
    for name in (
        *("block-lanczos", "lanczos", "inverse", "rayleigh", "bisection", "forward", "jacobi", "householder-qr"),
        *("arnoldi", "bi-lanczos", "bilapo"),
    )
} | {
    "lanczos selective": ("lanczos", {"reorthogonalization": "selective"}),
    "lanczos none": ("lanczos", {"reorthogonalization": "none"}),
    "lanczos short stages": ("lanczos", {"basis": 6}),
    "inverse matrix": ("inverse", {"deflation": "matrix"}),
    "rayleigh matrix": ("rayleigh", {"deflation": "matrix"}),
    "forward matrix": ("forward", {"deflation": "matrix"}),
}


def each_method(*but):
    chosen = {label: variant for label, variant in VARIANTS.items() if variant[0] not in but}
    return pytest.mark.parametrize(("method", "options"), chosen.values(), ids=chosen)


@cache
def square_membrane():
    problem = problem_of(membrane(divisions=(5, 5)))
    return problem, *linalg.eigh(problem.stiffness.toarray(), problem.mass.toarray())


@cache
def free_plate():
    geometry = {"shape": "rectangle", "size": [1, 1]}
    sections = [{"material": "steel", "thickness": 0.01}]
    return problem_of({"kind": "plate", "geometry": geometry, "mesh": {"divisions": [2, 2]}, "sections": sections})


@each_method()
def test_a_square_membrane_has_the_same_modes_pairs_included(method, options):
    problem, values, modes = square_membrane()
    solution, monitor = run(method, problem, Interval(0, 1.01 * values[5]), **options)
    assert_modes(problem, solution, values[:6])
    np.testing.assert_allclose(solution.values / (100 * np.pi) ** 2, [2, 5, 5, 8, 10, 10], rtol=0.02)
    overlaps = modes[:, :6].T @ (problem.mass @ solution.vectors)
    np.testing.assert_allclose(np.linalg.svd(overlaps)[1], 1, rtol=1e-10)
    assert events(monitor, Step)
    assert len(events(monitor, Accepted)) >= 6


@each_method("block-lanczos")
def test_targets_by_number_keep_a_pair_whole(method, options):
    problem, values, _ = square_membrane()
    for target, expected in ((Lowest(2), values[:3]), (Largest(2), values[-3:]), (Near(values[4], 1), values[4:6])):
        assert_modes(problem, run(method, problem, target, **options)[0], expected)


@each_method("block-lanczos", "forward")
def test_a_free_plate_has_three_rigid_modes(method, options):
    problem = free_plate()
    shift = 1e5
    inverses = linalg.eigvalsh(problem.mass.toarray(), (problem.stiffness + shift * problem.mass).toarray())
    solution = run(method, problem, Lowest(8), **options)[0]
    assert_modes(problem, solution, 1 / inverses[::-1][:8] - shift, atol=1e-4)
    assert list(solution.rigid) == [True] * 3 + [False] * 5


@each_method("block-lanczos", "forward", "bi-lanczos")
@pytest.mark.parametrize("hidden", [False, True])
def test_a_singular_mass_and_a_triple_eigenvalue(method, options, hidden):
    values = np.array([-2, 1, 3, 3, 3, 3.0003, 7, 20, 90])
    problem = disguised(values, np.random.default_rng(1), massless=3, mix_massless=hidden)
    assert_modes(problem, run(method, problem, Interval(-np.inf, 1e9), **options)[0], values)


@each_method("block-lanczos", "forward", "bi-lanczos")
def test_awkward_spectra_with_edges_on_eigenvalues(method, options):
    for seed, size in enumerate((1, 2, 3, 12, 20)):
        generator = np.random.default_rng(seed)
        values = awkward_spectrum(generator, size)
        problem, (low, high) = disguised(values, generator), np.sort(generator.choice(values, 2))
        solution = run(method, problem, Interval(low, high), seed=seed, **options)[0]
        assert_modes(problem, solution, values[(low <= values) & (values <= high)], atol=1e-13 * np.abs(values).max())


@each_method("block-lanczos", "forward", "jacobi", "householder-qr")
def test_a_poor_shift_is_used_but_loses_no_mode(method, options):
    problem, values, _ = square_membrane()
    solution, monitor = run(method, problem, Lowest(3), shifts=(values[8],), **options)
    assert_modes(problem, solution, values[:3])
    if method != "bisection":
        assert events(monitor, Shift)[0].value == pytest.approx(values[8], rel=0.02)


@each_method("block-lanczos")
def test_stop_ends_the_solve_and_keeps_what_was_found(method, options):
    problem, values, _ = square_membrane()
    early = run(method, problem, Lowest(6), monitor=stopping_at(Phase), **options)[0]
    assert (early.status, len(early.values)) == ("cancelled", 0)
    late = run(method, problem, Lowest(6), monitor=stopping_at(Accepted), **options)[0]
    assert late.status == "cancelled"
    assert len(late.values)
    assert np.abs(late.values[:, None] / values - 1).min(axis=1).max() < 1e-8


@pytest.mark.parametrize("method", ["inverse", "rayleigh"])
def test_a_sturm_check_says_which_mode_was_reached(method):
    solution, monitor = run(method, diagonal([1, 2, 4, 8, 16]), Near(7.9, 1), shifts=(7.9,))
    assert Phase("Solving: reached mode 4") in monitor.history
    assert solution.count.below == 3


@pytest.mark.parametrize(
    ("method", "options"),
    [("inverse", {"max_steps": 3}), ("forward", {"max_steps": 3}), ("jacobi", {"max_sweeps": 1})],
)
def test_too_few_steps_end_as_incomplete_with_advice(method, options):
    solution = run(method, square_membrane()[0], Largest(3), **options)[0]
    assert solution.status == "incomplete"
    assert next(iter(options)) in solution.warnings[0]


def test_brackets_close_on_a_pair():
    problem, values, _ = square_membrane()
    brackets = events(run("bisection", problem, Interval(1.5 * values[0], 1.2 * values[1]))[1], Bracket)
    assert all(each.count == 2 and each.low < values[1] < each.high for each in brackets)
    assert (np.diff([each.high - each.low for each in brackets]) <= 0).all()


def test_jacobi_converges_quadratically_in_the_end():
    worst = [step.bounds.max() for step in events(run("jacobi", laplacian(5, 6)[0], Lowest(30))[1], Step)]
    near = next(sweep for sweep, coupling in enumerate(worst) if coupling < 1e-4)
    assert worst[near + 1] < worst[near] ** 1.5
    assert len(worst) <= 10


@pytest.mark.parametrize("kind", ["full", "selective", "none"])
def test_only_lanczos_without_reorthogonalization_has_ghosts_and_reports_none(kind):
    values = np.arange(1.0, 201) ** 2
    solution, monitor = run("lanczos", diagonal(values), Lowest(12), reorthogonalization=kind)
    assert_modes(diagonal(values), solution, values[:12])
    ghosts = np.concatenate([step.values[step.ghosts] for step in events(monitor, Step)])
    losses = [event.measured for event in events(monitor, Orthogonality)]
    assert bool(len(ghosts)) == (kind == "none")
    assert bool(events(monitor, Reorthogonalization)) == (kind == "selective")
    if kind == "none":
        assert np.abs(ghosts[:, None] / values - 1).min(axis=1).max() < 2e-4
        assert max(losses) > 0.1
    if kind == "selective":
        assert max(losses) < 1e-6


MASSLESS = Pencil(sparse.eye_array(3), sparse.diags_array([1.0, 1.0, 0.0]))
SKEW = Pencil(np.array([[1.0, 1.0], [0.0, 2.0]]), np.eye(2))
DAMPED = SplitForm(sparse.eye_array(2), sparse.eye_array(2), [])
TEXTBOOK = ["lanczos", "inverse", "rayleigh", "bisection", "forward", "jacobi", "householder-qr"]


@pytest.mark.parametrize(
    ("method", "problem", "settings", "words"),
    [
        *((name, SKEW, {}, "real symmetric.*'arnoldi'") for name in TEXTBOOK),
        *((name, DAMPED, {}, "damped.*'nonlinear-arnoldi'") for name in [*TEXTBOOK, "arnoldi", "bi-lanczos", "bilapo"]),
        ("lanczos", MASSLESS, {"shifts": (1j,)}, "real, finite shifts"),
        ("forward", MASSLESS, {}, "singular.*'inverse'"),
        ("forward", diagonal([1, 2, 3, 1e9]), {}, "largest.*'inverse'"),
        ("jacobi", diagonal(np.arange(601)), {}, "at most 600 unknowns.*601.*'lanczos'"),
        ("jacobi", MASSLESS, {"shifts": (1.0,)}, "no shifts"),
        ("householder-qr", diagonal(np.arange(2501)), {}, "at most 2,500 unknowns.*'lanczos'"),
        ("inverse", diagonal(np.arange(301)), {"deflation": "matrix"}, "at most 300.*gram-schmidt"),
    ],
)
def test_what_does_not_suit_is_refused_before_it_starts(method, problem, settings, words):
    monitor = Monitor()
    with pytest.raises(InputError, match=words):
        run(method, problem, Lowest(1), monitor=monitor, **settings)
    assert not monitor.history
