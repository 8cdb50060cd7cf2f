"""Working out a frequency response, and checking it against direct solves."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Array, Reals
from ..eigen.monitor import Monitor
from ..results.study import Study
from .modal import Workspace
from .response import Point, Response

_EVEN_POINTS = 400  # enough for a smooth line between the peaks
_CHECKS = 6  # of each sort; every one costs a factorization
# Offsets from a resonance, in half-power half-widths.
_ROUND_A_PEAK = np.array([-8, -4, -2, -1, -0.5, 0, 0.5, 1, 2, 4, 8])


@dataclass(frozen=True, eq=False)
class Curve:
    study: Study
    response: Response
    hertz: Reals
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
        return np.asarray(self.study.expansion @ self.response.at(self.hertz[row])).reshape(-1, 6)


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


def _frequencies(study: Study, loss_factor: float) -> Reals:
    """Only the band whose modes are known, with extra points round each peak."""
    settings, peaks = study.model.spec.solve, study.frequencies_hz
    low, high = (0.0 if settings.near is None and settings.largest is None else 0.95 * peaks.min()), 1.03 * peaks.max()
    if settings.interval is not None and settings.unit != "eigenvalue":
        low, high = np.maximum(settings.interval, 0) / (1 if settings.unit == "hz" else 2 * np.pi)
    widths = np.maximum(np.abs([mode.damping_ratio for mode in study.modes]) + loss_factor / 2, 1e-5)
    close = peaks[:, None] * (1 + widths[:, None] * (_ROUND_A_PEAK + 1e-3))
    hertz = np.union1d(np.linspace(low, high or 1.0, _EVEN_POINTS), close)
    return hertz[(hertz >= max(low, high / _EVEN_POINTS)) & (hertz <= (high or 1.0)) & (hertz > 0)]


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
    """`on_curve` gets the curve so far, and the share of the work done, before each direct solve."""
    system = workspace.prepare(study.model, monitor, study.mesh).system
    response, hertz = Response(system, study.solution, force, loss_factor), _frequencies(study, loss_factor)
    parts = []
    for part in np.array_split(hertz, min(20, len(hertz))):
        monitor.check()
        parts.append(response.curve(probe, part))
    curve, rows = Curve(study, response, hertz, np.concatenate(parts)), _rows_to_check(study, hertz)
    for done, row in enumerate(rows):
        if on_curve is not None:
            on_curve(curve, (done + 1) / (len(rows) + 1))
        exact = complex(response.direct(probe, hertz[[row]], monitor)[0])
        curve = replace(curve, checked=(*curve.checked, row), direct=(*curve.direct, exact))
    return curve
