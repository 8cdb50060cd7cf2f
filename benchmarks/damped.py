"""Voss's viscoelastic trapezoid: against SLEPc's polynomial solver, and each method beside the paper's figures."""

import json
import tomllib
from functools import partial
from importlib.resources import files
from pathlib import Path
from time import perf_counter
from typing import Any

from scipy import sparse

from modescope.solvers import build_model
from modescope.solvers.analysis.modal import Workspace
from modescope.solvers.eigen.events import Event, Phase, Shift
from modescope.solvers.eigen.functions import Rational
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.eigen.problem import SplitForm, Term
from modescope.solvers.eigen.registry import solve_problem
from modescope.solvers.eigen.target import Lowest, Near, Request, Target

from .peers import CORES, run_slepc
from .rows import US, Result, Row, Runner, Trial

_TIME = 2e-5
_MODES = 50
_TOL = 1e-8
# The 50 eigenvalues nearest this point are the 50 lowest. SLEPc is told so; we have to find out.
_MIDDLE = 6500j


def _write(divisions: tuple[int, int], trial: Trial) -> None:
    """K, M and dK; and the powers of (1 + b s) (K + s^2 M) - dK."""
    tables = tomllib.loads(files("modescope.resources").joinpath("examples/trapezoid.toml").read_text("utf-8"))
    tables["mesh"]["divisions"] = [25, 24] if trial.small else list(divisions)
    stiffness, mass, relaxing = Workspace().prepare(build_model(tables), Monitor()).system.problem.matrices
    cubic = (stiffness - relaxing, _TIME * stiffness, mass, _TIME * mass)
    named = {"K": stiffness, "M": mass, "dK": relaxing} | {f"A{power}": part for power, part in enumerate(cubic)}
    for name, matrix in named.items():
        sparse.save_npz(trial.folder / f"{name}.npz", sparse.csr_matrix(matrix), compressed=False)


def _ours(target: Target, method: str, options: dict[str, Any], trial: Trial) -> Result:
    """The time is without the count. Steps and factorizations after the first count began are given apart."""
    stiffness, mass, relaxing = (sparse.load_npz(trial.folder / f"{name}.npz") for name in ("K", "M", "dK"))
    before_count: list[tuple[int, int]] = []

    def listen(event: Event) -> None:
        if isinstance(event, Phase) and event.name == "Counting":
            before_count.append((monitor.step, monitor.factorizations))

    monitor, started = Monitor(listen), perf_counter()
    problem = SplitForm(stiffness, mass, [Term(Rational((-1.0,), (1.0, _TIME)), relaxing)])
    solution = solve_problem(problem, Request(target, _TOL), method, options, monitor)[1]
    seconds, counting = perf_counter() - started, monitor.seconds["count"]
    if solution.status != "complete":
        raise RuntimeError(f"the solve ended {solution.status}: {solution.warnings}")
    steps, factorizations = before_count[0]
    figures: dict[str, float | str] = {
        "unknowns": problem.size,
        "steps": steps,
        "poles": sum(isinstance(event, Shift) for event in monitor.history),
        "restarts": monitor.restarts,
        "steps for missed modes": monitor.step - steps,
        "count factorizations": monitor.factorizations - factorizations,
        "count seconds": round(counting, 2),
    }
    return Result(seconds - counting, solution.values.tolist(), figures)


def _slepc(processes: int, trial: Trial) -> Result:
    script = Path(__file__).with_name("slepc_polynomial.py")
    output = run_slepc(script, trial.folder, _MODES, _MIDDLE, _TOL, scalar="complex", processes=processes)
    answer = json.loads(output.splitlines()[-1])
    return Result(answer["seconds"], [complex(real, imaginary) for imaginary, real in answer["values"]])


def _runner(name: str, method: str, settings: str, target: Target | None = None, **options: Any) -> Runner:
    return Runner(name, partial(_ours, target or Lowest(_MODES), method, options), settings)


def _against_slepc(name: str, divisions: tuple[int, int]) -> Row:
    settings = "TOAR on the cubic form, shift-invert at 6500i, MUMPS, {} process(es)"
    peers = [Runner(f"slepc-{n}", partial(_slepc, n), settings.format(n), target=2) for n in sorted({1, CORES})]
    work = f"The damped trapezoid, {divisions[0]} x {divisions[1]} x 2 triangles, 50 modes, count apart"
    return Row(name, work, [_runner(US, "auto", ""), *peers], prepare=partial(_write, divisions))


_ARNOLDI, _PAPER_MESH, _NEAR = "nonlinear-arnoldi", (70, 66), Near(-200 - 2000j, 20)

ROWS = (
    _against_slepc("damped", _PAPER_MESH),
    _against_slepc("damped-large", (220, 213)),
    Row(
        "damped-methods",
        "The damped trapezoid, 50 modes, by each method",
        [
            _runner(US, "auto", ""),
            _runner("no-restarts", _ARNOLDI, "the paper: 258 steps, 3 poles", start="arnoldi", max_dimension=0),
            _runner("restarts", _ARNOLDI, "at dimension 80; the paper: 272 steps, 6 poles", start="arnoldi"),
            _runner("undamped-start", _ARNOLDI, "the default options"),
            _runner(
                "incomplete-lu", _ARNOLDI, "drop 0.001; the paper: 492 steps", start="arnoldi", drop_tolerance=1e-3
            ),
            _runner("residual-inverse", "residual-inverse", ""),
            _runner("rational-krylov", "rational-krylov", "the paper: 582 steps, 9 poles"),
        ],
        prepare=partial(_write, _PAPER_MESH),
    ),
    Row(
        "damped-near",
        "The damped trapezoid, the 20 modes nearest -200 - 2000i",
        [
            _runner(US, "auto", "", _NEAR),
            _runner("successive", _ARNOLDI, "the paper: 101 steps, 2 poles", _NEAR, inner="successive"),
        ],
        prepare=partial(_write, _PAPER_MESH),
    ),
)
