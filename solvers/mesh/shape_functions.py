"""Shape functions and quadrature on the reference cells: the unit triangle and the square [-1, 1]^2."""

from functools import cache

import numpy as np

from ..core.arrays import Reals

_TRIANGLE = [(0, 0), (1, 0), (0, 1), (0.5, 0), (0.5, 0.5), (0, 0.5)]
_SQUARE = [(-1, -1), (1, -1), (1, 1), (-1, 1), (0, -1), (1, 0), (0, 1), (-1, 0), (0, 0)]
REFERENCE_NODES: dict[str, Reals] = {
    "triangle": np.array(_TRIANGLE[:3], dtype=float),
    "triangle6": np.array(_TRIANGLE, dtype=float),
    "quad": np.array(_SQUARE[:4], dtype=float),
    "quad8": np.array(_SQUARE[:8], dtype=float),
    "quad9": np.array(_SQUARE, dtype=float),
}

# The powers of r and s that span each cell's polynomials.
_LINEAR = [(0, 0), (1, 0), (0, 1)]
_QUADRATIC = [*_LINEAR, (1, 1), (2, 0), (0, 2)]
_POWERS = {
    "triangle": _LINEAR,
    "triangle6": _QUADRATIC,
    "quad": [*_LINEAR, (1, 1)],
    "quad8": [*_QUADRATIC, (2, 1), (1, 2)],
    "quad9": [*_QUADRATIC, (2, 1), (1, 2), (2, 2)],
}


def monomials(powers: list[tuple[int, int]], points: Reals) -> Reals:
    """(points, powers): r^i s^j."""
    values: Reals = np.prod(points[:, None, :] ** np.array(powers), axis=2)
    return values


@cache
def _coefficients(cell_type: str) -> Reals:
    # Every coefficient is a multiple of a quarter, so rounding makes the inverse exact.
    return np.round(4 * np.linalg.inv(monomials(_POWERS[cell_type], REFERENCE_NODES[cell_type]))) / 4


def shape_functions(cell_type: str, points: Reals) -> tuple[Reals, Reals]:
    """Values (points, nodes) and slopes (points, 2, nodes) at reference coordinates."""
    powers = _POWERS[cell_type]
    along_r = monomials([(max(i - 1, 0), j) for i, j in powers], points) * [i for i, _ in powers]
    along_s = monomials([(i, max(j - 1, 0)) for i, j in powers], points) * [j for _, j in powers]
    coefficients = _coefficients(cell_type)
    return monomials(powers, points) @ coefficients, np.stack([along_r, along_s], axis=1) @ coefficients


def bubble(points: Reals) -> tuple[Reals, Reals]:
    """The cubic that is zero on a triangle's sides and one at its centre, laid out like `shape_functions`."""
    r, s = points.T
    t = 1 - r - s
    return 27 * (r * s * t)[:, None], 27 * np.stack([s * (t - r), r * (t - s)], axis=1)[:, :, None]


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
