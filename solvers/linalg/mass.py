"""What counting and iterating need to know of a real symmetric mass matrix: its sign and its null space."""

import numpy as np
from scipy import sparse

from ..core.arrays import Array, Sparse
from ..core.errors import InputError, RowError
from .factorization import Factorization, FactorizationError, MatrixFamily

# With its diagonal scaled to one, an eigenvalue of M below this counts as zero.
_NULL = 1e-12
# A vector this much longer by diag(M) than by M lies mostly in the null space, and is cleaned.
_MAX_GROWTH = 1e3
# Above this order a cheap test of definiteness is worth trying before a factorization.
_LARGE = 2000
_INDEFINITE = (
    "The mass matrix is not positive semidefinite: {}. Check the densities and point masses, "
    "or, if the matrices are meant to be so, use the method 'arnoldi', which gives no count."
)


class MassMatrix:
    """Raises InputError unless the matrix is positive semidefinite and not zero."""

    def __init__(self, matrix: Sparse) -> None:
        self.diagonal = np.asarray(matrix.diagonal(), dtype=float)
        self.massless = np.flatnonzero(self.diagonal == 0)
        self._regularized: Factorization | None = None
        _check_diagonal(matrix, self.diagonal)
        self.rank = len(self.diagonal) - len(self.massless) - self._hidden_nullity(matrix)
        self.singular = self.rank < len(self.diagonal)

    def random_block(self, generator: np.random.Generator, width: int) -> Array:
        """Columns that give every unknown about the same kinetic energy, whatever its units."""
        weights = np.divide(1.0, np.sqrt(self.diagonal), out=np.zeros_like(self.diagonal), where=self.diagonal > 0)
        return np.asarray(generator.uniform(-1.0, 1.0, (len(weights), width)) * weights[:, None])

    def clean(self, block: Array, weighted: Array) -> bool:
        """Take out the block's part along hidden null vectors if it has grown enough to spoil products with M.

        The M-inner product is blind to that part, so a recurrence can amplify it without limit.
        """
        if self._regularized is None:
            return False
        if (self.diagonal @ np.square(block) <= _MAX_GROWTH * np.einsum("ij,ij->j", block, weighted)).all():
            return False
        # e (M + e D)^-1 D keeps null vectors and shrinks the rest by e.
        null = block
        for _ in range(2):
            null = self._regularized.solve(_NULL * self.diagonal[:, None] * null)
        block -= null
        return True

    def _hidden_nullity(self, matrix: Sparse) -> int:
        """The number of null vectors other than massless unknowns, from the inertia of M - e D and M + e D."""
        if (abs(matrix) @ np.ones(len(self.diagonal)) <= 1.99 * self.diagonal).all():
            return 0
        padding = sparse.diags_array((self.diagonal == 0).astype(float))
        if len(self.diagonal) > _LARGE and _plainly_definite(matrix + padding):
            return 0
        family = MatrixFamily((matrix + padding, sparse.diags_array(self.diagonal, format="csr")), True)
        nullity = _factor(family, -_NULL).negatives()
        if nullity:
            self._regularized = _factor(family, _NULL)
            if self._regularized.negatives():
                raise InputError(_INDEFINITE.format("some motion has negative kinetic energy"))
        return nullity


def _plainly_definite(matrix: Sparse) -> bool:
    """Conjugate gradients never shrink a residual along a null or negative direction while the curvature is positive.

    A random right side has less than 1e-7 along a given direction only once in 1e7, so convergence rules them out.
    """
    scale = 1 / np.sqrt(matrix.diagonal())
    direction = residual = np.random.default_rng(0).standard_normal(len(scale))
    size = residual @ residual
    for _ in range(100):
        image = scale * (matrix @ (scale * direction))
        curvature = direction @ image
        if curvature < 1e-4 * (direction @ direction):
            return False
        residual = residual - size / curvature * image
        before, size = size, residual @ residual
        if size < 1e-14:
            return True
        direction = residual + size / before * direction
    return False


def _check_diagonal(matrix: Sparse, diagonal: Array) -> None:
    if (diagonal < 0).any():
        raise RowError(_INDEFINITE.format("the mass is negative in {}"), int(np.argmax(diagonal < 0)))
    massless = np.flatnonzero(diagonal == 0)
    coupled = massless[matrix[massless].nonzero()[0]]
    if len(coupled):
        raise RowError(_INDEFINITE.format("it has entries but a zero diagonal in {}"), coupled[0])
    if not diagonal.any():
        raise InputError("The mass matrix is zero, so there are no modes. Give the model a density or masses.")


def _factor(family: MatrixFamily, offset: float) -> Factorization:
    for route in (family.factor, family.factor_with_superlu):
        try:
            return route((1.0, offset))
        except FactorizationError:
            continue
    # A semidefinite matrix is factored stably in any order.
    raise InputError(_INDEFINITE.format("it has no stable factorization"))
