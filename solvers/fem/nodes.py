"""The mesh's nodes as elements and constraints see them: in working axes, and with the nodes that elements add."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..core.arrays import Indices, Reals, Sparse
from ..core.vectors import cross_matrices
from ..mesh import topology
from ..mesh.mesh import Mesh
from ..model.schema.attachment import DOFS, Dof
from .fields import ROTATION, TRANSLATION, Fields
from .materials.laws import Part


class Nodes:
    """The working axes are those of a flat model's plane, and otherwise the global ones.

    Constraints and attachments are written on the motion: six numbers a node in these axes, then `extra` others.
    """

    def __init__(self, mesh: Mesh, plane: topology.Plane | None, extra: int) -> None:
        self.mesh, self.flat, self.extra = mesh, plane is not None, extra
        self.axes = np.eye(3) if plane is None else plane.axes
        """Rows: the working axes in global terms."""
        self.points = mesh.points @ self.axes.T
        """The mesh's nodes, then the hidden ones."""
        self.normals = np.tile([0.0, 0.0, 1.0], (len(self.points), 1))
        """On a surface, the mean of the normals of a node's cells."""
        self.smooth = np.zeros(len(self.points), dtype=bool)
        """Nodes whose surface cells all share that normal."""
        self.origin = np.zeros(3)
        """Of the working axes, in global terms."""
        if self.flat:
            on_surface = topology.cell_nodes(mesh, np.flatnonzero(mesh.dimensions == 2))
            self.origin = self.points[on_surface, 2].mean() * self.axes[2]
            self.points[:, 2] -= self.origin @ self.axes[2]
            self.points[on_surface, 2] = 0
            self.smooth[on_surface] = True
        self.centre = self.points[on_surface if self.flat else slice(None)].mean(axis=0)
        """A point amid the structure, about which its rigid rotations are taken."""

    def __len__(self) -> int:
        return len(self.points)

    def add_hidden(self, points: Reals, on_surface: bool = True) -> Indices:
        """Nodes inside cells, which the mesh does not have."""
        self.points = np.concatenate([self.points, points])
        self.normals = np.concatenate([self.normals, np.tile([0.0, 0.0, 1.0], (len(points), 1))])
        self.smooth = np.concatenate([self.smooth, np.full(len(points), on_surface)])
        return np.arange(len(self) - len(points), len(self))

    @property
    def motion_size(self) -> int:
        return 6 * len(self) + self.extra

    def rows(self, nodes: Indices, vector: int | Indices, directions: Reals) -> Sparse:
        """Rows on the motion that read one vector of each node along a direction."""
        columns = (6 * nodes + 3 * vector)[:, None] + np.arange(3)
        values = np.broadcast_to(directions, columns.shape).ravel()
        shape = (len(nodes), self.motion_size)
        return sparse.csr_array((values, columns.ravel(), 3 * np.arange(len(nodes) + 1)), shape)

    def interpolated(self, values: Sparse, vector: int, directions: Reals) -> Sparse:
        """The same between the nodes: `values` is (points, nodes), and each point has its direction."""
        entries = values.tocoo()
        along = np.broadcast_to(directions, (values.shape[0], 3))[entries.row] * entries.data[:, None]
        columns = 6 * entries.col[:, None].astype(np.int64) + 3 * vector + np.arange(3)
        places = np.repeat(entries.row, 3), columns.ravel()
        rows = sparse.csr_array((along.ravel(), places), (values.shape[0], self.motion_size))
        rows.eliminate_zeros()
        return rows

    def rigid_motions(self, rows: Sparse, centre: Reals, fields: Fields) -> Reals:
        """(rows, 6): what the rows read when all nodes move along, and turn about, the working axes through a point."""
        entries = rows.tocoo()
        own = entries.col < 6 * len(self)
        nodes, dofs = np.divmod(entries.col[own], 6)
        motions = rigid_motions(self.points[nodes] - centre, fields)[np.arange(len(nodes)), dofs]
        total = np.zeros((rows.shape[0], 6))
        np.add.at(total, entries.row[own], entries.data[own, None] * motions)
        return total

    def dof_directions(self, nodes: Indices, dof: Dof) -> tuple[int, Reals]:
        """Which vector a dof belongs to, and its direction at each node in the working axes."""
        vector, axis = divmod(DOFS.index(dof), 3)
        frames = self.mesh.node_frames
        directions = np.tile(np.eye(3)[axis], (len(nodes), 1)) if frames is None else frames[nodes, axis]
        return vector, directions @ self.axes.T


def rigid_motions(offsets: Reals, fields: Fields) -> Reals:
    """(..., 6, 6): the translation and rotation that `fields` keep, at these offsets, in each unit rigid motion."""
    motions = np.zeros((*offsets.shape[:-1], 6, 6))
    motions[..., :3, :3], motions[..., 3:, 3:] = fields.available(TRANSLATION), fields.available(ROTATION)
    motions[..., :3, 3:] = fields.available(TRANSLATION) @ cross_matrices(offsets)
    return motions


@dataclass(frozen=True, eq=False)
class Attachment:
    """Adds rows^T diag(amounts) rows to its part. The rows act on the motion."""

    part: Part
    rows: Sparse
    amounts: Reals
