"""Directions of a node that nothing stiffens, as across a rod or a membrane, or at a beam's released end.

The stiffness is positive semidefinite, so a direction that a node's own block does not resist is resisted by nothing.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ...core.arrays import Mask, Reals
from ...core.vectors import cross_matrices
from ...mesh.mesh import point_text
from ..elements.family import Batch
from ..fields import ROTATION, TRANSLATION
from ..materials.laws import Part
from ..nodes import Attachment
from ..structure import Structure
from .system import Constraints

# Of the node's stiffest direction. Nastran's AUTOSPC takes the same.
_UNRESISTED = 1e-8
# Where all of a node's rotations are released, they are measured against this times its translations' stiffness.
_ROTATION_SCALE = 1e-4


def hold_unresisted(structure: Structure, constraints: Constraints, attachments: list[Attachment]) -> Iterator[str]:
    """Those without mass are no motion at all, and are held. Those with mass are mechanisms, and are named."""
    nodes, holding = structure.nodes, structure.model.spec.hold_unresisted
    if all(family.resists_all for family in structure.families):
        return
    suspects = np.zeros((2, len(nodes)), dtype=bool)
    for vector in (TRANSLATION, ROTATION):
        for family in sorted(structure.families, key=lambda family: family.resists_all):
            suspects[vector, family.nodes_using(vector)] = not family.resists_all
        suspects[vector] &= ~constraints.is_joined(vector)
    stiffness, mass, sizes = _nodal_blocks(structure, suspects[TRANSLATION] | suspects[ROTATION], attachments)
    traces = np.trace(stiffness, axis1=2, axis2=3)
    scales = traces[TRANSLATION], np.maximum(traces[ROTATION], _ROTATION_SCALE * traces[TRANSLATION] * sizes**2)
    for vector, words in ((TRANSLATION, "along"), (ROTATION, "about")):
        own = np.flatnonzero(suspects[vector])
        free, scale = constraints.free[own, vector], scales[vector][own, None, None]
        amounts, axes = np.linalg.eigh(free @ stiffness[vector, own] @ free / scale + np.eye(3) - free)
        rows, which = np.nonzero(amounts < _UNRESISTED)
        loose, directions = own[rows], axes[rows, :, which]
        inertia = np.einsum("ni,nij,nj->n", directions, mass[vector, loose], directions)
        weights = np.trace(mass[TRANSLATION, loose], axis1=1, axis2=2) * sizes[loose] ** (2 * vector)
        heavy = inertia > _UNRESISTED**1.5 * weights
        constraints.hold(vector, loose[holding | ~heavy], directions[holding | ~heavy])
        if heavy.any():
            node, direction = loose[heavy][0], np.round(directions[heavy][0] @ nodes.axes, 3)
            outcome = "They are held." if holding else "Support them, or set hold_unresisted = true."
            place = point_text(nodes.points[node] @ nodes.axes + nodes.origin)
            name = f"node {structure.mesh.labels[node]}" if node < len(structure.mesh.points) else "the cell's centre"
            yield (
                f"Nothing stiffens {np.count_nonzero(heavy)} directions that have mass, the first being "
                f"{name} at {place} {words} {point_text(direction)}: each is a mechanism. {outcome}"
            )


def _nodal_blocks(structure: Structure, suspects: Mask, attachments: list[Attachment]) -> tuple[Reals, Reals, Reals]:
    """The stiffness and mass (2, nodes, 3, 3) of each node's translation and rotation, and the size of its cells."""
    count = len(structure.nodes)
    blocks: dict[Part, Reals] = {part: np.zeros((count, 6, 6)) for part in ("stiffness", "mass")}
    sizes = np.zeros(count)
    lumped = structure.model.spec.solve.mass == "lumped"
    for family in (family for family in structure.families if not family.resists_all):
        for batch in family.batches([np.asarray(suspects[block.nodes].any(axis=1)) for block in family.blocks]):
            coefficients = [each for each in (*batch.elastic(), *batch.inertial()) if each.part in blocks]
            for part, matrices in batch.matrices(coefficients, lumped).items():
                np.add.at(blocks[part], batch.nodes, _on_nodes(batch, matrices))
            np.maximum.at(sizes, batch.nodes, batch.weights.sum(axis=1, keepdims=True) ** (1 / family.dimension))
    for attachment in (each for each in attachments if each.part in blocks):
        entries = (attachment.rows.T @ sparse.diags_array(attachment.amounts) @ attachment.rows).tocoo()
        own = (entries.row // 6 == entries.col // 6) & (entries.row < 6 * count)
        places = entries.row[own] // 6, entries.row[own] % 6, entries.col[own] % 6
        np.add.at(blocks[attachment.part], places, entries.data[own])
    stiffness, mass = (np.array([each[:, :3, :3], each[:, 3:, 3:]]) for each in blocks.values())
    return stiffness, mass, sizes


def _on_nodes(batch: Batch, matrices: Reals) -> Reals:
    """(c, n, 6, 6): the diagonal blocks, on the motion of the nodes themselves."""
    cells, functions = batch.nodes.shape
    count = batch.fields.count
    own = np.einsum("cinjn->cnij", matrices.reshape(cells, count, functions, count, functions))
    to_fields = np.tile(np.eye(count, 6), (cells, functions, 1, 1))
    if batch.arms is not None:
        to_fields[:, :, :3, 3:] = cross_matrices(batch.arms)
    return np.asarray(to_fields.swapaxes(2, 3) @ own @ to_fields)
