"""What each type of support holds."""

import numpy as np

from ...core.arrays import Indices, Reals
from ...core.errors import InputError
from ...core.vectors import facing, unit
from ...mesh import topology
from ...mesh.faces import faces_among
from ...mesh.mesh import point_text
from ...model.schema.attachment import DOFS, Dof, Support
from ...model.selectors import Selected, select
from ..fields import ROTATION, TRANSLATION
from ..structure import Structure
from .edges import mirror_normals, trace_edge
from .system import EXACT, Constraints, LayerHold

# Directions read from the mesh count as new only if they differ from those held by about 1 and 17 degrees.
# Otherwise two readings of one tangent would clamp the node.
_NEW_MIRROR, _NEW_TANGENT = 0.02, 0.3

Placed = tuple[str, Support, Selected]


def apply_supports(structure: Structure, constraints: Constraints) -> list[str]:
    """Hold what the supports hold. Returns warnings."""
    placed = [
        (where := f"supports[{index + 1}]", support, select(structure.mesh, support.on, f"{where}.on"))
        for index, support in enumerate(structure.model.spec.supports)
    ]
    warnings = _hold(structure, constraints, [each for each in placed if not each[1].layers])
    for where, support, chosen in (each for each in placed if each[1].layers):
        if not structure.fields.slides:
            raise InputError(f"{where}: 'layers' needs a plate with a core, on which the others can slide. Remove it.")
        before = constraints.free[chosen.nodes, ROTATION]
        warnings += _hold(structure, constraints, [(where, support, chosen)])
        held = before - constraints.free[chosen.nodes, ROTATION]
        constraints.layer_holds.append(LayerHold(where, support.layers or (), chosen.nodes, held))
    return warnings


def _hold(structure: Structure, constraints: Constraints, placed: list[Placed]) -> list[str]:
    """Exact directions first, then those that are read from the mesh."""
    warnings = []
    for where, support, chosen in placed:
        if support.normal is not None:
            _hold_mirror(constraints, chosen.nodes, structure.nodes.axes @ unit(np.array(support.normal)), EXACT)
        elif support.type in (None, "clamped", "fixed", "pinned") or _is_frame(structure, support):
            dofs = support.dofs or (DOFS[:3] if support.type == "pinned" else DOFS)
            if not _hold_dofs(constraints, chosen.nodes, dofs):
                warnings.append(f"{where} holds nothing: a {structure.name} in this plane has no {', '.join(dofs)}.")
    for where, support, chosen in placed:
        if support.type == "symmetry" and support.normal is None:
            warnings += _hold_symmetry(structure, constraints, chosen, where)
    if hinged := [(where, chosen) for where, support, chosen in placed if support.type == "simply-supported"]:
        _hold_simply(structure, constraints, hinged)
    return warnings


def _is_frame(structure: Structure, support: Support) -> bool:
    """A membrane's edge must keep its tension, so even a simple support holds it in every direction."""
    return support.type == "simply-supported" and structure.default.is_scalar


def _hold_dofs(constraints: Constraints, nodes: Indices, dofs: tuple[Dof, ...]) -> bool:
    """Whether the model has any of them."""
    exists = False
    for dof in dofs:
        vector, directions = constraints.nodes.dof_directions(nodes, dof)
        exists |= bool(np.abs(directions @ constraints.fields.available(vector)).max() > EXACT)
        constraints.hold(vector, nodes, directions)
    return exists


def _across(normals: Reals) -> tuple[Reals, Reals]:
    """Two directions square to each normal and to each other."""
    first = unit(np.cross(normals, np.eye(3)[np.abs(normals[..., ::-1]).argmin(axis=-1)][..., ::-1]))
    return first, np.cross(normals, first)


def _hold_mirror(constraints: Constraints, nodes: Indices, normals: Reals, least: float) -> None:
    constraints.hold(TRANSLATION, nodes, normals, least)
    for axes in _across(normals):
        constraints.hold(ROTATION, nodes, axes, least)


def _face_normals(structure: Structure, chosen: Selected) -> tuple[Indices, Reals]:
    """Each node of each selected face of a solid, with that face's normal."""
    faces = faces_among(structure.mesh, chosen.nodes)
    normals = unit(topology.area_vectors(faces)) @ structure.nodes.axes.T
    nodes = np.concatenate([chosen.nodes[:0], *(block.ravel() for block in faces.cells.values())])
    widths = [np.full(len(block), block.shape[1]) for block in faces.cells.values()]
    return nodes, np.repeat(normals, np.concatenate([chosen.nodes[:0], *widths]), axis=0)


def _hold_symmetry(structure: Structure, constraints: Constraints, chosen: Selected, where: str) -> list[str]:
    on_faces, normals = _face_normals(structure, chosen)
    _hold_mirror(constraints, on_faces, normals, _NEW_TANGENT)
    if not len(chosen.sides):
        if len(on_faces):
            return []
        raise InputError(
            f"{where}: symmetry needs an edge, and this selects only points. Name an edge, or give the 'normal'."
        )
    nodes, edge = structure.nodes, trace_edge(structure.nodes, chosen.sides)
    across, guessed = mirror_normals(nodes, edge)
    _hold_mirror(constraints, edge.nodes, across, _NEW_MIRROR)
    # Where the surface lies in a plane of the axes, a plane square to it is what anyone would mean.
    oblique = (np.abs(across).max(axis=1) < 1 - 1e-4) & (np.abs(edge.normals).max(axis=1) < 1 - 1e-9)
    return [
        f"{where} is a straight edge, which does not say where the mirror plane lies. It is taken square to the "
        f"surface, with the normal {point_text(np.round(facing(normal, np.eye(3)[np.abs(normal).argmax()]), 3))}. "
        "If the structure meets its image at an angle, give the plane's 'normal'."
        for normal in across[guessed & oblique][:1]
    ]


def _hold_simply(structure: Structure, constraints: Constraints, selections: list[tuple[str, Selected]]) -> None:
    """A diaphragm: the edge may move across itself within the surface, and turn about itself."""
    if not structure.fields.deflects:
        raise InputError(
            f"{selections[0][0]}: a {structure.name} model has no deflection to support simply. "
            'Use "fixed", "symmetry" or \'dofs\'.'
        )
    on_surface = topology.cell_nodes(structure.mesh, np.flatnonzero(structure.mesh.dimensions == 2))
    for where, chosen in selections:
        on_faces, normals = _face_normals(structure, chosen)
        for along in _across(normals):
            constraints.hold(TRANSLATION, on_faces, along, _NEW_TANGENT)
        if not structure.nodes.flat and not len(on_faces) and not np.isin(chosen.nodes, on_surface).any():
            raise InputError(
                f"{where}: only a surface or a solid's face is simply supported. Use \"pinned\" or 'dofs'."
            )
    points = np.concatenate([chosen.nodes for _, chosen in selections])
    points = points if structure.nodes.flat else points[np.isin(points, on_surface)]
    sides = np.concatenate([chosen.sides for _, chosen in selections])
    if len(sides) and constraints.fields.rotates:
        edge = trace_edge(constraints.nodes, sides)
        constraints.hold(TRANSLATION, edge.nodes, edge.normals, _NEW_TANGENT)
        constraints.hold(TRANSLATION, edge.nodes, edge.tangents, _NEW_TANGENT)
        constraints.hold(ROTATION, edge.nodes, unit(np.cross(edge.tangents, edge.normals)), _NEW_TANGENT)
        points = np.setdiff1d(points, edge.nodes)
    constraints.hold(TRANSLATION, points, constraints.nodes.normals[points], _NEW_TANGENT)
