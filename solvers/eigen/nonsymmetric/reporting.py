"""From locked Schur vectors to modes: right and left eigenvectors, and how far rounding can move each value."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...core.arrays import Array, Indices, Reals
from ...core.errors import Cancelled
from ...linalg.factorization import FactorizationError
from ..problem import Pencil
from ..shifting import factor_near
from ..solution import Ending, Solution
from .hunt import Hunt
from .operators import EPS, ScaledPencil

_SAME = 1e-7
_GOOD_LEFT_VECTOR = 1e-10


def report(hunt: Hunt, ending: Ending, with_left: bool) -> Solution:
    """The pairs that the target takes, without a count."""
    pencil, aim = hunt.aim.scaled.pencil, hunt.aim
    values, vectors = hunt.locked.eigenpairs()
    chosen = np.flatnonzero(aim.select(values))
    chosen = chosen[_by_frequency(values[chosen], aim.scaled.noise)]
    values, vectors = values[chosen], _normalized(aim.scaled, vectors[:, chosen])
    rounding = EPS * _energies(pencil, values, vectors, vectors)
    rigid = np.abs(values) <= 4 * rounding
    notes = list(_quota_notes(aim.quota, len(values))) if ending == "finished" else []
    residuals = pencil.backward_errors(values, vectors)
    solution = Solution(values, vectors, residuals, rigid, ending, warnings=tuple(notes), tol=hunt.tol)
    if not with_left or ending == "cancelled" or not len(values):
        return solution
    try:
        given = np.array(hunt.left_vectors).T[:, chosen] if hunt.left_vectors else None
        left = _left_vectors(hunt, values, vectors, given)
    except Cancelled:
        return replace(solution, ending="cancelled")
    except (FactorizationError, np.linalg.LinAlgError):
        note = "Left vectors could not be found: some eigenvalues are defective, and only roughly known."
        return replace(solution, warnings=(*notes, note))
    errors = _errors(pencil, values, left, vectors)
    # A free panel in airflow has a defective zero, which rounding splits far more widely than a simple one.
    rigid = rigid | (np.abs(values) <= np.minimum(4 * errors, EPS**0.5 * aim.scaled.unit))
    doubtful = (errors > np.maximum(10 * hunt.tol * np.abs(values), 1e3 * rounding)) & ~rigid
    notes += _sensitivity_notes(np.flatnonzero(doubtful), errors[doubtful] / np.abs(values[doubtful]))
    return replace(solution, left_vectors=left, rigid=rigid, warnings=tuple(notes))


def _by_frequency(values: Array, noise: float) -> Indices:
    """By Re sqrt(lambda); a conjugate pair ties, and its lower member goes first."""
    roots = np.sqrt(values)
    frequencies = np.where(values.real < 0, np.where(np.abs(values.imag) > noise, roots.real, 0), roots.real)
    order = np.lexsort((values.real, frequencies))
    steps = np.abs(np.diff(frequencies[order])) + np.abs(np.diff(np.abs(roots[order])))
    ties = np.cumsum(np.append(0, steps > _SAME * np.abs(roots[order][1:])))[: len(order)]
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


def _left_vectors(hunt: Hunt, values: Array, right: Array, given: Array | None) -> Array:
    """Y^H K = diag(lambda) Y^H M and Y^H M X = I. Inverse iteration finds those not given well enough."""
    scaled = hunt.aim.scaled
    pencil = scaled.pencil
    left = np.array(right if given is None else given, dtype=complex).conj()
    transposed = Pencil(pencil.stiffness.T, pencil.mass.T, pencil.symmetric)
    poor = ~(transposed.backward_errors(values, left) <= _GOOD_LEFT_VECTOR * (given is not None))
    close = np.abs(values[:, None] - values) <= _SAME * np.abs(values) + 1e3 * scaled.noise
    number, labels = connected_components(close)
    for group in (np.flatnonzero(labels == label) for label in range(number)):
        if poor[group].any():
            centre = complex(values[group].mean())
            nudge = 1e-10 * abs(centre) + 2 * np.abs(values[group] - centre).max() + scaled.noise / 100
            factors = factor_near(pencil, centre + nudge, complex(nudge), hunt.monitor, (0, 1e1, 1e3, 1e5))[1]
            for _ in range(3):
                block = np.column_stack([factors.solve_transpose(transposed.mass @ left[:, k]) for k in group])
                left[:, group] = np.linalg.qr(block * scaled.weights[:, None])[0] / scaled.weights[:, None]
        left[:, group] = left[:, group] @ np.linalg.inv(left[:, group].T @ (pencil.mass @ right[:, group])).T
    return left.conj()


def _errors(pencil: Pencil, values: Array, left: Array, right: Array) -> Reals:
    """To first order a value is wrong by y^H r, and rounding the matrices adds to that."""
    residuals = pencil.stiffness @ right - (pencil.mass @ right) * values
    misfit = np.abs(np.einsum("ij,ij->j", left.conj(), residuals))
    return np.asarray(misfit + EPS * _energies(pencil, values, left, right))


def _sensitivity_notes(modes: Indices, errors: Reals) -> Iterator[str]:
    if len(modes):
        listed = ", ".join(str(index + 1) for index in modes[:8]) + (" and more" if len(modes) > 8 else "")
        yield (
            f"Some eigenvalues are so sensitive that their relative error may reach {errors.max():.0e}, though their "
            f"residuals are small: {listed}. That happens where modes coalesce, or convection far outweighs diffusion."
        )


def _quota_notes(quota: int, found: int) -> Iterator[str]:
    if found < quota:
        yield f"{quota} modes were asked for, but the model has only {found}."
    if 0 < quota < found:
        yield (
            "The last mode asked for is repeated, or one of a conjugate pair, so the whole group is returned: "
            f"{found} modes rather than {quota}."
        )
