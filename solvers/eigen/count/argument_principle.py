"""The argument principle: the phase of det T(z) turns once for each eigenvalue that a path encloses.

A factorization gives that phase only modulo 2 pi. So the eigenvalues already known are divided out, which
leaves a smooth g = log det T - sum log(z - known), and a segment is accepted only when the slopes of g at its
ends and middle predict the change of both modulus and phase over each half.
"""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array
from ...linalg.factorization import FactorizationError
from ...linalg.scales import ROUNDING
from ..events import Contour
from ..monitor import Monitor
from ..polygon import distance_to_path, distance_to_segment, encloses, meets_negative_axis
from ..problem import Problem, SplitForm
from ..shifting import factor_near
from ..state import CountError
from .diagonal_product import DiagonalProduct
from .poles import poles_of

# Simpson's rule alone can be met by a double eigenvalue beside the segment, whose 2 pi is invisible. With the
# second test, an eigenvalue of any multiplicity that spoils the count exceeds one of these twice over.
_SIMPSON_TOLERANCE = 0.3
_SKEW_TOLERANCE = 0.9

# Of the segment's length: the difference quotient's error is then far below those tolerances.
_SLOPE_STEP = 2e-4
# Where rounding blurs log det, as beside rigid modes held by stiff springs, that share rises to so many times the blur.
# It stops at the largest, where the quotient's own error is still a tenth of the tolerances.
_STEP_OVER_BLUR, _LARGEST_SLOPE_STEP = 100, 0.01
# Of the distance from the origin: on a shorter segment the slope's step would measure only rounding.
_SHORTEST_SEGMENT = 1e-7
# Each costs two factorizations, and a usual count needs under a hundred: so many mean a path through a cluster.
_MOST_POINTS = 1500
_NARROWER = "Modes may be missing; try a narrower target."

OFFSET = 10 * _SHORTEST_SEGMENT
"""A region is closed, so a count without pairs runs outside it, by this share of its size."""
SHORT_SEGMENT = 100
"""In offsets. An eigenvalue between the edge and that path forces segments far shorter than this."""


@dataclass(frozen=True)
class ContourCount:
    inside: int
    """Eigenvalues enclosed, by algebraic multiplicity."""
    missing: int
    """How many of them are not among the known; negative if some known value is false or given twice."""
    centre: complex
    """Roughly the mean of the missing ones."""


@dataclass(frozen=True)
class _Divisor:
    """The product of (z - point)^order and the diagonal product, which det T is divided by."""

    points: Array
    orders: Array
    singularities: Array
    """Poles outside the path and branch points, which are not divided out."""
    diagonal: DiagonalProduct | None

    def change(self, start: complex, end: complex) -> complex:
        known = complex(self.orders @ np.log((end - self.points) / (start - self.points)))
        return known + (self.diagonal.change(start, end) if self.diagonal else 0)


