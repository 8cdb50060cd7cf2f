"""Solve, estimate, refine: bringing an automatic mesh within its aim where the wavelength alone does not."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Array, Indices
from ..eigen import registry
from ..eigen.events import Phase
from ..eigen.monitor import Monitor
from ..eigen.problem import Problem, SplitForm
from ..eigen.solution import Solution
from ..eigen.target import Interval, Lowest, Near, Request, Target
from ..fem.elements.registry import default_family
from ..fem.error_estimate import ErrorEstimate, estimate_errors
from ..fem.structure import Structure, line_cells, section_of_cells
from ..fem.warnings import singular_points
from ..mesh import topology
from ..mesh.editing import is_sound
from ..mesh.mesh import Mesh
from ..meshing.adaptive import curable, refined_where_wrong
from ..meshing.parts import measured_thickness
from ..meshing.perforations import small_holes
from ..meshing.sizing import sizing_input
from ..meshing.sources import is_meshed
from ..meshing.waves import media_of
from ..model.model import Model
from ..model.schema.geometry import GeometryFile
from ..model.selectors import select

# What the estimate may be, in frequency and in dissipated energy. Smooth waves take the rest of the 0.1% and 2%.
_FREQUENCY_GOAL, _DAMPING_GOAL = 1.5e-4, 4e-3
# Jumps show less than the whole error of a singular point, so once found it is refined to this share of the goal.
_MARGIN = 0.6
# Between triangles a smooth wave jumps too, by the error that their size already allows for.
_TRIANGLES = 4
# A mid-surface stands for its solid to about a percent, so its mesh need not be better than a few tenths.
_PARTS = 15
# Its many small features would each ask for more, so its mesh grows no further than this many cells and rounds.
_MOST_IN_PARTS, _ROUNDS_IN_PARTS = 2500, 2
# Each of many small holes is left with one ring of cells, for 0.3% in all.
_PERFORATED = 12
# So many modes stand for all: the lowest and the highest.
_SAMPLED = 12
# Up to so many, finding all the lowest modes takes less than the six factorizations for those two groups.
_FEW_LOWEST = 40
# Each round makes a layer three times thinner, so this reaches one of a millionth of the cell.
_MOST_ROUNDS = 12
# The mesh may grow to this many times its cells, or by this many, whichever is more.
_MOST_GROWTH, _MOST_ADDED = 4, 6000
# Past this many times its goal, an estimate that refinement could not lower is worth a warning.
_WORTH_A_WARNING = 5
# The estimate needs shapes, not digits.
_TRIAL_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Modes:
    """Some elastic modes of the undamped structure."""

    values: Array
    vectors: Array
    rigid: int
    lowest: int
    """How many modes they stand for, rigid ones included, if those are the lowest of all. Otherwise zero."""

    @staticmethod
    def of(solution: Solution) -> "Modes":
        rows = np.flatnonzero(~solution.rigid)
        if len(rows) > _SAMPLED:
            rows = np.concatenate([rows[: _SAMPLED // 2], rows[-_SAMPLED // 2 :]])
        lowest = len(solution.values) if solution.count is not None and solution.count.below == 0 else 0
        return Modes(solution.values[rows], solution.vectors[:, rows], int(solution.rigid.sum()), lowest)

    @property
    def omega(self) -> float:
        return math.sqrt(np.median(np.abs(self.values)))


def is_adaptive(model: Model) -> bool:
    """Whether the mesh is ours to choose. One that the user gave or sized is left as it is."""
    spec, geometry = model.spec, model.spec.geometry
    if geometry is None or (isinstance(geometry, GeometryFile) and is_meshed(geometry.file)):
        return False
    chosen = spec.mesh.size is None and spec.mesh.divisions is None and spec.mesh.order == 2
    return chosen and spec.solve.largest is None and spec.solve.mass != "identity"


def adapted_mesh(
    model: Model, mesh: Mesh, problem_on: Callable[[Mesh], Problem], solution: Solution | None, monitor: Monitor
) -> Mesh:
    """The same mesh if it will do. Given no solution, the problem is solved without its damping, which is quicker."""
    structure, quiet = Structure(model, mesh), monitor.quiet()
    if (mesh.dimensions != 2).any() or next(singular_points(structure), None):
        return mesh
    modes = Modes.of(solution) if solution is not None else _first_modes(model, problem_on(mesh), quiet)
    shortest, most = _shortest(model, mesh), max(_MOST_GROWTH * mesh.cell_count, mesh.cell_count + _MOST_ADDED)
    most = min(most, _MOST_IN_PARTS) if mesh.ghost else most
    rounds = _ROUNDS_IN_PARTS if mesh.ghost else _MOST_ROUNDS
    leeway = _PARTS if mesh.ghost else _PERFORATED if small_holes(mesh) else 1
    for remaining in reversed(range(rounds + 1)):
        if not len(modes.values):
            break
        errors = _in_goals(model, estimate_errors(structure, modes.vectors, modes.omega))
        errors *= curable(mesh, shortest)[:, :, None] / leeway
        totals = errors.sum(axis=(0, 1))
        allowed = 1.0 if remaining == rounds else _MARGIN
        if (worst := float(totals.max())) <= allowed:
            break
        monitor.emit(Phase("Refining the mesh"))
        finer = refined_where_wrong(mesh, errors[:, :, totals > allowed].max(axis=2), _edges(model, mesh), shortest)
        if not remaining or finer.cell_count > most or not is_sound(finer, flat=False):
            return replace(mesh, warnings=(*mesh.warnings, _shortfall(worst))) if worst > _WORTH_A_WARNING else mesh
        mesh, structure = finer, Structure(model, finer)
        modes = _same_modes(problem_on(mesh), modes, quiet)
    return mesh


def _in_goals(model: Model, estimate: ErrorEstimate) -> Array:
    """(cells, 4, modes or twice as many), in units of the goal, which a finer `refinement` lowers."""
    errors = [estimate.frequency / _FREQUENCY_GOAL / (_TRIANGLES if model.spec.mesh.cells == "triangle" else 1)]
    errors += [] if model.spec.solve.undamped else [estimate.damping / _DAMPING_GOAL]
    return np.concatenate(errors, axis=2) * model.spec.mesh.refinement


def _shortfall(worst: float) -> str:
    return (
        f"The automatic mesh stopped refining while its error was still estimated at {worst:.0f} times its aim. "
        "Check the mesh, and give sharp inner corners and small supports their real size."
    )


def _shortest(model: Model, mesh: Mesh) -> float:
    """Within half a thickness of an edge, plate theory no longer describes the part."""
    thicknesses = [medium.thickness for medium in media_of(model, measured_thickness(mesh)) if medium]
    return min(thicknesses, default=0.0) / 2 * default_family(model.spec).bends


def _edges(model: Model, mesh: Mesh) -> Indices:
    """The sides at which modes are not smooth: rims, folds, changes of section, supports and ribs."""
    table, owners = topology.sides(mesh), section_of_cells(model, mesh)
    marked, held = table.uses != 2, [select(mesh, support.on, "") for support in model.spec.supports]
    for each in held:
        owners[each.cells] = -1
    for cell_type, span, _ in mesh.blocks(2):
        own = table.of_cells[cell_type]
        marked[own[owners[table.cell[own]] != owners[span, None]]] = True
    ribs = [nodes[:, :2] for beam in model.spec.beams for _, _, nodes in line_cells(mesh, beam, "")]
    return np.concatenate([table.corners[marked], *(each.sides for each in held if not len(each.cells)), *ribs])


def _without_loss(problem: Problem, omega: float) -> Problem:
    """Of a damped problem only the storage moduli are kept, as they are at `omega`."""
    if not isinstance(problem, SplitForm):
        return problem
    stored = (term.function(1j * omega).real * term.matrix for term in problem.terms if omega)
    return problem.with_stiffness(sum(stored, problem.stiffness), problem.symmetric or None)


def _solved(problem: Problem, target: Target, monitor: Monitor) -> Modes:
    solution = registry.solve_problem(problem, Request(target, _TRIAL_TOLERANCE), monitor=monitor)[1]
    monitor.check()
    return Modes.of(solution)


def _first_modes(model: Model, problem: Problem, monitor: Monitor) -> Modes:
    wanted = sizing_input(model)
    if wanted.more_modes:
        target = Near(wanted.eigenvalue, wanted.more_modes) if wanted.eigenvalue else Lowest(wanted.more_modes)
        return _solved(_without_loss(problem, math.sqrt(wanted.eigenvalue)), target, monitor)
    return _solved(_without_loss(problem, math.sqrt(wanted.eigenvalue) / 2), Interval(0, wanted.eigenvalue), monitor)


def _same_modes(problem: Problem, earlier: Modes, monitor: Monitor) -> Modes:
    """The earlier eigenvalues say where to look on the finer mesh."""
    problem, values = _without_loss(problem, earlier.omega), earlier.values
    if 0 < earlier.lowest <= _FEW_LOWEST:
        return replace(_solved(problem, Lowest(earlier.lowest), monitor), lowest=earlier.lowest)
    found = []
    for group in [values] if len(values) < _SAMPLED else np.array_split(values, 2):
        centre, reach = (group[0] + group[-1]) / 2, np.abs(group[-1] - group[0]) / 2
        rigid = earlier.rigid * bool(abs(centre) < 1.5 * reach)
        found.append(_solved(problem, Near(complex(centre), len(group) + rigid), monitor))
    values, vectors = np.concatenate([each.values for each in found]), np.hstack([each.vectors for each in found])
    return Modes(values, vectors, earlier.rigid, earlier.lowest)
