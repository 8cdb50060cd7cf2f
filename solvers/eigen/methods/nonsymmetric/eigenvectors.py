"""Finishing the modes: their order and scale, left eigenvectors, and how far rounding can move each value."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from ....core.arrays import Array, Indices, Reals
from ....core.errors import Cancelled
from ....linalg.factorization import FactorizationError
from ...monitor import Monitor
from ...problem import Pencil
from ...rounding import rounding_warnings, unstrained
from ...scaled_pencil import EPS, ScaledPencil
from ...shifting import factor_near
from ...solution import Ending, Solution

SAME_VALUE = 1e-7
"""Relative. Rounding splits a defective double eigenvalue by some times sqrt(eps), which this still covers."""
# Backward error, a hundredth of the default tol. A guess so good is not worth a factorization to improve.
_GOOD_LEFT_VECTOR = 1e-10
# A correction this small beside the distance to the next value is itself right to about this share.
_APART = 1e-2


def right_solution(scaled: ScaledPencil, values: Array, vectors: Array, ending: Ending) -> Solution:
    pencil, vectors = scaled.pencil, _normalized(scaled, vectors)
    rounding = 4 * EPS * _energies(pencil, values, vectors, vectors)
    rigid = unstrained(np.abs(values), rounding)
    notes = tuple(rounding_warnings(np.abs(values), rounding, rigid))
    return Solution(values, vectors, pencil.backward_errors(values, vectors), rigid, ending, warnings=notes)


def with_left_vectors(
    scaled: ScaledPencil, solution: Solution, guesses: Array | None, tol: float, monitor: Monitor
) -> Solution:
    """Left vectors also give each value's condition, and so a warning where a small residual is not enough."""
    pencil, values, vectors = scaled.pencil, solution.values, solution.vectors
    try:
        left = _left_vectors(scaled, values, vectors, guesses, monitor)
    except Cancelled:
        return replace(solution, ending="cancelled")
    except (FactorizationError, np.linalg.LinAlgError):
        note = "Left vectors could not be found: some eigenvalues are defective, and only roughly known."
        return replace(solution, warnings=(*solution.warnings, note))
    misfits, blur = _misfits(pencil, values, left, vectors), EPS * _energies(pencil, values, left, vectors)
    errors, rounding = np.abs(misfits) + blur, EPS * _energies(pencil, values, vectors, vectors)
    # A free panel in airflow has a defective zero, which rounding splits far more widely than a simple one.
    rigid = solution.rigid | unstrained(np.abs(values), np.minimum(4 * errors, EPS**0.5 * scaled.unit))
    # Adding y^H r gives the two-sided Rayleigh quotient, whose error is of second order if the value stands apart.
    gaps = np.abs(values[:, None] - values + np.diag(np.full(len(values), np.inf))).min(axis=0, initial=np.inf)
    apart = np.abs(misfits) < _APART * np.minimum(gaps, np.abs(values))
    # A rigid mode found from a far shift carries that shift's rounding. Its value is zero, so a step that way is sound.
    sound = np.where(rigid, np.abs(values + misfits) < np.abs(values) / 2, apart)
    if (mended := sound & (np.abs(misfits) > np.maximum(tol * np.abs(values), blur))).any():
        real = scaled.is_real & (values.imag == 0)
        values = values + mended * np.where(real, misfits.real, misfits)
        solution = replace(solution, values=values, residuals=pencil.backward_errors(values, vectors))
        errors = np.where(mended, blur + _APART * np.abs(misfits), errors)
    sensitive = (errors > np.maximum(10 * tol * np.abs(values), 1e3 * rounding)) & ~rigid
    notes = _sensitivity_notes(np.flatnonzero(sensitive), errors[sensitive] / np.abs(values[sensitive]))
    blurred = rounding_warnings(np.abs(values), 4 * rounding, rigid)
    return replace(solution, left_vectors=left, rigid=rigid, warnings=(*blurred, *notes))


