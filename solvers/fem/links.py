"""Rigid links: nodes that follow another node."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..core.arrays import Indices, Mask, Reals, Sparse
from ..core.errors import InputError
from ..mesh.mesh import Mesh
from ..model.schema.attachment import RigidLink
from ..model.schema.selection import Selection
from ..model.selectors import point_text, select
from .fields import FIRST_SLIDE
from .freedom import EXACT, Freedom, dof_directions
from .structure import Structure


@dataclass(frozen=True, eq=False)
class Link:
    leader: int
    followers: Indices
    motion: Reals
    """(followers, 6, 6): the linked part of each follower's motion, from the leader's."""


def single_node(mesh: Mesh, selection: Selection, where: str) -> int:
    nodes = select(mesh, selection, where).nodes
    if len(nodes) != 1:
        raise InputError(f"{where}: must be one node, not {len(nodes)}. Use {{ near = [x, y] }} or {{ nodes = [n] }}.")
    return int(nodes[0])


def cross_matrices(vectors: Reals) -> Reals:
    """(..., 3, 3): the matrices that take a rotation to rotation x vector."""
    return np.cross(np.eye(3), vectors[..., None, :]).swapaxes(-1, -2)


def apply_links(structure: Structure, freedom: Freedom) -> list[Link]:
    links = structure.model.spec.rigid
    if links and not structure.fields.bends:
        raise InputError(f'rigid: a {structure.fields.kind} has no rotations to link. Use kind = "shell" or "plate".')
    return [_apply_link(structure, freedom, link, f"rigid[{index + 1}]") for index, link in enumerate(links)]


def _apply_link(structure: Structure, freedom: Freedom, link: RigidLink, where: str) -> Link:
    surface = structure.surface
    leader = single_node(structure.mesh, link.to, f"{where}.to")
    followers = np.setdiff1d(select(structure.mesh, link.on, f"{where}.on").nodes, [leader])
    arms = surface.points[followers] - surface.points[leader]
    if structure.fields.kind == "plate" and (np.abs(arms[:, 2]) > 1e-4 * structure.mesh.span).any():
        raise InputError(f'{where}: reaches out of the plate\'s plane, which needs kind = "shell".')
    before = freedom.free[followers, :FIRST_SLIDE]
    for dof in link.dofs:
        vector, directions = dof_directions(surface, followers, dof)
        taken = np.einsum("nij,nj->ni", structure.fields.available(vector) - before[:, vector], directions)
        for node in followers[np.linalg.norm(taken, axis=1) > EXACT]:
            raise InputError(
                f"{where}: {dof} of the node at {point_text(structure.mesh.points[node])} is already held by a support "
                "or follows another link. Support the node that it follows instead, or leave it out of one of them."
            )
        freedom.hold(vector, followers, directions)
    linked = before - freedom.free[followers, :FIRST_SLIDE]
    freedom.linked[followers, :FIRST_SLIDE] += linked
    motion = np.zeros((len(followers), 6, 6))
    motion[:, :3, :3], motion[:, 3:, 3:] = linked[:, 0], linked[:, 1]
    motion[:, :3, 3:] = linked[:, 0] @ cross_matrices(arms)
    return Link(leader, followers, motion)


def follow(links: list[Link], motions: Reals, numbers: Indices, linked: Mask, free: Sparse) -> Sparse:
    """Extend `free`, which gives the free coordinates from the unknowns, to the linked ones, through any chains.

    `motions` (nodes, 6, coordinates) says how each coordinate moves its node; `numbers` is -1 where it is held.
    """
    rows, columns, values = [], [], []
    for link in links:
        blocks = motions[link.followers].swapaxes(1, 2) @ link.motion @ motions[link.leader]
        matters = linked[link.followers, :, None] & (numbers[link.leader] >= 0)
        matters &= np.abs(blocks) > 1e-14 * np.abs(blocks).max(axis=(1, 2), keepdims=True)
        follower, own, leading = np.nonzero(matters)
        rows.append(numbers[link.followers[follower], own])
        columns.append(numbers[link.leader, leading])
        values.append(blocks[matters])
    places = np.concatenate(rows), np.concatenate(columns)
    step = sparse.csr_array((np.concatenate(values), places), shape=(free.shape[0],) * 2)
    if sparse.csgraph.connected_components(step, connection="strong")[0] < step.shape[0]:
        raise InputError("rigid: the links run in a circle, so that a node follows itself. Remove one of them.")
    total, reached = free, step @ free
    while reached.nnz:
        total, reached = total + reached, step @ reached
    return total
