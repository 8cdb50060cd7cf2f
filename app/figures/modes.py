"""Figures of the modes themselves, for the window and the report."""

from collections.abc import Sequence

import numpy as np

from ...solvers.core.arrays import Reals
from ...solvers.eigen.events import Undamped
from ...solvers.results.columns import modes_below
from ...solvers.results.study import Mode, Study
from .figure import Figure, Scale, Series, Style, in_twos

_NEGLIGIBLE_SHARE = 1e-6
# Percent of critical: with no damping but rounding, the view must not be filled by that.
_LEAST_REACH = 0.01


def _dots(modes: Sequence[Mode], x: Reals, y: Reals) -> list[Series]:
    unstable = np.array([mode.unstable for mode in modes], dtype=bool)
    return [
        Series("Mode", Style("dots", "accent", 7 if len(x) < 80 else 4), x[~unstable], y[~unstable]),
        Series("Unstable", Style("dots", "danger", 12, "t1"), x[unstable], y[unstable]),
    ]


def hertz_and_damping(modes: Sequence[Mode]) -> tuple[Reals, Reals]:
    return np.array([mode.frequency_hz for mode in modes]), np.array([100 * mode.damping_ratio for mode in modes])


def damping(modes: Sequence[Mode]) -> Figure:
    """Damping against frequency, as flutter is read: a mode below the zero line grows."""
    x, y = hertz_and_damping(modes)
    series = [
        Series("", Style("horizontal", "muted"), y=0),
        Series("", Style("segments", "muted", opacity=0.5), in_twos(x, x), in_twos(0, y)),
        *_dots(modes, x, y),
    ]
    first = next((mode for mode in modes if mode.unstable), None)
    heading = "" if first is None else f"Mode {first.index} grows, at {first.frequency_hz:.4g} Hz"
    up = Scale("Damping (%)", including=(0, _LEAST_REACH))
    return Figure(Scale("Frequency (Hz)", including=(0,)), up, series, heading, "danger")


def spectrum(study: Study) -> Figure:
    places, band = study.axis.position(study.eigenvalues), study.model.spec.solve.interval
    # A band that reaches far beyond its modes would squeeze them into a corner.
    reach = np.ptp(places) or np.abs(places).max() or np.inf
    ends = () if band is None else np.clip(band, places.min() - 2 * reach, places.max() + 2 * reach)
    below = modes_below(study) or 0
    series = [
        Series("Band", Style("span", "accent", opacity=0.7), ends),
        *_dots(study.modes, places, below + np.arange(1.0, len(places) + 1)),
    ]
    return Figure(Scale(study.axis.label), Scale("Overall mode number" if below else "Mode", whole=True), series)


def complex_plane(study: Study) -> Figure:
    count, series = study.solution.count, []
    if count is not None and count.proof == "contour":
        series.append(Series("Region counted", Style("area", "good"), count.outline.real, count.outline.imag))
    for event in [event for event in study.history if isinstance(event, Undamped)][-1:]:
        series.append(Series("Undamped", Style("dots", "muted", 6, hollow=True), event.values.real, event.values.imag))
    series += _dots(study.modes, np.real(study.eigenvalues), np.imag(study.eigenvalues))
    across, up = ("Re s (1/s)", "Im s (rad/s)") if study.damped else ("Re λ", "Im λ")
    return Figure(Scale(across), Scale(up), series)


def effective_mass(study: Study) -> Figure:
    """The running total along each direction in which the modes move any mass."""
    series = []
    if study.effective_mass is not None and study.mass and study.model.spec.vibrates:
        places, totals = (
            study.axis.position(study.eigenvalues),
            np.cumsum(study.effective_mass, axis=0) / study.moving_masses,
        )
        for direction in np.flatnonzero(totals[-1] > _NEGLIGIBLE_SHARE).tolist():
            steps = np.repeat(np.append(0, 100 * totals[:, direction]), 2)[1:-1]
            series.append(
                Series(f"Along {'xyz'[direction]}", Style("line", 2 - direction, 2), np.repeat(places, 2), steps)
            )
    return Figure(Scale(study.axis.label), Scale("Effective mass (% of the whole)", including=(0, 100)), series)
