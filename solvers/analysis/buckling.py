"""Linear buckling: the lowest multiples of the loads at which the stiffness vanishes, counted by inertia."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from ..core.arrays import Reals, Sparse
from ..core.errors import InputError
from ..eigen import registry
from ..eigen.count.inertia import InertiaCounter
from ..eigen.monitor import Monitor
from ..eigen.problem import Pencil
from ..eigen.solution import Solution, Status
from ..eigen.target import Interval, Lowest, Request
from ..fem.assembly import assemble_unloaded
from ..fem.dofs import Dofs
from ..fem.loads.preload import buckling_pencil
from ..fem.structure import Structure
from ..io.model_file import with_settings
from ..linalg.factorization import FactorizationError
from ..mesh.mesh import Mesh
from ..meshing.build import make_mesh
from ..meshing.warnings import model_warnings
from ..model.model import Model
from .adaptivity import is_adaptive

DEFAULT_COUNT = 3
# A factor this many times the one at which a single unknown would buckle comes from rounding, or from a trace of
# compression in a structure that is in tension.
_FARTHEST = 1e3
# Two meshes agree if their factors differ by less than this, which leaves the finer within a fifteenth of it.
_SETTLED = 1e-2
# Each multiplies the unknowns by four.
_MOST_HALVINGS, _MOST_NODES = 3, 60_000
# What the margin is proved to. The value itself errs by about the square of this.
_MARGIN_ERROR = 1e-3
# Some 150 solves, which cost about as much as the long way's extra factorizations.
_MARGIN_BASIS, _MARGIN_RESTARTS = 30, 8


@dataclass(frozen=True, eq=False)
class Buckling:
    model: Model
    mesh: Mesh
    expansion: Sparse
    solution: Solution
    """Of G x = nu K x."""
    warnings: tuple[str, ...]

    @property
    def load_factors(self) -> Reals:
        return np.asarray(-1 / np.real(self.solution.values))

    @property
    def status(self) -> Status:
        return self.solution.status

    def shape(self, index: int) -> Reals:
        """Counted from 1, as (nodes, 6)."""
        return np.asarray(np.real(self.expansion @ self.solution.vectors[:, index - 1]).reshape(-1, 6))

    def summary(self) -> dict[str, Any]:
        """What `modescope buckle --json` prints."""
        found = {"load_factors": self.load_factors.tolist(), "status": self.status}
        return found | {"dofs": len(self.solution.vectors), "warnings": list(self.warnings)}


def buckle(model: Model, monitor: Monitor, count: int = DEFAULT_COUNT) -> Buckling:
    """An automatic mesh is halved until the factors settle, since no band says how short the waves will be."""
    spec = model.spec
    if not spec.loads and not any(section.prestress for section in spec.sections):
        raise InputError("There is nothing to buckle the structure. Add [[loads]], or a section's 'prestress'.")
    if count < 1:
        raise InputError(f"Ask for one load factor or more, not {count}.")
    model = with_settings(model, {"lowest": count + 3, "mass": "consistent"})
    found = _buckled(model, make_mesh(model, monitor), count, monitor)
    halvings = _MOST_HALVINGS if is_adaptive(model) and (found.mesh.dimensions == 2).all() else 0
    for halving in range(1, halvings + 1):
        if found.status != "complete" or not len(found.load_factors):
            break
        if 4 * len(found.mesh.points) > _MOST_NODES and halving > 1:
            return replace(found, warnings=(*found.warnings, _UNSETTLED))
        coarse, found = found, _buckled(model, make_mesh(model, monitor, 2.0**halving), count, monitor)
        if all(abs(a / b - 1) < _SETTLED for a, b in zip(coarse.load_factors, found.load_factors, strict=False)):
            break
        if halving == halvings:
            return replace(found, warnings=(*found.warnings, _UNSETTLED))
    return found


_UNSETTLED = "The load factors still changed by over 1% when the cells were last halved. Give a smaller mesh size."


def _buckled(model: Model, mesh: Mesh, count: int, monitor: Monitor) -> Buckling:
    structure = Structure(model, mesh, wetted=False)
    dofs = Dofs(structure)
    system = assemble_unloaded(structure, dofs, monitor)
    solution = lowest_factors(buckling_pencil(structure, dofs, system.problem, monitor), count, monitor)
    notes = [*mesh.warnings, *model_warnings(model, mesh), *system.warnings]
    if not len(solution.values):
        notes.append("No multiple of these loads buckles the structure: they put nothing in compression.")
    if any(beam.element != "rod" for beam in model.spec.beams):
        notes.append("Beams buckle by their axial force only: tipping sideways under a bending moment is not found.")
    assert system.expansion is not None
    return Buckling(model, mesh, system.expansion, solution, (*notes, *solution.warnings))


def lowest_factors(pencil: Pencil, count: int, monitor: Monitor, tol: float = 1e-8, most: float = math.inf) -> Solution:
    """The eigenvalues -1 / factor. They crowd toward zero, so those that are clear of it are counted first."""
    limit = _limit(pencil, most)
    try:
        there = InertiaCounter(pencil, monitor).edge(limit, 1.0).below
    except InputError:
        raise InputError("The structure has buckled before any load is put on it. Check its residual stress.") from None
    request = Request(Lowest(count) if there > count else Interval(-math.inf, limit), tol)
    solution = registry.solve_problem(pencil, request, monitor=monitor)[1]
    monitor.check()
    return solution


def _limit(pencil: Pencil, most: float) -> float:
    geometric, stiffness = abs(pencil.stiffness).sum(axis=1), pencil.mass.diagonal()
    limit = -float((geometric / stiffness).max()) / _FARTHEST if (stiffness > 0).all() else 0.0
    return min(limit or -1.0, -1 / most)


def buckling_margin(pencil: Pencil, monitor: Monitor, most: float) -> float:
    """The lowest factor alone, infinite past `most`. It comes with every loaded solve, so a short way is tried first.

    Lanczos on K^-1 G gives a factor that can only be too high, and inertia shows that none lies just below it.
    """
    with suppress(FactorizationError, ArpackError):
        rest = pencil.family.factor((0.0, 1.0), monitor.interrupt)
        counter = InertiaCounter(pencil, monitor, extra_negatives=0)
        if not rest.negatives() and pencil.size > _MARGIN_BASIS:
            if not counter.factor_clear(_limit(pencil, most))[0].below:
                return math.inf

            def solve(right: Reals) -> Reals:
                monitor.check()
                return rest.solve(right)

            inverse, start = LinearOperator(pencil.mass.shape, solve, dtype=float), rest.response
            settings = {"ncv": _MARGIN_BASIS, "maxiter": _MARGIN_RESTARTS, "tol": _MARGIN_ERROR, "v0": start}
            (value,), _ = eigsh(pencil.stiffness, 1, pencil.mass, which="SA", Minv=inverse, **settings)
            if value < 0 and not counter.factor_clear(value * (1 + _MARGIN_ERROR), -1.0)[0].below:
                return float(-1 / value)
    values = lowest_factors(pencil, 1, monitor, _MARGIN_ERROR**2, most).values
    return float(-1 / values[0].real) if len(values) else math.inf
