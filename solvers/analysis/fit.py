"""Varying numbers of a model until its frequencies match measured ones.

Gauss-Newton on r = log(f / f measured) in x = log(value / first value), where a frequency that goes as a power of a
value is linear. The mesh is held still meanwhile, so that the differences that give the Jacobian are smooth.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..core.arrays import Indices, Reals
from ..core.errors import Cancelled, InputError
from ..eigen.monitor import Monitor
from ..io.formats import holds
from ..io.frequencies import read_frequencies
from ..io.model_file import parse_model, with_settings
from ..mesh.mesh import Mesh
from ..model.model import Model
from ..model.parameters import Parameter, parse_keys, text_with
from ..post.correlation import correlate, read_reference
from ..post.registration import registered
from ..results.shapes import ShapeSet
from ..results.study import Study, strict_json
from .modal import Workspace
from .sweep import find_parameter

# Steps in x for the Jacobian: far above the solver's tolerance, and for a dimension above the noise of a new mesh.
_STEP, _STEP_WITH_REMESHING = 1e-3, 2e-2
# A value changes at most 4.5 times in one step, since a support's effect levels off.
_LONGEST_STEP = 1.5
_MOST_STEPS = 25
# A step that would move no frequency by this much ends the search.
_SETTLED = 1e-5
# The automatic mesh's error: no frequency is taken to be known better.
_LEAST_SCATTER = 1e-3
# Of d log f / d log value. Below it, doubling the value moves no frequency by a tenth of the mesh's error.
_NO_EFFECT = 1e-4
# Singular values of the Jacobian with unit columns: values are alike below the first, and move as one below the second.
_ALIKE, _SAME = 2e-2, 4e-3
# A good test and a sound model agree to about this.
_POOR_FIT = 0.02


@dataclass(frozen=True, eq=False)
class Fit:
    model: Model
    """With the fitted values written in."""
    parameters: dict[str, Parameter]
    """As they were before, by the keys that were given."""
    values: dict[str, float]
    uncertainty: dict[str, float | None]
    """Relative standard deviations; None where the frequencies do not determine the value."""
    measured_hz: Reals
    frequencies_hz: Reals
    modes: Indices
    """The model's mode for each measured one, from 1."""
    mac: Reals | None
    converged: bool
    warnings: tuple[str, ...]

    @property
    def errors(self) -> Reals:
        return self.frequencies_hz / self.measured_hz - 1

    def summary(self) -> dict[str, Any]:
        keys = ("values", "errors", "uncertainty", "measured_hz", "frequencies_hz", "modes", "mac", "converged")
        summary: dict[str, Any] = strict_json({key: getattr(self, key) for key in (*keys, "warnings")})
        return summary


def read_measured(path: Path) -> Reals | ShapeSet:
    return read_reference(path).shapes if holds(path.name, "test modes", "study") else read_frequencies(path)


