"""A surface's rotation about its own normal, which no strain involves.

On a fold each wall resists it for the other. At a smooth node it is no unknown at all, so it needs no artificial
stiffness and gives no spurious mode, unless something fastened there turns with it: then it is tied to the way the
surface around the node turns.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from ....core.arrays import Indices
from ...constraints.system import Constraints
from ...fields import ROTATION
from ...nodes import Attachment
from ..family import Family, turned_by
from .family import SurfaceBatch, SurfaceFamily

# Supports may leave free only a rotation near the normal. Within this angle of it, that is the drilling rotation.
_NEAR_NORMAL = float(np.cos(np.radians(25.0)))


def settle_drilling(
    family: SurfaceFamily, constraints: Constraints, others: Sequence[Family[object]]
) -> list[Attachment]:
    """Hold it where nothing needs it, and return the ties where something does."""
    nodes = family.nodes
    smooth = nodes.smooth & family.nodes_using(ROTATION)
    needed = smooth & constraints.is_loaded(ROTATION, nodes.normals)
    for other in others:
        needed |= smooth & other.nodes_twisting()
    idle = np.flatnonzero(smooth & ~needed & ~turned_by(others, nodes))
    constraints.hold(ROTATION, idle, nodes.normals[idle], _NEAR_NORMAL)
    return [_ties(family, np.flatnonzero(needed))] if needed.any() else []


def _ties(family: SurfaceFamily, tied: Indices) -> Attachment:
    """One stiff spring a node, on its rotation less the mean of half the curl of the translation over its cells."""
    nodes = family.nodes
    row_of = np.full(len(nodes), -1)
    row_of[tied] = np.arange(len(tied))
    rows, columns, values = [], [], []
    areas, stiffness = np.zeros(len(tied)), np.zeros(len(tied))
    for batch in family.batches([row_of[block.nodes].max(axis=1) >= 0 for block in family.blocks]):
        assert isinstance(batch, SurfaceBatch)
        cells = batch.cells
        if batch.arms is not None:
            cells = replace(cells, places=cells.places - batch.arms[:, : batch.node_count])
        cell, corner = np.nonzero(row_of[cells.nodes] >= 0)
        own = cells.nodes[cell, corner]
        normal = (cells.weights[:, :, None] * cells.normals).sum(axis=1)[cell]
        crossed = np.broadcast_to(cells.frames[:, :, ::-1] * [[0.5], [-0.5]], (*cells.weights.shape, 2, 3))
        turn = np.einsum("cq,cqak,cqan->cnk", cells.weights, crossed, cells.gradients)
        turn[:, batch.node_count :] = 0
        sense = np.sign((normal * nodes.normals[own]).sum(axis=1))[:, None, None]
        values.append((sense * np.concatenate([normal[:, None], -turn[cell]], axis=1)).ravel())
        columns.append((np.column_stack([6 * own + 3, 6 * cells.nodes[cell]])[:, :, None] + np.arange(3)).ravel())
        rows.append(np.repeat(row_of[own], 3 * (cells.nodes.shape[1] + 1)))
        shear = batch.law.undamped("in-plane")[..., 2, 2]
        np.add.at(areas, row_of[own], cells.weights.sum(axis=1)[cell])
        np.add.at(stiffness, row_of[own], (cells.weights * shear).sum(axis=1)[cell])
    places = np.concatenate(rows), np.concatenate(columns)
    totals = sparse.csr_array((np.concatenate(values), places), shape=(len(tied), nodes.motion_size))
    totals.eliminate_zeros()
    return Attachment("stiffness", totals, stiffness / areas**2)
