"""A sweep's frequency curves, damping curves and root locus."""

from dataclasses import replace

import numpy as np

from ...solvers.analysis.campbell import is_speed
from ...solvers.analysis.sweep import Sweep
from ...solvers.core.arrays import Mask, Reals
from ...solvers.model.parameters import Parameter
from .campbell import RPM, with_engine_orders
from .figure import Figure, Scale, Series, Style

_COLOURS = 8
_MOST_NAMED = 16
_GROWING = Style("dots", "danger", 11, "t1")


def parameter_label(parameter: Parameter) -> str:
    return f"{parameter.label} ({parameter.unit})" if parameter.unit else parameter.label


def as_shown(parameter: Parameter) -> tuple[Parameter, float]:
    """In the unit that it is spoken of in, which for a speed is rpm; and how many of those make one of the model's."""
    if not is_speed(parameter):
        return parameter, 1.0
    return replace(parameter, value=RPM * parameter.value, unit="rpm"), RPM


def _tracks(x: Reals, y: Reals, whole: bool) -> list[Series]:
    """A curve for each column. Many are drawn as one series a colour, which is quick, and left out of the legend."""
    x, series = np.broadcast_to(x, y.shape), []
    if whole or y.shape[1] <= _MOST_NAMED:
        for track in range(y.shape[1]):
            line = Style("line", track, 1.8, dashed=track >= _COLOURS)
            series.append(Series(f"Mode {track + 1}", line, x[:, track], y[:, track]))
            series.append(Series("", Style("dots", track, 5), x[:, track], y[:, track]))
        return series
    for colour in range(_COLOURS):
        joined = [
            np.pad(part[:, colour::_COLOURS], ((0, 1), (0, 0)), constant_values=np.nan).T.ravel() for part in (x, y)
        ]
        series.append(Series("", Style("line", colour), *joined))
        series.append(Series("", Style("dots", colour, 3), *joined))
    return series


class SweepFigures:
    def __init__(self, sweep: Sweep, vibrates: bool, planned: tuple[float, float]) -> None:
        """A pde does not vibrate: it is shown by its eigenvalues, and none is called unstable."""
        parameter, scale = as_shown(sweep.parameter)
        self._solved, self._vibrates = sweep, vibrates
        self._sweep = replace(sweep, parameter=parameter, values=scale * sweep.values)
        self._across = Scale(parameter_label(parameter), including=(scale * planned[0], scale * planned[1]))
        self.growing: Mask = vibrates & sweep.growing
        self.is_complex = bool(np.nan_to_num(sweep.roots.real if vibrates else sweep.eigenvalues.imag).any())

    def onset(self) -> str:
        return self._sweep.onset() if self._vibrates else ""

    def _against_value(self, up: Scale, heights: Reals, whole: bool) -> Figure:
        values = np.broadcast_to(self._sweep.values[:, None], heights.shape)
        series = [
            Series("This model", Style("vertical", "muted", dashed=True), self._sweep.parameter.value, fit=False),
            *_tracks(values, heights, whole),
            Series("Unstable", _GROWING, values[self.growing], heights[self.growing]),
        ]
        return Figure(self._across, up, series, self.onset(), "danger")

    def frequencies(self, whole: bool) -> Figure:
        if self._vibrates:
            curves = self._against_value(Scale("Frequency (Hz)"), self._sweep.frequencies_hz, whole)
            return with_engine_orders(curves, self._solved) if is_speed(self._solved.parameter) else curves
        return self._against_value(Scale("Eigenvalue"), self._sweep.eigenvalues.real, whole)

    def damping(self, whole: bool) -> Figure:
        return self._against_value(Scale("Damping (%)", including=(0,)), 100 * self._sweep.damping_ratios, whole)

    def root_locus(self, whole: bool) -> Figure:
        sweep = self._sweep
        x, y = (sweep.roots.real, sweep.frequencies_hz)
        reach = 1e-3 * float(np.nanmax(np.abs(sweep.roots), initial=0))
        scales = Scale("Re s (1/s)", including=(-reach, reach)), Scale("Frequency (Hz)")
        if not self._vibrates:
            x, y, scales = sweep.eigenvalues.real, sweep.eigenvalues.imag, (Scale("Re λ"), Scale("Im λ"))
        series = [
            Series("", Style("vertical", "muted"), 0, fit=False),
            *_tracks(x, y, whole),
            Series("Start", Style("dots", "text", 10, hollow=True), x[0], y[0]),
            Series("Unstable", _GROWING, x[self.growing], y[self.growing]),
        ]
        return Figure(*scales, series, self.onset(), "danger")
