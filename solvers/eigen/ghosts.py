"""Spurious copies of converged Ritz values, which Lanczos methods make once orthogonality is lost."""

import numpy as np

from ..core.arrays import Array, Mask, Reals

# A ghost is flagged while it is still converging on its original, so the values need only be near.
_CLOSE = 1e-4
# The cosine between two vectors that are the same mode; those of a true repeat are far from parallel.
_PARALLEL = 0.99


def find_ghosts(values: Array, residuals: Reals, cosines: Array) -> Mask:
    """Which Ritz pairs repeat a better one. It takes the vectors to tell: a true repeat has a direction of its own."""
    close = np.abs(values[:, None] - values) <= _CLOSE * np.abs(values)
    rank = np.argsort(np.argsort(residuals))
    return np.asarray((close & (np.abs(cosines) > _PARALLEL) & (rank[:, None] > rank)).any(axis=1))
