"""From the unknowns of the eigenproblem to the motion of every node.

A node has the union of what its elements use. It has coordinates along the directions that its constraints leave it,
and each absorber has one; held ones are never numbered. The unknowns are the coordinates, less those that constraints
give in terms of others, and those that move nothing.
"""

import numpy as np
from scipy import sparse

from ..core.arrays import Array, Indices, Mask, Reals, Sparse
from ..core.errors import InputError
from ..core.vectors import cross_matrices
from .attachments import attachments_of
from .constraints.equations import apply_couplings, apply_equations
from .constraints.links import apply_links
from .constraints.supports import apply_supports
from .constraints.system import EXACT, Constraints
from .constraints.ties import apply_ties
from .constraints.unresisted import hold_unresisted
from .elastic_supports import elastic_supports
from .elements.family import Batch
from .fields import ALL, FIRST_SLIDE, ROTATION
from .structure import Structure


class Dofs:
    def __init__(self, structure: Structure) -> None:
        self._structure, self._fields = structure, structure.fields
        constraints = Constraints(structure.nodes, structure.fields)
        self.warnings = apply_supports(structure, constraints)
        apply_links(structure, constraints)
        apply_couplings(structure, constraints)
        apply_equations(structure, constraints)
        self.warnings += apply_ties(structure, constraints)
        self.attachments = [*attachments_of(structure), *elastic_supports(structure)]
        for attachment in self.attachments:
            constraints.load(attachment.rows)
        for family in structure.families:
            ties = family.complete(constraints, structure.others(family))
            self.attachments += ties
            for tie in ties:
                constraints.load(tie.rows)
        self.warnings += hold_unresisted(structure, constraints, self.attachments)
        used = self._hold_unused(constraints)
        if structure.wetted is not None:
            structure.wetted.constrain(constraints)
        self._nodal = constraints.coordinates()
        self.kept, self.extra = self._nodal.kept, structure.nodes.extra
        self.coordinate_count = int(self.kept.sum()) + self.extra
        self._numbers = np.where(self.kept, np.cumsum(self.kept).reshape(self.kept.shape) - 1, -1)
        self.motion = self._stacked(self._node_motions())
        """From the coordinates to the motion that constraints and attachments act on."""
        self._tie = self._transformation(constraints, used)
        self.count = self.coordinate_count if self._tie is None else int(self._tie.shape[1])
        if not self.count:
            raise InputError("The supports hold every node, so nothing can move. Hold less, or use a finer mesh.")

    def expansion(self) -> Sparse:
        """From the unknowns to the six global dofs of each node of the mesh."""
        axes, size = self._structure.nodes.axes, 6 * len(self._structure.mesh.points)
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

    def on_unknowns(self, rows: Sparse) -> Sparse:
        """Rows on the motion, on the unknowns."""
        return sparse.csr_array(rows @ self.motion if self._tie is None else rows @ self.motion @ self._tie)

    def reduce_forces(self, forces: Reals) -> Reals:
        return forces if self._tie is None else np.asarray(self._tie.T @ forces)

    def coordinates(self, vector: Array) -> Array:
        return vector if self._tie is None else np.asarray(self._tie @ vector)

    def width(self, batch: Batch) -> int:
        """How many of a node's coordinates a batch involves: those of the vectors that it uses, which come first."""
        return int(self._fields.columns[len(batch.fields.components) - 1].stop)

    def numbers(self, batch: Batch) -> Indices:
        """(cells, coordinates x shape functions), with -1 for what is held."""
        return self._numbers[batch.nodes, : self.width(batch)].swapaxes(1, 2).reshape(len(batch.nodes), -1)

    def to_fields(self, batch: Batch) -> tuple[Indices, Reals]:
        """The cells whose coordinates are not their fields, and for each the matrix from the one to the other."""
        own, whole, width = batch.fields, self._fields, self.width(batch)
        rows = np.flatnonzero(self._nodal.turned[batch.nodes].any(axis=1) | (not self._is_usual(batch)))
        basis, functions = self._nodal.basis[batch.nodes[rows]], batch.nodes.shape[1]
        blocks = np.zeros((len(rows), functions, own.count, width))
        tilt = np.eye(3) if batch.directors is None else cross_matrices(batch.directors)
        for vector, (kept, columns) in enumerate(zip(own.components, own.columns, strict=True)):
            taken = (tilt if vector >= ROTATION else np.eye(3))[..., kept, whole.components[vector]]
            blocks[:, :, columns] = taken @ basis[:, :, whole.columns[vector], :width]
        if batch.arms is not None:
            blocks[:, :, :3] += cross_matrices(batch.arms) @ basis[:, :, whole.columns[ROTATION], :width]
        matrices = np.zeros((len(rows), own.count, functions, width, functions))
        each = np.arange(functions)
        matrices[:, :, each, :, each] = blocks.swapaxes(0, 1)
        return rows, matrices.reshape(len(rows), own.count * functions, width * functions)

    def fields_of(self, batch: Batch, coordinates: Array) -> Array:
        """(cells, fields x shape functions, columns), from columns of coordinates with a last row of zeros."""
        motion: Array = coordinates[self.numbers(batch)]
        rows, to_fields = self.to_fields(batch)
        if len(rows) == len(motion):
            return np.asarray(to_fields @ motion)
        motion[rows] = to_fields @ motion[rows]
        return motion

    def _is_usual(self, batch: Batch) -> bool:
        """Whether a node's usual coordinates are the batch's fields: rotations, or on a plate the director's tilts."""
        own = batch.fields.components
        if own != self._fields.components[: len(own)] or batch.arms is not None:
            return False
        if batch.directors is None:
            return own[ROTATION:] in ((), (ALL,))
        return batch.directors.ndim == 1

    def _hold_unused(self, constraints: Constraints) -> Mask:
        """Hold what nothing uses. Returns (nodes, fields): what the elements use."""
        used = np.zeros((len(constraints.nodes), len(self._fields.components), 3), dtype=bool)
        for family in self._structure.families:
            for vector, kept in enumerate(family.unknowns.components):
                used[family.nodes_using(vector), vector, kept] = True
        for vector, kept in enumerate(self._fields.components):
            for axis in np.eye(3)[kept]:
                unused = ~used[:, vector, np.argmax(axis)] & ~constraints.is_loaded(vector, axis)
                constraints.hold(vector, np.flatnonzero(unused), axis)
        return np.hstack([used[:, vector, kept] for vector, kept in enumerate(self._fields.components)])

    def _node_motions(self, axes: Reals | None = None) -> Reals:
        """(nodes, 6, coordinates): in the working axes, or given those, in the global ones."""
        fields = self._fields
        placing = np.zeros((6, fields.count))
        for vector, (kept, columns) in enumerate(zip(fields.components[:FIRST_SLIDE], fields.columns, strict=False)):
            placing[3 * vector : 3 * vector + 3, columns] = (np.eye(3) if axes is None else axes.T)[:, kept]
        return placing @ self._nodal.basis

    def _stacked(self, motions: Reals) -> Sparse:
        present = (motions != 0) & self.kept[:, None, :]
        columns = np.broadcast_to(self._numbers[:, None, :], motions.shape)[present]
        absorbers = np.arange(self.coordinate_count - self.extra, self.coordinate_count)
        widths = np.concatenate([[0], present.sum(axis=2).ravel(), np.ones(self.extra, dtype=int)])
        entries = np.concatenate([motions[present], np.ones(self.extra)]), np.concatenate([columns, absorbers])
        shape = (self._structure.nodes.motion_size, self.coordinate_count)
        return sparse.csr_array((*entries, np.cumsum(widths)), shape)

    def _slides(self) -> Sparse:
        """From the coordinates to three numbers for each slide of each node."""
        count, first = self._fields.slides, self._fields.count - 2 * self._fields.slides
        basis = self._nodal.basis[:, first:] * self.kept[:, None]
        node, field, coordinate = np.nonzero(basis)
        places = 3 * (node * count + field // 2) + field % 2, self._numbers[node, coordinate]
        return sparse.csr_array(
            (basis[node, field, coordinate], places), (3 * count * len(basis), self.coordinate_count)
        )

    def _transformation(self, constraints: Constraints, used: Mask) -> Sparse | None:
        """From the unknowns to the coordinates, or None where they are the same."""
        by_elements = np.einsum("nf,nfc->nc", used, np.abs(self._nodal.basis)) > EXACT
        felt = np.append(by_elements[self.kept], np.zeros(self.extra))
        for attachment in self.attachments:
            felt += abs(attachment.rows @ self.motion).T @ (attachment.amounts > 0)
        joined = bool(constraints.rows or constraints.slide_rows or constraints.definitions)
        if not joined and felt.all():
            return None
        tie = sparse.eye_array(self.coordinate_count, format="csr")
        if joined:
            tie = constraints.resolve(
                self.motion, self._slides(), np.pad(self._nodal.linked[self.kept], (0, self.extra))
            )
        return tie[:, np.flatnonzero(abs(tie).T @ felt)]
