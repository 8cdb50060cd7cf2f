"""Damped solves: Voss's trapezoid against SLEPc and by each method, damping treatments, and every example."""

import json
import subprocess
import sys
import tomllib
from functools import partial
from importlib.resources import files
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from scipy import sparse

from modescope.solvers import build_model
from modescope.solvers.analysis.modal import Workspace
from modescope.solvers.eigen.events import Event, Phase, Shift
from modescope.solvers.eigen.functions import Rational
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.eigen.problem import SplitForm, Term
from modescope.solvers.eigen.registry import solve_problem
from modescope.solvers.eigen.target import Lowest, Near, Request, Target
from modescope.solvers.model.examples import examples

from .peers import CORES, run_slepc
from .rows import US, Result, Row, Runner, Trial

_TIME = 2e-5
_MODES = 50
_TOL = 1e-8
# The 50 eigenvalues nearest this point are the 50 lowest. SLEPc is told so; we have to find out.
_MIDDLE = 6500j
_SECONDS = 3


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
    """The time includes the count. Steps taken after the first count began are given apart."""
    stiffness, mass, relaxing = (sparse.load_npz(trial.folder / f"{name}.npz") for name in ("K", "M", "dK"))
    before_count: list[int] = []

    def listen(event: Event) -> None:
        if isinstance(event, Phase) and event.name == "Counting":
            before_count.append(monitor.step)

    monitor, started = Monitor(listen), perf_counter()
    problem = SplitForm(stiffness, mass, [Term(Rational((-1.0,), (1.0, _TIME)), relaxing)])
    solution = solve_problem(problem, Request(target, _TOL), method, options, monitor)[1]
    seconds, counting = perf_counter() - started, monitor.seconds["count"]
    if solution.status != "complete":
        raise RuntimeError(f"the solve ended {solution.status}: {solution.warnings}")
    steps = before_count[0]
    figures: dict[str, float | str] = {
        "unknowns": problem.size,
        "steps": steps,
        "poles": sum(isinstance(event, Shift) for event in monitor.history),
        "restarts": monitor.restarts,
        "steps for missed modes": monitor.step - steps,
        "factorizations": monitor.factorizations,
        "seconds for the count": round(counting, 2),
    }
    return Result(seconds, solution.values.tolist(), figures)


def _slepc(processes: int, package: str, trial: Trial) -> Result:
    script = Path(__file__).with_name("slepc_polynomial.py")
    output = run_slepc(script, trial.folder, _MODES, _MIDDLE, _TOL, package, scalar="complex", processes=processes)
    answer = json.loads(output.splitlines()[-1])
    return Result(answer["seconds"], [complex(real, imaginary) for imaginary, real in answer["values"]])


def _runner(name: str, method: str, settings: str, target: Target | None = None, **options: Any) -> Runner:
    return Runner(name, partial(_ours, target or Lowest(_MODES), method, options), settings)


def _against_slepc(name: str, divisions: tuple[int, int], target: float) -> Row:
    settings = "TOAR on the cubic form, shift-invert at 6500i, "
    peers = [
        Runner(f"slepc-{n}", partial(_slepc, n, "mumps"), f"{settings}MUMPS's L D L^T, {n} process(es)", target)
        for n in sorted({1, CORES})
    ]
    peers.append(Runner("slepc-lu", partial(_slepc, 1, "petsc"), f"{settings}PETSc's own L U, one process", target))
    work = f"The damped trapezoid, {divisions[0]} x {divisions[1]} x 2 triangles, 50 modes, count included"
    return Row(name, work, [_runner(US, "auto", ""), *peers], prepare=partial(_write, divisions))


def _solved(tables: dict[str, Any], folder: Path, **figures: float) -> Result:
    """From the assembled matrices to the proved modes."""
    workspace = Workspace()
    prepared = workspace.prepare(build_model(tables, folder), Monitor())
    started = perf_counter()
    study = workspace.solve_prepared(prepared, Monitor())
    seconds, count = perf_counter() - started, study.solution.count
    if study.status != "complete" or count is None or count.beyond is None:
        raise RuntimeError(f"the solve ended {study.status}, or left heavy modes uncounted: {study.warnings}")
    sizes = {"unknowns": prepared.system.problem.size, "factorizations": study.stats.factorizations}
    return Result(seconds, figures={**sizes, **figures})


