"""A sweep of a spin's speed as a Campbell diagram."""

import math

import numpy as np

from ...solvers.analysis.campbell import ORDERS, critical_speeds
from ...solvers.analysis.sweep import Sweep
from .figure import Figure, Note, Scale, Series, Style

RPM = 30 / math.pi
"""In one radian a second."""
CRITICAL_COLUMNS = {"Critical rpm": ".5g", "Order": "d", "Mode": "d", "Hz": ".5g"}


def critical_rows(sweep: Sweep) -> list[list[float]]:
    """Of a sweep in rad/s."""
    return [[RPM * each.speed, each.order, each.track + 1, each.frequency_hz] for each in critical_speeds(sweep)]


def with_engine_orders(curves: Figure, sweep: Sweep) -> Figure:
    """`curves` are the frequencies against rpm. The view stays fitted to them, and to zero."""
    low, high = min(curves.x.including), max(curves.x.including)
    rpm = np.array([low, min(max(0.0, low), high), high])
    top, far = float(np.nanmax(sweep.frequencies_hz)), high if abs(high) >= abs(low) else low
    lines, notes = [], []
    for order in ORDERS:
        style = Style("line", "muted", 1.2, dashed=True)
        lines.append(Series("Engine order", style, rpm, order * np.abs(rpm) / 60, fit=False))
        at = math.copysign(min(0.95 * abs(far), 0.95 * 60 * top / order), far)
        notes.append(Note(at, order * abs(at) / 60, f"{order}×", rise=0.0))
    rows = np.array(critical_rows(sweep)).reshape(-1, 4)
    # A critical speed has no sign, so it is marked in each sense of rotation that was swept.
    speeds, hertz = np.concatenate([rows[:, 0], -rows[:, 0]]), np.tile(rows[:, 3], 2)
    swept = (speeds >= RPM * sweep.values.min() - 1e-9 * abs(far)) & (
        speeds <= RPM * sweep.values.max() + 1e-9 * abs(far)
    )
    marks = Series("Critical speed", Style("dots", "text", 11, hollow=True), speeds[swept], hertz[swept])
    up = Scale("Frequency in the turning frame (Hz)", including=(0,))
    colour = curves.heading_colour if curves.heading else "text"
    return Figure(
        curves.x, up, [*lines, *curves.series, marks], curves.heading or "Campbell diagram", colour, tuple(notes)
    )
