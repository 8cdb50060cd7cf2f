"""Real symmetric problems: the clamped plate at three sizes, thousands of membrane modes, and a widened band."""

import json
import subprocess
import sys
from functools import partial
from math import pi
from pathlib import Path
from time import perf_counter
from typing import Any

import psutil
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from modescope.solvers import build_model, solve_matrices
from modescope.solvers.analysis.modal import Workspace
from modescope.solvers.eigen.monitor import Monitor
from modescope.solvers.eigen.problem import Pencil
from modescope.solvers.io.model_file import with_settings
from modescope.solvers.model.editing import as_text
from modescope.solvers.results.study import Study

from . import calculix_plate
from .peers import CORES, peak_memory, run_calculix, run_slepc
from .rows import US, Result, Row, Runner, Trial

_TOP_HZ = 1900
_TOP = (2 * pi * _TOP_HZ) ** 2
_TOL = 1e-8
_SYMMETRIC_SUPERLU = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0.0, "options": {"SymmetricMode": True}}


def plate(cells: int | None, order: int = 1, **solve: Any) -> dict[str, Any]:
    """Clamped steel, 1 m x 1 m x 5 mm. With no number of cells, the mesh is chosen for the band."""
    return {
        "kind": "plate",
        "geometry": {"shape": "rectangle", "size": [1.0, 1.0]},
        "mesh": {"divisions": [cells, cells], "order": order} if cells else {},
        "materials": {"steel": {"young": 210e9, "poisson": 0.3, "density": 7850}},
        "sections": [{"material": "steel", "thickness": 0.005}],
        "supports": [{"on": "boundary", "type": "clamped"}],
        "solve": solve or {"interval": [0, _TOP_HZ]},
    }


def _solved(study: Study, seconds: float, **figures: float | str) -> Result:
    if study.status != "complete":
        raise RuntimeError(f"the solve ended {study.status}: {study.warnings}")
    counts = {"unknowns": len(study.solution.vectors), "modes": len(study.modes), "steps": study.stats.iterations}
    values = study.solution.values.tolist()
    return Result(seconds, values, {**counts, "factorizations": study.stats.factorizations, **figures})


def _write_plate(trial: Trial) -> None:
    workspace, model = Workspace(), build_model(plate(40 if trial.small else 200))
    prepared, count = workspace.count(model, Monitor())
    for name, matrix in zip("KM", prepared.system.problem.matrices, strict=True):
        sparse.save_npz(trial.folder / f"{name}.npz", sparse.csr_matrix(matrix), compressed=False)
    (trial.folder / "count").write_text(str(count.expected))


def _read_plate(trial: Trial) -> list[sparse.csr_array]:
    return [sparse.csr_array(sparse.load_npz(trial.folder / f"{name}.npz")) for name in "KM"]


def _ours_from_matrices(trial: Trial) -> Result:
    stiffness, mass = _read_plate(trial)
    started = perf_counter()
    study = solve_matrices(stiffness, mass, interval=(0, _TOP_HZ), tol=_TOL)
    seconds, spent = perf_counter() - started, study.stats.seconds
    floor = sum(spent.get(activity, 0.0) for activity in ("factorize", "count", "solve"))
    return _solved(study, seconds, **{"in factorizations and solves (s)": floor, "times that": seconds / floor})


def _eigsh(factorization: str, trial: Trial) -> Result:
    """It cannot count, so it is told how many modes there are. The nearest to the middle are then the band's."""
    (stiffness, mass), count, shift = _read_plate(trial), int((trial.folder / "count").read_text()), _TOP / 2
    started, inverse = perf_counter(), None
    if factorization == "symmetric":
        factors = splu(sparse.csc_array(stiffness - shift * mass), **_SYMMETRIC_SUPERLU)
        inverse = LinearOperator(mass.shape, factors.solve, dtype=float)
    elif factorization == "ours":
        factors = Pencil(stiffness, mass, symmetric=True).family.factor((1.0, -shift))
        inverse = LinearOperator(mass.shape, factors.solve, dtype=float)
    values, _ = eigsh(stiffness, count, mass, shift, OPinv=inverse, tol=_TOL, rng=0)
    return Result(perf_counter() - started, sorted(values.tolist()))


def _eigsh_as_usual(trial: Trial) -> Result:
    (stiffness, mass), count = _read_plate(trial), int((trial.folder / "count").read_text())
    started = perf_counter()
    values, _ = eigsh(stiffness, count, mass, 0.0, rng=0)
    return Result(perf_counter() - started, sorted(values.tolist()))


def _slepc(processes: int, trial: Trial) -> Result:
    script = Path(__file__).with_name("slepc_slicing.py")
    answer = json.loads(run_slepc(script, trial.folder, _TOP, _TOL, processes=processes).splitlines()[-1])
    return Result(answer["seconds"], answer["values"])


def _model_modes(trial: Trial) -> int:
    return 10 if trial.small else 100


def _whole_process(trial: Trial) -> Result:
    path = trial.folder / "plate.toml"
    path.write_text(as_text(plate(None, lowest=_model_modes(trial))))
    started = perf_counter()
    ran = subprocess.run([sys.executable, "-m", "modescope.app", "solve", path, "--json"], capture_output=True)
    seconds = perf_counter() - started
    if ran.returncode:
        raise RuntimeError(ran.stderr.decode())
    answer = json.loads(ran.stdout)
    frequencies = [mode["frequency_hz"] for mode in answer["modes"][: _model_modes(trial)]]
    return Result(seconds, frequencies, {"unknowns": answer["dofs"], "in the solver": answer["stats"]["solve_seconds"]})


