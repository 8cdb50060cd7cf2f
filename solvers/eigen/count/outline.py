"""Drawing the contour round a damped model's target."""

import numpy as np

from ...core.arrays import Array
from ..polygon import clipped, distance_to_path, meets_negative_axis
from ..problem import SplitForm
from ..shapes import Shape
from .origin import Origin
from .poles import poles_of


def outline_of(problem: SplitForm, shape: Shape, values: Array, floor: float) -> Array:
    """A fractional law is cut along the negative real axis, so there the path stays just above."""
    corners = shape.corners(floor, float(values.real.max(initial=0)))
    if problem.has_branch_cut and meets_negative_axis(corners):
        return clipped(corners, 1j * min(floor, 0.01 * corners.imag.max()), 1j)
    return corners


def clear_outlines(problem: SplitForm, shape: Shape, origin: Origin, values: Array, share: float) -> list[Array]:
    """Contours within this share of the room round the shape: first the one farthest from eigenvalues and poles."""
    floor = origin.floor(values)
    obstacles = np.concatenate([zeros_of(problem, origin, values), [pole.location for pole in poles_of(problem)]])
    outlines = [outline_of(problem, shape.grown(share * t, floor), values, floor) for t in np.linspace(0.9, 0.2, 8)]

    def crowding(corners: Array) -> float:
        return float(np.sum(1 / np.maximum(distance_to_path(corners, obstacles), 1e-9 * floor)))

    return sorted(outlines, key=crowding)


def zeros_of(problem: SplitForm, origin: Origin, values: Array) -> Array:
    """Every zero of det T that these elastic eigenvalues and the rigid modes imply."""
    mirrored = values[values.imag != 0].conj() if problem.is_real else ()
    return np.concatenate([values, mirrored, np.zeros(origin.order)]).astype(complex)
