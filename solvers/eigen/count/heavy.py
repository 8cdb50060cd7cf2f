"""Where a band may hold modes that are damped past `max_damping`, so that only there need they be counted.

Let the matrices be real and symmetric, and write k, m and a_j for x^H K x, x^H M x and x^H A_j x. At a root off the
real axis, Im (x^H T x / s^2) and Im (x^H T x) vanish, which gives two real equations:

    k + sum g_j(s) a_j = 0,  g_j = Im (f_j / s^2) / Im (1 / s^2);      m + sum h_j(s) a_j = 0,  h_j = Im f_j / Im s^2.

If the A_j are semidefinite, a part of the plane therefore holds no root when, for some mu > 0,
K + mu M + sum min (g_j + mu h_j) A_j is positive definite, the least being taken over that part.
One real factorization tells.
"""

from dataclasses import dataclass, replace
from math import asin, cos, sqrt, tan

import numpy as np

from ...core.arrays import Array, Mask, Reals
from ...linalg.factorization import FactorizationError
from ..monitor import Monitor
from ..polygon import clipped
from ..problem import SplitForm
from .reduced.counter import ReducedCounter

NEARLY_CRITICAL = 0.995
"""A damping ratio past which motion falls by 1e27 in one cycle, and is not called oscillating."""

# The test of a range of |s| loses a factor (1 + q) / 2 sqrt(q) of its ratio q: under 2 there is little left to gain.
_NARROWEST = 2.0
# Angles, and radii to a factor of e, at which the coefficients are sampled. A pole is seen from 0.1 |s| or more.
_ANGLES, _RADII = 24, 40
# Sampling may miss the least coefficient by about this share.
_SAMPLING = 0.02
# Of |s|^2. Damping in a material is best cleared by K alone, with just enough mass to lift the rigid modes.
_LITTLE_MASS = 1e-2
# Of K + mu M. A damping matrix more negative than this is not the rounding of a semidefinite one.
_SEMIDEFINITE = 1e-6
# From ten times the band's top down to that top, for the reduced count's reach.
_RADII_TRIED = 8
# Its contour passes this far outside the part, which is closed.
_MARGIN = 1e-5


@dataclass(frozen=True)
class HeavyPart:
    """Im s from `low` to `high`, |s| from about `inner` to `outer`, and a damping ratio past `ratio`."""

    low: float
    high: float
    ratio: float
    inner: float
    outer: float

    def corners(self, margin: float) -> Array:
        """Wider all round by this share. The ends are cut straight, outside the radii."""
        first, last = tan(asin(self.ratio)) * (1 - margin), tan(asin(NEARLY_CRITICAL)) * (1 + margin)
        corners = self.high * (1 + margin) * np.array([0, 1j - first, 1j - last])
        corners = clipped(corners, complex(-self.inner * self.ratio * (1 - margin)), -1 + 0j)
        corners = clipped(corners, complex(-self.outer * (1 + margin)), 1 + 0j)
        return clipped(corners, 1j * self.low * (1 - margin), 1j)

    def holds(self, values: Array) -> Mask:
        ratios = -values.real / np.maximum(np.abs(values), np.finfo(float).tiny)
        in_band = (self.low * (1 - 1e-9) <= values.imag) & (values.imag <= self.high * (1 + 1e-9))
        return np.asarray(in_band & (self.ratio < ratios) & (ratios <= NEARLY_CRITICAL))


