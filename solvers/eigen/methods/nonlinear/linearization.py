"""Every eigenvalue of a small projected problem at once, from a linear problem that is equivalent to it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from ....core.arrays import Array
from ...functions import Fractional, Rational, ScalarFunction
from .projected_problem import ProjectedProblem, rayleigh_root

# Each pole adds a block to the linear problem. A fit has about this many, so it pays only for a longer series.
_FEW_POLES = 4
# A fit only gives guesses, which are then corrected with the true law; so it is coarse, and its span limited.
_POLES_A_DECADE = 1.5
_DECADES = 3
# Relative. Splitting a double pole by d changes f by about d and loses eps / d to cancellation: both stay small.
_POLE_SPLIT = 1e-5


@dataclass(frozen=True)
class Fractions:
    """sum powers[d] s^d + sum residues / (s - poles)"""

    powers: Array
    poles: Array
    residues: Array
    exact: bool = True


def partial_fractions(function: ScalarFunction, span: tuple[float, float], off_axis: bool) -> Fractions:
    """A fractional law is fitted over the span of |s|; so is a long Prony series, if only wanted `off_axis`."""
    if isinstance(function, Fractional):
        if function.has_branch_cut:
            return _fitted(function, span)
        function = Rational((function.relaxed, function.instantaneous * function.time), (1.0, function.time))
    top, bottom = (polynomial.polytrim(np.array(part)) for part in (function.numerator, function.denominator))
    poles = polynomial.polyroots(bottom)
    if off_axis and len(poles) > _FEW_POLES and np.isreal(poles).all() and (poles.real < 0).all():
        return _fitted(function, span)
    # A repeated pole is split into simple ones.
    sizes = np.abs(poles) + (poles == 0) * span[1]
    repeats = np.tril(np.abs(poles[:, None] - poles) <= _POLE_SPLIT * sizes, -1).sum(axis=1)
    poles = poles + _POLE_SPLIT * sizes * repeats
    gaps = poles[:, None] - poles + np.eye(len(poles))
    residues = polynomial.polyval(poles, top) / (bottom[-1] * gaps.prod(axis=1))
    return Fractions(polynomial.polydiv(top, bottom)[0], poles, residues, not repeats.any())


def _fitted(function: ScalarFunction, span: tuple[float, float]) -> Fractions:
    """By least squares on real poles, spread evenly in the logarithm."""
    low, high = np.clip(span[0], span[1] / 10**_DECADES, span[1] / 3), span[1]
    poles = -np.geomspace(low, 2 * high, math.ceil(_POLES_A_DECADE * math.log10(2 * high / low)) + 1)
    points = np.outer(np.geomspace(low, high, 24), np.exp(1j * np.radians([85, 100, 125]))).ravel()
    wanted = function(points)
    weights = 1 / (np.abs(wanted) + 1e-3 * np.abs(wanted).max() + np.finfo(float).tiny)
    design = np.column_stack([np.ones(len(points)), points / high, poles / (points[:, None] - poles)])
    design, wanted = design * weights[:, None], wanted * weights
    amounts = np.linalg.lstsq(np.vstack([design.real, design.imag]), np.concatenate([wanted.real, wanted.imag]))[0]
    return Fractions(amounts[:2] / [1, high], poles, amounts[2:] * poles, False)


class Linearization:
    """With unknowns x, s x, ... and x / (s - pole) for each pole, T(s) x = 0 becomes A z = s B z."""

    def __init__(self, functions: list[ScalarFunction], span: tuple[float, float], off_axis: bool) -> None:
        none = np.empty(0)
        self._unit = span[1]
        self._parts = [Fractions(np.array(powers), none, none) for powers in ([1.0], [0.0, 0.0, 1.0])]
        self._parts += [partial_fractions(function, span, off_axis) for function in functions]
        self._degree = max(len(part.powers) for part in self._parts) - 1
        self.exact = all(part.exact for part in self._parts)
        self.growth = self._degree + sum(len(part.poles) for part in self._parts)
        """At most how many times larger the linear problem is."""

    def pairs(self, projected: ProjectedProblem) -> tuple[Array, Array]:
        """The finite eigenvalues, and their vectors as unit columns."""
        basis = self._balancing(projected)
        left, right = self._pencil(
            [basis.conj().T @ matrix @ basis for matrix in np.moveaxis(projected.matrices, 2, 0)]
        )
        # Inverting about a point of the positive real axis, where a passive T is definite, allows a singular B.
        shift = 0.37
        inverses, vectors = np.linalg.eig(_solved(left - shift * right, right))
        finite = np.abs(inverses) > 1e-9
        vectors = basis @ vectors[: len(projected), finite].astype(complex)
        sizes = np.linalg.norm(vectors, axis=0)
        return (self._unit * (shift + 1 / inverses[finite]))[sizes > 0], vectors[:, sizes > 0] / sizes[sizes > 0]

    def corrected(self, projected: ProjectedProblem, values: Array, vectors: Array) -> Array:
        """Take the error of a fit out of the values."""
        if self.exact:
            return values
        pairs = zip(values, vectors.T, strict=True)
        return np.array([rayleigh_root(projected, value, vector) for value, vector in pairs], dtype=complex)

    def _balancing(self, projected: ProjectedProblem) -> Array:
        """A basis in which T is near the identity at the unit of frequency, so that soft modes keep their digits."""
        sizes = np.abs(projected.form.problem.coefficients(self._unit * (0.6 + 0.8j)))
        signs = np.sign(np.einsum("iij->j", projected.matrices).real)
        definite = (projected.matrices @ (sizes * signs)).real
        squares, directions = np.linalg.eigh(definite + definite.T)
        return np.asarray(directions / np.sqrt(np.maximum(np.abs(squares), 1e-15 * np.abs(squares).max()) + 1e-300))

    def _pencil(self, matrices: list[Array]) -> tuple[Array, Array]:
        """In the variable s / unit. The first block row is T itself; the others define the further unknowns."""
        size, degree, unit = len(matrices[0]), self._degree, self._unit
        powers = [np.zeros((size, size)) for _ in range(degree + 1)]
        states = []
        for part, matrix in zip(self._parts, matrices, strict=True):
            for power, amount in enumerate(part.powers):
                powers[power] = powers[power] + amount * unit**power * matrix
            if len(part.poles):
                columns, rows = _low_rank(matrix)
                states += [(r / unit * columns, rows, p / unit) for p, r in zip(part.poles, part.residues, strict=True)]
        first = np.hstack([*powers[:-1], *(columns for columns, _, _ in states)])
        order, start = first.shape[1], degree * size
        dtype = np.result_type(first, powers[-1], *(pole for _, _, pole in states))
        left, right = np.zeros((order, order), dtype=dtype), np.zeros((order, order), dtype=dtype)
        left[:size], right[:size, start - size : start] = first, -powers[-1]
        left[size:start, size:start] = right[size:start, : start - size] = np.eye(start - size)
        for _, rows, pole in states:
            own = np.arange(start, start := start + len(rows))
            left[own, :size], left[own, own], right[own, own] = rows, pole, 1
        return left, right


def _low_rank(matrix: Array) -> tuple[Array, Array]:
    """Factors of the least width, so that the pole itself is no eigenvalue."""
    columns, sizes, rows = np.linalg.svd(matrix)
    kept = sizes > 1e-12 * sizes[0]
    return columns[:, kept] * sizes[kept], rows[kept]


def _solved(matrix: Array, right: Array) -> Array:
    try:
        return np.asarray(np.linalg.solve(matrix, right))
    except np.linalg.LinAlgError:
        return np.asarray(np.linalg.lstsq(matrix, right)[0])
