"""Rigid links: nodes that follow another node."""

import numpy as np

from ...core.arrays import Indices
from ...core.errors import InputError
from ...mesh.mesh import point_text
from ...model.schema.attachment import RigidLink
from ...model.selectors import select, single_node
from ..fields import ALL, ROTATION, TRANSLATION
from ..structure import Structure
from .system import Constraints


def apply_links(structure: Structure, constraints: Constraints) -> None:
    links = structure.model.spec.rigid
    if links and not structure.fields.rotates:
        raise InputError(f'rigid: a {structure.name} has no rotations to link. Use kind = "shell" or "plate".')
    for index, link in enumerate(links):
        _apply_link(constraints, link, f"rigid[{index + 1}]")


def check_in_plane(constraints: Constraints, nodes: Indices, other: int, where: str) -> None:
    """A plate that only bends cannot carry the sideways motion of a node above it."""
    heights = np.abs(constraints.nodes.points[nodes, 2] - constraints.nodes.points[other, 2])
    if constraints.fields.components[TRANSLATION] != ALL and (heights > 1e-4 * constraints.nodes.mesh.span).any():
        raise InputError(f'{where}: reaches out of the plate\'s plane, which needs kind = "shell".')


def _apply_link(constraints: Constraints, link: RigidLink, where: str) -> None:
    nodes, mesh = constraints.nodes, constraints.nodes.mesh
    leader = single_node(mesh, link.to, f"{where}.to")
    followers = np.setdiff1d(select(mesh, link.on, f"{where}.on").nodes, [leader])
    check_in_plane(constraints, followers, leader, where)
    wanted = {dof: nodes.dof_directions(followers, dof) for dof in link.dofs}
    for dof, (vector, directions) in wanted.items():
        for node in followers[constraints.is_taken(vector, followers, directions)]:
            raise InputError(
                f"{where}: {dof} of the node at {point_text(mesh.points[node])} is already held by a support "
                "or follows another link. Support the node that it follows instead, or leave it out of one of them."
            )
    for vector, directions in wanted.values():
        own, along = constraints.link(vector, followers, directions)
        leaders = np.full(len(own), leader)
        rows = nodes.rows(own, vector, along) - nodes.rows(leaders, vector, along)
        if vector == TRANSLATION:
            rows -= nodes.rows(leaders, ROTATION, np.cross(nodes.points[own] - nodes.points[leader], along))
        elif len(followers) == 1:
            # Several followers turn their leader by their translations; one alone must pass the moment on.
            constraints.load(nodes.rows(own, ROTATION, along))
        constraints.rows.append(rows)
    for vector in (TRANSLATION, ROTATION):
        constraints.load(nodes.rows(np.full(3, leader), vector, np.eye(3)))
