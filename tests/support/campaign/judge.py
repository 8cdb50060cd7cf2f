"""One trial: make the model of a seed, aim at an awkward part of its spectrum, and compare with LAPACK."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from modescope.solvers import InputError, build_model
from modescope.solvers.analysis.modal import Workspace
from modescope.solvers.eigen.count.heavy import NEARLY_CRITICAL
from modescope.solvers.eigen.monitor import Monitor

from . import hard
from .counts import compared, reduced_counts
from .dense import pencil_values, polished, split_form_roots
from .models import add_damping, pick, random_structure

AGREEMENT = 1e-7
FIRST_HARD = 2000


@dataclass
class Trial:
    tables: dict
    damped: bool
    status: str
    fault: str | None
    """How the answer differs from the dense one."""
    hardship: str | None
    beyond_counted: bool
    compared: int
    """How many contours both the reduced and the full count went round."""


def trial(seed):
    """Every fourth seed is damped. From FIRST_HARD every second is, and each model has one of the hardships."""
    rng, damped = np.random.default_rng(seed), seed % (4 if seed < FIRST_HARD else 2) == (3 if seed < FIRST_HARD else 1)
    choices = hard.DAMPED if damped else hard.UNDAMPED
    hardship = None if seed < FIRST_HARD else choices[seed // 2 % len(choices)]
    drawn = None
    while drawn is None:
        try:
            drawn = _draw(rng, damped, hardship)
        except InputError as error:
            # A draw may hold every node, or put a section or an attachment where nothing can take it.
            if not any(words in str(error) for words in ("nothing can move", "no cells", "matches nothing", "held")):
                raise
    tables, workspace, prepared, spectrum, roots = drawn
    tables["solve"] |= _target(rng, *spectrum, damped, prepared.system.problem.symmetric)
    with reduced_counts() as counts:
        study = workspace.solve_prepared(workspace.prepare(_model(tables), Monitor(), prepared.mesh), Monitor())
    both = compared(prepared.system.problem, counts, study.eigenvalues) if damped else []
    fault = (_damped_fault(study, *spectrum) or _beyond_fault(study, roots)) if damped else _fault(study, *spectrum)
    counted = study.solution.count is not None and study.solution.count.beyond is not None
    fault = fault or _buckling_fault(study, *spectrum)
    if any(reduced != full for reduced, full in both):
        fault = f"the reduced and the full count differ: {both}"
    return Trial(tables, damped, study.status, fault, hardship, counted, len(both))


def _model(tables):
    return build_model(tables, hard.folder())


def _draw(rng, damped, hardship):
    """None if the draw does not suit. The last entry is every root of a damped model that is clear of zero."""
    tables, span = random_structure(rng, small=damped)
    needed = {"unstable": ("plate",), "table": ("plate", "plane-stress", "plane-strain", "shell")}
    if hardship and (tables["kind"] == "pde" or tables["kind"] not in needed.get(hardship, (tables["kind"],))):
        return None
    if hardship == "unstable":
        hard.add_instability(rng, tables, span)
    workspace = Workspace()
    prepared = workspace.prepare(_model(tables), Monitor())
    if prepared.system.problem.size > (70 if hardship == "table" else 220 if damped else 1200):
        return None
    values, noise = pencil_values(prepared.system.problem)
    elastic = np.abs(values[np.abs(values) > 100 * noise])
    if len(elastic) and hardship in ("patch", "stiff"):
        given = rng, tables, prepared.mesh, np.sqrt(pick(rng, elastic[:6])), prepared.system.mass
        hard.add_patch(*given, damped=False) if hardship == "patch" else hard.add_stiff_springs(*given)
        prepared = workspace.prepare(_model(tables), Monitor(), prepared.mesh)
        values, noise = pencil_values(prepared.system.problem)
        elastic = np.abs(values[np.abs(values) > 100 * noise])
    if not len(elastic):
        return None
    if not damped:
        return tables, workspace, prepared, (values, noise), None
    if _hides_rigid_modes(prepared, values, noise):
        return None
    if not _damp(rng, tables, span, prepared, np.sqrt(pick(rng, elastic[:6])), hardship):
        return None
    prepared = workspace.prepare(_model(tables), Monitor(), prepared.mesh)
    if not prepared.axis.damped:
        return None
    if hardship == "patch":  # its spring may have held a rigid mode
        values, noise = pencil_values(prepared.system.problem.undamped)
        elastic = np.abs(values[np.abs(values) > 100 * noise])
    # A free panel in airflow has a defective zero, so the zero eigenvalues outnumber its rigid modes.
    if _hides_rigid_modes(prepared, values, noise) or (
        len(elastic) < len(values) and not prepared.system.problem.symmetric
    ):
        return None
    tables["solve"]["max_damping"] = limit = pick(rng, [0.5, 0.5, 0.2, 0.8])
    spectrum = _damped_spectrum(prepared.system.problem, elastic, len(values) - len(elastic), noise, limit, hardship)
    return spectrum and (tables, workspace, prepared, *spectrum)


def _hides_rigid_modes(prepared, values, noise):
    """One cell has shear modes so high that their rounding hides whether its lowest mode is rigid."""
    stiffness, zero = prepared.system.problem.stiffness.toarray(), np.abs(values) <= 100 * noise
    # Those modes also raise the dense solution's shift, and it may then take for zero what is no null vector of K.
    scale = np.sqrt(np.abs(stiffness).max(axis=1)) + 1e-300
    nullity = np.count_nonzero(np.linalg.svd(stiffness / scale / scale[:, None], compute_uv=False) < 1e-13)
    return (np.abs(values[zero]) > 3 * noise[zero]).any() or nullity < zero.sum()


def _damp(rng, tables, span, prepared, omega, hardship):
    if hardship == "exceptional":
        return hard.add_exceptional_absorber(rng, tables, prepared, omega)
    if hardship == "table":
        hard.add_table(rng, tables, omega)
        return True
    add_damping(rng, tables, span, omega, prepared.system.mass, heavy=hardship == "heavy")
    if hardship == "patch":
        hard.add_patch(rng, tables, prepared.mesh, omega, prepared.system.mass, damped=True)
    return True


def _damped_spectrum(problem, elastic, rigid_modes, noise, limit, hardship):
    # Rigid modes are double roots at zero, which rounding scatters; they are counted apart.
    floor, every = 0.02 * np.sqrt(elastic.min()), split_form_roots(problem)
    every = np.where((every.real > 0) & (np.abs(every.imag) < 1e-9 * every.real), every.real + 0j, every)
    # A buckled mode that damping slows to a creep may lie below that floor, yet far outside the scatter.
    creeps = (every.imag == 0) & (every.real > 100 * np.sqrt(noise[: rigid_modes + 1].max()))
    every = every[(np.abs(every) > floor) | creeps]
    roots = every[(every.imag >= 0) & (-every.real <= (limit + 1e-6) * np.abs(every))]
    roots = roots[np.argsort(roots.imag)]
    roots = roots[roots.imag < np.sqrt(elastic[:40].max())]
    if len(roots) < 3:
        return None
    # Only roots that stand apart, since Newton's method could take a cluster's members to the same place.
    apart = (np.abs(np.subtract.outer(roots, roots)) < 1e-3 * np.abs(roots)).sum(axis=0) == 1
    roots[apart] = [polished(problem, root) for root in roots[apart]]
    rigid = np.zeros(rigid_modes)
    blur = np.abs(roots) * 1e-6 + 10 * noise[: len(rigid) + 10].max() / np.abs(roots)
    if hardship == "exceptional":
        # A double root moves by the square root of a change in the matrices.
        blur = np.where(apart, blur, np.sqrt(1e-2 * blur * np.abs(roots)))
    return (np.concatenate([rigid, roots]), np.concatenate([rigid + floor, blur])), every


def _beyond_fault(study, roots):
    """Roots within a thousandth of an edge may be counted or not, and so may those that `_draw` took for rigid."""
    settings, count = study.model.spec.solve, study.solution.count
    if study.status != "complete" or count.beyond is None:
        return None
    low, high = settings.interval or (0, study.eigenvalues.imag.max())
    ratios = -roots.real / np.abs(roots)
    least, most = (
        np.count_nonzero(
            (low * (1 + give) < roots.imag)
            & (roots.imag < high * (1 - give))
            & (settings.max_damping * (1 + give) < ratios)
            & (ratios < NEARLY_CRITICAL - give / 10)
        )
        for give in (1e-3, -1e-3)
    )
    return None if least <= count.beyond <= most else f"{count.beyond} modes past max_damping, not {least}"


def _buckling_fault(study, values, noise):
    """A real root that grows is reported whatever the target. Without one, nothing is said of buckling."""
    real = np.abs(values.imag) <= 1e-9 * np.abs(values)
    growing = real & (values.real > noise if study.damped else values.real < -100 * noise)
    said = [warning for warning in study.warnings if "buckled" in warning]
    if study.model.spec.vibrates and growing.any() and not any("unstable" in line for line in study.warnings):
        return "it has buckled, and no warning says so"
    if said and not any(section.prestress or section.airflow for section in study.model.spec.sections):
        return f"it cannot buckle, yet: {said[0]}"
    return None


def _edge(rng, positions, index):
    """On an eigenvalue, a hair from it, or between it and the next, which may be its twin."""
    here, following = positions[index], positions[min(index + 1, len(positions) - 1)]
    return float(pick(rng, [here, here * (1 + 1e-6), here * (1 - 1e-6), (here + following) / 2]))


def _target(rng, values, noise, damped, symmetric):
    positions = np.maximum(values.imag, 0) if damped else values.real
    usable = max(1, min(2 * len(values) // 3, 18 if damped else 70))
    first, last = sorted(rng.integers(usable, size=2))
    unit, draw = {"unit": "rad/s" if damped else "eigenvalue"}, rng.random()
    if draw < 0.25:
        return unit | {"lowest": int(last) + 1}
    if draw < 0.35 and not damped and symmetric:
        return unit | {"near": _edge(rng, positions, first // 2), "count": int(last - first) // 2 + 1}
    low, high = sorted([_edge(rng, positions, first), _edge(rng, positions, last)])
    if draw < 0.6:
        low = 0.0 if damped else min(float(2 * positions[0] - noise[0]), 0.0, high)
    shifts = {"shifts": [float(positions[rng.integers(first, last + 1)])]} if rng.random() < 0.15 else {}
    return unit | {"interval": [low, high]} | shifts


def _wanted(settings, values, positions, slack):
    """Which values the target certainly holds, and which it may hold."""
    if settings.interval is not None:
        low, high = settings.interval
        return tuple((positions >= low - give) & (positions <= high + give) for give in (-slack, slack))
    if settings.near is not None:
        positions = np.abs(values - settings.near)
    elif np.iscomplexobj(values) and settings.unit == "eigenvalue":
        positions = np.abs(values)
    last = np.argsort(positions)[(settings.lowest or settings.count) - 1]
    reach = slack + slack[last]
    certain = positions < positions[last] - reach
    if settings.lowest is not None:  # a repeated eigenvalue is never cut
        certain |= np.abs(values - values[last]) <= 1e-12 * abs(values[last])
    return certain, positions <= positions[last] + 100 * reach


def _fault(study, values, noise):
    slack = AGREEMENT * np.abs(values) + noise
    if not np.iscomplexobj(values) and (fault := _orthogonality_fault(study)):
        return fault
    return _compare(
        study, study.eigenvalues, values, slack, _wanted(study.model.spec.solve, values, values.real, slack)
    )


def _orthogonality_fault(study):
    mass = Workspace().prepare(study.model, Monitor(), study.mesh).system.problem.mass
    loss = np.abs(study.vectors.T @ (mass @ study.vectors) - np.eye(len(study.modes))).max(initial=0)
    return f"the vectors are M-orthonormal only to {loss:.1e}" if loss > 1e-8 else None


def _damped_fault(study, roots, slack):
    settings = study.model.spec.solve
    certain, possible = _wanted(settings, roots, roots.imag, slack)
    certain &= -roots.real <= (settings.max_damping - 1e-6) * np.abs(roots)
    if settings.interval is not None and settings.interval[0] == 0:
        certain |= roots == 0
    return _compare(study, study.eigenvalues, roots, slack, (certain, possible))


def _compare(study, found, values, slack, wanted):
    certain, possible = wanted
    settings = study.model.spec.solve
    misfit = np.abs(np.subtract.outer(found, values)) > slack
    rows, columns = linear_sum_assignment(4 * misfit + 2 * ~possible + ~certain)
    if len(rows) < len(found) or misfit[rows, columns].any():
        return f"returned values that are not eigenvalues: {found[rows[misfit[rows, columns]]]}"
    if study.status != "complete":
        return None
    if not possible[columns].all():
        return f"returned values outside the target: {values[columns[~possible[columns]]]}"
    missing = np.setdiff1d(np.flatnonzero(certain), columns)
    if len(missing) or len(found) < (settings.lowest or settings.count or 0):
        return f"missed {values[missing]}"
    return None
