"""From the unknowns of the eigenproblem to the motion of every node.

Each node has coordinates along its own free directions, and each absorber has one. Held ones are never numbered.
The unknowns are the coordinates, less those that follow a rigid link and those of loose nodes that nothing uses.
"""

import numpy as np
from scipy import sparse

from ..core.arrays import Array, Indices, Mask, Reals, Sparse
from ..core.errors import InputError
from .attachments import attachments_of, motion_size
from .cells import Cells
from .drilling import settle_drilling
from .fields import FIRST_SLIDE, ROTATION
from .freedom import Freedom
from .links import Link, apply_links, cross_matrices, follow
from .structure import Structure
from .supports import apply_supports


class Unknowns:
    def __init__(self, structure: Structure) -> None:
        self._structure = structure
        freedom = Freedom(structure.surface, structure.fields)
        self.warnings = apply_supports(structure, freedom)
        links = apply_links(structure, freedom)
        self.attachments = attachments_of(structure)
        self.attachments += settle_drilling(structure, freedom, links, self.attachments)
        self._basis, free, linked, self._turned = freedom.coordinates()
        self.kept = free | linked
        self.extra = len(structure.model.spec.absorbers)
        self.coordinate_count = int(self.kept.sum()) + self.extra
        self._numbers = np.where(self.kept, np.cumsum(self.kept).reshape(self.kept.shape) - 1, -1)
        motions = self._node_motions()
        self.motion = self._stacked(motions)
        """From the coordinates to the motion that attachments act on."""
        self._tie = self._tying(links, motions, linked)
        self.count = self.coordinate_count if self._tie is None else int(self._tie.shape[1])
        if not self.count:
            raise InputError("The supports hold every node, so nothing can move. Hold less, or use a finer mesh.")

    def expansion(self) -> Sparse:
        """From the unknowns to the six global dofs of each node of the mesh."""
        axes, size = self._structure.surface.axes, 6 * len(self._structure.mesh.points)
        motion = self.motion if np.array_equal(axes, np.eye(3)) else self._stacked(self._node_motions(axes))
        return motion[:size] if self._tie is None else motion[:size] @ self._tie

    def reduce(self, matrix: Sparse, symmetric: bool) -> Sparse:
        """A matrix on the coordinates, on the unknowns."""
        if self._tie is None:
            return matrix
        reduced = self._tie.T.tocsr() @ matrix @ self._tie
        reduced = (reduced + reduced.T) / 2 if symmetric else reduced
        reduced.sum_duplicates()
        return reduced

    def reduce_forces(self, forces: Reals) -> Reals:
        return forces if self._tie is None else np.asarray(self._tie.T @ forces)

    def coordinates(self, vector: Array) -> Array:
        return vector if self._tie is None else np.asarray(self._tie @ vector)

    def numbers(self, nodes: Indices) -> Indices:
        """(cells, coordinates x shape functions), with -1 for what is held."""
        return self._numbers[nodes].swapaxes(1, 2).reshape(len(nodes), -1)

    def to_fields(self, cells: Cells) -> tuple[Indices, Reals]:
        """The cells whose coordinates are not their fields, and for each the matrix from the one to the other."""
        fields, shell = self._structure.fields, cells.directors is not None
        rows = np.flatnonzero(self._turned[cells.nodes].any(axis=1) | shell)
        blocks = self._basis[cells.nodes[rows]]
        tilt = cross_matrices(np.eye(3)[2] if cells.directors is None else cells.directors)
        for kept, columns in zip(fields.components[ROTATION:], fields.columns[ROTATION:], strict=True):
            blocks[:, :, columns] = tilt[..., kept, kept] @ blocks[:, :, columns]
        functions = cells.nodes.shape[1]
        matrices = np.zeros((len(rows), fields.count, functions, fields.count, functions))
        each = np.arange(functions)
        matrices[:, :, each, :, each] = blocks.swapaxes(0, 1)
        return rows, matrices.reshape(len(rows), fields.count * functions, fields.count * functions)

    def _node_motions(self, axes: Reals | None = None) -> Reals:
        """(nodes, 6, coordinates): in the working axes, or given those, in the global ones."""
        fields = self._structure.fields
        placing = np.zeros((6, fields.count))
        for vector, (kept, columns) in enumerate(zip(fields.components[:FIRST_SLIDE], fields.columns, strict=False)):
            placing[3 * vector : 3 * vector + 3, columns] = (np.eye(3) if axes is None else axes.T)[:, kept]
        return placing @ self._basis

    def _stacked(self, motions: Reals) -> Sparse:
        present = (motions != 0) & self.kept[:, None, :]
        columns = np.broadcast_to(self._numbers[:, None, :], motions.shape)[present]
        absorbers = np.arange(self.coordinate_count - self.extra, self.coordinate_count)
        widths = np.concatenate([[0], present.sum(axis=2).ravel(), np.ones(self.extra, dtype=int)])
        entries = np.concatenate([motions[present], np.ones(self.extra)]), np.concatenate([columns, absorbers])
        return sparse.csr_array((*entries, np.cumsum(widths)), (motion_size(self._structure), self.coordinate_count))

    def _tying(self, links: list[Link], motions: Reals, linked: Mask) -> Sparse | None:
        """From the unknowns to the coordinates, or None where they are the same."""
        in_cells = self._structure.surface.in_cells
        if not links and in_cells.all():
            return None
        free = np.setdiff1d(np.arange(self.coordinate_count), self._numbers[linked])
        tie = sparse.eye_array(self.coordinate_count, format="csr")[:, free]
        if links:
            tie = follow(links, motions, self._numbers, linked, tie)
        felt = np.zeros(self.coordinate_count)
        felt[self._numbers[self.kept & in_cells[:, None]]] = 1
        for attachment in self.attachments:
            felt += abs(attachment.rows @ self.motion).T @ (attachment.amounts > 0)
        return tie[:, np.flatnonzero(abs(tie).T @ felt)]
