"""Large decks: opening them, in a time that grows no faster than their size, and solving solids and ribbed shells."""

import gc
from collections.abc import Callable, Iterator
from functools import partial
from time import perf_counter

import numpy as np

from .calculix_plate import deck, frequencies
from .peers import run_calculix
from .rows import US, Result, Row, Runner, Trial

_CELLS_ACROSS = 250


def _grid(rows: int) -> tuple[list[tuple[int, float, float]], list[tuple[int, ...]]]:
    width = _CELLS_ACROSS + 1
    nodes = [(row * width + column + 1, 4.0 * column, 4.0 * row) for row in range(rows + 1) for column in range(width)]
    firsts = (row * width + column + 1 for row in range(rows) for column in range(_CELLS_ACROSS))
    return nodes, [(number, n, n + 1, n + width + 1, n + width) for number, n in enumerate(firsts, 1)]


def abaqus_plate(rows: int) -> Iterator[str]:
    nodes, cells = _grid(rows)
    yield "*NODE"
    yield from (f"{number}, {x:.6e}, {y:.6e}, 0." for number, x, y in nodes)
    yield "*ELEMENT, TYPE=S4R, ELSET=SKIN"
    yield from (", ".join(map(str, cell)) for cell in cells)
    yield "*MATERIAL, NAME=STEEL\n*ELASTIC\n210000., 0.3\n*DENSITY\n7.85e-9"
    yield "*SHELL SECTION, ELSET=SKIN, MATERIAL=STEEL\n2.\n*BOUNDARY"
    yield from (f"{number}, 1, 6" for number, x, _ in nodes if not x)
    yield "*STEP\n*FREQUENCY\n10\n*END STEP"


def nastran_plate(rows: int) -> Iterator[str]:
    nodes, cells = _grid(rows)
    yield "SOL 103\nCEND\nSPC = 1\nMETHOD = 1\nBEGIN BULK\nEIGRL,1,,,10"
    yield from (f"GRID    {number:8}        {x:8.1f}{y:8.1f}      0." for number, x, y in nodes)
    yield from (f"CQUAD4  {number:8}       1" + "".join(f"{node:8}" for node in own) for number, *own in cells)
    yield from (f"SPC1,1,123456,{number}" for number, x, _ in nodes if not x)
    yield "PSHELL,1,1,2.,1,,1\nMAT1,1,210000.,,.3,7.85-9\nENDDATA"


