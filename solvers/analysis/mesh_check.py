"""How far the mesh is from converged, and refining it until it is close enough."""

import math
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.arrays import Indices, Reals
from ..core.errors import Cancelled, InputError
from ..eigen.events import Phase
from ..eigen.monitor import Monitor
from ..fem.error_estimate import estimate_errors
from ..fem.structure import Structure
from ..io.model_file import parse_model, with_settings
from ..mesh.subdivision import halved
from ..meshing.build import make_mesh
from ..model.editing import edited
from ..model.model import Model
from ..post.pairing import clusters, pair_up, probe_points, roots_of, sampled, subspace_mac
from ..results.study import Study
from .adaptivity import is_adaptive
from .modal import Workspace

# A coarse mesh splits a repeated mode by up to its error, and mixes the shapes; this allows five times 0.1%.
_CLUSTER_WIDTH = 5e-3
# Each multiplies the unknowns, and a model that needs more has a singularity that refining will not cure.
_ROUNDS = 4
# Coarse meshes have not quite reached their rate, which leaves the extrapolation up to about a tenth short.
_SAFETY = 1.15
# The share of the error that halving is taken to leave: at most, and at least where modes are plainly not smooth.
# There the jumps may fall faster than the error, of which halving leaves 0.55 to 0.6 at the end of a clamp.
_SLOWEST, _SINGULAR = 0.9, 0.6
# A damping ratio below this is rounding, and has no relative error.
_UNDAMPED = 1e-12
# The estimate keeps some hundred numbers a cell for each.
_MODES_AT_ONCE = 24


def check_mesh(study: Study, monitor: Monitor, executor: Executor | None = None) -> Study:
    """Solve again with cells half the size, and estimate each mode's error from its change."""
    refuse_unless_checkable(study.model)
    if not study.modes:
        return replace(study, mesh_errors=np.zeros(0))
    monitor.emit(Phase("Meshing"))
    assert study.mesh is not None
    # An automatic mesh has been graded for its modes, which making it afresh would undo.
    mesh = halved(study.mesh) if is_adaptive(study.model) else make_mesh(study.model, monitor, refinement=2)
    workspace = Workspace()
    prepared = workspace.prepare(with_settings(study.model, _wider_target(study)), monitor, mesh)
    finer = workspace.solve_prepared(prepared, monitor, executor)
    if finer.status == "cancelled":
        raise Cancelled
    errors, damping = _errors(study, finer, monitor)
    warnings = tuple(dict.fromkeys(study.warnings + _check_warnings(study, finer, errors)))
    return replace(study, mesh_errors=errors, damping_errors=damping, warnings=warnings)


def refine_to(study: Study, monitor: Monitor, goal: float = 1e-3) -> Study:
    """Raise `[mesh] refinement` until every estimate is below the goal. The study returned holds the new model."""
    for remaining in reversed(range(_ROUNDS + 1)):
        if study.mesh_errors is None:
            study = check_mesh(study, monitor)
        assert study.mesh_errors is not None
        worst = float(np.nan_to_num(study.mesh_errors, nan=10 * goal).max(initial=0.0))
        if worst <= goal:
            return study
        if remaining:
            factor = min(1.15 * (worst / goal) ** (1 / _rate(study)), 4.0)
            study = _solved_afresh(_refined(study.model, factor), monitor)
    shortfall = (
        f"After {_ROUNDS} refinements the mesh error is still above {goal:.2%}. "
        "Point supports, point masses and sharp inner corners converge slowly: give them a size."
    )
    return replace(study, warnings=(*study.warnings, shortfall))


def refuse_unless_checkable(model: Model) -> None:
    settings = model.spec.solve
    if model.spec.geometry is None:
        raise InputError("A model of bare matrices has no mesh to check.")
    if settings.largest is not None or settings.mass == "identity":
        raise InputError(
            "The largest eigenvalues, and any with identity mass, belong to the mesh and never converge. "
            "Check the mesh on the lowest modes, with consistent or lumped mass."
        )


def _solved_afresh(model: Model, monitor: Monitor) -> Study:
    """The monitor has served other solves, so keep only this one's part of its record."""
    monitor.start_over()
    study = Workspace().solve(model, monitor)
    if study.status == "cancelled":
        raise Cancelled
    return study


def _refined(model: Model, factor: float) -> Model:
    refinement = math.ceil(100 * factor * model.spec.mesh.refinement) / 100
    return parse_model(edited(model.text, {("mesh", "refinement"): refinement}), model.name, model.files)


