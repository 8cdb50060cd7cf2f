"""Where the exact stress is infinite, so that the computed one keeps rising as the mesh is refined."""

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Indices, Mask, Reals
from ..core.vectors import unit
from ..mesh import topology
from ..mesh.cell_types import CELL_TYPES
from ..mesh.faces import outer_faces
from ..mesh.mesh import Mesh
from ..mesh.shape_functions import REFERENCE_NODES, shape_functions
from ..model.schema.selection import Selection
from ..model.selectors import select
from .smoothing import Smoothing, restrained_nodes
from .structure import Structure

# The facets of a meshed curve turn by less than this, so more is a corner.
_CORNER = np.radians(25)
# Williams: a corner between a clamped and a free edge is singular from about here, and one between two simply
# supported edges once it is obtuse.
_CLAMPED_AND_FREE, _OBTUSE = np.radians(60), np.radians(100)
_ATTACHED = {"supports": "a support", "masses": "a mass", "springs": "a spring", "dashpots": "a dashpot"}
_ATTACHED |= {"absorbers": "an absorber", "rigid": "a rigid link", "couplings": "a coupling"}


def singularity_at(structure: Structure, smoothing: Smoothing, point: int, force: Selection = ()) -> str:
    """What is singular within one cell of a stress point, as words that follow "at"; empty if nothing is."""
    cells, points = smoothing.points.uses
    own = cells[points == point]
    if own[0] >= structure.mesh.cell_count or structure.mesh.dimensions[own[0]] == 1:
        return ""
    near = topology.cell_nodes(structure.mesh, own)
    return next((words for words, nodes in _singular(structure, smoothing, force) if np.isin(near, nodes).any()), "")


def _singular(structure: Structure, smoothing: Smoothing, force: Selection) -> Iterator[tuple[str, Indices]]:
    mesh, spec = structure.mesh, structure.model.spec
    yield "a force on a single point", _points_among(mesh, force)
    for key, name in _ATTACHED.items():
        for entry in getattr(spec, key):
            yield f"{name} on a single point", _points_among(mesh, entry.on)
    ends = [block.nodes[:, :2] for family in structure.families if family.dimension == 1 for block in family.blocks]
    if ends:
        pairs = np.concatenate(ends)
        yield "the end of a beam", pairs[topology.sides(mesh).find(pairs) < 0].ravel()
    held = restrained_nodes(structure)
    yield from _on_surfaces(structure, smoothing, held)
    if (mesh.dimensions == 3).any():
        yield from _on_solids(structure, smoothing)


def _points_among(mesh: Mesh, selection: Selection) -> Indices:
    """The nodes of a selection that have no neighbour in it."""
    chosen = np.zeros(len(mesh.points), dtype=bool)
    for place in selection:
        nodes = select(mesh, [place], "").nodes
        marks = np.isin(np.arange(len(chosen)), nodes)
        for block in mesh.cells.values() if len(nodes) > 1 else ():
            marks[block[np.isin(block, nodes).sum(axis=1) > 1]] = False
        chosen |= marks
    return np.flatnonzero(chosen)