def doubtful_part(
    problem: SplitForm,
    band: tuple[float, float],
    ratio: float,
    clearance: float,
    monitor: Monitor,
    reduced: ReducedCounter,
) -> HeavyPart | None:
    """None if the band is shown to hold no mode past this damping ratio. Roots within `clearance` of 0 are ignored.

    What the `reduced` count can do with the modes that it has is left to it.
    """
    low, high = band
    inner, outer = max(low / cos(asin(ratio)), clearance), high / cos(asin(NEARLY_CRITICAL))
    if ratio >= NEARLY_CRITICAL or high <= inner * cos(asin(NEARLY_CRITICAL)):
        return None
    if problem.symmetric and problem.real_matrices:
        test = _Exclusion(problem, band, ratio, monitor, reduced)
        if test.applies():
            if test.clears(inner, outer, _LITTLE_MASS * inner**2):
                return None
            # Each range that is tested costs a factorization, and a strongly damped material clears few.
            inner = _cleared_by_count(reduced, HeavyPart(low, high, ratio, inner, outer))
            if inner >= outer or (first := test.doubtful(inner, outer, 0)) is None:
                return None
            inner, outer = first, test.doubtful(inner, outer, 1) or outer
    return HeavyPart(low, high, ratio, inner, outer)


def _cleared_by_count(reduced: ReducedCounter, part: HeavyPart) -> float:
    """A radius within which the reduced count finds the part empty, with no more modes than it has."""
    for outer in np.geomspace(part.outer, max(part.high, 1.1 * part.inner), _RADII_TRIED):
        if len(corners := replace(part, outer=outer).corners(_MARGIN)) > 2 and reduced.reaches(corners):
            return float(outer) if reduced.count(corners) == 0 else part.inner
    return part.inner


class _Exclusion:
    def __init__(
        self,
        problem: SplitForm,
        band: tuple[float, float],
        ratio: float,
        monitor: Monitor,
        reduced: ReducedCounter,
    ) -> None:
        self._reduced = reduced
        self._problem, self._band, self._ratio, self._monitor = problem, band, ratio, monitor
        self._results: dict[tuple[float, float, float], bool] = {}

    def applies(self) -> bool:
        """Whether every A_j is semidefinite. Those that are diagonally dominant need no factorization."""
        problem, top = self._problem, self._band[1]
        for index, term in enumerate(() if self._reduced.damping_is_semidefinite else problem.terms, start=2):
            if (abs(term.matrix).sum(axis=1) <= 2 * term.matrix.diagonal()).all():
                continue
            weights = np.zeros(len(problem.matrices))
            weights[:2] = _SEMIDEFINITE, _SEMIDEFINITE * top**2
            weights[index] = abs(term.function((0.6 + 0.8j) * top))
            if not self._is_definite(weights):
                return False
        return True

    def doubtful(self, inner: float, outer: float, end: int) -> float | None:
        """The least (`end` 0) or the greatest radius that cannot be cleared."""
        if self.clears(inner, outer, inner * outer):
            return None
        if outer <= _NARROWEST * inner:
            return None if self.clears(inner, outer, _LITTLE_MASS * inner**2) else (inner, outer)[end]
        middle = sqrt(inner * outer)
        first, second = [(inner, middle), (middle, outer)][:: -1 if end else 1]
        return self.doubtful(*first, end) or self.doubtful(*second, end)

    def clears(self, inner: float, outer: float, mu: float) -> bool:
        if (inner, outer, mu) not in self._results:
            s = self._samples(inner, outer)
            laws = np.array([term.function(s) + 0 * s for term in self._problem.terms])
            least = ((laws / s**2).imag / (s**-2).imag + mu * laws.imag / (s**2).imag).min(axis=1)
            self._results[inner, outer, mu] = self._is_definite(np.append([1, mu], least - _SAMPLING * np.abs(least)))
        return self._results[inner, outer, mu]

    def _samples(self, inner: float, outer: float) -> Array:
        radii = np.geomspace(inner, outer, 2 + int(_RADII * np.log(outer / inner)))
        steepest, flattest = np.arccos(self._ratio), np.arccos(NEARLY_CRITICAL)
        least, most = (np.clip(np.arcsin(np.minimum(edge / radii, 1)), flattest, steepest) for edge in self._band)
        return np.asarray(-radii * np.exp(-1j * np.linspace(least, most, _ANGLES))).ravel()

    def _is_definite(self, weights: Reals) -> bool:
        if self._reduced.shows_definite(weights):
            return True
        try:
            with self._monitor.factoring():
                return self._problem.family.factor(list(weights), self._monitor.interrupt).negatives() == 0
        except FactorizationError:
            return False
