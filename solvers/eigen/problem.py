"""The two kinds of eigenproblem, both of the form sum f_j(z) A_j x = 0."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse

from ..core.arrays import Array, Reals, Sparse
from ..linalg.factorization import MatrixFamily
from ..linalg.mass import MassMatrix
from ..linalg.scales import Scales
from ..linalg.strips import column_squares, strip_product, summed
from .functions import ScalarFunction

# Some hundreds of rounding errors: what summing element matrices in another order may leave.
_SYMMETRY_TOLERANCE = 1e-13
# Columns whose residuals are taken together. They may have to be copied first.
_WIDEST = 64


class Problem(ABC):
    """What a pencil and a split form share. `symmetric` (A_j = A_j^T) is detected unless it is given."""

    def __init__(self, matrices: Sequence[Sparse], symmetric: bool | None) -> None:
        self.matrices = tuple(sparse.csr_array(matrix) for matrix in matrices)
        self.stiffness, self.mass = self.matrices[:2]
        self.size = int(self.stiffness.shape[0])
        self.symmetric = all(is_nearly(m, m.T) for m in self.matrices) if symmetric is None else symmetric
        self.real_matrices = not any(np.iscomplexobj(matrix.data) for matrix in self.matrices)

    def __getstate__(self) -> dict[str, Any]:
        """Only the matrices travel to another process; it makes its own analyses."""
        cached = {name for name in vars(self) if isinstance(getattr(type(self), name, None), cached_property)}
        return {name: value for name, value in vars(self).items() if name not in cached}

    @abstractmethod
    def coefficients(self, z: complex) -> list[complex]:
        """f_j(z), in the order of `matrices`."""

    @abstractmethod
    def slopes(self, z: complex) -> list[complex]:
        """The derivatives f_j'(z)."""

    @cached_property
    def family(self) -> MatrixFamily:
        return MatrixFamily(self.matrices, self.symmetric)

    @cached_property
    def _mass_check(self) -> Callable[[], MassMatrix]:
        return cache(partial(MassMatrix, self.mass))

    def with_stiffness(self, stiffness: Sparse, symmetric: bool | None) -> "Pencil":
        """A pencil with the same mass, which is then checked only once. It takes over an analysis that fits it."""
        pencil = Pencil(stiffness, self.mass, symmetric)
        pencil._mass_check, pencil.family.earlier = self._mass_check, self.family.symbolic
        return pencil

    @cached_property
    def diagonals(self) -> Array:
        """One row a matrix."""
        return np.array([matrix.diagonal() for matrix in self.matrices])

    @cached_property
    def norms(self) -> Reals:
        """The infinity norm of each matrix."""
        return np.array([abs(matrix).sum(axis=1).max() for matrix in self.matrices], dtype=float)

    def backward_errors(self, values: Array, vectors: Array) -> Reals:
        """|T(z) x| / (sum |f_j(z)| |A_j| |x|) for each column x: the one residual every method reports."""
        errors = np.empty(len(values))
        for start in range(0, len(values), _WIDEST):
            chunk = slice(start, start + _WIDEST)
            weights = np.array([self.coefficients(z) for z in values[chunk]]).T
            misfits, lengths = self._residual_norms(weights, np.ascontiguousarray(vectors[:, chunk]))
            errors[chunk] = misfits / np.maximum((self.norms @ np.abs(weights)) * lengths, np.finfo(float).tiny)
        return errors

    def _residual_norms(self, weights: Array, block: Array) -> Reals:
        """Those of the residuals, and of the columns themselves."""

        def squares(strip: slice) -> tuple[Array, Array]:
            parts = (strip_product(A, strip, block) * row for A, row in zip(self.matrices, weights, strict=True))
            return column_squares(np.asarray(sum(parts))), column_squares(block[strip])

        return np.asarray(np.sqrt(summed(squares, block)))


class Pencil(Problem):
    """K x = lambda M x."""

    def __init__(self, stiffness: Sparse, mass: Sparse, symmetric: bool | None = None) -> None:
        super().__init__((stiffness, mass), symmetric)

    @property
    def real_symmetric(self) -> bool:
        """Whether the eigenvalues are real and inertia counts them, given a positive semidefinite mass."""
        return self.symmetric and self.real_matrices

    @cached_property
    def checked_mass(self) -> MassMatrix:
        """For a real symmetric pencil. Raises InputError if the mass is indefinite or zero."""
        return self._mass_check()

    @cached_property
    def scales(self) -> Scales:
        """For a real symmetric pencil."""
        return Scales(self.stiffness, self.mass)

    def coefficients(self, z: complex) -> list[complex]:
        return [1.0, -z]

    def slopes(self, z: complex) -> list[complex]:
        return [0.0, -1.0]


@dataclass(frozen=True)
class Term:
    """f(s) A."""

    function: ScalarFunction
    matrix: Sparse


class SplitForm(Problem):
    """T(s) = K + s^2 M + sum f_j(s) A_j, for motion x e^(s t). Dropping the terms gives the undamped problem."""

    def __init__(self, stiffness: Sparse, mass: Sparse, terms: Sequence[Term], symmetric: bool | None = None) -> None:
        super().__init__((stiffness, mass, *(term.matrix for term in terms)), symmetric)
        self.terms = tuple(Term(term.function, matrix) for term, matrix in zip(terms, self.matrices[2:], strict=True))

    @cached_property
    def undamped(self) -> Pencil:
        return self.with_stiffness(self.stiffness, self.symmetric or None)

    @property
    def is_real(self) -> bool:
        """Whether the eigenvalues come in conjugate pairs."""
        return self.real_matrices and all(term.function.is_real for term in self.terms)

    @property
    def has_branch_cut(self) -> bool:
        """Whether a fractional law cuts T along the negative real axis."""
        return any(term.function.has_branch_cut for term in self.terms)

    def coefficients(self, z: complex) -> list[complex]:
        return [1.0, z * z, *(term.function(z) for term in self.terms)]

    def slopes(self, z: complex) -> list[complex]:
        return [0.0, 2 * z, *(term.function.derivative(z) for term in self.terms)]


def is_nearly(matrix: Sparse, other: Sparse) -> bool:
    """To within rounding. Each entry is judged by its own row and column, lest a stiff part hide a skew one."""
    skew = abs(matrix - other).tocoo()
    size = np.sqrt(abs(matrix).max(axis=1).toarray().ravel())
    return bool(np.all(skew.data <= _SYMMETRY_TOLERANCE * size[skew.row] * size[skew.col]))
