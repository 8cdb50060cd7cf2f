"""Where a point lies with respect to a mesh. A point of two coordinates matches at any z."""

from collections.abc import Sequence

import numpy as np

from ..core.arrays import Reals
from .mesh import Mesh

# A facet that stands for 25 degrees of a curve lies 5% of its length inside it.
_SAGITTA = 0.05
# However coarse the cells, a point further off than this share of the span is off the structure.
_MOST_SLACK = 0.005


def nearest_node(mesh: Mesh, point: Sequence[float]) -> tuple[int, float]:
    """Its row, and its distance."""
    gaps = np.linalg.norm(mesh.points[:, : len(point)] - point, axis=1)
    return int(gaps.argmin()), float(gaps.min())


def is_on_mesh(mesh: Mesh, point: Sequence[float]) -> bool:
    """Whether it lies in a cell or on a node, to within what faceting and typing explain."""
    if nearest_node(mesh, point)[1] <= 1e-4 * mesh.span:
        return True
    offsets = mesh.points[:, : len(point)] - point
    for nodes in mesh.cells.values():
        cells = offsets[nodes]
        low, high = cells.min(axis=1), cells.max(axis=1)
        slack = np.minimum(_SAGITTA * (high - low).max(axis=1), _MOST_SLACK * mesh.span)
        near = np.flatnonzero(np.maximum(low, -high).max(axis=1) <= slack)
        if any(_distance_to_hull(cells[cell]) <= slack[cell] for cell in near):
            return True
    return False


def _distance_to_hull(points: Reals) -> float:
    """From the origin: the least |sum w p| over weights w >= 0 that sum to one, which a heavy row enforces."""
    from scipy.optimize import nnls  # slow to import, and seldom needed

    heavy = 1e4 * float(np.abs(points).max())
    rows = np.vstack([points.T, np.full(len(points), heavy)])
    return float(nnls(rows, np.append(np.zeros(points.shape[1]), heavy))[1])
