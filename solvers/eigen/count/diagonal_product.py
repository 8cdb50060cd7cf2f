"""The part of det T that comes from the materials' moduli changing with s, which hides no eigenvalue.

Every unknown adds the logarithm of its modulus to log det T, so in a large model that swamps everything else.
The product of T's diagonal entries, without the mass, changes in much the same way, and is divided out.
Only dissipative terms go into it. An entry then has Im > 0 wherever Im s > 0, and is positive for s > 0:
so the product has neither zeros nor poles off the negative real axis.
"""

import numpy as np
from numpy.polynomial import polynomial

from ...core.arrays import Array
from ..functions import Fractional, ScalarFunction
from ..polygon import meets_negative_axis
from ..problem import Problem, SplitForm

# Nearer the negative real axis the product's own zeros and poles would make the path harder to follow.
_WIDEST_ANGLE = np.pi - 0.2
# Entries within 13% of each other share one factor. Any grouping leaves the count right; a finer one is smoother.
_CLASSES_A_FACTOR_OF_E = 8


class DiagonalProduct:
    def __init__(self, problem: Problem) -> None:
        terms = [term for term in problem.terms if _dissipates(term.function)] if isinstance(problem, SplitForm) else []
        self._functions = [term.function for term in terms]
        self._at_rest = np.array([function(0.0) for function in self._functions], dtype=complex).real
        stiffness = problem.stiffness.diagonal().real
        diagonals = np.array([term.matrix.diagonal().real for term in terms]).reshape(len(terms), problem.size)
        rows = (stiffness > 0) & (diagonals > 0).any(axis=0)
        ratios = np.maximum(diagonals[:, rows], 0) / stiffness[rows]
        # Unknowns that are much alike are taken together.
        classes = np.round(_CLASSES_A_FACTOR_OF_E * np.log(ratios + 1e-300))
        _, members, self._counts = np.unique(classes, axis=1, return_inverse=True, return_counts=True)
        sums = [np.bincount(members.ravel(), row) for row in ratios]
        self._ratios = np.reshape(sums, (len(terms), len(self._counts))) / self._counts
        self._relaxed = np.maximum(1 + self._at_rest @ self._ratios, 0)

    def suits(self, corners: Array) -> bool:
        """Whether the path keeps well away from the negative real axis."""
        clear = np.abs(np.angle(corners)).max() < _WIDEST_ANGLE and not meets_negative_axis(corners)
        return bool(len(self._counts) and clear)

    def change(self, start: complex, end: complex) -> complex:
        """Of the product's logarithm, modulo 2 pi i."""
        return complex(self._counts @ np.log(self._entries(end) / self._entries(start)))

    def _entries(self, z: complex) -> Array:
        rises = np.array([function(z) for function in self._functions], dtype=complex) - self._at_rest
        return np.asarray(self._relaxed + rises @ self._ratios)


def _dissipates(function: ScalarFunction) -> bool:
    """Whether it is a constant plus dashpots and relaxing springs, all positive."""
    if isinstance(function, Fractional):
        return function.instantaneous > function.relaxed and 0 < function.exponent <= 1 and function.time > 0
    if not function.is_real or not function.denominator[0]:
        return False
    top, bottom = (polynomial.polytrim(np.real(part)) for part in (function.numerator, function.denominator))
    poles = function.poles
    powers: Array = polynomial.polydiv(top, bottom)[0]
    rates = np.sort(-poles.real)
    if poles.imag.any() or (rates <= 0).any() or (np.diff(rates) <= 1e-6 * rates[1:]).any():
        return False
    relaxes = all(function.residue(pole).real < 0 for pole in poles)
    return bool(relaxes and (powers[1] > 0 if len(powers) == 2 else len(powers) == 1 and len(poles)))
