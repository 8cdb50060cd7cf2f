"""Measures of a stress or a strain, given as 11, 22, 33, 12, 23, 31 along the last axis."""

import numpy as np

from ..core.arrays import Array, Reals

_TENSOR = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])
_ROWS, _COLUMNS = [0, 1, 2, 0, 1, 2], [0, 1, 2, 1, 2, 0]
DEVIATOR = np.sqrt(3) * np.eye(6)[1:]
"""(5, 6): the von Mises stress is the length of this times the stress."""
DEVIATOR[:2, :3] = np.array([[np.sqrt(3), -np.sqrt(3), 0], [1, 1, -2]]) / 2
ENGINEERING = np.array([1.0, 1, 1, 2, 2, 2])
"""An engineering strain over the tensor's."""


def von_mises(stress: Array) -> Reals:
    """Of a complex amplitude, the greatest in a cycle."""
    return amplitude(stress @ DEVIATOR.T)


def amplitude(vectors: Array, axis: int = -1) -> Reals:
    """The greatest length of Re(vector e^(i t)): the major semi-axis of its ellipse."""
    if not np.iscomplexobj(vectors):
        return np.asarray(np.linalg.norm(vectors, axis=axis))
    squares = (vectors.real**2 + vectors.imag**2).sum(axis=axis) + np.abs((vectors * vectors).sum(axis=axis))
    return np.asarray(np.sqrt(squares / 2))


def principal_values(tensor: Reals) -> Reals:
    """(..., 3), the greatest first. A strain must have the tensor's shears."""
    return np.asarray(np.linalg.eigvalsh(tensor[..., _TENSOR])[..., ::-1])


def turning(axes: Reals) -> Reals:
    """(..., 6, 6): takes a tensor out of these axes (..., 3, 3), into those in which their rows are given."""
    units = (np.arange(6)[:, None, None] == _TENSOR).astype(float)
    turned = axes.swapaxes(-1, -2)[..., None, :, :] @ units @ axes[..., None, :, :]
    return np.asarray(turned[..., _ROWS, _COLUMNS].swapaxes(-1, -2))
