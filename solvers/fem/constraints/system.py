"""Every constraint is a row of C u = 0 on the motion, and all are resolved here into u = T q.

A row on one vector of one node, as a support gives, is resolved by projection: the node gets coordinates along the
directions left to it. Rows that join nodes are then eliminated on those coordinates. Nothing is penalised and there
are no multipliers, so inertia still counts modes.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...core.arrays import Indices, Mask, Reals, Sparse
from ...core.errors import InputError
from ..fields import ROTATION, Fields
from ..nodes import Nodes
from .elimination import eliminate

# A direction is already held, or does not exist, if less than this much of it is free. Coordinates from files are
# rounded, so the axes of a tilted plane are no truer.
EXACT = 1e-3


@dataclass(frozen=True, eq=False)
class Coordinates:
    """An orthonormal basis at each node, in which each coordinate is free, linked or held."""

    basis: Reals
    """(nodes, fields, coordinates)"""
    kept: Mask
    """(nodes, coordinates): not held."""
    linked: Mask
    turned: Mask
    """The nodes whose basis is not the usual one."""


@dataclass(frozen=True, eq=False)
class LayerHold:
    """A support that holds only some layers of a plate."""

    where: str
    layers: tuple[int, ...]
    nodes: Indices
    tilts: Reals
    """(nodes, 3, 3): the projectors onto the rotations that it holds."""


class Constraints:
    """For each node and vector, the projectors onto its free directions and onto those that follow a rigid link.

    A slide is described like a rotation, by the axis that it would tilt the director about.
    """

    def __init__(self, nodes: Nodes, fields: Fields) -> None:
        self.nodes, self.fields = nodes, fields
        available = np.array([fields.available(vector) for vector in range(len(fields.components))])
        self.free = np.tile(available, (len(nodes), 1, 1, 1))
        self.linked = np.zeros(self.free.shape)
        self.rows: list[Sparse] = []
        self.slide_rows: list[Sparse] = []
        """The same on the slides: three numbers for each slide of each node."""
        self.definitions: list[Sparse] = []
        self.layer_holds: list[LayerHold] = []
        self._loading: list[Sparse] = []
        self._dependent: list[Sparse] = []

    def hold(self, vector: int, nodes: Indices, directions: Reals, least: float = EXACT) -> None:
        """Hold the free part of each unit direction, unless it is shorter than `least`. Nodes may repeat."""
        if vector >= len(self.fields.components):
            return
        directions = np.broadcast_to(directions, (len(nodes), 3))
        waiting = np.arange(len(nodes))
        while len(waiting):
            distinct, first = np.unique(nodes[waiting], return_index=True)
            self._take(vector, distinct, directions[waiting[first]], least)
            waiting = np.delete(waiting, first)

    def hold_as_neighbours(self, vector: int, groups: Indices) -> None:
        """Hold the last node of each row in the directions in which all the others are held."""
        unheld = self.free[:, vector] + self.linked[:, vector]
        restrained = np.trace(unheld, axis1=1, axis2=2) < np.trace(self.fields.available(vector)) - 0.5
        groups = groups[restrained[groups[:, :-1]].all(axis=1)]
        amounts, directions = np.linalg.eigh(unheld[groups[:, :-1]].mean(axis=1))
        rows, which = np.nonzero(amounts < 0.01)
        self.hold(vector, groups[rows, -1], directions[rows, :, which], 0.5)

    def add(self, rows: Sparse, dependent: Sparse) -> None:
        """Rows that join nodes. What the `dependent` rows read is eliminated, unless it is held or taken."""
        self.rows.append(rows)
        self._dependent.append(dependent)
        self.load(rows)

    def define(self, rows: Sparse, dependent: Sparse) -> None:
        """Rows that only bring in new unknowns, in place of what `dependent` reads. They join and load nothing."""
        self.definitions.append(rows)
        self._dependent.append(dependent)

    def is_joined(self, vector: int) -> Mask:
        """The nodes at which this vector is in a row that joins nodes."""
        marks = np.zeros(self.nodes.motion_size, dtype=bool)
        for rows in self.rows:
            marks[rows.indices[rows.data != 0]] = True
        return np.asarray(marks[: 6 * len(self.nodes)].reshape(-1, 2, 3)[:, vector].any(axis=1))

    def link(self, vector: int, nodes: Indices, directions: Reals) -> tuple[Indices, Reals]:
        """Set directions of distinct nodes aside for rows that will give them. Returns those that exist."""
        nodes, parts = self._take(vector, nodes, directions, EXACT)
        self.linked[nodes, vector] += parts[:, :, None] * parts[:, None, :]
        return nodes, parts

    def _take(self, vector: int, nodes: Indices, directions: Reals, least: float) -> tuple[Indices, Reals]:
        part = np.einsum("nij,nj->ni", self.free[nodes, vector], directions)
        squares = (part**2).sum(axis=1)
        new = squares > least**2
        self.free[nodes[new], vector] -= part[new, :, None] * part[new, None, :] / squares[new, None, None]
        return nodes[new], part[new] / np.sqrt(squares[new, None])

    def is_taken(self, vector: int, nodes: Indices, directions: Reals) -> Mask:
        """Whether part of each direction is held or linked already."""
        taken = np.einsum("nij,nj->ni", self.fields.available(vector) - self.free[nodes, vector], directions)
        return np.asarray(np.linalg.norm(taken, axis=1) > EXACT)

    def load(self, rows: Sparse) -> None:
        """Note that something other than the elements acts through these rows, so that they must stay unknowns."""
        self._loading.append(rows)

    def is_loaded(self, vector: int, directions: Reals) -> Mask:
        """At each node, whether any such row has a part along the node's direction."""
        count = len(self.nodes)
        directions, marks = np.broadcast_to(directions, (count, 3)), np.zeros(count, dtype=bool)
        if not self._loading:
            return marks
        entries = sparse.vstack(self._loading, format="coo")
        nodes, dofs = np.divmod(entries.col, 6)
        own = (nodes < count) & (dofs // 3 == vector)
        nodes, values, rows = nodes[own], entries.data[own], entries.row[own].astype(np.int64)
        _, first, group = np.unique(rows * count + nodes, return_index=True, return_inverse=True)
        along = np.bincount(group, values * directions[nodes, dofs[own] % 3])
        marks[nodes[first][along**2 > EXACT**2 * np.bincount(group, values**2)]] = True
        return marks

    def coordinates(self) -> Coordinates:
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
        return Coordinates(basis, states > 0.5, np.abs(states - 1) < 0.5, turned)

    def resolve(self, motion: Sparse, slides: Sparse, linked: Mask) -> Sparse:
        """T, from the unknowns to the coordinates. `motion` and `slides` give what the rows act on from those."""
        none = sparse.csr_array((0, self.nodes.motion_size))
        # A rotation times the span weighs as much as a translation, whatever the unit of length.
        lever = np.append(np.tile(np.repeat([1.0, self.nodes.mesh.span], 3), len(self.nodes)), [1.0] * self.nodes.extra)
        rows = sparse.vstack([none, *self.rows, *self.definitions], format="csr") @ sparse.diags_array(1 / lever)
        largest = abs(rows).max(axis=1).toarray().ravel()
        rows = sparse.diags_array(1 / np.where(largest > 0, largest, 1.0)) @ rows
        scales = np.where(abs(motion).T @ (lever != 1) > 0, self.nodes.mesh.span, 1.0)
        preferred = linked | (abs(sparse.vstack([none, *self._dependent]) @ motion).sum(axis=0) > 0)
        every = sparse.vstack([rows @ motion, *(each @ slides for each in self.slide_rows)], format="csr")
        tie, independent = eliminate(every, preferred)
        if linked[independent].any() and not self._dependent:
            raise InputError("rigid: the links run in a circle, so that a node follows itself. Remove one of them.")
        return sparse.csr_array(sparse.diags_array(1 / scales) @ tie @ sparse.diags_array(scales[independent]))
