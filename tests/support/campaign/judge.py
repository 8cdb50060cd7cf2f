"""One trial: make the model of a seed, aim at an awkward part of its spectrum, and compare with LAPACK."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from modescope.solvers import InputError, build_model
from modescope.solvers.analysis.modal import Workspace
from modescope.solvers.eigen.monitor import Monitor

from .dense import pencil_values, polished, split_form_roots
from .models import add_damping, pick, random_structure

AGREEMENT = 1e-7


@dataclass
class Trial:
    tables: dict
    damped: bool
    status: str
    fault: str | None
    """How the answer differs from the dense one."""


def trial(seed):
    """Every fourth seed is damped."""
    rng, damped = np.random.default_rng(seed), seed % 4 == 3
    while True:
        try:
            tables, workspace, prepared, spectrum = _draw(rng, damped)
            break
        except InputError as error:
            # A draw may hold every node, or put a section or an attachment where nothing can take it.
            if not any(words in str(error) for words in ("nothing can move", "no cells", "matches nothing", "held")):
                raise
    tables["solve"] |= _target(rng, *spectrum, damped, prepared.system.problem.symmetric)
    study = workspace.solve_prepared(workspace.prepare(build_model(tables), Monitor(), prepared.mesh), Monitor())
    fault = _damped_fault(study, *spectrum) if damped else _fault(study, *spectrum)
    return Trial(tables, damped, study.status, fault)


def _draw(rng, damped):
    tables, span = random_structure(rng, small=damped)
    workspace = Workspace()
    prepared = workspace.prepare(build_model(tables), Monitor())
    values, noise = pencil_values(prepared.system.problem)
    elastic = np.abs(values[np.abs(values) > 100 * noise])
    if not len(elastic) or prepared.system.problem.size > (220 if damped else 1200):
        return _draw(rng, damped)
    if not damped:
        return tables, workspace, prepared, (values, noise)
    # One cell has shear modes so high that their rounding hides whether its lowest mode is rigid.
    if ((np.abs(values) > 3 * noise) & (np.abs(values) <= 100 * noise)).any():
        return _draw(rng, damped)
    add_damping(rng, tables, span, np.sqrt(pick(rng, elastic[:6])), prepared.system.mass)
    prepared = workspace.prepare(build_model(tables), Monitor(), prepared.mesh)
    if not prepared.axis.damped:
        return _draw(rng, damped)
    tables["solve"]["max_damping"] = limit = pick(rng, [0.5, 0.5, 0.2, 0.8])
    roots = split_form_roots(prepared.system.problem)
    # Rigid modes are double roots at zero, which rounding scatters; they are counted apart.
    floor = 0.02 * np.sqrt(elastic.min())
    roots = roots[(roots.imag > floor) & (-roots.real <= (limit + 1e-6) * np.abs(roots))]
    roots = roots[np.argsort(roots.imag)]
    roots = roots[roots.imag < np.sqrt(elastic[:40].max())]
    if len(roots) < 3:
        return _draw(rng, damped)
    # Only roots that stand apart, since Newton's method could take a cluster's members to the same place.
    apart = (np.abs(np.subtract.outer(roots, roots)) < 1e-3 * np.abs(roots)).sum(axis=0) == 1
    roots[apart] = [polished(prepared.system.problem, root) for root in roots[apart]]
    rigid = np.zeros(len(values) - len(elastic))
    blur = np.abs(roots) * 1e-6 + 10 * noise[: len(rigid) + 10].max() / np.abs(roots)
    return tables, workspace, prepared, (np.concatenate([rigid, roots]), np.concatenate([rigid + floor, blur]))


def _edge(rng, positions, index):
    """On an eigenvalue, a hair from it, or between it and the next, which may be its twin."""
    here, following = positions[index], positions[min(index + 1, len(positions) - 1)]
    return float(pick(rng, [here, here * (1 + 1e-6), here * (1 - 1e-6), (here + following) / 2]))


def _target(rng, values, noise, damped, symmetric):
    positions = values.imag if damped else values.real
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
