"""Linear buckling: the lowest multiples of the loads at which the stiffness vanishes, counted by inertia."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.arrays import Reals, Sparse
from ..core.errors import InputError
from ..eigen import registry
from ..eigen.monitor import Monitor
from ..eigen.problem import Pencil
from ..eigen.solution import Solution, Status
from ..eigen.target import Interval, Lowest, Request
from ..fem.assembly import assemble_unloaded
from ..fem.dofs import Dofs
from ..fem.loads.preload import buckling_pencil
from ..fem.structure import Structure
from ..io.model_file import with_settings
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
    geometric, stiffness = abs(pencil.stiffness).sum(axis=1), pencil.mass.diagonal()
    try:
        limit = -float((geometric / stiffness).max()) / _FARTHEST if (stiffness > 0).all() else 0.0
        band = Request(Interval(-math.inf, min(limit or -1.0, -1 / most)), tol)
        there = registry.count_eigenvalues(pencil, band, monitor).expected
    except InputError:
        raise InputError("The structure has buckled before any load is put on it. Check its residual stress.") from None
    request = Request(Lowest(count), tol) if there > count else band
    solution = registry.solve_problem(pencil, request, monitor=monitor)[1]
    monitor.check()
    return solution
