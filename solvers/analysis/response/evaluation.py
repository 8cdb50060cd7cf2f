"""From the gauges and a motion to maps, peaks and curves."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from ...core.arrays import Reals
from ...eigen.monitor import Monitor
from ...fem.stress import amplitude
from .gauges import Gauges, Motion
from .reduction import ReducedModel

# The sampled curve misses a top by less than 1%, so any within this of the highest may be the true one.
_RIVALS, _MOST_RIVALS = 0.98, 6


@dataclass(frozen=True, eq=False)
class Greatest:
    """Of one quantity over some points."""

    values: Reals
    """At each."""
    gauge: Gauges | None
    """Where it is greatest; None if nothing has a value."""
    value: float
    omega: float | None
    """For a harmonic motion, when."""


def greatest(
    gauges: list[Gauges], count: int, motion: Motion, move: Callable[[Reals], Motion], monitor: Monitor
) -> Greatest:
    """With a `count` of zero there is no map. The top of a harmonic curve is sought between its samples."""
    values, found = np.zeros(count), [(each, *each.greatest(motion, monitor)) for each in gauges]
    for each, own, _, _ in found if count else ():
        rows = slice(each.first, each.first + len(own))
        values[rows] = np.maximum(values[rows], own)
    top = max((float(own.max()) for _, own, _, _ in found), default=0.0)
    rivals: dict[int, tuple[float, Gauges]] = {}
    for each, own, fibres, columns in found:
        near = np.flatnonzero(own >= _RIVALS * top)
        near = near[np.argsort(-own[near], kind="stable")]
        for row in near[np.unique(columns[near], return_index=True)[1]]:
            if own[row] > rivals.get(columns[row], (-1.0,))[0]:
                rivals[columns[row]] = float(own[row]), each.at(row, fibres[row])
    ranked = sorted(rivals.items(), key=lambda entry: -entry[1][0])[:_MOST_RIVALS]
    if not ranked or motion.weights is not None:
        return Greatest(values, ranked[0][1][1] if ranked else None, top, None)
    tops = [(*top_of(gauge, motion, move), gauge) for _, (_, gauge) in ranked]
    value, omega, gauge = max(tops, key=lambda each: each[0])
    if count:
        values[gauge.first] = value
    return Greatest(values, gauge, value, omega)


def top_of(gauge: Gauges, motion: Motion, move: Callable[[Reals], Motion]) -> tuple[float, float]:
    """The greatest amplitude of one gauge, and its frequency."""
    omegas, sizes = motion.omegas, amplitude(gauge.complex_readings(motion), axis=0)
    padded = np.pad(sizes, 1)
    tops = np.flatnonzero((sizes >= _RIVALS * sizes.max()) & (sizes >= padded[:-2]) & (sizes >= padded[2:]))
    best = float(sizes.max()), float(omegas[sizes.argmax()])

    def lack(share: float, low: float, high: float) -> float:
        return -float(amplitude(gauge.complex_readings(move(np.array([low + share * (high - low)]))), axis=0)[0])

    for row in tops[np.argsort(-sizes[tops])][:_MOST_RIVALS] if best[0] else ():
        low, high = omegas[max(row - 1, 0)], omegas[min(row + 1, len(omegas) - 1)]
        found = minimize_scalar(lack, bounds=(0, 1), args=(low, high), method="bounded", options={"xatol": 1e-3})
        best = max(best, (-float(found.fun), float(low + found.x * (high - low))))
    return best


def mode_shares(gauge: Gauges | None, motion: Motion, reduced: ReducedModel) -> Reals:
    """Of the square of one gauge's value. Each cross term is split evenly between its two modes."""
    rows, size = slice(reduced.rigid_count, reduced.mode_count), len(reduced.force)
    if gauge is None:
        return np.zeros(rows.stop - rows.start)
    basis = np.eye(size)
    basis[:, rows] = reduced.modes.shapes
    columns = np.linalg.lstsq(basis / np.linalg.norm(basis, axis=0), gauge.columns(motion)[:size])[0]
    readings = gauge.measures[0][:, :size] @ (basis / np.linalg.norm(basis, axis=0))
    covariance = (columns @ columns.conj().T).real if motion.weights is None else motion.covariance(columns)
    parts = (readings @ covariance * readings).sum(axis=0)
    return np.asarray(parts[rows] / (parts.sum() or 1.0))
