"""Measures of a stress, given as 11, 22, 33, 12, 23, 31 along the last axis."""

import numpy as np

from ..core.arrays import Reals


def von_mises(stress: Reals) -> Reals:
    direct = stress[..., :3] - np.roll(stress[..., :3], 1, axis=-1)
    return np.asarray(np.sqrt((direct**2).sum(axis=-1) / 2 + 3 * (stress[..., 3:] ** 2).sum(axis=-1)))
