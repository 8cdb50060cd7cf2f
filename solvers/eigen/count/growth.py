"""How fast a root in a band can grow: the right edge of the contour that counts the band.

At a root x^H T(s) x = 0, so there is none where the Hermitian part H(s) of T is positive definite. For
T = K + s C + s^2 M and s = r + i w, H is concave in w, and in r it lies above its tangent. So if H is definite at the
two left corners of the strip r >= R, |w| <= top, and its tangent stays so, the whole strip is free of roots.
Right of their poles other laws flatten out while the mass term grows, and they are given the same test.
"""

from collections.abc import Callable
from math import sqrt

import numpy as np
from scipy import sparse

from ...core.arrays import Array, Reals
from ...linalg.factorization import FactorizationError, MatrixFamily
from ...linalg.scales import ROUNDING
from ..monitor import Monitor
from ..problem import SplitForm
from .enclosure import real_form

# Times the band's top. Re s^2 is then positive along the edge, so a structure that only dissipates passes at once.
_FIRST_EDGE = 1.2
# Each edge tried costs three real factorizations, and each doubling of the contour's width a few complex ones.
_LEAP = 4.0
# In units of the edge: how far along the tangent is tested. A massless unknown then still shows its stiffness.
_FAR = 1e6


def growth_limit(problem: SplitForm, top: float, monitor: Monitor, definite: Callable[[Reals], bool]) -> float:
    """A rate Re s that no root with |Im s| <= top reaches. Combinations known to be `definite` are not factored.

    With an indefinite mass H is nowhere definite. The edge is then put where its inertia last changes.
    """
    poles = [pole.real for term in problem.terms for pole in term.function.poles]
    edge = limit = max(_FIRST_EDGE * top, 2 * max(poles, default=0.0))
    hermitian, ceiling, before = _HermitianPart(problem, monitor), _ceiling(problem), None
    while True:
        on_axis = np.array(problem.coefficients(edge), dtype=complex)
        corners = [on_axis, np.array(problem.coefficients(complex(edge, top)))]
        tangent = on_axis + _FAR * edge * np.array(problem.slopes(edge))
        inertia = [0 if definite(weights.real) else hermitian.negatives(weights) for weights in (*corners, tangent)]
        if inertia != before:
            limit, before = edge, inertia
        if not any(inertia) or edge > ceiling:
            return limit
        edge *= _LEAP


def _ceiling(problem: SplitForm) -> float:
    """Well past the rate at which the mass outweighs stiffness and damping in every row."""
    stiffnesses, masses, *others = (np.asarray(abs(matrix).sum(axis=1)) for matrix in problem.matrices)
    moving = masses > ROUNDING * masses.max()
    if not moving.any():
        return 0.0
    rates = [sqrt((stiffnesses[moving] / masses[moving]).max())]
    for row, slope in zip(others, problem.slopes(rates[0] or 1.0)[2:], strict=True):
        rates.append(abs(slope) * (row[moving] / masses[moving]).max())
    return 100 * float(np.nanmax(rates))


class _HermitianPart:
    def __init__(self, problem: SplitForm, monitor: Monitor) -> None:
        self._problem, self._monitor = problem, monitor

    def negatives(self, weights: Array) -> int:
        """Of the Hermitian part of sum w_j A_j; -1 if it is singular."""
        problem, family, coefficients = self._problem, self._problem.family, list(weights.real)
        if not (problem.symmetric and problem.real_matrices):
            whole = family.combination(list(weights))
            part = sparse.csr_array(whole + whole.conj().T)
            family, coefficients = MatrixFamily([real_form(part) if part.data.imag.any() else part.real], True), [1.0]
        try:
            with self._monitor.factoring():
                return family.factor(coefficients, self._monitor.interrupt).negatives()
        except FactorizationError:
            return -1
