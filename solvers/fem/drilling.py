"""A shell's rotation about its own normal, which no strain involves.

On a fold each wall resists it for the other. At a smooth node it is no unknown at all, so it needs no artificial
stiffness and gives no spurious mode, unless something fastened there turns with it: then it is tied to the way the
surface around the node turns.
"""

import numpy as np
from scipy import sparse

from ..core.arrays import Indices, Mask
from .attachments import Attachment, motion_size
from .fields import ROTATION
from .freedom import EXACT, Freedom
from .links import Link
from .structure import Structure

# Supports may leave free only a rotation near the normal. Within this angle of it, that is the drilling rotation.
_NEAR_NORMAL = float(np.cos(np.radians(25.0)))


def settle_drilling(
    structure: Structure, freedom: Freedom, links: list[Link], attachments: list[Attachment]
) -> list[Attachment]:
    """Hold it where nothing needs it, and return the ties where something does."""
    if structure.fields.kind != "shell":
        return []
    surface = structure.surface
    needed = surface.smooth & _turned_from_outside(structure, links, attachments)
    idle = np.flatnonzero(surface.smooth & ~needed)
    freedom.hold(ROTATION, idle, surface.normals[idle], _NEAR_NORMAL)
    return [_ties(structure, np.flatnonzero(needed))] if needed.any() else []


def _turned_from_outside(structure: Structure, links: list[Link], attachments: list[Attachment]) -> Mask:
    normals = structure.surface.normals
    marks = np.zeros(len(normals), dtype=bool)
    for link in links:
        marks[link.leader] = True
        # Several followers turn their leader by their translations.
        if len(link.followers) == 1 and link.motion[:, 3:].any():
            marks[link.followers] = True
    for attachment in attachments:
        entries = attachment.rows.tocoo()
        nodes, dofs = np.divmod(entries.col, 6)
        turning = (nodes < len(normals)) & (dofs >= 3)
        nodes, values, rows = nodes[turning], entries.data[turning], entries.row[turning]
        _, first, group = np.unique(
            rows.astype(np.int64) * len(normals) + nodes, return_index=True, return_inverse=True
        )
        along = np.bincount(group, values * normals[nodes, dofs[turning] - 3])
        marks[nodes[first][along**2 > EXACT**2 * np.bincount(group, values**2)]] = True
    return marks


def _ties(structure: Structure, nodes: Indices) -> Attachment:
    """One stiff spring a node, on its rotation less the mean of half the curl of the translation over its cells."""
    surface = structure.surface
    row_of = np.full(len(surface.points), -1)
    row_of[nodes] = np.arange(len(nodes))
    touching = np.concatenate([(row_of[block.nodes] >= 0).any(axis=1) for block in surface.blocks])
    rows, columns, values = [], [], []
    areas, stiffness = np.zeros(len(nodes)), np.zeros(len(nodes))
    for cells, law in structure.batches(touching):
        cell, corner = np.nonzero(row_of[cells.nodes] >= 0)
        own = cells.nodes[cell, corner]
        normal = np.einsum("cq,cqk->ck", cells.weights, cells.normals)[cell]
        turn = np.einsum(
            "cq,cqak,cqan->cnk", cells.weights, cells.frames[:, :, ::-1] * [[0.5], [-0.5]], cells.gradients
        )
        sense = np.sign((normal * surface.normals[own]).sum(axis=1))[:, None, None]
        values.append((sense * np.concatenate([normal[:, None], -turn[cell]], axis=1)).ravel())
        columns.append((np.column_stack([6 * own + 3, 6 * cells.nodes[cell]])[:, :, None] + np.arange(3)).ravel())
        rows.append(np.repeat(row_of[own], 3 * (cells.nodes.shape[1] + 1)))
        shear = law.undamped("in-plane")[..., 2, 2]
        np.add.at(areas, row_of[own], cells.weights.sum(axis=1)[cell])
        np.add.at(stiffness, row_of[own], (cells.weights * shear).sum(axis=1)[cell])
    places = np.concatenate(rows), np.concatenate(columns)
    totals = sparse.csr_array((np.concatenate(values), places), shape=(len(nodes), motion_size(structure)))
    return Attachment("stiffness", totals, stiffness / areas**2)