def _rate(study: Study) -> int:
    """Frequencies converge as h^2 on linear cells and h^4 on quadratic ones."""
    assert study.mesh is not None
    return 2 if study.mesh.cells.keys() & {"line", "triangle", "quad", "hexahedron"} else 4


def _wider_target(study: Study) -> dict[str, Any]:
    """Modes move with the mesh, so look beyond the target."""
    settings, more = study.model.spec.solve, len(study.modes) + max(4, len(study.modes) // 4)
    plain: dict[str, Any] = {"method": "auto", "shifts": None, "options": None}
    if settings.interval is not None:
        low, high = settings.interval
        return plain | {"interval": [low - 0.3 * abs(low), high + 0.1 * abs(high)]}
    if settings.region is not None:
        left, right, bottom, top = settings.region
        across, up = 0.05 * (right - left), 0.05 * (top - bottom)
        return plain | {"region": [left - across, right + across, bottom - up, top + up]}
    if settings.above:
        return plain | {
            "interval": [
                0.7 * settings.above,
                1.1 * float(study.axis.position(study.eigenvalues).max(initial=settings.above)),
            ]
        }
    return plain | ({"lowest": more} if settings.near is None else {"count": more})


def _errors(study: Study, finer: Study, monitor: Monitor) -> tuple[Reals, Reals | None]:
    """Of each frequency, and of each damping ratio."""
    assert study.mesh is not None
    probes, coarse_roots, fine_roots = probe_points(study.mesh), roots_of(study), roots_of(finer)
    scores = subspace_mac(
        sampled(study, probes),
        clusters(coarse_roots, _CLUSTER_WIDTH),
        sampled(finer, probes),
        clusters(fine_roots, _CLUSTER_WIDTH),
    )
    errors = np.tile(np.where(study.solution.rigid, 0.0, np.nan), (2, 1))
    pairs = [
        pair for pair in pair_up(scores, coarse_roots, fine_roots) if coarse_roots[pair[0]] and fine_roots[pair[1]]
    ]
    rows, partners = np.array(pairs, dtype=int).reshape(-1, 2).T
    ratios = [[mode.damping_ratio for mode in each.modes] for each in (study, finer)]
    coarse, fine = np.take(ratios[0], rows), np.take(ratios[1], partners)
    damping = np.abs(coarse - fine) / np.where(np.abs(fine) > _UNDAMPED, np.abs(fine), np.inf)
    changes = np.array([np.abs(coarse_roots[rows] / fine_roots[partners] - 1), damping])
    # Richardson: the change is the share of the error that halving removed. The jumps of strain say what share.
    before, after = _jumps(study, rows, monitor), _jumps(finer, partners, monitor)
    left = np.clip(after / np.where(before > 0, before, np.inf), 2.0 ** -_rate(study), _SLOWEST)
    # A held solid is singular round its supports.
    held_solid = bool((study.mesh.dimensions == 3).any() and study.model.spec.supports)
    left = np.where((left > 2.0 ** (1.5 - _rate(study))) | held_solid, np.maximum(left, _SINGULAR), left)
    errors[:, rows] = _SAFETY * changes / (1 - left)
    return errors[0], errors[1] if study.damped else None


def _jumps(study: Study, rows: Indices, monitor: Monitor) -> Reals:
    """(2, modes): the error in frequency and in damping that the jumps of strain show."""
    assert study.mesh is not None
    structure, totals = Structure(study.model, study.mesh), np.zeros((2, len(rows)))
    for start in range(0, len(rows), _MODES_AT_ONCE):
        monitor.check()
        own = rows[start : start + _MODES_AT_ONCE]
        estimate = estimate_errors(structure, study.vectors[:, own], float(np.median(np.abs(roots_of(study)[own]))))
        totals[:, start : start + len(own)] = estimate.frequency.sum(axis=(0, 1)), estimate.damping.sum(axis=(0, 1))
    return totals


def _check_warnings(study: Study, finer: Study, errors: Reals) -> tuple[str, ...]:
    warnings = []
    if unpaired := [str(row + 1) for row in np.flatnonzero(np.isnan(errors))]:
        warnings.append(f"The finer mesh has no mode shaped like mode {', '.join(unpaired)}. Refine the mesh.")
    if (band := study.model.spec.solve.interval) is not None:
        positions = np.where(finer.solution.rigid, 0.0, finer.axis.position(finer.eigenvalues))
        inside = np.count_nonzero((positions >= band[0]) & (positions <= band[1]))
        if inside != len(study.modes):
            warnings.append(
                f"The finer mesh has {inside} modes in this band, not {len(study.modes)}. "
                "Refine the mesh, or widen the band to take in the modes at its edge."
            )
    return tuple(warnings)
