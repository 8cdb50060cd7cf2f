"""Which directions each node is still free to move in, as supports and links take them away one by one."""

import numpy as np

from ..core.arrays import Indices, Mask, Reals
from ..model.schema.attachment import DOFS, Dof
from .fields import ROTATION, TRANSLATION, Fields
from .surface import Surface

# A direction is already held, or does not exist, if less than this much of it is free. Coordinates from files are
# rounded, so the axes of a tilted plane are no truer.
EXACT = 1e-3


def dof_directions(surface: Surface, nodes: Indices, dof: Dof) -> tuple[int, Reals]:
    """Which vector a dof belongs to, and its direction at each node in the working axes."""
    vector, axis = divmod(DOFS.index(dof), 3)
    frames = surface.mesh.node_frames
    directions = np.tile(np.eye(3)[axis], (len(nodes), 1)) if frames is None else frames[nodes, axis]
    return vector, directions @ surface.axes.T


class Freedom:
    """For each node and vector, the projectors onto its free directions and onto those that follow a rigid link.

    A slide is described like a rotation, by the axis that it would tilt the director about.
    """

    def __init__(self, surface: Surface, fields: Fields) -> None:
        self.fields = fields
        available = np.array([fields.available(vector) for vector in range(len(fields.components))])
        self.free = np.tile(available, (len(surface.points), 1, 1, 1))
        self.linked = np.zeros(self.free.shape)
        for block in surface.blocks:
            if block.element.has_bubble:
                self.free[block.nodes[:, -1], TRANSLATION] = 0

    def hold(self, vector: int, nodes: Indices, directions: Reals, least: float = EXACT) -> None:
        """Hold the free part of each unit direction, unless it is shorter than `least`. Nodes may repeat."""
        if vector >= len(self.fields.components):
            return
        directions = np.broadcast_to(directions, (len(nodes), 3))
        waiting = np.arange(len(nodes))
        while len(waiting):
            distinct, first = np.unique(nodes[waiting], return_index=True)
            part = np.einsum("nij,nj->ni", self.free[distinct, vector], directions[waiting[first]])
            squares = (part**2).sum(axis=1)
            new = squares > least**2
            self.free[distinct[new], vector] -= part[new, :, None] * part[new, None, :] / squares[new, None, None]
            waiting = np.delete(waiting, first)

    def coordinates(self) -> tuple[Reals, Mask, Mask, Mask]:
        """An orthonormal basis (nodes, fields, coordinates) in which each coordinate is free, linked or held.

        Also which are free, which are linked, and the nodes whose coordinates are not simply their fields.
        """
        fields, count = self.fields, len(self.free)
        basis = np.zeros((count, fields.count, fields.count))
        states = np.zeros((count, fields.count))
        turned = np.zeros(count, dtype=bool)
        for vector, (kept, columns) in enumerate(zip(fields.components, fields.columns, strict=True)):
            size = kept.stop - kept.start
            # A plate's usual coordinates are the director's tilts along x and y: rotations about y and -x.
            usual = np.array([[0.0, -1.0], [1.0, 0.0]]) if vector >= ROTATION and size == 2 else np.eye(size)
            marks = 2 * self.free[:, vector, kept, kept] + self.linked[:, vector, kept, kept]
            oblique = (np.abs(marks[:, ~np.eye(size, dtype=bool)]) > 1e-13).any(axis=1)
            basis[:, columns, columns] = usual
            states[:, columns] = np.diagonal(marks, axis1=1, axis2=2) @ np.abs(usual)
            states[oblique, columns], basis[oblique, columns, columns] = np.linalg.eigh(marks[oblique])
            turned |= oblique
        return basis, states > 1.5, np.abs(states - 1) < 0.5, turned