def _on_surfaces(structure: Structure, smoothing: Smoothing, held: Mask) -> Iterator[tuple[str, Indices]]:
    """Each stress point fills an angle between two edges, steps or supports, unless it lies inside its section."""
    mesh, nodes, table = structure.mesh, smoothing.points.nodes, topology.sides(structure.mesh)
    angles = np.zeros(len(nodes))
    keys: list[Indices] = [nodes[:0]]
    for block in (block for family in structure.families if family.dimension == 2 for block in family.blocks):
        points = smoothing.of_block[block]
        corners = points[:, : CELL_TYPES[block.cell_type].corners]
        np.add.at(angles, corners, _corner_angles(block.cell_type, mesh.points[nodes[points]]))
        if points.shape[1] > corners.shape[1]:
            # By its middle, a side is told from its twin across a step that ends at both its corners.
            middles = points[:, corners.shape[1] : 2 * corners.shape[1]]
            keys += [
                topology.pair_keys(np.stack([each, middles], axis=2)) for each in (corners, np.roll(corners, -1, 1))
            ]
        else:
            keys.append(topology.pair_keys(np.stack([corners, np.roll(corners, -1, axis=1)], axis=2)))
    sides, uses = np.unique(np.concatenate(keys), return_counts=True)
    edges = np.array([sides[uses == 1] >> 32, sides[uses == 1] & 0xFFFFFFFF])
    on_edge = np.isin(np.arange(len(nodes)), edges)
    yield "a sharp inner corner", nodes[on_edge & (angles > np.pi + _CORNER)]
    holding = np.bincount(edges[:, held[nodes[edges]].all(axis=0)].ravel(), minlength=len(nodes))
    hinged, mirrored = (_held_by(structure, *types)[nodes] for types in (("simply-supported", "pinned"), ("symmetry",)))
    free = np.isin(nodes, table.corners[(table.uses == 1) & ~held[table.corners].all(axis=1)])
    ending = (holding == 1) & free & ~mirrored & (angles > np.where(hinged, _OBTUSE, _CLAMPED_AND_FREE))
    yield "the end of a support", nodes[ending]
    obtuse = (angles > _OBTUSE) & (angles < np.pi - _CORNER)
    yield "an obtuse corner of a simple support", nodes[(holding == 2) & hinged & obtuse]


def _held_by(structure: Structure, *types: str) -> Mask:
    marks = np.zeros(len(structure.mesh.points), dtype=bool)
    for support in (each for each in structure.model.spec.supports if each.type in types):
        marks[select(structure.mesh, support.on, "").nodes] = True
    return marks


def _corner_angles(cell_type: str, places: Reals) -> Reals:
    """(cells, corners), between the tangents of the sides."""
    reference = REFERENCE_NODES[cell_type][: CELL_TYPES[cell_type].corners]
    tangents = shape_functions(cell_type, reference)[1] @ places[:, None]
    ahead, behind = (unit(np.einsum("na,cnak->cnk", np.roll(reference, k, 0) - reference, tangents)) for k in (-1, 1))
    return np.asarray(np.arccos(np.clip((ahead * behind).sum(axis=2), -1, 1)))


def _on_solids(structure: Structure, smoothing: Smoothing) -> Iterator[tuple[str, Indices]]:
    mesh, skin = structure.mesh, outer_faces(structure.mesh).mesh
    held = restrained_nodes(structure) & ~_held_by(structure, "symmetry") | _held_by(structure, "clamped", "fixed")
    loose = topology.cell_nodes(
        skin, np.flatnonzero(np.concatenate([~held[each].all(1) for each in skin.cells.values()]))
    )
    yield "the edge of a held face", loose[held[loose]]
    table, outer = topology.sides(skin), topology.cell_nodes(skin)
    # Two faces meet in an inner edge if the way into each, square to the edge, leans toward the other's normal.
    normals, inward = np.zeros((2, len(table.keys), 3))
    for cell_type, _, nodes in skin.blocks():
        reference = REFERENCE_NODES[cell_type][: CELL_TYPES[cell_type].corners]
        ends = np.roll(reference, -1, axis=0)
        tangents = shape_functions(cell_type, (reference + ends) / 2)[1] @ mesh.points[nodes][:, None]
        own = unit(np.cross(tangents[:, :, 0], tangents[:, :, 1]))
        np.add.at(normals, table.of_cells[cell_type], own)
        np.add.at(
            inward,
            table.of_cells[cell_type],
            unit(np.cross(own, np.einsum("na,cnak->cnk", ends - reference, tangents))),
        )
    inner = (table.uses == 2) & ((normals * inward).sum(axis=1) > 0)
    inner &= np.linalg.norm(normals, axis=1) < 2 * np.cos(_CORNER / 2)
    yield "a sharp inner edge", topology.side_nodes(skin, table.corners[inner])
    counts = np.bincount(smoothing.points.nodes, minlength=len(mesh.points))
    yield "the edge of a joint between two parts", outer[counts[outer] > 1]