def _disc(trial: Trial) -> Result:
    """The table is four decades of a rubber through its transition, with loss factors up to 1.1."""
    hertz = np.geomspace(1, 1e4, 17)
    z = (1j * hertz / 3000) ** 0.65
    moduli = (1e6 + 2.5e8 * z) / (1 + z)
    table = np.column_stack([hertz, moduli.real, moduli.imag / moduli.real])
    np.savetxt(trial.folder / "rubber.csv", table, delimiter=",")
    layers = [{"material": "aluminium", "thickness": 1e-3}, {"material": "rubber", "thickness": 4e-3}]
    tables = {
        "kind": "plate",
        "geometry": {"shape": "disc", "radius": 0.15},
        "mesh": {"size": 0.05 if trial.small else 0.0195},
        "materials": {
            "rubber": {"poisson": 0.45, "density": 1200, "damping": {"model": "table", "file": "rubber.csv"}}
        },
        "sections": [{"layers": layers}],
        "solve": {"lowest": 12},
    }
    return _solved(tables, trial.folder, **{"target (s)": _SECONDS})


def _patch(undamped: bool, trial: Trial) -> Result:
    pad = {"name": "pad", "points": [[0.1, 0.05], [0.2, 0.05], [0.2, 0.15], [0.1, 0.15]]}
    sheet = {"material": "metal", "thickness": 1e-3}
    layers = [sheet, {"material": "glue", "thickness": 5e-5, "core": True}, sheet | {"thickness": 3e-4}]
    tables = {
        "kind": "plate",
        "geometry": {"shape": "rectangle", "size": [0.3, 0.2], "patches": [pad]},
        "mesh": {"size": 0.025 if trial.small else 0.005},
        "materials": {
            "metal": {"young": 70e9, "poisson": 0.33, "density": 2700},
            "glue": {"shear": 20e6, "density": 1000, "damping": {"model": "loss-factor", "eta": 0.8}},
        },
        "sections": [sheet, {"on": "pad", "layers": layers}],
        "supports": [{"on": "boundary", "type": "clamped"}],
        "solve": {"lowest": 20, "undamped": undamped},
    }
    return _solved(tables, trial.folder)


def _examples(trial: Trial) -> Result:
    seconds: dict[str, float] = {}
    for name in ["constrained-layer"] if trial.small else examples():
        started = perf_counter()
        command = [sys.executable, "-m", "modescope.app", "solve", f"example:{name}", "--json"]
        ran = subprocess.run(command, capture_output=True, text=True)
        seconds[name] = perf_counter() - started
        if ran.returncode or json.loads(ran.stdout)["status"] != "complete":
            raise RuntimeError(f"the example {name} did not end complete: {ran.stderr}")
    slowest_first = dict(sorted(seconds.items(), key=lambda each: -each[1]))
    return Result(max(seconds.values()), figures={"target (s)": _SECONDS, **slowest_first})


_ARNOLDI, _PAPER_MESH, _NEAR = "nonlinear-arnoldi", (70, 66), Near(-200 - 2000j, 20)

ROWS = (
    _against_slepc("damped", _PAPER_MESH, 1.0),
    _against_slepc("damped-large", (220, 213), 1.5),
    Row(
        "damped-table",
        "A free disc under a rubber layer with a measured table, 12 modes, count included",
        [Runner(US, _disc)],
    ),
    Row(
        "damped-patch",
        "A clamped panel with a constrained-layer patch, 5 mm cells, 20 modes, count included",
        [Runner(US, partial(_patch, False)), Runner("undamped", partial(_patch, True), "the same model", target=0.25)],
    ),
    Row("examples", "Every example, whole process. The time is the slowest one's", [Runner(US, _examples)]),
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