def _open(write: Callable[[int], Iterator[str]], suffix: str, trial: Trial) -> Result:
    from modescope.solvers import load_model

    seconds = {}
    main = 40 if trial.small else 400
    # The first, of one row, takes the time of the imports.
    for rows in (1, main // 4, main, 4 * main):
        path = trial.folder / f"plate{rows}{suffix}"
        path.write_text("\n".join(write(rows)) + "\n")
        gc.collect()
        started = perf_counter()
        load_model(path)
        seconds[rows * _CELLS_ACROSS] = perf_counter() - started
    figures = {f"µs a cell at {cells:,}": 1e6 * taken / cells for cells, taken in list(seconds.items())[1:]}
    return Result(seconds[main * _CELLS_ACROSS], figures=figures)


def _block(*counts: int) -> str:
    """A steel block of 20-node bricks, clamped at one end."""
    from modescope.solvers.mesh.cell_types import CELL_TYPES

    divisions = np.array(counts)
    own = CELL_TYPES["hexahedron20"].reference_nodes.astype(int) + 1
    lattice = 2 * np.array(list(np.ndindex(*divisions)))[:, None] + own
    places, cells = np.unique(lattice.reshape(-1, 3), axis=0, return_inverse=True)
    points = places * [300, 120, 80] / (2 * divisions)
    lines = ["*NODE", *(f"{number}, {x:.6f}, {y:.6f}, {z:.6f}" for number, (x, y, z) in enumerate(points, 1))]
    lines.append("*ELEMENT, TYPE=C3D20R, ELSET=BLOCK")
    for number, cell in enumerate(cells.reshape(-1, 20) + 1, 1):
        lines += [", ".join(map(str, [number, *cell[:15]])) + ",", ", ".join(map(str, cell[15:]))]
    lines += ["*NSET, NSET=ROOT", *map(str, np.flatnonzero(places[:, 0] == 0) + 1), "*BOUNDARY", "ROOT, 1, 3"]
    lines += ["*MATERIAL, NAME=STEEL", "*ELASTIC", "210000., 0.3", "*DENSITY", "7.85e-9"]
    lines += ["*SOLID SECTION, ELSET=BLOCK, MATERIAL=STEEL", "*STEP", "*FREQUENCY", "20", "*END STEP"]
    return "\n".join(lines) + "\n"


def _write_solids(trial: Trial) -> None:
    """Of 303,000 and 30,600 unknowns."""
    (trial.folder / "large.inp").write_text(_block(15, 6, 4) if trial.small else _block(61, 24, 16))
    (trial.folder / "small.inp").write_text(_block(7, 3, 2) if trial.small else _block(28, 11, 7))


def _write_ribbed(trial: Trial) -> None:
    """Of about 620,000 and 62,000 unknowns."""
    (trial.folder / "large.inp").write_text(deck(40 if trial.small else 196, 20, ribs=3))
    (trial.folder / "small.inp").write_text(deck(24 if trial.small else 60, 20, ribs=3))


def _solve(name: str, compared: bool, trial: Trial) -> Result:
    from modescope.solvers import load_model
    from modescope.solvers.analysis.modal import Workspace
    from modescope.solvers.eigen.monitor import Monitor

    started, workspace = perf_counter(), Workspace()
    study = workspace.solve(model := load_model(trial.folder / name), Monitor())
    seconds, analysis = perf_counter() - started, workspace.prepare(model, Monitor()).system.problem.family.analysis()
    figures: dict[str, float | str] = {"unknowns": len(study.vectors), "status": study.status}
    figures["Gflop a factorization"] = analysis.estimate_memory()["factor_flops"] / 1e9
    figures["MB of factors"] = 8 * analysis.factor_nnz / 1e6
    return Result(seconds, study.frequencies_hz.tolist() if compared else (), figures)


def _in_calculix(name: str, trial: Trial) -> Result:
    started = perf_counter()
    printed = run_calculix(trial.folder / name)
    return Result(perf_counter() - started, frequencies(printed))


_CALCULIX = "SPOOLES and ARPACK, every core"

ROWS = (
    Row(
        "solid",
        "From a deck of 20-node bricks with 300,000 unknowns to its lowest 20 modes",
        [
            Runner(US, partial(_solve, "large.inp", True)),
            Runner("smaller", partial(_solve, "small.inp", False), "Modescope on a tenth of the unknowns"),
            Runner("calculix", partial(_in_calculix, "large.inp"), f"C3D20R, {_CALCULIX}", 5),
        ],
        # The two integrate the brick differently, which shows beside the clamp.
        agreement=5e-3,
        prepare=_write_solids,
    ),
    Row(
        "ribbed-deck",
        "From a deck of a plate with three ribs, in 3,960 S8R cells, to its lowest 20 modes",
        [
            Runner(US, partial(_solve, "small.inp", True)),
            Runner("larger", partial(_solve, "large.inp", False), "Modescope on ten times the unknowns"),
            Runner("calculix", partial(_in_calculix, "small.inp"), _CALCULIX),
        ],
        # CalculiX expands shells to bricks, which are stiffer at a clamp and where a rib meets the skin.
        agreement=3e-2,
        prepare=_write_ribbed,
    ),
    Row("abaqus-deck", "Open a deck of 100,000 S4R cells", [Runner(US, partial(_open, abaqus_plate, ".inp"))]),
    Row("nastran-deck", "Open a deck of 100,000 CQUAD4 cells", [Runner(US, partial(_open, nastran_plate, ".bdf"))]),
)
