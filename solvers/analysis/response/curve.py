"""How one point moves under a harmonic force at another, checked against direct solves."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from ...core.arrays import Array, Reals
from ...core.errors import InputError
from ...eigen.functions import Rational
from ...eigen.monitor import Monitor
from ...eigen.problem import Problem, SplitForm, Term
from ...linalg.factorization import FactorizationError
from ...results.study import Study
from ..modal import Workspace
from .reduction import ReducedModel, band_modes, times
from .sampling import curve_points

Point: TypeAlias = tuple[int, int]
"""A node and one of its six dofs."""

_CHECKS = 6  # of each sort; every one costs a factorization
# A band from zero starts at this share of its top, since a free structure has no static deflection.
_SLOWEST = 1 / 400
# The peak of a mode that no damper reaches is drawn as if it had this ratio.
_SHARPEST = 1e-5


@dataclass(frozen=True, eq=False)
class Curve:
    study: Study
    reduced: ReducedModel
    hertz: Reals
    coordinates: Array
    values: Array
    """Displacement per unit force."""
    checked: tuple[int, ...] = ()
    """The rows at which a direct solve has been made."""
    direct: tuple[complex, ...] = ()

    @property
    def worst_difference(self) -> float:
        """NaN if a direct solve failed."""
        gaps = np.abs(self.values[list(self.checked)] - self.direct)
        return float((gaps / np.maximum(np.abs(self.direct), np.finfo(float).tiny)).max(initial=0))

    def shape(self, row: int) -> Array:
        """(nodes, 6): the motion at one of the frequencies."""
        assert self.study.expansion is not None
        return np.asarray(self.study.expansion @ times(self.reduced.vectors, self.coordinates[:, row])).reshape(-1, 6)


def amplitudes(hertz: Reals, displacements: Array, derivative: int) -> Reals:
    """Of the displacement (0), the velocity (1) or the acceleration (2)."""
    return np.asarray(np.abs(displacements) * (2 * np.pi * hertz) ** derivative)


def best_drive_point(study: Study) -> Point:
    """Where, and along which axis, a force would excite the first modes most evenly."""
    elastic = [mode.index for mode in study.modes if not mode.rigid][:20] or [1]
    sizes = [np.abs(study.shape(index)[:, :3]) for index in elastic]
    score = sum(np.log(size / (size.max() or 1) + 1e-3) for size in sizes)
    node, direction = np.unravel_index(np.argmax(score), sizes[0].shape)
    return int(node), int(direction)


def _band(study: Study) -> tuple[float, float]:
    """That of the study's modes, in rad/s."""
    settings, peaks = study.model.spec.solve, study.frequencies_hz
    low, high = (0.0 if settings.near is None and settings.largest is None else 0.95 * peaks.min()), 1.03 * peaks.max()
    if settings.interval is not None and settings.unit != "eigenvalue":
        low, high = np.maximum(settings.interval, 0) / (1 if settings.unit == "hz" else 2 * np.pi)
    return 2 * np.pi * max(low, _SLOWEST * (high or 1.0)), 2 * np.pi * (high or 1.0)


def _with_loss(problem: Problem, loss_factor: float) -> Problem:
    """K (1 + i eta)"""
    terms = [*getattr(problem, "terms", ()), Term(Rational((1j * loss_factor,)), problem.stiffness)]
    return SplitForm(problem.stiffness, problem.mass, terms, problem.symmetric) if loss_factor else problem


def _direct(problem: Problem, weights: Array, force: Reals, monitor: Monitor) -> Array:
    """NaN exactly on an undamped resonance."""
    monitor.check()
    try:
        return problem.family.factor(list(weights), monitor.interrupt).solve(force)
    except FactorizationError:
        try:
            return problem.family.factor_with_superlu(list(weights)).solve(force)
        except FactorizationError:
            return np.full(problem.size, np.nan)


def _rows_to_check(study: Study, hertz: Reals) -> list[int]:
    """Some peaks, and some places spread evenly over the band, both ends included."""
    peaks = study.frequencies_hz[np.linspace(0, len(study.modes) - 1, _CHECKS).round().astype(int)]
    places = np.concatenate([peaks, np.linspace(hertz[0], hertz[-1], _CHECKS)])
    return sorted({int(np.abs(hertz - place).argmin()) for place in places})


def compute_curve(
    workspace: Workspace,
    study: Study,
    force: Point,
    probe: Point,
    loss_factor: float,
    monitor: Monitor,
    on_curve: Callable[[Curve, float], None] | None = None,
) -> Curve:
    """`on_curve` gets the curve so far, and the share of the work done, before each direct solve.

    `loss_factor` adds uniform damping to the model's own.
    """
    system = workspace.prepare(study.model, monitor, study.mesh).system
    assert system.expansion is not None
    load, reading = (system.expansion[[6 * node + dof]].toarray().ravel() for node, dof in (force, probe))
    if not load.any():
        raise InputError("The force acts where the structure is held. Pick another point or direction.")
    problem, band = _with_loss(system.problem, loss_factor), _band(study)
    known = study.solution if problem.symmetric and not study.damped else None
    reduced = ReducedModel(problem, band_modes(system.problem, band[1], monitor, known), load, band, 0.0, monitor)
    poles = reduced.poles
    sharp = np.abs(poles.real) < _SHARPEST * np.abs(poles)
    omegas = curve_points(*band, np.where(sharp, poles.imag * (1j + _SHARPEST * (1j - 1)), poles))
    hertz, coordinates = omegas / (2 * np.pi), reduced.coordinates(omegas)
    curve = Curve(study, reduced, hertz, coordinates, reading @ reduced.vectors @ coordinates)
    rows = _rows_to_check(study, hertz)
    for done, row in enumerate(rows):
        if on_curve is not None:
            on_curve(curve, (done + 1) / (len(rows) + 1))
        exact = complex(reading @ _direct(problem, reduced.weights(omegas[[row]])[:, 0], load, monitor))
        curve = replace(curve, checked=(*curve.checked, row), direct=(*curve.direct, exact))
    return curve
