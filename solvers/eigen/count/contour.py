"""Counting the eigenvalues of a target without finding them."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ...linalg.factorization import FactorizationError
from ..monitor import Monitor
from ..polygon import rectangle
from ..problem import Pencil, Problem, SplitForm
from ..shapes import Box, Wedge, shape_of
from ..solution import Count
from ..target import Interval, Rectangle, Request
from .argument_principle import ContourCounter, CountError
from .origin import examine_origin
from .outline import outline_of, zeros_of

# The target is closed, so the path runs outside it, by this share of its size.
_HAIR = 1e-6


def count_in_target(problem: Problem, request: Request, monitor: Monitor) -> Count:
    """Raises InputError if there is no proof to be had, and Cancelled on Stop."""
    target = request.target
    if not isinstance(target, Interval | Rectangle):
        raise InputError("Counting needs an interval or a region.")
    try:
        if isinstance(problem, SplitForm):
            return _count_modes(problem, shape_of(problem, request, target), monitor)
        assert isinstance(problem, Pencil)
        corners = _rectangle_round(problem, target, monitor)
        return Count(ContourCounter(problem, monitor).count(corners, np.empty(0)).inside, "contour", corners)
    except (CountError, FactorizationError) as error:
        raise InputError(f"The count could not be proved: {error}. Move the edges a little, or solve.") from None


def _count_modes(problem: SplitForm, shape: Wedge | Box, monitor: Monitor) -> Count:
    origin, none = examine_origin(problem, monitor), np.empty(0, dtype=complex)
    floor = origin.floor(none)
    if isinstance(shape, Wedge):
        low = shape.low * (1 - _HAIR) if shape.low > floor else 0
        wider: Wedge | Box = replace(shape, low=low, high=max(shape.high * (1 + _HAIR), 3 * floor))
    else:
        hair = max(_HAIR * shape.span[1], floor if origin.order and shape.span[0] < floor else 0)
        wider = Box(shape.left - hair, shape.right + hair, shape.bottom - hair, shape.top + hair)
    corners = outline_of(problem, wider, none, floor)
    elastic = ContourCounter(problem, monitor).count(corners, zeros_of(problem, origin, none)).missing
    rigid = origin.rigid.shape[1] if shape.holds(np.zeros(1, dtype=complex))[0] else 0
    return Count(elastic + rigid, "contour", corners)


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
