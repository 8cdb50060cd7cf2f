"""Shape functions on the reference cells."""

from functools import cache
from itertools import product

import numpy as np

from ..core.arrays import Reals
from .cell_types import CELL_TYPES

REFERENCE_NODES: dict[str, Reals] = {name: cell.reference_nodes for name, cell in CELL_TYPES.items()}


def monomials(powers: list[tuple[int, ...]], points: Reals) -> Reals:
    """(points, powers): r^i s^j ..."""
    values: Reals = np.prod(points[:, None, :] ** np.array(powers), axis=2)
    return values


def _powers(cell_type: str) -> list[tuple[int, ...]]:
    """The monomials that span a cell's polynomials. A pyramid's are multiplied by a last one in 1 - t (Bedrosian)."""
    cell = CELL_TYPES[cell_type]
    every = list(product(range(cell.order + 1), repeat=cell.dimension))
    complete = [powers for powers in every if sum(powers) <= cell.order]
    if cell.shape == "pyramid":
        rational = [(1, 1, 0, -1), (2, 1, 0, -1), (1, 2, 0, -1)]
        return [(*powers, 0) for powers in complete] + rational[: cell.node_count - len(complete)]
    if cell.shape == "wedge":
        return [powers for powers in every if sum(powers[:2]) <= cell.order and sum(powers) <= cell.order + 1]
    if len(complete) == cell.node_count:
        return complete
    return every if len(every) == cell.node_count else [powers for powers in every if powers.count(2) <= 1]


def _basis(cell_type: str, points: Reals) -> tuple[Reals, Reals]:
    """Those monomials (points, n) and their slopes (points, dimension, n)."""
    powers, pyramid = np.array(_powers(cell_type)), CELL_TYPES[cell_type].shape == "pyramid"
    if pyramid:
        # The rational terms vanish at the apex, where r = s = 0.
        points = np.column_stack([points, np.maximum(1 - points[:, 2], 1e-12)])
    slopes = []
    for axis, exponents in enumerate(powers.T):
        lowered = powers - np.outer(exponents != 0, np.arange(points.shape[1]) == axis).astype(int)
        slopes.append(monomials(lowered.tolist(), points) * exponents)
    if pyramid:
        slopes[2:] = [slopes[2] - slopes[3]]
    return monomials(powers.tolist(), points), np.stack(slopes, axis=1)


@cache
def _coefficients(cell_type: str) -> Reals:
    # Every coefficient is a multiple of an eighth, so rounding makes the inverse exact.
    return np.round(8 * np.linalg.inv(_basis(cell_type, REFERENCE_NODES[cell_type])[0])) / 8


def shape_functions(cell_type: str, points: Reals) -> tuple[Reals, Reals]:
    """Values (points, nodes) and slopes (points, dimension, nodes) at reference coordinates."""
    values, slopes = _basis(cell_type, points)
    return values @ _coefficients(cell_type), slopes @ _coefficients(cell_type)


def bubble(points: Reals) -> tuple[Reals, Reals]:
    """The cubic that is zero on a triangle's sides and one at its centre, laid out like `shape_functions`."""
    r, s = points.T
    t = 1 - r - s
    return 27 * (r * s * t)[:, None], 27 * np.stack([s * (t - r), r * (t - s)], axis=1)[:, :, None]
