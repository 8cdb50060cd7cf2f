"""Following one eigenpair of the projected problem by inverse iteration, without falling onto its neighbours."""

import numpy as np
from scipy.linalg.lapack import zgetrf, zgetrs

from ....core.arrays import Array, Indices
from ...problem import SplitForm
from .space import Projection

_CLOSE = 1e-2
_MOST_NEIGHBOURS = 32
_PARALLEL = 1e-3
_MOST_STEPS = 8


def scalar_root(problem: SplitForm, forms: Array, start: complex) -> complex:
    """The root of sum forms_j f_j(s) that Newton's method reaches from `start`."""
    value = complex(start)
    for _ in range(30):
        slope = forms @ problem.slopes(value)
        if not (slope and np.isfinite(slope)):
            break
        step = complex(forms @ problem.coefficients(value) / slope)
        value -= step * min(1.0, 0.5 * abs(value) / (abs(step) or 1.0))
        if abs(step) <= 1e-13 * abs(value):
            break
    return value


def rayleigh_root(projection: Projection, value: complex, vector: Array) -> complex:
    """The root of y^H T(s) y near the value."""
    return scalar_root(projection.form.problem, projection.forms(vector.conj(), vector), value)


def neighbours(values: Array, value: complex) -> Indices:
    """The values so close that inverse iteration alone could not keep their vectors apart, nearest first."""
    distances = np.abs(values - value)
    order = np.argsort(distances)[:_MOST_NEIGHBOURS]
    return order[distances[order] <= _CLOSE * abs(value)]


def inverse_iteration(
    projection: Projection, value: complex, vector: Array, taken: Array, others: Array, accuracy: float = 1e-3
) -> tuple[complex, Array]:
    """Newton steps y <- T(mu)^-1 T'(mu) y, until mu moves by less than `accuracy`.

    The vectors of close eigenvalues are iterated along, and the pair returned is the one that adds most to those
    already `taken`. So a repeated eigenvalue yields each of its vectors once.
    """
    for _ in range(_MOST_STEPS):
        basis, own = _basis(taken, vector, others)
        matrix = projection.at(value)
        factors, pivots, singular = zgetrf(matrix)
        if singular:
            factors, pivots, _ = zgetrf(matrix + 1e-16 * (np.abs(matrix).max() or 1.0) * np.eye(len(matrix)))
        images = zgetrs(factors, pivots, projection.slope(value) @ basis)[0]
        if not np.isfinite(images).all():
            break
        inverses, mixtures = np.linalg.eig(basis.conj().T @ images)
        best = np.argmax(np.abs(mixtures[own]))
        if not inverses[best]:
            break
        vector, step = images @ mixtures[:, best], complex(1 / inverses[best])
        vector, reach = vector / np.linalg.norm(vector), projection.form.reach(value)
        value -= step * min(1.0, 0.5 * reach / abs(step))
        if abs(step) <= accuracy * reach:
            break
    return value, vector


def _basis(taken: Array, vector: Array, others: Array) -> tuple[Array, int]:
    """Orthonormal columns, and which is the vector's own. Distinct eigenvalues can share a vector: it is then alone."""
    basis, own = np.empty((len(vector), 0), dtype=complex), 0
    for index, column in enumerate([*taken.T, vector, *others.T]):
        rest = column
        for _ in range(2):
            rest = rest - basis @ (basis.conj().T @ rest)
        size = np.linalg.norm(rest)
        independent = size > _PARALLEL * np.linalg.norm(column)
        if index == taken.shape[1]:
            own = basis.shape[1]
            if not independent:
                return (vector / np.linalg.norm(vector))[:, None], 0
        if independent:
            basis = np.column_stack([basis, rest / size])
    return basis, own
