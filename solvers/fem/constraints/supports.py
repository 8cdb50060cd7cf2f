"""What each type of support holds."""

import numpy as np

from ...core.arrays import Indices
from ...core.errors import InputError
from ...core.vectors import unit
from ...model.schema.attachment import DOFS, Dof, Support
from ...model.selectors import Selected, select
from ..fields import ROTATION, TRANSLATION
from ..structure import Structure
from .edges import mirror_normals, trace_edge
from .system import EXACT, Constraints

# Directions read from the mesh count as new only if they differ from those held by about 1 and 17 degrees.
# Otherwise two readings of one tangent would clamp the node.
_NEW_MIRROR, _NEW_TANGENT = 0.02, 0.3


def apply_supports(structure: Structure, constraints: Constraints) -> list[str]:
    """Hold what the supports hold, exact directions first. Returns warnings."""
    warnings = []
    along_edges: dict[str, list[Selected]] = {"symmetry": [], "simply-supported": []}
    for index, support in enumerate(structure.model.spec.supports):
        where = f"supports[{index + 1}]"
        chosen = select(structure.mesh, support.on, f"{where}.on")
        if support.type in along_edges:
            _check_edge_support(structure, support, chosen, where)
            along_edges[support.type].append(chosen)
        elif not _hold_dofs(constraints, chosen.nodes, _dofs_of(support)):
            lacking = ", ".join(_dofs_of(support))
            warnings.append(f"{where} holds nothing: a {structure.name} in this plane has no {lacking}.")
    if along_edges["symmetry"]:
        _hold_symmetry(constraints, np.concatenate([chosen.sides for chosen in along_edges["symmetry"]]))
    if along_edges["simply-supported"]:
        _hold_simply(constraints, along_edges["simply-supported"])
    return warnings


def _dofs_of(support: Support) -> tuple[Dof, ...]:
    return support.dofs or (DOFS[:3] if support.type == "pinned" else DOFS)


def _check_edge_support(structure: Structure, support: Support, chosen: Selected, where: str) -> None:
    if support.type == "symmetry" and not len(chosen.sides):
        raise InputError(f"{where}: symmetry needs an edge, and this selects only points. Name an edge, or use 'dofs'.")
    if support.type == "simply-supported" and not structure.fields.deflects:
        raise InputError(
            f"{where}: a {structure.name} model has no deflection to support simply. "
            'Use "fixed", "symmetry" or \'dofs\'.'
        )


def _hold_dofs(constraints: Constraints, nodes: Indices, dofs: tuple[Dof, ...]) -> bool:
    """Whether the model has any of them."""
    exists = False
    for dof in dofs:
        vector, directions = constraints.nodes.dof_directions(nodes, dof)
        exists |= bool(np.abs(directions @ constraints.fields.available(vector)).max() > EXACT)
        constraints.hold(vector, nodes, directions)
    return exists


def _hold_symmetry(constraints: Constraints, sides: Indices) -> None:
    edge = trace_edge(constraints.nodes, sides)
    across = mirror_normals(constraints.nodes, edge)
    normals = unit(np.cross(across, edge.tangents))
    constraints.hold(TRANSLATION, edge.nodes, across, _NEW_MIRROR)
    constraints.hold(ROTATION, edge.nodes, np.cross(normals, across), _NEW_MIRROR)
    constraints.hold(ROTATION, edge.nodes, normals, _NEW_MIRROR)


def _hold_simply(constraints: Constraints, selections: list[Selected]) -> None:
    """A diaphragm: the edge may move across itself within the surface, and turn about itself."""
    points = np.concatenate([chosen.nodes for chosen in selections])
    sides = np.concatenate([chosen.sides for chosen in selections])
    if len(sides) and constraints.fields.rotates:
        edge = trace_edge(constraints.nodes, sides)
        constraints.hold(TRANSLATION, edge.nodes, edge.normals, _NEW_TANGENT)
        constraints.hold(TRANSLATION, edge.nodes, edge.tangents, _NEW_TANGENT)
        constraints.hold(ROTATION, edge.nodes, unit(np.cross(edge.tangents, edge.normals)), _NEW_TANGENT)
        points = np.setdiff1d(points, edge.nodes)
    constraints.hold(TRANSLATION, points, constraints.nodes.normals[points], _NEW_TANGENT)
