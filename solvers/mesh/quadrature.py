"""Quadrature points and weights on the reference cells."""

from functools import cache
from itertools import permutations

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


def cube_rule(order: int) -> tuple[Reals, Reals]:
    return _product(square_rule(order), line_rule(order))


def tetrahedron_rule() -> tuple[Reals, Reals]:
    """Fourteen points, exact to degree 5."""
    orbits = {
        (0.3108859192633006, 0.3108859192633006, 0.3108859192633006): 0.01878132095300264,
        (0.0927352503108912, 0.0927352503108912, 0.0927352503108912): 0.01224884051939366,
        (0.0455037041256496, 0.0455037041256496, 0.4544962958743504): 0.007091003462846911,
    }
    rule = {
        point[:3]: weight
        for first, weight in orbits.items()
        for point in permutations((*first, round(1 - sum(first), 15)))
    }
    distinct = {tuple(np.round(point, 10)): (point, weight) for point, weight in rule.items()}
    points, weights = zip(*distinct.values(), strict=True)
    return np.array(points), np.array(weights)


def _product(first: tuple[Reals, Reals], second: tuple[Reals, Reals]) -> tuple[Reals, Reals]:
    points = [[*one, *other] for other in second[0] for one in first[0]]
    return np.array(points), np.outer(second[1], first[1]).ravel()


@cache
def full_rule(cell_type: str) -> tuple[Reals, Reals]:
    """Exact for the mass matrix of an undistorted cell."""
    cell = CELL_TYPES[cell_type]
    match cell.shape:
        case "triangle":
            return triangle_rule(2 * cell.order)
        case "tetra":
            return tetrahedron_rule()
        case "wedge":
            return _product(triangle_rule(2 * cell.order), line_rule(cell.order + 1))
        case "pyramid":
            points, weights = _product(square_rule(cell.order + 1), line_rule(cell.order + 2))
            width = (1 - points[:, 2:]) / 2
            return np.hstack([points[:, :2] * width, 1 - width]), weights * width[:, 0] ** 2 / 2
    return {"line": line_rule, "quad": square_rule, "hexahedron": cube_rule}[cell.shape](cell.order + 1)
