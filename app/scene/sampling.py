"""From values at the nodes to the drawn points. A stress keeps its steps."""

from dataclasses import replace

import numpy as np

from ...solvers.core.arrays import Reals
from ...solvers.results.stress_points import StressMap
from .surface import Surface

# Of the greatest value: a smaller step would not show.
_SMALLEST_STEP = 1e-4


def sampled(surface: Surface, scalar: Reals | StressMap) -> tuple[Surface, Reals, float]:
    """The surface, with a second point after its own wherever the value steps; the values; and the greatest."""
    if not isinstance(scalar, StressMap):
        return surface, surface.sampler @ scalar, float(scalar.max())
    points, peak = scalar.points, float(np.nanmax(scalar.values, initial=0.0))
    values = surface.sampler @ points.at_nodes(scalar.values, surface.sampler.shape[1])
    is_smooth = len(np.unique(points.nodes)) == len(points.nodes) and not np.isnan(scalar.values).any()
    if is_smooth or surface.lightened or not len(surface.triangles):
        return surface, values, peak
    count = len(surface.points)
    keys, corners = np.unique(surface.cell.astype(np.int64)[:, None] * count + surface.triangles, return_inverse=True)
    cells, drawn = np.divmod(keys, count)
    weights = surface.sampler[drawn].tocoo()
    own = np.bincount(
        weights.row, weights.data * points.within(scalar.values, cells[weights.row], weights.col), len(keys)
    )
    levels = np.nan_to_num(own, nan=-1.0 - peak) / (_SMALLEST_STEP * (peak or 1.0))
    order = np.lexsort((levels, drawn))
    first = np.diff(drawn[order], prepend=-1) > 0
    stepped = ~first & (np.diff(levels[order], prepend=0.0) > 1)
    added, starts = order[stepped], np.flatnonzero(first | stepped)
    numbers = np.empty(len(keys), dtype=np.int64)
    names = np.where(stepped, count + np.cumsum(stepped) - 1, drawn[order])
    numbers[order] = names[starts][np.cumsum(first | stepped) - 1]
    rows = np.append(np.arange(count), drawn[added])
    values = values[rows]
    values[numbers] = own
    split = replace(
        surface,
        points=surface.points[rows],
        normals=surface.normals[rows],
        across=surface.across[rows],
        motion=surface.motion[(3 * rows[:, None] + np.arange(3)).ravel()],
        triangles=numbers[corners].reshape(-1, 3),
    )
    return split, values, peak
