"""The projected problem V^H T(s) V y = 0, and the Newton iterations that refine one of its eigenpairs."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import zgetrf, zgetrs

from ....core.arrays import Array, Indices
from ....linalg.orthogonalization import project_out
from ...problem import SplitForm
from .scaled import ScaledForm, matmul

# Relative. A guess is about this rough, so it may lie nearer to such a neighbour than to its own eigenvalue.
_CLOSE = 1e-2
# Each neighbour is one more column in every step; this bounds the cost inside a cluster.
_MOST_NEIGHBOURS = 32
# The sine of an angle. Guesses closer than this are one vector, to within their accuracy.
_PARALLEL = 1e-3
# Convergence is quadratic: more steps would not help, and the outer iteration tries again in a larger space.
_MOST_STEPS = 8


@dataclass(frozen=True)
class ProjectedProblem:
    form: ScaledForm
    matrices: Array
    """(k, k, terms)"""

    def __len__(self) -> int:
        return len(self.matrices)

    def at(self, z: complex) -> Array:
        return self._combined(self.form.problem.coefficients(z))

    def slope(self, z: complex) -> Array:
        return self._combined(self.form.problem.slopes(z))

    def forms(self, left: Array, right: Array) -> Array:
        """left^T A_j right for each j."""
        return np.asarray(right @ np.tensordot(left, self.matrices, 1))

    def _combined(self, coefficients: list[complex]) -> Array:
        rows = self.matrices.reshape(-1, len(coefficients))
        return matmul(rows, np.array(coefficients, dtype=complex)[:, None]).reshape(len(self), len(self))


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


def rayleigh_root(projected: ProjectedProblem, value: complex, vector: Array) -> complex:
    """The root of y^H T(s) y near the value."""
    return scalar_root(projected.form.problem, projected.forms(vector.conj(), vector), value)


def neighbours(values: Array, value: complex) -> Indices:
    """The values so close that inverse iteration alone could not keep their vectors apart, nearest first."""
    distances = np.abs(values - value)
    order = np.argsort(distances)[:_MOST_NEIGHBOURS]
    return order[distances[order] <= _CLOSE * abs(value)]


def inverse_iteration(
    projected: ProjectedProblem, value: complex, vector: Array, taken: Array, others: Array, accuracy: float = 1e-3
) -> tuple[complex, Array]:
    """Newton steps y <- T(mu)^-1 T'(mu) y, until mu moves by less than `accuracy`.

    The vectors of close eigenvalues are iterated along, and the pair returned is the one that adds most to those
    already `taken`. So a repeated eigenvalue yields each of its vectors once.
    """
    for _ in range(_MOST_STEPS):
        basis, own = _basis(taken, vector, others)
        matrix = projected.at(value)
        factors, pivots, singular = zgetrf(matrix)
        if singular:
            factors, pivots, _ = zgetrf(matrix + 1e-16 * (np.abs(matrix).max() or 1.0) * np.eye(len(matrix)))
        images = zgetrs(factors, pivots, projected.slope(value) @ basis)[0]
        if not np.isfinite(images).all():
            break
        inverses, mixtures = np.linalg.eig(basis.conj().T @ images)
        best = np.argmax(np.abs(mixtures[own]))
        if not inverses[best]:
            break
        vector, step = images @ mixtures[:, best], complex(1 / inverses[best])
        vector, reach = vector / np.linalg.norm(vector), projected.form.length_scale(value)
        value -= step * min(1.0, 0.5 * reach / abs(step))
        if abs(step) <= accuracy * reach:
            break
    return value, vector


def _basis(taken: Array, vector: Array, others: Array) -> tuple[Array, int]:
    """Orthonormal columns, and which is the vector's own. Distinct eigenvalues can share a vector: it is then alone."""
    basis, own = np.empty((len(vector), 0), dtype=complex), 0
    for index, column in enumerate([*taken.T, vector, *others.T]):
        rest = column.astype(complex)
        project_out(rest, basis, None)
        size = np.linalg.norm(rest)
        independent = size > _PARALLEL * np.linalg.norm(column)
        if index == taken.shape[1]:
            own = basis.shape[1]
            if not independent:
                return (vector / np.linalg.norm(vector))[:, None], 0
        if independent:
            basis = np.column_stack([basis, rest / size])
    return basis, own