def by_frequency(values: Array, noise: float) -> Indices:
    """By Re sqrt(lambda); a conjugate pair ties, and its lower member goes first."""
    roots = np.sqrt(values)
    frequencies = np.where(values.real < 0, np.where(np.abs(values.imag) > noise, roots.real, 0), roots.real)
    order = np.lexsort((values.real, frequencies))
    steps = np.abs(np.diff(frequencies[order])) + np.abs(np.diff(np.abs(roots[order])))
    ties = np.cumsum(np.append(0, steps > SAME_VALUE * np.abs(roots[order][1:])))[: len(order)]
    return np.asarray(order[np.lexsort((values.imag[order], ties))])


def _normalized(scaled: ScaledPencil, vectors: Array) -> Array:
    """x^H M x = 1 where M allows, with the largest entry real and positive."""
    weighted = vectors * scaled.weights[:, None]
    masses = np.abs(np.einsum("ij,ij->j", vectors.conj(), scaled.pencil.mass @ vectors))
    plain = np.linalg.norm(weighted, axis=0) ** 2
    peaks = vectors[np.abs(vectors).argmax(axis=0), np.arange(vectors.shape[1])]
    return np.asarray(vectors * (np.abs(peaks) / peaks) / np.sqrt(np.where(masses > 1e-12 * plain, masses, plain)))


def _energies(pencil: Pencil, values: Array, left: Array, right: Array) -> Reals:
    """|y|^T (|K| + |lambda| |M|) |x|: rounding the matrices moves lambda by eps times this, if y^H M x = 1."""
    sizes = np.abs(right)
    forces = abs(pencil.stiffness) @ sizes + (abs(pencil.mass) @ sizes) * np.abs(values)
    return np.asarray(np.einsum("ij,ij->j", np.abs(left), forces))


def _left_vectors(scaled: ScaledPencil, values: Array, right: Array, given: Array | None, monitor: Monitor) -> Array:
    """Y^H K = diag(lambda) Y^H M and Y^H M X = I. Inverse iteration finds those not given well enough."""
    pencil = scaled.pencil
    left = np.array(right if given is None else given, dtype=complex).conj()
    transposed = Pencil(pencil.stiffness.T, pencil.mass.T, pencil.symmetric)
    poor = ~(transposed.backward_errors(values, left) <= _GOOD_LEFT_VECTOR * (given is not None))
    close = np.abs(values[:, None] - values) <= SAME_VALUE * np.abs(values) + 1e3 * scaled.noise
    number, labels = connected_components(close)
    for group in (np.flatnonzero(labels == label) for label in range(number)):
        if poor[group].any():
            centre = complex(values[group].mean())
            nudge = 1e-10 * abs(centre) + 2 * np.abs(values[group] - centre).max() + scaled.noise / 100
            factors = factor_near(pencil, centre + nudge, complex(nudge), monitor, (0, 1e1, 1e3, 1e5))[1]
            for _ in range(3):
                block = np.column_stack([factors.solve_transpose(transposed.mass @ left[:, k]) for k in group])
                left[:, group] = np.linalg.qr(block * scaled.weights[:, None])[0] / scaled.weights[:, None]
        left[:, group] = left[:, group] @ np.linalg.inv(left[:, group].T @ (pencil.mass @ right[:, group])).T
    return left.conj()


def _misfits(pencil: Pencil, values: Array, left: Array, right: Array) -> Array:
    """To first order each value is wrong by y^H r."""
    residuals = pencil.stiffness @ right - (pencil.mass @ right) * values
    return np.asarray(np.einsum("ij,ij->j", left.conj(), residuals))


def _sensitivity_notes(modes: Indices, errors: Reals) -> Iterator[str]:
    if len(modes):
        listed = ", ".join(str(index + 1) for index in modes[:8]) + (" and more" if len(modes) > 8 else "")
        yield (
            f"Some eigenvalues are so sensitive that their relative error may reach {errors.max():.0e}, though their "
            f"residuals are small: {listed}. That happens where modes coalesce, or convection far outweighs diffusion."
        )
