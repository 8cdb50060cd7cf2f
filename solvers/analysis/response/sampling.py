"""Frequencies that resolve every peak, however sharp: the nearer a pole, the closer they lie."""

import numpy as np
from scipy.spatial import KDTree

from ...core.arrays import Array, Reals

# A step of a quarter of the distance to the nearest pole misses the top of a curve by less than 1%.
_CURVE_STEP = 0.25
# Four Gauss points integrate to 1e-4 over a panel that is as long as that distance.
_PANEL, _GAUSS = 1.0, np.polynomial.legendre.leggauss(4)
# Enough for a smooth line between the peaks.
_EVEN_POINTS, _EVEN_PANELS = 300, 60


def _graded(edges: Reals, poles: Array, step: float) -> Reals:
    """Each interval is halved until it is no longer than `step` times the distance from its middle to any pole."""
    if not len(poles):
        return edges
    tree = KDTree(np.column_stack([poles.imag, np.maximum(np.abs(poles.real), 1e-11 * np.abs(poles))]))
    while True:
        middles = (edges[1:] + edges[:-1]) / 2
        long = np.diff(edges) > step * tree.query(np.column_stack([middles, 0 * middles]))[0]
        if not long.any():
            return edges
        edges = np.sort(np.append(edges, middles[long]))


def _peaks(poles: Array, low: float, high: float) -> Reals:
    return np.asarray(poles.imag[(poles.imag > low) & (poles.imag < high)])


def curve_points(low: float, high: float, poles: Array) -> Reals:
    even = np.union1d(np.linspace(low, high, _EVEN_POINTS), np.geomspace(max(low, high / 1e3), high, _EVEN_PANELS))
    even = even[np.append(np.diff(even) > 1e-12 * high, True)]
    return np.union1d(_graded(even, poles, _CURVE_STEP), _peaks(poles, low, high))


def quadrature(corners: Reals, poles: Array) -> tuple[Reals, Reals]:
    """Points and weights between a spectrum's corners. Corners and peaks are among them, with no weight."""
    low, high = corners[0], corners[-1]
    edges = _graded(np.union1d(corners, np.geomspace(low, high, _EVEN_PANELS)[1:-1]), poles, _PANEL)
    middles, halves = (edges[1:, None] + edges[:-1, None]) / 2, np.diff(edges)[:, None] / 2
    marks = np.union1d(corners, _peaks(poles, low, high))
    points = np.append(middles + halves * _GAUSS[0], marks)
    order = np.argsort(points)
    return points[order], np.append(halves * _GAUSS[1], 0 * marks)[order]
