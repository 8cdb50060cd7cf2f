"""Telling which mode of one set is which of another, by shape."""

import numpy as np

from ..core.arrays import Array, Indices, Reals
from ..mesh.mesh import Mesh
from ..mesh.topology import area_vectors
from ..results.study import Mode, Study

# Of orthogonal shapes, at most one can have a MAC above a half with a given shape.
LEAST_MAC = 0.5
# Several points to a wave for hundreds of modes, at a cost that does not grow with the mesh.
_PROBES = 4000
# Twice the automatic mesh's error, by which it may split a repeated mode.
REPEAT_WIDTH = 2e-3


def mac(first: Array, second: Array) -> Reals:
    """The modal assurance criterion between the rows of two arrays."""
    return np.asarray(np.abs(_unit_rows(first).conj() @ _unit_rows(second).T) ** 2)


def _unit_rows(rows: Array) -> Array:
    sizes = np.linalg.norm(rows, axis=1, keepdims=True)
    return np.asarray(rows / np.where(sizes > 0, sizes, 1))


def clusters(roots: Array, width: float) -> Indices:
    """A label for each sorted root, shared by neighbours within a relative `width`, and never more than 4 widths."""
    labels = np.zeros(len(roots), dtype=int)
    first = 0
    for row in range(1, len(roots)):
        reach = width * abs(roots[row])
        if abs(roots[row] - roots[row - 1]) > reach or abs(roots[row] - roots[first]) > 4 * reach:
            first = row
        labels[row] = first
    return labels


def subspace_mac(first: Array, first_labels: Indices, second: Array, second_labels: Indices) -> Reals:
    """MAC between subspaces: the mean squared cosine between the clusters that two rows belong to."""
    overlaps = mac(_orthonormal_within(first, first_labels), _orthonormal_within(second, second_labels))
    left, right = (labels[:, None] == labels for labels in (first_labels, second_labels))
    smaller = np.minimum.outer(left.sum(axis=1), right.sum(axis=1))
    return np.asarray(left.astype(float) @ overlaps @ right.astype(float) / smaller)


def _orthonormal_within(rows: Array, labels: Indices) -> Array:
    result = rows.copy()
    for label in np.flatnonzero(np.bincount(labels) > 1):
        members = np.flatnonzero(labels == label)[: rows.shape[1]]
        result[members] = np.linalg.qr(rows[members].T)[0].T
    return result


def pair_up(scores: Reals, first_roots: Array, second_roots: Array) -> list[tuple[int, int]]:
    """The one-to-one pairs of rows and columns that are alike. Between equal shapes, nearness in value decides."""
    from scipy.optimize import linear_sum_assignment  # slow to load, and most solves pair no modes

    size = np.add.outer(np.abs(first_roots), np.abs(second_roots))
    distance = np.abs(np.subtract.outer(first_roots, second_roots)) / np.where(size > 0, size, 1)
    # The squared distance keeps the members of a cluster in their order.
    merit = np.where(scores >= LEAST_MAC, scores - 0.2 * distance - 0.2 * distance**2, 0)
    rows, columns = linear_sum_assignment(merit, maximize=True)
    return [(int(i), int(j)) for i, j in zip(rows, columns, strict=True) if scores[i, j] >= LEAST_MAC]


def partners_by_shape(study: Study, other: Study) -> dict[int, Mode]:
    """For the index of each of the study's modes, the other's mode of the same shape, if it has one."""
    if (study.mesh is None) != (other.mesh is None) or not (study.modes and other.modes):
        return {}
    probes = None if study.mesh is None else probe_points(study.mesh)
    ours, theirs, our_roots, their_roots = (
        sampled(study, probes),
        sampled(other, probes),
        roots_of(study),
        roots_of(other),
    )
    if ours.shape[1] != theirs.shape[1]:
        return {}
    scores = subspace_mac(ours, clusters(our_roots, REPEAT_WIDTH), theirs, clusters(their_roots, REPEAT_WIDTH))
    return {row + 1: other.modes[partner] for row, partner in pair_up(scores, our_roots, their_roots)}


def probe_points(mesh: Mesh) -> Reals:
    """Nodes drawn in proportion to area, as fractions of the bounding box, so that a resized model still fits."""
    areas = np.linalg.norm(area_vectors(mesh), axis=1)
    # Lines and volumes count cell by cell.
    areas[mesh.dimensions != 2] = areas[areas > 0].mean() if areas.any() else 1.0
    weights = np.zeros(len(mesh.points))
    for _, numbers, nodes in mesh.blocks():
        weights += np.bincount(nodes.ravel(), np.repeat(areas[numbers] / nodes.shape[1], nodes.shape[1]), len(weights))
    drawn = np.searchsorted(np.cumsum(weights), (np.arange(_PROBES) + 0.5) / _PROBES * weights.sum())
    return np.asarray(_box_fractions(mesh)[drawn])


def _box_fractions(mesh: Mesh) -> Reals:
    extent = np.maximum(np.ptp(mesh.points, axis=0), 1e-3 * mesh.span)
    return np.asarray((mesh.points - mesh.points.min(axis=0)) / extent)


def sampled(study: Study, probes: Reals | None) -> Array:
    """One row a mode: its translations at the nodes nearest the probes, or with no mesh its vector."""
    if study.mesh is None or probes is None:
        return study.vectors.T
    from scipy.spatial import KDTree

    nodes = KDTree(_box_fractions(study.mesh)).query(probes)[1]
    return translations(study, nodes).reshape(len(study.modes), 3 * len(nodes))


def translations(study: Study, nodes: Indices) -> Array:
    """(modes, nodes, 3)"""
    assert study.expansion is not None
    rows = (6 * nodes[:, None] + np.arange(3)).ravel()
    return np.asarray(study.expansion[rows] @ study.vectors).T.reshape(len(study.modes), len(nodes), 3)


def roots_of(study: Study) -> Array:
    """s of each mode, exactly zero for rigid ones so that they cluster."""
    return np.array([0 if mode.rigid else mode.s for mode in study.modes], dtype=complex)