class ContourCounter:
    """Counts round polygons. Determinants are kept, so counting again with more values known is nearly free."""

    def __init__(self, problem: Problem, monitor: Monitor, most_points: int = _MOST_POINTS) -> None:
        self._problem, self._most_points = problem, most_points
        self._monitor = monitor
        self.poles = poles_of(problem)
        self._diagonal_product = DiagonalProduct(problem)
        self._has_cut = isinstance(problem, SplitForm) and problem.has_branch_cut
        self._log_dets: dict[complex, complex] = {}
        self._blurs: dict[complex, float] = {}
        self._steps: dict[complex, float] = {}
        self._diagonals = problem.diagonals

    def count(self, corners: Array, known: Array, accuracy: float = 1e-8, shortest: float = 0.0) -> ContourCount:
        """Count inside the anticlockwise `corners`. Raises CountError, or Cancelled on Stop.

        `known` holds eigenvalues of that relative accuracy, repeats repeated. Those just outside save work.
        The count fails if a segment shorter than `shortest` must be cut: something unknown lies that near the path.
        """
        corners, known = np.asarray(corners, dtype=complex), np.asarray(known, dtype=complex)
        with self._monitor.timing("count"):
            touching = distance_to_path(corners, known) <= accuracy * np.abs(known)
            if touching.any():
                raise CountError(f"the eigenvalue {known[touching][0]:.6g} lies on the contour")
            turns, moment = self._walk(corners, self._divisor(corners, known), shortest)
        missing = round(turns.real)
        inside = missing + int(np.count_nonzero(encloses(corners, known)))
        return ContourCount(inside, missing, moment / missing if missing else complex(corners.mean()))

    def _divisor(self, corners: Array, known: Array) -> _Divisor:
        if self._has_cut and meets_negative_axis(corners):
            raise CountError("the contour would cross the branch cut of a fractional modulus")
        points, orders = list(known), [1] * len(known)
        singularities = [0j] if self._has_cut else []
        for pole in self.poles:
            place = np.array([pole.location])
            if distance_to_path(corners, place)[0] <= _SHORTEST_SEGMENT * abs(pole.location):
                raise CountError(f"the pole at {pole.location:.6g} lies on the contour")
            if not encloses(corners, place)[0]:
                singularities.append(pole.location)
            elif pole.order is None:
                raise CountError(
                    f"the region holds a pole, at {pole.location:.6g}, whose order cannot be told", tried=False
                )
            else:
                points.append(pole.location)
                orders.append(-pole.order)
        diagonal = self._diagonal_product if self._diagonal_product.suits(corners) else None
        return _Divisor(
            np.array(points, dtype=complex), np.array(orders), np.array(singularities, dtype=complex), diagonal
        )

    def _walk(self, corners: Array, divisor: _Divisor, shortest: float) -> tuple[complex, complex]:
        """The integrals of g' and of z g' round the path, over 2 pi i: the number and the sum of g's zeros."""
        edges = zip(corners, np.roll(corners, -1), strict=True)
        pending = [(complex(start), complex(end), 1 / len(corners)) for start, end in edges][::-1]
        total, moment, done = 0j, 0j, 0.0
        budget = len(self._steps) + self._most_points
        self._monitor.emit(Contour(corners, done))
        while pending:
            start, end, share = pending.pop()
            middle = (start + end) / 2
            if (integrals := self._segment(start, end, divisor)) is not None:
                total, moment, done = total + integrals[0], moment + integrals[1], done + share
                self._monitor.emit(Contour(corners, done if pending else 1.0))
            elif abs(end - start) <= max(shortest, _SHORTEST_SEGMENT * abs(middle)) or share < 1e-18:
                raise CountError(f"the determinant could not be followed near {middle:.6g}", middle)
            elif len(self._steps) > budget:
                raise CountError(
                    f"the determinant varies too fast to follow in {self._most_points} points", advice=_NARROWER
                )
            else:
                part = _split(start, end, divisor.singularities)
                cut = middle if part == 0.5 else start + part * (end - start)
                pending += [(cut, end, share * (1 - part)), (start, cut, share * part)]
        return total / (2j * np.pi), moment / (2j * np.pi)

    def _segment(self, start: complex, end: complex, divisor: _Divisor) -> tuple[complex, complex] | None:
        """The integrals of g' and z g' from start to end, or None if the segment must be cut."""
        span, middle = end - start, (start + end) / 2
        # From afar, a pole outside and an eigenvalue just inside would cancel unseen.
        if np.any(distance_to_segment(start, end, divisor.singularities) < abs(span) / 8):
            return None
        first, centre, last = (span * self._slope(z, abs(span), divisor) for z in (start, middle, end))
        predicted = np.array([5 * first + 8 * centre - last, 5 * last + 8 * centre - first]) / 24
        measured = np.array([self._change(start, middle, divisor), self._change(middle, end, divisor)])
        errors = _wrapped(measured - predicted)
        if not (abs(errors.sum()) < _SIMPSON_TOLERANCE and abs(errors[0] - errors[1]) < _SKEW_TOLERANCE):
            return None
        early, late = predicted + errors
        # By parts, with the mean of g - g(middle) from the quintic through the three values and slopes.
        mean = 7 * (late - early) / 30 + (first - last) / 60
        return early + late, end * late + start * early - span * mean

    def _slope(self, z: complex, length: float, divisor: _Divisor) -> complex:
        """g'(z) by a small step upward, which never crosses a cut that the path runs above."""
        # A step made for a much longer segment is kept while it is small for this one: each costs a factorization.
        self._log_det(z)
        share = min(max(_SLOPE_STEP, _STEP_OVER_BLUR * self._blurs[z]), _LARGEST_SLOPE_STEP)
        if not self._steps.get(z, np.inf) <= max(30 * _SLOPE_STEP, share) * length:
            self._steps[z] = min(share * length, self._longest_step(z))
        beside = z + 1j * self._steps[z]
        return complex(_wrapped(np.array(self._change(z, beside, divisor)))) / (beside - z)

    def _longest_step(self, z: complex) -> float:
        """Every unknown adds a little to the slope; the step must be too short for their sum to turn far."""
        sizes = np.abs(self._problem.coefficients(z)) @ np.abs(self._diagonals)
        slopes = np.abs(np.array(self._problem.slopes(z)) @ self._diagonals)
        rate = float(np.sum(slopes[sizes > 0] / sizes[sizes > 0]))
        return 0.1 / rate if rate else np.inf

    def _change(self, start: complex, end: complex, divisor: _Divisor) -> complex:
        """g(end) - g(start), modulo 2 pi i."""
        return self._log_det(end) - self._log_det(start) - divisor.change(start, end)

    def _log_det(self, z: complex) -> complex:
        if z not in self._log_dets:
            try:
                factors = factor_near(self._problem, z, 0j, self._monitor)[1]
            except FactorizationError:
                raise CountError(f"the matrix could not be factored at {z:.6g}, on the contour", z) from None
            self._log_dets[z] = factors.log_det()
            # A random right side has about one part in sqrt(n) along the most nearly null vector.
            self._blurs[z] = ROUNDING * factors.amplification * self._problem.size**0.5
        return self._log_dets[z]


def _split(start: complex, end: complex, singularities: Array) -> float:
    """Where to cut a segment: in half, or close to an end that a singular point is very near."""
    before, after = (np.abs(singularities - z).min(initial=np.inf) / abs(end - start) for z in (start, end))
    return 0.5 if min(before, after) > 1 / 16 else 1 / 6 if before < after else 5 / 6


def _wrapped(logarithms: Array) -> Array:
    """With phases brought into (-pi, pi]."""
    return np.asarray(logarithms - 2j * np.pi * np.round(logarithms.imag / (2 * np.pi)))
