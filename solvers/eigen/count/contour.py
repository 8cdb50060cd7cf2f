"""Counting the eigenvalues of a target without finding them."""

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ...linalg.factorization import FactorizationError
from ..monitor import Monitor
from ..polygon import rectangle
from ..problem import Pencil, Problem
from ..solution import Count
from ..state import CountError
from ..target import Interval, Rectangle, Request
from .argument_principle import ContourCounter

# The target is closed, so the path runs outside it, by this share of its size.
_HAIR = 1e-6


def count_in_target(problem: Problem, request: Request, monitor: Monitor) -> Count:
    """Raises InputError if there is no proof to be had, and Cancelled on Stop."""
    target = request.target
    if not isinstance(target, Interval | Rectangle):
        raise InputError("Counting needs an interval or a region.")
    try:
        assert isinstance(problem, Pencil)
        corners = _rectangle_round(problem, target, monitor)
        return Count(ContourCounter(problem, monitor).count(corners, np.empty(0)).inside, "contour", corners)
    except (CountError, FactorizationError) as error:
        raise InputError(f"The count could not be proved: {error}. Move the edges a little, or solve.") from None


def _rectangle_round(pencil: Pencil, target: Interval | Rectangle, monitor: Monitor) -> Array:
    # The nonsymmetric methods count with this package, so they cannot be imported before it.
    from ..nonsymmetric.enclosure import enclose_band
    from ..nonsymmetric.operators import ScaledPencil

    scaled = ScaledPencil(pencil)
    box = enclose_band(scaled, target, monitor) if isinstance(target, Interval) else target
    if box is None:
        raise InputError("No bound on the imaginary parts in this band could be proved. Count in a region instead.")
    corners = rectangle(box.re_low, box.re_high, box.im_low, box.im_high)
    left, right = (max(_HAIR * abs(edge), 1e3 * scaled.noise) for edge in (box.re_low, box.re_high))
    up = max(_HAIR * float(np.abs(corners).max()), left, right)
    return rectangle(box.re_low - left, box.re_high + right, box.im_low - up, box.im_high + up)
