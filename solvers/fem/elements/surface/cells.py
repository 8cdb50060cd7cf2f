"""The geometry of a batch of cells at their quadrature points.

Array shapes name cells c, quadrature points q and shape functions n.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....core.arrays import Indices, Reals
from ....core.vectors import unit
from .reference import Element


def inverted(matrices: Reals) -> Reals:
    """Of (c, q, 2, 2) matrices; many times faster than LAPACK at this size."""
    (a, b), (c, d) = np.moveaxis(matrices, (2, 3), (0, 1))
    inverse: Reals = np.stack([d, -b, -c, a], axis=2) / (a * d - b * c)[:, :, None]
    return inverse.reshape(matrices.shape)


@dataclass(frozen=True, eq=False)
class Cells:
    element: Element
    numbers: Indices
    nodes: Indices
    places: Reals
    """(c, nodes, 3), from each cell's first node."""
    directors: Reals | None
    """(c, n, 3) on a shell."""
    direction: Reals
    """(c, 3) or (3,): projected on the surface, this is the first local axis."""
    nodal_thickness: Reals | None = None

    def interpolate(self, shapes: Reals, nodal: Reals) -> Reals:
        """Apply shape functions or their slopes (..., n) to vectors at the nodes that give the cell its shape."""
        count = self.element.node_count
        flat = shapes[..., :count].reshape(-1, count) @ nodal[:, :count]
        return flat.reshape(len(nodal), *shapes.shape[:-1], -1)

    @cached_property
    def tangents(self) -> Reals:
        """(c, q, 2, 3): the covariant base vectors."""
        return self.interpolate(self.element.slopes, self.places)

    @cached_property
    def _area_vectors(self) -> Reals:
        return np.cross(self.tangents[:, :, 0], self.tangents[:, :, 1])

    @cached_property
    def weights(self) -> Reals:
        """(c, q): the area that each point stands for."""
        areas: Reals = np.linalg.norm(self._area_vectors, axis=2) * self.element.weights
        return areas

    @cached_property
    def normals(self) -> Reals:
        """(c, q, 3), or (1, 1, 3) on a flat model, whose upper side does not depend on how a cell is numbered."""
        return np.array([[[0.0, 0.0, 1.0]]]) if self.directors is None else unit(self._area_vectors)

    @cached_property
    def frames(self) -> Reals:
        """(c, q, 2, 3), or broadcastable to it: the local axes that strains and sections refer to."""
        normals, wanted = self.normals, unit(self.direction).reshape(-1, 1, 3)
        first = np.zeros(np.broadcast_shapes(normals.shape, wanted.shape))
        # Where the direction is normal to the surface, z takes its place, and failing that x.
        for candidate in (wanted, np.eye(3)[2], np.eye(3)[0]):
            projected = candidate - (candidate * normals).sum(axis=2, keepdims=True) * normals
            first = np.where((first**2).sum(axis=2, keepdims=True) > 1e-6, first, projected)
        first = unit(first)
        return np.stack([first, np.cross(normals, first)], axis=2)

    @cached_property
    def jacobians(self) -> Reals:
        """(c, q, 2, 2): the base vectors, by rows, in the local axes."""
        return self.tangents @ self.frames.swapaxes(2, 3)

    @cached_property
    def inverse_jacobians(self) -> Reals:
        """(c, q, 2, 2): from covariant components to local ones."""
        return inverted(self.jacobians)

    @cached_property
    def gradients(self) -> Reals:
        """(c, q, 2, n), along the local axes."""
        return self.inverse_jacobians @ self.element.slopes

    @cached_property
    def thickness(self) -> Reals | None:
        """(c, q), where it comes from the mesh."""
        if self.nodal_thickness is None:
            return None
        between = self.interpolate(self.element.values, self.nodal_thickness[:, :, None])[:, :, 0]
        # A parabola through a step in thickness may dip below every one of its nodes.
        bounded: Reals = np.maximum(between, self.nodal_thickness.min(axis=1, keepdims=True))
        return bounded
