"""What each type of support holds."""

import numpy as np

from ..core.arrays import Indices
from ..core.errors import InputError
from ..mesh import topology
from ..model.schema.attachment import DOFS, Dof, Support
from ..model.selectors import Selected, select
from .edges import mirror_normals, trace_edge
from .fields import FIRST_SLIDE, ROTATION, TRANSLATION
from .freedom import EXACT, Freedom, dof_directions
from .structure import Structure
from .surface import Surface, unit

# Directions read from the mesh count as new only if they differ from those held by about 1 and 17 degrees.
# Otherwise two readings of one tangent would clamp the node.
_NEW_MIRROR, _NEW_TANGENT = 0.02, 0.3


def apply_supports(structure: Structure, freedom: Freedom) -> list[str]:
    """Hold what the supports hold, exact directions first. Returns warnings."""
    surface, warnings = structure.surface, []
    along_edges: dict[str, list[Selected]] = {"symmetry": [], "simply-supported": []}
    for index, support in enumerate(structure.model.spec.supports):
        where = f"supports[{index + 1}]"
        chosen = select(structure.mesh, support.on, f"{where}.on")
        if support.type in along_edges:
            _check_edge_support(structure, support, chosen, where)
            along_edges[support.type].append(chosen)
        elif not _hold_dofs(surface, freedom, chosen.nodes, _dofs_of(support)):
            kind = structure.fields.kind
            warnings.append(f"{where} holds nothing: a {kind} in this plane has no {', '.join(_dofs_of(support))}.")
    if along_edges["symmetry"]:
        _hold_symmetry(surface, freedom, np.concatenate([chosen.sides for chosen in along_edges["symmetry"]]))
    if along_edges["simply-supported"]:
        _hold_simply(surface, freedom, along_edges["simply-supported"])
    _hold_hidden_nodes(surface, freedom)
    if structure.fields.slides:
        _hold_slides(structure, freedom)
        _anchor_stretching(structure, freedom)
    return warnings


def _dofs_of(support: Support) -> tuple[Dof, ...]:
    return support.dofs or (DOFS[:3] if support.type == "pinned" else DOFS)


def _check_edge_support(structure: Structure, support: Support, chosen: Selected, where: str) -> None:
    if support.type == "symmetry" and not len(chosen.sides):
        raise InputError(f"{where}: symmetry needs an edge, and this selects only points. Name an edge, or use 'dofs'.")
    if support.type == "simply-supported" and structure.fields.in_plane:
        raise InputError(
            f"{where}: a {structure.fields.kind} model has no deflection to support simply. "
            'Use "fixed", "symmetry" or \'dofs\'.'
        )


def _hold_dofs(surface: Surface, freedom: Freedom, nodes: Indices, dofs: tuple[Dof, ...]) -> bool:
    """Whether this kind of model has any of them."""
    exists = False
    for dof in dofs:
        vector, directions = dof_directions(surface, nodes, dof)
        exists |= bool(np.abs(directions @ freedom.fields.available(vector)).max() > EXACT)
        freedom.hold(vector, nodes, directions)
    return exists


def _hold_symmetry(surface: Surface, freedom: Freedom, sides: Indices) -> None:
    edge = trace_edge(surface, sides)
    across = mirror_normals(surface, edge)
    normals = unit(np.cross(across, edge.tangents))
    freedom.hold(TRANSLATION, edge.nodes, across, _NEW_MIRROR)
    freedom.hold(ROTATION, edge.nodes, np.cross(normals, across), _NEW_MIRROR)
    freedom.hold(ROTATION, edge.nodes, normals, _NEW_MIRROR)


def _hold_simply(surface: Surface, freedom: Freedom, selections: list[Selected]) -> None:
    """A diaphragm: the edge may move across itself within the surface, and turn about itself."""
    points = np.concatenate([chosen.nodes for chosen in selections])
    sides = np.concatenate([chosen.sides for chosen in selections])
    if len(sides) and freedom.fields.bends:
        edge = trace_edge(surface, sides)
        freedom.hold(TRANSLATION, edge.nodes, edge.normals, _NEW_TANGENT)
        freedom.hold(TRANSLATION, edge.nodes, edge.tangents, _NEW_TANGENT)
        freedom.hold(ROTATION, edge.nodes, unit(np.cross(edge.tangents, edge.normals)), _NEW_TANGENT)
        points = np.setdiff1d(points, edge.nodes)
    freedom.hold(TRANSLATION, points, surface.normals[points], _NEW_TANGENT)


def _hold_hidden_nodes(surface: Surface, freedom: Freedom) -> None:
    """A hidden centre node is held in the directions in which all of its cell's nodes are."""
    for block in surface.blocks:
        if not len(block.nodes) or block.nodes[0, -1] < len(surface.mesh.points):
            continue
        for vector in range(min(len(freedom.fields.components), FIRST_SLIDE)):
            traces = np.trace(freedom.free[:, vector], axis1=1, axis2=2)
            restrained = traces < np.trace(freedom.fields.available(vector)) - 0.5
            nodes = block.nodes[restrained[block.nodes[:, :-1]].all(axis=1)]
            amounts, directions = np.linalg.eigh(freedom.free[nodes[:, :-1], vector].mean(axis=1))
            cells, which = np.nonzero(amounts < 0.01)
            freedom.hold(vector, nodes[cells, -1], directions[cells, :, which], 0.5)


def _hold_slides(structure: Structure, freedom: Freedom) -> None:
    """Layers cannot slide in a direction in which the director may not tilt, nor where there is no core."""
    stacks = [structure.laws[index].stack for index in structure.used]
    present = np.array([structure.slides.profiles(stack).any(axis=(0, 1)) for stack in stacks])
    for slide in range(structure.fields.slides):
        nodes = structure.nodes_of(present[np.searchsorted(structure.used, structure.owners), slide])
        freedom.free[:, FIRST_SLIDE + slide] = freedom.free[:, ROTATION] * nodes[:, None, None]


def _anchor_stretching(structure: Structure, freedom: Freedom) -> None:
    """A plate's stretch has no inertia, so its free rigid motions are held, each at one node, which strains nothing."""
    count, parts = topology.connected_parts(structure.mesh)
    for part in range(count):
        nodes = np.flatnonzero(structure.nodes_of(parts == part)[: len(structure.mesh.points)])
        offsets = structure.surface.points[nodes] - structure.surface.points[nodes].mean(axis=0)
        # As axes of tilt, two translations are uniform and the rotation in the plane is radial.
        motions = np.stack(np.broadcast_arrays(np.eye(3)[0], np.eye(3)[1], offsets / np.abs(offsets).max()), axis=2)
        for _ in range(3):
            resisted = (motions - freedom.free[nodes, FIRST_SLIDE] @ motions).reshape(-1, 3)
            amounts, mixes = np.linalg.eigh(resisted.T @ resisted)
            if amounts[0] > 1e-8:
                break
            loose = motions @ mixes[:, 0]
            furthest = np.argmax((loose**2).sum(axis=1), keepdims=True)
            freedom.hold(FIRST_SLIDE, nodes[furthest], unit(loose[furthest]))
