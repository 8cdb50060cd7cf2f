"""Critical speeds: where a mode's frequency meets a multiple of the speed of rotation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..model.parameters import Parameter
from .sweep import Sweep

ORDERS = (1, 2, 3, 4)


@dataclass(frozen=True)
class CriticalSpeed:
    speed: float
    """In rad/s."""
    order: int
    track: int
    """The sweep's column, from 0."""
    frequency_hz: float


def is_speed(parameter: Parameter) -> bool:
    return parameter.keys[0] == "loads" and parameter.keys[-1] == "speed"


def critical_speeds(sweep: Sweep, orders: Sequence[int] = ORDERS) -> list[CriticalSpeed]:
    """Between two points the square of the frequency is taken as linear in that of the speed (Southwell)."""
    speeds, squares, found = sweep.values**2, sweep.roots.imag**2, []
    for order in orders:
        gaps = squares - order**2 * speeds[:, None]
        for row, track in np.argwhere((gaps[:-1] > 0) & (gaps[1:] <= 0) | (gaps[:-1] <= 0) & (gaps[1:] > 0)).tolist():
            share = gaps[row, track] / (gaps[row, track] - gaps[row + 1, track])
            # A rigid mode meets every order at rest.
            if speed := math.sqrt(speeds[row] + share * (speeds[row + 1] - speeds[row])):
                found.append(CriticalSpeed(speed, order, track, order * speed / math.tau))
    return sorted(found, key=lambda each: each.speed)
