"""Gram-Schmidt on blocks of vectors, in the inner product of a mass matrix."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array, Reals, Sparse
from .strips import filled, product, transformed

_EPS = float(np.finfo(float).eps)
# Twice is enough unless the block is nearly dependent; this only bounds that case.
_MAX_PASSES = 6
# One Cholesky QR leaves an error of eps times the Gram matrix's condition number.
_WELL_CONDITIONED = 1e-4


class Extension(NamedTuple):
    """The block that was given equals basis @ coefficients + vectors @ factor."""

    vectors: Array
    weighted: Array
    """M times `vectors`."""
    factor: Array


def project_out(block: Array, basis: Array, mass: Sparse | None) -> Array:
    """Remove from a vector or block, in place, its part in the M-orthonormal columns of `basis`.

    Returns the coefficients of that part. No mass means the identity.
    """
    first = _subtract(block, basis, _weigh(mass, block))
    return np.asarray(first + _subtract(block, basis, _weigh(mass, block)))


def subtract_combinations(block: Array, coefficients: Array, rows: Array) -> None:
    """block -= (coefficients @ rows)^T."""
    filled(lambda strip: block[strip] - (coefficients @ rows[:, strip]).T, block)


def orthonormalize(block: Array, mass: Sparse | None) -> tuple[Array, Array]:
    """Q and R with block = Q R and Q^H M Q = I. Dependent columns are dropped, so Q may be narrower."""
    extension = extend(block.copy(), (), mass)
    return extension.vectors, extension.factor


def extend(
    block: Array,
    bases: Sequence[Array],
    mass: Sparse | None,
    removed: Reals | float = 0.0,
    clean: Callable[[Array, Array], bool] | None = None,
    check: Callable[[], None] = lambda: None,
) -> Extension:
    """Make the block, which is overwritten, M-orthonormal and M-orthogonal to the columns of every basis.

    One pass does unless it cancels heavily. Directions at the rounding level of their column are dropped;
    `removed` is the norm that the caller has already taken off each. `clean(block, M block)` may change
    the block within the null space of M, and says whether it did. `check` may raise, between the long operations.
    """
    factor = np.eye(block.shape[1], dtype=block.dtype)
    weighted = _weigh(mass, block)
    negligible = None
    for _ in range(_MAX_PASSES):
        taken = np.zeros(block.shape[1])
        for basis in bases:
            check()
            taken += np.sum(np.abs(_subtract(block, basis, weighted)) ** 2, axis=0)
        if taken.any():
            del weighted
            weighted = _weigh(mass, block)
        check()
        cleaned = clean is not None and clean(block, weighted)
        if cleaned:
            weighted = _weigh(mass, block)
        gram = block.conj().T @ weighted
        squares = np.abs(gram.diagonal())
        if negligible is None:
            negligible = 8 * _EPS * np.sqrt(squares + taken + np.square(removed))
        transform, inverse, sound = _normalizer(gram)
        transform, factor = _truncated(transform, inverse @ factor, negligible)
        block = transformed(block, transform)
        weighted = transformed(weighted, transform) if sound and mass is not None else _weigh(mass, block)
        if not len(factor) or (sound and not cleaned and (taken <= _WELL_CONDITIONED * squares).all()):
            break
    return Extension(block, weighted, factor)


def _weigh(mass: Sparse | None, block: Array) -> Array:
    return block if mass is None else product(mass, block)


def _subtract(block: Array, basis: Array, weighted: Array) -> Array:
    # With the long dimension last in both products, BLAS runs twice as fast on a narrow block.
    # Unlike @, np.dot frees the interpreter's lock however small its result is.
    coefficients = np.dot(weighted.conj().T, basis).conj()
    if basis.shape[1]:
        subtract_combinations(block, coefficients, basis.T)
    return np.asarray(coefficients.T)


def _truncated(transform: Array, factor: Array, negligible: Reals) -> tuple[Array, Array]:
    """Drop the directions that contribute less than `negligible` to every column."""
    directions, sizes, _ = np.linalg.svd(factor / np.where(negligible > 0, negligible, 1.0), full_matrices=False)
    if (sizes > 1).all():
        return transform, factor
    kept = directions[:, sizes > 1]
    return transform @ kept, kept.conj().T @ factor


def _normalizer(gram: Array) -> tuple[Array, Array, bool]:
    """T with T^H G T = I, its inverse, and whether T is accurate. If not, it still improves the conditioning."""
    norms = np.sqrt(np.abs(gram.diagonal()))
    reciprocal = np.divide(1.0, norms, out=np.zeros_like(norms), where=norms > 0)
    scaled = gram * reciprocal * reciprocal[:, None]
    squares, directions = np.linalg.eigh(scaled)
    if squares.min(initial=1.0) >= _WELL_CONDITIONED:
        upper = np.linalg.cholesky(scaled).conj().T
        return reciprocal[:, None] * np.triu(np.linalg.inv(upper)), upper * norms, True
    roots = np.sqrt(np.maximum(squares, 100 * _EPS))
    return reciprocal[:, None] * directions / roots, roots[:, None] * directions.conj().T * norms, False
