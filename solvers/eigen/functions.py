"""The scalar functions f(s) that multiply the matrices of a split form."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.polynomial import polynomial

from ..core.arrays import Array


@dataclass(frozen=True)
class Rational:
    """A ratio of polynomials, coefficients in rising powers of s. A loss factor is Rational((1j * eta,))."""

    numerator: tuple[complex, ...]
    denominator: tuple[complex, ...] = (1.0,)
    has_branch_cut = False

    def __call__(self, s: complex | Array) -> Any:
        return polynomial.polyval(s, self.numerator) / polynomial.polyval(s, self.denominator)

    def derivative(self, s: complex | Array) -> Any:
        top, bottom = (polynomial.polyval(s, polynomial.polyder(p)) for p in (self.numerator, self.denominator))
        return (top - self(s) * bottom) / polynomial.polyval(s, self.denominator)

    @property
    def poles(self) -> Array:
        """The denominator's roots, less those that the numerator shares."""
        if not np.any(self.numerator):
            return np.array([], dtype=complex)
        poles = list(polynomial.polyroots(self.denominator))
        for zero in polynomial.polyroots(self.numerator):
            shared = [pole for pole in poles if abs(pole - zero) <= 1e-14 * abs(pole)]
            if shared:
                poles.remove(shared[0])
        return np.array(poles, dtype=complex)

    def residue(self, pole: complex) -> complex:
        """At a simple pole."""
        slope = polynomial.polyval(pole, polynomial.polyder(self.denominator))
        return complex(polynomial.polyval(pole, self.numerator) / slope)

    @property
    def is_real(self) -> bool:
        """Whether f(conj s) = conj f(s), so that eigenvalues come in conjugate pairs."""
        return not np.imag([*self.numerator, *self.denominator]).any()


@dataclass(frozen=True)
class Fractional:
    """(relaxed + instantaneous z) / (1 + z) with z = (time s)^exponent, cut along the negative real axis."""

    relaxed: float
    instantaneous: float
    time: float
    exponent: float
    is_real = True

    def __call__(self, s: complex | Array) -> Any:
        z = (self.time * (s + 0j)) ** self.exponent
        return (self.relaxed + self.instantaneous * z) / (1 + z)

    def derivative(self, s: complex | Array) -> Any:
        z = (self.time * (s + 0j)) ** self.exponent
        return (self.instantaneous - self.relaxed) * self.exponent * z / (s * (1 + z) ** 2)

    @property
    def poles(self) -> Array:
        """z = -1 has no root on the principal sheet for an exponent below one."""
        return np.array([-1 / self.time] if self.exponent == 1 else [], dtype=complex)

    def residue(self, pole: complex) -> complex:
        return (self.instantaneous - self.relaxed) * pole

    @property
    def has_branch_cut(self) -> bool:
        return self.exponent != 1


ScalarFunction: TypeAlias = Rational | Fractional