class _Trials:
    """Solves the model at a point x, and finds the measured modes among its own."""

    def __init__(self, model: Model, varied: list[Parameter], measured: Reals | ShapeSet, monitor: Monitor) -> None:
        self.model, self.varied, self.monitor = model, varied, monitor
        self.shapes = self._given = measured if isinstance(measured, ShapeSet) else None
        self._aligned = False
        hertz = measured.frequencies_hz if isinstance(measured, ShapeSet) else np.sort(measured)
        if not (len(hertz) and np.isfinite(hertz).all() and hertz.min() >= 0 and hertz.max() > 0):
            raise InputError("The measured frequencies must be positive numbers, in Hz.")
        self.hertz = hertz
        # A free part's rigid modes are listed by some programs, at or near zero.
        self.flexible = np.flatnonzero(hertz > 1e-4 * hertz.max())
        self.lowest = len(self.flexible) + (0 if self.shapes is None else 3)
        self.pairs: dict[int, tuple[int, float]] = {}
        """From a measured mode to the row of the model's, and their MAC."""
        self.mesh: Mesh | None = None
        self.remeshes = np.array([each.keys[0] == "geometry" for each in varied])
        self._workspace = Workspace()

    def values(self, x: Reals) -> list[float]:
        return [float(f"{each.value * factor:.9g}") for each, factor in zip(self.varied, np.exp(x), strict=True)]

    def model_at(self, x: Reals) -> Model:
        changes = {each.keys: value for each, value in zip(self.varied, self.values(x), strict=True)}
        return parse_model(text_with(self.model, changes), self.model.name, self.model.files)

    def anchor(self, x: Reals) -> Study:
        """Solve on the model's own mesh, for enough modes, and hold that mesh."""
        for _ in range(4):
            study = self._solve(x, None)
            if self._given is not None and not self._aligned:
                self.shapes = registered(study, self._given)
            self.pairs = self._paired(study)
            missing = len(self.flexible) - len(self.pairs)
            if not missing or len(study.modes) < self.lowest:
                break
            if self.shapes is not None and self.pairs:
                ratio = max(study.frequencies_hz[row] / self.hertz[k] for k, (row, _) in self.pairs.items())
                if study.frequencies_hz[-1] > 1.3 * ratio * self.hertz.max():
                    break
            self.lowest += self.lowest if self.shapes else missing
        else:
            self.lowest = len(study.modes)
        if self.shapes is None and missing:
            raise InputError(f"The model has only {len(self.pairs)} flexible modes. Give no more frequencies.")
        if not self.pairs:
            raise InputError("No measured shape is like a mode of the model. Check the test's axes and unit of length.")
        self.mesh, self._aligned = None if self.remeshes.any() else study.mesh, True
        return study

    def residuals_of(self, study: Study) -> Reals:
        """A shape that is lost for a step, as where two modes mix, keeps its place in the order."""
        now = self._paired(study)
        rows = [now.get(k, pair)[0] for k, pair in self.pairs.items()]
        if max(rows) >= len(study.modes) or not (study.frequencies_hz[rows] > 0).all():
            raise InputError("A measured mode has no frequency in the model, which may have buckled. Check its loads.")
        return np.asarray(np.log(study.frequencies_hz[rows] / self.hertz[list(self.pairs)]))

    def residuals(self, x: Reals) -> Reals | None:
        """None where the model is not valid, as past the bound of a Poisson's ratio."""
        try:
            return self.residuals_of(self._solve(x, self.mesh))
        except InputError:
            return None

    def jacobian(self, x: Reals, residuals: Reals) -> Reals:
        columns = []
        size = _STEP_WITH_REMESHING if self.remeshes.any() else _STEP
        for each, unit in zip(self.varied, np.eye(len(x)), strict=True):
            for step in (size, -size):
                if (moved := self.residuals(x + step * unit)) is not None:
                    columns.append((moved - residuals) / step)
                    break
            else:
                raise InputError(f"The model cannot be solved once {each.label} is changed. Vary something else.")
        return np.column_stack(columns)

    def _solve(self, x: Reals, mesh: Mesh | None) -> Study:
        model, space, monitor = with_settings(self.model_at(x), {"lowest": self.lowest}), self._workspace, self.monitor
        monitor.start_over()
        study = (
            space.solve_prepared(space.prepare(model, monitor, mesh), monitor) if mesh else space.solve(model, monitor)
        )
        if study.status == "cancelled":
            raise Cancelled
        if study.status == "incomplete":
            raise InputError("The model's lowest modes could not all be found. Solve it alone to see why.")
        return study

    def _paired(self, study: Study) -> dict[int, tuple[int, float]]:
        rows = [row for row, mode in enumerate(study.modes) if not mode.rigid and mode.frequency_hz > 0]
        if self.shapes is None:
            return {k: (row, np.nan) for k, row in zip(self.flexible.tolist(), rows, strict=False)}
        pairs = sorted(correlate(study, self.shapes).pairs, key=lambda pair: pair.other)
        return {pair.other: (pair.own, pair.mac) for pair in pairs if pair.own in rows and pair.other in self.flexible}


def fit_model(
    model: Model,
    measured: Reals | ShapeSet,
    keys: Sequence[str],
    monitor: Monitor,
    on_step: Callable[[float], None] = lambda _: None,
) -> Fit:
    """`on_step` hears the root mean square of the relative errors."""
    varied = _varied(model, keys)
    trials, x = _Trials(model, list(varied.values()), measured, monitor), np.zeros(len(varied))
    study = trials.anchor(x)
    # The fitted model may call for another mesh, or show more of the measured shapes; then the search goes on.
    for _ in range(3):
        paired = list(trials.pairs)
        x, residuals, jacobian, converged = _gauss_newton(trials, x, trials.residuals_of(study), on_step)
        study = trials.anchor(x)
        if list(trials.pairs) == paired and np.abs(trials.residuals_of(study) - residuals).max() < 10 * _SETTLED:
            break
    rows, macs = map(np.array, zip(*trials.pairs.values(), strict=True))
    uncertainty, doubts = _determination(list(varied), jacobian, residuals)
    found = Fit(
        model=trials.model_at(x),
        parameters=varied,
        values=dict(zip(varied, trials.values(x), strict=True)),
        uncertainty=uncertainty,
        measured_hz=trials.hertz[list(trials.pairs)],
        frequencies_hz=study.frequencies_hz[rows],
        modes=rows + 1,
        mac=None if trials.shapes is None else macs,
        converged=converged,
        warnings=(),
    )
    return replace(found, warnings=(*doubts, *_remarks(found, trials, study), *study.warnings))


def _varied(model: Model, keys: Sequence[str]) -> dict[str, Parameter]:
    if not model.spec.vibrates:
        raise InputError("An equation has eigenvalues but no frequencies, so it cannot be fitted to a test.")
    varied = {key: find_parameter(model, parse_keys(key)) for key in keys}
    if not keys or len({each.keys for each in varied.values()}) < len(keys):
        raise InputError("Name each value to vary once, such as sections[1].thickness.")
    for key in (key for key, each in varied.items() if not each.value):
        raise InputError(f"{key} is zero, and a fit changes a value by factors. Give it a first guess in the model.")
    return varied


