"""Quadrature points and weights on the reference cells."""

import numpy as np

from ..core.arrays import Reals
from .cell_types import CELL_TYPES


def line_rule(order: int) -> tuple[Reals, Reals]:
    points, weights = np.polynomial.legendre.leggauss(order)
    return points[:, None], weights


def square_rule(order: int) -> tuple[Reals, Reals]:
    """Gauss points and weights, `order` each way."""
    points, weights = np.polynomial.legendre.leggauss(order)
    return np.array([(r, s) for s in points for r in points]), np.outer(weights, weights).ravel()


def triangle_rule(degree: int) -> tuple[Reals, Reals]:
    """Three points up to degree 2, else Radon's seven, exact to degree 5."""

    def orbit(a: float) -> list[tuple[float, float]]:
        return [(a, a), (1 - 2 * a, a), (a, 1 - 2 * a)]

    if degree <= 2:
        return np.array(orbit(1 / 6)), np.full(3, 1 / 6)
    root = np.sqrt(15)
    points = [(1 / 3, 1 / 3), *orbit((6 - root) / 21), *orbit((6 + root) / 21)]
    return np.array(points), np.repeat([270, 155 - root, 155 + root], [1, 3, 3]) / 2400


def full_rule(cell_type: str) -> tuple[Reals, Reals]:
    """Exact for the mass matrix of an undistorted line or surface cell."""
    cell = CELL_TYPES[cell_type]
    if cell.shape == "triangle":
        return triangle_rule(2 * cell.order)
    return (line_rule if cell.shape == "line" else square_rule)(cell.order + 1)
