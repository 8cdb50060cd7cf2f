"""Arrays of vectors in three dimensions, along the last axis."""

import numpy as np

from .arrays import Reals


def unit(vectors: Reals) -> Reals:
    """Zero stays zero."""
    lengths = np.sqrt(np.einsum("...k,...k->...", vectors, vectors))[..., None]
    result: Reals = vectors / np.where(lengths > 0, lengths, 1.0)
    return result


def facing(vectors: Reals, guides: Reals) -> Reals:
    """Each vector, reversed if it points against its guide."""
    return np.where((vectors * guides).sum(axis=-1, keepdims=True) < 0, -vectors, vectors)


def cross_matrices(vectors: Reals) -> Reals:
    """(..., 3, 3): the matrices that take a rotation to rotation x vector."""
    return np.cross(np.eye(3), vectors[..., None, :]).swapaxes(-1, -2)