def _gauss_newton(
    trials: _Trials, x: Reals, residuals: Reals, on_step: Callable[[float], None]
) -> tuple[Reals, Reals, Reals, bool]:
    """The point, its residuals, the last Jacobian, and whether it is a minimum."""
    settled = _LEAST_SCATTER / 10 if trials.remeshes.any() else _SETTLED
    for _ in range(_MOST_STEPS):
        on_step(float(np.sqrt(np.mean(residuals**2))))
        jacobian = trials.jacobian(x, residuals)
        step = -_pseudo_inverse(jacobian) @ residuals
        promised = np.abs(jacobian @ step).max()
        if promised < settled:
            return x, residuals, jacobian, True
        for step in _shortened(jacobian, residuals):
            moved = trials.residuals(x + step)
            if moved is not None and moved @ moved < residuals @ residuals:
                x, residuals = x + step, moved
                break
        else:
            return x, residuals, jacobian, bool(promised < _LEAST_SCATTER)
    return x, residuals, jacobian, False


def _shortened(jacobian: Reals, residuals: Reals) -> list[Reals]:
    """Ever shorter steps. The value that would go furthest is held back, and the others make up for it."""
    inverse = _pseudo_inverse(jacobian)
    whole = -inverse @ residuals
    longest = int(np.abs(whole).argmax())
    steps = []
    for share in 0.4 ** np.arange(6):
        held = share * np.clip(whole[longest], -_LONGEST_STEP, _LONGEST_STEP)
        step = whole * held / whole[longest]
        if len(whole) > 1 and abs(whole[longest]) > _LONGEST_STEP and share > 0.1:
            rest = -_pseudo_inverse(np.delete(jacobian, longest, 1)) @ (residuals + held * jacobian[:, longest])
            step = np.insert(np.clip(rest, -_LONGEST_STEP, _LONGEST_STEP), longest, held)
        steps.append(step)
    return steps


def _unit_columns(jacobian: Reals) -> tuple[Reals, Reals]:
    """And the factors that made them so; zero for a value that has no effect."""
    sizes = np.linalg.norm(jacobian, axis=0)
    factors = np.where(np.abs(jacobian).max(axis=0) > _NO_EFFECT, 1 / np.maximum(sizes, _NO_EFFECT), 0.0)
    return jacobian * factors, factors


def _pseudo_inverse(jacobian: Reals) -> Reals:
    unit, factors = _unit_columns(jacobian)
    return np.asarray(factors[:, None] * np.linalg.pinv(unit, rtol=_SAME / (np.linalg.norm(unit, 2) or 1.0)))


def _determination(keys: list[str], jacobian: Reals, residuals: Reals) -> tuple[dict[str, float | None], list[str]]:
    """The covariance is s^2 (J^T J)^-1, with s the scatter of the frequencies about the fit."""
    unit, factors = _unit_columns(jacobian)
    spare = len(residuals) - len(keys)
    scatter = max(float(np.sqrt(residuals @ residuals / spare)) if spare > 0 else 0.0, _LEAST_SCATTER)
    deviations = scatter * np.linalg.norm(_pseudo_inverse(jacobian), axis=1)
    sizes, directions = np.linalg.svd(unit)[1:]
    sizes = np.pad(sizes, (0, len(keys) - len(sizes)))
    alike, same = ((np.linalg.norm(directions[sizes < least], axis=0) > 0.1) for least in (_ALIKE, _SAME))
    notes = [
        f"{key} has no effect on these frequencies at its present value, so they do not determine it."
        for key, factor in zip(keys, factors, strict=True)
        if not factor
    ]
    if names := [key for key, flag in zip(keys, alike & (factors > 0), strict=True) if flag]:
        notes.append(
            f"{' and '.join(names)} cannot be told apart by these frequencies: other values fit as well. "
            "Measure one of them and vary the rest, or add modes."
        )
    notes += [
        f"{key} is poorly determined: only to {deviation:.0%}."
        for key, deviation, flag in zip(keys, deviations, alike, strict=True)
        if deviation > 0.1 and not flag
    ]
    if spare == 0:
        notes.append("There are only as many frequencies as values, so a close fit does not confirm the model.")
    return {key: None if flag else float(each) for key, each, flag in zip(keys, deviations, same, strict=True)}, notes


def _remarks(found: Fit, trials: _Trials, study: Study) -> list[str]:
    notes = [] if found.converged else ["The fit did not settle: a value may be at its limit, or have no best one."]
    worst = int(np.abs(found.errors).argmax())
    if abs(found.errors[worst]) > _POOR_FIT:
        advice = "" if trials.shapes else ", and that the list leaves out no mode: a repeated one counts twice"
        notes.append(
            f"The mode measured at {found.measured_hz[worst]:.5g} Hz is still {found.errors[worst]:+.1%} off, so these "
            f"values do not explain the test. Check the supports{advice}."
        )
    if lost := [f"{trials.hertz[k]:.5g}" for k in trials.flexible if k not in trials.pairs]:
        notes.append(f"Left out, as no mode of the model has the shape: those measured at {', '.join(lost)} Hz.")
    return notes + (list(correlate(study, trials.shapes).warnings) if trials.shapes else [])