def _calculix(trial: Trial) -> Result:
    deck = trial.folder / "plate.inp"
    deck.write_text(calculix_plate.deck(30 if trial.small else 60, _model_modes(trial)))
    started = perf_counter()
    printed = run_calculix(deck)
    return Result(perf_counter() - started, calculix_plate.frequencies(printed))


def _fine_mesh(trial: Trial) -> Result:
    model = build_model(plate(40 if trial.small else 100, order=2, lowest=_model_modes(trial)))
    study = Workspace().solve(model, Monitor())
    return Result(0.0, [mode.frequency_hz for mode in study.modes[: _model_modes(trial)]])


def _timed(tables: dict[str, Any]) -> Result:
    """The time is the solve's, as when matrices are given. Assembly is given as a share of the whole."""
    workspace, monitor, model = Workspace(), Monitor(), build_model(tables)
    started = perf_counter()
    prepared = workspace.prepare(model, monitor)
    assembled, held = perf_counter(), psutil.Process().memory_info().rss
    study = workspace.solve_prepared(prepared, monitor)
    finished = perf_counter()
    result = _solved(
        study,
        finished - assembled,
        **{
            "meshing and assembly": f"{(assembled - started) / (finished - started):.0%} of the whole",
            "ms a mode": 1e3 * (finished - assembled) / len(study.modes),
            "MB beyond matrices and modes": (peak_memory() - held - study.solution.vectors.nbytes) / 1e6,
        },
    )
    return Result(result.seconds, (), result.figures)


def _large_plate(cells: tuple[int, int], trial: Trial) -> Result:
    return _timed(plate(cells[trial.small]))


def _membrane(modes: tuple[int, int], trial: Trial) -> Result:
    cells = 32 if trial.small else 159
    tables = {
        "kind": "membrane",
        "geometry": {"shape": "rectangle", "size": [1.0, 1.0]},
        "mesh": {"divisions": [cells, cells], "order": 2},
        "sections": [{"tension": 1000, "areal_density": 0.1}],
        "supports": [{"on": "boundary", "type": "fixed"}],
        "solve": {"lowest": modes[trial.small]},
    }
    return _timed(tables)


def _widen(from_hz: float | None, trial: Trial) -> Result:
    workspace, model = Workspace(), build_model(plate(30 if trial.small else 120))
    if from_hz is not None:
        workspace.solve(with_settings(model, {"interval": (0, from_hz)}), Monitor())
    prepared = workspace.prepare(with_settings(model, {"interval": (0, 1.2 * _TOP_HZ)}), Monitor())
    started = perf_counter()
    study = workspace.solve_prepared(prepared, Monitor())
    return _solved(study, perf_counter() - started)


_ARPACK = f"ARPACK, told the count, shift in mid-band, tol {_TOL:g}"
_SLICING = f"Krylov-Schur slicing, MUMPS L D L^T, tol {_TOL:g}"

ROWS = (
    Row(
        "plate",
        f"clamped plate, 200 x 200 four-node cells, every mode below {_TOP_HZ} Hz, matrices given",
        (
            Runner(US, _ours_from_matrices),
            Runner(
                "eigsh-default", _eigsh_as_usual, "ARPACK, told the count, shift 0, every other setting as it comes"
            ),
            Runner("eigsh", partial(_eigsh, "own"), f"{_ARPACK}; the SuperLU that it sets up itself"),
            Runner("eigsh-tuned", partial(_eigsh, "symmetric"), f"{_ARPACK}; SuperLU in symmetric mode", 6),
            Runner("eigsh-rslab", partial(_eigsh, "ours"), f"{_ARPACK}; our factorization"),
            Runner("slepc", partial(_slepc, CORES), f"{_SLICING}; one part of the band on each core", 8),
        ),
        agreement=1e-7,
        prepare=_write_plate,
    ),
    Row(
        "plate-model",
        "the same plate from its model file to the lowest 100 frequencies, whole process",
        (
            Runner(US, _whole_process, "the mesh that it chooses itself"),
            Runner("fine-mesh", _fine_mesh, "the reference for accuracy: 100 x 100 nine-node cells", agreement=1e-3),
            Runner("calculix", _calculix, "60 x 60 S8R cells, SPOOLES and ARPACK, every core", 20),
        ),
        # CalculiX is too stiff at a clamped edge, by about 22% divided by the number of cells a side.
        agreement=1e-2,
    ),
    Row(
        "million",
        "the same plate and band with 579 x 579 cells",
        (
            Runner(US, partial(_large_plate, (579, 87))),
            Runner("smaller", partial(_large_plate, (200, 30)), "Modescope on the first row's mesh", 1 / 15),
        ),
    ),
    Row(
        "many-modes",
        "the lowest 2,000 modes of a square membrane, 159 x 159 nine-node cells",
        (
            Runner(US, partial(_membrane, (2000, 500))),
            Runner("fewer", partial(_membrane, (200, 50)), "Modescope on a tenth as many modes", 1 / 15),
        ),
    ),
    Row(
        "widen",
        f"the plate with 120 x 120 cells, solved to {_TOP_HZ} Hz, then asked for a band a fifth wider",
        (Runner(US, partial(_widen, _TOP_HZ)), Runner("afresh", partial(_widen, None), "Modescope on the whole band")),
        agreement=1e-7,
    ),
)
