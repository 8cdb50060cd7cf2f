"""What a load, a fluid and a sweep cost, each beside the plain solve of the same model."""

from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

from modescope.solvers import build_model, solve
from modescope.solvers.analysis.sweep import sweep
from modescope.solvers.eigen.monitor import Monitor

from .rows import US, Result, Row, Runner, Trial

_POINTS = 20
_STEEL = {"young": 200e9, "poisson": 0.3, "density": 8000, "expansion": 1.2e-5}


def _tables(trial: Trial, **more: Any) -> dict[str, Any]:
    """Of 50,000 unknowns."""
    return {
        "mesh": {"divisions": [6, 6] if trial.small else [65, 65]},
        "kind": "plate",
        "geometry": {"shape": "rectangle", "size": [0.5, 0.4]},
        "materials": {"steel": _STEEL},
        "sections": [{"material": "steel", "thickness": 0.002}],
        "supports": [{"on": "boundary", "type": "clamped"}],
        "solve": {"lowest": 20},
        **more,
    }


def _tube(trial: Trial, **more: Any) -> dict[str, Any]:
    """A shell has the same unknowns with a load as without. A flat plate gains those in its plane."""
    geometry = {"shape": "cylinder", "radius": 0.25, "length": 0.6}
    mesh = {"size": 0.1 if trial.small else 0.02}
    return _tables(trial, kind="shell", geometry=geometry, mesh=mesh, **more)


def _solve(make: Any, more: dict[str, Any], trial: Trial) -> Result:
    model = build_model(make(trial, **more))
    started = perf_counter()
    study = solve(model)
    return Result(perf_counter() - started, figures={"unknowns": len(study.vectors), "status": study.status})


def _sweep(trial: Trial) -> Result:
    model = build_model(_tables(trial))
    started = perf_counter()
    result = sweep(model, ("thickness",), np.linspace(0.002, 0.003, _POINTS).tolist(), Monitor())
    return Result(perf_counter() - started, figures={"complete": result.statuses.count("complete")})


_WARMED = {"loads": [{"type": "temperature", "change": 10}]}
_WATER = {"fluid": {"name": "water", "sides": "top", "baffled": True}}

ROWS = (
    Row(
        "preload",
        "20 modes of a clamped tube 10 K warmer, with their unloaded frequencies and the margin to buckling",
        (Runner(US, partial(_solve, _tube, _WARMED)), Runner("unloaded", partial(_solve, _tube, {}), target=1 / 1.5)),
    ),
    Row(
        "wet",
        "20 modes of a clamped plate with water on one side, with their dry frequencies",
        (Runner(US, partial(_solve, _tables, _WATER)), Runner("dry", partial(_solve, _tables, {}), target=1 / 3)),
    ),
    Row(
        "sweep",
        f"20 modes of a clamped plate at {_POINTS} thicknesses",
        (Runner(US, _sweep), Runner("single", partial(_solve, _tables, {}), target=1 / 7)),
    ),
)
