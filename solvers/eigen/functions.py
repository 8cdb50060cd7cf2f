"""The scalar functions f(s) that multiply the matrices of a split form."""

from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any, TypeAlias

import numpy as np
from numpy.polynomial import polynomial

from ..core.arrays import Array

# Relative. Partial fractions that miss the function by more than this were spoilt by a repeated pole.
_SAME_FUNCTION = 1e-7


@dataclass(frozen=True)
class Rational:
    """A ratio of polynomials, coefficients in rising powers of s. A loss factor is Rational((1j * eta,))."""

    numerator: tuple[complex, ...]
    denominator: tuple[complex, ...] = (1.0,)
    has_branch_cut = False

    def __call__(self, s: complex | Array) -> Any:
        return _horner(s, self.numerator) / _horner(s, self.denominator)

    def derivative(self, s: complex | Array) -> Any:
        top, bottom = (_horner(s, slope) for slope in self._slopes)
        return (top - self(s) * bottom) / _horner(s, self.denominator)

    @cached_property
    def _slopes(self) -> list[tuple[complex, ...]]:
        return [tuple(polynomial.polyder(part).tolist()) for part in (self.numerator, self.denominator)]

    def variation(self, centre: complex, radius: float) -> float:
        """A bound of |f(s) - f(centre)| for s within the radius, from the partial fractions. Infinite if none."""
        powers, residues = self._fractions
        size = abs(centre)
        rise = sum(abs(amount) * ((size + radius) ** power - size**power) for power, amount in enumerate(powers))
        if len(self.denominator) == 1:
            return float(rise)
        distances = np.abs(centre - self.poles)
        if not (np.isfinite(residues).all() and (distances > radius).all()):
            return inf
        parts = np.append(residues / (centre - self.poles), _horner(centre, powers))
        if not abs(parts.sum() - self(centre)) <= _SAME_FUNCTION * np.abs(parts).sum():
            return inf
        return float(rise + np.sum(np.abs(residues) * radius / (distances * (distances - radius))))

    @cached_property
    def _fractions(self) -> tuple[tuple[complex, ...], Array]:
        top, bottom = (polynomial.polytrim(np.array(part)) for part in (self.numerator, self.denominator))
        with np.errstate(all="ignore"):
            residues = np.array([self.residue(pole) for pole in self.poles], dtype=complex)
        return tuple(polynomial.polydiv(top, bottom)[0].tolist()), residues

    @cached_property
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

    def variation(self, centre: complex, radius: float) -> float:
        """A bound of |f(s) - f(centre)| along any path within the radius that does not cross the cut."""
        if radius >= abs(centre):
            return inf
        z = (self.time * (centre + 0j)) ** self.exponent
        # The binomial series of (1 + u)^a - 1 has the coefficients of (1 - u)^a - 1 up to sign, and those share one.
        change, distance = abs(z) * (1 - (1 - radius / abs(centre)) ** self.exponent), abs(1 + z)
        if change >= distance or not 0 < self.exponent <= 1:
            return inf
        return float(abs(self.instantaneous - self.relaxed) * change / (distance * (distance - change)))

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


def _horner(s: complex | Array, coefficients: tuple[complex, ...]) -> Any:
    """As numpy's polyval, which takes several times as long to call."""
    value = np.float64(0) * s + coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        value = value * s + coefficient
    return value
