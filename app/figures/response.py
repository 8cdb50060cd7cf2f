"""A response's curves at its probes, and the spectrum of a shock."""

import numpy as np

from ...solvers.results.response import Response
from ...solvers.results.response_text import NAMES, shown_unit
from .figure import Figure, Scale, Series, Style, blank

_HERTZ = "Frequency (Hz)"
# Decades. A curve's dips go on for ever, and would squeeze its peaks together.
_DEPTH = {"random": 9, "harmonic": 6}


def response_curves(response: Response, quantity: str, whole: bool = True) -> Figure:
    """Amplitudes, or spectral densities."""
    (factor, unit), hertz, is_random = (
        shown_unit(response.model, quantity),
        response.hertz,
        response.settings.type == "random",
    )
    factor, unit = (factor**2, f"{unit}²/Hz") if is_random else (factor, unit)
    curves = response.curves[quantity] * factor
    if not curves.any():
        return blank(f"{NAMES[quantity]} is zero at every probe.")
    if not whole:
        curves = np.where(curves > curves.max() / 10 ** _DEPTH[response.settings.type], curves, np.nan)
    kind = Style("line", 0, 1.6) if len(hertz) > 1 else Style("dots", 0, 8)
    series = [
        Series(station.name, Style(kind.kind, row, kind.size), hertz, curve)
        for row, (station, curve) in enumerate(zip(response.stations, curves, strict=True))
    ]
    if is_random and quantity == "acceleration":
        series.insert(0, Series("Base", Style("line", "muted", 1.4, dashed=True), hertz, response.levels * factor))
    name = "Stress" if quantity == "von_mises" else NAMES[quantity]
    return Figure(Scale(_HERTZ, log=is_random), Scale(f"{name} ({unit})", log=True), series)


def shock_spectrum(response: Response) -> Figure:
    factor, unit = shown_unit(response.model, "acceleration")
    modes = np.array([mode.frequency_hz for mode in response.modes])
    series = [
        Series("Shock response spectrum", Style("line", "accent", 1.8), response.hertz, response.levels * factor),
        Series(
            "Modes",
            Style("dots", "text", 7),
            modes,
            np.interp(np.log(modes), np.log(response.hertz), response.levels) * factor,
        ),
    ]
    return Figure(Scale(_HERTZ, log=True), Scale(f"Acceleration ({unit})", log=True), series)
