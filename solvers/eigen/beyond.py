"""The modes whose frequency is in the band, but which `max_damping` keeps out of the list."""

from contextlib import suppress
from dataclasses import replace
from math import pi
from typing import cast

import numpy as np

from ..core.arrays import Array
from ..core.errors import Cancelled
from ..linalg.factorization import FactorizationError
from .count.argument_principle import ContourCounter
from .count.damped import DampedCounter
from .count.heavy import NEARLY_CRITICAL, HeavyPart, doubtful_part
from .count.reduced.counter import ReducedCounter
from .count.split_form import SplitFormCounter
from .methods.nonlinear.arnoldi import NonlinearArnoldiOptions, Search
from .methods.nonlinear.pairs import damped_state
from .monitor import Monitor
from .multipliers import eliminate_multipliers
from .polygon import encloses
from .problem import SplitForm
from .region import Region
from .shapes import Wedge
from .solution import Count
from .state import CountError, Gap
from .target import Interval, Request

# A contour that fails has met a root, and the next passes farther out. Roots between are placed by value.
_MARGINS = (1e-5, 1e-3, 1e-2)
# Points of a contour, at two factorizations each. A large model gets about as many as its own count takes.
_SMALL, _POINTS_IF_SMALL, _POINTS_IF_LARGE = 3000, 400, 80
# The modes are sought only to name them, so a few searches and a loose tolerance will do.
_SEARCHES, _MOST_SOUGHT, _TOL = 3, 12, 1e-7
_MOST_NAMED = 4


def count_beyond(
    problem: SplitForm, request: Request, count: Count, listed: Array, monitor: Monitor
) -> tuple[Count, list[str]]:
    """The count with its `beyond`, and a warning if that is above zero. `listed` are the modes within the limit."""
    region, reduced, count = Region.of(problem, request), count.reduced, replace(count, reduced=None)
    if not region.limits_damping:
        return count, []
    if elimination := eliminate_multipliers(problem):
        problem = cast(SplitForm, elimination.reduced)
    # Its contours and steps are not those of the solve, and must not be drawn as such.
    quiet, number, found = monitor.quiet(), None, listed[:0]
    reduced = reduced or DampedCounter(problem, quiet).reduced
    reduced.watch(quiet)
    low, high = _band(region, listed)
    clearance = float(np.abs(count.outline).min()) if low == 0 else 0.0
    with monitor.timing("count"), suppress(Cancelled, FactorizationError):
        part = doubtful_part(problem, (low, high), request.max_damping, min(clearance, 1e-2 * high), quiet, reduced)
        number, found = (0, found) if part is None else _in_part(problem, part, listed, reduced, quiet)
    monitor.factorizations += quiet.factorizations
    return replace(count, beyond=number), [_warning(number, found, request.max_damping)] if number else []


def _band(region: Region, listed: Array) -> tuple[float, float]:
    """For a target by number, the frequencies that its modes span."""
    shape = region.shape(listed)
    if isinstance(shape, Wedge):
        return shape.low, shape.high if np.isfinite(shape.high) else float(listed.imag.max(initial=0))
    reach = float(np.abs(listed.imag - region.centre.imag).max(initial=0))
    return max(region.centre.imag - reach, 0), region.centre.imag + reach


def _in_part(
    problem: SplitForm, part: HeavyPart, listed: Array, reduced: ReducedCounter, monitor: Monitor
) -> tuple[int | None, Array]:
    """How many there are, and those of them that could be found."""
    points = _POINTS_IF_SMALL if problem.size <= _SMALL else _POINTS_IF_LARGE
    winding = SplitFormCounter(reduced, ContourCounter(problem, monitor, points))
    finder = _Finder(problem, part, listed, monitor)
    for margin in _MARGINS:
        if len(corners := part.corners(margin)) < 3:
            return 0, finder.found
        try:
            count = winding.count(corners, finder.zeros)
            for _ in range(_SEARCHES):
                if count.missing <= 0 or not finder.search(count.centre, count.missing):
                    break
                count = winding.count(corners, finder.zeros)
        except CountError as failure:
            if failure.where is None and failure.advice:
                break
            if failure.where is not None:
                finder.search(failure.where, 1)
            continue
        found = finder.found[part.holds(finder.found)]
        return (count.missing + len(found) if count.missing >= 0 else None), found
    # The modes could not be found, but their number may be known all the same.
    if (inside := reduced.count(corners := part.corners(_MARGINS[0]))) is not None:
        return inside - int(np.count_nonzero(encloses(corners, listed))), finder.found[part.holds(finder.found)]
    return None, listed[:0]


class _Finder:
    def __init__(self, problem: SplitForm, part: HeavyPart, listed: Array, monitor: Monitor) -> None:
        self._problem, self._part, self._listed, self._monitor = problem, part, listed, monitor
        self._search: Search | None = None
        self.found: Array = listed[:0]

    @property
    def zeros(self) -> Array:
        """The known zeros of det T, with two for a rigid mode: outside the contour they only smooth the way."""
        known = np.concatenate([self._listed, self.found])
        return np.concatenate([known, known[(known == 0) | (self._problem.is_real & (known.imag != 0))].conj()])

    def search(self, point: complex, missing: int) -> bool:
        """Returns whether anything new was found."""
        if self._search is None:
            request = Request(Interval(self._part.low, self._part.high), _TOL, max_damping=NEARLY_CRITICAL)
            self._search = Search(damped_state(self._problem, request, self._monitor), NonlinearArnoldiOptions())
        self._search.search(Gap(min(missing, _MOST_SOUGHT), centre=point))
        values, before = self._search.state.pairs.elastic, len(self.found)
        # A mode on the limit itself is listed already.
        apart = np.abs(values[:, None] - self._listed).min(axis=1, initial=np.inf) > 10 * _TOL * np.abs(values)
        self.found = values[apart & (-values.real > 0.95 * self._part.ratio * np.abs(values))]
        return len(self.found) > before


def _warning(number: int, found: Array, limit: float) -> str:
    found = found[np.argsort(found.imag)]
    names = [f"{s.imag / (2 * pi):.4g} Hz with damping ratio {-s.real / abs(s):.3f}" for s in found[:_MOST_NAMED]]
    if names and number > len(names):
        names.append(f"and {number - len(names)} more")
    subject = "1 more mode in the band is" if number == 1 else f"{number} more modes in the band are"
    return (
        f"{subject} damped past max_damping = {limit:g}, and not listed{': ' * bool(names)}{'; '.join(names)}. "
        f"Raise 'max_damping' to list {'it' if number == 1 else 'them'}."
    )
